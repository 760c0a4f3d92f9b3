"""Effects stay within what is possible, and are given for those who can have them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import by_estimand, model_of, study, tie_frame
from scipy import special

import autog
from autog import Policy
from autog.effects import gcompute

QUICK = {"draws": 40, "tolerance": 0.01}
ENDS = ["estimate", "ci_low", "ci_high"]


def extreme(outcome):
    """Small data whose outcome is nearly always at its limit among the treated."""
    rng = np.random.default_rng(0)
    a = rng.integers(2, size=150)
    y = {
        "common": rng.random(150) < np.where(a, 0.97, 0.5),
        "rare": rng.random(150) < np.where(a, 0.03, 0.5),
        "count": rng.poisson(np.where(a, 0.04, 1)),
    }[outcome]
    units = pd.DataFrame({"id": range(150), "a": a, "y": y * 1})
    families = {"y": autog.Poisson(cap=7)} if outcome == "count" else {}
    roles = {"treatment": "a", "outcome": "y", "families": families}
    return units, nx.random_regular_graph(3, 150, seed=1), roles


def assert_possible(table, most):
    differences = table[table["scale"] == "difference"]
    assert differences.query("estimand == 'mean'")[ENDS].stack().between(0, most).all()
    assert differences[ENDS].stack().between(-most, most).all()
    assert (table["ci_low"] <= table["ci_high"]).all()


@pytest.mark.parametrize("outcome", ["common", "rare", "count"])
def test_every_interval_stays_within_the_outcomes_range(outcome):
    units, ties, roles = extreme(outcome)
    most = 7 if outcome == "count" else 1
    analysis = (
        autog.NetworkModel(units, ties, **roles).fit(penalty="firth").analyze([0.9, 1], **QUICK)
    )
    for interval in ("quantile", "wald", "simultaneous"):
        assert_possible(analysis.table(interval), most)
    gaps = units.assign(y=units["y"].mask(units["id"] % 25 == 0))
    pooled = autog.impute(gaps, ties, imputations=2, penalty="firth", **roles).fit()
    table = pooled.effects([0.9, 1], **QUICK)
    assert_possible(table, most)
    assert table.query("estimand == 'mean'")[ENDS].isin([0, most]).any(axis=None)


@pytest.mark.parametrize("policy", [0.3, Policy.exactly(40), Policy.top(0.2)])
def test_a_policy_against_itself_is_exactly_no_effect(policy, monkeypatch):
    monkeypatch.setattr(gcompute, "start_margin", lambda model, pilot: 0.2)  # as in two phases
    fit = model_of(*study(), covariates=["l", "m"]).fit()
    table = fit.effects(policy, reference=policy, scales=["risk_ratio"], **QUICK)
    for scale, null in [("difference", 0), ("risk_ratio", 1)]:
        rows = table[table["estimand"].isin(["spillover", "overall"]) & table["scale"].eq(scale)]
        assert rows[ENDS].to_numpy().tolist() == [[null] * 3] * 2
        assert not rows[["std_error", "mc_error"]].any(axis=None)


@pytest.fixture(scope="module")
def households():
    """Pairs, of whom only the one who answered the door can be treated."""
    rng = np.random.default_rng(1)
    answered = np.arange(1000) % 2 == 0
    a = answered & (rng.random(1000) < 0.5)
    y = rng.random(1000) < special.expit(-0.5 + a + 0.6 * np.roll(a, 1))
    units = pd.DataFrame({"id": range(1000), "a": a, "y": y, "answered": answered})
    ties = tie_frame((k, k + 1) for k in range(0, 1000, 2))
    return model_of(units.assign(housemate=~answered), ties, drop_terms=["neighbors(y)"])


def test_the_spillover_among_those_who_can_be_exposed_has_its_own_row(households):
    params = {"y": {"Intercept": -0.5, "a": 1, "neighbors(a)": 0.6}}
    found = by_estimand(households.effects(params, 1.0, eligible="answered"))
    housemates = special.expit(0.1) - special.expit(-0.5)
    assert found["exposed_spillover"] == pytest.approx(housemates, abs=1e-5)
    assert found["spillover"] == pytest.approx(housemates / 2, abs=1e-5)
    assert "exposed_spillover" not in by_estimand(households.effects(params, 1.0))


def test_exposure_follows_the_direction_of_nominations():
    units = pd.DataFrame({"id": range(4)})
    model = model_of(units, tie_frame([(0, 1), (2, 1), (3, 2)]), direction="named")
    found = by_estimand(model.effects({"y": {"neighbors(a)": 1}}, 1.0))
    assert found["exposed_spillover"] == pytest.approx(special.expit(1) - 0.5, abs=1e-5)
    assert found["spillover"] == pytest.approx(0.75 * found["exposed_spillover"], abs=1e-5)


@pytest.mark.parametrize("eligible", ["answered", None])
def test_no_direct_effect_for_those_who_cannot_be_treated(households, eligible):
    fit, options = households.fit(), {"population": "housemate", "eligible": eligible, **QUICK}
    table = fit.effects(**options)
    assert list(table["estimand"]) == ["mean", "spillover", "overall"]
    assert any(one.code == "nobody_treated" for one in table.attrs["warnings"]) == (
        eligible is None
    )
    assert list(fit.check("e_values", **options).tables["e_values"]["estimand"]) == ["spillover"]


def test_a_subgroup_that_was_never_treated_is_named(households):
    table = households.fit().effects(subgroups=["answered"], **QUICK)
    assert any("among answered=False, so" in text for text in table.attrs["warnings"])


def test_a_term_that_varies_by_thousandths_is_read_in_thousandths():
    rng = np.random.default_rng(2)
    births = rng.integers(2000, 4000, 100)
    columns = {"births": births, "y": rng.poisson(0.002 * births), "a": rng.integers(2, size=100)}
    units = pd.DataFrame(columns).assign(id=range(100), income=rng.normal(5e4, 2e3, 100))
    families = {"y": autog.Poisson(exposure="births")}
    model = model_of(units, nx.cycle_graph(100), covariates=["income"], families=families)
    steps = model.fit().describe()["term_steps"]
    assert steps == {"income": 1000, "neighbors(income)": 1000, "neighbors(y)": 0.001}


def test_a_gaussian_near_its_limit_is_told_what_to_change():
    libpysal = pytest.importorskip("libpysal")
    table, weights = (
        libpysal.io.open(libpysal.examples.get_path(f"columbus.{end}")) for end in ("dbf", "gal")
    )
    neighbors = weights.read().neighbors
    units = pd.DataFrame(
        {"y": table.by_col("CRIME"), "a": table.by_col("EW"), "id": list(neighbors)}
    )
    ties = pd.DataFrame([(i, j) for i in neighbors for j in neighbors[i]])
    with pytest.warns(autog.AutogWarning, match=r"'simultaneous'.*degree terms"):
        wide = model_of(units, ties).fit().effects().iloc[0]
    usable = model_of(units, ties, dependence="simultaneous").fit().effects().iloc[0]
    assert 20 < usable["ci_low"] < usable["ci_high"] < 55 < wide["ci_high"]
