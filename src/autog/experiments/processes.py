"""Outcomes that spread over waves, simulated in plain numpy and apart from the library's
sampler."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from autog.arrays import Floats, Ints
from autog.network.graph import Network
from autog.network.weights import make_weights
from autog.specs.processes import ProcessSettings

_SWEEPS = 12


@dataclass(frozen=True)
class Process:
    """On one network, with its covariate and its outcomes at baseline. Arrays are (units, runs)."""

    settings: ProcessSettings
    network: Network
    covariate: Floats
    baseline: Floats

    @classmethod
    def of(cls, settings: ProcessSettings, network: Network, rng: np.random.Generator) -> "Process":
        covariate, ranks = rng.normal(size=network.size), rng.permutation(network.size)
        baseline: Any = rng.normal(size=network.size)
        if settings.is_event or settings.levels == 2:
            baseline = ranks < settings.baseline * network.size
        elif settings.levels:
            baseline = ranks % settings.levels
        return cls(settings, network, covariate, np.asarray(baseline, float))

    def treat(self, rng: np.random.Generator) -> Floats:
        """As in an observational study: (units, 1)."""
        chance = special.expit(0.5 * self.covariate)
        if self.settings.aimed:
            chance = np.where(self.baseline > 0, 0.8, 0.2)
        return (rng.random(len(chance)) < chance).astype(float)[:, None]

    def run(self, treated: Floats, rng: np.random.Generator) -> Iterator[Floats]:
        """The outcomes of each wave."""
        given, mean = self.settings, make_weights(self.network, "mean").matrix
        h = given.intercept + given.own * treated + given.neighbors * (mean @ treated)
        h += given.covariate * self.covariate[:, None]
        state = np.tile(self.baseline[:, None], treated.shape[1])
        for _ in range(given.waves):
            eta = h + given.previous * state + given.contagion * (mean @ state)
            if given.is_event:
                hazard = special.expit(eta)
                if given.kind == "contact":
                    force = given.background + given.contagion * (self.network.matrix() @ state)
                    hazard = -np.expm1(-np.exp(h) * force)
                state = np.maximum(state, rng.random(state.shape) < hazard)
            else:
                state = self._settle(eta, state.copy(), rng)
            yield state

    def _settle(self, eta: Floats, state: Floats, rng: np.random.Generator) -> Floats:
        if not self.settings.same_wave:
            return self._draw(eta, rng)
        weights = self.settings.same_wave * make_weights(self.network, "symmetric").matrix
        for _ in range(_SWEEPS):
            for units in self._untied_sets:
                state[units] = self._draw(eta[units] + weights[units] @ state, rng)
        return state

    def _draw(self, eta: Floats, rng: np.random.Generator) -> Floats:
        if self.settings.levels is None:
            return eta + rng.normal(size=eta.shape)
        levels = np.arange(self.settings.levels)
        below = special.softmax(eta[..., None] * levels, axis=-1).cumsum(axis=-1)[..., :-1]
        return np.asarray((rng.random(eta.shape)[..., None] > below).sum(axis=-1), float)

    @cached_property
    def _untied_sets(self) -> list[Ints]:
        import networkx as nx

        colors = nx.greedy_color(nx.from_scipy_sparse_array(self.network.matrix()))
        of_unit = np.array([colors[unit] for unit in range(self.network.size)])
        return [np.flatnonzero(of_unit == color) for color in np.unique(of_unit)]
