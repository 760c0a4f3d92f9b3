"""The stages that simulate: the bootstrap, and effects of every kind."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from autog.api.fit import Fit
from autog.errors import FitError
from autog.pipeline.job import Job
from autog.storage import store
from autog.study.analyses import analyses, named_policies
from autog.study.stored import build_model, load_fits
from autog.study.tables import stack


def bootstrap(job: Job) -> dict[str, Any]:
    replicates = range(job.settings["start"], job.settings["stop"])
    draws = {}
    for method, fit in load_fits(job.layout, job.model).items():
        with job.attempt(method):
            if job.settings["covariate_source"] == "observed":
                fit = fit.for_covariates("observed")
            draws[method] = _with_covariates(job, fit).bootstrap(
                replicates, seed=job.settings["seed"]
            )
    return draws


def g_compute(job: Job) -> dict[str, Any]:
    fits = load_fits(job.layout, job.model)
    fits = {method: _with_covariates(job, fit) for method, fit in fits.items()}
    coefficients = [
        fit.coefficients(level=job.settings["level"]).assign(model=job.model, method=method)
        for method, fit in fits.items()
    ]
    values = _analyze(job, fits, job.read("resample"), job.settings["interval"])
    return values | {"coefficients": stack("coefficients", coefficients)}


def bootstrap_effects(job: Job) -> dict[str, Any]:
    fits = load_fits(job.layout, job.model)
    batches = [job.read("bootstrap", batch) for batch in job.settings["batches"]]
    draws = {
        method: pd.concat([batch[method] for batch in batches], ignore_index=True)
        for method in fits
        if all(method in batch for batch in batches)
    }
    for batch in batches:
        job.warnings += batch["notes"]
        job.failures += batch["failed"]
    values = _analyze(job, fits, draws, "quantile")
    effects = values["effects"].assign(interval="bootstrap")
    return {"effects": effects, "diagnostics": values["diagnostics"]}


def true_effects(job: Job) -> dict[str, Any]:
    truth = job.settings["truth"]
    model = build_model(job.layout, truth["model"], job.settings["model"])
    tables = [
        _own_rows(model.effects(truth["params"], **arguments), arguments)
        for _, arguments in _analyses(job, truth["model"])
    ]
    return {"effects": stack("true_effects", tables)}


def unit_effects(job: Job) -> dict[str, Any]:
    method = "pseudolikelihood"
    fit = load_fits(job.layout, job.model).get(method)
    if fit is None:
        return {"effects": stack("unit_effects", [])}
    policies, reference = named_policies(job.settings, _units(job, job.model))
    tables = []
    for name in job.settings["unit_effects"]:
        with job.attempt(method):
            job.progress.begin(name)
            table = fit.unit_effects(
                policies[name],
                reference=reference,
                eligible=job.settings["eligible"],
                seed=job.settings["seed"],
                covariate_source=job.settings["covariate_source"],
                threads=job.threads,
            )
            tables.append(table.assign(model=job.model, method=method, policy=name))
    return {"effects": stack("unit_effects", tables)}


def _with_covariates(job: Job, fit: Fit) -> Fit:
    """A failure waits for the effects that read the covariates' model, if any do."""
    if job.settings["covariate_source"] == "model":
        with suppress(FitError):
            return fit.for_covariates("model")
    return fit


def _analyze(job: Job, fits: dict[str, Fit], draws: dict[str, Any], interval: str) -> dict:
    """Every analysis of each fit that has draws. A fit gives all of its rows or none."""
    tables: dict[str, list[pd.DataFrame]] = {"effects": [], "bands": [], "comparisons": []}
    diagnostics = {}
    for method in fits:
        if method in draws:
            with job.attempt(method):
                rows, diagnostics[method] = _analyze_fit(
                    job, method, fits[method], draws[method], interval
                )
                for name, table in rows:
                    tables[name].append(table.assign(model=job.model, method=method))
    stacked = {name: stack(name, parts) for name, parts in tables.items()}
    return {**stacked, "diagnostics": diagnostics}


def _analyze_fit(
    job: Job, method: str, fit: Fit, draws: pd.DataFrame, interval: str
) -> tuple[list[tuple[str, pd.DataFrame]], dict[str, Any]]:
    level = job.settings["level"]
    rows, diagnostics = [], {}
    for name, arguments in _analyses(job, job.model):
        job.progress.begin(f"{method}, {name}")
        analysis = fit.analyze(draws=draws, progress=job.progress.update, **arguments)
        diagnostics[name] = analysis.diagnostics
        job.note(f"{method}, {name}: {analysis.diagnostics}")
        rows.append(("effects", _own_rows(analysis.table(interval, level), arguments)))
        several = len(arguments["allocation"]) > 1
        if several and name == "curve" and not fit.model.prepared.missing:
            rows.append(("bands", analysis.table("simultaneous", level)))
        if several and name == "policies":
            rows.append(("comparisons", analysis.comparisons(level)))
    return rows, diagnostics


def _analyses(job: Job, model: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, arguments in analyses(job.settings, _units(job, model)):
        yield name, arguments | {"threads": job.threads}


def _own_rows(table: pd.DataFrame, arguments: dict[str, Any]) -> pd.DataFrame:
    """A call for subgroups repeats the rows for everyone, which an earlier call gave."""
    return table[table["subgroup"] != "all"] if "subgroups" in arguments else table


def _units(job: Job, model: str) -> pd.DataFrame:
    return store.read_table(job.layout.stored("clean", model), "units")
