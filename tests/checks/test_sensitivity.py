"""The sensitivity analyses recover what was hidden from them."""

import numpy as np
import pandas as pd
import pytest
from checks.synthetic import (
    QUICKLY,
    checked_of,
    effects_of,
    model_of,
    plain_fit,
    simulated,
    ties_of,
)
from scipy import special

from autog.checks.confounding import ConfoundedStudy, shared_confounder
from autog.checks.e_values import e_value
from autog.checks.missing_ties import KEPT, default_copies, extrapolation_weights
from autog.model import variants
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.model.variants import stacked
from autog.sampling.simulate import Simulator

SIZE = 8000
OBSERVED = {"covariate_source": "observed", **QUICKLY}


def test_extrapolation_is_exact_for_a_quadratic():
    curve, beyond = np.polynomial.Polynomial([0.3, -1.2, 0.7]), np.array([1, 1.2, 2])
    np.testing.assert_allclose(extrapolation_weights(beyond) @ curve(KEPT), curve(beyond))


def test_the_correction_restores_the_spillover_of_the_whole_network():
    ties, outcome = ties_of(SIZE, 6), {"neighbors(a)": 2, "neighbors(y)": 0.2, "variance": 0.2}
    units = simulated(ties, SIZE, outcome, families={"y": "gaussian"})
    whole = effects_of(model_of(units, ties).fit().effects(**OBSERVED))["spillover"]
    fit = model_of(units, ties.sample(frac=0.7, random_state=1)).fit()
    check = fit.check("missing_ties", shares=[0.3], copies=3, **QUICKLY)
    naive, corrected = check.tables["corrected"].query("estimand == 'spillover'")["estimate"]
    assert whole - naive > 0.2
    assert abs(corrected - whole) < (whole - naive) / 2
    assert check.verdict == "caution"


def test_with_no_tie_missing_the_standard_errors_are_those_of_resampling():
    table = plain_fit().check("missing_ties", shares=[0], copies=1, tolerance=2e-3).tables
    expected = plain_fit().effects(covariate_source="observed", tolerance=2e-3)
    expected = expected.set_index("estimand").loc[["direct", "spillover"]]
    # The slopes' simulation error, and that of 1,000 draws, are each a few percent.
    np.testing.assert_allclose(table["corrected"]["std_error"], expected["std_error"], rtol=0.15)
    np.testing.assert_allclose(table["corrected"]["estimate"], expected["estimate"], atol=0.01)


def test_adjusting_at_the_true_strength_matches_measuring_the_confounder():
    ties, rng = ties_of(SIZE), np.random.default_rng(2)
    # A moving average over ties, which is not how the analysis makes its own.
    shocks = rng.standard_normal(len(ties))
    u = sum(np.bincount(ties[end], shocks, SIZE) for end in ties)
    u /= u.std()
    known = {"columns": {"u": u}, "context": ["u"]}
    units = simulated(ties, SIZE, {"u": 0.9, "Intercept": -1.5}, {"u": 0.9}, **known)
    measured = effects_of(model_of(units, ties, context=["u"]).fit().effects(**OBSERVED))
    correlation = np.corrcoef(u[ties["source"]], u[ties["target"]])[0, 1]
    options = {"strengths": [(0.9, 0.9)], "correlation": correlation, "copies": 2}
    table = model_of(units, ties).fit().check("confounding", **options, **OBSERVED).tables
    naive, adjusted = effects_of(table["adjusted"][:2]), effects_of(table["adjusted"][2:])
    assert naive["direct"] - measured["direct"] > 0.1
    # The two differ by the chance imbalance of u, a fraction of a standard error of 0.011 or 0.02.
    np.testing.assert_allclose(adjusted, measured, atol=0.025)


def test_a_confounder_of_the_treatment_alone_changes_little():
    options = {"strengths": [(0.0, 0.0), (0.7, 0.0)], "copies": 20, **OBSERVED}
    estimates = plain_fit().check("confounding", **options).tables["adjusted"]["estimate"]
    own, none, one_sided = estimates.to_numpy().reshape(3, 2)
    assert none.tolist() == own.tolist()
    np.testing.assert_allclose(one_sided, own, atol=0.02)  # A third of a standard error.


@pytest.mark.parametrize("correlation", [0, 0.3, 0.7])
def test_the_confounder_has_the_stated_correlation(correlation):
    network = plain_fit().model.prepared.data.model.network
    u, reached = shared_confounder(network, correlation, 30, np.random.default_rng(1))
    u = u.reshape(30, -1)
    found = np.corrcoef(*(u[:, end].ravel() for end in (network.rows, network.indices)))[0, 1]
    assert found == pytest.approx(reached)
    assert found == pytest.approx(correlation, abs=0.02)


def test_an_e_value_is_the_strength_whose_bias_factor_is_the_ratio():
    ratios = np.array([1, 1.3, 3.9, 0.25])
    strength = e_value(ratios)
    np.testing.assert_allclose(strength**2 / (2 * strength - 1), np.maximum(ratios, 1 / ratios))


def test_e_values_use_the_reported_ratios_and_the_limit_nearer_one():
    table = plain_fit().check("e_values", **QUICKLY).tables["e_values"].set_index("estimand")
    effects = plain_fit().effects(scales=["risk_ratio"], **OBSERVED)
    direct = effects.query("scale == 'risk_ratio' and estimand == 'direct'").iloc[0]
    assert direct["ci_low"] > 1
    expected = e_value(direct[["estimate", "ci_low"]].to_numpy(float))
    np.testing.assert_allclose(table.loc["direct", ["e_value", "e_value_ci"]], expected, rtol=1e-4)


@pytest.mark.parametrize(("settings", "penalty"), [({}, "firth"), ({"context": ["place"]}, None)])
@pytest.mark.filterwarnings("ignore:The context")
def test_a_stack_of_copies_is_penalized_as_the_study_is(settings, penalty):
    units = simulated(ties_of(150), 150).assign(
        place=lambda table: "p" + (table["id"] % 12).astype(str)
    )
    checked = checked_of(model_of(units, ties_of(150), **settings).fit(penalty=penalty))
    stack = build_model(checked.model.spec, *stacked(checked.model.network, checked.data.units, 10))
    own = checked.fit.fields["outcome"].estimate
    np.testing.assert_allclose(checked.fit_outcome(stack).estimate, own, atol=1e-3)


def test_thinning_noise_is_averaged_away_on_a_network_that_fills_a_stack(monkeypatch):
    with monkeypatch.context() as filled:
        filled.setattr(variants, "STACKED_UNITS", 1000)
        copies = default_copies(plain_fit().model.prepared.data.model.network)
    monkeypatch.setattr(variants, "STACKED_UNITS", 12_000)  # A few stacks are quicker than forty.
    options = {"shares": [0.3], "copies": copies, **QUICKLY}
    tables = [
        plain_fit().check("missing_ties", seed=seed, **options).tables["corrected"]
        for seed in range(3)
    ]
    spread = np.std([table["estimate"].iloc[-1] for table in tables], ddof=1)
    assert spread < 0.6 * tables[0]["std_error"].iloc[1]  # One thinning leaves about 2.


def test_a_confounder_that_cannot_be_judged_is_no_pass():
    units = simulated(ties_of(600), 600, {"variance": 1}, families={"y": "gaussian"})
    options = {"strengths": [(0.1, 0.1), (2, -1.5)], "copies": 5, **OBSERVED}
    check = model_of(units, ties_of(600)).fit().check("confounding", **options)
    assert (check.verdict, "1 could not be judged" in check.finding) == ("caution", True)


def test_the_confounded_treatment_leaves_the_ineligible_alone():
    units = simulated(ties_of(600), 600)
    fit = model_of(units.assign(a=units["a"] * units["x"]), ties_of(600)).fit()
    drawn = ConfoundedStudy(checked_of(fit, eligible="x", **QUICKLY), 0.5, 5).treated(0.7)
    assert not drawn["a"][drawn["x"] == 0].any()
    observed = units.loc[units["x"] == 1, "a"].mean()
    assert drawn["a"][drawn["x"] == 1].mean() == pytest.approx(observed, abs=0.04)


def test_the_eligible_feel_the_held_treatment_of_their_neighbors():
    pairs = pd.DataFrame(np.arange(8000).reshape(-1, 2))
    units = pd.DataFrame(
        {"id": range(8000), "a": np.arange(8000) % 4 == 1, "y": np.arange(8000) % 3 == 0}
    )
    data = model_of(units, pairs, covariates=[]).prepared.data
    model, values = data.model, data.values
    eligible = model.network.indices > np.arange(8000)  # One of each pair.
    model = variants.among_eligible(model, eligible)
    coefficients = read_params(model, {"a": {"Intercept": -1, "neighbors(a)": 2}})
    drawn = Simulator(data.with_model(model), coefficients, 1, [model.treatment]).draw(
        np.random.default_rng(1)
    )
    partner = values["a"][model.network.indices]
    found = [drawn["a"][eligible & (partner == held)].mean() for held in (0, 1)]
    np.testing.assert_allclose(found, special.expit([-1, 1]), atol=0.04)  # Four standard errors.


def test_the_corrected_error_does_not_depend_on_how_copies_are_stacked(monkeypatch):
    def errors():
        check = plain_fit().check("missing_ties", shares=[0.3], copies=20, **QUICKLY)
        return check.tables["corrected"]["std_error"]

    together = errors()
    monkeypatch.setattr(variants, "STACKED_UNITS", 4500)
    np.testing.assert_allclose(errors(), together, rtol=0.2)  # The thinnings differ.
