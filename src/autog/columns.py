"""Checked access to the columns of a user's DataFrame."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.errors import ConfigError, DataError, suggest
from autog.levels import not_yes_no, yes_no_meanings


def complete_column(units: pd.DataFrame, name: str) -> pd.Series:
    if not isinstance(name, Hashable):
        raise ConfigError(f"Give the name of one column of the units, not a {type(name).__name__}.")
    if name not in units:
        raise DataError(f"The units have no column {name!r}. {suggest(name, units.columns)}")
    if missing := int(units[name].isna().sum()):
        raise DataError(
            f"Column {name!r} is missing for {missing} units. Fill in the values, or drop those "
            'units and their ties, as `missing="drop"` does for the columns of a model.'
        )
    return units[name]


def numeric_column(units: pd.DataFrame, name: str) -> Floats:
    column = complete_column(units, name)
    if not pd.api.types.is_numeric_dtype(column):
        raise DataError(f"Column {name!r} must hold numbers, but its type is {column.dtype}.")
    values = column.to_numpy(float)
    if not np.isfinite(values).all():
        raise DataError(f"Column {name!r} holds infinite values. Correct or drop them.")
    return np.asarray(values)


def flag_column(units: pd.DataFrame, name: str) -> Mask:
    codes, levels = level_codes(complete_column(units, name))
    if (meanings := yes_no_meanings(levels)) is None:
        raise not_yes_no(name, levels)
    return np.asarray(np.array([meanings[level] for level in levels], bool)[codes])


def level_codes(column: pd.Series) -> tuple[Ints, list[Any]]:
    """Codes into the levels, which keep their declared order, else sorted order."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy(), column.cat.categories.tolist()
    codes, levels = pd.factorize(column, sort=True)
    return codes, levels.tolist()


@dataclass(frozen=True)
class FrameColumn:
    """A column as a family reads it: see `autog.families.base.ObservedColumn`."""

    units: pd.DataFrame
    name: str

    @property
    def _series(self) -> pd.Series:
        return complete_column(self.units, self.name)

    @property
    def has_declared_levels(self) -> bool:
        return isinstance(self._series.dtype, pd.CategoricalDtype)

    @property
    def has_meant_order(self) -> bool:
        """`astype("category")` declares levels too, but only sorts them."""
        if not self.has_declared_levels:
            return False
        levels = self._series.cat
        return bool(levels.ordered or not levels.categories.is_monotonic_increasing)

    @property
    def level_count(self) -> int:
        series = self._series
        return len(series.cat.categories) if self.has_declared_levels else series.nunique()

    @property
    def holds_numbers(self) -> bool:
        return bool(pd.api.types.is_numeric_dtype(self._series))

    @property
    def is_mixed(self) -> bool:
        return not self.has_declared_levels and pd.api.types.infer_dtype(self._series) != "string"

    def numbers(self) -> Floats:
        return numeric_column(self.units, self.name)

    def levels(self) -> tuple[Ints, list[Any]]:
        return level_codes(self._series)

    def beside(self, name: str) -> "FrameColumn":
        return FrameColumn(self.units, name)
