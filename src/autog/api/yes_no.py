"""Columns of yes and no, in any of the words that a study's files may use."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from autog.api.sample import Sample
from autog.caveats import Caveat
from autog.levels import yes_no_levels, yes_no_meanings
from autog.specs import ModelSpec


def with_flags(sample: Sample, spec: ModelSpec) -> Sample:
    """A treatment or outcome in other words than a plain pair becomes 0/1."""
    units = sample.units.copy(deep=False)
    for name in (spec.treatment, spec.outcome):
        if (meanings := _meanings(units, name)) and yes_no_levels(list(meanings)) is None:
            units[name] = units[name].map(meanings).astype(float)
    return replace(sample, units=units, warnings=(*sample.warnings, *_spellings(units, spec)))


def _spellings(units: pd.DataFrame, spec: ModelSpec) -> Iterator[Caveat]:
    """A covariate's levels name its terms, so they are not merged unasked."""
    for name in (*spec.covariates, *spec.context):
        meanings = _meanings(units, name)
        if len(meanings) > len(set(meanings.values())):
            yield Caveat(
                "several_spellings",
                "The column {name!r} spells yes and no in {count} ways, each taken as a level.",
                "Recode it to 0 and 1.",
                name=name,
                count=len(meanings),
            )


def _meanings(units: pd.DataFrame, name: str) -> dict[object, float]:
    if name not in units or pd.api.types.is_numeric_dtype(units[name]):
        return {}
    return yes_no_meanings(units[name].dropna().unique().tolist()) or {}
