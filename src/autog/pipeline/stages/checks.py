"""Run one group of checks on a model's pseudolikelihood fit."""

from typing import Any, cast

from autog.api.checks import subject_of
from autog.api.fit import Fit
from autog.checks.catalog import run_check
from autog.checks.sampler import judge_sampler
from autog.checks.verdicts import Check
from autog.pipeline.job import Job
from autog.study.checks import as_record
from autog.study.stored import load_fits

_METHOD = "pseudolikelihood"


def check(job: Job) -> dict[str, Any]:
    fit = cast(Fit, load_fits(job.layout, job.model)[_METHOD])  # An imputed study has no checks.
    options = job.settings["options"] | {"threads": job.threads, "progress": job.progress.update}
    subject = subject_of(fit, randomized=job.settings["randomized"], **options)
    checks = {}
    for name in job.settings["checks"]:
        job.progress.begin(name)
        checks[name] = _sampler(job) if name == "sampler" else run_check(name, subject)
        job.note(f"{name}: {checks[name].verdict}")
    return as_record(checks)


def _sampler(job: Job) -> Check:
    """It judges the very runs that gave the study's effects, under every policy."""
    computed = job.read("g_compute")
    effects = computed["effects"].query("method == @_METHOD")
    return judge_sampler(effects, computed["diagnostics"][_METHOD].values())
