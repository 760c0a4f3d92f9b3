"""The surrogate for parameter draws, against exact draws on the same parameters."""

import numpy as np
import pandas as pd
import pytest
from core.builders import PARAMS, model_of, study, tie_frame

import autog
from autog.effects import surrogate

ASKED = {"draws": 240, "tolerance": 2e-3, "threads": 1}
OUTCOMES = {
    "binary": (PARAMS["y"], {"scales": ["risk_ratio", "odds_ratio"]}),
    "poisson": (PARAMS["y"] | {"neighbors(y)": -0.3}, {"subgroups": ["m"]}),
    "gaussian": (PARAMS["y"] | {"neighbors(y)": 0.4, "variance": 1}, {"covariate_source": "model"}),
}


@pytest.fixture(autouse=True)
def _even_for_little_work(monkeypatch):
    monkeypatch.setattr(surrogate, "LEAST_WORK", 0)


def fitted(family="binary"):
    law = autog.Poisson(cap=30) if family == "poisson" else family
    settings = {"families": {"y": law}, "adjust_for_degree": False}
    data = study(1500, params=PARAMS | {"y": OUTCOMES[family][0]}, **settings)
    return model_of(*data, covariates=["l", "m"], **settings).fit()


@pytest.fixture(scope="module")
def fit():
    return fitted()


@pytest.mark.parametrize("family", OUTCOMES)
def test_intervals_end_where_those_of_exact_draws_do(family):
    fit, options = fitted(family), ASKED | OUTCOMES[family][1]
    quick, exact = (fit.analyze([0.3, 0.7], exact_draws=e, **options) for e in (False, True))
    assert quick.diagnostics["surrogate_draws"] > 140
    assert exact.diagnostics["surrogate_draws"] == 0
    for table in (
        lambda a: a.table(),
        lambda a: a.table("simultaneous"),
        lambda a: a.comparisons(),
    ):
        ours, theirs = (table(one)[["ci_low", "ci_high"]].to_numpy() for one in (quick, exact))
        assert (np.abs(ours - theirs) <= 0.04 * np.diff(theirs)).all()


def test_a_surrogate_that_fails_its_test_leaves_exact_draws(fit):
    draws = fit.resample(240)
    wide = draws.mean() + 8 * (draws - draws.mean())
    tried, exact = (
        fit.analyze(0.5, draws=wide, tolerance=5e-3, exact_draws=e) for e in (False, True)
    )
    assert tried.diagnostics["surrogate_error"] > surrogate.MOST_ERROR
    assert tried.diagnostics["surrogate_draws"] == 0
    pd.testing.assert_frame_equal(tried.table(), exact.table())


def test_threads_change_nothing(fit):
    one, two = (fit.analyze(0.5, **ASKED | {"threads": threads}) for threads in (1, 2))
    assert one.diagnostics["surrogate_draws"]
    np.testing.assert_array_equal(one.draws(), two.draws())


@pytest.mark.parametrize("exact", [False, True])
def test_progress_only_rises_and_is_complete_only_at_the_end(fit, exact):
    shares = []
    fit.analyze(0.5, exact_draws=exact, progress=lambda d, t: shares.append(d / t), **ASKED)
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-2] < shares[-1] == 1


def test_a_subgroup_whose_effect_is_always_zero_asks_for_few_more_replicates():
    # In pairs of which only the first can be treated, nothing spills over onto the first.
    ids = np.arange(1000)
    ties, blank = tie_frame(ids.reshape(-1, 2)), pd.DataFrame({"id": ids, "first": 1 - ids % 2})
    params = {"a": {"Intercept": 0}, "y": {"Intercept": -1.5, "a": 0.5, "neighbors(y)": 2}}
    units = model_of(blank, ties, adjust_for_degree=False).simulate(params, seed=0)
    units = units.assign(first=blank["first"], a=units["a"] * blank["first"])
    fit = model_of(units, ties, adjust_for_degree=False).fit()
    asked = {"eligible": "first", "draws": 40, "threads": 1}
    whole, split = (fit.analyze([0.5, 1], subgroups=by, **asked) for by in ([], ["first"]))
    assert split.diagnostics["draw_replicates"] <= 4 * whole.diagnostics["draw_replicates"]
    spillover = split.table().query("estimand == 'spillover'").set_index("subgroup")
    error = spillover["std_error"]
    assert (error["first=1"].to_numpy() < 0.2 * error["all"].to_numpy()).all()
