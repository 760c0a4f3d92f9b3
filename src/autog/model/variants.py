"""Changed versions of a model: with other settings or terms, or on copies of its network."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.columns import numeric_column
from autog.model.build import build_model
from autog.model.structure import AutoModel, Equation, Field, ModelData
from autog.network.graph import Network
from autog.terms.curves import usual_curve
from autog.terms.factors import Term

STACKED_UNITS, _MOST_COPIES = 60_000, 100


def with_settings(data: ModelData, **settings: object) -> ModelData:
    """The same data under other settings of the model."""
    return build_model(data.model.spec.changed(**settings), data.model.network, data.units)


def curve_terms(data: ModelData) -> dict[str, list[str]]:
    """For each numeric covariate or context, the terms of a curve in it, own and neighbors'."""
    model, found = data.model, {}
    numeric = [v.name for v in model.covariates.variables if not v.family.has_levels]
    for name in [*numeric, *(name for name in model.spec.context if name in model.fixed_names)]:
        if curve := usual_curve(name, numeric_column(data.units, name)):
            found[name] = [curve, f"neighbors({curve})"] if name in numeric else [curve]
    return found


def without_terms(model: AutoModel, unwanted: Callable[[Term], bool]) -> AutoModel:
    """The model less some terms of the outcome's equation."""
    field = model.outcome
    ((column, equation),) = field.equations.items()
    stays = np.array([not unwanted(term) for term in equation.terms])
    kept = np.ones(len(field.parameters), bool)
    kept[equation.index[~stays]] = False
    numbers = np.cumsum(kept) - 1
    terms = tuple(equation.terms[k] for k in np.flatnonzero(stays))
    outcome = replace(
        field,
        equations={column: Equation(column, terms, numbers[equation.index[stays]])},
        parameters=tuple(field.parameters[k] for k in np.flatnonzero(kept)),
    )
    return model.with_field(outcome)


def among_eligible(model: AutoModel, eligible: Mask) -> AutoModel:
    """The model with the others' treatment held as observed, as a rule set it and not chance."""
    if eligible.all():
        return model
    field = model.treatment
    # Whatever decides eligibility is constant among the eligible.
    parameters = tuple(replace(p, optional=True) for p in field.parameters)
    treatment = replace(field, modeled=field.modeled & eligible, parameters=parameters)
    return model.with_field(treatment)


def carried_over(source: Field, coefficients: Floats, target: Field) -> Floats:
    """The coefficients of `target` that match those of `source` by name; the rest are 0."""
    known = dict(zip((p.label for p in source.parameters), coefficients, strict=True))
    return np.array([known.get(parameter.label, 0.0) for parameter in target.parameters], float)


def copies_a_stack(network: Network) -> int:
    return int(np.clip(STACKED_UNITS // network.size, 1, _MOST_COPIES))


def stacked(network: Network, units: pd.DataFrame, copies: int) -> tuple[Network, pd.DataFrame]:
    """Unconnected copies of a network and its units, one after another.

    One fit to the stack pools a simulation's replicates. That is far faster than a fit to each,
    and no small sample can make it fail.
    """
    starts = network.size * np.arange(copies, dtype=np.int32)[:, None]
    stack = Network(
        indptr=np.concatenate([[0], np.cumsum(np.tile(network.degree, copies))]).astype(np.int32),
        indices=(starts + network.indices).ravel(),
        named=np.tile(network.named, copies),
        tie_weights=None if network.tie_weights is None else np.tile(network.tie_weights, copies),
        types={name: np.tile(has, copies) for name, has in network.types.items()},
    )
    return stack, units.iloc[np.tile(np.arange(network.size), copies)].reset_index(drop=True)
