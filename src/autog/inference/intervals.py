"""Confidence intervals from draws of the effects."""

import numbers
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from scipy import special

from autog.arrays import Floats
from autog.errors import ConfigError
from autog.model.settings import check_choice

INTERVALS = ("quantile", "wald", "simultaneous")


def check(interval: str, level: float) -> None:
    check_choice("interval", interval, INTERVALS)
    if not isinstance(level, numbers.Real) or not 0 < level < 1:
        raise ConfigError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")


def normal_quantile(level: float) -> float:
    return float(special.ndtri((1 + level) / 2))


def ends(
    interval: str, estimate: Floats, draws: Floats, level: float, curves: Sequence[Hashable]
) -> tuple[Floats, Floats]:
    """For draws of (draws, rows). Rows with one entry of `curves` share a simultaneous band."""
    if interval == "wald":
        reach = normal_quantile(level) * draws.std(axis=0, ddof=1)
        return estimate - reach, estimate + reach
    tail = (1 - level) / 2
    if interval == "quantile":
        return _quantiles(draws, tail)
    members = defaultdict(list)
    for row, curve in enumerate(curves):
        members[curve].append(row)
    low, high = np.empty((2, len(estimate)))
    for rows in members.values():
        low[rows], high[rows] = _quantiles(
            draws[:, rows], min(tail, _band_tail(draws[:, rows], level))
        )
    return low, high


def _quantiles(draws: Floats, tail: float) -> tuple[Floats, Floats]:
    # Positions k / (B + 1) give the nominal level; numpy's default is short of it.
    low, high = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
    return low, high


def _band_tail(draws: Floats, level: float) -> float:
    """The pointwise tail at which a share `level` of whole curves stays inside the band."""
    varying = draws[:, np.ptp(draws, axis=0) > 0]
    if not varying.size:
        return 1.0
    rank = varying.argsort(axis=0).argsort(axis=0) + 1
    depth = np.minimum(rank, len(draws) + 1 - rank).min(axis=1)
    # The band between the k-th smallest and largest draws misses the curves of depth k or less.
    missed = np.cumsum(np.bincount(depth)) / (len(draws) + 1)
    return float(np.interp(1 - level, missed, np.arange(len(missed)))) / (len(draws) + 1)
