"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 and 1.2345e3.

Cells and the config share this one grammar.
"""

import re
from collections.abc import Iterable
from string import ascii_lowercase

import numpy as np
import pandas as pd

from autog.ids import in_any_script

# What R, Stata, SAS, pandas, SQL and spreadsheets write for a missing value.
MISSING_WORDS = frozenset(
    ["na", "n/a", "nan", "null", ".", "<na>", "#n/a", "#null!"]
    + [f".{letter}" for letter in f"{ascii_lowercase}_"]
)
EITHER_MARK = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 may be a thousand times 1.234
_LAKHS = r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # 1,26,500, as in India
_PATTERNS = {
    mark: (
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+{more})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group, more in [(".", ",", _LAKHS), (",", ".", "")]
}
_FORMS = {mark: re.compile(pattern) for mark, pattern in _PATTERNS.items()}
_GROUPING = {".": "[, '’]", ",": "[. '’]"}


def _marks(text: str) -> list[str]:
    """The decimal marks with which `text` is a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(text)]


def is_number(text: str) -> bool:
    return bool(_marks(text.strip().replace("−", "-")))


def decimal_evidence(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell must be using."""
    fits = (_marks(cell.strip()) for cell in cells if "." in cell or "," in cell)
    return {marks[0] for marks in fits if len(marks) == 1}


def parse_numbers(
    texts: pd.Series, stated: str | None, suggested: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers (NaN for other text), and which of them the decimal mark leaves in doubt.

    The mark is the one `stated`, else the one that these texts prove, else the one `suggested`.
    """
    texts = in_any_script(texts.str.replace("−", "-"))
    point, comma = (texts.str.fullmatch(form).to_numpy(bool) for form in _PATTERNS.values())
    either = texts.str.fullmatch(EITHER_MARK).to_numpy(bool)
    proved = [mark for mark, only in [(".", point & ~comma), (",", comma & ~point)] if only.any()]
    mark = stated or (proved[0] if len(proved) == 1 else None)
    if not mark and not proved and suggested:
        # The rest of the file can vouch for a decimal mark, but not that one separates thousands.
        mark = suggested if texts[either].str.contains(suggested, regex=False).all() else None
    if stated:
        point, comma = point & (stated == "."), comma & (stated == ",")
    comma = comma & (~point | (mark == ","))
    numbers = np.full(len(texts), np.nan)
    for chosen, grouping in zip([point & ~comma, comma], _GROUPING.values(), strict=True):
        plain = texts[chosen].str.replace(grouping, "", regex=True).str.replace(",", ".")
        numbers[chosen] = plain.astype(float)
    return numbers, either & (mark is None)


def number_text(number: float) -> str:
    return str(int(number)) if float(number).is_integer() else repr(float(number))


def to_number(text: str, decimal: str | None = None) -> float | None:
    """One number, as a config or a label writes it.

    1.234 has a decimal point, as in YAML. 1,234 is no number unless `decimal` settles it.
    """
    text = text.strip().replace("−", "-")
    if not (marks := _marks(text)):
        return None
    mark = marks[0]
    if "," in text and len(marks) > 1:
        if decimal is None:
            return None
        mark = decimal
    number = float(re.sub(_GROUPING[mark], "", text).replace(",", "."))
    return number if np.isfinite(number) else None


def to_amount(text: str, decimal: str | None) -> float | None:
    """Like `to_number`, where only a number can be meant, so that YAML's 10_000 is one."""
    if re.fullmatch(r"[+-]?\d{1,3}(_\d{3})+(\.\d*)?", text):
        text = text.replace("_", "")
    return to_number(text, decimal)
