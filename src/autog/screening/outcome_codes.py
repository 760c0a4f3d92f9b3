"""An outcome of a few numbers, which may be codes and not the measurement that it is taken for."""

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
_MOST_STRAY_CODES = 4
# A code far from the pair, as 9 is from 0 and 1, can be commoner and still not part of a scale.
_STRAY_SHARE, _DETACHED_SHARE, _DETACHED_BY = 0.1, 0.35, 4


def outcome_warnings(name: str, observed: pd.Series) -> Iterator[Caveat]:
    """Doubts about an outcome of no declared family. Yes/no with stray codes raises DataError."""
    if not pd.api.types.is_numeric_dtype(observed):
        return
    values, counts = np.unique(observed.dropna().to_numpy(float), return_counts=True)
    if not 2 < len(values) <= FEW_VALUES:
        return
    key, whole = quoted(name), bool((values % 1 == 0).all())
    families = f"If it is a score, set `families: {{{key}: gaussian}}`."
    if whole and values[0] >= 0:
        families = f"If it is a count, set `families: {{{key}: poisson}}`. {families}"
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


def _yes_no_pair(values: Floats, counts: Ints) -> tuple[int, int] | None:
    """The two usual codes for yes and no that nearly every unit has, if there are such."""
    shares = {
        pair: counts[np.isin(values, pair)].sum() / counts.sum()
        for pair in _YES_NO_CODES
        if np.isin(pair, values).all()
    }
    if not shares:
        return None
    pair = max(shares, key=shares.__getitem__)
    strays = values[~np.isin(values, pair)]
    tapers = len(strays) > 2 and np.isin([pair[1] + 1, pair[1] + 2], strays).all()
    if tapers or len(strays) > _MOST_STRAY_CODES:
        return None
    detached = (np.abs(strays[:, None] - pair) >= _DETACHED_BY).all()
    return pair if shares[pair] >= 1 - (_DETACHED_SHARE if detached else _STRAY_SHARE) else None
