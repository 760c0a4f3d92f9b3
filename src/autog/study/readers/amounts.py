"""Text that stands for amounts, such as `40 years`, `$1,250` and `<50`."""

import re
from collections import Counter
from collections.abc import Sequence

from autog.study.readers.numbers import is_number

_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₩₦₱₫₽]|(?:Rs|Rp|kr|Tk)\.?|R(?= )|RM|[KTU][Ss]h"
    r"|USD|EUR|GBP|INR|CHF|KES|ZAR|BRL)"
)
_AMOUNT = re.compile(
    rf"(?P<before>[<>≤≥~]=?|['–]|=\"|[-−(]?{_CURRENCY})? ?"
    r"(?P<number>[-−+]?[.,]?\d(?:[\d.,'’ ]*\d)?)\)? ?"
    r"(?P<after>[%‰°$€£¥]\w?|\"|[:,]-|·\d+|(?::[0-5]\d){1,2}"
    r"|[^\W\d_][^\d\s]*\d?(?: old| ago|(?: per| an?)? (?:day|week|month|year))?)?"
)
_ORDINALS = ("st", "nd", "rd", "th")
_FEWEST_AMOUNTS = 3  # two give the same fit as levels and as numbers


def unit_of(texts: Sequence[str]) -> str | None:
    """The unit or symbol that keeps these distinct texts from being numbers, if one does."""
    found = [m for text in texts if (m := _AMOUNT.fullmatch(text)) and is_number(m["number"])]
    if len({m["number"] for m in found}) < _FEWEST_AMOUNTS or len(found) < 0.75 * len(texts):
        return None
    marks = Counter(mark for m in found if (mark := m["before"] or m["after"]))
    if not marks:
        return None
    mark, count = marks.most_common(1)[0]
    # Letters that vary, or that only a few numbers have, belong to codes: 1A, 1B, 2A.
    is_code = mark.isalpha() and (count < 0.6 * len(found) or mark in _ORDINALS)
    return None if is_code else mark
