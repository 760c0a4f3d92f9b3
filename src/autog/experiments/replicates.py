"""Simulation studies: draw data sets from a known model, and analyze each as a user would.

A replicate's random numbers depend on the seed and its number alone, so replicates can be run in
any batches. `scores.score` compares what they give with `true_values`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from autog.arrays import Floats, Mask
from autog.effects.draws import drawn_fields
from autog.effects.gcompute import g_compute
from autog.effects.plan import Economy
from autog.effects.query import EffectQuery, ask
from autog.errors import FitError, ImproperModelError
from autog.families import Values
from autog.fitting import linalg
from autog.fitting.estimate import ModelFit, fit_outcome, with_covariate_model
from autog.fitting.likelihood import Likelihood
from autog.fitting.methods import FieldFit, FitMethod, Pseudolikelihood, primary_method
from autog.inference.estimates import ARM, Estimates, at_last_wave, named_by_arm
from autog.model.build import build_model
from autog.model.parameters import Coefficients, reported_errors, to_reported
from autog.model.structure import Field, ModelData
from autog.model.variants import with_settings
from autog.opinions.case import Case
from autog.opinions.panel import own_effects
from autog.opinions.trial import Trial
from autog.opinions.trial_tests import no_spillover_p_value
from autog.sampling.simulate import Simulator
from autog.seeds import derive, stream
from autog.specs import EffectOptions

EFFECT, COEFFICIENT, EVENT = "effect", "coefficient", "event"
# An event's estimate is 1 in a data set where it happened, and otherwise 0.
OBJECTS, REJECTS = "page one objects", "exact test rejects"
CURED = "{}, cured"
# A coefficient's quantity is its label, such as "y ~ a"; an effect's is its estimand.
KEYS = ["kind", "quantity", "policy", "allocation"]
_NUMBERS = ["estimate", "std_error", "ci_low", "ci_high", "naive_std_error", "mc_error"]
_COLUMNS = ["procedure", "replicate", *KEYS, *_NUMBERS, "failure", "warned"]

DataSets = Iterable[tuple[int, Values]]


class Review(NamedTuple):
    """Whether the first page of a report would object, and the settings that it would advise."""

    objects: bool
    cure: Mapping[str, object]


@dataclass(frozen=True)
class Procedure:
    """How each data set is analyzed. Its model need not be the one that made the data.

    Attributes:
        data: the analyst's model, whose values each data set replaces.
        query: the effects to estimate, as differences in the whole population; or None.
        tolerance: each data set's Monte Carlo error, which need only be far below sampling error.
        rebuilds: build the model anew from each data set, so that default caps and knots follow
            the data as they do for a user.
        seen: the data set's units that the model holds, if it does not hold them all.
        draw_replicates: the sampler's runs for each draw; None chooses them as for a user. The
            draws share their random numbers, so on hundreds of units one run nearly suffices.
        fits_covariates: whether the covariates' model is fitted and scored too.
        lean: the sampler does no more than the tolerance needs, on other random numbers.
        review: judges each fit. A cure that it advises is then analyzed, under the name `CURED`.
        tests_only: nothing is fitted, and a trial's exact test of no spillover is made.
    """

    data: ModelData
    query: EffectQuery | None
    method: FitMethod = Pseudolikelihood()  # noqa: RUF009, since it is frozen
    draws: int = 200
    tolerance: float = 3e-3
    level: float = 0.95
    rebuilds: bool = False
    seen: Mask | None = None
    draw_replicates: int | None = None
    fits_covariates: bool = True
    lean: bool = False
    review: Callable[[Case], Review] | None = None
    tests_only: bool = False


def simulate(simulator: Simulator, replicates: Iterable[int], seed: int) -> DataSets:
    """The numbered data sets, each from a chain of its own."""
    return ((k, simulator.draw(stream(seed, "data set", k))) for k in replicates)


def run_replicates(
    data_sets: DataSets, procedures: Mapping[str, Procedure], seed: int
) -> pd.DataFrame:
    """A row for each procedure, data set and quantity. A failed fit has one row, with `failure`."""
    rows: list[dict[str, Any]] = []
    for number, values in data_sets:
        for name, procedure in procedures.items():
            found = _rows(name, procedure, values, derive(seed, "analysis", number))
            rows += [{"replicate": number, **row} for row in found]
    texts = dict.fromkeys(["kind", "quantity", "policy", "failure"], "string")
    types = texts | dict.fromkeys(["allocation", *_NUMBERS], float) | {"warned": "boolean"}
    return pd.DataFrame(rows, columns=_COLUMNS).astype(types)


def true_values(
    data: ModelData,
    query: EffectQuery | None,
    coefficients: Coefficients,
    tolerance: float,
    seed: int,
) -> pd.DataFrame:
    """Each quantity's `truth`, with its Monte Carlo error. Warnings are in `attrs["warnings"]`."""
    rows: list[dict[str, Any]] = [
        {"kind": COEFFICIENT, "quantity": parameter.label, "estimate": value, "mc_error": 0.0}
        for field in (data.model.outcome, data.model.covariates)
        if field.role in coefficients
        for parameter, value in zip(
            field.parameters, to_reported(field, coefficients[field.role]), strict=True
        )
    ]
    warnings: tuple[str, ...] = ()
    if query is not None:
        options = EffectOptions(tolerance=tolerance, seed=derive(seed, "truth"), threads=1)
        analysis = g_compute(data, query, coefficients, None, options)
        rows, warnings = [*_effect_rows(analysis.effects, 0.95), *rows], analysis.warnings
    table = pd.DataFrame(rows, columns=[*KEYS, "estimate", "mc_error"])
    table = table.astype(dict.fromkeys(KEYS[:3], "string") | {"allocation": float})
    table = table.rename(columns={"estimate": "truth", "mc_error": "truth_error"})
    table.attrs["warnings"] = list(warnings)
    return table


def _rows(name: str, procedure: Procedure, values: Values, seed: int) -> list[dict[str, Any]]:
    try:
        return list(_analyze(name, procedure, _as_seen(procedure, values), seed))
    except (FitError, ImproperModelError) as error:
        return [{"procedure": name, "failure": type(error).__name__}]


def _analyze(
    name: str, procedure: Procedure, data: ModelData, seed: int
) -> Iterator[dict[str, Any]]:
    own, query = {"procedure": name}, procedure.query
    if procedure.tests_only and query is not None:
        p_value = no_spillover_p_value(data, Trial.of(data, query.eligible), seed)
        rejects = p_value is not None and p_value <= round(1 - procedure.level, 9)
        yield own | {"kind": EVENT, "quantity": REJECTS, "estimate": rejects}
        return
    fit = fit_outcome(data, procedure.method)
    if procedure.fits_covariates:
        fit = with_covariate_model(data, fit)
    if query is not None:
        options = EffectOptions(tolerance=procedure.tolerance, seed=seed, threads=1)
        options = options.changed(draws=procedure.draws, level=procedure.level)
        if data.model.has_dose:  # A shift starts from the doses of this data set.
            query = ask(data, query.policies[0].share, options)
        economy = Economy(procedure.draw_replicates, procedure.lean)
        case = Case(data, fit, query, options, economy=economy)
        effects, warnings = own_effects(case)
        for row in _effect_rows(effects, procedure.level):
            yield own | row | {"warned": bool(warnings)}
        if procedure.review is not None:
            objects, cure = procedure.review(case)
            yield own | {"kind": EVENT, "quantity": OBJECTS, "estimate": objects}
            if cure:
                cured = with_settings(data, **cure)
                method = primary_method(cured.model, procedure.method.penalty)
                again = replace(
                    procedure, data=cured, method=method, review=None, rebuilds=False, seen=None
                )
                yield from _rows(CURED.format(name), again, cured.values, seed)
    for field in drawn_fields(data.model, fit):
        if field.variables:
            yield from (own | row for row in _coefficient_rows(data, field, fit, procedure.level))


def _as_seen(procedure: Procedure, values: Values) -> ModelData:
    if procedure.seen is not None:
        values = {name: column[procedure.seen] for name, column in values.items()}
    data, model = procedure.data, procedure.data.model
    if not procedure.rebuilds:
        return data.with_values(values)
    drawn = {variable.name: variable.decode(values) for variable in model.variables}
    return build_model(model.spec, model.network, data.units.assign(**drawn))


def _effect_rows(effects: Estimates, level: float) -> Iterator[dict[str, Any]]:
    """The rows of the user's table, which takes as long to build as a small fit."""
    numbers = effects.numbers("quantile", level)
    last = at_last_wave(effects.labels)
    for k, labels in zip(last.index, last.to_numpy(), strict=True):
        row = dict(zip(effects.labels.columns.tolist(), labels, strict=True))
        is_withheld = np.isnan(numbers["estimate"][k])
        if (row["subgroup"], row["scale"]) == ("all", "difference") and not is_withheld:
            row |= {name: values[k] for name, values in numbers.items()}
            yield row | {"kind": EFFECT, "quantity": named_by_arm(row["estimand"], row.get(ARM))}


def _coefficient_rows(
    data: ModelData, field: Field, fit: ModelFit, level: float
) -> Iterator[dict[str, Any]]:
    fitted = fit.fields[field.role]
    estimate = to_reported(field, fitted.estimate)
    error = reported_errors(field, fitted.estimate, fitted.covariance)
    naive = np.full(len(error), np.nan)
    has_levels = any(parameter.context or parameter.of_groups for parameter in field.parameters)
    if not (fit.method.units_are_independent or has_levels):
        naive = reported_errors(field, fitted.estimate, _naive_covariance(data, field, fitted))
    reach = special.stdtrit(field.degrees_of_freedom, (1 + level) / 2) * error
    for k in np.flatnonzero(fitted.kept):
        if not field.parameters[k].context:
            yield {
                "kind": COEFFICIENT,
                "quantity": field.parameters[k].label,
                "estimate": estimate[k],
                "std_error": error[k],
                "ci_low": estimate[k] - reach[k],
                "ci_high": estimate[k] + reach[k],
                "naive_std_error": naive[k],
            }


def _naive_covariance(data: ModelData, field: Field, fitted: FieldFit) -> Floats:
    """What a regression program reports for a pseudolikelihood, taking it for a likelihood."""
    information = Likelihood.of(data, field, field.modeled).evaluate(fitted.estimate)[2]
    kept, covariance = np.ix_(fitted.kept, fitted.kept), np.zeros_like(information)
    covariance[kept] = linalg.inverse(information[kept])
    return covariance
