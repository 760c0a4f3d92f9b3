"""Values that look like codes for a missing value, though nobody declared them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

LARGE_CODES: list[float] = [c + last for c in (90, 990, 9990, 99990, 999990) for last in (7, 8, 9)]
LARGE_CODES += [66, 77, 88, 666, 777, 888, 7777, 8888, 99.9, 999.9]
_SMALL_CODES = [7, 8, 9]
_CODES = [*LARGE_CODES, *_SMALL_CODES]
_CODES += [-1, -2, *(-code for code in _CODES)]
# Surveys count down from a 9 for as many kinds of missing value as they have.
_RUNS = [range(6, 10), *(range(10**digits - 6, 10**digits) for digits in range(2, 7))]
_WORDS = re.compile(
    r"refus.*|declined.*|(don.?t|do not|doesn.?t) know|dk|unk|unknown|missing|no (answer|response)"
    r"|not (known|stated|answered|asked|applicable|available|tested|done)|prefer not.*"
    r"|[-–—?]+|#.*[!?]|-?9[789]+|-\d"
)


def suspected_codes(names: Mapping[Any, str], numbers: Sequence[float]) -> list[Any]:
    """Values named by words such as "refused", and numbers such as 99 that stand apart."""
    by_name = [value for value, name in names.items() if _WORDS.fullmatch(name.casefold())]
    values = np.array(numbers)
    runs = _detached_runs(values)
    return by_name + runs + _detached_codes(values[~np.isin(values, runs)])


def _detached_runs(values: np.ndarray) -> list[float]:
    """Several codes together, such as 7, 8 and 9, which stand apart only as a group."""
    found: list[float] = []
    negative = values[values < 0]
    if 0 < len(negative) <= 5 and np.isin(negative, range(-9, 0)).all():
        rest = values[values >= 0]
        is_apart = len(rest) > 2 and rest.min() >= max(5, np.diff(np.sort(rest)).max())
        if is_apart or (len(negative) > 1 and negative.min() <= -8):
            found += negative.tolist()
    for run in _RUNS:
        members, below = values[np.isin(values, run)], values[(values >= 0) & (values < run[0])]
        above = values[values > run[-1]]
        are_several = np.isin(members, _CODES).sum() > 1
        if not are_several or len(below) < 2 or not np.isin(above, _CODES).all():
            continue
        low, high = below.min(), below.max()
        # What a lone 9 or 99 would need, and a clear step up to the first of them.
        gap = high - low if run[-1] < 10 else (high - low) / 10
        if run[-1] - high >= gap and members.min() - high >= max(2, gap / 2):
            found += members.tolist()
    return found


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
