"""The `keep` conditions on people and on tie reports."""

import difflib
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import suggest
from autog.levels import YES_NO
from autog.limits import MAX_LEVELS
from autog.study.config import Condition
from autog.study.readers.column import RawColumn
from autog.study.readers.dates import iso_day
from autog.study.readers.labels import are_ranges, labeled_as
from autog.study.readers.numbers import to_amount
from autog.study.readers.table import fold, listing

_MAX_LEVELS_NAMED = 12  # a column with more may hold ids or the like, which stay out of reports


class Unmet(NamedTuple):
    rows: np.ndarray  # a mask
    reason: str
    is_unknown: bool = False  # the data cannot say whether these rows meet the condition


def failures(
    column: RawColumn, condition: Condition, days_of: Callable[[str], pd.Series]
) -> list[Unmet]:
    """The ways in which rows fail. `days_of` reads the column `of`."""
    name = column.name
    unknown = [Unmet(column.missing, f"Missing {name}", is_unknown=True)]
    if condition.levels:
        few = column.values.nunique() <= min(_MAX_LEVELS_NAMED, len(column.values) / 2)
        wanted = " or ".join(condition.levels) if few else "among the values to keep"
        return [
            *unknown,
            Unmet(
                ~_has_level(column, condition.levels) & ~column.missing, f"{name} is not {wanted}"
            ),
        ]
    if condition.of:
        elapsed = (days_of(condition.of) - column.days()).to_numpy()
        stale = f"{name} is over {condition.within_days} days before {condition.of}"
        return [
            *unknown,
            Unmet(np.isnan(elapsed), f"Missing {condition.of}", is_unknown=True),
            Unmet(elapsed < 0, f"{name} is after {condition.of}", is_unknown=True),
            Unmet(elapsed > condition.within_days, stale),
        ]
    found = unknown
    if condition.at_least is not None:
        values, [bound] = on_one_scale(column, [condition.at_least])
        found.append(Unmet(values < bound, f"{name} < {condition.at_least}"))
    if condition.below is not None:
        values, [bound] = on_one_scale(column, [condition.below])
        found.append(Unmet(values >= bound, f"{name} ≥ {condition.below}"))
    return found


def on_one_scale(column: RawColumn, bounds: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The column and the config's bounds, both as numbers or both as days."""
    decimal = column.table.options.decimal
    if None not in (numbers := [to_amount(bound, decimal) for bound in bounds]):
        column.warn_of_codes()
        if are_ranges(column.labels, column.distinct() if column.labels else []):
            column.warn_of_labels("code")
        return column.numbers().to_numpy(), np.array(numbers)
    if None not in (days := [iso_day(bound) for bound in bounds]):
        return column.days().to_numpy(), np.array(days)
    raise column.error(
        f"the config compares it with {listing(bounds)}. Give numbers without a mark for "
        "thousands, or dates as YYYY-MM-DD."
    )


def _has_level(column: RawColumn, levels: Sequence[str]) -> np.ndarray:
    are_words = all(fold(level) in YES_NO for level in levels)
    are_labels = all(labeled_as(column.labels, level) for level in levels)
    if are_words and not are_labels and column.yes_no() is not None:
        rows = column.flags("it").isin([YES_NO[fold(level)] for level in levels]).to_numpy()
        if column.labels and (column.matches(levels) & ~rows).any():  # 1 = No, 2 = Yes
            column.warn_of_labels("label")
        return rows
    rows = np.zeros(len(column.values), bool)
    for level in levels:
        if not (found := column.matches([level], levels)).any():
            if are_words and column.yes_no() is not None:
                continue
            present = [column.text(value) for value in column.whole().distinct()[:1000]]
            hint = suggest(level, present) if present else "The column is empty."
            raise column.error(f"`keep` lists {level!r}, which never occurs. {hint}")
        rows |= found
    _warn_of_near_misses(column.without(rows), levels)
    return rows


def _warn_of_near_misses(rest: RawColumn, levels: Sequence[str]) -> None:
    """Values such as "injektion" or "sex and injection", which `keep` would drop unnoticed."""
    if rest.is_numeric or len(values := rest.distinct()) > MAX_LEVELS:
        return
    words = [fold(level) for level in levels if not any(map(str.isdigit, level))]
    near = [
        value
        for value in values
        if difflib.get_close_matches(fold(value), words, cutoff=0.85)
        or any(re.search(rf"\b{re.escape(word)}\b", fold(value)) for word in words)
    ]
    if near:
        rest.table.warn(
            Caveat(
                "keep_near_miss",
                "`keep` left out {count:,} rows whose {name} resembles a value that it lists.",
                "Check the spellings in that column.",
                count=int(rest.values[rest.counted].isin(near).sum()),
                name=rest.name,
            )
        )
