"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 and 1.2345e3."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

EITHER_MARK = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 may be a thousand times 1.234
_PATTERNS = {
    mark: (
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, group in [(".", ","), (",", ".")]
}


def decimal_evidence(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell must be using."""
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            fits = [mark for mark, form in _PATTERNS.items() if re.fullmatch(form, cell.strip())]
            if len(fits) == 1:
                marks.add(fits[0])
    return marks


def parse_numbers(
    texts: pd.Series, stated: str | None, suggested: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers (NaN for other text), and which of them the decimal mark leaves in doubt.

    The mark is the one `stated`, else the one that these texts prove, else the one `suggested`.
    """
    texts = texts.str.replace("−", "-")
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
    for chosen, group in [(point & ~comma, ","), (comma, ".")]:
        plain = texts[chosen].str.replace(f"[{group} '’]", "", regex=True).str.replace(",", ".")
        numbers[chosen] = plain.astype(float)
    return numbers, either & (mark is None)


def number_text(number: float) -> str:
    return str(int(number)) if float(number).is_integer() else repr(float(number))


def to_number(text: str) -> float | None:
    """A number as a config writes it."""
    try:
        number = float(text)
    except ValueError:
        return None
    return number if np.isfinite(number) else None
