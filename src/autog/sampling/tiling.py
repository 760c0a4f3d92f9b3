"""Disjoint copies of a model's network, swept as one, and the arrays that hold their lanes.

Copies give a small network enough sites for a kernel's call to be worth its overhead.
"""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Floats32, Ints
from autog.model.structure import AutoModel
from autog.network.weights import Weights
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.noise import EDGE, lane_noise
from autog.sampling.kernels.sums import CHUNK, sparse_product

BATCH_SITES = 8192
_BLOCK_SITES = 256

# glibc hands freed memory back to the system until it has seen a block this large freed. Without
# this line, a quarter of the time goes to faulting the same pages in again for every block.
np.empty(30 << 20, np.uint8)


class Rows(NamedTuple):
    """A sparse matrix as `row_sum` takes it: each row padded with zeros to whole chunks."""

    indptr: Ints
    indices: Ints
    weights: Floats32

    @classmethod
    def of(cls, indptr: Ints, indices: Ints, weights: Any) -> "Rows":
        lengths = np.diff(indptr)
        padded = CHUNK * np.maximum(1, -(-lengths // CHUNK))
        starts = np.concatenate([[0], np.cumsum(padded, dtype=np.int64)])
        place = np.arange(len(indices)) + np.repeat(starts[:-1] - indptr[:-1], lengths)
        # Padding repeats a row's first column, which is in the cache anyway.
        padding = np.where(lengths > 0, np.append(indices, 0)[indptr[:-1]], 0).astype(np.int32)
        padded_indices, padded_weights = (
            np.repeat(padding, padded),
            np.zeros(starts[-1], np.float32),
        )
        padded_indices[place], padded_weights[place] = indices, weights
        return cls(starts, padded_indices, padded_weights)

    def times(self, values: Floats32, out: Floats32) -> Floats32:
        sparse_product(*self, values, out)
        return out


def empty_lanes(*shape: int) -> Floats32:
    """An array of (*shape, lanes), aligned so that each site's lanes fill one cache line."""
    count = math.prod(shape) * LANES
    padded = np.empty(count + LANES, np.float32)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(padded.data)) % (4 * LANES) // 4
    return padded[skip : skip + count].reshape(*shape, LANES)


def in_every_lane(values: Any) -> Floats32:
    result = empty_lanes(*np.shape(values))
    result[...] = np.asarray(values)[..., None]
    return result


def lanes_last(by_lane: Floats) -> Floats32:
    """From (lanes, ...) in double precision."""
    return np.ascontiguousarray(by_lane.transpose(*range(1, by_lane.ndim), 0), np.float32)


def fill_lanes(vectors: Floats) -> Floats:
    """Up to sixteen parameter vectors, padded to sixteen with the first."""
    vectors = np.atleast_2d(vectors)
    return np.vstack([vectors, np.repeat(vectors[:1], LANES - len(vectors), axis=0)])


class Tiling:
    """Each run of `strata` copies, a prime number or 1, gets stratified random numbers."""

    def __init__(self, model: AutoModel, copies: int, strata: int = 1) -> None:
        self.model, self.copies, self.strata = model, copies, strata
        self.network = network = model.reach
        self.units = network.size
        self.sites = self.units * copies
        self.block = self.units * math.ceil(_BLOCK_SITES / self.units)  # what kernels sweep at once
        self.degree = self.repeat(network.degree)
        self.indptr = np.concatenate([[0], np.cumsum(self.degree)]).astype(np.int32)
        offsets = np.arange(copies, dtype=np.int32)[:, None] * self.units
        self.indices = (network.indices + offsets).ravel() if copies > 1 else network.indices
        self._rows: dict[Weights, Rows] = {}
        self._outgoing: dict[Weights, Floats32] = {}
        # The last of the fixed factors is the intercept.
        fixed = sparse.hstack([model.fixed, sparse.csc_array(np.ones((self.units, 1)))]).tocsr()
        self.fixed_count = fixed.shape[1]
        starts = np.concatenate([[0], np.cumsum(self.repeat(np.diff(fixed.indptr)))])
        self.fixed = Rows.of(starts, self.repeat(fixed.indices), self.repeat(fixed.data))

    @classmethod
    def for_batches(cls, model: AutoModel) -> "Tiling":
        return cls(model, max(1, BATCH_SITES // model.network.size))

    def repeat(self, values: Any) -> Any:
        """From one value a unit or entry to one a site or its entry."""
        return np.tile(values, self.copies) if self.copies > 1 else values

    def rows(self, weights: Weights) -> Rows:
        if weights not in self._rows:
            rows = Rows.of(self.indptr, self.indices, self.repeat(weights.on(self.network).values))
            # All weights are on the same ties, whose places are kept once.
            first = next(iter(self._rows.values()), rows)
            self._rows[weights] = first._replace(weights=rows.weights)
        return self._rows[weights]

    def outgoing(self, weights: Weights) -> Floats32:
        """w_ji for each entry (i, j): how much a site counts for each of its neighbors."""
        if weights not in self._outgoing:
            self._outgoing[weights] = self.repeat(
                weights.on(self.network).transposed.astype(np.float32)
            )
        return self._outgoing[weights]

    def neighbor_sums(self, weights: Weights, values: Floats32) -> Floats32:
        """Of (sites, lanes or 1), in all the copies or the first ones."""
        if values.shape[1] == LANES:
            return self.rows(weights).times(values, empty_lanes(len(values)))
        by_copy = weights.matrix @ values.reshape(-1, self.units).T
        return np.asarray(by_copy.T, np.float32, order="C").reshape(-1, 1)

    def uniforms(self, rng: np.random.Generator, count: int) -> Floats32:
        """(count, sites, 1), independent within a copy.

        Over a run of copies, a unit's numbers fall one in each equal part of (0, 1), as in a Latin
        hypercube. Most of the noise of an average is a sum over such numbers, and so cancels.
        """
        if self.strata == 1:
            uniform = rng.random((count, self.sites), np.float32)
        else:
            shape = (count, self.copies // self.strata, 1, self.units)
            start, pace = rng.random((2, *shape), np.float32)
            uniform = self._offsets(pace)
            uniform += start
            uniform -= np.floor(uniform)
        return np.clip(uniform, EDGE, 1 - EDGE, out=uniform).reshape(count, self.sites, 1)

    def lasting(self, values: Floats32) -> Floats32:
        """Give each person their first wave's values of (..., sites, width) in every wave."""
        if (waves := self.model.waves) is not None:
            by_wave = values.reshape(-1, waves.count, waves.people, values.shape[-1])
            by_wave[:, 1:] = by_wave[:, :1]
        return values

    def fill_lane_noise(self, rng: np.random.Generator, kind: int, out: Floats32) -> None:
        """Fill (sites, lanes) with a law's noise, stratified likewise, each lane with its own."""
        runs = self.copies // self.strata
        keys = rng.integers(2**32, size=(runs, self.units), dtype=np.uint32)
        offsets = self._offsets(rng.random((runs, 1, self.units), np.float32))
        lane_noise(kind, keys, offsets, out.reshape(*offsets.shape, LANES))

    def _offsets(self, pace: Floats32) -> Floats32:
        """The multiples of 1 / strata along the last axis but one, in an order set by `pace`."""
        stride = np.floor(pace * np.float32(self.strata - 1)) + 1
        steps = np.arange(self.strata, dtype=np.float32)[:, None] / np.float32(self.strata)
        offsets = stride * steps
        offsets -= np.floor(offsets)
        return np.asarray(offsets)
