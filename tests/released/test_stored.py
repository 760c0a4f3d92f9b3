"""A results folder and saved fits that the release wrote open whole, with the same numbers."""

import pandas as pd
import pytest
from released import pins, scenarios, stored
from released.pins import RESULTS

from autog.study.results import load_results

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


@pytest.fixture(scope="module")
def results():
    return load_results(RESULTS)


def test_the_folder_gives_every_table_that_it_stored(results):
    pins.assert_tables_match(stored.result_tables(results), pins.read("results"))


def test_the_folder_gives_its_settings_people_and_checks(results):
    units, ties = scenarios.data()
    assert results.config.covariate_source == "model"
    assert results.provenance.seed == 5
    assert set(results.provenance.input_hashes) == {"units.csv", "ties.csv"}
    assert results.failures == ()
    assert set(results.checks) == set(scenarios.CHECKS)
    assert list(results.models) == ["main", "imputed"]
    assert results.models["imputed"].description["imputation"]["imputations"] == 3
    for model in results.models.values():
        assert list(model.fits) == ["pseudolikelihood", "coding"]
        assert list(model.units.units["id"]) == list(units["id"])
        assert model.degrees.sum() == 2 * len(model.ties.ties) == 2 * len(ties)
        assert len(model.stable_set) == model.fits["coding"].description["units"]


@pytest.mark.parametrize("method", ["pseudolikelihood", "coding"])
@pytest.mark.parametrize("model", ["main", "imputed"])
def test_a_stored_fit_gives_the_numbers_of_the_csv_files_again(model, method):
    def written(name):
        table = pd.read_csv(RESULTS / f"{name}.csv")
        own = table[(table["model"] == model) & (table["method"] == method)]
        # Only an imputed model fills the columns of pooling.
        return own.drop(columns=["model", "method"]).dropna(axis=1, how="all")

    coefficients, effects = stored.stored_curve(model, method)
    curve = written("effects").query("policy == 'bernoulli' and subgroup == 'all'")
    pins.assert_tables_match(
        {"coefficients": coefficients, "effects": effects},
        {"coefficients": pins.as_rows(written("coefficients")), "effects": pins.as_rows(curve)},
    )


def test_saved_fits_give_the_released_numbers():
    pins.assert_tables_match(stored.saved_tables(), pins.read("saved"))


def test_the_report_is_built_from_the_folder_with_the_released_files(results, tmp_path):
    released, now = pins.read("exports"), stored.export_report(results, tmp_path)
    assert set(now["figures"]) >= set(released["figures"])
    for name, columns in released["tables"].items():
        # The mark of synthetic data comes after a table's own columns, however many they are.
        assert now["tables"][name][: len(columns) - 1] == columns[:-1], name
        assert columns[-1] in now["tables"][name]
        assert (tmp_path / "tables" / name).with_suffix(".tex").is_file()
