"""Confidence intervals from draws of the effects."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from scipy import special

from autog.arrays import Floats


def normal_quantile(level: float) -> float:
    return float(special.ndtri((1 + level) / 2))


def quantile_ends(draws: Floats, level: float, curves: Iterable[Hashable], interval: str) -> Floats:
    """(2, rows), from draws of (draws, rows). Rows of one curve share a simultaneous band."""
    tail = (1 - level) / 2
    if interval != "simultaneous":
        return _quantiles(draws, tail)
    members = defaultdict(list)
    for row, curve in enumerate(curves):
        members[curve].append(row)
    ends = np.empty((2, draws.shape[1]))
    for rows in members.values():
        ends[:, rows] = _quantiles(draws[:, rows], min(tail, _band_tail(draws[:, rows], level)))
    return ends


def _quantiles(draws: Floats, tail: float) -> Floats:
    # Positions k / (B + 1) give the nominal level; numpy's default is short of it.
    return np.asarray(np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull"))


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
