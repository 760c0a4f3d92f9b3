"""What stops a run before it computes, and what never starts one."""

import subprocess
import sys

import pytest
from workflow.small_study import MINIMAL, write_config, write_study

from autog.cli import app
from autog.errors import ConfigError
from autog.locations import CHECKOUT
from autog.pipeline import command, folder, interpreter, launch, loading, server
from autog.storage import store
from autog.study.layout import Layout


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def test_help_loads_no_numerical_library_and_planning_only_numpy():
    show = "print(*sys.modules)"
    code = f"import autog.cli, sys; {show}; import autog.pipeline.launch, autog.pipeline.loading"
    for_help, for_planning = python("-c", f"{code}; {show}", check=True).stdout.splitlines()
    assert "numpy" not in for_help.split()
    assert not {"numba", "pandas", "scipy.special", "statsmodels"} & set(for_planning.split())


def test_a_job_limits_linear_algebra_to_one_thread_before_numpy_loads(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    code = """
import os, sys, autog.cli
def stop_at_numpy(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        os._exit(40 + int(os.environ["OPENBLAS_NUM_THREADS"]))
sys.addaudithook(stop_at_numpy)
autog.cli.main()
"""
    assert python("-c", code, "stage", "unread.json").returncode == 41


def test_check_prints_what_was_understood_and_writes_nothing(tmp_path):
    result = python("-m", "autog", "check", write_study(tmp_path, MINIMAL), check=True)
    assert "160" in result.stdout
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("command", "change", "expected"),
    [
        (["autog", "run"], {"alocations": [0.5]}, ["study.yaml", "'allocations'"]),
        (["autog", "run"], {"terms": ["a:smoke"]}, ["smokes"]),
        (["snakemake", "-c1", "--configfile"], {"outcome": "yy"}, ["units.csv", "'y'"]),
        (["autog", "run"], {"units": {"path": "absent.csv", "id": "id"}}, ["absent.csv"]),
    ],
)
def test_bad_input_stops_with_one_message(tmp_path, command, change, expected):
    result = python("-m", *command, write_study(tmp_path, MINIMAL | change), cwd=CHECKOUT)
    assert result.returncode == 1
    assert result.stderr.count("Error") == 1
    assert "Traceback" not in result.stderr
    assert all(words in result.stderr for words in expected), result.stderr
    assert not (tmp_path / "results" / "private" / "logs").exists()


def test_a_failed_download_leaves_the_files_that_were_there(tmp_path):
    download = {"dataset": "delhi-hiv", "local_copy": "stable.csv"}  # so no server is asked
    path = write_study(tmp_path, MINIMAL | {"download": download})
    (tmp_path / "ties.csv").unlink()
    before = (tmp_path / "units.csv").read_bytes()
    assert "SHA-256" in python("-m", "autog", "run", path).stderr
    assert (tmp_path / "units.csv").read_bytes() == before


def test_a_study_inherits_nothing_from_the_default_one(tmp_path):
    assert len(loading.load_study([], {}).resolved_models()) > 1
    study = loading.load_for_targets([], [write_config(tmp_path, MINIMAL)], {})
    assert (list(study.resolved_models()), study.truth) == (["main"], None)


@pytest.mark.parametrize(
    "asked", [["paper"], ["--target-jobs", "scenario:model=low-200", "--mode", "remote"]]
)
def test_the_targets_choose_a_simulation_here_and_in_a_cluster_job(tmp_path, asked):
    if "paper" not in asked:  # A cluster job finds its settings written.
        store.write_json({}, Layout(tmp_path).settings("scenario", "low-200"))
    flags = ["-n", "--config", f"output={tmp_path}", "most_data_sets=1"]
    result = python("-m", "snakemake", *asked, *flags, cwd=CHECKOUT)
    assert result.returncode == 0, result.stderr
    assert "rule scenario:" in result.stdout + result.stderr
    assert not Layout(tmp_path).settings("fit", "main").exists()


def test_config_flags_are_laid_over_the_file_and_checked(tmp_path):
    path = write_config(tmp_path, MINIMAL | {"bootstrap": {"replicates": 9}})
    config = loading.load_study([path], {"seed": 2, "bootstrap": {"jobs": "3"}, "output": "other"})
    assert (config.seed, config.bootstrap.replicates, config.bootstrap.jobs) == (2, 9, 3)
    assert config.output == tmp_path / "other"
    with pytest.raises(ConfigError, match="Did you mean 'seed'"):
        loading.load_study([path], {"sead": 2})
    with pytest.raises(ConfigError, match="one config file"):
        loading.load_study([path, path], {})
    with pytest.raises(ConfigError, match="placeholders"):
        loading.load_study([path], {"output": "{name}"})


def test_an_override_leaves_unset_keys_unset(tmp_path):
    path = write_config(tmp_path, MINIMAL)
    assert loading.load_study([path], {"missing": "impute"}).interval == "wald"


def test_a_folder_serves_one_run_at_a_time(tmp_path):
    held = folder.claim(Layout(tmp_path))
    with pytest.raises(ConfigError, match="Another run"):
        folder.claim(Layout(tmp_path))
    held.release()
    folder.claim(Layout(tmp_path)).release()


def test_someone_elses_results_are_refused_by_check_too(tmp_path):
    config = loading.load_study([write_config(tmp_path, MINIMAL)], {})
    layout = Layout(config.output)
    layout.output.mkdir()
    layout.effects.touch()
    with pytest.raises(ConfigError, match=r"effects\.csv"):
        folder.claim(layout)
    with pytest.raises(ConfigError, match=r"effects\.csv"):
        launch.check_paths(config)


def test_a_killed_snakemakes_lock_is_cleared(tmp_path):
    folder.claim(Layout(tmp_path)).release()
    stale = tmp_path / "private/.snakemake/locks/0.output.lock"
    stale.parent.mkdir(parents=True)
    stale.touch()
    folder.claim(Layout(tmp_path)).release()
    assert not stale.exists()


@pytest.fixture
def started_with(tmp_path, monkeypatch):
    """What `autog run` hands to Snakemake, from a folder that has a profile of its own."""
    study = write_config(tmp_path, MINIMAL)
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("keep-going: true")
    monkeypatch.chdir(tmp_path)
    seen = []
    monkeypatch.setattr(server, "start", lambda: None)
    monkeypatch.setattr(command.cli, "args_to_api", lambda arguments, _: seen.append(arguments))

    def start(*flags):
        app(["run", str(study), *flags], standalone_mode=False)
        return seen.pop()

    return start


@pytest.mark.parametrize(
    "flags",
    [["--config", "output=x"], ["--config=output=x"], ["-Coutput=x"], ["-Coutput=x", "--", "all"]],
)
def test_every_spelling_of_a_flag_counts(started_with, tmp_path, flags):
    arguments = started_with(*flags)
    config = loading.load_study([], command.cli.parse_config(arguments.config))
    assert (config.seed, config.output) == (7, tmp_path / "x")
    assert arguments.directory == tmp_path / "x" / "private"
    assert arguments.nolock
    assert arguments.rerun_incomplete


def test_autogs_defaults_yield_to_flags_and_profiles(started_with):
    plain = started_with()
    assert plain.cores
    assert plain.quiet
    bundled = started_with("-pnj1")
    assert (bundled.cores, bundled.jobs, bundled.quiet) == (None, 1, None)
    cluster = started_with("--profile=workflow/profiles/slurm/")
    assert (cluster.cores, cluster.executor, cluster.nolock) == (1024, "slurm", True)


def test_a_job_keeps_the_users_python_path(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/sitecustomize.py").write_text("import os; os._exit(42)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "mine")
    interpreter.anchor_python_path()
    assert subprocess.call(f"{interpreter.autog_command()} --help", shell=True, cwd="/") == 42
