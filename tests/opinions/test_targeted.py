"""The targeted estimate, against enumeration and a closed form."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from checks.synthetic import QUICKLY, model_of, plain_fit
from core.builders import by_estimand
from core.oracle import scaled
from scipy import special, stats

import autog
from autog.fitting.influence import FittedRegression
from autog.fitting.methods import FieldFit
from autog.opinions.propensity import exposure_chances

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def test_an_exposures_chance_and_its_slopes_follow_from_the_joint_law():
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (1, 5), (5, 6)])
    adjacency, rng = nx.to_numpy_array(graph, range(7)), np.random.default_rng(1)
    a, x = np.array([1, 0, 1, 1, 0, 0, 1]), rng.normal(size=7)
    units = pd.DataFrame({"id": range(7), "a": a, "x": x, "y": rng.normal(size=7)})
    data = model_of(units, graph, adjust_for_degree=False).prepared.data
    states = np.array(list(product((0, 1), repeat=7)))

    def chances(b):
        energy = states @ (b[0] + b[1] * x + b[2] * scaled(adjacency, "mean") @ x)
        mass = np.exp(energy + b[3] / 2 * (states @ scaled(adjacency, "symmetric") * states).sum(1))
        for unit, row in enumerate(adjacency):
            outside = (row == 0) & (np.arange(7) != unit)
            given = mass * (states == a)[:, outside].all(axis=1)
            yield (
                given[(states[:, unit] == a[unit]) & (states @ row == a @ row)].sum() / given.sum()
            )

    b = np.array([-0.4, 0.6, 0.3, 1.2])
    fitted = FieldFit(b, np.eye(4), np.ones(4, bool), "", 7, {})
    found = exposure_chances(
        data, regression := FittedRegression(data, data.model.treatment, fitted)
    )
    assert found.chance == pytest.approx(list(chances(b)))
    weights = rng.normal(size=7)
    slopes = [
        weights @ np.log(np.divide(*(list(chances(b + s * d)) for s in (1, -1)))) / 2e-5
        for d in 1e-5 * np.eye(4)
    ]
    expected = regression.influence(np.array(slopes)[:, None])[:, 0]
    assert found.influence(weights) == pytest.approx(expected, rel=1e-5)


def test_without_dependence_it_is_the_weighted_regression_with_its_sandwich():
    """The estimating equations are stacked by hand, and differentiated numerically."""
    graph, rng = nx.cycle_graph(400), np.random.default_rng(3)
    adjacency, x = nx.to_numpy_array(graph), rng.normal(size=400)
    a = 1 * (rng.random(400) < special.expit(0.6 * x))
    y = a + x + (adjacency @ a > 0) + rng.normal(size=400)
    drops = ["neighbors(y)", "neighbors(x)", "a ~ neighbors(a)", "a ~ neighbors(x)"]
    units = pd.DataFrame({"id": range(400), "a": a, "x": x, "y": y})
    model = model_of(units, graph, drop_terms=drops, treatment_terms=[], estimator="targeted")
    table = model.fit().effects(0.7, draws=50)

    design, of_treatment = (
        np.column_stack([np.ones(400), a, adjacency @ a / 2, x]),
        sm.add_constant(x),
    )
    outcome, treatment, count = (
        sm.OLS(y, design).fit(),
        sm.Logit(a, of_treatment).fit(disp=0),
        adjacency @ a,
    )

    def weights_of(gamma, share):
        p = special.expit(of_treatment @ gamma)
        left, right = np.roll(p, 1), np.roll(p, -1)
        by_count = [(1 - left) * (1 - right), left + right - 2 * left * right, left * right]
        weights = (
            (a == 0)
            * stats.binom.pmf(count, 2, share)
            / (1 - p)
            / np.choose(count.astype(int), by_count)
        )
        return weights / weights.sum()

    def spillover(parameters):
        beta, gamma = parameters[:4], parameters[4:]
        return 0.7 * beta[2] + (weights_of(gamma, 0.7) - weights_of(gamma, 0)) @ (y - design @ beta)

    fitted = np.append(outcome.params, treatment.params)
    slopes = (
        np.array([spillover(fitted + d) - spillover(fitted - d) for d in 1e-5 * np.eye(6)]) / 2e-5
    )
    influence = (design * outcome.resid[:, None]) @ outcome.normalized_cov_params @ slopes[:4]
    influence += treatment.model.score_obs(treatment.params) @ treatment.cov_params() @ slopes[4:]
    for sign, share in [(1, 0.7), (-1, 0)]:
        weights = weights_of(treatment.params, share)
        influence += sign * weights / (1 - weights) * (outcome.resid - weights @ outcome.resid)
    near = nx.floyd_warshall_numpy(graph) <= 2
    error = np.sqrt(max(influence @ near @ influence, influence @ influence))
    reach = error * stats.t.ppf(0.975, (influence**2).sum() ** 2 / (influence**4).sum())
    row = table.set_index("estimand").loc["spillover"]
    assert row["estimate"] == pytest.approx(spillover(fitted), abs=1e-5)
    assert row["std_error"] == pytest.approx(error, rel=1e-3)
    assert row["ci_high"] - row["estimate"] == pytest.approx(reach, rel=1e-3)


def test_an_arm_with_too_few_people_is_withheld_and_the_others_stay():
    graph = nx.random_regular_graph(10, 500, seed=1)
    units = model_of(pd.DataFrame({"id": range(500)}), graph).simulate({"y": {"a": 1}})
    with pytest.warns(autog.AutogWarning, match="withheld"):
        table = model_of(units, graph).fit().second_opinions(0.5, **QUICKLY)
    rows = table.query("estimator == 'targeted'")
    assert by_estimand(rows).isna().tolist() == [False, False, True, True, True]
    assert by_estimand(rows, "effective_sample_size")["spillover"] < 10


def test_a_policy_that_it_cannot_weight_is_said_in_a_line():
    notes = plain_fit().second_opinions(autog.Policy.top(0.2), **QUICKLY).attrs["notes"]
    assert (
        notes["targeted"]
        == "It does not apply. It needs policies that give all the eligible one chance."
    )


def test_where_most_are_hubs_only_the_direct_effect_is_doubly_robust():
    graph = nx.random_regular_graph(14, 300, seed=1)
    units = model_of(pd.DataFrame({"id": range(300)}), graph).simulate({"y": {"a": 1}})
    fit = model_of(units, graph, estimator="targeted").fit()
    with pytest.warns(autog.AutogWarning, match="only the direct effect"):
        table = fit.effects(0.5, **QUICKLY)
    assert table.dropna(subset="estimate")["estimand"].tolist() == ["direct"]
    assert fit.check("e_values", **QUICKLY).tables["e_values"]["estimand"].tolist() == ["direct"]
    with pytest.raises(autog.errors.ConfigError, match="no effect for one unit"):
        fit.unit_effects(0.5)
