"""Results that an earlier version stored must still load.

Each fixture holds the stages `clean`, `network` and `fit` of the model `main` in `small_study.py`,
as that format version wrote them. Never write one again; add one for a new version.
"""

from pathlib import Path

import pandas as pd
import pytest

import autog
from autog.errors import ConfigError, DataError
from autog.storage.store import FORMAT_VERSION
from autog.study.results import load_fit

FIXTURES = Path(__file__).parent / "fixtures"

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_fit_answers_a_new_policy_as_a_fresh_fit_does(version):
    output = FIXTURES / f"format-{version}"
    units = pd.read_parquet(output / "private/stages/clean/main/units.parquet")
    ties = pd.read_parquet(output / "private/stages/network/main/ties.parquet")
    fresh = autog.NetworkModel(units, ties, treatment="a", outcome="y", covariates=["smokes"]).fit()
    stored = load_fit(output)
    # The optimizer's last digits may differ between machines, and then so may a few Gibbs draws.
    pd.testing.assert_frame_equal(stored.coefficients(), fresh.coefficients(), atol=1e-6)
    question = {"allocation": autog.Policy.exactly(30), "draws": 20, "tolerance": 0.005}
    pd.testing.assert_frame_equal(stored.effects(**question), fresh.effects(**question), atol=1e-4)


def test_a_wrong_name_or_folder_is_explained(tmp_path):
    with pytest.raises(ConfigError, match="Did you mean 'main'"):
        load_fit(FIXTURES / "format-1", model="mian")
    with pytest.raises(ConfigError, match="Did you mean 'coding'"):
        load_fit(FIXTURES / "format-1", method="codng")
    with pytest.raises(DataError, match="Run the study"):
        load_fit(tmp_path)
