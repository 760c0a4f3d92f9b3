"""Random levels for small groups, against integrals over each group's every outcome."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import assert_agrees, by_estimand, model_of, tie_frame
from core.oracle import Oracle, Outcome, estimands, scaled
from scipy import optimize, special

from autog import AutogWarning, Policy
from autog.errors import ConfigError, FitError
from autog.fitting.groups.outcome import GroupedOutcome

GRID = np.linspace(-6, 6, 61)  # in standard deviations of the levels
PLAIN = {"groups": "home", "adjust_for_degree": False}
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def homes(count, size, graph=nx.cycle_graph, family="binary", dependence=0.0, seed=0):
    """Levels of standard deviation 1 that also drive the treatment."""
    rng, pairs = np.random.default_rng(seed), list(graph(size).edges)
    ties = tie_frame((g * size + i, g * size + j) for g in range(count) for i, j in pairs)
    home = np.arange(count * size) // size
    level = rng.normal(size=count)[home]
    units = pd.DataFrame({"id": range(len(home)), "home": home, "u": level})
    terms = {"Intercept": -0.8, "a": 0.7, "neighbors(a)": 0.5, "u": 1, "neighbors(y)": dependence}
    terms |= {"variance": 1} if family == "gaussian" else {}
    model = model_of(units, ties, context=["u"], families={"y": family})
    return model.simulate({"a": {"u": 0.6}, "y": terms}, seed).drop(columns="u"), ties


def joint(own, weights, dependence, levels):
    """Every state of one group, and each one's chance at each level."""
    y = np.array(list(itertools.product((0, 1), repeat=len(own))), float)
    energy = y @ own + dependence / 2 * (y @ weights * y).sum(axis=1)
    return y, special.softmax(energy + np.outer(levels, y.sum(axis=1)), axis=1)


@pytest.mark.parametrize(("size", "error"), [(5, 1e-9), (12, 3e-3)])
def test_a_groups_means_and_likelihood_are_its_joint_laws(size, error):
    units, ties = homes(3, size)
    outcome = GroupedOutcome(model_of(units, ties, **PLAIN).prepared.data)
    names = [parameter.term for parameter in outcome.field.parameters]
    coefficients = pd.Series({"Intercept": -0.8, "a": 0.7, "neighbors(y)": 1.5})
    levels = np.array([-1.0, 0.0, 1.5])
    found = outcome.respond(
        coefficients.reindex(names).fillna(0).to_numpy(), np.tile(levels, (3, 1))
    )
    first, weights = units[:size], nx.to_numpy_array(nx.cycle_graph(size)) / 2
    y, chance = joint(-0.8 + 0.7 * first["a"].to_numpy(), weights, 1.5, levels)
    means = first["y"].to_numpy()[:, None] - found.residuals[outcome.group == 0]
    np.testing.assert_allclose(np.sort(means, axis=0), np.sort((chance @ y).T, axis=0), atol=error)
    logs = np.log(chance[:, (y == first["y"].to_numpy()).all(axis=1)][:, 0])
    np.testing.assert_allclose(np.diff(found.log_likelihood[0]), np.diff(logs), atol=10 * error)


@pytest.mark.parametrize("observed", [None, [1, 1, 0]])
def test_effects_average_over_the_levels_that_the_outcomes_leave(observed):
    adjacency = nx.to_numpy_array(nx.path_graph(3))
    weights, spread, given = scaled(adjacency, "symmetric"), 0.8, np.array([1.0, 0, 0])

    def equation(a, columns):
        return -0.9 + 0.7 * a + 0.5 * scaled(adjacency, "mean") @ a + columns.get("u", 0)

    chances = np.exp(-(GRID**2) / 2)
    units = pd.DataFrame({"id": range(3), "home": 0, "a": given})
    if observed:
        y, each = joint(equation(given, {}), weights, 1.2, spread * GRID)
        chances, units = (
            chances * each[:, (y == observed).all(axis=1)][:, 0],
            units.assign(y=observed),
        )
    oracle = Oracle(
        Outcome(equation, weights, 1.2), {"u": spread * GRID[:, None]}, chances / chances.sum()
    )
    terms = {"Intercept": -0.9, "a": 0.7, "neighbors(a)": 0.5, "neighbors(y)": 1.2}
    model = model_of(units, tie_frame([(0, 1), (1, 2)]), **PLAIN)
    table = model.effects({"y": terms | {"variance of groups": spread**2}}, 0.4)
    assert_agrees(
        table, estimands(oracle.independent(0.4), oracle.independent(0), np.ones(3, bool))
    )


def test_with_pairs_the_slope_is_statsmodels_conditional_logit():
    units, ties = homes(400, 2, nx.path_graph)
    ties = tie_frame(nx.cycle_graph(len(units)).edges)
    fit = model_of(units, ties, **PLAIN, drop_terms=["neighbors(a)", "neighbors(y)"]).fit()
    with pytest.warns(UserWarning, match="Dropped"):
        theirs = sm.ConditionalLogit(units["y"], units[["a"]], groups=units["home"])
    assert fit.params["y"]["a"] == pytest.approx(theirs.fit(method="newton").params["a"], abs=1e-6)


def test_a_gaussians_slopes_are_those_of_fixed_levels():
    units, ties = homes(60, 5, family="gaussian")
    found = model_of(units, ties, **PLAIN, drop_terms=["neighbors(a)", "neighbors(y)"]).fit()
    expected = sm.OLS.from_formula("y ~ a + C(home)", units).fit()
    assert found.params["y"]["a"] == pytest.approx(expected.params["a"])
    assert found.params["y"]["variance"] == pytest.approx(expected.scale)


def test_cliques_say_what_is_not_identified_and_then_fit_a_mixed_model():
    units, ties = homes(150, 4, nx.complete_graph)
    with pytest.raises(FitError, match=r"contagion cannot be told.*dependence set to 'latent'"):
        model_of(units, ties, **PLAIN).fit()
    with pytest.warns(AutogWarning, match="effects come from comparing groups"):
        found = model_of(units, ties, **PLAIN, dependence="latent").fit().params["y"]
    a, y = (units[name].to_numpy().reshape(-1, 4) for name in "ay")
    around = (a.sum(axis=1, keepdims=True) - a) / 3

    def deviance(b):
        eta = (b[0] + b[1] * a + b[2] * around)[:, :, None] + np.sqrt(abs(b[3])) * GRID
        logs = (y[:, :, None] * eta - np.logaddexp(0, eta)).sum(axis=1)
        return -special.logsumexp(logs - GRID**2 / 2, axis=1).sum()

    expected = optimize.minimize(deviance, [0, 0, 0, 1]).x
    np.testing.assert_allclose(list(found.values()), expected, atol=2e-3)


@pytest.mark.parametrize(("family", "dependence"), [("binary", 1.0), ("gaussian", 0.4)])
def test_confounded_levels_leave_the_slopes_and_the_observed_mean_right(family, dependence):
    units, ties = homes(1500, 6, family=family, dependence=dependence)
    fit = model_of(units, ties, **PLAIN).fit()
    table = fit.coefficients().set_index("term")
    truth = pd.Series({"a": 0.7, "neighbors(a)": 0.5, "neighbors(y)": dependence})
    assert ((table["estimate"] - truth) / table["std_error"]).dropna().abs().max() < 3
    assert "error of levels" not in table.index
    given = fit.effects(Policy.observed(), draws=200, tolerance=0.002)
    error = by_estimand(given, "std_error")["mean"]
    assert by_estimand(given)["mean"] == pytest.approx(units["y"].mean(), abs=error / 2)
    # These groups' mean is known about as well as noise within them allows.
    within = units.groupby("home")["y"].var().mean()
    assert 0.9 < error / np.sqrt(within / len(units)) < 1.7


def test_a_fit_with_groups_is_stored_whole(tmp_path):
    model = model_of(*homes(80, 5), groups="home")
    (fit := model.fit()).save(tmp_path / "fit.json")
    tables = [
        one.effects(draws=40, tolerance=0.01)
        for one in (fit, model.load_fit(tmp_path / "fit.json"))
    ]
    pd.testing.assert_frame_equal(*tables)


def test_what_groups_cannot_do_is_refused():
    units, ties = homes(6, 8)
    with pytest.raises(FitError, match=r"6 groups or clusters are too few.*as context"):
        model_of(units, ties, **PLAIN).fit()
    with pytest.raises(ConfigError, match="binary or gaussian outcome"):
        model_of(units, ties, **PLAIN, families={"y": "poisson"})
    with pytest.raises(ConfigError, match="method cannot be 'coding'"):
        model_of(units, ties, **PLAIN).fit("coding")


def test_a_slope_that_a_few_refusals_would_decide_is_refused():
    units, ties = homes(80, 10, family="gaussian")
    units["a"] = units["home"] % 2
    units.loc[[15, 35], "a"] = 0
    with pytest.raises(FitError, match="varies within only about 2 of the groups"):
        model_of(units, ties, groups="home").fit()
