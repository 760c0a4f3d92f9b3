"""What `autog check` accepts, the jobs run, on the very bytes that the manifest names."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from workflow.small_study import MINIMAL, small_tables, write_config, write_study

from autog.api import rehearsal
from autog.caveats import Caveat
from autog.errors import AutogError
from autog.pipeline import loading
from autog.pipeline.checksums import outdated_jobs
from autog.pipeline.job import run_job
from autog.pipeline.plan import plan_jobs
from autog.pipeline.stages import data
from autog.storage import store
from autog.study import slices
from autog.study.check import check_study
from autog.study.config import StudyConfig, load_config
from autog.study.layout import Layout
from autog.study.notes import StudyWarning
from autog.study.stored import load_ties

CLEAN, NETWORK = ("clean", "main"), ("network", "main")


def study(folder, keys, **columns):
    path = write_study(folder, MINIMAL | keys)
    small_tables()[0].assign(**columns).to_csv(folder / "units.csv", index=False)
    return load_config(path)


def run(config, *jobs):
    layout = Layout(config.output)
    planned = plan_jobs(config)
    for job in jobs:
        planned[job].write(layout.settings(*job))
    return all(run_job(layout.settings(*job), 1) for job in jobs)


def outdated(config):
    return outdated_jobs(Layout(config.output), plan_jobs(config)) & {CLEAN, NETWORK}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"policies": {"many": {"exactly": 1000}}}, "1000|1,000"),
        ({"policies": {"old": {"rule": "urban", "levels": [7]}}}, "nobody has '7'"),
        ({"subgroups": ["none"]}, "Subgroups need 2"),
        ({"outcome": "x", "scales": ["odds_ratio"]}, "no odds_ratio"),
        ({"population": "all"}, "isolates"),
        ({"eligible": "none"}, "eligible"),
        ({"synthetic": True, "truth": {"model": "main", "params": {"y": {"b": 1}}}}, "truth: "),
        ({"outcome": "both"}, "failed by pseudolikelihood"),
        ({"covariates": ["smokes", "both"], "covariate_source": "model"}, "covariates' model"),
    ],
)
def test_check_refuses_what_a_later_job_would(tmp_path, keys, words):
    x = np.random.default_rng(0).normal(size=160)
    config = study(tmp_path, keys, none=0, x=x, both=lambda units: units.urban * units.smokes)
    with pytest.raises(AutogError, match=words):
        check_study(config, fit=True)


def test_check_fits_a_small_model_and_gives_its_warnings(tmp_path, monkeypatch):
    config = study(tmp_path, {})
    doubt = Caveat("made_up", "A doubt that only the estimates raise.")
    monkeypatch.setattr("autog.api.fittable.fit_warnings", lambda *_: [doubt])
    assert check_study(config, fit=True).endswith(f"converged\n  Warning: {doubt}")
    monkeypatch.setattr(rehearsal, "_MOST_QUICK_CELLS", 100)
    assert check_study(config, fit=True).endswith("the model is large")


def test_nominations_follow_the_people_tables_codes_on_every_route(tmp_path):
    keys = {
        "units": MINIMAL["units"] | {"missing": {"close": [9]}},
        "ties": {"nominations": ["friend"], "keep": {"close": {"at_least": 2}}},
    }
    config = study(tmp_path, keys, friend=lambda units: np.roll(units.id, 1), close=[2, 9] * 80)
    assert "160 reports, 80 ties" in check_study(config)
    overridden = loading.load_study([tmp_path / "study.yaml"], {"seed": 2})
    for route in (config, overridden, StudyConfig.model_validate(slices.dump(config))):
        assert run(route, CLEAN, NETWORK)
        assert len(load_ties(Layout(config.output), "main").ties) == 80


def test_a_job_stores_its_warnings_with_their_codes(tmp_path, monkeypatch):
    def clean_and_warn(*arguments, clean_units=data.clean_units):
        return replace(clean_units(*arguments), warnings=(Caveat("made_up", "Odd."),))

    monkeypatch.setattr(data, "clean_units", clean_and_warn)
    config = study(tmp_path, {})
    assert run(config, CLEAN)
    (note,) = store.read_record(Layout(config.output).stored(*CLEAN))["notes"]
    assert StudyWarning(**note) == StudyWarning("main", None, "clean", "Odd.", "made_up")


def test_content_decides_what_is_out_of_date(tmp_path):
    config = study(tmp_path, {})
    layout = Layout(config.output)
    assert run(config, CLEAN, NETWORK)
    config.units.path.touch()
    assert outdated(config) == set()
    both = load_config(write_config(tmp_path, MINIMAL | {"tie_rule": "both"}))
    assert outdated(both) == {NETWORK}

    (layout.stored(*CLEAN) / "units.parquet").write_text("damaged")
    assert outdated(config) == {CLEAN}
    shutil.rmtree(layout.stored(*CLEAN))
    assert outdated(config) == {CLEAN, NETWORK}
    assert run(config, CLEAN)
    assert outdated(config) == set()

    study(tmp_path, {}, y=lambda units: 1 - units.y)
    assert outdated(config) == {CLEAN, NETWORK}
    assert run(config, CLEAN)
    assert outdated(config) == {NETWORK}


def test_a_file_that_is_edited_between_jobs_or_during_one_stops_the_run(tmp_path, monkeypatch):
    config = study(tmp_path, {})
    layout = Layout(config.output)
    assert run(config, CLEAN)
    study(tmp_path, {}, y=lambda units: 1 - units.y)
    assert not run(config, NETWORK)

    def edit_then_clean(*arguments, clean_units=data.clean_units):
        study(tmp_path, {})
        return clean_units(*arguments)

    monkeypatch.setattr(data, "clean_units", edit_then_clean)
    assert not run(config, CLEAN)
    for job in (CLEAN, NETWORK):
        assert "units.csv changed during the run" in layout.log(*job).read_text()
