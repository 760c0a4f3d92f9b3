"""The stages that simulate: the bootstrap, and effects of every kind."""

from contextlib import suppress

import pandas as pd

from autog.api.fit import Fit
from autog.errors import FitError
from autog.pipeline.job import Job
from autog.pipeline.settings import (
    AreaSettings,
    BootstrapEffectSettings,
    BootstrapSettings,
    GComputeSettings,
    TrueEffectSettings,
    UnitEffectSettings,
)
from autog.storage import store
from autog.storage.store import Record
from autog.study.analyses import analyses, named_policies
from autog.study.areas import outcomes_and_residuals, read_outlines
from autog.study.slices import StudyEffects
from autog.study.stored import build_model, load_fits
from autog.study.tables import stack

_MAP_TOLERANCE = 0.002  # A map shows how small effects vary, so it needs more than a table does.
_TABLES = ("effects", "bands", "comparisons")


def bootstrap(job: Job, settings: BootstrapSettings) -> Record:
    replicates = range(settings.start, settings.stop)
    draws = {}
    for method, fit in load_fits(job.layout, job.model).items():
        with job.attempt(method):
            if settings.covariate_source == "observed":
                fit = fit.for_covariates("observed")
            draws[method] = _with_covariates(fit, settings).bootstrap(
                replicates, seed=settings.seed
            )
    return draws


def g_compute(job: Job, settings: GComputeSettings) -> Record:
    fits = load_fits(job.layout, job.model)
    fits = {method: _with_covariates(fit, settings) for method, fit in fits.items()}
    coefficients = [
        fit.coefficients(level=settings.level).assign(model=job.model, method=method)
        for method, fit in fits.items()
    ]
    values = _analyze(job, settings, fits, job.read("resample"), settings.interval)
    if primary := fits.get(settings.primary_method):
        values["curves"] = primary.fitted_curves(settings.level)
    return values | {"coefficients": stack("coefficients", coefficients)}


def bootstrap_effects(job: Job, settings: BootstrapEffectSettings) -> Record:
    fits = load_fits(job.layout, job.model)
    batches = [job.read("bootstrap", batch) for batch in job.earlier("bootstrap")]
    draws = {
        method: pd.concat([batch[method] for batch in batches], ignore_index=True)
        for method in fits
        if all(method in batch for batch in batches)
    }
    values = _analyze(job, settings, fits, draws, "quantile")
    effects = values["effects"].assign(interval="bootstrap")
    return {"effects": effects, "diagnostics": values["diagnostics"]}


def true_effects(job: Job, settings: TrueEffectSettings) -> Record:
    model = build_model(job.layout, job.model, settings.model)
    tables = []
    for planned in analyses(settings, _units(job)):
        table = model.effects(
            settings.truth.params, planned.allocation, threads=job.threads, **planned.keywords()
        )
        tables.append(planned.new_rows(table))
    return {"effects": stack("true_effects", tables)}


def unit_effects(job: Job, settings: UnitEffectSettings) -> Record:
    method = settings.primary_method
    fit = load_fits(job.layout, job.model).get(method)
    if fit is None:
        return {"effects": stack("unit_effects", [])}
    policies, reference = named_policies(settings.policies, settings.reference, _units(job))
    tables = []
    for name in settings.unit_effects:
        with job.attempt(method):
            job.progress.begin(name)
            table = fit.unit_effects(
                policies[name],
                reference=reference,
                eligible=settings.eligible,
                seed=settings.seed,
                covariate_source=settings.covariate_source,
                threads=job.threads,
            )
            tables.append(table.assign(model=job.model, method=method, policy=name))
    return {"effects": stack("unit_effects", tables)}


def areas(job: Job, settings: AreaSettings) -> Record:
    fit = load_fits(job.layout, job.model)[settings.primary_method]
    table = outcomes_and_residuals(fit)
    if not (fit.model.prepared.missing or fit.model.prepared.spec.is_weighted):
        effects = fit.unit_effects(
            settings.allocation,
            reference=named_policies(settings.policies, settings.reference, _units(job))[1],
            eligible=settings.eligible,
            seed=settings.seed,
            tolerance=_MAP_TOLERANCE,
            threads=job.threads,
        )
        table = table.merge(effects.drop(columns="mean"), on="id")
        table.attrs = {}
    return {"values": table, "outlines": read_outlines(settings.config)}


def _with_covariates(fit: Fit, settings: GComputeSettings | BootstrapSettings) -> Fit:
    """Also fit the covariates' model. If that fails, the effects that need it raise the error."""
    if settings.covariate_source == "model":
        with suppress(FitError):
            return fit.for_covariates("model")
    return fit


def _analyze(
    job: Job, settings: StudyEffects, fits: dict[str, Fit], draws: Record, interval: str
) -> Record:
    """Run every analysis of each fit that has draws. A fit gives all of its rows or none."""
    rows, diagnostics = [], {}
    for method, fit in fits.items():
        if method in draws:
            with job.attempt(method):
                own, diagnostics[method] = _analyze_fit(job, settings, method, fit, draws, interval)
                rows += [(name, part.assign(model=job.model, method=method)) for name, part in own]
    tables = {name: stack(name, (part for of, part in rows if of == name)) for name in _TABLES}
    return {**tables, "diagnostics": diagnostics}


def _analyze_fit(
    job: Job, settings: StudyEffects, method: str, fit: Fit, draws: Record, interval: str
) -> tuple[list[tuple[str, pd.DataFrame]], Record]:
    rows, diagnostics = [], {}
    for planned in analyses(settings, _units(job)):
        job.progress.begin(f"{method}, {planned.name}")
        analysis = fit.analyze(
            planned.allocation,
            draws=draws[method],
            exact_draws=settings.exact_draws,
            threads=job.threads,
            progress=job.progress.update,
            **planned.keywords(),
        )
        diagnostics[planned.name] = analysis.diagnostics
        job.note(f"{method}, {planned.name}: {analysis.diagnostics}")
        rows.append(("effects", planned.new_rows(analysis.table(interval, settings.level))))
        several = len(planned.allocation) > 1
        is_curve = several or fit.model.prepared.data.model.waves is not None
        if is_curve and planned.name == "curve" and analysis.effects.draws is not None:
            rows.append(("bands", analysis.table("simultaneous", settings.level)))
        if several and planned.name == "policies":
            rows.append(("comparisons", analysis.comparisons(settings.level)))
    return rows, diagnostics


def _units(job: Job) -> pd.DataFrame:
    return store.read_table(job.layout.stored("clean", job.model), "units")
