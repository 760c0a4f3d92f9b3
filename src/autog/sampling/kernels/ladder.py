"""Draws and means of the negative binomial's law, in lanes: see `autog.families.count_law`.

The log weight of a rung is its own, less decay × y, plus pull × √y.
"""

from typing import NamedTuple

from autog.arrays import Floats32
from autog.jit import helper, subroutine
from autog.sampling.kernels.elementary import exp, log_one_plus
from autog.sampling.kernels.lanes import (
    Lanes,
    any_greater,
    load,
    multiply_add,
    splat,
    where_greater,
)

COUNT, ROOT, ROOT_WIDTH, COUNT_STEP, ROOT_STEP = range(5)
SHAPE, ZERO_WEIGHT, DEPENDENCE = range(3)
_NEGLIGIBLE_LOG = -14.0


class LadderTable(NamedTuple):
    rungs: Floats32  # (rungs, 5), with the columns named above
    log_weights: Floats32  # (2, rungs, lanes): each rung's own, and the step to the next
    parameters: Floats32  # (3, lanes), with the rows named above
    fixed: Floats32  # (sites, 2): the drag, and the pull of held outcomes, at a dependence of 1
    stride: int  # rungs in two standard deviations


@subroutine
def from_ladder(
    table: LadderTable, site: int, cap: int, own: Lanes, pull: Lanes, uniform: Lanes, column: int
) -> Lanes:
    """The square root of the quantile at `uniform`, or if that is negative the mean of `column`."""
    rungs, zero_weight = table.rungs, load(table.parameters, ZERO_WEIGHT)
    mean = exp(own)
    decay = log_one_plus(load(table.parameters, SHAPE) / mean)
    dependence = load(table.parameters, DEPENDENCE)
    drag, pull = dependence * table.fixed[site, 0], pull + dependence * table.fixed[site, 1]
    decay = where_greater(drag, 0.5 * decay, decay * decay / (4.0 * drag), decay - drag)

    # Two quick scans find the rungs that matter.
    last, peak = 0, splat(0.0)
    while last < len(rungs) - 1 and rungs[last, COUNT] < cap:
        last = min(_next_scanned(table, last), len(rungs) - 1)
        found = _log_weight(table, last, decay, pull)
        peak = where_greater(found, peak, found, peak)
        if not (
            any_greater(found - peak, _NEGLIGIBLE_LOG) or any_greater(mean, rungs[last, COUNT])
        ):
            break
    while last > 1 and rungs[last, COUNT] > cap:
        last -= 1
    first = ahead = 1
    while ahead < last and not any_greater(
        _log_weight(table, ahead, decay, pull) - peak, _NEGLIGIBLE_LOG
    ):
        first, ahead = ahead, _next_scanned(table, ahead)

    # Steps from there keep the precision that a large count's whole log weight would lose.
    peak = where_greater(zero_weight, peak, zero_weight, peak)
    at_first = log_weight = _log_weight(table, first, decay, pull) - peak
    total = below = exp(zero_weight - peak)
    moment = splat(0.0)
    for rung in range(first, last + 1):
        weight = exp(log_weight)
        total += weight
        moment = multiply_add(weight, rungs[rung, column], moment)
        log_weight += _step(table, rung, decay, pull)
    if any_greater(0.0, uniform):
        return moment / total

    log_weight, target, root, rung = at_first, total * uniform, splat(0.0), first
    while rung <= last and any_greater(target, below):
        weight = exp(log_weight)
        within = where_greater(target - below, weight, 0.5, (target - below) / weight - 0.5)
        here = multiply_add(within, rungs[rung, ROOT_WIDTH], rungs[rung, ROOT])
        root = where_greater(target, below, here, root)
        below += weight
        log_weight += _step(table, rung, decay, pull)
        rung += 1
    return root


@helper
def _next_scanned(table: LadderTable, rung: int) -> int:
    return rung + min(1 + rung // 12, table.stride)


@helper
def _log_weight(table: LadderTable, rung: int, decay: Lanes, pull: Lanes) -> Lanes:
    pulled = multiply_add(pull, table.rungs[rung, ROOT], load(table.log_weights, (0, rung)))
    return multiply_add(decay, -table.rungs[rung, COUNT], pulled)


@helper
def _step(table: LadderTable, rung: int, decay: Lanes, pull: Lanes) -> Lanes:
    own = multiply_add(decay, -table.rungs[rung, COUNT_STEP], load(table.log_weights, (1, rung)))
    return multiply_add(pull, table.rungs[rung, ROOT_STEP], own)
