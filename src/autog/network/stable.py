"""Stable sets: units no two of which are tied."""

import numpy as np

from autog.arrays import Mask
from autog.network.graph import Network
from autog.seeds import stream

# The budget is counted in steps (visits to a unit), never in seconds, so a seed fixes the result.
_STEPS = 30_000_000
_FEWEST_PASSES, _PASSES_A_UNIT = 100, 40


def find_stable_set(network: Network, seed: int, steps: int = _STEPS) -> Mask:
    """A large maximal stable set, with every isolate in it."""
    from autog.network.annealing import anneal, extend_to_maximal

    rng = stream(seed, "stable set")
    # Isolates stay out of the search, so that including them changes nobody else's place.
    tied = network.degree > 0
    member = ~tied
    if tied.any():
        core = network.among(tied)
        passes = max(_FEWEST_PASSES, min(steps // core.size, _PASSES_A_UNIT * core.size))
        chosen = anneal(core.indptr, core.indices, passes, rng)
        extend_to_maximal(core.indptr, core.indices, chosen)
        member[tied] = chosen
    if ties_within(network, member).any() or addable(network, member).any():
        raise RuntimeError("The search returned a set that is not stable and maximal.")
    return member


def ties_within(network: Network, member: Mask) -> Mask:
    """The entries that join two members."""
    return member[network.rows] & member[network.indices]


def addable(network: Network, member: Mask) -> Mask:
    """The units that could join and leave the set stable."""
    return np.asarray(~member & (network.row_sums(member[network.indices]) == 0))
