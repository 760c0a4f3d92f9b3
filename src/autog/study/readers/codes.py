"""Values that look like codes for a missing value, though nobody declared them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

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


def suspected_codes(names: Mapping[Any, str], numbers: Sequence[float]) -> list[Any]:
    """Values named by words such as "refused", and numbers such as 99 that stand apart."""
    by_name = [value for value, name in names.items() if _WORDS.fullmatch(name.casefold())]
    return by_name + _detached_codes(np.array(numbers))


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
