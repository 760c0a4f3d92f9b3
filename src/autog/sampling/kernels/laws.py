"""Draws and means of each family, in lanes.

A draw is an increasing function of its natural parameter for given noise, so that chains which
share noise stay close.
"""

import math

from autog.jit import helper, subroutine
from autog.sampling.kernels.lanes import (
    LANES,
    Lanes,
    any_greater,
    lane,
    multiply_add,
    nearest_whole,
    power_of_two,
    splat,
    where_greater,
    with_lane,
)

BINARY, COUNT, GAUSSIAN, CATEGORICAL = range(4)

_LARGEST_EXPONENT = 80.0  # e to this power fits in single precision, with room for sums
_NEGLIGIBLE = 1e-8


@helper
def exp(x: Lanes) -> Lanes:
    x = where_greater(x, _LARGEST_EXPONENT, _LARGEST_EXPONENT, x)
    x = where_greater(x, -_LARGEST_EXPONENT, x, -_LARGEST_EXPONENT)
    doublings = nearest_whole(x * (1 / math.log(2)))
    # log 2 in two parts, the first of which multiplies exactly.
    rest = multiply_add(doublings, 0.6875 - math.log(2), multiply_add(doublings, -0.6875, x))
    series = splat(1 / 5040)
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = multiply_add(series, rest, coefficient)
    return series * power_of_two(doublings)


@helper
def draw(kind: int, cap: int, eta: Lanes, noise: float) -> Lanes:
    """A binary value from logistic noise, or a count from uniform noise."""
    if kind == BINARY:
        return where_greater(eta, noise, 1.0, 0.0)
    return _count(eta, cap, noise)


@helper
def mean(kind: int, cap: int, eta: Lanes) -> Lanes:
    if kind == BINARY:
        return 1.0 / (1.0 + exp(0.0 - eta))
    return _count(eta, cap, -1.0)


@subroutine
def _count(eta: Lanes, cap: int, uniform: float) -> Lanes:
    """The truncated Poisson's quantile at `uniform`, or its mean if that is negative."""
    rate = exp(eta)
    # Five standard deviations and four counts below the cap, truncation changes nothing.
    untruncated = min((math.sqrt(cap + 2.25) - 2.5) ** 2, 30.0) if cap > 4 else 0.0
    if not any_greater(rate, untruncated):
        return rate if uniform < 0 else _quantile(rate, exp(rate) * uniform, 0, cap)
    first = 0
    if any_greater(rate, _LARGEST_EXPONENT - 10):
        lowest, highest = math.inf, 0.0
        for position in range(LANES):
            lowest, highest = min(lowest, lane(rate, position)), max(highest, lane(rate, position))
        first = _first_likely(lowest, cap)
        if _log_weight(min(highest, cap), highest) - _log_weight(first, highest) > 70:
            # The lanes are too far apart to share one range of counts in single precision.
            for position in range(LANES):
                rate = with_lane(rate, position, _one_count(lane(rate, position), cap, uniform))
            return rate
    weight = total = splat(1.0)
    moment = splat(0.0)
    last = first
    while last < cap and any_greater(weight, total * _NEGLIGIBLE):
        last += 1
        weight = _trimmed(weight * (rate * (1 / last)))
        total += weight
        moment = multiply_add(weight, last - first, moment)
    if uniform < 0:
        return moment / total + first
    return _quantile(rate, total * uniform, first, last)


@helper
def _quantile(rate: Lanes, target: Lanes, first: int, last: int) -> Lanes:
    """The count at which the weights, which are 1 at `first`, add up to `target`."""
    weight = below = splat(1.0)
    result = splat(first)
    count = first
    while count < last and any_greater(target, below):
        result += where_greater(target, below, 1.0, 0.0)
        count += 1
        weight = _trimmed(weight * (rate * (1 / count)))
        below += weight
        # Rounding may leave the sum a hair short of a target in the far tail.
        target = where_greater(weight, below * _NEGLIGIBLE, target, 0.0)
    return result


@helper
def _trimmed(weight: Lanes) -> Lanes:
    """Subnormal numbers are a hundred times slower on some processors."""
    return where_greater(weight, 1e-20, weight, 0.0)


@helper
def _first_likely(rate: float, cap: int) -> int:
    mode = min(rate, cap)
    return int(max(0.0, mode - 6 * math.sqrt(mode)))


@helper
def _log_weight(count: float, rate: float) -> float:
    return count * math.log(rate) - math.lgamma(count + 1.0)


@subroutine
def _one_count(rate: float, cap: int, uniform: float) -> float:
    """`_count` for one rate, in double precision, with weights relative to the mode's."""
    first = int(min(rate, cap))
    lowest_weight = 1.0
    while first > 0 and lowest_weight > _NEGLIGIBLE:
        lowest_weight *= first / rate
        first -= 1
    weight = total = lowest_weight
    moment, last = weight * first, first
    while last < cap and (last < rate or weight > total * _NEGLIGIBLE):
        last += 1
        weight *= rate / last
        total += weight
        moment += weight * last
    if uniform < 0:
        return moment / total
    weight = below = lowest_weight
    while first < last and total * uniform > below:
        first += 1
        weight *= rate / first
        below += weight
    return first
