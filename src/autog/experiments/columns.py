"""Covariates that follow no auto-model: the ingredients of rival worlds."""

from collections.abc import Callable

import numpy as np

from autog.arrays import Floats, Ints
from autog.network.graph import Network
from autog.network.weights import make_weights

_SOLVED = 1e-6


def _lognormal(network: Network, groups: Ints, spread: float, rng: np.random.Generator) -> Floats:
    return rng.lognormal(0, spread, network.size)


def _uniform(network: Network, groups: Ints, _: float, rng: np.random.Generator) -> Floats:
    return rng.uniform(-np.sqrt(3), np.sqrt(3), network.size)


def _by_ties(network: Network, groups: Ints, _: float, rng: np.random.Generator) -> Floats:
    """Each tie adds one normal to both its ends."""
    shared = rng.standard_normal(network.tie_count)
    total = sum(np.bincount(end, shared, network.size) for end in network.pairs())
    return np.asarray(total / np.sqrt(np.maximum(network.degree, 1)))


def _autoregression(
    network: Network, groups: Ints, slope: float, rng: np.random.Generator
) -> Floats:
    """(I − slope·W)⁻¹ ε for the neighbors' mean W, standardized."""
    mean, term = make_weights(network, "mean").matrix, rng.standard_normal(network.size)
    total = term.copy()
    while np.abs(term := slope * (mean @ term)).max() > _SOLVED:
        total += term
    return np.asarray((total - total.mean()) / total.std())


def _by_village(network: Network, groups: Ints, _: float, rng: np.random.Generator) -> Floats:
    return rng.standard_normal(int(groups.max()) + 1)[groups]


def _trials(network: Network, groups: Ints, most: float, rng: np.random.Generator) -> Floats:
    return rng.integers(1, int(most), network.size, endpoint=True).astype(float)


# All but the lognormal and the trials have mean 0 and variance 1.
LAWS: dict[str, Callable[[Network, Ints, float, np.random.Generator], Floats]] = {
    "uniform": _uniform,
    "lognormal": _lognormal,
    "ties": _by_ties,
    "autoregression": _autoregression,
    "village": _by_village,
    "trials": _trials,
}
