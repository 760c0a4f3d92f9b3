"""Random networks for simulation studies."""

from collections.abc import Mapping

import networkx as nx
import numpy as np

from autog.errors import ConfigError
from autog.network.graph import Network

_SWAPS_A_TIE = 10


def with_degrees(counts: Mapping[int, int], rng: np.random.Generator) -> Network:
    """A random network in which exactly `counts[d]` units have d ties."""
    degrees = np.repeat(sorted(counts), [counts[degree] for degree in sorted(counts)]).tolist()
    if not nx.is_graphical(degrees) or not any(degrees):
        raise ConfigError(
            f"No network has the degree counts {dict(counts)}. The degrees must add up to an even "
            "number above 0, and each must be below the number of units."
        )
    graph = nx.havel_hakimi_graph(degrees)
    _shuffle_ties(graph, rng)
    # That construction numbers the units by degree, which a sampler's scan order must not follow.
    return _from_graph(graph, rng.permutation(len(degrees)))


def preferential_attachment(size: int, ties_each: int, rng: np.random.Generator) -> Network:
    """A network with hubs: each newcomer picks `ties_each` units, in proportion to their degree."""
    if not 1 <= ties_each < size:
        raise ConfigError(f"Each of {size} units can bring 1 to {size - 1} ties, not {ties_each}.")
    graph = nx.barabasi_albert_graph(size, ties_each, seed=int(rng.integers(2**62)))
    return _from_graph(graph, rng.permutation(size))


def villages(count: int, size: int, nominations: int, rng: np.random.Generator) -> Network:
    """Unit i lives in village i // size, and names `nominations` others there at random."""
    if not 1 <= nominations < size:
        raise ConfigError(f"In a village of {size}, each can name 1 to {size - 1} others.")
    units = np.arange(count * size)
    steps = np.array([1 + rng.choice(size - 1, nominations, replace=False) for _ in units])
    sources = np.repeat(units, nominations)
    targets = sources // size * size + (sources + steps.ravel()) % size
    return Network.from_pairs(len(units), sources, targets)


def without_ties(network: Network, count: int, rng: np.random.Generator) -> Network:
    """The network less `count` of its ties, chosen at random."""
    if not 0 <= count < network.tie_count:
        raise ConfigError(f"Cannot remove {count} of {network.tie_count} ties. Leave at least one.")
    return network.with_ties(rng.permutation(network.tie_count) >= count)


def _shuffle_ties(graph: nx.Graph, rng: np.random.Generator) -> None:
    """Swap the ends of random pairs of ties.

    Counting tries, where networkx counts successes, makes every network with these degrees equally
    likely in the long run, and ends even if no swap is possible.
    """
    ties = list(graph.edges)
    tries = _SWAPS_A_TIE * len(ties)
    picks, turns = rng.integers(len(ties), size=(tries, 2)), rng.random(tries) < 0.5
    for (first, second), turn in zip(picks.tolist(), turns.tolist(), strict=True):
        (a, b), (c, d) = ties[first], ties[second][:: -1 if turn else 1]
        if a != d and c != b and not graph.has_edge(a, d) and not graph.has_edge(c, b):
            graph.remove_edges_from([(a, b), (c, d)])
            graph.add_edges_from([(a, d), (c, b)])
            ties[first], ties[second] = (a, d), (c, b)


def _from_graph(graph: nx.Graph, numbers: np.ndarray) -> Network:
    sources, targets = numbers[np.array(graph.edges)].T
    return Network.from_pairs(len(numbers), sources, targets)
