"""From a table's column to a modeled variable: its family, its numeric columns, and back."""

import math
import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.errors import ConfigError, DataError, suggest
from autog.model.families import Binary, Categorical, Family, Gaussian, TruncatedPoisson

Values = dict[str, Floats]
"""A data set: each numeric column of each variable, in the network's order of units."""

FAMILIES = ("binary", "categorical", "gaussian", "poisson")
MOST_LEVELS = 50
LARGEST_CAP = 1_000_000
# Kernels work in single precision, which needs the spread to show in a value's first digits.
_LARGEST_MEAN_IN_SDS = 1e4
_PLAIN_PAIRS = (("0", "1"), ("false", "true"), ("no", "yes"), ("negative", "positive"))


@dataclass(frozen=True)
class Poisson:
    """A count, for `families`.

    Args:
        cap: the largest possible count. By default a round number a quarter or more above the data.
        exposure: for an outcome, the column of person-time or expected counts.
    """

    cap: int | None = None
    exposure: str | None = None


@dataclass(frozen=True)
class Variable:
    """`columns` names its numeric columns: one, or for a categorical one a level but the first.

    `typical` holds their observed means, where chains start, and `scale` the standard deviation of
    a Gaussian or count (1 otherwise).
    """

    name: str
    family: Family
    columns: tuple[str, ...]
    typical: tuple[float, ...]
    scale: float = 1.0
    exposure: str | None = None

    def decode(self, values: Values) -> Any:
        """The variable as the user's table holds it."""
        first = values[self.columns[0]]
        if isinstance(self.family, Categorical):
            codes = sum(values[name] * code for code, name in enumerate(self.columns, start=1))
            if self.family.levels == (0, 1):
                return np.asarray(codes).astype(int)
            levels = pd.Index(self.family.levels)
            return pd.Categorical.from_codes(np.asarray(codes).astype(int), levels)
        return first.astype(int) if isinstance(self.family, TruncatedPoisson) else first

    def describe(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"family": self.family.name}
        if isinstance(self.family, Categorical):
            facts["levels"] = [level_name(level) for level in self.family.levels]
        if isinstance(self.family, TruncatedPoisson):
            facts |= {"cap": self.family.cap, "exposure": self.exposure}
        return facts


def level_name(level: object) -> str:
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def check_column_name(name: object) -> None:
    if not isinstance(name, Hashable):
        raise ConfigError(f"Give the name of one column of the units, not a {type(name).__name__}.")


def complete_column(units: pd.DataFrame, name: str) -> pd.Series:
    check_column_name(name)
    if name not in units:
        raise DataError(f"The units have no column {name!r}. {suggest(name, units.columns)}")
    if missing := int(units[name].isna().sum()):
        raise DataError(
            f"Column {name!r} is missing for {missing} units. Fill in the values, or drop those "
            "units and their ties."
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
    if (plain := _plain_levels(levels)) is None:
        raise _not_plain(name, levels)
    return np.asarray(np.array([level == plain[1] for level in levels], bool)[codes])


def level_codes(column: pd.Series) -> tuple[Ints, list[Any]]:
    """Codes into the levels, which keep their declared order, else sorted order."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy(), column.cat.categories.tolist()
    codes, levels = pd.factorize(column, sort=True)
    return codes, levels.tolist()


def read_variable(
    units: pd.DataFrame, name: str, declared: str | Poisson | None, role: str
) -> tuple[Variable, Values]:
    """The variable and its values. A column that is absent has none, and can only be simulated."""
    if declared is not None and not isinstance(declared, Poisson) and declared not in FAMILIES:
        raise ConfigError(f"{declared!r} is not a family. {suggest(str(declared), FAMILIES)}")
    if name not in units:
        return _absent_variable(name, declared), {}
    column = complete_column(units, name)
    family = declared or ("binary" if role == "treatment" else _inferred_family(column))
    if role == "treatment" and family != "binary":
        raise ConfigError(f"The treatment {name!r} must be binary. Remove it from families.")
    if family == "gaussian":
        return _gaussian_variable(name, numeric_column(units, name))
    if family == "poisson" or isinstance(family, Poisson):
        count = family if isinstance(family, Poisson) else Poisson()
        return _count_variable(name, numeric_column(units, name), count)
    return _discrete_variable(name, column, family, role)


def _inferred_family(column: pd.Series) -> str:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "binary" if len(column.cat.categories) <= 2 else "categorical"
    if column.nunique() <= 2:
        return "binary"
    if pd.api.types.is_numeric_dtype(column):
        return "gaussian"
    if pd.api.types.infer_dtype(column) != "string":
        raise DataError(
            f"Column {column.name!r} is neither numbers nor text (its type is {column.dtype}). "
            "Convert it, for example with pandas.to_numeric."
        )
    return "categorical"


def _plain_levels(levels: list[Any]) -> tuple[Any, Any] | None:
    """The (no, yes) levels if the column is plainly 0/1 or yes/no; one may be unobserved."""
    spelled = {level_name(level).strip().lower(): level for level in levels}
    for no, yes in _PLAIN_PAIRS:
        if len(spelled) == len(levels) and spelled.keys() <= {no, yes}:
            return spelled.get(no, 0 if no == "0" else no), spelled.get(
                yes, 1 if yes == "1" else yes
            )
    return None


def _not_plain(name: str, levels: list[Any]) -> DataError:
    shown = ", ".join(map(level_name, levels[:4])) + (", ..." if len(levels) > 4 else "")
    remedy = "Recode it so that 1 is the level that counts"
    if len(levels) > 2:
        remedy += ", or cut an amount at a threshold. Make any code for an unknown answer missing"
    return DataError(f"Column {name!r} must be 0/1 or yes/no, but holds {shown}. {remedy}.")


def _discrete_variable(
    name: str, column: pd.Series, family: str, role: str
) -> tuple[Variable, Values]:
    codes, found = level_codes(column)
    plain = _plain_levels(found) if family == "binary" else None
    if role != "covariate" and plain is None:
        raise _not_plain(name, found)
    if len(found) == 1 and plain is None:
        raise DataError(f"Covariate {name!r} is constant. Remove it from the covariates.")
    if family == "binary" and len(found) > 2:
        raise DataError(f"Column {name!r} has {len(found)} values, so it cannot be binary.")
    if len(found) > MOST_LEVELS:
        raise DataError(
            f"Covariate {name!r} has {len(found)} levels; the limit is {MOST_LEVELS}. If it is an "
            "id, remove it; if it is a place, pass it as context; otherwise merge levels."
        )
    levels = list(plain or found)
    codes = np.array([levels.index(level) for level in found])[codes]
    names = [name] if plain else [f"{name}[{level_name(level)}]" for level in levels[1:]]
    values = {label: (codes == code).astype(float) for code, label in enumerate(names, start=1)}
    law = (Binary if family == "binary" else Categorical)(tuple(levels))
    return Variable(name, law, tuple(names), _means(values)), values


def _gaussian_variable(name: str, values: Floats) -> tuple[Variable, Values]:
    mean, spread = float(values.mean()), float(values.std())
    if np.ptp(values) == 0:
        spread = 1.0
    elif abs(mean) > _LARGEST_MEAN_IN_SDS * spread:
        raise DataError(
            f"Column {name!r} varies too little for its size (mean {mean:.6g}, standard deviation "
            f"{spread:.2g}) to be simulated accurately. Subtract a constant from it."
        )
    return Variable(name, Gaussian(mean), (name,), (mean,), spread), {name: values}


def _count_variable(name: str, values: Floats, count: Poisson) -> tuple[Variable, Values]:
    if (values < 0).any() or (values != np.round(values)).any():
        raise DataError(f"Column {name!r} is declared Poisson, so it must hold counts: 0, 1, 2...")
    largest = int(values.max())
    cap = _default_cap(largest) if count.cap is None else count.cap
    if _checked_cap(name, cap) < largest:
        raise DataError(
            f"The cap of {name!r} is {cap}, below its largest count, {largest}. Raise the cap."
        )
    spread = float(values.std()) or 1.0
    law = TruncatedPoisson(int(cap))
    return Variable(name, law, (name,), (values.mean(),), spread, count.exposure), {name: values}


def _default_cap(largest: int) -> int:
    """A round number, because a report prints it and must not give away one person's count."""
    roomy = 1.25 * largest + 1
    decade = 10 ** math.floor(math.log10(roomy))
    return int(
        next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= max(roomy, 3))
    )


def _checked_cap(name: str, cap: Any) -> int:
    if not isinstance(cap, numbers.Integral) or not 1 <= int(cap) <= LARGEST_CAP:
        raise ConfigError(
            f"The cap of {name!r} must be a whole number from 1 to {LARGEST_CAP:,}, not {cap!r}. "
            "Model larger counts as Gaussian."
        )
    return int(cap)


def _absent_variable(name: str, declared: str | Poisson | None) -> Variable:
    if declared in (None, "binary"):
        return Variable(name, Binary((0, 1)), (name,), (0.5,))
    if declared == "gaussian":
        return Variable(name, Gaussian(0.0), (name,), (0.0,))
    if isinstance(declared, Poisson) and declared.cap is not None:
        law = TruncatedPoisson(_checked_cap(name, declared.cap))
        return Variable(name, law, (name,), (1.0,), exposure=declared.exposure)
    raise DataError(
        f"The units have no column {name!r}. To simulate it, give a count a cap, or a categorical "
        "a pandas Categorical column that declares its levels."
    )


def _means(values: Mapping[str, Floats]) -> tuple[float, ...]:
    return tuple(float(column.mean()) for column in values.values())
