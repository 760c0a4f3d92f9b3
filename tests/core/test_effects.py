"""Properties that every table of effects must have: invariance, honest errors, and warnings."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import PARAMS, assert_agrees, by_estimand, model_of, study
from scipy import stats

import autog
from autog import Policy
from autog.effects import gcompute, replication
from autog.inference.estimates import Estimates

QUICK = {"draws": 40, "tolerance": 3e-3}
COLUMNS = (
    "policy allocation reference subgroup scale estimand estimate std_error ci_low ci_high "
    "interval level mc_error"
)


@pytest.fixture(scope="module")
def data():
    units, ties = study()
    rng = np.random.default_rng(1)
    return units.assign(
        g=rng.choice(list("pqr"), len(units)), age=rng.normal(40 + 4 * units["y"], 9)
    ), ties


@pytest.fixture(scope="module")
def fit(data):
    return model_of(*data, covariates=["l", "m"]).fit()


def assert_same_effects(one, other, sign=1):
    one, other = (table[table["estimand"] != "mean"] for table in (one, other))
    allowed = 4 * np.hypot(one["mc_error"], other["mc_error"])
    assert ((one["estimate"] - sign * other["estimate"]).abs() <= allowed).all()


def test_the_table_has_the_promised_shape(fit):
    table = fit.effects([0, 0.5, 1], **QUICK)
    assert list(table.columns) == COLUMNS.split()
    assert len(table) == 15
    at = table.set_index(["allocation", "estimand"])["estimate"]
    assert at[0, "spillover"] == at[0, "overall"] == 0
    assert at[0.5, "total"] == pytest.approx(at[0.5, "direct"] + at[0.5, "spillover"])
    assert at[1, "total"] == pytest.approx(at[1, "overall"])


@pytest.mark.parametrize("method", ["coding", "pseudolikelihood"])
def test_a_seed_fixes_the_table_whatever_the_threads_rows_or_id_type(data, method):
    units, ties = data
    shuffled = units.sample(frac=1, random_state=0).astype({"id": str})
    flipped = ties.sample(frac=1, random_state=0)[["target", "source"]]

    def effects(units, ties, **options):
        fit = model_of(units, ties, covariates=["l", "g", "age"]).fit(method, seed=5)
        return fit.effects([0.05, 0.5, Policy.exactly(50)], draws=300, tolerance=3e-3, **options)

    table = effects(units, ties, seed=5, threads=1)
    pd.testing.assert_frame_equal(
        table, effects(shuffled, flipped, seed=5, threads=3), check_exact=True
    )
    assert not table["estimate"].equals(effects(units, ties, seed=6)["estimate"])


def test_the_estimate_does_not_depend_on_the_draws(fit):
    with_draws, without = (fit.effects(0.5, draws=n, tolerance=3e-3) for n in (40, 0))
    assert with_draws["estimate"].equals(without["estimate"])
    assert without["ci_low"].isna().all()


@pytest.mark.parametrize(
    ("recode", "sign"),
    [
        ({"l": lambda u: 1 - u["l"]}, 1),
        ({"g": lambda u: pd.Categorical(u["g"], list("rpq"))}, 1),
        ({"age": lambda u: 12 * u["age"]}, 1),
        ({"age": lambda u: 2020 - u["age"]}, 1),
        ({"y": lambda u: 1 - u["y"]}, -1),
    ],
)
def test_coding_of_variables_does_not_matter(data, recode, sign):
    units, ties = data
    one, other = (
        model_of(table, ties, covariates=["l", "g", "age"], isolates="include")
        .fit()
        .effects(0.4, draws=300)
        for table in (units, units.assign(**recode))
    )
    assert_same_effects(one, other, sign)
    np.testing.assert_allclose(
        one["std_error"], other["std_error"], rtol=0.25
    )  # 4 errors of 300 draws


# The finer tolerance fills the lanes with replicates.
@pytest.mark.parametrize(("allocation", "tolerance"), [(0.03, 1.5e-3), (0.5, 1.5e-3), (0.03, 5e-4)])
def test_the_reported_monte_carlo_error_is_the_real_one(fit, allocation, tolerance):
    tables = [fit.effects(allocation, draws=0, tolerance=tolerance, seed=s) for s in range(60)]
    real = np.std([table["estimate"] for table in tables], axis=0, ddof=1)
    reported = np.sqrt(np.mean([table["mc_error"] ** 2 for table in tables], axis=0))
    np.testing.assert_allclose(real, reported, rtol=4 / np.sqrt(2 * 59))
    assert reported.max() <= tolerance


def test_each_draw_is_the_effect_at_that_draws_parameters(fit):
    draws = fit.resample(20)
    found = fit.analyze(0.5, draws=draws, covariate_source="model").draws()
    for row in (0, 19):
        params = {}
        for label, value in draws.iloc[row].items():
            variable, term = label.split(" ~ ")
            params.setdefault(variable, {})[term] = value
        expected = fit.model.effects(params, 0.5)["estimate"]
        # A draw's noise is held to 5% of the draws' spread, by the estimate's replicates at most.
        assert (np.abs(found[row] - expected) < 4 * 0.05 * found.std(axis=0)).all()


def test_draws_have_the_fits_covariance(fit):
    table = fit.coefficients()
    draws = fit.resample(5000)[table["variable"] + " ~ " + table["term"]]
    np.testing.assert_allclose(draws.std(), table["std_error"], rtol=4 / np.sqrt(2 * 5000))


def test_the_bootstrap_agrees_with_the_sandwich_and_can_be_split(fit):
    whole = fit.bootstrap(150)
    pd.testing.assert_frame_equal(whole.iloc[140:], fit.bootstrap(range(140, 150)))
    errors = fit.coefficients().set_index(["variable", "term"])["std_error"]
    for variable, term in [("y", "a"), ("y", "neighbors(y)"), ("l", "m")]:
        assert whole[f"{variable} ~ {term}"].std() == pytest.approx(errors[variable, term], rel=0.3)
    whole.iloc[:3] = np.nan
    with pytest.warns(autog.AutogWarning, match="3 of 150 bootstrap refits failed"):
        table = fit.effects(0.5, draws=whole, interval="bootstrap", tolerance=3e-3)
    assert set(table["interval"]) == {"bootstrap"}


def test_intervals_reach_their_level_on_new_draws():
    rng = np.random.default_rng(0)
    inside = {"quantile": [], "wald": [], "simultaneous": []}
    for _ in range(300):
        curves = rng.standard_normal((400, 6)).cumsum(axis=1)
        estimates = Estimates(pd.DataFrame(index=range(6)), np.zeros(6), curves[:200])
        for kind, hits in inside.items():
            table = estimates.table(kind, 0.95)
            low, high = table["ci_low"].to_numpy(), table["ci_high"].to_numpy()
            within = (low <= curves[200:]) & (curves[200:] <= high)
            hits.append(within.all(axis=1).mean() if kind == "simultaneous" else within.mean())
    for hits in inside.values():
        assert np.mean(hits) == pytest.approx(0.95, abs=0.006)


def test_policies_are_compared_draw_by_draw(fit):
    analysis = fit.analyze([0.1, Policy.top(0.1), 0.5], **QUICK)
    table, comparisons = analysis.table(), analysis.comparisons()
    means = analysis.draws()[:, table["estimand"] == "mean"]
    assert list(comparisons["same_budget"]) == [True, False, False]
    assert comparisons["std_error"][0] == pytest.approx(np.std(means[:, 1] - means[:, 0], ddof=1))


def test_a_rule_on_covariates_holds_them_as_observed(fit):
    rule = Policy.rule("l", levels=[1])
    with pytest.warns(autog.AutogWarning, match="held as observed.*by l"):
        switched = fit.effects(rule, covariate_source="model", **QUICK)
    pd.testing.assert_frame_equal(switched, fit.effects(rule, covariate_source="observed", **QUICK))


def test_a_tolerance_out_of_reach_is_warned_of(fit, monkeypatch):
    monkeypatch.setattr(replication, "MOST_SITE_REPLICATES", 1e6)
    with pytest.warns(autog.AutogWarning, match="Monte Carlo error reached"):
        table = fit.effects(0.5, draws=0, tolerance=1e-6)
    assert "tolerance_not_reached" in [one.code for one in table.attrs["warnings"]]


@pytest.mark.parametrize("dependence", [8.0, -8.0])
def test_two_phases_are_warned_of(dependence):
    model = model_of(pd.DataFrame({"id": range(60)}), nx.complete_bipartite_graph(30, 30))
    params = {"y": {"Intercept": -dependence / 2, "neighbors(y)": dependence}}
    with pytest.warns(autog.AutogWarning, match="TWO PHASES"):
        table = model.effects(params, 0.5, tolerance=0.01)
    assert table["mc_error"].min() > 0.5


def test_two_phases_widen_an_interval_no_further_than_risks_go(fit, monkeypatch):
    monkeypatch.setattr(gcompute, "start_margin", lambda model, pilot: 1.5)
    with pytest.warns(autog.AutogWarning, match="was added"):
        table = fit.effects(0.5, **QUICK)
    assert table["ci_low"].tolist() == [0, -1, -1, -1, -1]
    assert table["ci_high"].tolist() == [1] * 5


@pytest.mark.parametrize(
    ("cap", "terms", "message"),
    [
        (2, {"Intercept": 0.5, "a": 0.5}, "depend on the cap"),
        (60, {"Intercept": -1, "neighbors(y)": 0.1}, "second phase"),
    ],
)
def test_dependence_on_a_cap_is_warned_of(cap, terms, message):
    model = model_of(
        pd.DataFrame({"id": range(60)}), nx.cycle_graph(60), families={"y": autog.Poisson(cap)}
    )
    with pytest.warns(autog.AutogWarning, match=message):
        model.effects({"y": terms}, 0.5, tolerance=0.01)


def test_draws_past_the_gaussian_limit_are_counted():
    params = PARAMS | {"y": PARAMS["y"] | {"neighbors(y)": 0.7, "variance": 1}}
    fit = model_of(*study(200, params=params, families={"y": "gaussian"})).fit()
    draws = fit.resample(30)
    draws["y ~ neighbors(y)"] = np.linspace(0.49, 1.07, 30)  # The last four are past 1.
    with pytest.warns(autog.AutogWarning, match="4 of 30 draws"):
        analysis = fit.analyze(0.5, draws=draws)
    assert (analysis.diagnostics["improper_draws"], len(analysis.draws())) == (4, 26)


def test_extrapolation_is_warned_of(data, fit):
    units, ties = data
    assert not fit.analyze(0.4, **QUICK).warnings
    closed = units.assign(a=units["a"] * (1 - units["m"]), open=1 - units["m"])
    one_sided = model_of(closed, ties, covariates=["m"]).fit()
    with pytest.warns(autog.AutogWarning) as caught:
        one_sided.effects(1, **QUICK)
    said = " ".join(str(warning.message) for warning in caught)
    assert "No unit with m = 1 was treated" in said
    assert "hardly contain, under allocation 1" in said
    assert "Nobody" not in " ".join(one_sided.analyze(0.4, eligible="open", **QUICK).warnings)


def test_a_hub_past_65535_neighbors():
    leaves = 70_000
    ties = pd.DataFrame({"source": 0, "target": np.arange(1, leaves + 1)})
    units = pd.DataFrame({"id": np.arange(leaves + 1), "hub": np.arange(leaves + 1) == 0})
    model = model_of(units, ties, neighbor_weights="sum")
    params = {"y": {"Intercept": -1, "neighbors(a)": 2 / leaves}}
    mean = by_estimand(model.effects(params, 1, population="hub"))["mean"]
    assert mean == pytest.approx(stats.logistic.cdf(1), abs=1e-5)


def test_a_skewed_gaussian_outcome_keeps_its_standard_error(data):
    units, ties = data
    skewed = units.assign(y=np.random.default_rng(0).lognormal(0, 1.5, len(units)))
    fit = model_of(skewed, ties, drop_terms=["neighbors(y)"]).fit()
    analysis = fit.analyze(0.5, draws=4000)
    expected = fit.coefficients().set_index("term")["std_error"]["a"]
    found = by_estimand(analysis.table(), "std_error")["direct"]
    assert found == pytest.approx(expected, rel=4 / np.sqrt(2 * 4000))
    assert analysis.diagnostics["improper_draws"] == 0


def test_a_slowly_mixing_draw_gets_the_sweeps_that_it_needs(data):
    fit = model_of(*data, adjust_for_degree=False).fit()
    draws = fit.resample(60)
    slow = {"Intercept": -1.0, "a": 0.0, "neighbors(a)": -1.0, "neighbors(y)": 4.2}
    draws.loc[50] = list(slow.values())
    found = fit.analyze(0.5, draws=draws, tolerance=2e-3).draws()[50]
    np.testing.assert_allclose(found, fit.model.effects({"y": slow})["estimate"], atol=0.02)


def test_a_fixed_policy_under_redrawn_covariates_is_warned_of(fit):
    analysis = fit.analyze(Policy.observed(), covariate_source="model", **QUICK)
    assert "targeting_lost" in [one.code for one in analysis.warnings]


def test_a_gaussian_far_from_its_start_is_burned_in():
    units, ring = pd.DataFrame({"id": range(50)}), nx.cycle_graph(50)
    model = model_of(units, ring, covariates=["born"], families={"born": "gaussian"})
    params = {
        "born": {"Intercept": 990, "neighbors(born)": 0.5, "variance": 25},
        "y": {"Intercept": -198, "born": 0.1},
    }
    assert_agrees(model.effects(params)[:1], {"mean": 0.5})
