"""The log determinant and the inverse of I − slope·W, at any slope and without a dense matrix.

Both are Chebyshev series in W whose coefficients alone depend on the slope, so one pass over the
ties serves a whole search for the slope.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph

from autog.arrays import Floats, Ints
from autog.network.graph import Network
from autog.network.weights import Weights
from autog.seeds import stream

_ORDERS = 129  # At 99% of the slope's limit, the last term is 1e-8 of the first.
# Traces are exact with a probe for each unit of the largest component. Past this many probes times
# nonzeros, units share probes, which moves a fitted slope by a small part of its standard error.
_PROBING_WORK, _FEWEST_PROBES = 4e6, 16

_known_traces: WeakKeyDictionary[Weights, Floats] = WeakKeyDictionary()


def slope_limit(weights: Weights) -> float:
    """The series hold for slopes of a smaller size."""
    return 1 / max(weights.eigenvalue_bound(1), 1e-9)


def log_determinant(weights: Weights) -> Callable[[float], float]:
    if weights not in _known_traces:
        _known_traces[weights] = _traces(weights)
    traces, orders, limit = _known_traces[weights], np.arange(1, _ORDERS), slope_limit(weights)

    def at(slope: float) -> float:
        root, decay = _root_and_decay(slope / limit)
        return float(traces[0] * np.log((1 + root) / 2) - 2 * decay**orders / orders @ traces[1:])

    return at


def inverse_products(weights: Weights, columns: Floats) -> Callable[[float], Floats]:
    """columns' (I − slope·W)⁻¹ columns, for symmetric weights."""
    moments = _moments(weights, columns, lambda left, right: left.T @ right)

    def at(slope: float) -> Floats:
        root, decay = _root_and_decay(slope / slope_limit(weights))
        return (2 * np.tensordot(decay ** np.arange(_ORDERS), moments, 1) - moments[0]) / root

    return at


def rank_in_component(network: Network) -> tuple[Ints, Ints]:
    """Each unit's place in its component, in an order that keeps near units near, and its size."""
    adjacency = network.matrix()
    _, component = csgraph.connected_components(adjacency, directed=False)
    order = csgraph.reverse_cuthill_mckee(adjacency, symmetric_mode=True)
    order = order[np.argsort(component[order], kind="stable")]
    sizes = np.bincount(component)
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return rank, sizes[component]


def _root_and_decay(slope: float) -> tuple[float, float]:
    root = np.sqrt(1 - slope**2)
    return root, slope / (1 + root)


def _traces(weights: Weights) -> Floats:
    network = weights.network
    rank, component_size = rank_in_component(network)
    affordable = int(_PROBING_WORK / (network.size + len(network.indices)))
    count = min(int(component_size.max()), max(_FEWEST_PROBES, affordable))
    probes = np.zeros((network.size, count))
    # The signs are a fixed rule of quadrature, so that a fit does not depend on a seed.
    signs = stream(0, "trace probes").choice([-1.0, 1.0], network.size)
    probes[np.arange(network.size), rank % count] = signs
    traces = _moments(weights, probes, np.vdot)
    squares = ((weights.symmetrized * slope_limit(weights)) ** 2).sum()
    traces[:3] = network.size, 0, 2 * squares - network.size  # These need no probes.
    return traces


def _moments(weights: Weights, columns: Floats, product: Callable[[Floats, Floats], Any]) -> Floats:
    """product(columns, T_k columns) for each order k. Each multiplication by W gives two."""
    matrix = weights.network.matrix(weights.symmetrized * slope_limit(weights))
    previous, current = columns, matrix @ columns
    moments = [product(previous, previous), product(previous, current)]
    while len(moments) < _ORDERS:
        previous, current = current, 2 * (matrix @ current) - previous
        moments.append(2 * product(previous, previous) - moments[0])
        moments.append(2 * product(previous, current) - moments[1])
    return np.array(moments[:_ORDERS])
