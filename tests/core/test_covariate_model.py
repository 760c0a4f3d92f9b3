"""Effects hold covariates as observed, and a model of them matters only to whoever asks for it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import by_estimand, model_of, study, tie_frame
from scipy import special

import autog
from autog.errors import FitError, SeparationError
from autog.fitting import estimate

QUICK = {"draws": 40, "tolerance": 0.003}
NO_DEPENDENCE = {"drop_terms": ["neighbors(y)"], "adjust_for_degree": False}


def unlike(table):
    return [one for one in table.attrs["warnings"] if one.code == "unlike_covariates"]


def with_outcome(units, seed=0):
    rng = np.random.default_rng(seed)
    a = rng.integers(2, size=len(units))
    chance = special.expit(-1.5 + a + 0.4 * units.get("x", 1))
    return units.assign(id=range(len(units)), a=a, y=(rng.random(len(units)) < chance) * 1)


@pytest.fixture(scope="module")
def ties():
    return tie_frame(nx.random_regular_graph(4, 600, seed=1).edges)


@pytest.fixture(scope="module")
def skewed(ties):
    rng = np.random.default_rng(2)
    units = with_outcome(
        pd.DataFrame({"x": rng.lognormal(0, 1.75, 600), "w": rng.normal(size=600)})
    )
    return units, model_of(units, ties, covariates=["w", "x"], **NO_DEPENDENCE).fit()


@pytest.fixture(scope="module")
def indicators():
    """Two columns that are never both 1, which their joint model cannot fit."""
    school = np.random.default_rng(3).integers(3, size=600)
    return with_outcome(pd.DataFrame({"secondary": school == 1, "college": school == 2}))


def test_the_default_is_the_regressions_average_over_the_observed_covariates(skewed, ties):
    units, _ = skewed
    dropped = ["neighbors(y)", "neighbors(a)", "neighbors(x)"]
    fit = model_of(units, ties, covariates=["x"], drop_terms=dropped).fit()
    regression = sm.formula.logit("y ~ a + x", units).fit(disp=False)
    risks = [regression.predict(units.assign(a=arm)).mean() for arm in (0, 1)]
    table = fit.effects(draws=0)
    error = by_estimand(table, "mc_error")["direct"]
    assert by_estimand(table)["direct"] == pytest.approx(risks[1] - risks[0], abs=4 * error + 1e-5)
    assert table.attrs["warnings"] == []


def test_a_skewed_covariate_is_named_when_it_is_drawn(skewed):
    (warning,) = unlike(skewed[1].effects(covariate_source="model", **QUICK))
    assert "most of all 'x'" in warning


def test_a_covariate_that_sorts_the_network_is_named():
    """Friends share a sex, so the fitted model tips each simulated school toward one."""
    graph = nx.random_partition_graph([150, 150], 0.06, 0.002, seed=1)
    units = with_outcome(pd.DataFrame({"x": np.arange(300) // 150}))
    units.loc[::25, "x"] ^= 1
    fit = model_of(units, tie_frame(graph.edges), covariates=["x"]).fit()
    (warning,) = unlike(fit.effects(covariate_source="model", draws=0, tolerance=0.01))
    assert "'x'" in warning


@pytest.mark.parametrize("method", ["pseudolikelihood", "coding"])
def test_a_right_model_of_the_covariates_draws_no_warning(method):
    fit = model_of(*study(), covariates=["l", "m"]).fit(method)
    table = fit.effects(covariate_source="model", **QUICK)
    assert unlike(table) == []
    gap = (table["estimate"] - fit.effects(**QUICK)["estimate"]).abs().max()
    assert table.attrs["diagnostics"]["gap_to_observed"] == pytest.approx(gap, abs=0.01)


def test_a_model_that_fails_stops_only_those_who_read_it(indicators, ties, tmp_path):
    model = model_of(indicators, ties, covariates=["secondary", "college"])
    model.fit().save(tmp_path / "fit.json")
    fit = model.load_fit(tmp_path / "fit.json")
    assert set(fit.coefficients()["variable"]) == {"y"}
    assert "Separation" in fit.describe()["unfitted"]["covariates"]
    for interval in ("quantile", "bootstrap"):
        table = fit.effects(interval=interval, **QUICK)
        assert table["ci_low"].notna().all()
        assert "covariate" not in " ".join(table.attrs["warnings"])
    assert fit.unit_effects(0.5, tolerance=0.1)["direct"].notna().all()
    assert "not applicable" not in set(fit.checks(["sampler", "overlap"], **QUICK)["verdict"])
    with pytest.raises(SeparationError, match="covariate_source to 'observed'"):
        fit.effects(covariate_source="model")
    with pytest.warns(autog.AutogWarning, match="none for the covariates"):
        assert list(fit.params) == ["y"]


def test_it_does_not_stop_an_imputed_outcome_either(indicators, ties):
    gaps = indicators.assign(y=indicators["y"].mask(indicators["id"] % 20 == 0))
    roles = {"treatment": "a", "outcome": "y", "covariates": ["secondary", "college"]}
    fit = autog.impute(gaps, ties, imputations=2, **roles).fit()
    assert set(fit.coefficients()["variable"]) == {"y"}
    assert fit.effects(**QUICK)["ci_low"].notna().all()


def test_a_costly_model_waits_until_it_is_read(monkeypatch):
    model = model_of(*study(), covariates=["l", "m"])
    eager = model.fit()
    monkeypatch.setattr(estimate, "CHEAP_WORK", 0)
    lazy = model.fit()
    assert set(lazy.coefficients()["variable"]) == {"y"}
    assert lazy.params == eager.params
    expected = eager.effects(covariate_source="model", **QUICK)
    for draws in (40, lazy.resample(40)):
        found = lazy.effects(covariate_source="model", tolerance=0.003, draws=draws)
        pd.testing.assert_frame_equal(found, expected)


def test_more_columns_than_their_model_can_have(ties):
    rng = np.random.default_rng(4)
    names = [f"x{k}" for k in range(101)]
    units = with_outcome(pd.DataFrame(rng.normal(size=(600, 101)), columns=names))
    units["y"] = 2 * units["a"] + rng.normal(size=600)
    fit = model_of(units, ties, covariates=names).fit()
    table = fit.effects(**QUICK).set_index("estimand")
    assert table["ci_low"]["direct"] < 2 < table["ci_high"]["direct"]
    with pytest.raises(FitError, match="101 columns"):
        fit.effects(covariate_source="model")


def test_a_treatment_model_that_fails_is_a_warning(ties):
    units = with_outcome(pd.DataFrame({"x": np.random.default_rng(5).integers(2, size=600)}))
    units["a"] *= units["x"]
    fit = model_of(units, ties, covariates=["x"], treatment_model=True).fit()
    assert "no_treatment_model" in [one.code for one in fit.warnings]
    assert set(fit.coefficients()["variable"]) == {"x", "y"}
