"""Small synthetic studies for the tests of the checks."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

import autog
from autog.specs import CheckOptions

QUICKLY = {"draws": 100, "tolerance": 5e-3, "threads": 1}
SMALL = {
    "outcome_fit": {"replicates": 19},
    "covariate_fit": {"replicates": 19},
    "calibration": {"replicates": 2},
    "stable_sets": {"sets": 5},
    "missing_ties": {"copies": 2},
    "confounding": {"copies": 4, "strengths": [(0.4, 0.1)]},
}
TREATMENT = {"Intercept": -0.2, "x": 0.5}
OUTCOME = {"Intercept": -0.8, "a": 0.9, "neighbors(a)": 0.8, "x": 0.5, "neighbors(y)": 0.5}


@cache
def ties_of(size, degree=4):
    graph = nx.gnm_random_graph(size, degree * size // 2, seed=1)
    return pd.DataFrame(list(graph.edges), columns=["source", "target"])


def model_of(units, ties, **settings):
    settings = {"treatment": "a", "outcome": "y", "covariates": ["x"], **settings}
    return autog.NetworkModel(units, ties, **settings)


def simulated(ties, size, outcome=None, treatment=None, columns=None, **settings):
    """A units table; `outcome` and `treatment` override coefficients."""
    blank = pd.DataFrame({"id": np.arange(size), **(columns or {})})
    params = {
        "x": {"neighbors(x)": 0.3},
        "a": TREATMENT | (treatment or {}),
        "y": OUTCOME | (outcome or {}),
    }
    return model_of(blank, ties, **settings).simulate(params, seed=1)


@cache
def plain_fit(size=600):
    ties = ties_of(size)
    return model_of(simulated(ties, size), ties).fit()


def checked_of(fit, **options):
    return fit.checked(CheckOptions.from_python(options))


def effects_of(table):
    return table.set_index("estimand")["estimate"][["direct", "spillover"]]
