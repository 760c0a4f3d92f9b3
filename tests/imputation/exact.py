"""The law of missing values given the rest, by enumeration, with the joint law written by hand."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from autog.api.prepared import prepare
from autog.imputation.sweeps import BATCHES, Sweeper
from autog.model.parameters import read_params
from autog.specs import ModelSpec

GAP = np.nan


class Graph:
    def __init__(self, ties):
        self.ties = np.array(ties)
        self.size = self.ties.max() + 1
        self.adjacency = np.zeros((self.size, self.size))
        self.adjacency[tuple(self.ties.T)] = self.adjacency[tuple(self.ties.T[::-1])] = 1
        degree = self.adjacency.sum(axis=1)
        self.symmetric = self.adjacency / np.sqrt(np.outer(degree, degree))
        self._mean = self.adjacency / degree[:, None]

    def mean(self, x):
        return x @ self._mean.T

    def pairs(self, x, weights=None):
        return ((x @ (self.symmetric if weights is None else weights)) * x).sum(axis=-1) / 2


def log_discrete(graph, z, eta, dependence, cap=1, free=None, weights=None):
    """log p(z | eta) of a binary or count field, for each row. Units not `free` are held."""
    free = np.ones(graph.size, bool) if free is None else free
    states = np.tile(z[0], ((cap + 1) ** free.sum(), 1))
    states[:, free] = list(itertools.product(range(cap + 1), repeat=free.sum()))

    def rest(x):
        return dependence * graph.pairs(x, weights) - special.gammaln(x + 1).sum(axis=1)

    constant = special.logsumexp(eta @ states.T + rest(states), axis=1)
    return (eta * z).sum(axis=1) + rest(z) - constant


def log_gaussian(graph, z, intercepts, slope, variance):
    precision = np.eye(graph.size) - slope * graph.symmetric
    residual = z - np.linalg.solve(precision, intercepts.T).T
    return -((residual @ precision) * residual).sum(axis=1) / (2 * variance)


@dataclass
class Case:
    """`log_joint` takes each column as (completions, units)."""

    graph: Graph
    data: dict
    supports: dict
    params: dict
    log_joint: Callable
    arguments: dict = field(default_factory=dict)

    def completions(self):
        gaps = [(c, unit) for c in self.supports for unit in np.flatnonzero(np.isnan(self.data[c]))]
        fills = np.array(list(itertools.product(*(self.supports[c] for c, _ in gaps))), float)
        columns = {c: np.tile(np.array(x, float), (len(fills), 1)) for c, x in self.data.items()}
        for (column, unit), fill in zip(gaps, fills.T, strict=True):
            columns[column][:, unit] = fill
        return columns

    def statistics(self, columns):
        """Each imputed variable, its square, and its product over each tie."""
        one, other = self.graph.ties.T
        imputed = [columns[name] for name in self.supports]
        return np.hstack([part for x in imputed for part in (x, x**2, x[:, one] * x[:, other])])

    def expected(self, log_joint=None):
        columns = self.completions()
        return special.softmax((log_joint or self.log_joint)(**columns)) @ self.statistics(columns)

    def sampled(self, copies, sweeps, batches=BATCHES):
        """The mean and its standard error, over disjoint copies that are imputed as one network."""
        size = self.graph.size
        units = pd.DataFrame({c: np.tile(x, copies) for c, x in self.data.items()})
        for name, support in self.supports.items():  # One more copy shows every level.
            units.loc[: size - 1, name] = np.resize(support, size)
        units["id"] = [f"{k:07}" for k in range(len(units))]
        ends = np.vstack([self.graph.ties + k * size for k in range(copies)])
        ties = pd.DataFrame(units["id"].to_numpy()[ends])
        roles = {"treatment": "a", "outcome": "y", "adjust_for_degree": False}
        prepared = prepare(units, ties, ModelSpec.from_python(roles | self.arguments), "impute")
        model, values = prepared.data.model, {c: x.copy() for c, x in prepared.data.values.items()}
        variables = [v for one in model.fields for v in one.variables if v.name in self.supports]
        sweeper, rng = Sweeper(model, prepared.missing, batches), np.random.default_rng(1)
        coefficients, total, burn_in = read_params(model, self.params), 0, 12
        for sweep in range(burn_in + sweeps):
            sweeper.sweep(values, coefficients, rng)
            if sweep >= burn_in:
                now = {v.name: np.array(v.decode(values), float) for v in variables}
                total += self.statistics({c: x.reshape(copies, size)[1:] for c, x in now.items()})
        means = total / sweeps
        return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(len(means))


def crowded(family, dependence):
    """Twelve units of degree 3 or 4 with every treatment missing, so that batches are shared."""
    ring = [(k, (k + 1) % 12) for k in range(12)]
    graph = Graph([*ring, (0, 6), (1, 4), (2, 9), (3, 7), (5, 10), (8, 11), (0, 3)])
    y = np.array([1, 1, 0, 0, 1, 0, 1, 0, 0, 1, 1, 1.0])
    params = {
        "a": {"Intercept": -0.5, "neighbors(a)": 0.7},
        "y": {"Intercept": 0.2, "a": -1.0, "neighbors(a)": -0.9, "neighbors(y)": dependence},
    }
    if family == "gaussian":
        y = np.array([0.1, -0.4, -2.9, -1.8, 0.5, -2.2, -0.6, -3.4, -1.5, -0.9, -1.1, 0.3])
        params["y"]["variance"] = 1.0

    def prior(a):
        return -0.5 * a.sum(axis=1) + 0.7 * graph.pairs(a)

    def eta(a):
        return 0.2 - a - 0.9 * graph.mean(a)

    def log_joint(a, y):
        if family == "gaussian":
            return prior(a) + log_gaussian(graph, y, eta(a), dependence, 1.0)
        return prior(a) + log_discrete(graph, y, eta(a), dependence)

    def product_of_conditionals(a, y):
        given = eta(a) + dependence * y @ graph.symmetric
        each = (
            -((y - given) ** 2) / 2 if family == "gaussian" else y * given - np.logaddexp(0, given)
        )
        return prior(a) + each.sum(axis=1)

    case = Case(graph, {"a": [GAP] * 12, "y": y}, {"a": [0, 1]}, params, log_joint)
    shortcuts = {
        "own equation alone": lambda a, y: prior(a),
        "product of conditionals": product_of_conditionals,
    }
    return case, shortcuts
