"""A failed check names the settings that mend it, and runs after imputation too."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from checks.synthetic import QUICKLY, checked_of, model_of, plain_fit, simulated, ties_of
from core.builders import tie_frame

import autog
from autog.checks.goodness import bootstrap_test

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

SIZE = 1200
GAUSSIAN = {"families": {"x": "gaussian", "y": "gaussian"}}
LINEAR = {"a": 1, "neighbors(a)": 0.5, "x": 1, "neighbors(y)": 0.5, "variance": 1}
WORLDS = {
    "curve": ({"terms": ["x^2"]}, {"x^2": 0.5}, {"terms": ["spline(x)", "neighbors(spline(x))"]}),
    "neighbors' curve": (
        {"terms": ["neighbors(x^2)"]},
        {"neighbors(x^2)": 0.7},
        {"terms": ["spline(x)", "neighbors(spline(x))"]},
    ),
    "threshold": (
        {"terms": ["any_neighbor(a)"]},
        {"any_neighbor(a)": 2},
        {"terms": ["any_neighbor(a)"]},
    ),
    "share": (
        {"terms": ["at_least(a, 50%)"]},
        {"at_least(a, 50%)": 2},
        {"terms": ["at_least(a, 50%)"]},
    ),
    "farther": (
        {"terms": ["second_neighbors(a)"]},
        {"second_neighbors(a)": 3},
        {"terms": ["second_neighbors(a)"]},
    ),
    "linear in means": ({"dependence": "simultaneous"}, {"x": 3}, {"dependence": "simultaneous"}),
}


@pytest.mark.parametrize("world", WORLDS)
def test_the_advice_holds_the_config_line_that_mends_the_fault(world):
    settings, terms, cure = WORLDS[world]
    blank, params = (
        pd.DataFrame({"id": range(SIZE), "x": np.linspace(-2, 2, SIZE)}),
        {"x": {"variance": 1}, "y": LINEAR | terms},
    )
    units = model_of(blank, ties_of(SIZE), **GAUSSIAN, **settings).simulate(params)
    check = model_of(units, ties_of(SIZE)).fit().check("outcome_fit", replicates=39)
    assert (check.verdict, check.cure) == ("fail", cure)
    assert yaml.safe_load(check.advice.split("`")[1]) == cure


def test_hidden_traits_raise_the_alarm_until_the_interval_allows_for_them():
    graph, rng = nx.random_regular_graph(3, 2000, seed=1), np.random.default_rng(1)
    adjacency, x = nx.to_scipy_sparse_array(graph, range(2000)), rng.normal(size=2000)
    trait = (noise := rng.normal(size=2000)) + adjacency @ noise
    units = pd.DataFrame({"id": range(2000), "a": rng.integers(2, size=2000), "x": x})
    units["y"] = 1 * (units["a"] + x + trait + rng.logistic(size=2000) > 0)

    def checked(**settings):
        return (
            model_of(units, tie_frame(graph.edges), **settings)
            .fit()
            .check("outcome_fit", replicates=39)
        )

    alarmed = checked()
    assert alarmed.cure == {"estimator": "either"}
    assert alarmed.tables["scores"].set_index("fault")["z"]["neighbors' expected outcomes"] < 0
    for settings in (alarmed.cure, {"dependence": "latent"}):
        assert (
            not checked(**settings)
            .tables["scores"]["fault"]
            .str.contains("dependence|expected")
            .any()
        )


@pytest.mark.parametrize("bend", [0, 4])
def test_stopping_early_keeps_the_verdict(bend):
    outcome = {"any_neighbor(a)": bend, "Intercept": -0.8 - bend / 2}
    units = simulated(ties_of(SIZE), SIZE, outcome, terms=["any_neighbor(a)"])
    checked = checked_of(model_of(units, ties_of(SIZE)).fit())
    whole, early = (
        bootstrap_test(checked, checked.model.outcome, 119, stops) for stops in (False, True)
    )
    assert (whole.p_value > 0.05) == (early.p_value > 0.05) == (bend == 0)
    assert not np.allclose(whole.scores["z"], early.scores["z"])


def test_the_models_mean_is_set_beside_the_observed():
    units = plain_fit().model.prepared.data.units
    means = plain_fit().check("observed_mean", **QUICKLY).tables["means"].iloc[0]
    as_treated = plain_fit().effects(autog.Policy.observed(), draws=0).iloc[0]
    assert means["observed"] == pytest.approx(units["y"].mean())
    assert means["modeled"] == pytest.approx(as_treated["estimate"], abs=0.005)
    # The model knows nothing of what sets these people apart.
    special = model_of(units.assign(sick=units["y"]), ties_of(600)).fit()
    assert special.check("observed_mean", population="sick", **QUICKLY).verdict == "fail"


def test_after_imputation_checks_run_and_their_intervals_are_pooled():
    units = plain_fit().model.prepared.data.units
    gaps = units.assign(y=units["y"].mask(units["id"] % 2 == 0))
    fit = autog.impute(
        gaps, ties_of(600), treatment="a", outcome="y", covariates=["x"], imputations=3
    ).fit()
    assert "middle verdict of 3 completed" in fit.check("outcome_fit", replicates=19).finding
    pooled = fit.effects(0.5, **QUICKLY).set_index("estimand").loc["direct"]
    full = fit.check("simpler_models", **QUICKLY).tables["effects"].iloc[0]
    opinions = fit.second_opinions(0.5, **QUICKLY).query("estimand == 'direct'")
    for row in (full, opinions.iloc[0]):
        assert row["estimate"] == pytest.approx(pooled["estimate"], abs=0.005)
        assert row["std_error"] == pytest.approx(pooled["std_error"], rel=0.25)
    assert opinions["interval"].eq("rubin").all()
    assert len(opinions) == 4
