"""The other checks, and all of them in every kind of model."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from checks.synthetic import (
    QUICKLY,
    SMALL,
    checked_of,
    effects_of,
    model_of,
    plain_fit,
    simulated,
    ties_of,
)

import autog
from autog.checks import registry
from autog.checks.calibration import covers_zero
from autog.checks.overlap import propensities
from autog.checks.running import own_options, run_check
from autog.checks.sampler import judge_sampler
from autog.errors import ConfigError
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.model.variants import stacked


def test_every_registered_check_is_a_function_with_its_options():
    for name in registry.NAMES:
        assert set(own_options(name)) >= set(SMALL.get(name, {}))


def test_the_sampler_check_weighs_simulation_error_against_sampling_error():
    assert plain_fit().check("sampler", draws=50, tolerance=1e-3).verdict == "pass"
    checked = checked_of(plain_fit(), **QUICKLY)
    fields = {
        role: replace(fit, covariance=fit.covariance / 1e6)
        for role, fit in checked.fit.fields.items()
    }
    precise = replace(checked, fit=replace(checked.fit, fields=fields))
    assert run_check("sampler", precise).advice == "Lower the tolerance."


@pytest.mark.parametrize(
    ("trouble", "advice"), [({"lagging_draws": 5}, "far ends"), ({"burn_in_gap": 0.02}, "Lower")]
)
def test_the_sampler_check_heeds_slow_chains(trouble, advice):
    analysis = plain_fit().analyze(draws=100, tolerance=1e-3)
    check = judge_sampler(analysis.table(), [analysis.diagnostics | trouble])
    assert (check.verdict, advice in check.advice) == ("caution", True)


def test_the_sampler_check_passes_a_large_study_with_a_small_allocation():
    for seed in range(3):
        analysis = plain_fit(3000).analyze(
            [0.1, 0.5], covariate_source="observed", draws=60, seed=seed
        )
        assert judge_sampler(analysis.table(), [analysis.diagnostics]).verdict == "pass"


def test_two_phases_fail_the_sampler_and_leave_no_number_in_other_checks():
    ties = pd.DataFrame(nx.random_regular_graph(8, 300, seed=1).edges)
    checked = checked_of(model_of(simulated(ties, 300), ties).fit(), draws=2, tolerance=0.05)
    strong = read_params(checked.model, {"y": {"Intercept": -4, "neighbors(y)": 8}})["outcome"]
    checked = checked.refitted(
        checked.model, replace(checked.fit.fields["outcome"], estimate=strong)
    )
    assert run_check("sampler", checked).verdict == "fail"
    other = run_check("e_values", checked)
    assert (other.verdict, other.tables) == ("not applicable", {})


def test_ignoring_ties_is_ordinary_g_computation():
    ties = ties_of(600)
    units = simulated(ties, 600).loc[np.unique(ties)]
    regression = smf.logit("y ~ a + x", units).fit(disp=False)
    expected = np.mean(
        regression.predict(units.assign(a=1)) - regression.predict(units.assign(a=0))
    )
    table = plain_fit().check("simpler_models", **QUICKLY).tables["effects"]
    found = effects_of(table[table["model"] == "ties ignored"])
    np.testing.assert_allclose(found, [expected, 0], atol=1e-5)

    uncoupled = model_of(units, ties, drop_terms=["neighbors(y)"], terms=["strength()"]).fit()
    found = effects_of(table[table["model"] == "no contagion"])
    np.testing.assert_allclose(
        found, effects_of(uncoupled.effects(covariate_source="observed", **QUICKLY)), atol=1e-3
    )


@pytest.mark.filterwarnings("ignore:dependence_weights")
def test_overlap_counts_exposures_and_fits_propensities():
    ties = ties_of(600)
    units, graph = simulated(ties, 600).loc[np.unique(ties)], nx.from_pandas_edgelist(ties)
    for name in ("a", "x"):
        units[f"near_{name}"] = [units.loc[list(graph[i]), name].mean() for i in units.index]
    fit = model_of(units, ties, dependence_weights="mean", adjust_for_degree=False).fit()
    check = fit.check("overlap")
    table = check.tables["exposures"].set_index("neighbors_treated")
    assert table.loc["none", "treated"] == len(units.query("a == 1 and near_a == 0"))
    assert table.loc["25–50%", "untreated"] == len(units.query("a == 0 and .25 < near_a <= .5"))
    all_treated = np.mean([0.5**degree for _, degree in graph.degree])
    assert table.loc["all", "share_under_allocation"] == pytest.approx(all_treated, abs=0.005)
    expected = smf.logit("a ~ x + near_x + near_a", units).fit(disp=False).predict()
    np.testing.assert_allclose(np.sort(propensities(checked_of(fit))), np.sort(expected), 1e-5)
    assert check.verdict == "pass"


def test_overlap_warns_of_those_who_could_not_be_treated():
    units = simulated(ties_of(600), 600)
    fit = model_of(units.assign(a=units["a"] * units["x"]), ties_of(600)).fit()
    assert "propensity outside" in fit.check("overlap").finding
    assert fit.check("overlap").verdict == "caution"


@pytest.mark.parametrize(("share", "verdict"), [(0.5, "pass"), (0.99, "caution")])
def test_overlap_is_judged_among_the_eligible(share, verdict):
    rng, units = np.random.default_rng(1), simulated(ties_of(1500), 1500)
    units["open"] = rng.random(1500) < 0.5
    units["a"] = units["open"] & (rng.random(1500) < share)
    check = model_of(units, ties_of(1500)).fit().check("overlap", eligible="open")
    assert check.verdict == verdict
    assert ("propensity outside" in check.finding and "hardly" in check.finding) == (share > 0.9)
    tied = units.loc[np.unique(ties_of(1500))]
    assert check.tables["exposures"]["untreated"].sum() == (tied["open"] & ~tied["a"]).sum()


def test_the_ineligible_do_not_stand_in_for_the_eligible_under_the_reference():
    ties = pd.concat([ties_of(400, 10), ties_of(400, 10) + 400])
    units = simulated(ties, 800).assign(open=np.arange(800) < 400)
    units["a"] = units["open"] & (np.random.default_rng(1).random(800) < 0.6)
    check = model_of(units, ties).fit().check("overlap", eligible="open", allocation=0.6)
    assert "the reference (" in check.finding


def test_the_spread_over_stable_sets_is_nil_where_there_is_one_best_set():
    ties = pd.DataFrame([(i - i % 4, i) for i in range(600) if i % 4])  # Stars.
    units = simulated(ties, 600)
    model = model_of(units, ties)
    check = model.fit().check("stable_sets", sets=5, **QUICKLY)
    leaves = model.fit("coding", stable_set=[i for i in range(600) if i % 4])
    expected = effects_of(leaves.effects(covariate_source="observed", **QUICKLY))
    np.testing.assert_allclose(check.tables["spread"]["mean"], expected, atol=0.01)
    assert check.tables["spread"]["spread"].max() < 1e-6
    assert plain_fit().check("stable_sets", sets=5, **QUICKLY).tables["spread"]["spread"].min() > 0


def test_calibration_simulates_the_fit_and_a_true_null():
    table = plain_fit().check("calibration", replicates=10, **QUICKLY).tables["performance"]
    null, fitted = (table[table["scenario"] == name] for name in ("sharp null", "as fitted"))
    own = effects_of(plain_fit().effects(covariate_source="observed", **QUICKLY))
    np.testing.assert_allclose(fitted["truth"], np.tile(own, 2), atol=0.01)
    np.testing.assert_allclose(null["truth"], 0, atol=1e-12)
    assert null["false_positives"].between(0, 0.3).all()
    assert fitted["coverage"].min() >= 0.7
    assert (table["bias"].abs() < 4 * table["bias_error"]).all()


@pytest.mark.parametrize("level", [0.8, 0.95, 0.97])
def test_stopping_early_gives_the_coverage_of_all_the_draws(level):
    rng, evaluated = np.random.default_rng(1), []
    draws = rng.standard_normal((500, 1, 2)) + rng.standard_normal((500, 199, 2))
    draws[rng.random((500, 199)) < 0.1] = np.nan  # no joint law

    def evaluate(vectors):
        evaluated.append(len(vectors))
        return vectors

    tails = [(1 - level) / 2, (1 + level) / 2]
    low, high = np.nanquantile(draws, tails, axis=1, method="weibull")
    np.testing.assert_array_equal(covers_zero(evaluate, draws, level), (low <= 0) & (high >= 0))
    assert sum(evaluated) < 500 * 199


@pytest.mark.parametrize(
    ("outcome", "settings", "options"),
    [
        ({"variance": 1}, {"families": {"y": "gaussian"}, "clusters": "place"}, {}),
        (
            {"neighbors(y)": 0.05, "a": 0.3, "neighbors(a)": 0.2},
            {"families": {"y": autog.Poisson(cap=5, exposure="years")}, "direction": "named"},
            {},
        ),
        ({}, {"context": ["place"], "at_risk": "open"}, {"eligible": "open"}),
    ],
)
@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
def test_every_check_gives_numbers_in_every_kind_of_model(outcome, settings, options):
    ties, rng = ties_of(500), np.random.default_rng(1)
    columns = {"place": np.arange(500) % 3, "open": rng.random(500) < 0.8}
    columns["years"] = rng.uniform(0.5, 2, 500)
    units = simulated(ties, 500, outcome, columns=columns, families=settings.get("families"))
    checked = checked_of(model_of(units, ties, **settings).fit(), **QUICKLY, **options)
    for name in registry.suitable(has_waves=False, has_groups=False):
        check = run_check(name, checked, **SMALL.get(name, {}))
        assert check.tables or name in ("covariate_fit", "randomization"), check
        for table in check.tables.values():
            blank = ["false_positives", "effective_sample_size"]
            withheld = table.reindex(columns=blank)["effective_sample_size"] < 10
            assert table[~withheld].drop(columns=blank, errors="ignore").notna().all(axis=None)


@pytest.mark.filterwarnings("ignore:The outcome differs")  # as one right model in 20 does
def test_the_opening_table_has_the_quick_checks():
    table = plain_fit().checks(**QUICKLY)
    assert list(table.columns) == ["check", "verdict", "finding", "advice"]
    assert list(table["check"]) == [name for name in registry.QUICK if name != "observed_curve"]
    assert "outcome_fit" in registry.QUICK


def test_checks_that_refit_are_not_quick_in_a_large_model():
    checked = checked_of(plain_fit())
    copies = stacked(checked.model.network, checked.data.units, 150)
    large = build_model(checked.model.spec, *copies)
    slow = set(checked.quick_checks) - set(checked.on(large).quick_checks)
    assert slow == {"outcome_fit", "stable_sets"}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("overlaps", {}, "Did you mean 'overlap'"),
        ("missing_ties", {"share": 0.1}, "Did you mean 'shares'"),
        ("missing_ties", {"shares": [30]}, "from 0 to 0.5"),
        ("confounding", {"strengths": [0.5]}, "list of pairs"),
        ("outcome_fit", {"replicates": 5}, "from 19"),
        ("sampler", {"allocation": [0.2, 0.5]}, "one probability"),
    ],
)
def test_a_bad_option_is_named(name, options, message):
    with pytest.raises(ConfigError, match=message):
        plain_fit().check(name, **options, **QUICKLY)
