"""The public docstrings: their examples run, and `help` shows every option."""

import doctest
import importlib
import inspect
import pydoc

import networkx as nx
import pandas as pd
import pytest

import autog
from autog.api.fit import Fit
from autog.api.imputation import ImputedModel
from autog.locations import PACKAGE
from autog.specs import EffectOptions

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.fixture(scope="module")
def study():
    """The names that an example may use, beside those of its own module."""
    ties, roles = nx.barabasi_albert_graph(200, 2, seed=1), {"treatment": "a", "outcome": "y"}
    design = autog.NetworkModel(pd.DataFrame({"id": range(200)}), ties, covariates=["x"], **roles)
    units = design.simulate({"y": {"Intercept": -1, "a": 1, "x": 0.5, "neighbors(y)": 0.5}})
    model = autog.NetworkModel(units, ties, covariates=["x"], **roles)
    return {"units": units, "ties": ties, "model": model, "fit": model.fit(), "pd": pd}


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, study, tmp_path):
    names = study | {"folder": tmp_path}
    failed, tried = doctest.testmod(importlib.import_module(module), extraglobs=names)
    assert tried > 0
    assert failed == 0


@pytest.mark.parametrize("owner", [autog.NetworkModel, ImputedModel, Fit])
def test_every_public_method_has_an_example(owner):
    internal = {"data_sets", "for_covariates", "checked", "fitted_curves"}
    lacking = [
        name
        for name, method in inspect.getmembers(owner, inspect.isfunction)
        if name[0] != "_" and name not in internal and ">>> " not in (inspect.getdoc(method) or "")
    ]
    assert lacking == []


def test_help_shows_every_option_with_its_meaning(study):
    text = " ".join(pydoc.render_doc(study["fit"].effects, renderer=pydoc.plaintext).split())
    for name, field in EffectOptions.model_fields.items():
        assert name in inspect.signature(study["fit"].effects).parameters
        assert f"{name}: {' '.join(field.description.split())}" in text
