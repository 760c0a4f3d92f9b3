"""Small synthetic networks and data sets for the core's tests."""

import networkx as nx
import numpy as np
import pandas as pd

import autog

PAPER_SETTINGS = {
    "neighbor_weights": "mean",
    "dependence_weights": "mean",
    "isolates": "include",
    "adjust_for_degree": False,
}
PARAMS = {
    "l": {"Intercept": -0.4, "m": 0.5, "neighbors(l)": 0.6},
    "m": {"Intercept": 0.2, "neighbors(m)": -0.4},
    "a": {"Intercept": -0.3, "l": 0.6},
    "y": {
        "Intercept": -0.9,
        "a": 0.8,
        "neighbors(a)": 0.6,
        "l": 0.5,
        "m": -0.4,
        "neighbors(y)": 0.9,
    },
}


def model_of(units, ties, **settings):
    return autog.NetworkModel(units, ties, **{"treatment": "a", "outcome": "y", **settings})


def tie_frame(pairs):
    return pd.DataFrame(list(pairs), columns=["source", "target"])


def study(size=400, seed=0, params=PARAMS, **settings):
    """A synthetic data set on a random network with some isolates: (units, ties)."""
    ties = tie_frame(nx.gnm_random_graph(size, int(1.6 * size), seed=seed).edges)
    settings.setdefault("covariates", [name for name in params if name not in ("a", "y")])
    blank = pd.DataFrame({"id": np.arange(size)})
    return model_of(blank, ties, **settings).simulate(params, seed=seed), ties


def by_estimand(table, column="estimate"):
    return table.set_index("estimand")[column]


def assert_agrees(table, expected, slack=2e-5):
    """Within four Monte Carlo errors, plus `slack` for rounding."""
    for estimand, value in expected.items():
        found, error = by_estimand(table)[estimand], by_estimand(table, "mc_error")[estimand]
        assert abs(found - value) <= 4 * error + slack, (estimand, found, value, error)
