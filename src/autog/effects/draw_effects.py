"""The averages at each parameter draw, as distances from those at the estimate.

On shared random numbers such a distance is far more precise than either end, so it needs few
replicates.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Ints
from autog.effects.averaging import Averager
from autog.effects.evaluator import LaneParameters, Pilot, SweepCounts
from autog.effects.plan import FEWEST_DRAW_REPLICATES
from autog.effects.query import EVERYONE
from autog.effects.workers import Workers
from autog.inference.estimates import WAVE
from autog.model.parameters import Coefficients, to_reported
from autog.sampling.kernels.lanes import LANES

ROUNDING = 1e-5  # in the outcome's scale
# Noise of this share of the draws' spread adds a quarter of a percent to their variance.
_DRAW_NOISE = 0.05
_EARLIER = 3  # times that for the waves before the last, whose intervals it widens by 1%
_CLEAR_OF_NOISE = 2  # standard errors
_SLOW_SHARE, _DRAW_GAP, _PATIENCE = 0.075, 0.01, 64
_BLOCKS_A_TASK = 16


class DrawSampler(NamedTuple):
    """Row 0 of `vectors` is the estimate, and the other rows are the draws."""

    averager: Averager
    vectors: Coefficients
    workers: Workers

    def lanes(self, rows: Ints) -> LaneParameters:
        chosen = {role: vectors[rows] for role, vectors in self.vectors.items()}
        return self.averager.evaluator.lanes(chosen)

    def batches(self, replicates: int) -> list[tuple[int, int]]:
        """The number and the size of each."""
        size = self.averager.evaluator.plan.batch_replicates
        return [(k, min(size, replicates - k * size)) for k in range(math.ceil(replicates / size))]

    def distances(self, rows: Ints, sweeps: SweepCounts, replicates: int, share: float) -> Floats:
        """(rows, ...averages). `share` is as in `Workers.map`."""
        every = np.append(0, rows)
        blocks = [self.lanes(every[first : first + LANES]) for first in range(0, len(every), LANES)]
        tasks = [
            (*batch, first)
            for batch in self.batches(replicates)
            for first in range(0, len(blocks), _BLOCKS_A_TASK)
        ]

        def one(task: tuple[int, int, int]) -> Floats:
            batch, size, first = task
            chosen = blocks[first : first + _BLOCKS_A_TASK]
            return np.asarray(self.averager.run(("draws", batch), chosen, sweeps, size).sum(axis=0))

        totals = np.zeros((len(blocks) * LANES, *self.averager.shape))
        for (*_, first), result in zip(tasks, self.workers.map(one, tasks, share), strict=True):
            totals[first * LANES : first * LANES + len(result)] += result
        return np.asarray((totals[1 : len(every)] - totals[0]) / replicates)


class DrawGroup:
    """Draws that get the same sweeps and replicates. `limits` bound the replicates."""

    def __init__(
        self, sampler: DrawSampler, rows: Ints, sweeps: SweepCounts, limits: tuple[int, int]
    ) -> None:
        self.sampler, self.rows, self.sweeps, self._limits = sampler, rows, sweeps, limits
        self._known: dict[int, Floats] = {}

    @cached_property
    def replicates(self) -> int:
        """By a trial of the first block: enough for its error to be small beside its spread."""
        sampler, (fewest, most) = self.sampler, self._limits
        if fewest == most:
            return most
        averager, rows = sampler.averager, self.rows[: LANES - 1]
        lanes, size = sampler.lanes(np.append(0, rows)), averager.evaluator.plan.batch_replicates

        def one(batch: tuple[int, int]) -> Floats:
            return averager.run(("draws", batch[0]), [lanes], self.sweeps, batch[1])

        batches = sampler.batches(min(most, max(FEWEST_DRAW_REPLICATES, min(size, 8))))
        trial = np.concatenate(list(sampler.workers.map(one, batches, 0.05)))[:, : 1 + len(rows)]
        replicates = int(np.clip(_replicates_needed(averager, trial), fewest, most))
        if replicates <= len(trial):
            averages = trial[:replicates].mean(axis=0)
            self._known.update(zip(rows, averages[1:] - averages[0], strict=True))
        return replicates

    def distances(self, rows: Ints, share: float) -> Floats:
        """Of some of the group's rows. None is computed twice."""
        replicates = self.replicates
        if new := [row for row in rows if row not in self._known]:
            found = self.sampler.distances(np.array(new), self.sweeps, replicates, share)
            self._known.update(zip(new, found, strict=True))
        return np.array([self._known[row] for row in rows])


def _replicates_needed(averager: Averager, trial: Floats) -> int:
    """For the noisiest difference. `trial` is (replicates, the estimate and draws, ...averages)."""
    contrasts = averager.contrasts
    linked = contrasts.linked(trial.reshape(-1, *averager.shape))
    linked = linked.reshape(*trial.shape[:2], -1)[..., contrasts.is_difference]
    distances = linked[:, 1:] - linked[:, :1]
    noise = distances.var(axis=0, ddof=1).mean(axis=0)
    spread = (distances.mean(axis=0) ** 2).mean(axis=0)
    # A subgroup's effect may hardly vary with the parameters, and would ask for replicates without
    # end. It gets the noise that a typical row is allowed, which tends to widen its interval.
    is_subgroup = (contrasts.labels["subgroup"] != EVERYONE).to_numpy()[contrasts.is_difference]
    is_lost = is_subgroup & (spread < _CLEAR_OF_NOISE**2 * noise / len(trial))
    spread[is_lost] = np.maximum(spread[is_lost], np.median(spread[~is_subgroup]))
    if waves := averager.query.waves:
        spread[(contrasts.labels[WAVE] < waves).to_numpy()[contrasts.is_difference]] *= _EARLIER**2
    rounding = ROUNDING * averager.evaluator.model.outcome_variable.scale
    return math.ceil((noise / (spread * _DRAW_NOISE**2 + rounding**2)).max())


def by_dependence(sampler: DrawSampler) -> Ints:
    """The draws' rows, the slowest to mix first."""
    evaluator, vectors = sampler.averager.evaluator, sampler.vectors
    strength = np.zeros(len(vectors["outcome"]))
    for field in map(evaluator.model.field, vectors):
        if not (field.role == "outcome" and evaluator.is_linear):
            reported = np.abs(to_reported(field, vectors[field.role]))
            dependence = reported[:, [p.dependence and not p.shared for p in field.parameters]]
            strength = np.maximum(strength, dependence.max(axis=1, initial=0))
    return 1 + np.argsort(-strength[1:], kind="stable")


def group_draws(
    sampler: DrawSampler, pilot: Pilot, limits: tuple[int, int]
) -> tuple[list[DrawGroup], int]:
    """The draws by the sweeps that they need, fewest first, and how many even those fail.

    The draws with the strongest dependence mix slowest and often set an interval's end, so they
    get a pilot of their own.
    """
    averager, ranked = sampler.averager, by_dependence(sampler)
    usual = SweepCounts(pilot.covariates.draw_sweeps, pilot.outcome.draw_sweeps)
    strongest, others = np.split(ranked, [max(LANES - 1, int(_SLOW_SHARE * len(ranked)))])
    sample = strongest[np.unique(np.linspace(0, len(strongest) - 1, LANES - 1).astype(int))]
    lanes = sampler.lanes(np.append(0, sample))
    slow = averager.evaluator.pilot(lanes, averager.policies, _DRAW_GAP, _PATIENCE)
    lagging = round(max(one.lagging_lanes for one in slow) * len(strongest) / len(sample))
    needed = SweepCounts(*map(max, usual[:2], (one.draw_sweeps for one in slow)))
    groups = [(np.sort(others), usual), (strongest, needed)]
    if needed == usual or not len(others):
        groups = [(np.sort(ranked), needed)]
    return [DrawGroup(sampler, rows, sweeps, limits) for rows, sweeps in groups], lagging


def exact_distances(groups: list[DrawGroup]) -> Floats:
    """(draws, ...averages), with every draw simulated in full."""
    rows = np.concatenate([group.rows for group in groups])
    found = [group.distances(group.rows, 0.85) for group in groups]
    return np.asarray(np.concatenate(found)[np.argsort(rows)])
