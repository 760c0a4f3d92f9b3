"""A context's levels are shrunk by the prior that docs/designs.md states."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import autog

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

SITES, SIZE = ["p", "q", "r", "s"], 240


def sites():
    rng = np.random.default_rng(0)
    columns = {"id": range(SIZE), "site": np.resize(SITES, SIZE), "a": rng.integers(2, size=SIZE)}
    return pd.DataFrame(columns), rng


def fitted(units, family):
    """The treatment's slope, then each site's distance from the first, with no network term."""
    ties = pd.DataFrame({"source": range(SIZE - 1), "target": range(1, SIZE)})
    model = autog.NetworkModel(
        units,
        ties,
        treatment="a",
        outcome="y",
        families={"y": family},
        context=["site"],
        drop_terms=["neighbors(a)", "neighbors(y)"],
        adjust_for_degree=False,
    )
    params = model.fit().params["y"]
    return np.array([params["a"], *(params[f"site[{site}]"] for site in SITES[1:])])


def design_of(units):
    return np.column_stack([units["a"], pd.get_dummies(units["site"])]).astype(float)


def from_the_first_site(coefficients):
    return np.array([coefficients[0], *(coefficients[2:] - coefficients[1])])


@pytest.mark.parametrize(
    ("family", "log_likelihood"),
    [
        ("binary", lambda y, eta: stats.bernoulli.logpmf(y, special.expit(eta))),
        (autog.Poisson(cap=30), lambda y, eta: stats.poisson.logpmf(y, np.exp(eta))),
    ],
    ids=["binary", "poisson"],
)
def test_a_site_without_cases_lies_at_the_mode_under_a_normal_prior(family, log_likelihood):
    units, rng = sites()
    cases = rng.integers(2, size=SIZE) if family == "binary" else rng.poisson(1.5, SIZE)
    units["y"] = np.where(units["site"] == "r", 0, cases)
    design, y = design_of(units), units["y"].to_numpy()

    def loss(coefficients):
        levels = coefficients[1:]
        prior = stats.norm.logpdf(levels, loc=levels.mean(), scale=2.5)
        return -log_likelihood(y, design @ coefficients).sum() - prior.sum()

    mode = optimize.minimize(loss, np.zeros(design.shape[1]), jac="3-point").x
    assert fitted(units, family) == pytest.approx(from_the_first_site(mode), abs=1e-4)


def test_a_gaussian_outcomes_levels_are_shrunk_as_by_ridge_regression():
    # The outcome is all noise, so its variance is the residuals' too, to within a few percent.
    units, rng = sites()
    units["y"] = rng.normal(50, 10, SIZE)
    design, penalty = design_of(units), np.zeros((len(SITES) + 1,) * 2)
    penalty[1:, 1:] = (np.eye(len(SITES)) - 1 / len(SITES)) / 25**2

    def ridge(weight):
        solution = np.linalg.solve(design.T @ design + weight * penalty, design.T @ units["y"])
        return from_the_first_site(solution)

    shrinkage = fitted(units, "gaussian") - ridge(0)
    assert shrinkage == pytest.approx(ridge(1) - ridge(0), rel=0.15)
