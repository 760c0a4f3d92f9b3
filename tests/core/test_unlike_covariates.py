"""Every way of drawing covariates says so when they are unlike the observed ones."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import PARAMS, model_of, study

from autog.fitting import estimate

GRAPH = nx.random_regular_graph(4, 600, seed=1)


def codes(table):
    return [warning.code for warning in table.attrs["warnings"]]


def tables(model, params):
    drawn = {"covariate_source": "model", "tolerance": 0.1}
    yield model.effects(params, tolerance=0.02)
    yield model.unit_effects(params, 0.5, **drawn)
    yield model.fit().unit_effects(0.5, **drawn)


@pytest.fixture(scope="module")
def skewed():
    rng = np.random.default_rng(2)
    a, y = rng.integers(2, size=(2, 600))
    units = pd.DataFrame({"id": range(600), "x": rng.lognormal(0, 1.75, 600), "a": a, "y": y})
    return model_of(units, GRAPH, covariates=["x"])


def test_a_skewed_covariate_is_warned_of(skewed):
    assert all("unlike_covariates" in codes(t) for t in tables(skewed, skewed.fit().params))


def test_a_right_model_is_not():
    assert [codes(t) for t in tables(model_of(*study(), covariates=["l", "m"]), PARAMS)] == [[]] * 3


def test_a_covariates_equation_is_plotted_though_it_was_too_costly_to_fit_unasked(
    skewed, monkeypatch
):
    monkeypatch.setattr(estimate, "CHEAP_WORK", 0)
    assert "equation of x" in skewed.fit().plot_coefficients("x").get_xlabel()
