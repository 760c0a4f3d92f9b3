"""A fit's summary and plots show the numbers of its tables."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from workflow.small_study import small_tables

import autog
from autog.errors import ConfigError

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

QUICK = {"draws": 40, "tolerance": 0.01}
ROLES = {"treatment": "a", "outcome": "y", "covariates": ["<b>income"]}


@pytest.fixture(scope="module")
def tables():
    units, ties, _ = small_tables()
    units["<b>income"] = np.random.default_rng(1).normal(50_000, 20_000, len(units))
    return units, ties


@pytest.fixture(scope="module")
def fit(tables):
    return autog.NetworkModel(*tables, **ROLES, dependence_weights="mean").fit()


def test_the_summary_has_each_coefficient_to_a_tenth_of_its_error_and_each_warning(fit):
    lines = repr(fit.summary(level=0.8)).splitlines()
    start = next(place for place, line in enumerate(lines) if line.endswith("80% CI")) + 1
    for line, row in zip(lines[start:], fit.coefficients(0.8).itertuples(), strict=False):
        term, estimate, error, low, _, high = line.split()[-6:]
        assert term == row.term
        shown = [float(text) for text in (estimate, error, low, high)]
        assert shown == pytest.approx(row[3:7], abs=row.std_error / 10)
    assert fit.model.warnings
    assert all(doubt in " ".join(repr(fit).split()) for doubt in fit.model.warnings)


def test_jupyter_gets_a_table_with_names_escaped(fit):
    from IPython.core.formatters import DisplayFormatter

    html = DisplayFormatter().format(fit)[0]["text/html"]
    assert "<table" in html
    assert "&lt;b&gt;income" in html
    assert "<b>income" not in html


def test_a_pooled_fit_says_so(tables):
    units, ties = tables
    units = units.assign(y=units["y"].mask(units.index < 5))
    pooled = autog.impute(units, ties, treatment="a", outcome="y", imputations=2).fit()
    assert "2 times; pooled by Rubin's rules" in repr(pooled)


def test_coefficients_are_plotted_by_name(fit):
    ax = fit.plot_coefficients(ax=Figure().subplots())
    names = [label.get_text() for label in ax.get_yticklabels()]
    drawn = dict(zip(names, ax.lines[-1].get_xdata(), strict=True))
    assert drawn == {term: value for term, value in fit.params["y"].items() if term != "Intercept"}
    with pytest.raises(ConfigError, match="variable"):
        fit.plot_coefficients("z")


def test_effects_are_a_curve_over_probabilities_and_a_forest_over_policies(fit):
    for allocation, axis in [([0.2, 0.6], 1), ([0.25, autog.Policy.top(0.25)], 0)]:
        expected = fit.effects(allocation, **QUICK).query("estimand == 'total'")["estimate"]
        ax = fit.plot_effects(allocation, "total", ax=Figure().subplots(), **QUICK)
        assert list(ax.lines[-1].get_data()[axis]) == list(expected)
    with pytest.raises(ConfigError, match="subgroups"):
        fit.plot_effects(subgroups=["urban"])
