"""What is particular to events out of trials. `test_families` has what all families share."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import assert_agrees, by_estimand, model_of, tie_frame
from core.oracle import Oracle, estimands, scaled
from scipy import special, stats

import autog
from autog.errors import ConfigError, DataError
from autog.sampling.chain import Chain
from autog.sampling.tiling import Tiling, in_every_lane

FAMILY = {"families": {"y": autog.Binomial(trials="n")}}
GRAPH = nx.gnm_random_graph(300, 600, seed=3)
TRUTH = {"Intercept": -1.2, "a": 0.5, "neighbors(a)": 0.4, "neighbors(y)": 0.8}


@pytest.fixture(scope="module")
def units():
    trials = np.random.default_rng(0).integers(1, 30, len(GRAPH))
    blank = pd.DataFrame({"id": list(GRAPH), "n": trials})
    return model_of(blank, GRAPH, **FAMILY).simulate({"y": TRUTH}, seed=4)


def test_the_fit_is_statsmodels_binomial_regression_and_finds_the_truth(units):
    fit = model_of(units, GRAPH, adjust_for_degree=False, isolates="include", **FAMILY).fit()
    found = fit.coefficients().query("variable == 'y'").set_index("term").loc[list(TRUTH)]
    adjacency, (a, y, n) = nx.to_numpy_array(GRAPH), units[["a", "y", "n"]].to_numpy(float).T
    tied = scaled(adjacency, "symmetric") / np.sqrt(np.outer(n, n))
    design = np.column_stack([np.ones(len(a)), a, scaled(adjacency, "mean") @ a, tied @ y])
    expected = sm.GLM(np.column_stack([y, n - y]), design, sm.families.Binomial()).fit().params
    np.testing.assert_allclose(found["estimate"], expected, atol=1e-6)
    assert (abs(found["estimate"] - pd.Series(TRUTH)) < 3 * found["std_error"]).all()


def test_effects_only_change_sign_when_the_other_outcome_is_the_event(units):
    def effects(table):
        return model_of(table, GRAPH, **FAMILY).fit().effects(draws=0, tolerance=5e-4)

    events, others = effects(units), effects(units.assign(y=units["n"] - units["y"]))
    gap = by_estimand(events) + by_estimand(others)
    gap["mean"] -= 1
    assert (gap.abs() < 4 * np.hypot(*(by_estimand(t, "mc_error") for t in (events, others)))).all()


def test_one_trial_each_is_the_binary_model(units):
    table = units.assign(n=1, y=(units["y"] > 3).astype(int))
    binomial, binary = (model_of(table, GRAPH, **how).fit().coefficients() for how in (FAMILY, {}))
    pd.testing.assert_frame_equal(binomial, binary, atol=1e-6)


@pytest.mark.parametrize("intercept", [-6, 0, 5])
def test_thousands_of_trials_give_the_effects_of_enumeration(intercept):
    """The sampler looks only near the mode of a long table, which may be at either end."""
    trials = np.array([1500, 90])

    class Pair:
        weights = np.eye(2)

        def means(self, a, columns, chances):
            y = np.meshgrid(*(np.arange(n + 1) for n in trials), indexing="ij", sparse=True)
            risks = special.expit(intercept + 0.6 * a)
            energy = sum(map(stats.binom.logpmf, y, trials, risks))
            chance = special.softmax(energy + 0.7 * y[0] * y[1] / np.sqrt(trials.prod()))
            return np.array([(chance * one).sum() for one in y]) / trials

    model = model_of(pd.DataFrame({"id": [0, 1], "n": trials}), tie_frame([(0, 1)]), **FAMILY)
    terms = {"Intercept": intercept, "a": 0.6, "neighbors(y)": 0.7}
    oracle = Oracle(Pair())
    expected = estimands(oracle.independent(0.5), oracle.independent(0), np.ones(2, bool))
    assert_agrees(model.effects({"y": terms}, 0.5, tolerance=5e-4), expected)


@pytest.mark.parametrize("spread", [0.05, 9])
def test_each_lane_draws_its_own_quantile_however_far_apart_they_are(spread):
    units = pd.DataFrame({"id": list(GRAPH), "n": 20_000})
    model = model_of(units, GRAPH, **FAMILY).prepared.data.model
    chain, eta = Chain(Tiling(model, 1), model.outcome), np.linspace(-spread, spread, 16)
    noise, base = (
        chain.noise(np.random.default_rng(0), 1),
        in_every_lane(np.zeros((1, model.network.size))),
    )
    base += eta
    drawn = chain.run(chain.couplings(np.zeros((16, len(model.outcome.parameters)))), base, noise)
    gap = drawn[0] - stats.binom.ppf(noise[0, 0].astype(float), 20_000, special.expit(eta))
    assert abs(gap).max() <= 1
    assert (gap != 0).mean() < 0.02


def rare_event_effects(dependence, common=False):
    """Risks near 0.002 in a ring of towns, where a dependence of 184 would tip the mean field."""
    deaths = np.random.default_rng(1).binomial(1000, 0.002, 12)
    units = pd.DataFrame({"id": range(12), "n": 1000, "y": 1000 - deaths if common else deaths})
    intercept = -special.logit(0.002) - dependence if common else special.logit(0.002)
    terms = {"Intercept": intercept, "neighbors(y)": dependence}
    table = model_of(units, nx.cycle_graph(12), **FAMILY).effects({"y": terms}, tolerance=0.02)
    return by_estimand(table)["mean"], {warning.code for warning in table.attrs["warnings"]}


@pytest.mark.parametrize("common", [False, True])
def test_a_far_phase_is_named_and_the_effects_are_those_of_the_datas(common):
    mean, codes = rare_event_effects(30, common)
    assert codes == {"rare_event", "phase_at_cap"}
    # The mean field's equation, p = expit(logit(0.002) + 30 p), has this lowest root.
    assert (1 - mean if common else mean) == pytest.approx(0.002132, rel=0.02)


@pytest.mark.parametrize(("dependence", "code"), [(160, "two_phases"), (1500, "runaway")])
def test_chains_that_tip_into_the_far_phase_are_warned_of(dependence, code):
    assert code in rare_event_effects(dependence)[1]


def test_imputed_events_stay_within_their_trials_and_near_the_truth(units):
    hidden = (units["id"] % 5 == 0) & (units["id"].map(GRAPH.degree) > 0)
    gaps = units.assign(y=units["y"].mask(hidden))
    imputed = autog.impute(gaps, GRAPH, treatment="a", outcome="y", imputations=5, **FAMILY)
    drawn = pd.concat([imputed.completed(k) for k in range(5)]).query("id % 5 == 0")
    assert drawn["y"].between(0, drawn["n"]).all()
    # About 900 trials are hidden, so their risk is known to within 0.02.
    risk = units[hidden]["y"].sum() / units[hidden]["n"].sum()
    assert drawn["y"].sum() / drawn["n"].sum() == pytest.approx(risk, abs=0.06)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 2}, "more than its trials"),
        ({"n": 0, "y": 0}, "must be from 1"),
        ({"y": 0.5}, "must hold counts"),
        ({"n": 40.5}, "must hold counts"),
    ],
)
def test_impossible_counts_are_refused(units, change, message):
    with pytest.raises(DataError, match=message):
        model_of(units.assign(**change), GRAPH, **FAMILY)


def test_a_design_without_outcomes_has_its_trials_checked_too(units):
    with pytest.raises(DataError, match="whole numbers"):
        model_of(units[["id"]].assign(n=2.5), GRAPH, **FAMILY)


def test_the_trials_must_be_named(units):
    with pytest.raises(ConfigError, match="column of trials"):
        model_of(units, GRAPH, families={"y": "binomial"})
