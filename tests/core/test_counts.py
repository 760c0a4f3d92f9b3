"""The negative binomial, against sums over every count and against statsmodels."""

import itertools
from dataclasses import dataclass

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
from autog.families.count_law import CountLaw

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], float)
WEIGHTS, YEARS = scaled(PATH, "symmetric"), np.array([0.6, 2.0, 1.2])
ALONE = {"drop_terms": ["neighbors(y)"], "adjust_for_degree": False}
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def log_negative_binomial(y, mean, dispersion):
    if not dispersion:
        return stats.poisson.logpmf(y, mean)
    return stats.nbinom.logpmf(y, 1 / dispersion, 1 / (1 + dispersion * mean))


@dataclass
class JointLaw:
    dependence: float
    dispersion: float = 0.3
    zero: float = 0.0
    held: int | None = None  # the last unit's count, if it is not at risk
    weights = WEIGHTS

    def means(self, a, columns, chances):
        counts = np.arange(45.0)
        y = np.stack(np.meshgrid(counts, counts, counts if self.held is None else self.held), -1)
        y = y.reshape(-1, 3)
        mean = YEARS * np.exp(0.2 - 0.5 * a + 0.4 * scaled(PATH, "mean") @ a)
        energy = (log_negative_binomial(y, mean, self.dispersion) + self.zero * (y == 0)).sum(1)
        roots = np.sqrt(y / YEARS)
        for i, j in itertools.combinations(range(3), 2):
            strength = self.dependence * WEIGHTS[i, j] * np.sqrt(YEARS[i] * YEARS[j])
            energy -= strength * (roots[:, i] - roots[:, j]) ** 2 / 2
        return special.softmax(energy) @ y


@pytest.mark.parametrize(
    ("law", "allocation"),
    [
        (JointLaw(2.0), 0.4),
        (JointLaw(2.0, zero=0.8), 1.0),
        (JointLaw(-0.3, 0.1), 0.4),
        (JointLaw(1.0, 0.0), 0.05),
        (JointLaw(1.5, held=9), 0.4),
    ],
)
def test_effects_are_those_of_the_joint_law(law, allocation):
    at_risk = np.array([True, True, law.held is None])
    units = pd.DataFrame({"id": range(3), "y": [0, 2, 9], "years": YEARS, "open": at_risk})
    family = autog.NegativeBinomial(exposure="years", zeros=True)
    model = model_of(units, tie_frame([(0, 1), (1, 2)]), families={"y": family}, at_risk="open")
    terms = {"Intercept": 0.2, "a": -0.5, "neighbors(a)": 0.4, "neighbors(y)": law.dependence}
    terms |= {"dispersion": law.dispersion, "zero weight": law.zero}
    table = model.effects({"y": terms}, allocation, tolerance=0.001)
    oracle = Oracle(law)
    expected = estimands(oracle.independent(allocation), oracle.independent(0), at_risk)
    assert_agrees(table.query("scale == 'difference'"), expected, 2e-4)
    rates = {name: value / YEARS[at_risk].mean() for name, value in expected.items()}
    assert_agrees(table.query("scale == 'rate'"), rates, 2e-4)


LAWS = list(itertools.product([0.3, 25, 4000], [0, 1e-5, 0.03, 0.4, 3], [0, 1]))


@pytest.mark.parametrize(("mean", "dispersion", "dependence"), LAWS)
def test_rungs_sum_as_every_count_does(mean, dispersion, dependence):
    y, slope = np.arange(400_000.0 if mean > 100 else 4000), dependence / (1 + dispersion * mean)
    pull = slope * np.sqrt(1.1 * mean)
    logs = log_negative_binomial(y, mean, dispersion) + pull * np.sqrt(y) - slope * y / 2
    chance = special.softmax(logs)
    spread = np.sqrt(chance @ (y - chance @ y) ** 2)
    eta = np.array([[np.log(mean), pull, -slope / 2, dispersion]])
    _, found, covariance = CountLaw(eta, 10**6).moments()
    assert found[0, 0] == pytest.approx(chance @ y, abs=2e-6 * spread)
    assert np.sqrt(covariance[0, 0, 0]) == pytest.approx(spread, rel=1e-5)

    drawn = CountLaw(np.repeat(eta, 4000, axis=0), 10**6).draw(np.random.default_rng(0))
    below = np.searchsorted(np.sort(drawn), y, side="right") / len(drawn)
    assert np.abs(below - chance.cumsum()).max() < 1.95 / np.sqrt(len(drawn))  # Kolmogorov's 0.1%


@pytest.mark.parametrize(("mean", "dispersion"), [(40, 0.5), (3000, 0), (3000, 0.3), (5e4, 2)])
def test_large_counts_without_dependence_have_their_closed_form(mean, dispersion):
    units = pd.DataFrame({"id": range(2), "y": [0, int(2 * mean)]})
    model = model_of(units, tie_frame([(0, 1)]), families={"y": "negative_binomial"})
    params = {"y": {"Intercept": np.log(mean), "a": 0.1, "dispersion": dispersion}}
    found = by_estimand(model.effects(params, 1.0))
    assert found["mean"] == pytest.approx(mean * np.exp(0.1), rel=1e-4)
    assert found["direct"] == pytest.approx(mean * np.expm1(0.1), rel=5e-4)


def test_large_counts_with_dependence_agree_with_the_sum_over_a_pair():
    y, dependence, dispersion = np.arange(2500.0), 0.03, 0.2

    class Pair:
        weights = 1 - np.eye(2)

        def means(self, a, columns, chances):
            own = [log_negative_binomial(y, 200 * np.exp(0.5 * t), dispersion) for t in a]
            apart = np.subtract.outer(np.sqrt(y), np.sqrt(y))
            chance = special.softmax(np.add.outer(*own) - dependence * apart**2 / 2)
            return np.array([chance.sum(axis=1) @ y, chance.sum(axis=0) @ y])

    units = pd.DataFrame({"id": range(2), "y": [100, 300]})
    model = model_of(units, tie_frame([(0, 1)]), families={"y": "negative_binomial"})
    terms = {"Intercept": np.log(200), "a": 0.5, "neighbors(y)": dependence}
    table = model.effects({"y": terms | {"dispersion": dispersion}}, 1.0, tolerance=0.001)
    oracle = Oracle(Pair())
    expected = estimands(oracle.independent(1.0), oracle.independent(0), np.ones(2, bool))
    assert_agrees(table, expected, 0.03)  # of a standard deviation of 100


def counts(mean, dispersion, size=600, seed=0):
    rng = np.random.default_rng(seed)
    units = pd.DataFrame({"id": range(size), "a": rng.integers(2, size=size)})
    units = units.assign(x=rng.normal(size=size), years=rng.uniform(0.5, 2, size))
    mean = mean * units["years"] * np.exp(0.3 * units["x"] - 0.4 * units["a"])
    mixing = rng.gamma(1 / dispersion, dispersion, size) if dispersion else 1
    ties = tie_frame(nx.random_regular_graph(3, size, seed=seed).edges)
    return units.assign(y=rng.poisson(mean * mixing)), ties


def fitted(units, ties, penalty=None, **settings):
    family = autog.NegativeBinomial(exposure="years")
    settings = {"covariates": ["x"], "families": {"y": family}} | settings
    return model_of(units, ties, **settings).fit(penalty=penalty)


@pytest.mark.parametrize(("mean", "dispersion"), [(2, 0.6), (40, 0.02), (3000, 1.5)])
def test_without_dependence_the_fit_is_statsmodels(mean, dispersion):
    units, ties = counts(mean, dispersion)
    drops = {"drop_terms": ["neighbors(y)", "neighbors(a)", "neighbors(x)"]}
    found = fitted(units, ties, **ALONE | drops).params["y"]
    design = sm.add_constant(units[["a", "x"]])
    theirs = sm.NegativeBinomial(units["y"], design, exposure=units["years"])
    expected = theirs.fit(theirs.fit(disp=0).params, method="newton", disp=0)
    errors = (np.array(list(found.values())) - expected.params) / expected.bse
    assert np.abs(errors).max() < 1e-3


def test_counts_that_are_less_spread_than_poissons_get_its_fit():
    units, ties = counts(3, 0)
    units["y"] = np.random.default_rng(1).binomial(12, 0.1 * units["years"] * (2 - units["a"]))
    fit = fitted(units, ties, **ALONE)
    poisson = fitted(units, ties, **ALONE, families={"y": autog.Poisson(100, "years")})
    assert fit.params["y"] == pytest.approx(poisson.params["y"] | {"dispersion": 0}, abs=1e-6)
    assert fit.resample(200)["y ~ dispersion"].min() == 0
    assert fit.effects(draws=50, tolerance=0.01)[["ci_low", "ci_high"]].notna().all(axis=None)


@pytest.mark.parametrize("drag", [-0.4, 0.05, 0.9])  # The last is past half of the tail's decay.
def test_scores_and_information_are_the_log_likelihoods_derivatives(drag):
    family, eta = autog.NegativeBinomial(zeros=True), np.array([1.1, -2 * drag, drag, 0.6, 0.4])
    y = np.arange(900.0)[:, None]

    def logs(at):
        return np.array([family.scores(at[None], one[None], None).log_likelihood for one in y[:9]])

    scores = family.scores(np.tile(eta, (len(y), 1)), y, None)
    slopes = [(logs(eta + step) - logs(eta - step)) / 2e-6 for step in 1e-6 * np.eye(5)]
    np.testing.assert_allclose(scores.residuals[:9], np.transpose(slopes), atol=1e-6)
    weights = CountLaw(np.tile(eta, (len(y), 1)), 10**6).log_weights(y[:, 0])[0]
    expected = scores.residuals.T * special.softmax(weights) @ scores.residuals
    np.testing.assert_allclose(scores.information[0], expected, rtol=1e-4)


def test_a_simulated_study_gives_back_its_parameters_and_feels_no_cap():
    units, ties = counts(3, 0, size=3000)
    truth = {"Intercept": 1.2, "a": -0.4, "neighbors(y)": 5, "dispersion": 0.5}
    family = autog.NegativeBinomial(exposure="years")
    units = model_of(units, ties, families={"y": family}).simulate({"y": truth})
    rates = (units["y"] / units["years"]).to_numpy()
    assert np.corrcoef(rates[ties["source"]], rates[ties["target"]])[0, 1] > 0.25
    table = fitted(units, ties).coefficients().query("variable == 'y'").set_index("term")
    errors = (table["estimate"] - pd.Series(truth)) / table["std_error"]
    assert errors.dropna().abs().max() < 3
    by_cap = [
        model_of(units, ties, families={"y": autog.NegativeBinomial("years", cap=cap)}).effects(
            {"y": truth}, tolerance=0.01
        )["estimate"]
        for cap in (200, 400)
    ]
    assert (by_cap[0] - by_cap[1]).abs().max() < 0.001


def test_firths_penalty_keeps_an_arm_without_events_finite():
    units, ties = counts(1, 0.5, size=200)
    units["y"] *= 1 - units["a"]
    with pytest.raises(autog.errors.SeparationError, match="y ~ a"):
        fitted(units, ties)
    assert -8 < fitted(units, ties, "firth").params["y"]["a"] < -3


def test_what_it_cannot_model_is_refused():
    units, ties = counts(50, 0, size=50)
    with pytest.raises(ConfigError, match=r"covariate 'x' cannot be negative_binomial.*poisson"):
        fitted(units, ties, families={"x": "negative_binomial"})
    with pytest.raises(DataError, match="No count of 'y' is 0"):
        fitted(units, ties, families={"y": autog.NegativeBinomial(zeros=True)})
    with pytest.raises(ConfigError, match="A rate needs the count's exposure"):
        fitted(units, ties, families={"y": "negative_binomial"}).effects(scales="rate")


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
def test_intervals_cover_when_a_few_areas_hold_most_of_the_counts():
    rng, size, covered = np.random.default_rng(1), 60, []
    years, x = rng.lognormal(2, 1.3, size), rng.normal(size=size)
    units = pd.DataFrame({"id": range(size), "a": np.arange(size) % 5 < 2, "x": x, "years": years})
    ring = pd.DataFrame({"i": range(size), "j": np.roll(range(size), 1)})
    settings = {"covariates": ["x"], "families": {"y": autog.NegativeBinomial(exposure="years")}}
    for _ in range(150):
        units["y"] = rng.poisson(years * np.exp(0.3 * x))
        model = autog.NetworkModel(
            units, ring, treatment="a", outcome="y", drop_terms=["neighbors(y)"], **settings
        )
        fit = model.fit("coding", stable_set=range(0, size, 2))
        rows = fit.coefficients().query("variable == 'y'").set_index("term")
        covered.append(rows.loc["x", "ci_low"] <= 0.3 <= rows.loc["x", "ci_high"])
    assert np.mean(covered) >= 0.92
