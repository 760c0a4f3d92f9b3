"""Ordinal outcomes. test_families.py has their law and their mean score."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from core.builders import assert_agrees, by_estimand, model_of, study, tie_frame
from core.oracle import Oracle, estimands, scaled
from scipy import special

from autog.errors import CollinearityError, DataError

ORDINAL = {"families": {"y": "ordinal"}}
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


@pytest.mark.parametrize("allocation", [0.4, 1.0])
def test_the_chance_of_each_level_or_above_is_the_joint_laws(allocation):
    class AtLeast:
        weights = scaled(1 - np.eye(3), "symmetric")

        def __init__(self, level):
            self.level = level

        def means(self, a, columns, chances):
            y = np.array(list(itertools.product(range(3), repeat=3)))
            energy = y @ (-1 + 0.8 * a + 0.5 * self.weights @ a) - 0.6 * (y == 2).sum(axis=1)
            energy += 0.9 / 2 * (y @ self.weights * y).sum(axis=1)
            return special.softmax(energy) @ (y >= self.level)

    units = pd.DataFrame({"id": range(3), "y": pd.Categorical(list("nsa"), list("nsa"))})
    model = model_of(units, tie_frame([(0, 1), (1, 2), (0, 2)]), **ORDINAL)
    terms = {"Intercept": -1, "a": 0.8, "neighbors(a)": 0.5, "neighbors(y)": 0.9, "level[a]": -0.6}
    table = model.effects({"y": terms}, allocation, tolerance=0.002)
    for level, name in enumerate("sa", 1):
        oracle = Oracle(AtLeast(level))
        policies = oracle.independent(allocation), oracle.independent(0)
        rows = table[table["scale"] == f"at_least[{name}]"]
        assert_agrees(rows, estimands(*policies, np.ones(3, bool)))


def scale_study():
    units, ties = study()
    noise = np.random.default_rng(0).logistic(size=len(units))
    return units.assign(y=np.digitize(units["a"] + 0.5 * units["l"] + noise, [-1, 0.5, 2])), ties


def test_without_dependence_the_fit_is_statsmodels_conditional_logit():
    units, ties = scale_study()
    drops = ["neighbors(y)", "neighbors(a)", "neighbors(l)"]
    settings = {"covariates": ["l"], "adjust_for_degree": False, "isolates": "include"}
    found = model_of(units, ties, drop_terms=drops, **settings, **ORDINAL).fit().params["y"]
    long = units.merge(pd.DataFrame({"k": range(4)}), how="cross")
    k = long["k"]
    design = np.column_stack([k, k * long["a"], k * long["l"], k == 2, k == 3]).astype(float)
    theirs = sm.ConditionalLogit((long["y"] == k).astype(int), design, groups=long["id"])
    expected = theirs.fit(method="newton", disp=0).params
    np.testing.assert_allclose(list(found.values()), expected, atol=1e-6)


def test_a_scale_from_1_keeps_its_scores():
    units, ties = scale_study()
    from_0, from_1 = (
        model_of(units.assign(y=units["y"] + k), ties, **ORDINAL)
        .fit()
        .effects(draws=50, tolerance=0.01)
        for k in (0, 1)
    )
    for column in ("estimate", "ci_low"):
        gaps = by_estimand(from_1[:5], column) - by_estimand(from_0[:5], column)
        np.testing.assert_allclose(gaps, [1, 0, 0, 0, 0], atol=1e-5)
    assert from_1["scale"].unique().tolist()[1:] == [f"at_least[{k}]" for k in (2, 3, 4)]


@pytest.mark.parametrize("levels", [["low", "mid", "high", "top"], [1, 2, 3, 9]])
def test_an_order_is_never_guessed(levels):
    units, ties = scale_study()
    with pytest.raises(DataError, match="list its levels from the lowest"):
        model_of(units.assign(y=np.array(levels)[units["y"]]), ties, **ORDINAL)


def test_a_level_that_nobody_has_is_named():
    units, ties = scale_study()
    with pytest.raises(CollinearityError, match="Nobody has 'y' at '4'"):
        model_of(units.assign(y=pd.Categorical(units["y"], range(5))), ties, **ORDINAL).fit()


def test_a_categorical_in_alphabetical_order_must_say_that_it_is_ordered():
    units, ties = scale_study()
    words = pd.Series(np.array(["none", "mild", "moderate", "severe"])[units["y"]], units.index)
    with pytest.raises(DataError, match="ordered=True"):
        model_of(units.assign(y=words.astype("category")), ties, **ORDINAL)
    meant = model_of(units.assign(y=words.astype("category").cat.as_ordered()), ties, **ORDINAL)
    assert meant.describe()["families"]["y"]["levels"][0] == "mild"
