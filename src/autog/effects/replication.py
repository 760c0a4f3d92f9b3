"""How many replicates to run: for the estimate until it is precise, then for the draws."""

import math
from collections.abc import Callable

import numpy as np

from autog.arrays import Floats, Ints
from autog.effects.averaging import Averager
from autog.effects.evaluator import Evaluator, LaneParameters, Pilot, SweepCounts
from autog.effects.plan import FEWEST_REPLICATES
from autog.effects.workers import Workers
from autog.families import laws
from autog.model.parameters import Coefficients, to_reported
from autog.sampling.kernels.lanes import LANES

# Sites times replicates, about a minute's work. A tolerance that needs more gets a warning.
MOST_SITE_REPLICATES = 4e8
_FEWEST_DRAW_REPLICATES = 3
# Noise of this share of the draws' spread adds a quarter of a percent to their variance.
_DRAW_NOISE = 0.05
_SLOW_SHARE, _DRAW_GAP, _PATIENCE = 0.075, 0.01, 64
_BLOCKS_A_TASK = 16
_MOST_COVARIATE_DRAWS = 16
_SWEEP_COST = {laws.POISSON: 4, laws.TABLE: 200}  # against a yes/no outcome's


def estimate_sweeps(evaluator: Evaluator, pilot: Pilot, policies: int) -> SweepCounts:
    plan, draws = evaluator.plan, 1
    if evaluator.is_linear and plan.draws_covariates and evaluator.tiling.copies <= 2:
        # The mean is linear in its equation, so many covariate draws can share one solve.
        draws = min(_MOST_COVARIATE_DRAWS, math.ceil(1e5 / plan.replicate_sites) * policies)
    return SweepCounts(pilot.covariates.sweeps, pilot.outcome.sweeps, draws)


def _cost(evaluator: Evaluator, sweeps: SweepCounts) -> float:
    """A replicate's work, as a multiple of a typical one's."""
    outcome = sweeps.outcome_sweeps * _SWEEP_COST.get(
        evaluator.model.outcome_variable.family.law, 1
    )
    return sweeps.covariate_draws * max(1, (sweeps.covariate_sweeps + outcome) / 20)


def most_for_draws(evaluator: Evaluator, sweeps: SweepCounts, replicates: int, draws: int) -> int:
    """As many as the estimate had, within a limit on work: draws that tip would ask for all."""
    work = evaluator.plan.replicate_sites * _cost(evaluator, sweeps) * draws / LANES
    affordable = max(_FEWEST_DRAW_REPLICATES, int(MOST_SITE_REPLICATES / work))
    return min(replicates, affordable) * sweeps.covariate_draws


def batches_until_precise(
    evaluator: Evaluator, sweeps: SweepCounts, run: Callable[[range], float], target: float
) -> None:
    """Call `run` on more and more batches until the error that it returns is within `target`."""
    plan = evaluator.plan
    if not plan.is_random:
        run(range(1))
        return
    done, wanted = 0, math.ceil(FEWEST_REPLICATES / plan.batch_replicates)
    most = max(4 * wanted, int(MOST_SITE_REPLICATES / plan.batch_sites / _cost(evaluator, sweeps)))
    while wanted > done:
        error = run(range(done, wanted))
        done = wanted
        if error > target:
            needed = done * (error / target) ** 2
            # When the tolerance is far out of reach, a short run says so as well as a long one.
            wanted = (
                max(done, most // 32) if needed > 2 * most else min(most, math.ceil(1.05 * needed))
            )


def replicate_estimate(
    averager: Averager, lanes: LaneParameters, sweeps: SweepCounts, target: float, workers: Workers
) -> Floats:
    """The first lane's averages in each replicate, until every difference reaches `target`."""
    size = averager.evaluator.plan.batch_replicates
    batches: list[Floats] = []

    def one(number: int) -> Floats:
        return averager.run(("estimate", number), [lanes], sweeps, size)[:, 0].copy()

    def run(numbers: range) -> float:
        batches.extend(workers.map(one, numbers))
        return averager.estimate_error(np.concatenate(batches))

    batches_until_precise(averager.evaluator, sweeps, run, target)
    return np.concatenate(batches)


def draws_by_sweeps(
    averager: Averager, vectors: Coefficients, pilot: Pilot
) -> tuple[list[tuple[Ints, SweepCounts]], int]:
    """The draws' rows in `vectors` with the sweeps that they need, and how many even those fail.

    The draws with the strongest dependence mix slowest and often set an interval's end, so they
    get a pilot of their own.
    """
    evaluator = averager.evaluator
    usual = SweepCounts(pilot.covariates.draw_sweeps, pilot.outcome.draw_sweeps)
    strength = np.zeros(len(vectors["outcome"]))
    for field in map(evaluator.model.field, vectors):
        if not (field.role == "outcome" and evaluator.is_linear):
            reported = np.abs(to_reported(field, vectors[field.role]))
            dependence = reported[:, [p.dependence and not p.shared for p in field.parameters]]
            strength = np.maximum(strength, dependence.max(axis=1, initial=0))
    ranked = 1 + np.argsort(-strength[1:], kind="stable")
    strongest, others = np.split(ranked, [max(LANES - 1, int(_SLOW_SHARE * len(ranked)))])
    sample = strongest[np.unique(np.linspace(0, len(strongest) - 1, LANES - 1).astype(int))]
    lanes = evaluator.lanes({role: rows[[0, *sample]] for role, rows in vectors.items()})
    slow = evaluator.pilot(lanes, averager.policies, _DRAW_GAP, _PATIENCE)
    lagging = round(max(one.lagging_lanes for one in slow) * len(strongest) / len(sample))
    needed = SweepCounts(*map(max, usual[:2], (one.draw_sweeps for one in slow)))
    if needed == usual or not len(others):
        return [(np.sort(ranked), needed)], lagging
    return [(np.sort(others), usual), (strongest, needed)], lagging


def replicate_draws(
    averager: Averager,
    vectors: Coefficients,
    sweeps: SweepCounts,
    limits: tuple[int, int],
    workers: Workers,
) -> tuple[Floats, int]:
    """How far each vector's averages lie from the first vector's, and the replicates that it took.

    On shared random numbers such a distance is far more precise than either end, so it needs few
    replicates. The first block tells how many: enough for its error to be small beside the spread
    of the draws. `limits` bound the number.
    """
    evaluator, contrasts = averager.evaluator, averager.contrasts
    count = len(vectors["outcome"])
    blocks = [
        evaluator.lanes({role: rows[first : first + LANES] for role, rows in vectors.items()})
        for first in range(0, count, LANES)
    ]
    size = evaluator.plan.batch_replicates

    def sizes(replicates: int) -> list[tuple[int, int]]:
        return [(k, min(size, replicates - k * size)) for k in range(math.ceil(replicates / size))]

    def one(task: tuple[int, int, int, int]) -> Floats:
        batch, replicates, first, end = task
        return averager.run(("draws", batch), blocks[first:end], sweeps, replicates)

    replicates = min(limits[1], max(_FEWEST_DRAW_REPLICATES, min(size, 8)))
    trial = np.concatenate(list(workers.map(one, [(*b, 0, 1) for b in sizes(replicates)])))
    if replicates > 1:
        lanes = min(count, LANES)
        linked = contrasts.linked(trial[:, :lanes].reshape(-1, *trial.shape[2:]))
        linked = linked.reshape(replicates, lanes, -1)[..., ~contrasts.is_ratio]
        distances = linked[:, 1:] - linked[:, :1]
        noise = distances.var(axis=0, ddof=1).mean(axis=0)
        spread = (distances.mean(axis=0) ** 2).mean(axis=0)
        rounding = (1e-5 * evaluator.model.outcome_variable.scale) ** 2
        allowed = spread * _DRAW_NOISE**2 + rounding
        replicates = int(np.clip(np.ceil((noise / allowed).max()), *limits))

    totals = np.zeros((len(blocks) * LANES, *trial.shape[2:]))
    first_block = int(replicates <= len(trial))  # The trial's replicates serve if they suffice.
    totals[: first_block * LANES] = trial[:replicates].sum(axis=0)[: first_block * LANES]
    tasks = [
        (*batch, first, first + _BLOCKS_A_TASK)
        for batch in sizes(replicates)
        for first in range(first_block, len(blocks), _BLOCKS_A_TASK)
    ]
    for (_, _, first, end), result in zip(tasks, workers.map(one, tasks), strict=True):
        totals[first * LANES : end * LANES] += result.sum(axis=0)
    return (totals[1:count] - totals[0]) / replicates, replicates
