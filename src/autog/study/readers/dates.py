"""Dates in the usual spellings. Times of day are ignored."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

TIME_OF_DAY = (
    r"(?i),?[ T]\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)? ?([ap]m)?( ?(z|utc|[+-]\d{2}:?\d{0,2}))?$"
)
LAST_SHORT_YEAR = 2049

_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_ORDERS = ("day-first", "month-first")


def parse_dates(texts: Sequence[str], order: str | None) -> tuple[np.ndarray, bool]:
    """Days since 1970, and whether any year had two digits. Raises ValueError with the fix."""
    parts = [_split(text) for text in texts]
    readings = {
        candidate: [_read(part, candidate) for part in parts]
        for candidate in ([order] if order else _ORDERS)
    }
    complete = [days for days in readings.values() if None not in days]
    if not complete:
        best = min(readings.values(), key=lambda days: days.count(None))
        raise ValueError(
            f"{texts[best.index(None)]!r} is not a date in the order of the others. Write it as "
            "YYYY-MM-DD, or declare it under `missing`. Serial numbers must be saved as dates."
        )
    for text, *days in zip(texts, *complete, strict=True):
        if len(set(days)) > 1:
            raise ValueError(
                f"{text!r} could have the day or the month first. Set `date_order` to day-first "
                "or month-first."
            )
    short_years = any(len(part[0]) < 4 and len(part[2]) == 2 for part in parts)
    return np.array(complete[0], float), short_years


def iso_day(text: str) -> float | None:
    """Days since 1970 for a date as a config writes it."""
    return _read(_split(text), "") if re.fullmatch(r"\d{4}-\d\d?-\d\d?", text) else None


def _split(text: str) -> list[str]:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return list(compact.groups())
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    return words[1:] if len(words) == 4 and words[0].endswith("day") else words


def _read(parts: list[str], order: str) -> int | None:
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[0].isalpha() or (order == "month-first" and not parts[1].isalpha()):
        month, day, year = parts
    else:
        day, month, year = parts
    if month.isalpha() and len(month) >= 3:
        month = next((str(i) for i, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    if len(year) not in (2, 4) or not year.isdigit():
        return None
    full_year = (
        int(year) if len(year) == 4 else LAST_SHORT_YEAR - (LAST_SHORT_YEAR - int(year)) % 100
    )
    try:
        return (date(full_year, int(month), int(day)) - date(1970, 1, 1)).days
    except (ValueError, OverflowError):
        return None
