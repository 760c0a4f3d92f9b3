"""A declared randomization on one network: its redraws, and the chance of each exposure."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from autog.arrays import Floats, Ints, Mask
from autog.columns import complete_column, level_codes, numeric_column
from autog.errors import DataError, NotApplicableError
from autog.model.structure import ModelData
from autog.network.graph import Network
from autog.network.nearby import neighborhoods

_UNITS_AT_A_TIME = 1_000_000  # over the redraws of one batch
_Cells = tuple[sparse.csr_array, Ints, sparse.csr_array]


class ContradictionError(NotApplicableError):
    """The observed treatment cannot have come from the declared randomization."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A lot is what the first stage draws for: an eligible unit, or a cluster of them.

    Attributes:
        lots: each eligible unit's lot.
        levels: what each lot drew: 0 or 1, or in two stages its members' chance.
        blocks: the lots among which the levels were shuffled, unless they had `chances`.
        clusters: every unit's, if lots are clusters.
    """

    network: Network
    eligible: Mask
    lots: Ints
    levels: Floats
    blocks: Ints
    chances: Floats | None
    has_two_stages: bool
    clusters: Ints | None

    @classmethod
    def of(cls, data: ModelData, eligible: Mask) -> "Trial":
        declared, table = data.model.spec.randomization, data.units[eligible]
        if declared is None:
            raise NotApplicableError("No `randomization` is declared.")
        if data.model.arms or data.model.has_dose:
            raise NotApplicableError("It needs a yes/no treatment.")
        if data.treated[~eligible].any():
            raise ContradictionError("Some ineligible units were treated.")

        for name in declared.columns:
            if name in table and table[name].isna().any():
                raise ContradictionError(f"{name!r} is missing for some eligible units.")

        def codes(name: str) -> Ints:
            return level_codes(complete_column(table, name).astype(str))[0]

        def chances(name: str) -> Floats:
            if (np.abs((values := numeric_column(table, name)) - 0.5) > 0.5).any():
                raise DataError(f"Column {name!r} must hold probabilities, from 0 to 1.")
            return values

        lots = codes(declared.clusters) if declared.clusters else np.arange(len(table))

        def by_lot(values: np.ndarray, name: object) -> np.ndarray:
            first = values[np.unique(lots, return_index=True)[1]]
            if (first[lots] != values).any():
                raise ContradictionError(
                    f"{name!r} varies within the clusters {declared.clusters!r}."
                )
            return first

        treated, given = data.treated[eligible], declared.probability
        second = chances(declared.saturation) if declared.saturation else treated
        known = chances(given) if isinstance(given, str) else np.full(len(table), given or 0.5)
        if (np.abs(treated - (second if declared.saturation else known)) == 1).any():
            raise ContradictionError("Some units' treatment had a declared chance of 0.")
        clusters = None
        if declared.clusters:  # Someone who was never randomized may have none.
            clusters = level_codes(data.units[declared.clusters].astype("string"))[0]
            clusters = np.where(clusters < 0, clusters.max() + np.cumsum(clusters < 0), clusters)
        return cls(
            data.model.network,
            eligible,
            lots,
            levels=by_lot(second, declared.saturation or data.model.spec.treatment),
            blocks=by_lot(codes(declared.blocks) if declared.blocks else 0 * lots, declared.blocks),
            chances=None if given is None else by_lot(known, given),
            has_two_stages=bool(declared.saturation),
            clusters=clusters,
        )

    @property
    def own_chances(self) -> Floats:
        """Each eligible unit's chance of treatment."""
        shuffled = (np.bincount(self.blocks, self.levels) / np.bincount(self.blocks))[self.blocks]
        return np.asarray((shuffled if self.chances is None else self.chances)[self.lots])

    @cached_property
    def members(self) -> sparse.csr_array:
        """(units, lots)."""
        entries = np.ones(len(self.lots)), (np.flatnonzero(self.eligible), self.lots)
        return sparse.csr_array(entries, (self.network.size, len(self.levels)))

    @cached_property
    def reach(self) -> sparse.csr_array:
        """(units, lots): those that a unit or one of its neighbors is in."""
        return sparse.csr_array((neighborhoods(self.network) @ self.members).sign())

    def redraws(
        self, count: int, rng: np.random.Generator, held: Mask | None = None
    ) -> Iterator[Floats]:
        """Batches of assignments, (units, batch). The `held` lots keep the level that they drew."""
        free = np.flatnonzero(np.ones(len(self.levels), bool) if held is None else ~held)
        free = free[np.argsort(self.blocks[free], kind="stable")]
        batch = max(1, _UNITS_AT_A_TIME // self.network.size)
        for size in np.diff([*range(0, count, batch), count]):
            levels, luck = np.tile(self.levels, (size, 1)), rng.random((size, len(free)))
            if self.chances is None:
                levels[:, free] = self.levels[free][np.argsort(self.blocks[free] + luck)]
            else:
                levels[:, free] = luck < self.chances[free]
            drawn = self.members @ levels.T
            yield 1.0 * (rng.random(drawn.shape) < drawn) if self.has_two_stages else drawn

    def log_chance(self, treated: Floats) -> Floats:
        """Of the treatments of each unit and its neighbors, in assignments of (units, batch).

        It is -inf where the design cannot give them those treatments.
        """
        cells, lot, of_units = self._lot_cells
        size, hits = np.diff(cells.indptr)[:, None], cells @ treated[self.eligible]
        if self.has_two_stages:
            return np.asarray(of_units @ self._over_saturations(lot, size, hits))
        drawn = np.sign(hits)
        whole = of_units @ np.where(hits == drawn * size, 0, -np.inf)
        if self.chances is not None:
            return np.asarray(whole + of_units @ _log(np.abs(1 - drawn - self.chances[lot, None])))
        parts, block, of_units = self._block_cells
        total, chosen = (np.bincount(self.blocks, w)[block, None] for w in (None, self.levels))
        size, hits = np.diff(parts.indptr)[:, None], parts @ drawn
        ways = _log_falling(chosen, hits) + _log_falling(total - chosen, size - hits)
        return np.asarray(whole + of_units @ (ways - _log_falling(total, size)))

    def _over_saturations(self, lot: Ints, size: Ints, hits: Floats) -> Floats:
        """Clusters count as independent, which is exact for a neighborhood within one."""
        total = np.full(hits.shape, -np.inf)
        for level in np.unique(self.levels):
            share = np.bincount(self.blocks, self.levels == level) / np.bincount(self.blocks)
            given = special.xlogy(hits, level) + special.xlogy(size - hits, 1 - level)
            total = np.logaddexp(total, _log(share[self.blocks[lot], None]) + given)
        return total

    @cached_property
    def _lot_cells(self) -> _Cells:
        """Each neighborhood's eligible members, by lot."""
        near = neighborhoods(self.network)[:, np.flatnonzero(self.eligible)]
        return _cells(sparse.csr_array(near), self.lots)

    @cached_property
    def _block_cells(self) -> _Cells:
        """Each neighborhood's lots, by block."""
        _, lot, of_units = self._lot_cells
        return _cells(of_units, self.blocks[lot])


def _log(chances: Floats) -> Floats:
    return np.asarray(special.xlogy(1, chances))


def _log_falling(pool: np.ndarray, taken: np.ndarray) -> Floats:
    """The number of ways to take that many in order, which is 0 if there are too few."""
    return np.asarray(special.gammaln(pool + 1) - special.gammaln(np.maximum(pool - taken + 1, 0)))


def _cells(marks: sparse.csr_array, groups: Ints) -> _Cells:
    """Split each row by the groups of its columns: the parts, their groups, and what sums them."""
    rows, columns = marks.nonzero()
    width = int(groups.max()) + 1
    keys, cell = np.unique(rows.astype(np.int64) * width + groups[columns], return_inverse=True)
    parts = sparse.csr_array((np.ones(len(cell)), (cell, columns)), (len(keys), marks.shape[1]))
    entries = np.ones(len(keys)), (keys // width, np.arange(len(keys)))
    return parts, keys % width, sparse.csr_array(entries, (marks.shape[0], len(keys)))
