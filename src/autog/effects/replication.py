"""How many replicates to run: for the estimate until it is precise, and at most for a draw."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from autog.arrays import Floats
from autog.effects.averaging import Averager
from autog.effects.evaluator import Evaluator, LaneParameters, SweepCounts
from autog.effects.plan import FEWEST_DRAW_REPLICATES, FEWEST_REPLICATES, SamplingPlan
from autog.effects.workers import Workers
from autog.families import laws
from autog.sampling.kernels.lanes import LANES

# Sites times replicates, about a minute's work. A tolerance that needs more gets a warning.
MOST_SITE_REPLICATES = 4e8
_BATCHES_IN_ONE_LANE, _MOST_SITES_IN_ALL_LANES = 2, 4e6
# A network too large for that starts with few replicates, whose error must be well within reach.
_FEWEST_IF_HUGE, _SAFETY_IF_FEW = 4, 4
_SWEEP_COST = {laws.POISSON: 4, laws.TABLE: 200, laws.LADDER: 60}  # against a yes/no outcome's


def _cost(evaluator: Evaluator, sweeps: SweepCounts) -> float:
    """A replicate's work, as a multiple of a typical one's."""
    outcome = sweeps.outcome_sweeps * _SWEEP_COST.get(
        evaluator.model.outcome_variable.family.law, 1
    )
    return sweeps.covariate_draws * max(1, (sweeps.covariate_sweeps + outcome) / 20)


def most_for_draws(evaluator: Evaluator, sweeps: SweepCounts, replicates: int, draws: int) -> int:
    """As many as the estimate needed, within a limit on work: draws that tip would ask for all."""
    work = evaluator.plan.replicate_sites * _cost(evaluator, sweeps) * draws / LANES
    return min(replicates, max(FEWEST_DRAW_REPLICATES, int(MOST_SITE_REPLICATES / work)))


def batches_until_precise(
    evaluator: Evaluator,
    sweeps: SweepCounts,
    run: Callable[[int], tuple[int, float]],
    target: float,
) -> int:
    """Ask `run` for more and more batches in all, until its error is within `target`.

    It returns how many it has, which may be more, and their error. This returns the last ask.
    """
    plan = evaluator.plan
    wanted = fewest = _fewest_batches(plan)
    if plan.batch_sites > _MOST_SITES_IN_ALL_LANES:
        wanted = min(fewest, _FEWEST_IF_HUGE)
    most = max(4 * fewest, int(MOST_SITE_REPLICATES / plan.batch_sites / _cost(evaluator, sweeps)))
    while True:
        done, error = run(wanted)
        if done < fewest and _SAFETY_IF_FEW * error > target:
            done, error = run(wanted := fewest)
        needed = done * (error / target) ** 2
        # When the tolerance is far out of reach, a short run says so as well as a long one.
        more = most // 32 if needed > 2 * most else min(most, math.ceil(1.05 * needed))
        if error <= target or more <= done or not plan.is_random:
            return min(done, max(wanted, math.ceil(needed)))
        wanted = more


def _fewest_batches(plan: SamplingPlan) -> int:
    return math.ceil(FEWEST_REPLICATES / plan.batch_replicates) if plan.is_random else 1


def estimate_batch(
    averager: Averager, lanes: LaneParameters, sweeps: SweepCounts, number: int
) -> Floats:
    """The averages in each replicate of one batch, or of sixteen that run side by side."""
    plan, name = averager.evaluator.plan, ("estimate", number)
    if _fills_lanes(plan, number):
        return averager.run_independent(name, lanes, sweeps)
    return averager.run(name, [lanes], sweeps, plan.batch_replicates)[:, 0].copy()


def _fills_lanes(plan: SamplingPlan, number: int) -> bool:
    """Noise for every lane takes time and memory, which a small network's first batches skip."""
    fewest = _fewest_batches(plan)
    is_among_few = number < fewest <= _BATCHES_IN_ONE_LANE
    return plan.batch_sites <= _MOST_SITES_IN_ALL_LANES and not is_among_few


def replicate_estimate(
    averager: Averager, lanes: LaneParameters, sweeps: SweepCounts, target: float, workers: Workers
) -> tuple[Floats, int]:
    """The averages in each replicate, until every difference reaches `target`.

    Also how many were asked for, since full lanes give more than that.
    """
    plan, results = averager.evaluator.plan, list[Floats]()

    def run(wanted: int) -> tuple[int, float]:
        done = sum(map(len, results)) // plan.batch_replicates
        width = LANES if _fills_lanes(plan, len(results)) else 1
        numbers = range(len(results), len(results) + math.ceil((wanted - done) / width))
        results.extend(workers.map(partial(estimate_batch, averager, lanes, sweeps), numbers, 0.05))
        return done + width * len(numbers), averager.estimate_error(np.concatenate(results))

    asked = batches_until_precise(averager.evaluator, sweeps, run, target)
    return np.concatenate(results), asked * plan.batch_replicates
