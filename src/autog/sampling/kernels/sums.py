"""Sparse products and sums over sites, in lanes.

A site is a unit in one copy of the network. Each kernel works on as many sites as its output has,
so the first copies of a tiling can stand for a smaller one.
"""

from typing import Any

import numpy as np

from autog.arrays import Floats, Floats32, Ints
from autog.jit import helper, kernel
from autog.sampling.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    lane,
    load,
    load_or_splat,
    multiply_add,
    prefetch,
    rarely,
    splat,
    store,
)

# Rows are padded to whole chunks of entries. Most rows are then one or two chunks, and the
# processor no longer mispredicts where each ends.
CHUNK = 4
_RUN = 256  # Single precision drifts over long sums, so these are taken in runs.
# A large network's state does not fit in the cache, and its neighbors are scattered.
_PREFETCH_PAST_SITES, _PREFETCH_AHEAD = 32_768, 48
_unsigned: Any = np.uint64  # Such an index needs no check for negatives.


@helper
def row_sum(indptr: Ints, indices: Ints, weights: Floats32, values: Floats32, row: int) -> Lanes:
    """Σ_j w_ij values[j], for a row of one or more whole chunks."""
    first, end = indptr[_unsigned(row)], indptr[_unsigned(row + 1)]
    total = _chunk_sum(indices, weights, values, first)
    entry, earlier = first + CHUNK, splat(0.0)
    while entry < end:
        total += _chunk_sum(indices, weights, values, entry)
        if rarely((entry - first) % _RUN == 0):
            total, earlier = splat(0.0), earlier + total
        entry += CHUNK
    return total + earlier


@helper
def two_row_sums(
    indptr: Ints, indices: Ints, weights: Floats32, others: Floats32, values: Floats32, row: int
) -> tuple[Lanes, Lanes]:
    """`row_sum` with two sets of weights, which fetches each value once."""
    total = other_total = splat(0.0)
    for entry in range(indptr[_unsigned(row)], indptr[_unsigned(row + 1)], CHUNK):
        total += _chunk_sum(indices, weights, values, entry)
        other_total += _weighted(indices, others, values, entry)
    return total, other_total


@helper
def _chunk_sum(indices: Ints, weights: Floats32, values: Floats32, entry: int) -> Lanes:
    if len(values) > _PREFETCH_PAST_SITES:
        ahead = min(entry + _PREFETCH_AHEAD, len(indices) - CHUNK)
        prefetch(values, indices[_unsigned(ahead)])
        prefetch(values, indices[_unsigned(ahead + 1)])
        prefetch(values, indices[_unsigned(ahead + 2)])
        prefetch(values, indices[_unsigned(ahead + 3)])
    return _weighted(indices, weights, values, entry)


@helper
def _weighted(indices: Ints, weights: Floats32, values: Floats32, entry: int) -> Lanes:
    a, b, c, d = _unsigned(entry), _unsigned(entry + 1), _unsigned(entry + 2), _unsigned(entry + 3)
    left = multiply_add(weights[a], load(values, indices[a]), weights[b] * load(values, indices[b]))
    right = multiply_add(
        weights[c], load(values, indices[c]), weights[d] * load(values, indices[d])
    )
    return left + right


@kernel
def sparse_product(
    indptr: Ints, indices: Ints, weights: Floats32, values: Floats32, out: Floats32
) -> None:
    for row in range(len(out)):
        store(out, row, row_sum(indptr, indices, weights, values, row))


@kernel
def add_scaled(values: Floats32, coefficient: Floats32, out: Floats32) -> None:
    """out += values × coefficient, which is (1, lanes). The lanes may share their values."""
    scale = load(coefficient, 0)
    for site in range(len(out)):
        store(out, site, multiply_add(load_or_splat(values, site), scale, load(out, site)))


@helper
def _flush(partial: Lanes, totals: Floats) -> None:
    for position in range(LANES):
        totals[position] += lane(partial, position)


@kernel
def add_distance(left: Floats32, right: Floats32, totals: Floats) -> None:
    """totals += Σ |left − right| over sites."""
    for first in range(0, len(left), _RUN):
        partial = splat(0.0)
        for site in range(first, min(first + _RUN, len(left))):
            partial += absolute(load(left, site) - load(right, site))
        _flush(partial, totals)


@kernel
def add_arms_by_cell(
    arms: Floats32, arm: int, chance: Floats32, sites: Ints, bounds: Ints, totals: Floats
) -> None:
    """Sum each cell's sites, `sites[bounds[c]:bounds[c + 1]]`, into totals[c].

    The three sums are of the first arm, `arm` less the first, and that difference times the chance
    of `arm`.
    """
    for cell in range(len(totals)):
        for first in range(bounds[cell], bounds[cell + 1], 32):
            untreated = gain = expected_gain = splat(0.0)
            for place in range(first, min(first + 32, bounds[cell + 1])):
                site = sites[place]
                difference = load(arms, (arm, site)) - load(arms, (0, site))
                untreated += load(arms, (0, site))
                gain += difference
                expected_gain = multiply_add(chance[site], difference, expected_gain)
            _flush(untreated, totals[cell, 0])
            _flush(gain, totals[cell, 1])
            _flush(expected_gain, totals[cell, 2])
