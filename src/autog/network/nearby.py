"""Pairs of units within two ties of each other, in memory that hubs do not blow up."""

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints
from autog.errors import ConfigError
from autog.network.graph import Network
from autog.network.weights import Weights

_PAIRS_AT_A_TIME = 5_000_000
_MOST_PATHS = 100_000_000


def neighborhoods(network: Network) -> sparse.csr_array:
    """A row for each unit, which marks it and its neighbors. Two overlap within distance two."""
    return sparse.csr_array(network.matrix() + sparse.eye_array(network.size))


def overlap_sums(reach: sparse.csr_array, values: Floats, clusters: Ints | None = None) -> Floats:
    """For each unit, `values` summed over those whose row of `reach` overlaps its own.

    The unit itself counts, and so does the rest of its cluster. Multiplied by `values` and summed
    over units, this is the HAC variance of their total.
    """
    own = np.arange(len(values)) if clusters is None else clusters
    membership = sparse.csr_array((np.ones(len(own)), (own, np.arange(len(own)))))
    sums = np.asarray(membership @ values)[own]
    back = sparse.csr_array(reach.T)
    batch = np.cumsum(reach @ np.diff(back.indptr)) // _PAIRS_AT_A_TIME
    for rows in np.split(np.arange(len(own)), 1 + np.flatnonzero(np.diff(batch))):
        pairs = reach[rows] @ back
        pairs.data = 1.0 * (np.repeat(own[rows], np.diff(pairs.indptr)) != own[pairs.indices])
        sums[rows] += pairs @ values
    return sums


def second_neighbor_weights(network: Network) -> Weights:
    """A mean over the units at distance exactly two, on the network of all pairs within two."""
    degree = network.degree.astype(float)
    if degree @ degree > _MOST_PATHS:
        raise ConfigError(
            f"The network has {degree @ degree:,.0f} paths of two ties, and second_neighbors() "
            f"allows {_MOST_PATHS:,}. Remove that term."
        )
    reach = neighborhoods(network)
    wide = Network.from_pairs(network.size, *sparse.triu(reach @ reach, 1).nonzero())
    is_second = 1 - Weights(network, np.ones(len(network.indices))).on(wide).values
    return Weights(wide, is_second / np.maximum(wide.row_sums(is_second), 1)[wide.rows])
