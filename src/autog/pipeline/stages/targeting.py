"""Search for each best allocation that a study asks for, with its primary fit."""

import pandas as pd

from autog.pipeline.job import Job
from autog.pipeline.settings import AllocationSettings
from autog.storage.store import Record
from autog.study.stored import load_fits
from autog.study.tables import stack
from autog.targeting.choice import BEST

_OPTIONS = {"population", "eligible", "seed", "draws", "level", "tolerance", "exact_draws"}


def best_allocation(job: Job, settings: AllocationSettings) -> Record:
    method, options = settings.primary_method, settings.model_dump(include=_OPTIONS)
    fit, effects = load_fits(job.layout, job.model)[method], []
    parts: dict[str, list[pd.DataFrame]] = {
        "gains": [],
        "by_budget": [],
        "profile": [],
        "ranking": [],
    }
    for name, search in settings.searches.items():
        with job.attempt(method):
            job.progress.begin(name)
            best = fit.best_allocation(**dict(search), threads=job.threads, **options)
            tables = {part: getattr(best, part)().assign(search=name) for part in parts}
            own = best.table().query(f"policy == {BEST!r}")
            effects.append(own.assign(model=job.model, method=method, policy=name))
            for part, table in tables.items():
                parts[part].append(table)
    found = {part: pd.concat(tables, ignore_index=True) for part, tables in parts.items() if tables}
    found.setdefault("ranking", pd.DataFrame(columns=["id", "search"]))
    return {"effects": stack("effects", effects), **found}
