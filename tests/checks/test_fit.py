"""Goodness of fit, against networkx and statsmodels."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from checks.synthetic import model_of, plain_fit, simulated, ties_of
from hypothesis import given
from hypothesis import strategies as st

import autog
from autog.checks.scores import Scorer
from autog.checks.surroundings import Surroundings, in_triangle
from autog.fitting.likelihood import Likelihood
from autog.network.graph import Network


def outcome_scores(fit):
    data, estimate = fit.model.prepared.data, fit.estimates[0].coefficients["outcome"]
    field = data.model.outcome
    likelihood = Likelihood.of(data, field, field.modeled)
    return Scorer(data, field, Surroundings(data.model)).statistics(
        likelihood, data.values, estimate
    )


@given(st.integers(0, 10_000), st.integers(1, 60))
def test_triangles_are_the_ties_whose_ends_share_a_neighbor(seed, count):
    graph = nx.gnm_random_graph(14, count, seed=seed)
    network = Network.from_pairs(14, *np.array(graph.edges).T)
    ends = zip(network.rows.tolist(), network.indices.tolist(), strict=True)
    expected = [bool(set(graph[i]) & set(graph[j])) for i, j in ends]
    assert in_triangle(network).tolist() == expected


def test_a_hub_does_not_make_the_search_for_triangles_quadratic():
    leaves = np.arange(1, 100_000)
    network = Network.from_pairs(100_000, np.r_[0 * leaves, 1], np.r_[leaves, 2])
    assert in_triangle(network).sum() == 6


def test_a_score_statistic_is_that_of_a_logistic_regression():
    ties = ties_of(600)
    fit = model_of(simulated(ties, 600), ties, adjust_for_degree=False).fit()
    model, values = fit.model.prepared.data.model, fit.model.prepared.data.values
    scores = outcome_scores(fit)
    design = model.design(model.outcome.equations["y"].terms, values)
    regression = sm.GLM(values["y"], design, sm.families.Binomial()).fit()
    expected = regression.score_test(exog_extra=model.network.degree[:, None].astype(float))
    assert scores["y", "degree"] ** 2 == pytest.approx(expected[0][0], rel=1e-5)


def test_observed_features_are_the_plain_counts():
    units, ties = simulated(ties_of(600), 600), ties_of(600)
    table = plain_fit().check("outcome_fit", replicates=19).tables["envelopes"]
    graph, y = nx.from_pandas_edgelist(ties), units["y"].to_numpy()
    paths = [(i, k) for j in graph for i in graph[j] for k in graph[j] if i != k]
    observed = table.drop_duplicates("feature").set_index("feature")["observed"]
    assert observed["mean"] == pytest.approx(y[list(graph)].mean())
    for feature, pairs in [("of ties", graph.edges), ("at distance two", paths)]:
        agreeing = np.mean([y[i] == y[j] for i, j in pairs])
        assert observed[f"concordance {feature}"] == pytest.approx(agreeing)
    degree = pd.Series(dict(graph.degree))
    by_degree = table[table["feature"] == "by degree"].set_index("group")
    assert by_degree["observed"]["4"] == pytest.approx(y[degree.index[degree == 4]].mean())
    assert by_degree["units"].sum() == len(graph)
    assert table["units"].min() >= 20


@pytest.mark.parametrize(
    ("truth", "settings", "fault"),
    [
        ({"neighbors(y)": 2, "Intercept": -2.2}, {"drop_terms": ["neighbors(y)"]}, "between"),
        ({"degree()": -0.5, "Intercept": 1}, {"adjust_for_degree": False}, "degree"),
        ({"neighbors(a)": 2, "Intercept": -1.5}, {"drop_terms": ["neighbors(a)"]}, "share of"),
    ],
)
def test_an_omitted_term_is_found_and_named(truth, settings, fault):
    ties = ties_of(1500)
    fit = model_of(simulated(ties, 1500, truth), ties, **settings).fit()
    with pytest.warns(autog.AutogWarning, match=fault):
        assert fit.check("outcome_fit", replicates=39).verdict == "fail"


def test_a_skewed_covariate_is_found():
    units = simulated(ties_of(600), 600).assign(x=np.random.default_rng(1).exponential(size=600))
    fit = model_of(units, ties_of(600)).fit()
    check = fit.check("covariate_fit", replicates=39)
    assert (check.verdict, "x in: spread" in check.finding) == ("caution", True)
    assert fit.check("covariate_fit", covariate_source="observed").verdict == "not applicable"


def test_a_missing_term_between_covariates_is_found():
    ties, both = ties_of(1500), {"covariates": ["x", "w"]}
    model = model_of(pd.DataFrame({"id": range(1500)}), ties, cross_terms="symmetric", **both)
    units = model.simulate({"x": {"neighbors(w)": 1.5, "Intercept": -0.7}}, seed=1)
    check = model_of(units, ties, **both).fit().check("covariate_fit", replicates=39)
    assert (check.verdict, "in: neighbors' " in check.finding) == ("caution", True)


def test_scores_do_not_depend_on_how_the_outcome_is_coded():
    units = simulated(ties_of(600), 600)
    found = []
    for y in (units["y"], 1 - units["y"]):
        fit = model_of(units.assign(y=y), ties_of(600)).fit()
        found.append(np.abs(list(outcome_scores(fit).values())))
    np.testing.assert_allclose(*found, atol=1e-5)
