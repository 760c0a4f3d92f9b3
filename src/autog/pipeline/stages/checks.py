"""Run one group of checks on a model's primary fit."""

from autog.checks.running import run_check
from autog.checks.sampler import judge_sampler
from autog.checks.verdicts import Check
from autog.pipeline.job import Job
from autog.pipeline.settings import CheckSettings
from autog.specs import CheckOptions
from autog.storage.store import Record
from autog.study.checks import as_record
from autog.study.stored import load_fits

_UNCHECKED = {"subgroups", "scales"}  # The checks are of differences in the whole population.


def check(job: Job, settings: CheckSettings) -> Record:
    fit = load_fits(job.layout, job.model)[settings.primary_method]
    options = settings.model_dump(include=CheckOptions.model_fields.keys() - _UNCHECKED)
    options |= {"threads": job.threads, "progress": job.progress.update}
    checked = fit.checked(CheckOptions(**options))
    checks = {}
    for name in settings.checks:
        if name not in checked.suitable_checks or (name in checked.quick_checks) != settings.quick:
            continue
        job.progress.begin(name)
        checks[name] = _sampler(job) if name == "sampler" else run_check(name, checked)
        job.note(f"{name}: {checks[name].verdict}")
    return as_record(checks)


def _sampler(job: Job) -> Check:
    """Judge the simulations that gave the study's own effects, under every policy."""
    computed, method = job.read("g_compute"), job.settings.primary_method
    effects = computed["effects"].query("method == @method")
    return judge_sampler(effects, computed["diagnostics"][method].values())
