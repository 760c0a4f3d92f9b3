"""At known coefficients, imputed values follow their exact law given everything else."""

import itertools

import numpy as np
import pytest
from imputation.exact import GAP, Case, Graph, crowded, log_discrete, log_gaussian
from scipy import special, stats

import autog
from autog.imputation.sweeps import spread_out
from autog.network.graph import Network

KITE = Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (1, 4)])
TREATMENT = {"Intercept": -0.6, "x": 0.8, "neighbors(x)": -0.7, "neighbors(a)": 0.9}
OUTCOME = {"Intercept": 0.2, "a": -1.2, "neighbors(a)": -1.0, "x": 0.6, "neighbors(x)": 0.5}


def log_treatment(a, x):
    return log_discrete(KITE, a, -0.6 + 0.8 * x - 0.7 * KITE.mean(x), 0.9)


def main_effects(a, x):
    return 0.2 - 1.2 * a - KITE.mean(a) + 0.6 * x + 0.5 * KITE.mean(x)


def binary_with_products_and_a_threshold():
    def log_joint(x, a, y):
        extra = 1.1 * a * x + 0.9 * a * KITE.mean(a) - 1.3 * (a @ KITE.adjacency > 0)
        own = -0.4 * x.sum(axis=1) + KITE.pairs(x)
        return own + log_treatment(a, x) + log_discrete(KITE, y, main_effects(a, x) + extra, 1.5)

    terms = {"a:x": 1.1, "a:neighbors(a)": 0.9, "any_neighbor(a)": -1.3}
    return Case(
        KITE,
        {"x": [GAP, 1, GAP, 0, GAP], "a": [GAP, GAP, 0, GAP, 0], "y": [1, GAP, GAP, 0, 1]},
        {"x": [0, 1], "a": [0, 1], "y": [0, 1]},
        {
            "x": {"Intercept": -0.4, "neighbors(x)": 1.0},
            "a": TREATMENT,
            "y": OUTCOME | terms | {"neighbors(y)": 1.5},
        },
        log_joint,
        {"covariates": ["x"], "terms": list(terms)},
    )


def categorical_covariate_and_gaussian_outcome():
    def log_joint(g, x, a, y):
        one, two = (g == 1) * 1.0, (g == 2) * 1.0
        own = (0.3 * one - 0.5 * two + 0.9 * two * x).sum(axis=1) + 0.8 * KITE.pairs(one)
        own += -0.6 * ((one @ KITE.symmetric) * two).sum(axis=1)
        intercepts = main_effects(a, x) + 0.7 * one - 0.9 * KITE.mean(two)
        return own + log_treatment(a, x) + log_gaussian(KITE, y, intercepts, 0.6, 0.8)

    extra = {"g[1]": 0.7, "neighbors(g[2])": -0.9, "neighbors(y)": 0.6, "variance": 0.8}
    return Case(
        KITE,
        {"g": [GAP, GAP, 2, GAP, 0], "x": [0, 1, 1, 1, 0], "a": [1, GAP, 0, 1, GAP]}
        | {"y": [-1.3, 0.4, 0.9, -2.0, GAP]},
        {"g": [0, 1, 2], "a": [0, 1], "y": np.linspace(-8, 6, 29)},
        {
            "g[1]": {"Intercept": 0.3, "neighbors(g[1])": 0.8, "neighbors(g[2])": -0.6},
            "g[2]": {"Intercept": -0.5, "x": 0.9},
            "a": TREATMENT,
            "y": OUTCOME | extra,
        },
        log_joint,
        {"covariates": ["g", "x"], "families": {"g": "categorical"}},
    )


def counts_with_an_exposure():
    def log_joint(x, a, y, time):
        own = (0.4 * x - special.gammaln(x + 1)).sum(axis=1) + 0.15 * KITE.pairs(x)
        rates = KITE.symmetric / np.sqrt(np.outer(time[0], time[0]))
        eta = main_effects(a, x) + np.log(time)
        return own + log_treatment(a, x) + log_discrete(KITE, y, eta, 0.2, cap=3, weights=rates)

    return Case(
        KITE,
        {"x": [GAP, 1, GAP, 0, 2], "a": [1, 0, GAP, 1, 1], "y": [1, GAP, 3, GAP, 0]}
        | {"time": [0.5, 1, 2, 1.5, 0.7]},
        {"x": range(4), "a": [0, 1], "y": range(4)},
        {
            "x": {"Intercept": 0.4, "neighbors(x)": 0.15},
            "a": TREATMENT,
            "y": OUTCOME | {"neighbors(y)": 0.2},
        },
        log_joint,
        {
            "covariates": ["x"],
            "families": {"x": autog.Poisson(cap=3), "y": autog.Poisson(cap=3, exposure="time")},
        },
    )


def gaussian_covariate_with_a_curve_and_outcomes_held():
    def log_joint(x, a, y, risk):
        free = risk[0] == 1
        eta = (main_effects(a, x) - 0.5 * x**2) * free
        own = log_gaussian(KITE, x, np.full(x.shape, 0.3), 0.5, 1.2)
        return own + log_treatment(a, x) + log_discrete(KITE, y, eta, 1.5, free=free)

    return Case(
        KITE,
        {"x": [GAP, 0.4, GAP, -1.1, 1.6], "a": [1, 0, 1, 1, 0], "y": [1, 0, 1, GAP, 1]}
        | {"risk": [1, 1, 0, 1, 1]},
        {"x": np.linspace(-6, 6, 25), "y": [0, 1]},
        {
            "x": {"Intercept": 0.3, "neighbors(x)": 0.5, "variance": 1.2},
            "a": TREATMENT,
            "y": OUTCOME | {"x^2": -0.5, "neighbors(y)": 1.5},
        },
        log_joint,
        {"covariates": ["x"], "terms": ["x^2"], "at_risk": "risk"},
    )


PATH = Graph([(0, 1), (1, 2)])


def normalized(log_weight, z, values):
    """log p(z) for each row, where `log_weight` takes states of (rows or 1, states, units)."""
    states = np.array(list(itertools.product(values, repeat=PATH.size)), float)
    return log_weight(z[:, None])[:, 0] - special.logsumexp(log_weight(states[None]), axis=1)


def negative_binomial_with_a_dose():
    def log_joint(x, a, y, time):
        mean = time * np.exp(0.2 - 0.7 * a - 0.4 * PATH.mean(a) + 0.6 * x)

        def log_weight(y):
            own = stats.nbinom.logpmf(y, 2, 2 / (2 + mean[:, None])).sum(axis=-1)
            apart = np.diff(np.sqrt(y / time[0])) ** 2 * np.sqrt(time[0, 1:] * time[0, :-1])
            return own - 1.5 / np.sqrt(2) * apart.sum(axis=-1) / 2

        return log_gaussian(PATH, a, 0.8 * x, 0.3, 0.5) + normalized(log_weight, y, range(24))

    outcome = {"Intercept": 0.2, "a": -0.7, "neighbors(a)": -0.4, "x": 0.6, "neighbors(y)": 1.5}
    return Case(
        PATH,
        {"x": [GAP, 1, GAP], "a": [0.4, 1.1, -0.3], "y": [4, GAP, 0], "time": [0.5, 1, 0.7]},
        {"x": [0, 1], "y": range(20)},
        {"a": {"x": 0.8, "neighbors(a)": 0.3, "variance": 0.5}, "y": outcome | {"dispersion": 0.5}},
        log_joint,
        {"covariates": ["x"], "families": {"y": autog.NegativeBinomial("time"), "a": "gaussian"}},
    )


def ordinal_with_arms():
    def log_joint(x, a, y):
        def of_arms(a):
            own = (0.9 * x[:, None] * (a == 1) - 1.2 * x[:, None] * (a == 2)).sum(axis=-1)
            return own + 0.8 * PATH.pairs((a == 2) * 1.0)

        def of_levels(y):
            eta = -0.5 + 0.9 * (a == 1) - 0.8 * PATH.mean(a == 2) + 0.6 * x
            return (eta[:, None] * y - 0.7 * (y == 2)).sum(axis=-1) + 0.6 * PATH.pairs(y)

        return normalized(of_arms, a, range(3)) + normalized(of_levels, y, range(3))

    outcome = {"Intercept": -0.5, "a[1]": 0.9, "neighbors(a[2])": -0.8, "x": 0.6}
    return Case(
        PATH,
        {"x": [GAP, 1, GAP], "a": [1, GAP, 2], "y": [2, 0, GAP]},
        {"x": [0, 1], "a": range(3), "y": range(3)},
        {
            "a[1]": {"x": 0.9},
            "a[2]": {"x": -1.2, "neighbors(a[2])": 0.8},
            "y": outcome | {"neighbors(y)": 0.6, "level[2]": -0.7},
        },
        log_joint,
        {"covariates": ["x"], "families": {"y": "ordinal", "a": "categorical"}},
    )


@pytest.mark.parametrize(
    "make",
    [
        binary_with_products_and_a_threshold,
        categorical_covariate_and_gaussian_outcome,
        counts_with_an_exposure,
        negative_binomial_with_a_dose,
        ordinal_with_arms,
        gaussian_covariate_with_a_curve_and_outcomes_held,
    ],
)
def test_every_family_and_kind_of_term(make):
    """In a copy of this graph no two gaps of a variable share a batch, so the step is exact."""
    case = make()
    mean, error = case.sampled(copies=200, sweeps=15)
    assert (np.abs(mean - case.expected()) <= 4 * error + 1e-9).all()


def test_sharing_a_simulation_errs_far_less_than_a_product_of_conditionals():
    case, shortcuts = crowded("gaussian", 0.6)
    truth = case.expected()
    shortcut_error = np.abs(case.expected(shortcuts["product of conditionals"]) - truth).mean()
    mean, _ = case.sampled(copies=150, sweeps=30)
    assert np.abs(mean - truth).mean() < shortcut_error / 2


def test_batches_hold_each_gap_once_and_no_tie_even_in_a_clique():
    rng = np.random.default_rng(1)
    clique = np.array(np.triu_indices(12, 1))
    ends = np.hstack([clique, rng.integers(0, 60, (2, 150))])
    network = Network.from_pairs(60, *ends[:, ends[0] != ends[1]])
    gaps = (np.arange(60) < 12) | (rng.random(60) < 0.5)
    batches = spread_out(network, gaps, 8)
    assert sorted(np.concatenate([b.units for b in batches])) == list(np.flatnonzero(gaps))
    adjacency = network.matrix().toarray()
    assert not any(adjacency[np.ix_(b.units, b.units)].any() for b in batches)
