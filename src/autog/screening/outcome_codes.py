"""An outcome of a few numbers, which may be codes and not the measurement that it is taken for."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints
from autog.caveats import Caveat
from autog.errors import DataError
from autog.hints import quoted
from autog.levels import level_name

FEW_VALUES = 12
_YES_NO_CODES = ((0, 1), (1, 2), (-1, 1))
_FEWEST_TIMES, _HEAP = 7, 0.1
_TIME_NAMES = re.compile(
    r"(?i)(?<![a-z])(toa|onset|date|(time|days?|weeks?|months?)[ _.]?(to|of))(?![a-z])"
)
_MOST_STRAY_CODES = 4
# A code far from the pair, as 9 is from 0 and 1, can be commoner and still not part of a scale.
_STRAY_SHARE, _DETACHED_SHARE, _DETACHED_BY = 0.1, 0.35, 4


def outcome_warnings(name: str, observed: pd.Series) -> Iterator[Caveat]:
    """For an outcome of no declared family. Yes/no with stray codes raises DataError."""
    if not pd.api.types.is_numeric_dtype(observed):
        return
    values, counts = np.unique(observed.dropna().to_numpy(float), return_counts=True)
    if len(values) > 2 and _looks_like_a_time(str(name), values, counts):
        yield Caveat(
            "looks_like_a_time",
            "The outcome {name!r} looks like the time of an event, and was taken as a measurement "
            "(Gaussian). That would let a later event cause an earlier one.",
            "If it is a time, give it as `event_time` (`autog.WaveModel`). If not, declare its "
            "family.",
            name=name,
        )
    if not 2 < len(values) <= FEW_VALUES:
        return
    key, whole = quoted(name), bool((values % 1 == 0).all())
    families = f"If it is a score, set `families: {{{key}: gaussian}}`."
    if whole and (np.diff(values) == 1).all():
        families = f"If it is a rating, set `families: {{{key}: ordinal}}`. {families}"
    if whole and values[0] >= 0:
        families = f"If it is a count, set `families: {{{key}: negative_binomial}}`. {families}"
    if pair := _yes_no_pair(values, counts):
        stray = ~np.isin(values, pair)
        codes = ", ".join(map(level_name, values[stray].tolist()))
        raise DataError(
            f"The outcome {name!r} looks like yes/no with stray codes: it is {pair[0]} or "
            f"{pair[1]} for all but {counts[stray].sum():,} units, which have {codes}. If it is "
            "yes/no, make a code for an unknown answer missing (in a config, by `missing` under "
            "`units`), and recode the rest so that 1 is yes and 0 is no (by `positive` and "
            f"`negative` under `columns`). {families}"
        )
    if whole:
        yield Caveat(
            "few_whole_numbers",
            "The outcome {name!r} holds only {count} different whole numbers, and was taken as a "
            "measurement (Gaussian).",
            "{families} If they are codes for categories, recode it to yes/no (in a config, by "
            "`positive` and `negative`, or `cut`, under `columns`).",
            name=name,
            count=len(values),
            families=families,
        )


def _looks_like_a_time(name: str, values: Floats, counts: Ints) -> bool:
    """By its name, or by a heap of those who never had the event after a thin tail."""
    if len(values) >= _FEWEST_TIMES and values[0] >= 0 and (values % 1 == 0).all():
        tail = counts[-4:-1]
        if (
            counts[-1] > max(_HEAP * counts.sum(), 3 * tail.mean())
            and tail.mean() < counts[:-1].mean()
        ):
            return True
    return bool(_TIME_NAMES.search(name))


def _yes_no_pair(values: Floats, counts: Ints) -> tuple[int, int] | None:
    """The two codes for yes and no that nearly every unit has, if there are such."""
    if len(values) > 2 + _MOST_STRAY_CODES:
        return None
    low, high = np.sort(values[np.argsort(-counts, kind="stable")[:2]])
    shares = {
        pair: counts[np.isin(values, pair)].sum() / counts.sum()
        for pair in (*_YES_NO_CODES, (int(low), int(high)))
        if np.isin(pair, values).all()
    }
    for pair in sorted(shares, key=lambda pair: (pair not in _YES_NO_CODES, -shares[pair])):
        if shares[pair] >= 1 - _most_stray_share(values, pair):
            return pair
    return None


def _most_stray_share(values: Floats, pair: tuple[int, int]) -> float:
    """The share of units whose other values can be taken for stray codes."""
    strays = values[~np.isin(values, pair)]
    gap = np.maximum(pair[0] - strays, strays - pair[1]).min()
    if pair not in _YES_NO_CODES:  # 1 and 5 are codes only if no value adjoins or divides them.
        return _STRAY_SHARE if gap > 1 else 0.0
    tapers = len(strays) > 2 and np.isin([1, 2], strays - pair[1]).all()
    if tapers and np.diff(values).max() < _DETACHED_BY:
        return 0.0
    return _DETACHED_SHARE if gap >= _DETACHED_BY else _STRAY_SHARE
