"""Gather every model's numbers, failures and warnings, and write the CSV files."""

from collections.abc import Iterator

import pandas as pd

from autog.pipeline.job import Job
from autog.pipeline.settings import JobName, JobSettings, TablesSettings
from autog.storage import store
from autog.storage.store import Record
from autog.study.disclosure import write_public_tables
from autog.study.layout import Layout
from autog.study.tables import stack


def tables(job: Job, settings: TablesSettings) -> Record:
    def gather(name: str, stage: str, table: str) -> pd.DataFrame:
        folders = (job.layout.stored(stage, each) for each in job.earlier(stage))
        return stack(name, (store.read_table(folder, table) for folder in folders))

    record: Record = {
        name: gather(name, "g_compute", name)
        for name in ("coefficients", "effects", "bands", "comparisons")
    }
    record["bootstrap"] = gather("bootstrap", "bootstrap_effects", "effects")
    record["true_effects"] = gather("true_effects", "true_effects", "effects")
    if job.earlier("unit_effects"):
        store.write_csv(gather("unit_effects", "unit_effects", "effects"), job.public.unit_effects)
    for name in job.earlier("best_allocation"):
        found = store.read_record(job.layout.stored("best_allocation", name))
        record["effects"] = stack("effects", [record["effects"], found["effects"]])
        ranking = found["ranking"].set_index("search").reset_index(names="policy")
        store.write_csv(ranking, job.public.best_allocation)
    record |= _gather_notes(job.layout, settings)
    return write_public_tables(job.layout, job.public, settings.models, settings.min_cell, record)


def _gather_notes(layout: Layout, settings: TablesSettings) -> Record:
    """Each failure and warning of the earlier jobs once, under the first stage that met it."""
    failures: dict[tuple, Record] = {}
    warnings: dict[tuple, Record] = {}
    for job in dict.fromkeys(_jobs_before(layout, settings)):
        record = store.read_record(layout.stored(*job), tables=False)
        for warning in record["notes"]:
            model, message = warning["model"], warning["message"]
            if (model, None, message) not in warnings:
                warnings.setdefault((model, warning["method"], message), warning)
        for failure in record["failed"]:
            failures.setdefault((failure["model"], failure["method"], failure["stage"]), failure)
    return {
        kind: sorted(notes.values(), key=lambda note: settings.models.index(note["model"]))
        for kind, notes in (("failures", failures), ("warnings", warnings))
    }


def _jobs_before(layout: Layout, settings: JobSettings) -> Iterator[JobName]:
    """Every job that this one rests on, each after those that it rests on in turn."""
    for job in settings.after:
        yield from _jobs_before(layout, JobSettings.read(layout.settings(*job)))
        yield job
