"""From each site's arms to each replicate's averages over groups of units."""

from collections.abc import Sequence

import numpy as np

from autog.arrays import Floats
from autog.effects.engine import Block, Engine, SweepCounts
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.sums import add_arms_by_cell


class Averager:
    """Groups overlap, so units are summed by cell: the units that are in the same groups."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        question = engine.question
        members = np.flatnonzero(question.population)
        cell = np.zeros(len(members), np.int64)
        for mask in [question.eligible, question.exposed, *question.groups.values()]:
            if not mask[members].all():
                cell = np.unique(2 * cell + mask[members], return_inverse=True)[1]
        self.cells = int(cell.max()) + 1
        sizes = np.bincount(cell) * engine.copies_a_replicate
        example = np.zeros(self.cells, np.int64)
        example[cell] = members

        in_group = np.array([mask[example] for mask in question.groups.values()], float)
        self._everyone, self._eligible, self._exposed = (
            among / np.maximum(among @ sizes, 1)[:, None]
            for who in (question.population, question.eligible, question.exposed)
            for among in [in_group * who[example]]
        )

        copy = np.arange(engine.tiling.copies)[:, None]
        keys = (copy // engine.copies_a_replicate * self.cells + cell).ravel()
        self._sites = (copy * engine.tiling.units + members).ravel()[
            np.argsort(keys, kind="stable")
        ]
        self._bounds = np.concatenate([[0], np.cumsum(np.bincount(keys))])

    def run(
        self, batch: tuple[str, int], blocks: Sequence[Block], effort: SweepCounts, replicates: int
    ) -> Floats:
        """(replicates, blocks × lanes, policies + 1, groups, quantities)."""
        engine = self.engine
        sums = np.zeros((len(blocks), len(engine.assignments), replicates * self.cells, 3, LANES))
        for block, place, arms in engine.arms(batch, blocks, effort, replicates):
            add_arms_by_cell(
                arms, engine.chances[place], self._sites, self._bounds, sums[block, place]
            )
        by_cell = sums[:, engine.places].reshape(len(blocks), -1, replicates, self.cells, 3, LANES)
        untreated, gain, expected_gain = by_cell.transpose(4, 2, 0, 5, 1, 3)
        quantities = [
            untreated @ self._everyone.T,
            (untreated + expected_gain) @ self._everyone.T,
            untreated @ self._eligible.T,
            (untreated + gain) @ self._eligible.T,
            untreated @ self._exposed.T,
        ]
        stacked = np.stack(quantities, axis=-1)
        return stacked.reshape(replicates, len(blocks) * LANES, *stacked.shape[3:])
