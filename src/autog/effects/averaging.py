"""From each site's arms to each replicate's averages over a query's groups of units."""

from collections.abc import Iterable, Sequence

import numpy as np

from autog.arrays import Floats, Floats32
from autog.effects.estimands import AS_ASSIGNED, UNTREATED, averages_of, effect_contrasts
from autog.effects.evaluator import Evaluator, LaneParameters, SweepCounts
from autog.effects.query import EffectQuery
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.sums import add_arms_by_cell


class Averager:
    """Groups overlap, so units are summed by cell: the units that are in the same groups."""

    def __init__(self, evaluator: Evaluator, query: EffectQuery) -> None:
        self.evaluator, self.query = evaluator, query
        self.policies, self.contrasts = evaluator.site_policies(query), effect_contrasts(query)
        self._wanted = averages_of(query)
        self.shape = len(query.places), len(query.groups), len(self._wanted)  # of one set
        plan, members = evaluator.plan, np.flatnonzero(query.population)
        among = {one.among: query.among(one.among) for one in self._wanted}
        earlier = (plan.units - 1 - np.arange(plan.units)) // (plan.units // (query.waves or 1))
        cell = earlier[members]
        for mask in [*among.values(), *query.groups.values()]:
            if not mask[members].all():
                cell = np.unique(2 * cell + mask[members], return_inverse=True)[1]
        self._cells = int(cell.max()) + 1
        sizes = np.bincount(cell) * plan.copies
        example = np.zeros(self._cells, np.int64)
        example[cell] = members

        in_group = np.array([mask[example] for mask in query.groups.values()], float)
        counted = {
            (one.among, one.earlier): in_group
            * (among[one.among][example] & (earlier[example] == one.earlier))
            for one in self._wanted
        }
        self._weights = {
            n: (one / np.maximum(one @ sizes, 1)[:, None]).T for n, one in counted.items()
        }

        copy = np.arange(evaluator.tiling.copies)[:, None]
        keys = (copy // plan.copies * self._cells + cell).ravel()
        self._sites = (copy * plan.units + members).ravel()[np.argsort(keys, kind="stable")]
        self._bounds = np.concatenate([[0], np.cumsum(np.bincount(keys))])

    def run(
        self,
        batch: tuple[str, int],
        parameters: Sequence[LaneParameters],
        sweeps: SweepCounts,
        replicates: int,
    ) -> Floats:
        """(replicates, parameter vectors, policies + 1, groups, averages)."""
        arms = self.evaluator.arms(batch, parameters, self.policies, sweeps, replicates)
        return self._averages(arms, len(parameters), replicates)

    def run_independent(
        self, batch: tuple[str, int], lanes: LaneParameters, sweeps: SweepCounts
    ) -> Floats:
        """(16 batches' replicates, policies + 1, groups, averages), for one vector in all lanes."""
        by_policy = self.evaluator.independent_arms(batch, lanes, self.policies, sweeps)
        arms = ((0, place, one) for place, one in enumerate(by_policy))
        averages = self._averages(arms, 1, self.evaluator.plan.batch_replicates)
        return averages.reshape(-1, *self.shape)

    def _averages(
        self, every_arms: Iterable[tuple[int, int, Floats32]], count: int, replicates: int
    ) -> Floats:
        kinds = self.evaluator.plan.measures, len(self.policies[0].chances)
        sums = np.zeros((count, len(self.policies), *kinds, replicates * self._cells, 3, LANES))
        for k, place, arms in every_arms:
            for measure, arm in np.ndindex(kinds):
                chance, totals = self.policies[place].chances[arm], sums[k, place, measure, arm]
                add_arms_by_cell(arms[measure], arm + 1, chance, self._sites, self._bounds, totals)
            del arms  # before the next are made
        by_cell = sums[:, self.query.places].reshape(
            count, -1, *kinds, replicates, self._cells, 3, LANES
        )
        # Each is (measures, arms − 1, replicates, parameters, lanes, policies, cells).
        untreated, gain, expected_gain = by_cell.transpose(6, 2, 3, 4, 0, 7, 1, 5)
        by_arm = {UNTREATED: untreated[:, 0], AS_ASSIGNED: untreated[:, 0] + expected_gain.sum(1)}
        by_arm |= {arm + 1: untreated[:, 0] + gain[:, arm] for arm in range(kinds[1])}
        averages = np.stack(
            [by_arm[a.arm][a.at_least] @ self._weights[a.among, a.earlier] for a in self._wanted],
            axis=-1,
        )
        return averages.reshape(replicates, count * LANES, *averages.shape[3:])

    def estimate_error(self, replicates: Floats) -> float:
        """The largest Monte Carlo error of a mean or a difference."""
        return float(
            self.contrasts.monte_carlo_error(replicates)[self.contrasts.is_difference].max()
        )
