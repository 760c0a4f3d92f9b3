"""From raw files to each model's people and ties."""

import warnings

from autog.errors import AutogWarning
from autog.pipeline.job import Job
from autog.pipeline.settings import CleanSettings, DownloadSettings, NetworkSettings
from autog.storage.store import Record
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.cleaning import clean_units
from autog.study.stored import load_units
from autog.study.ties import build_ties


def download(job: Job, settings: DownloadSettings) -> Record:
    from autog.study.examples.delhi import download_study

    download_study(settings.config)
    return {}


def clean(job: Job, settings: CleanSettings) -> Record:
    cleaned = clean_units(settings.config, job.model)
    job.note(f"kept {cleaned.summary['kept']} of {cleaned.summary['read']} people")
    return _record(cleaned)


def network(job: Job, settings: NetworkSettings) -> Record:
    ties = build_ties(settings.config, load_units(job.layout, job.model))
    job.note(f"kept {ties.summary['ties']} ties from {ties.summary['reports']} reports")
    return _record(ties)


def _record(cleaned: CleanedUnits | CleanedTies) -> Record:
    for warning in cleaned.warnings:  # The job keeps what is raised for the report.
        warnings.warn(warning, AutogWarning, stacklevel=1)
    return vars(cleaned)
