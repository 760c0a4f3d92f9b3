"""Which jobs a change touches first. Later jobs follow through their inputs."""

import inspect
import pkgutil
import re

import pytest
from workflow.small_study import FORMULA, FULL, MINIMAL, write_config, write_study

from autog.pipeline import plan, sources
from autog.pipeline.progress import ProgressLine
from autog.pipeline.registry import STAGES
from autog.pipeline.resources import needs
from autog.pipeline.settings import BootstrapSettings
from autog.study.config import load_config

ANALYSES = {"g_compute", "bootstrap_effects"}


def changed_jobs(before, after):
    return {job for job in after if job not in before or stored(before[job]) != stored(after[job])}


def stored(settings):
    return settings.model_dump(mode="json")


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"title": "Another"}, set()),
        ({"report": {"min_cell": 5}}, {"tables"}),
        ({"draws": 50}, {"resample", "check"}),
        ({"level": 0.9}, {*ANALYSES, "true_effects", "unit_effects", "check"}),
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
    readers = {job for job, keys in jobs.items() if tmp_path / file in keys.reads}
    assert readers == {(stage, model) for stage in stages for model in models}


def test_a_job_comes_after_the_jobs_of_its_own_model_that_it_reads(tmp_path):
    jobs = plan.plan_jobs(load_config(write_study(tmp_path)))
    after = {job: {"/".join(one) for one in settings.after} for job, settings in jobs.items()}
    batches = {"bootstrap/separated.1", "bootstrap/separated.2"}
    assert after["bootstrap_effects", "separated"] == {"fit/separated", *batches}
    assert after["true_effects", "study"] == {"network/main"}
    assert after["check", "main.quick"] == {"fit/main", "g_compute/main"}
    assert after["check", "main.confounding"] == {"fit/main"}
    assert after["tables", "study"] > {"g_compute/main", "unit_effects/separated"}
    stopping = {job for job, settings in jobs.items() if settings.primary}
    assert stopping == {("fit", "main"), ("resample", "main"), ("g_compute", "main")}


def test_every_stage_has_its_function_its_rule_and_its_row_in_the_manual():
    files = (sources.CHECKOUT / "workflow" / "rules").glob("*.smk")
    rules = re.findall(r"^rule (\w+):", "".join(path.read_text() for path in files), re.M)
    assert sorted(rules) == sorted(STAGES)
    manual = (sources.CHECKOUT / "docs" / "workflow.md").read_text(encoding="utf-8")
    for place, (name, stage) in enumerate(STAGES.items()):
        function = pkgutil.resolve_name(f"autog.pipeline.stages.{stage.function}")
        assert inspect.get_annotations(function, eval_str=True)["settings"] is stage.settings
        assert set(stage.after) <= set(list(STAGES)[:place])
        assert f"| `{name}` |" in manual


@pytest.mark.parametrize(
    ("file", "changed"),
    [
        ("autog/fitting/newton.py", (True, True)),
        ("autog/unheard_of.py", (True, True)),
        ("autog/report/page.py", (False, True)),
        ("notebooks/page.py", (False, True)),
        ("autog/__pycache__/errors.pyc", (False, False)),
    ],
)
def test_an_edit_changes_the_digests_of_computation_and_report(tmp_path, file, changed):
    before = sources.source_digests(tmp_path / "autog", tmp_path)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("# edited")
    after = sources.source_digests(tmp_path / "autog", tmp_path)
    assert (before.computation != after.computation, before.report != after.report) == changed


def test_an_edit_to_the_report_reruns_only_the_report(tmp_path, monkeypatch):
    config = load_config(write_study(tmp_path))
    before = plan.plan_jobs(config)
    edited = sources.source_digests()._replace(report="edited")
    monkeypatch.setattr(plan, "source_digests", lambda: edited)
    assert changed_jobs(before, plan.plan_jobs(config)) == {("report", "study")}


@pytest.mark.parametrize(("replicates", "jobs"), [(10, 3), (2, 5), (0, 1), (7, 1)])
def test_bootstrap_batches_hold_each_replicate_once(tmp_path, replicates, jobs):
    keys = MINIMAL | {"bootstrap": {"replicates": replicates, "jobs": jobs}}
    batches = BootstrapSettings.by_job(load_config(write_config(tmp_path, keys))).values()
    assert [k for batch in batches for k in range(batch.start, batch.stop)] == list(
        range(replicates)
    )
    assert len(batches) == min(replicates, jobs)


def test_resources_grow_with_the_input_and_on_a_retry(tmp_path):
    config = load_config(write_study(tmp_path, MINIMAL | {"draws": 1000}))
    passes = STAGES["g_compute"].passes
    small = needs(config, passes)
    with (tmp_path / "ties.csv").open("r+b") as file:
        file.truncate(60_000_000)
    large = needs(config, passes)
    assert large.threads > small.threads == 1
    assert large.memory_mb > 4000 > small.memory_mb
    assert large.minutes > small.minutes
    assert needs(config, passes, attempt=2).memory_mb == 2 * large.memory_mb
    with (tmp_path / "ties.csv").open("r+b") as file:
        file.truncate(600_000_000)
    assert needs(config, passes).threads == 1  # A second copy of the network would pass 16 GB.


def test_a_long_job_shows_its_progress(capsys):
    shown = ""
    with ProgressLine("g_compute main", every=0.01) as progress:
        progress.begin("coding")
        progress.update(1, 4)
        while "25%" not in shown and progress._thread.is_alive():
            shown += capsys.readouterr().err
    assert "g_compute main: coding, 25%" in shown
