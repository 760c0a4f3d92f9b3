"""The same data and seed give the tables of the release, which `regenerate.py` wrote."""

import numpy as np
import pandas as pd
import pytest
from released import pins, scenarios

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


OF_FIT = [name for name in scenarios.SCENARIOS if name.startswith("check-outcome_fit")]
UNCHANGED = [name for name in scenarios.SCENARIOS if name not in ("check-calibration", *OF_FIT)]


@pytest.mark.parametrize("name", UNCHANGED)
def test_a_seeded_analysis_gives_the_released_tables(name):
    pins.assert_tables_match(scenarios.SCENARIOS[name](), pins.read(f"tables/{name}"))


@pytest.mark.parametrize("name", OF_FIT)
def test_goodness_of_fit_keeps_the_released_statistics_among_more(name):
    tables, pinned = scenarios.SCENARIOS[name](), pins.read(f"tables/{name}")
    released = pins.as_table(pinned.pop("scores")).set_index("fault")
    now = tables["scores"].set_index("fault").loc[released.index]
    pins.assert_tables_match(tables, pinned)
    np.testing.assert_allclose(now["z"], released["z"], **pins.TOLERANCE)
    # Each p-value allows for all the statistics, so more of those can only raise it.
    assert (now["p_value"] >= released["p_value"] - 1e-9).all()


def test_calibration_is_within_its_tolerance_of_the_released():
    rows = pins.read("tables/check-calibration")["performance"]
    released = pins.as_table(rows)
    now = pins.released_part(scenarios.SCENARIOS["check-calibration"]()["performance"], rows)
    # The data sets are the same. The release g-computed each to an error of 0.005 or more.
    pd.testing.assert_frame_equal(now, released, check_dtype=False, rtol=0, atol=0.005)


def test_effects_among_the_eligible_are_within_monte_carlo_error_of_the_released():
    rows = pins.read("tables/eligible")["effects"]
    released = pins.as_table(rows)
    now = pins.released_part(scenarios.eligible()["effects"], rows)
    numbers = ["estimate", "std_error", "ci_low", "ci_high"]
    labels = released.columns.drop([*numbers, "mc_error"])
    pd.testing.assert_frame_equal(now[labels], released[labels])
    error = np.hypot(now["mc_error"], released["mc_error"])
    assert (now[numbers] - released[numbers]).abs().le(4 * error, axis=0).all(axis=None)
