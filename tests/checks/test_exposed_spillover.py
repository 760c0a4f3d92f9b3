"""Where some people cannot be exposed, the checks judge the spillover among the others."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from checks.synthetic import QUICKLY, SMALL, checked_of, model_of

from autog.checks.running import run_check

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

SIZE, EXPOSED = 800, "the spillover among those with an eligible neighbor"
OPTIONS = {"eligible": "reached", "allocation": 1.0, **QUICKLY}


@cache
def households():
    """Synthetic pairs, of which only the first can be treated, so only the second is exposed."""
    rng, reached = np.random.default_rng(1), np.arange(SIZE) % 2 == 0
    a = reached & (rng.random(SIZE) < 0.5)
    y = rng.random(SIZE) < 0.15 + 0.3 * a + 0.35 * a[np.arange(SIZE) ^ 1]
    units = pd.DataFrame({"id": range(SIZE), "a": a, "y": y, "reached": reached})
    return model_of(units, pd.DataFrame(np.arange(SIZE).reshape(-1, 2)), covariates=[]).fit()


@cache
def checked():
    return checked_of(households(), **OPTIONS)


def check(name):
    return run_check(name, checked(), **SMALL.get(name, {}))


def test_the_e_value_is_that_of_the_headline():
    effects = households().effects(scales=["risk_ratio"], **OPTIONS)
    ratios = effects.query("scale == 'risk_ratio'").set_index("estimand")["estimate"]
    ratio, found = ratios["exposed_spillover"], check("e_values")
    assert ratio > 1.3 * ratios["spillover"]
    assert f"{ratio + np.sqrt(ratio * (ratio - 1)):.2f} for {EXPOSED}" in found.finding
    assert "spillover effect" not in found.finding
    assert list(found.tables["e_values"]["estimand"]) == [
        "direct",
        "spillover",
        "exposed_spillover",
    ]


def test_the_confounder_moves_the_headline():
    found = run_check("confounding", checked(), copies=4, strengths=[(0.7, 0.7)])
    effects = found.tables["adjusted"].pivot(index="on_outcome", columns="estimand")["estimate"]
    low, high = sorted(effects["exposed_spillover"])
    assert f"{EXPOSED} from {low:.2f} to {high:.2f}" in found.finding
    assert "spillover effect" not in found.finding


@pytest.mark.parametrize(
    ("name", "title"),
    [("simpler_models", "effects"), ("stable_sets", "spread"), ("calibration", "performance")],
)
def test_tables_hold_both_spillovers(name, title):
    assert {"spillover", "exposed_spillover"} <= set(check(name).tables[title]["estimand"])


def test_missing_ties_keep_to_the_plain_spillover_and_say_so():
    found = check("missing_ties")
    assert set(found.tables["corrected"]["estimand"]) == {"direct", "spillover"}
    assert "includes those with no eligible neighbor" in found.finding
