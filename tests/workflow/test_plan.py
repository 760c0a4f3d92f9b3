"""Which jobs a change touches first. Later jobs follow through their inputs."""

import shutil

import pytest
from workflow.small_study import FORMULA, FULL, MINIMAL, write_config, write_study

from autog.pipeline import plan, sources
from autog.pipeline.job import STAGES
from autog.pipeline.progress import Progress
from autog.pipeline.resources import needs
from autog.study.config import load_config

ANALYSES = {"g_compute", "bootstrap_effects"}


def changed_jobs(before, after):
    return {job for job in after if before.get(job) != after[job]}


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"title": "Another"}, set()),
        ({"report": {"min_cell": 5}}, {"tables"}),
        ({"draws": 50}, {"resample", "check"}),
        ({"level": 0.9}, {*ANALYSES, "check"}),
        ({"allocations": [0.1]}, {*ANALYSES, "true_effects", "check"}),
        ({"policies": {FORMULA: {"top": 0.5}}}, {*ANALYSES, "true_effects", "unit_effects"}),
        ({"bootstrap": {"replicates": 20, "jobs": 2}}, {"bootstrap"}),
        ({"design": {"assignment": "randomized"}}, {"check"}),
        ({"penalty": "firth"}, {"fit", "true_effects"}),
        ({"tie_rule": "both"}, {"network"}),
        ({"columns": {"z": {"from": "a"}}}, {"clean", "network"}),
    ],
)
def test_a_setting_reaches_only_its_stages_and_the_report(tmp_path, change, stages):
    before = plan.plan_jobs(load_config(write_study(tmp_path)))
    after = plan.plan_jobs(load_config(write_config(tmp_path, FULL | change)))
    assert {stage for stage, _ in changed_jobs(before, after)} == stages | {"report"}


def test_another_model_leaves_the_first_alone(tmp_path):
    before = plan.plan_jobs(load_config(write_study(tmp_path, MINIMAL)))
    more = MINIMAL | {"models": {"main": {}, "crude": {"covariates": []}}}
    after = plan.plan_jobs(load_config(write_config(tmp_path, more)))
    assert {name for _, name in changed_jobs(before, after)} == {"crude", "study"}


@pytest.mark.parametrize(
    ("file", "stages", "models"),
    [
        ("units.csv", ["clean", "network"], ["main", "separated"]),
        ("ties.csv", ["network"], ["main", "separated"]),
        ("stable.csv", ["network"], ["separated"]),
    ],
)
def test_a_raw_file_reaches_the_jobs_that_read_it(tmp_path, file, stages, models):
    jobs = plan.plan_jobs(load_config(write_study(tmp_path)))
    readers = {job for job, keys in jobs.items() if str(tmp_path / file) in keys.get("reads", ())}
    assert readers == {(stage, model) for stage in stages for model in models}


def test_a_source_file_reaches_the_first_stage_that_runs_it(tmp_path):
    package = tmp_path / "autog"
    shutil.copytree(sources.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))

    def edit(path):
        before = sources.source_digests(package, tmp_path)
        path.parent.mkdir(exist_ok=True)
        path.write_text("# edited\n")
        return changed_jobs(before, sources.source_digests(package, tmp_path))

    assert edit(package / "fitting" / "__init__.py") == {"impute", "fit"}
    assert edit(package / "report" / "__init__.py") == {"report"}
    assert edit(tmp_path / "notebooks" / "page.py") == {"report"}
    assert edit(package / "unheard_of.py") == {"clean"}
    assert edit(package / "__pycache__" / "errors.pyc") == set()


def test_every_source_pattern_names_real_files_and_stages():
    for pattern, stages in sources.FIRST_USERS.items():
        assert any(sources.PACKAGE.glob(pattern)) or any(sources.CHECKOUT.glob(pattern)), pattern
        assert set(stages) <= set(STAGES)


@pytest.mark.parametrize(("replicates", "jobs"), [(10, 3), (2, 5), (0, 1), (7, 1)])
def test_bootstrap_batches_hold_each_replicate_once(tmp_path, replicates, jobs):
    keys = MINIMAL | {"bootstrap": {"replicates": replicates, "jobs": jobs}}
    batches = plan.bootstrap_batches(load_config(write_config(tmp_path, keys)), "main").values()
    assert [replicate for batch in batches for replicate in batch] == list(range(replicates))
    assert len(batches) == min(replicates, jobs)


def test_resources_grow_with_the_input_and_on_a_retry(tmp_path):
    config = load_config(write_study(tmp_path, MINIMAL | {"draws": 1000}))
    small = needs(config, "g_compute")
    with (tmp_path / "ties.csv").open("r+b") as file:
        file.truncate(60_000_000)
    large = needs(config, "g_compute")
    assert large.threads > small.threads == 1
    assert large.memory_mb > 4000 > small.memory_mb
    assert large.minutes > small.minutes
    assert large.resources()["mem_mb"](None, attempt=2) == 2 * large.memory_mb


def test_a_long_job_shows_its_progress(capsys):
    shown = ""
    with Progress("g_compute main", every=0.01) as progress:
        progress.begin("coding")
        progress.update(1, 4)
        while "25%" not in shown and progress._thread.is_alive():
            shown += capsys.readouterr().err
    assert "g_compute main: coding, 25%" in shown
