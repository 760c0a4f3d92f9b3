"""G = (I − slope·W)⁻¹, for many slopes at once and without forming it.

G is a Chebyshev series in W whose coefficients alone depend on the slope. The direct effect needs
G only on the diagonal and on ties, so those entries of each polynomial ("moments") are worked out
once and serve every draw.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from autog.arrays import Floats, Floats32, Ints, Mask
from autog.network.spectrum import rank_in_component
from autog.network.weights import Weights
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.linear import chebyshev_step
from autog.sampling.kernels.sums import add_scaled
from autog.sampling.tiling import Rows, empty_lanes, lanes_last
from autog.seeds import stream

_TRUNCATION = 1e-7
# Moments are exact with one probe for each unit of the largest component. Past this many probes
# times nonzeros, units share probes, with random signs that keep the estimates unbiased.
PROBING_WORK = 1e9
_FEWEST_PROBES = 128


class Spectrum(NamedTuple):
    """An interval that holds W's eigenvalues."""

    middle: float
    half_width: float

    @classmethod
    def for_slopes(cls, weights: Weights, slopes: Floats) -> "Spectrum":
        ends = []
        for side in (-1, 1):
            end = weights.eigenvalue_bound(side)
            ends.append(weights.eigenvalue_bound(side, sharp=bool((slopes * end >= 0.9999).any())))
        return cls(sum(ends) / 2, max(1e-9, (ends[1] - ends[0]) / 2 * (1 + 1e-6)))

    def series(self, slopes: Floats) -> Floats32:
        """The coefficients of 1 / (1 − slope·λ) on this interval: (orders, lanes)."""
        at_middle = 1 - slopes * self.middle
        ratio = slopes * self.half_width / at_middle
        root = np.sqrt(1 - ratio**2)
        decay = ratio / (1 + root)
        slowest = max(float(np.abs(decay).max()), 1e-9)
        orders = max(2, math.ceil(math.log(_TRUNCATION * (1 - slowest)) / math.log(slowest)))
        series = 2 * decay[:, None] ** np.arange(orders) / (at_middle * root)[:, None]
        series[:, 0] /= 2
        return lanes_last(np.where(np.abs(series) > 1e-20, series, 0))

    def polynomials(self, rows: Rows, vectors: Floats32, orders: int) -> Iterator[Floats32]:
        """T_k(W) × vectors for each order k. Each result, `vectors` too, is later overwritten."""
        current, previous = vectors, empty_lanes(len(vectors))
        previous.fill(0)
        yield current
        for order in range(1, orders):
            scale = min(order, 2) / self.half_width
            chebyshev_step(*rows, scale, self.middle, current, previous)
            current, previous = previous, current
            yield current

    def solve(self, rows: Rows, series: Floats32, right: Floats32) -> Floats32:
        """G × right, which is overwritten."""
        result = empty_lanes(len(right))
        result.fill(0)
        for order, term in enumerate(self.polynomials(rows, right, len(series))):
            add_scaled(term, series[order : order + 1], result)
        return result


@dataclass(frozen=True)
class ChebyshevMoments:
    """T_k(W) on the diagonal, (units, orders), and on entries, (entries, orders).

    They are exact but for the `approximate` units, whose component has more units than `probes`.
    """

    spectrum: Spectrum
    diagonal: Floats32
    entries: Floats32
    probes: int
    approximate: Mask


_exact_moments: WeakKeyDictionary[Weights, ChebyshevMoments] = WeakKeyDictionary()


def find_moments(weights: Weights, spectrum: Spectrum, orders: int, seed: int) -> ChebyshevMoments:
    known = _exact_moments.get(weights)
    if known is not None and known.spectrum == spectrum and known.diagonal.shape[1] >= orders:
        return known
    network = weights.network
    rank, component_size = rank_in_component(network)
    affordable = max(_FEWEST_PROBES, int(PROBING_WORK / (network.size + len(network.indices))))
    probes = min(int(component_size.max()), affordable)
    probe = rank % probes
    sign = stream(seed, "probe signs").choice(np.array([-1, 1], np.float32), network.size)

    rows = Rows.of(network.indptr, network.indices, weights.values)
    diagonal = np.empty((network.size, orders), np.float32)
    entries = np.empty((len(network.indices), orders), np.float32)
    passes = range(math.ceil(probes / LANES))
    units_by_pass = _grouped(probe // LANES, len(passes))
    entries_by_pass = _grouped((probe // LANES)[network.indices], len(passes))
    for units, chosen in zip(units_by_pass, entries_by_pass, strict=True):
        columns = network.indices[chosen]
        on_diagonal = units * LANES + probe[units] % LANES
        on_entries = network.rows[chosen].astype(np.int64) * LANES + probe[columns] % LANES
        vectors = empty_lanes(network.size)
        vectors.fill(0)
        vectors.ravel()[on_diagonal] = sign[units]
        wanted = np.concatenate([on_diagonal, on_entries])
        found = np.column_stack(
            [t.take(wanted) for t in spectrum.polynomials(rows, vectors, orders)]
        )
        diagonal[units] = found[: len(units)] * sign[units, None]
        entries[chosen] = found[len(units) :] * sign[columns, None]
    # The first two orders need no probes.
    diagonal[:, 0], diagonal[:, 1] = 1, -spectrum.middle / spectrum.half_width
    entries[:, 0], entries[:, 1] = 0, weights.values / spectrum.half_width

    moments = ChebyshevMoments(spectrum, diagonal, entries, probes, component_size > probes)
    if not moments.approximate.any():
        _exact_moments[weights] = moments
    return moments


def _grouped(labels: Ints, count: int) -> list[Ints]:
    order = np.argsort(labels.astype(np.int32), kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=count))[:-1])
