"""Thresholds on a share, second neighbors, neighbors' curves and the spillover's two paths."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import assert_agrees, model_of, study
from core.oracle import Oracle, Outcome, estimands, scaled
from scipy.special import expit

from autog.effects.gcompute import g_compute
from autog.effects.paths import spillover_paths
from autog.model.parameters import read_params
from autog.specs import EffectOptions
from autog.terms.syntax import parse_term

GRAPH = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 3), (4, 5)])
ADJACENCY, X = nx.to_numpy_array(GRAPH), np.array([0.3, -1.2, 0.8, 1.9, -0.4, 0.1])
MEAN, TIED = scaled(ADJACENCY, "mean"), scaled(ADJACENCY, "symmetric")
SECOND = scaled(1.0 * (nx.floyd_warshall_numpy(GRAPH) == 2), "mean")
TERMS = {
    "at_least(a, 50%)": 0.9,
    "second_neighbors(a)": -1.4,
    "neighbors(x^2)": 0.5,
    "second_neighbors(x)": 0.4,
}
CASES = [("binary", 1, 1.6), ("gaussian", None, 0.6)]


def equation(a, _=None):
    return (
        -1
        + 0.7 * a
        + 0.9 * (MEAN @ a >= 0.5)
        - 1.4 * SECOND @ a
        + 0.5 * MEAN @ X**2
        + 0.4 * SECOND @ X
    )


def known(family, dependence):
    model = model_of(
        pd.DataFrame({"id": range(6), "x": X}),
        GRAPH,
        covariates=["x"],
        terms=list(TERMS),
        families={"y": family},
    )
    terms = TERMS | {"Intercept": -1, "a": 0.7, "neighbors(y)": dependence}
    return model, {
        "x": {"variance": 1},
        "y": terms | ({"variance": 1} if family == "gaussian" else {}),
    }


@pytest.mark.parametrize(("family", "cap", "dependence"), CASES)
@pytest.mark.parametrize("allocation", [0.4, 1.0])  # by reweighting, and by flips
def test_effects_are_those_of_enumeration(family, cap, dependence, allocation):
    model, params = known(family, dependence)
    oracle = Oracle(Outcome(equation, TIED, dependence, cap))
    expected = estimands(oracle.independent(allocation), oracle.independent(0), np.ones(6, bool))
    assert_agrees(
        model.effects(params, allocation, covariate_source="observed", tolerance=1e-3), expected
    )


@pytest.mark.parametrize(("family", "cap", "dependence"), CASES)
def test_the_path_through_treatment_holds_the_neighbors_outcomes_at_the_reference(
    family, cap, dependence
):
    model, params = known(family, dependence)
    states, nobody = np.array(list(product((0.0, 1.0), repeat=6))), equation(np.zeros(6))
    law = np.exp(states @ nobody + dependence / 2 * (states @ TIED * states).sum(axis=1))

    def untreated_mean(a):
        base = equation(a) - 0.7 * a
        return (law @ expit(base + dependence * states @ TIED) / law.sum() if cap else base).mean()

    chances = np.where(states, 0.4, 0.6).prod(axis=1)
    expected = chances @ [untreated_mean(a) for a in states] - untreated_mean(states[0])
    data, options = model.prepared.data, EffectOptions(tolerance=2e-3)
    query, estimate = model.prepared.query(0.4, options), read_params(data.model, params)
    draws = {"outcome": np.tile(estimate["outcome"], (2, 1))}
    analysis = g_compute(data, query, estimate, draws, options)
    paths = spillover_paths(data, query, estimate, draws, analysis, "spillover", 1)
    # One batch of 8,192 sites, whose gains have a spread of about 0.15, or 0.6 if Gaussian.
    assert paths.estimate[0] == pytest.approx(expected, abs=0.01 if cap else 0.04)
    assert paths.estimate.sum() == pytest.approx(analysis.effects.estimate[2])


@pytest.mark.parametrize(
    "name",
    [
        "Age: years",
        "a:b:c",
        "x ~ y",
        "age (years",
        "kg/m^2",
        "one, two",
        "log(x)",
        "a]: [b",
        "two\nlines",
    ],
)
def test_a_name_may_hold_any_character(name):
    terms = ["a:{}", "{}:neighbors(a)", "{}^2", "neighbors(spline({}, 3)):degree()"]
    units, ties = study(200)
    units["x"] = np.sin(units["id"])

    def fitted(column):
        settings = {
            "terms": [term.format(column) for term in terms],
            "drop_terms": [f"{column} ~ neighbors({column})", column],
        }
        return (
            model_of(units.rename(columns={"x": column}), ties, covariates=[column], **settings)
            .fit()
            .coefficients()
        )

    plain, named = fitted("x"), fitted(name)
    assert named["estimate"].equals(plain["estimate"])
    for label, usual in zip(named["term"], plain["term"], strict=True):
        assert list(map(type, parse_term(label, ["a", "y", name]))) == list(
            map(type, parse_term(usual, ["a", "y", "x"]))
        )
