"""Dates in the usual spellings. Times of day are ignored."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from autog.ids import TEXT

TIME_OF_DAY = (
    r"(?i),?[ T]\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)? ?([ap]m)?( ?(z|utc|[+-]\d{2}:?\d{0,2}))?$"
)
LAST_SHORT_YEAR = 2049

_PLAIN = ["%Y %m %d", "%Y %b %d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y"]
_ORDERS = {"day-first": ["%d %m %Y", "%d %m %y"], "month-first": ["%m %d %Y", "%m %d %y"]}
_EPOCH = pd.Timestamp("1970-01-01")


def parse_dates(
    texts: Sequence[str], order: str | None, needed: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Days since 1970, and whether any year had two digits.

    A text that is no date, or could be two, gives NaN. If the mask `needed` picks it, this raises
    ValueError with the fix.
    """
    words = pd.Series([_words(text) for text in texts], dtype=TEXT)
    readings = [_days(words, _PLAIN + _ORDERS[key]) for key in ([order] if order else _ORDERS)]
    gaps = [(np.isnan(days[needed]).sum(), np.isnan(days).sum()) for days in readings]
    best = [days for days, gap in zip(readings, gaps, strict=True) if gap == min(gaps)]
    if (unread := np.isnan(best[0]) & needed).any():
        raise ValueError(
            f"{texts[unread.argmax()]!r} is not a date, or is unlike the others. Write it as "
            "YYYY-MM-DD, or declare it under `missing`. Serial numbers must be saved as dates."
        )
    if ((unsure := best[0] != best[-1]) & needed).any():
        raise ValueError(
            f"{texts[(unsure & needed).argmax()]!r} could have the day or the month first. Set "
            "`date_order` to day-first or month-first."
        )
    return np.where(unsure, np.nan, best[0]), not words[needed].str.contains(r"\d{4}").all()


def iso_day(text: str) -> float | None:
    """Days since 1970 for a date as a config writes it."""
    day = _days(pd.Series([text]), ["%Y-%m-%d"])[0]
    return None if np.isnan(day) else day


def are_dates(texts: Sequence[str]) -> np.ndarray:
    words = pd.Series([_words(re.sub(TIME_OF_DAY, "", text)) for text in texts], dtype=TEXT)
    return ~np.isnan(_days(words, sum(_ORDERS.values(), _PLAIN)))


def _words(text: str) -> str:
    """The numbers and the month's short name, without weekday and punctuation."""
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1 \2 \3", text.lower())
    text = re.sub(r"^[a-z]+day\b|(?<=\d)(st|nd|rd|th)\b", "", text)
    return " ".join(w if w.isdigit() else w[:3] for w in re.findall(r"\d+|[^\W\d]+", text))


def _days(texts: pd.Series, formats: list[str]) -> np.ndarray:
    """Each text by the first format that fits. pandas' own guess would swap day and month."""
    days = np.full(len(texts), np.nan)
    for form in formats:
        if not (left := np.isnan(days)).any():
            break
        dates = pd.to_datetime(texts[left], format=form, errors="coerce")
        if "%y" in form:
            dates = dates.mask(dates.dt.year > LAST_SHORT_YEAR, dates - pd.DateOffset(years=100))
        days[left] = (dates - _EPOCH).dt.days
    return days
