"""Value labels that are themselves numbers, such as the ages 15 to 34 on the codes 1 to 20."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from autog.study.readers.numbers import to_number
from autog.study.readers.table import fold


def labeled_as(labels: Mapping[Any, str], text: str) -> list[Any]:
    """The codes whose label a config writes as `text`."""
    key, number = fold(text), to_number(text)
    return [
        code
        for code, label in labels.items()
        if fold(label) == key or (number is not None and to_number(label) == number)
    ]


def lists_codes(labels: Mapping[Any, str], texts: Sequence[str]) -> bool:
    """Whether a list makes sense only as codes: all of its entries are, and not all are labels."""
    are_codes = all(to_number(text) in labels or text in labels for text in texts)
    return are_codes and not all(labeled_as(labels, text) for text in texts)


def shown_numbers(labels: Mapping[Any, str], codes: Sequence[Any]) -> dict[Any, float]:
    """The number in each label that is one, if for any of `codes` it is not the code itself."""
    shown = {code: n for code, label in labels.items() if (n := to_number(label)) is not None}
    return shown if any(shown[code] != code for code in shown.keys() & set(codes)) else {}


def are_ranges(labels: Mapping[Any, str], codes: Sequence[Any]) -> bool:
    """Whether most of the codes stand for amounts in words, such as 2 for "25 to 34"."""
    worded = {code: label for code, label in labels.items() if to_number(label) is None}
    firsts = {code: re.search(r"\d+", worded.get(code, "")) for code in codes}
    return sum(bool(m and float(m[0]) != code) for code, m in firsts.items()) > len(codes) / 2
