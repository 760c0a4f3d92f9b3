"""Gather every model's numbers, failures and warnings, and write the CSV files."""

from typing import Any

from autog.pipeline.job import Job
from autog.storage import store
from autog.study.disclosure import write_public_tables
from autog.study.layout import STUDY
from autog.study.tables import stack

_ALWAYS = ("clean", "network", "stable_set", "fit", "resample", "g_compute")
_OPTIONAL = ("bootstrap_effects", "unit_effects")
_STAGE_NAMES = {"stable_set": "model", "g_compute": "g-compute", "bootstrap_effects": "bootstrap"}


def tables(job: Job) -> dict[str, Any]:
    layout, models = job.layout, job.settings["models"]

    def gather(name: str, stage: str, table: str, names: list[str] = models) -> Any:
        ran = names if job.settings.get(stage, True) else []
        return stack(name, (store.read_table(layout.stored(stage, each), table) for each in ran))

    values = {
        name: gather(name, "g_compute", name)
        for name in ("coefficients", "effects", "bands", "comparisons")
    }
    values["bootstrap"] = gather("bootstrap", "bootstrap_effects", "effects")
    values["true_effects"] = gather("true_effects", "true_effects", "effects", [STUDY])

    if job.settings["unit_effects"]:
        store.write_csv(gather("unit_effects", "unit_effects", "effects"), job.public.unit_effects)
    values |= _gather_notes(job)
    return write_public_tables(layout, job.public, models, job.settings["min_cell"], values)


def _gather_notes(job: Job) -> dict[str, list[dict[str, Any]]]:
    """Each failure and warning once, under the first stage that met it."""
    stages = [*_ALWAYS, *(stage for stage in _OPTIONAL if job.settings[stage])]
    failures: dict[tuple, dict[str, Any]] = {}
    warnings: dict[tuple, dict[str, Any]] = {}
    for model in job.settings["models"]:
        jobs = [(stage, model) for stage in stages]
        if model == job.settings["true_effects"]:
            jobs.append(("true_effects", STUDY))
        for stage, name in jobs:
            record = store.read_record(job.layout.stored(stage, name), tables=False)
            where = {"model": model, "stage": _STAGE_NAMES.get(stage, stage.replace("_", " "))}
            of_data = [{"method": None, "message": text} for text in record.get("warnings", [])]
            for warning in of_data + record["notes"]:
                method, message = warning["method"], warning["message"]
                if (model, None, message) not in warnings:
                    warnings.setdefault((model, method, message), warning | where)
            for failure in record["failed"]:
                failures.setdefault((model, failure["method"], stage), failure | where)
    return {"failures": list(failures.values()), "warnings": list(warnings.values())}
