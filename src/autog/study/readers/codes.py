"""Values that look like codes for a missing value, though nobody declared them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from autog.study.readers.column import Column

_LARGE_CODES: list[float] = [c + last for c in (90, 990, 9990, 99990, 999990) for last in (7, 8, 9)]
_LARGE_CODES += [66, 77, 88, 666, 777, 888, 7777, 8888, 99.9, 999.9]
_SMALL_CODES = [7, 8, 9]
_CODES = [*_LARGE_CODES, *_SMALL_CODES]
_CODES += [-1, -2, *(-code for code in _CODES)]
_WORDS = re.compile(
    r"refus.*|declined.*|(don.?t|do not|doesn.?t) know|dk|unk|unknown|missing|no (answer|response)"
    r"|not (known|stated|answered|asked|applicable|available|tested|done)|prefer not.*"
    r"|[-–—?]+|#.*[!?]|-?9[789]+|-\d"
)


def suspicious_rows(column: Column) -> np.ndarray:
    """Words such as "refused", and numbers such as 99 that stand apart from the rest."""
    if column.table.missing_codes(column.name) == []:
        return np.zeros(len(column.values), bool)
    names = column.labels if column.is_numeric else {v: column.text(v) for v in column.distinct()}
    suspects = [value for value, name in names.items() if _WORDS.fullmatch(name.casefold())]
    if column.is_numeric:
        suspects += _detached_codes(np.array(column.distinct()))
    return column.values.isin(suspects).to_numpy()


def warn_of_codes(column: Column) -> None:
    if count := suspicious_rows(column).sum():
        # The value itself stays out, since it may be one person's real age.
        column.table.warn(
            f"In the column {column.name}, {count:,} values look like a code for a missing value "
            '(such as 99, -9 or "refused") but were used as they are. Declare the code under '
            "`missing`, or give the column an empty list there if the values are real."
        )


def _detached_codes(values: np.ndarray) -> list[float]:
    is_code = np.isin(values, _CODES)
    if is_code.all():
        return []
    low, high = values[~is_code].min(), values[~is_code].max()
    detached = []
    for code in values[is_code & (values > high)]:
        # 9 is a code beside 1 to 5, but hardly beside 0 to 6.
        gap = high - low if code in _SMALL_CODES else (high - low) / 10
        if code - high >= max(gap, 2):
            detached.append(code)
        else:
            high = code
    below = values[is_code & (values < low)]
    return detached + [code for code in below if low >= 0 or low - code > high - low]
