"""Draws and means of the laws on whole numbers, in lanes.

A draw is an increasing function of its natural parameter for given noise, so that chains which
share noise stay close.
"""

import math

from autog.arrays import Floats32, Ints
from autog.families.laws import BERNOULLI, TABLE
from autog.jit import helper, subroutine
from autog.sampling.kernels.elementary import LARGEST_EXPONENT, exp
from autog.sampling.kernels.ladder import COUNT, ROOT, LadderTable, from_ladder
from autog.sampling.kernels.lanes import (
    LANES,
    Lanes,
    any_greater,
    lane,
    load,
    multiply_add,
    rarely,
    splat,
    where_greater,
    with_lane,
)

LawTable = tuple[Ints, Floats32] | None
"""Each site's largest value, and `Family.log_steps`. With None, kernels are compiled without the
code for tables, which would slow the other laws by a sixth."""
Law = tuple[int, int, LawTable, LadderTable | None]
"""One of `autog.families.laws`, a count's cap, a table and a ladder."""

MEAN, FELT = 0, -1
"""What `expected` can measure: the value, or what neighbors feel of it. A positive number asks for
the chance of that value or more."""

_NEGLIGIBLE, _NEGLIGIBLE_LOG = 1e-8, -18.0
_SHORT_TABLE, _MODES_APART = 64, 200


@helper
def draw(law: Law, site: int, eta: Lanes, own: Lanes, noise: Lanes) -> Lanes:
    """A yes or no from logistic noise, or a count from uniform noise, as neighbors feel it.

    `own` is the part of `eta` that is not from the neighbors' values. Only a ladder reads it.
    """
    if rarely(law[0] != BERNOULLI):  # Counts are slow anyway, so they pay for saving registers.
        return _whole_number(law[0], law[1], law[2], law[3], site, eta, own, noise, FELT)
    return where_greater(eta, noise, 1.0, 0.0)


@helper
def expected(law: Law, site: int, eta: Lanes, own: Lanes, measure: int) -> Lanes:
    if law[0] == BERNOULLI:
        return 1.0 / (1.0 + exp(0.0 - eta))
    return _whole_number(law[0], law[1], law[2], law[3], site, eta, own, splat(-1.0), measure)


@helper
def _whole_number(
    kind: int,
    cap: int,
    table: LawTable,
    ladder: LadderTable | None,
    site: int,
    eta: Lanes,
    own: Lanes,
    noise: Lanes,
    measure: int,
) -> Lanes:
    if ladder is not None:
        return from_ladder(
            ladder, site, cap, own, eta - own, noise, ROOT if measure == FELT else COUNT
        )
    if table is not None:  # noqa: SIM102, since numba prunes only this plain form
        if kind == TABLE:
            if table[0][site] <= _SHORT_TABLE:
                return _from_short_table(eta, table[0][site], table[1], noise, measure)
            return _from_table(eta, table[0][site], table[1], noise)
    return _count(eta, cap, noise)


@subroutine
def _from_short_table(
    eta: Lanes, largest: int, steps: Floats32, uniform: Lanes, measure: int
) -> Lanes:
    """As `_from_table`, over every value."""
    log_weight = peak = splat(0.0)
    for value in range(largest):
        log_weight += _step(eta, largest, steps, value)
        peak = where_greater(log_weight, peak, log_weight, peak)
    return _from_range(eta, 0, largest, peak, largest, steps, uniform, measure)


@subroutine
def _from_table(eta: Lanes, largest: int, steps: Floats32, uniform: Lanes) -> Lanes:
    """The quantile at `uniform` of a law on 0 to `largest`, or its mean if that is negative."""
    # One window for lanes that lie far apart would be slow, and too long for single precision.
    # So each pass serves the lanes near the lowest mode that is left.
    result, waiting = eta, splat(1.0)
    while any_greater(waiting, 0.0):
        left = where_greater(waiting, 0.0, eta, LARGEST_EXPONENT)
        mode, is_far = _lowest_mode(left, largest, steps), splat(0.0)
        if mode + _MODES_APART < largest:
            is_far = where_greater(_step(left, largest, steps, mode + _MODES_APART), 0.0, 1.0, 0.0)
            left = where_greater(is_far, 0.0, 0.0 - _step(splat(0.0), largest, steps, mode), left)
        found = _from_window(left, mode, largest, steps, uniform)
        result = where_greater(waiting, is_far, found, result)
        waiting = waiting * is_far
    return result


@subroutine
def _from_window(eta: Lanes, mode: int, largest: int, steps: Floats32, uniform: Lanes) -> Lanes:
    """Sum from `mode` both ways, until every lane is negligible."""
    first, log_weight = mode, splat(0.0)
    while first > 0 and any_greater(log_weight, _NEGLIGIBLE_LOG):
        first -= 1
        log_weight -= _step(eta, largest, steps, first)
    last, log_weight, peak = first, splat(0.0), splat(0.0)
    while last < largest and any_greater(log_weight - peak, _NEGLIGIBLE_LOG):
        log_weight += _step(eta, largest, steps, last)
        peak = where_greater(log_weight, peak, log_weight, peak)
        last += 1
    return _from_range(eta, first, last, peak, largest, steps, uniform, MEAN)


@helper
def _from_range(
    eta: Lanes,
    first: int,
    last: int,
    peak: Lanes,  # the highest log weight, with that of `first` at 0
    largest: int,
    steps: Floats32,
    uniform: Lanes,
    measure: int,
) -> Lanes:
    log_weight, moment = splat(0.0), splat(0.0)
    total = below = exp(0.0 - peak)
    for value in range(first, last):
        log_weight += _step(eta, largest, steps, value)
        weight = exp(log_weight - peak)
        total += weight
        measured = int(value + 1 >= measure) if measure > 0 else value + 1 - first
        moment = multiply_add(weight, measured, moment)
    if any_greater(0.0, uniform):
        return moment / total + first
    log_weight, target, result = splat(0.0), total * uniform, splat(first)
    for value in range(first, last):
        result += where_greater(target, below, 1.0, 0.0)
        log_weight += _step(eta, largest, steps, value)
        below += exp(log_weight - peak)
    return result


@helper
def _step(eta: Lanes, largest: int, steps: Floats32, value: int) -> Lanes:
    """log P(value + 1) − log P(value)."""
    return eta + (load(steps, (0, value)) + load(steps, (1, largest - 1 - value)))


@helper
def _lowest_mode(eta: Lanes, largest: int, steps: Floats32) -> int:
    low, high = 0, largest
    while low < high:
        middle = (low + high) // 2
        if any_greater(0.0, _step(eta, largest, steps, middle)):
            high = middle
        else:
            low = middle + 1
    return low


@subroutine
def _count(eta: Lanes, cap: int, uniform: Lanes) -> Lanes:
    """The truncated Poisson's quantile at `uniform`, or its mean if that is negative."""
    rate = exp(eta)
    # Five standard deviations and four counts below the cap, truncation changes nothing.
    untruncated = min((math.sqrt(cap + 2.25) - 2.5) ** 2, 30.0) if cap > 4 else 0.0
    if not any_greater(rate, untruncated):
        return rate if any_greater(0.0, uniform) else _quantile(rate, exp(rate) * uniform, 0, cap)
    first = 0
    if any_greater(rate, LARGEST_EXPONENT - 10):
        lowest, highest = math.inf, 0.0
        for position in range(LANES):
            lowest, highest = min(lowest, lane(rate, position)), max(highest, lane(rate, position))
        first = _first_likely(lowest, cap)
        if _log_weight(min(highest, cap), highest) - _log_weight(first, highest) > 70:
            # The lanes are too far apart to share one range of counts in single precision.
            for position in range(LANES):
                count = _one_count(lane(rate, position), cap, lane(uniform, position))
                rate = with_lane(rate, position, count)
            return rate
    weight = total = splat(1.0)
    moment = splat(0.0)
    last = first
    while last < cap and any_greater(weight, total * _NEGLIGIBLE):
        last += 1
        weight = _trimmed(weight * (rate * (1 / last)))
        total += weight
        moment = multiply_add(weight, last - first, moment)
    if any_greater(0.0, uniform):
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
