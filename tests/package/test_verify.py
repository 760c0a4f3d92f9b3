"""What `autog verify` concludes from two runs. `.ci/run` gives it real ones."""

import shutil

import pandas as pd
import pytest
from workflow.small_study import FULL, write_study

from autog.errors import DataError
from autog.pipeline.manifest import make_manifest
from autog.pipeline.settings import ReportSettings
from autog.pipeline.verify import compare_runs, recorded_config, verify
from autog.storage import store
from autog.storage.hashes import file_hash
from autog.study import outputs
from autog.study.config import load_config
from autog.study.layout import Layout

EFFECTS = pd.DataFrame(
    {"estimand": ["direct", "spillover"], "estimate": [0.125, 0.25], "ci_low": [0.1, None]}
)


def finished(folder, effects=EFFECTS, shuffle=False, **keys):
    config = load_config(write_study(folder, FULL | keys, shuffle))
    layout = Layout(config.output)
    store.write_csv(effects, layout.effects)
    settings = ReportSettings(config=config, versions={"autog": "0.1.0"}, source_digest="digest")
    hashes = {str(path): file_hash(path) for path in config.input_files()}
    store.write_json(make_manifest(settings, hashes), layout.manifest)
    return config.output


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("first"))


def test_rounding_and_another_folder_are_no_difference(first, tmp_path):
    verdict = compare_runs(
        first, finished(tmp_path, EFFECTS.assign(estimate=[0.125 + 1e-12, 0.25]))
    )
    assert verdict.matches
    assert verdict.changes == []


@pytest.mark.parametrize(
    ("effects", "words"),
    [
        (EFFECTS.assign(estimate=[0.125, 0.25001]), "row 3 (spillover) was 0.25 and is 0.25001"),
        (EFFECTS.assign(ci_low=[0.1, 0.2]), "was blank and is 0.2"),
        (EFFECTS.assign(estimand=["direct", "total"]), "was spillover and is total"),
        (EFFECTS[:1], "had 2 rows"),
        (EFFECTS.drop(columns="ci_low"), "its columns were"),
    ],
)
def test_a_difference_is_named(first, tmp_path, effects, words):
    store.write_csv(effects, Layout(tmp_path).effects)
    verdict = compare_runs(first, tmp_path)
    assert not verdict.matches
    assert words in str(verdict)


def test_a_table_that_one_run_lacks_is_a_difference(first, tmp_path):
    for path in (Layout(tmp_path).effects, tmp_path / "tables" / "ties.csv"):
        store.write_csv(EFFECTS, path)
    assert not compare_runs(first, tmp_path).matches
    assert not compare_runs(tmp_path, first).matches


def test_a_table_of_the_users_own_is_no_difference(first, tmp_path):
    layout = Layout(tmp_path / "results")
    outputs.publish(layout, "tables", first)
    store.write_csv(EFFECTS, layout.exports[0] / "mine.csv")
    assert compare_runs(layout.output, first).tables == {"effects.csv": None}


def test_the_possible_causes_are_listed(first, tmp_path):
    second = finished(tmp_path, shuffle=True, seed=8, bootstrap={"replicates": 20, "jobs": 2})
    manifest = store.read_json(Layout(second).manifest)
    manifest["versions"]["numpy"], manifest["source_digest"] = "1.0", "other"
    store.write_json(manifest, Layout(second).manifest)
    said = str(compare_runs(first, second))
    assert "units.csv has changed" in said
    assert "seed was 7, and is now 8" in said
    assert "bootstrap.replicates was 12, and is now 20" in said
    assert "and is now 1.0" in said
    assert "source code" in said


def test_a_copied_study_reads_its_own_files_and_lone_results_the_old_ones(first, tmp_path):
    shutil.copytree(first.parent, tmp_path / "copy")
    assert recorded_config(tmp_path / "copy" / "results") == load_config(
        tmp_path / "copy/study.yaml"
    )
    shutil.copytree(first, tmp_path / "alone")
    config = recorded_config(tmp_path / "alone")
    assert (config.output, config.units.path) == (tmp_path / "alone", first.parent / "units.csv")


def test_an_unfinished_study_is_refused(tmp_path):
    with pytest.raises(DataError, match="holds no results"):
        verify(write_study(tmp_path), [])
    with pytest.raises(DataError, match=r"manifest\.json"):
        verify(tmp_path, [])
