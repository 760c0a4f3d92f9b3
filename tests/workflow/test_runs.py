"""Real runs of the workflow. They share one finished study, so they stay in one file."""

import csv
import hashlib
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest
from workflow.small_study import (
    FORMULA,
    FULL,
    ID_PREFIX,
    SHELL,
    small_tables,
    write_config,
    write_study,
)

import autog
from autog.errors import FitError
from autog.locations import CHECKOUT
from autog.storage.hashes import folder_hashes
from autog.study.layout import PUBLIC, Layout
from autog.study.results import load_fit, load_results

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

AWKWARD_FOLDER = "my étude $(touch hacked); it's"
ONE_MODEL = FULL | {
    "models": {},
    "bootstrap": {"replicates": 12, "jobs": 1},
    "unit_effects": [],
    "truth": None,
}


def start(config, *flags):
    command = [sys.executable, "-m", "autog", "run", config, *flags]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=config.parent, start_new_session=True, **output)


def finish(process, status=0):
    printed, _ = process.communicate()
    assert process.returncode == status, printed
    return printed


def stages_shown(printed):
    return re.findall(r"^ ?\d+/\d+  (\w+)", printed, re.M)


def stages_to_rerun(config):
    return set(re.findall(r"^rule (\w+):", finish(start(config, "--dry-run")), re.M)) - {"all"}


def fingerprints(folder):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.glob("*.csv")}


def kill_during(process, log):
    """End a run as a power cut would, once the job with this log has begun."""
    while not log.exists():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    finish(process, -signal.SIGKILL)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two studies at once: a full one, and its first model on shuffled rows, killed and resumed."""
    folder = tmp_path_factory.mktemp("runs")
    config = write_study(folder / AWKWARD_FOLDER)
    raw = fingerprints(config.parent)
    full = start(config, "--cores", "2")

    other = write_study(folder / "killed", ONE_MODEL, shuffle=True)
    killed = Layout(other.parent / "results")
    kill_during(start(other, "tables", "--cores", "1"), killed.log("fit", "main"))
    assert not killed.effects.exists()
    resumed = finish(start(other, "tables", "--cores", "1"))

    printed = finish(full)
    layout = Layout(config.parent / "results")
    results = load_results(layout.output)
    return SimpleNamespace(**locals())


def test_the_public_outputs_are_those_promised(runs):
    assert {path.name for path in runs.layout.output.iterdir()} == {
        *("report.html", "coefficients.csv", "effects.csv", "tables", "figures", "private"),
        *("manuscript.docx", "analysis.ipynb"),
    }
    assert ",".join(pd.read_csv(runs.layout.coefficients)) == (
        "model,method,variable,term,estimate,std_error,ci_low,ci_high"
    )
    assert ",".join(pd.read_csv(runs.layout.effects)) == (
        "model,method,policy,allocation,reference,subgroup,scale,estimand,estimate,std_error,"
        "ci_low,ci_high,interval,level,mc_error"
    )


def test_every_job_has_a_log_and_an_output_in_an_open_format(runs):
    private = runs.layout.private
    jobs = [(path.parent.name, path.stem) for path in private.glob("settings/*/*.json")]
    jobs = [job for job in jobs if job[0] != "check" or job[1].endswith(".quick")]
    assert len({stage for stage, _ in jobs}) == 13
    for job in jobs:
        assert "finished" in runs.layout.log(*job).read_text()
        files = list(runs.layout.stored(*job).glob("[!.]*"))
        assert files
        assert {file.suffix for file in files if file.name != PUBLIC} <= {".json", ".parquet"}


@pytest.mark.parametrize("method", ["pseudolikelihood", "coding"])
def test_the_api_gives_the_same_numbers(runs, method):
    units, ties, _ = small_tables()
    model = autog.NetworkModel(
        units, ties, id="id", treatment="a", outcome="y", covariates=["smokes"]
    )
    fit = model.fit(method=method, seed=7)
    common = {"tolerance": 0.005, "seed": 7}
    curve = {"allocation": [0.3, 0.6], **common}
    policies = [autog.Policy.top(0.25, name=FORMULA), autog.Policy.bernoulli(0.25, name=SHELL)]
    by_group = fit.effects(draws=40, subgroups=["urban"], **curve)
    results = runs.results
    of_curve = results.effects["policy"] == "bernoulli"
    of_all = results.effects["subgroup"] == "all"
    pairs = [
        (results.coefficients, fit.coefficients()),
        (results.effects[of_curve & of_all], fit.effects(draws=40, **curve)),
        (results.effects[of_curve & ~of_all], by_group[by_group["subgroup"] != "all"]),
        (results.bands, fit.effects(draws=40, interval="simultaneous", **curve)),
        (results.comparisons, fit.analyze(policies, draws=40, **common).comparisons()),
        (
            results.bootstrap.query("policy == 'bernoulli' and subgroup == 'all'"),
            fit.effects(draws=12, interval="bootstrap", **curve),
        ),
    ]
    for stored, expected in pairs:
        rows = stored[(stored["model"] == "main") & (stored["method"] == method)]
        pd.testing.assert_frame_equal(
            rows[expected.columns].reset_index(drop=True),
            expected.reset_index(drop=True),
            check_dtype=False,
            rtol=1e-9,  # the jobs' linear algebra has one thread, and may sum in another order
        )


def test_the_default_checks_include_the_outcomes_fit(runs):
    assert set(runs.results.checks) == {
        "observed_mean",
        "randomization",
        "second_opinions",
        *("sampler", "outcome_fit", "e_values", "overlap", "simpler_models", "stable_sets"),
    }


def test_true_effects_follow_the_stated_parameters(runs):
    # With only the treatment's coefficient of 1, the direct effect is expit(1) - expit(0).
    truth = runs.results.true_effects.query("subgroup == 'all'").groupby("estimand")["estimate"]
    assert truth.get_group("direct").to_list() == pytest.approx([0.2311] * 4, abs=0.015)
    assert truth.get_group("spillover").to_list() == pytest.approx([0] * 4, abs=0.015)


def test_a_killed_run_resumes_to_the_same_tables_whatever_the_cores_rows_and_batches(runs):
    assert "fit" in stages_shown(runs.resumed)
    assert "clean" not in stages_shown(runs.resumed)
    for name in ("coefficients.csv", "effects.csv"):
        lines = (runs.layout.output / name).read_text().splitlines()
        of_main = [line for line in lines if not line.startswith("separated,")]
        assert (runs.killed.output / name).read_text().splitlines() == of_main
    assert not list(runs.killed.output.rglob(".partial-*"))


def test_a_failed_fit_is_named_and_gives_no_numbers(runs):
    (failure,) = runs.results.failures
    assert (failure.model, failure.method) == ("separated", "coding")
    assert failure.error == "SeparationError"
    assert failure.message in " ".join(runs.printed.split())
    assert "the estimated direct effect" in " ".join(runs.printed.split())
    assert "jobid" not in runs.printed
    assert "firth" in runs.layout.report.read_text().lower()
    for table in (runs.results.coefficients, runs.results.effects, runs.results.bootstrap):
        assert set(table.query("model == 'separated'")["method"]) == {"pseudolikelihood"}
    with pytest.raises(FitError, match="rare"):
        load_fit(runs.layout.output, "separated", "coding")


def test_only_the_private_folder_holds_ids(runs):
    holders = {
        path.relative_to(runs.layout.output).parts[0]
        for path in runs.layout.output.rglob("*")
        if path.is_file() and re.search(rf"{ID_PREFIX}0\d{{3}}".encode(), path.read_bytes())
    }
    assert holders == {"private"}
    assert ID_PREFIX not in runs.printed
    assert pd.read_csv(runs.layout.unit_effects)["id"].str.startswith(ID_PREFIX).all()
    for table in runs.layout.exports[0].glob("*.csv"):
        assert "id" not in pd.read_csv(table), table


def test_users_text_stays_text(runs):
    assert not [*runs.folder.rglob("hacked"), *CHECKOUT.glob("hacked")]
    with runs.layout.effects.open(newline="", encoding="utf-8") as file:
        policies = {row["policy"] for row in csv.DictReader(file)}
    assert policies == {"bernoulli", f"'{FORMULA}", SHELL}


def test_raw_files_are_not_written(runs):
    assert fingerprints(runs.config.parent) == runs.raw
    assert {path.name for path in runs.config.parent.iterdir()} == {
        *("study.yaml", "units.csv", "ties.csv", "stable.csv", "results")
    }


def test_a_change_reruns_only_what_follows_it_and_a_second_run_does_nothing(runs):
    before = fingerprints(runs.layout.output)
    try:
        write_config(runs.config.parent, FULL | {"draws": 41})
        following = {"resample", "g_compute", "check", "tables", "report"}
        assert stages_to_rerun(runs.config) == following
    finally:
        write_config(runs.config.parent, FULL)
    assert "Nothing to be done" in finish(start(runs.config))
    assert fingerprints(runs.layout.output) == before


def test_a_primary_fit_that_fails_is_refused_with_the_old_results_whole(runs, tmp_path):
    shutil.copytree(runs.config.parent, tmp_path, dirs_exist_ok=True)
    before = folder_hashes(tmp_path / "results")
    units, _, _ = small_tables()
    units.assign(y=units["a"]).to_csv(tmp_path / "units.csv", index=False)
    printed = finish(start(write_config(tmp_path, ONE_MODEL)), status=1)
    assert printed.count("The model 'main' failed by pseudolikelihood") == 1
    assert "Traceback" not in printed
    assert folder_hashes(tmp_path / "results") == before


def test_damage_is_rebuilt_and_the_users_files_stay_whatever_the_clocks_say(runs):
    layout = runs.killed
    effects = layout.effects.read_bytes()
    layout.exports[1].mkdir()
    mine = [layout.exports[1] / "mine.png", layout.stored("g_compute", "main") / "mine.txt"]
    for path in (*mine, layout.effects):
        path.write_text("mine")
    (layout.stored("g_compute", "main") / "bands.parquet").unlink()
    for path in layout.output.rglob("*"):
        os.utime(path, (time.time() + 600,) * 2)
    printed = finish(start(runs.other, "tables", "-c1"))
    assert stages_shown(printed) == ["g_compute", "tables"]
    assert layout.effects.read_bytes() == effects
    kept = layout.output / "effects.kept-1.csv"
    assert str(kept) in printed
    for path in (kept, mine[0], layout.set_aside / mine[1].relative_to(layout.output)):
        assert path.read_text() == "mine"


def test_the_manifest_has_the_hash_of_each_raw_file(runs):
    hashes = {path.name: hashlib.sha256(raw).hexdigest() for path, (_, raw) in runs.raw.items()}
    assert runs.results.provenance.input_hashes == hashes


def test_a_job_that_cannot_write_says_so_and_leaves_no_part(runs, tmp_path):
    shutil.copytree(runs.layout.output, tmp_path, dirs_exist_ok=True)
    layout = Layout(tmp_path)
    job = subprocess.run(
        [sys.executable, "-m", "autog", "stage", layout.settings("tables")],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
    )
    assert job.returncode == 1
    assert "free space" in layout.log("tables").read_text()
    assert not layout.effects.exists()
    assert not layout.report.exists()
