"""Imputation from a config: through the stages, into the tables and the report."""

import numpy as np
import pandas as pd
import pytest
from workflow.small_study import MINIMAL, small_tables, write_config, write_study

import autog
from autog.errors import ConfigError
from autog.pipeline import plan
from autog.pipeline.job import run_job
from autog.report import sections
from autog.report.blocks import Paragraph, Table
from autog.storage import store
from autog.study.check import check_study
from autog.study.cleaning import clean_units
from autog.study.config import load_config
from autog.study.layout import Layout
from autog.study.results import load_fit, load_results

KEYS = MINIMAL | {
    "missing": "impute",
    "imputations": 2,
    "tolerance": 0.02,
    "models": {"imputed": {}, "dropped": {"missing": "drop"}},
    "report": {"min_cell": 5},
}
GAPS = {"y": slice(0, 17), "a": slice(12, 21), "smokes": slice(40, 42)}
STAGES = ("clean", "network", "impute", "stable_set", "fit", "resample", "g_compute", "tables")
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


def tables_with_gaps():
    units, ties, _ = small_tables()
    for name, rows in GAPS.items():
        units.loc[rows, name] = np.nan
    return units, ties


def run_stages(config, stages=STAGES):
    """The jobs that Snakemake would run, in this process."""
    layout, jobs = Layout(config.output), plan.plan_jobs(config)
    for stage, name in (job for stage in stages for job in jobs if job[0] == stage):
        jobs[stage, name].write(layout.settings(stage, name))
        assert run_job(layout.settings(stage, name), 1), layout.log(stage, name).read_text()
    return layout, jobs


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    path = write_study(tmp_path_factory.mktemp("study"), KEYS)
    tables_with_gaps()[0].to_csv(path.with_name("units.csv"), index=False)
    return load_config(path)


@pytest.fixture(scope="module")
def results(config):
    layout, _ = run_stages(config)
    manifest = {"seed": config.seed, "versions": {"autog": "0"}, "input_hashes": {}}
    store.write_json(manifest | {"config": config.model_dump(mode="json")}, layout.manifest)
    return load_results(config.output)


def test_the_files_hold_what_the_api_gives(config, results):
    model = {"treatment": "a", "outcome": "y", "covariates": ["smokes"]}
    imputed = autog.impute(*tables_with_gaps(), imputations=2, seed=7, **model)
    fit = imputed.fit("coding", seed=7)
    expected = {
        "coefficients": fit.coefficients(),
        "effects": fit.effects([0.3, 0.6], draws=40, tolerance=0.02, seed=7),
    }
    numbers = ["estimate", "ci_low", "ci_high", "df", "missing_information"]
    for name, table in expected.items():
        written = pd.read_csv(config.output / f"{name}.csv").set_index(["model", "method"])
        written = written.sort_index(kind="stable")
        np.testing.assert_allclose(written.loc[("imputed", "coding"), numbers], table[numbers])
        assert written.loc["dropped", "df"].isna().all()
    stored = load_fit(config.output, "imputed", "coding").coefficients()
    pd.testing.assert_frame_equal(stored, expected["coefficients"])


def test_imputing_keeps_the_ties_that_dropping_is_warned_of(config, results):
    imputed, dropped = results.models.values()
    assert (imputed.units.summary["kept"], imputed.ties.summary["ties"]) == (160, 320)
    assert dropped.units.summary["kept"] == 160 - 22 - 3
    advised = [caveat.model for caveat in results.warnings if "`missing: impute`" in caveat.message]
    assert advised == ["dropped"]
    assert "to be imputed: y 18, a 10, smokes 3" in check_study(config)


def test_the_report_says_what_was_imputed(results):
    blocks = [block for section in sections.ALL for block in section(results)]
    prose = " ".join(block.text for block in blocks if isinstance(block, Paragraph))
    for phrase in ("missing at random", "2 times", "exchange step", "Rubin’s degrees of freedom"):
        assert phrase in prose
    assert "with a value for every variable" not in prose
    tables = {block.name: block for block in blocks if isinstance(block, Table)}
    units, ties = tables_with_gaps()
    gaps = units.loc[units["id"].isin(ties.stack()), list(GAPS)].isna().sum()
    assert tables["imputed"].columns[1].cells == [
        "†" if count < 5 else str(5 * round(count / 5)) for count in gaps
    ]
    assert tables["missing_information"].data["missing_information"].between(0, 1).all()
    sizes = tables["baseline"].data.query("variable == 'People'").set_index("group")["count"]
    assert sizes["Unknown"] == 10 == sizes["All"] - sizes["Treated"] - sizes["Untreated"]


def test_people_who_cannot_be_imputed_are_dropped_and_counted(config):
    keys = KEYS | {"at_risk": "urban", "units": {"path": str(config.units.path), "id": "id"}}
    folder = config.output.with_name("at-risk")
    cleaned = clean_units(load_config(write_study(folder, keys)), "imputed")
    units, _ = tables_with_gaps()
    held = units.loc[units["y"].isna() & (units["urban"] == 0), "id"]
    assert list(cleaned.reasons["id"]) == list(held) != []
    assert set(cleaned.reasons["reason"]) == {"Missing y, and not at risk"}


def test_complete_data_are_analyzed_as_they_are_and_say_so(tmp_path):
    config = load_config(write_study(tmp_path, MINIMAL | {"missing": "impute"}))
    layout, _ = run_stages(config, STAGES[:4])
    (note,) = store.read_record(layout.stored("stable_set", "main"))["notes"]
    assert "nothing was imputed" in note["message"]


@pytest.mark.parametrize(
    "keys",
    [
        {"interval": "quantile"},
        {"interval": "simultaneous"},
        {"bootstrap": {"replicates": 10}},
        {"unit_effects": ["top"], "policies": {"top": {"top": 0.2}}},
        {"truth": {"model": "imputed", "params": {}}, "synthetic": True},
        {"imputations": 50, "missing": "drop"},
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(tmp_path, keys):
    with pytest.raises(ConfigError, match=f"{next(iter(keys))}: .*`missing: impute`"):
        load_config(write_config(tmp_path, KEYS | keys))
