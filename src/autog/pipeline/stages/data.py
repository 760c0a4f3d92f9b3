"""From raw files to each model's people and ties."""

from typing import Any

from autog.pipeline.job import Job
from autog.study import slices
from autog.study.cleaning import clean_units
from autog.study.config import StudyConfig
from autog.study.stored import load_units
from autog.study.ties import build_ties


def download(job: Job) -> dict[str, Any]:
    from autog.study.examples.delhi import download_study

    download_study(_config(job))
    return {}


def clean(job: Job) -> dict[str, Any]:
    cleaned = clean_units(_config(job), job.model)
    job.note(f"kept {cleaned.summary['kept']} of {cleaned.summary['read']} people")
    return vars(cleaned)


def network(job: Job) -> dict[str, Any]:
    ties = build_ties(_config(job), load_units(job.layout, job.model))
    job.note(f"kept {ties.summary['ties']} ties from {ties.summary['reports']} reports")
    return vars(ties)


def _config(job: Job) -> StudyConfig:
    return slices.as_study(job.settings["config"], job.layout.output)
