"""Exact effects on tiny networks by enumerating every state. It shares no code with autog."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np


def scaled(adjacency, scheme):
    out, into = adjacency.sum(axis=1), adjacency.sum(axis=0)
    divisor = {"sum": 1, "mean": out[:, None], "symmetric": np.sqrt(np.outer(out, into))}[scheme]
    return np.divide(adjacency, divisor, out=np.zeros(adjacency.shape), where=adjacency > 0)


def _normalized(energy):
    weights = np.exp(energy - energy.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _log_factorials(counts):
    return np.vectorize(math.lgamma)(counts + 1.0).sum(axis=-1)


def covariate_law(weights, supports, params):
    """Every state of the covariates, as {column: (states, units)}, and the states' chances.

    `supports` maps each variable to its levels (text) or to its largest count (1 for a binary).
    """
    size = len(weights)
    per_variable = [
        itertools.product(range(len(s) if isinstance(s, list) else s + 1), repeat=size)
        for s in supports.values()
    ]
    codes = np.array(list(itertools.product(*per_variable)), float)
    columns, energy = {}, np.zeros(len(codes))
    for k, (name, support) in enumerate(supports.items()):
        if isinstance(support, list):
            for code, level in enumerate(support[1:], start=1):
                columns[f"{name}[{level}]"] = (codes[:, k] == code).astype(float)
        else:
            columns[name] = codes[:, k]
            energy -= _log_factorials(codes[:, k])
    for name, x in columns.items():
        for term, value in params.get(name, {}).items():
            if term == "Intercept":
                other = 1
            elif term == "degree()":
                other = (weights > 0).sum(axis=1)
            elif term.startswith("neighbors("):
                partner = term[len("neighbors(") : -1]
                other = columns[partner] @ weights.T / (2 if partner == name else 1)
            else:
                other = columns[term]
            energy += value * (x * other).sum(axis=1)
    return columns, _normalized(energy)


@dataclass
class Outcome:
    """`equation(a, columns)` is the outcome's equation without its dependence."""

    equation: object
    weights: np.ndarray
    dependence: float
    cap: int | None = 1  # None for a Gaussian
    held: dict = field(default_factory=dict)  # unit: outcome, for those who are not at risk

    def means(self, a, columns, chances):
        size = len(a)
        base = np.atleast_2d(self.equation(a, columns))
        if self.cap is None:
            system, right = np.eye(size) - self.dependence * self.weights, chances @ base
            for unit, value in self.held.items():
                system[unit], right[unit] = np.eye(size)[unit], value
            return np.linalg.solve(system, right)
        options = [[self.held[i]] if i in self.held else range(self.cap + 1) for i in range(size)]
        y = np.array(list(itertools.product(*options)), float)
        pairs = self.dependence / 2 * ((y @ self.weights) * y).sum(axis=1) - _log_factorials(y)
        return chances @ _normalized(base @ y.T + pairs) @ y


class Oracle:
    def __init__(self, outcome, columns=None, chances=(1.0,)):
        size = len(outcome.weights)
        self.assignments = np.array(list(itertools.product((0, 1), repeat=size)), float)
        self.means = np.array(
            [outcome.means(a, columns or {}, np.asarray(chances)) for a in self.assignments]
        )

    def independent(self, chance):
        """Each unit's (ψ(0), ψ(1), β) when units are treated independently."""
        a = self.assignments
        own = np.where(a == 1, chance, 1 - np.asarray(chance, float))
        others = np.column_stack(
            [np.delete(own, i, axis=1).prod(axis=1) for i in range(a.shape[1])]
        )
        arms = [((a == t) * others * self.means).sum(axis=0) for t in (0, 1)]
        return *arms, own.prod(axis=1) @ self.means

    def joint(self, law):
        """The same when `law(a)` is proportional to the chance of assignment a."""
        a = self.assignments
        chance = np.array([law(row) for row in a], float)
        chance /= chance.sum()
        with np.errstate(invalid="ignore"):
            arms = [chance @ ((a == t) * self.means) / (chance @ (a == t)) for t in (0, 1)]
        return *arms, chance @ self.means


def estimands(policy, reference, population, eligible=True):
    (untreated, treated, mean), (untreated_then, _, mean_then) = policy, reference
    can = population & eligible
    return {
        "mean": mean[population].mean(),
        "direct": (treated - untreated)[can].mean(),
        "spillover": (untreated - untreated_then)[population].mean(),
        "total": (treated - untreated_then)[can].mean(),
        "overall": (mean - mean_then)[population].mean(),
    }
