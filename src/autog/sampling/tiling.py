"""Disjoint copies of a model's network, swept as one, and the arrays that hold their lanes.

Copies give a small network enough sites for a kernel's call to be worth its overhead.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Floats32, Ints
from autog.model.structure import AutoModel
from autog.network.weights import Weights
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.sums import sparse_product

BATCH_SITES = 8192


class Rows(NamedTuple):
    """A sparse matrix as the kernels take it."""

    indptr: Ints
    indices: Ints
    weights: Floats32

    def times(self, values: Floats32, out: Floats32) -> Floats32:
        sparse_product(*self, values, out)
        return out


def empty_lanes(*shape: int) -> Floats32:
    """An array of (*shape, lanes), aligned so that each site's lanes fill one cache line."""
    count = math.prod(shape) * LANES
    padded = np.empty(count + LANES, np.float32)
    skip = -padded.__array_interface__["data"][0] % (4 * LANES) // 4
    return padded[skip : skip + count].reshape(*shape, LANES)


def in_every_lane(values: Any) -> Floats32:
    result = empty_lanes(*np.shape(values))
    result[...] = np.asarray(values)[..., None]
    return result


def lanes_last(by_lane: Floats) -> Floats32:
    """From (lanes, ...) in double precision."""
    return np.ascontiguousarray(np.moveaxis(by_lane, 0, -1), np.float32)


def fill_lanes(vectors: Floats) -> Floats:
    """Up to sixteen parameter vectors, padded to sixteen with the first."""
    vectors = np.atleast_2d(vectors)
    return np.vstack([vectors, np.repeat(vectors[:1], LANES - len(vectors), axis=0)])


class Tiling:
    def __init__(self, model: AutoModel, copies: int) -> None:
        self.model, self.copies = model, copies
        network = model.network
        self.units = network.size
        self.sites = self.units * copies
        self.degree = self.repeat(network.degree)
        self.indptr = np.concatenate([[0], np.cumsum(self.degree)]).astype(np.int32)
        offsets = np.arange(copies, dtype=np.int32)[:, None] * self.units
        self.indices = (network.indices + offsets).ravel() if copies > 1 else network.indices
        self._rows: dict[tuple[Weights, bool], Rows] = {}
        # The last of the fixed factors is the intercept.
        fixed = sparse.hstack([model.fixed, sparse.csc_array(np.ones((self.units, 1)))]).tocsr()
        self.fixed_count = fixed.shape[1]
        self.fixed = Rows(
            np.concatenate([[0], np.cumsum(self.repeat(np.diff(fixed.indptr)))]).astype(np.int32),
            self.repeat(fixed.indices.astype(np.int32)),
            self.repeat(fixed.data.astype(np.float32)),
        )

    @classmethod
    def for_batches(cls, model: AutoModel) -> "Tiling":
        return cls(model, max(1, BATCH_SITES // model.network.size))

    def repeat(self, values: Any) -> Any:
        """From one value a unit or entry to one a site or its entry."""
        return np.tile(values, self.copies) if self.copies > 1 else values

    def rows(self, weights: Weights, transposed: bool = False) -> Rows:
        if (weights, transposed) not in self._rows:
            values = weights.transposed if transposed else weights.values
            tiled = self.repeat(values.astype(np.float32))
            self._rows[weights, transposed] = Rows(self.indptr, self.indices, tiled)
        return self._rows[weights, transposed]

    def neighbor_sums(self, weights: Weights, values: Floats32) -> Floats32:
        """Of one number a site, without lanes."""
        by_copy = weights.matrix @ values.reshape(self.copies, self.units).T
        return np.asarray(by_copy.T, np.float32, order="C").ravel()
