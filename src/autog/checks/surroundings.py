"""Sums over the units near each unit, in time and memory that hubs do not blow up."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from autog.arrays import Floats, Mask
from autog.model.structure import AutoModel
from autog.network.graph import Network

_WEDGES_AT_A_TIME = 5_000_000


@dataclass(frozen=True)
class Ring:
    """Some others around each unit, never the unit itself. `total` sums a column over them."""

    total: Callable[[Floats], Floats]
    size: int

    @cached_property
    def count(self) -> Floats:
        return self.total(np.ones(self.size))

    def mean(self, column: Floats) -> Floats:
        """A unit with nobody there gets the overall mean, so that recoding changes nothing."""
        empty = np.full(self.size, column.mean())
        return np.divide(self.total(column), self.count, out=empty, where=self.count > 0)


class Surroundings:
    """
    Attributes:
        ties: the neighbors.
        second: the neighbors' other neighbors, once for each path to them.
        triangles: the neighbors with whom a unit has a neighbor in common.
        exposure: the neighbors whose treatment reaches the unit, weighted as in the model.
    """

    def __init__(self, model: AutoModel) -> None:
        network = model.network
        adjacency = network.matrix()
        self.ties = Ring(adjacency.dot, network.size)
        self.second = Ring(lambda x: adjacency @ (adjacency @ x) - network.degree * x, network.size)
        weights = model.exposure_weights
        self.exposure = Ring(weights[0].matrix.dot, network.size) if weights else self.ties
        self._network = network

    @cached_property
    def triangles(self) -> Ring:
        network = self._network
        return Ring(network.matrix(in_triangle(network).astype(float)).dot, network.size)


def in_triangle(network: Network) -> Mask:
    """The entries whose two ends have a neighbor in common.

    Only paths that climb in degree are followed, and a hub starts few of those.
    """
    rows, columns = network.rows.astype(np.int64), network.indices.astype(np.int64)
    rank = network.degree.astype(np.int64) * network.size + np.arange(network.size)
    climbing = np.flatnonzero(rank[rows] < rank[columns])
    low, high = rows[climbing], columns[climbing]
    keys = low * network.size + high
    starts = np.searchsorted(low, np.arange(network.size + 1))
    onward = np.diff(starts)[high]

    found = np.zeros(len(rows), bool)
    for part in np.array_split(np.arange(len(low)), 1 + onward.sum() // _WEDGES_AT_A_TIME):
        counts = onward[part]
        first = np.repeat(part, counts)
        second = starts[high[first]] + np.arange(len(first))
        second -= np.repeat(np.cumsum(counts) - counts, counts)
        wanted = low[first] * network.size + high[second]
        third = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        closed = keys[third] == wanted
        for side in (first, second, third):
            found[climbing[side[closed]]] = True
    return np.asarray(found | found[network.mirror])
