"""An undirected network of numbered units, stored as compressed sparse rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Network:
    """Each tie stands twice, once in each end's row. Such a half of a tie is an "entry".

    Attributes:
        indptr, indices: unit i's neighbors are `indices[indptr[i]:indptr[i + 1]]`, in order.
        tie_weights: the user's weight for each entry, or None.
        named: for each entry, whether the row's unit named the other.
        types: for each type of tie, which entries have it.
    """

    indptr: Ints
    indices: Ints
    named: Mask
    tie_weights: Floats | None = None
    types: Mapping[str, Mask] = field(default_factory=dict)

    @classmethod
    def from_pairs(
        cls,
        size: int,
        sources: Ints,
        targets: Ints,
        tie_weights: Floats | None = None,
        types: Mapping[str, Mask] | None = None,
    ) -> "Network":
        """Build from reports of ties between different units. Repeats merge into one tie."""
        sources, targets = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
        both_ways = np.concatenate([sources * size + targets, targets * size + sources])
        # The lowest bit puts the naming of an entry, if there is one, first among its repeats.
        marked = both_ways << 1
        marked[len(sources) :] |= 1
        marked.sort()
        marked = marked[np.diff(marked >> 1, prepend=-1) > 0]
        keys = marked >> 1
        needs_entries = tie_weights is not None or types
        entry = np.unique(both_ways, return_inverse=True)[1] if needs_entries else keys[:0]

        def on_entries(entries: Ints, values: Any, dtype: type) -> Any:
            result: Any = np.zeros(len(keys), dtype)
            result[entries] = values
            return result

        return cls(
            indptr=np.searchsorted(keys, np.arange(size + 1) * size).astype(np.int32),
            indices=(keys % size).astype(np.int32),
            named=marked & 1 == 0,
            tie_weights=(
                None if tie_weights is None else on_entries(entry, np.tile(tie_weights, 2), float)
            ),
            types={
                name: on_entries(entry[np.tile(reports, 2)], True, bool)
                for name, reports in (types or {}).items()
            },
        )

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    @property
    def tie_count(self) -> int:
        return len(self.indices) // 2

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.indptr)

    @cached_property
    def rows(self) -> Ints:
        """The unit whose row holds each entry."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degree)

    @cached_property
    def mirror(self) -> Ints:
        """For entry (i, j), the position of entry (j, i)."""
        numbered = self.matrix(np.arange(len(self.indices), dtype=np.int32))
        return np.asarray(numbered.tocsc().data)

    @cached_property
    def made_weights(self) -> dict[tuple[object, ...], Any]:
        """Models of one network share its weights, and so all that is worked out from those."""
        return {}

    def pairs(self) -> tuple[Ints, Ints]:
        """Each tie once, as its lower and its higher unit."""
        once = self.rows < self.indices
        return self.rows[once], self.indices[once]

    def matrix(self, values: Any = None) -> sparse.csr_array:
        """The matrix with these values on the entries; by default the adjacency matrix."""
        data = np.ones(len(self.indices)) if values is None else values
        return sparse.csr_array((data, self.indices, self.indptr), shape=(self.size, self.size))

    def upper_triangle(self) -> sparse.csr_array:
        """The adjacency matrix with each tie once, in the row of its lower unit."""
        lower, higher = self.pairs()
        starts = np.searchsorted(lower, np.arange(self.size + 1, dtype=lower.dtype))
        parts = np.ones(len(higher)), higher, starts.astype(higher.dtype)
        return sparse.csr_array(parts, shape=(self.size, self.size))

    def row_sums(self, values: Any) -> Floats:
        sums, tied = np.zeros(self.size), self.degree > 0
        sums[tied] = np.add.reduceat(values, self.indptr[:-1][tied], dtype=float)
        return sums

    def among(self, kept: Mask) -> "Network":
        """The network on the kept units, renumbered in order."""
        if kept.all():
            return self
        entries = kept[self.rows] & kept[self.indices]
        return self._with_entries(entries, np.cumsum(kept) - 1, int(kept.sum()))

    def with_ties(self, kept: Mask) -> "Network":
        """The same units with only the kept ties, which are numbered as in `pairs`."""
        entries = np.zeros(len(self.indices), bool)
        entries[self.rows < self.indices] = kept
        return self._with_entries(entries | entries[self.mirror], np.arange(self.size), self.size)

    def _with_entries(self, entries: Mask, numbers: Ints, size: int) -> "Network":
        degree = np.bincount(numbers[self.rows[entries]], minlength=size)
        return Network(
            indptr=np.concatenate([[0], np.cumsum(degree)]).astype(np.int32),
            indices=numbers[self.indices[entries]].astype(np.int32),
            named=self.named[entries],
            tie_weights=None if self.tie_weights is None else self.tie_weights[entries],
            types={name: has[entries] for name, has in self.types.items()},
        )
