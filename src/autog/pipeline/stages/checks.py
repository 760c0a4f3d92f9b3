"""Run one group of checks on a model's pseudolikelihood fit."""

from typing import Any

from autog.checks.running import run_check
from autog.checks.sampler import judge_sampler
from autog.checks.verdicts import Check
from autog.pipeline.job import Job
from autog.specs import CheckOptions
from autog.study.checks import as_record
from autog.study.stored import load_fits

_METHOD = "pseudolikelihood"


def check(job: Job) -> dict[str, Any]:
    fit = load_fits(job.layout, job.model)[_METHOD]
    options = job.settings["options"] | {"threads": job.threads, "progress": job.progress.update}
    checked = fit.checked(CheckOptions(randomized=job.settings["randomized"], **options))
    checks = {}
    for name in job.settings["checks"]:
        job.progress.begin(name)
        checks[name] = _sampler(job) if name == "sampler" else run_check(name, checked)
        job.note(f"{name}: {checks[name].verdict}")
    return as_record(checks)


def _sampler(job: Job) -> Check:
    """It judges the very runs that gave the study's effects, under every policy."""
    computed = job.read("g_compute")
    effects = computed["effects"].query("method == @_METHOD")
    return judge_sampler(effects, computed["diagnostics"][_METHOD].values())
