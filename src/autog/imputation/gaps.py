"""The gaps in a model's data: which can be imputed, and what stands in them until then."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from autog.arrays import Mask
from autog.columns import numeric_column
from autog.errors import ConfigError, DataError
from autog.model.structure import AutoModel, ModelData
from autog.seeds import stream
from autog.specs import ModelSpec
from autog.terms.syntax import SecondNeighbors

Missing = Mapping[str, Mask]
"""For each variable that has missing values, the units that miss it."""


def with_stand_ins(units: pd.DataFrame, spec: ModelSpec) -> tuple[pd.DataFrame, Missing]:
    """The units with observed values copied into each variable's gaps, and those gaps."""
    filled, missing = units.copy(), {}
    for name in units.columns.intersection(spec.modeled).sort_values():
        gaps = units[name].isna().to_numpy()
        if gaps.all():
            raise DataError(f"Column {name!r} is missing for every unit. Check it, or remove it.")
        if gaps.any():
            donors = np.arange(len(units))
            donors[gaps] = stream(0, name).choice(np.flatnonzero(~gaps), gaps.sum())
            filled[name], missing[name] = units[name].array.take(donors), gaps
            if (
                (family := spec.families.get(name))
                and (family.is_proportion or family.is_curved)
                and family.size_column
            ):
                sizes = numeric_column(units, family.size_column)
                shares = numeric_column(filled, name) / np.where(sizes > 0, sizes, 1)[donors]
                filled[name] = filled[name].mask(gaps, np.round(shares * sizes))
    return filled.infer_objects(), missing


def missing_columns(model: AutoModel, missing: Missing) -> Missing:
    """The same masks, for each numeric column of each variable."""
    return {c: missing[v.name] for v in model.variables if v.name in missing for c in v.columns}


def exclusive_indicators(data: ModelData, missing: Missing) -> list[str]:
    """The largest set found of yes/no covariates of which nobody was seen to have two."""
    observed = {
        v.name: (data.values[v.name] == 1) & ~missing.get(v.name, np.False_)
        for v in data.model.covariates.variables
        if v.family.has_levels and v.columns == (v.name,)
    }
    # The commonest come first, since rare ones can miss each other by chance.
    names = sorted(observed, key=lambda name: -observed[name].sum())
    largest: list[str] = []
    for first in names:
        chosen, has_one = {first}, observed[first]
        for name in names:
            if not (has_one & observed[name]).any():
                chosen, has_one = chosen | {name}, has_one | observed[name]
        if len(chosen) > max(1, len(largest)):
            largest = [name for name in observed if name in chosen]
    return largest


def check_can_be_imputed(data: ModelData, missing: Missing) -> None:
    model, spec = data.model, data.model.spec
    for name in sorted(set(spec.modeled) - set(data.units)):
        raise DataError(f"The units have no column {name!r}, so it cannot be imputed.")
    fixed = {
        "at_risk": spec.at_risk,
        "named_total": spec.named_total,
        "the exposure or trials": model.outcome_variable.family.size_column,
    }
    for role, column in fixed.items():
        if column in missing:
            raise ConfigError(
                f"{column!r} has missing values and is also {role}, which cannot be imputed. "
                "Drop the units that miss it."
            )
    if held := int((missing.get(spec.outcome, False) & ~model.outcome.modeled).sum()):
        raise DataError(
            f"{held} units that are not at risk miss {spec.outcome!r}. Their outcomes have no "
            "model to impute from. Fill them in, or drop those units."
        )
    if spec.groups is not None:
        raise ConfigError(
            f"Imputation would ignore the levels of the groups {spec.groups!r}. Drop the units "
            "that miss a value, or remove groups."
        )
    if spec.dependence == "simultaneous":
        raise ConfigError(
            "Values are imputed from conditional laws, which a simultaneous model does not state. "
            "Choose another dependence, or do not impute."
        )
    gaps = missing_columns(model, missing)
    for field in (model.treatment, model.outcome):
        for factor in (f for term in field.equations[field.columns[0]].terms for f in term):
            if factor.column in gaps and isinstance(factor.expression, SecondNeighbors):
                raise ConfigError(
                    f"{factor.column!r} has missing values, which cannot be imputed in a model "
                    f"with {factor.name}. Remove that term, or drop the units that miss it."
                )
    if spec.clusters not in (None, *spec.context):
        raise ConfigError(
            f"Imputation would ignore what the clusters {spec.clusters!r} share, and the "
            "intervals would be too narrow. Name them as context too, or do not impute."
        )
