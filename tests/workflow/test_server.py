"""A command that the job server runs behaves as if it had a process of its own."""

import os
import signal
import subprocess
import sys

import pytest
from workflow.small_study import MINIMAL, write_study

from autog.network.annealing import anneal
from autog.pipeline import folder, plan, server, warm_up
from autog.storage import store
from autog.study.config import load_config
from autog.study.layout import Layout

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has a job server.")


@pytest.fixture(scope="module")
def relayed():
    server.start()
    environment = os.environ | server.variables()

    def start(*arguments, **options):
        command = [sys.executable, "-X", "importtime", "-m", "autog", *arguments]
        pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
        return subprocess.Popen(command, env=environment, text=True, **pipes, **options)

    yield start
    server.stop()


@pytest.fixture
def layout(tmp_path):
    config = load_config(write_study(tmp_path, MINIMAL))
    layout, jobs = Layout(config.output), plan.plan_jobs(config)
    folder.claim(layout).release()
    folder.schedule(layout, jobs, set(jobs), [])
    return layout


def test_a_job_imports_nothing_itself(relayed, layout):
    job = relayed("stage", layout.settings("clean", "main"))
    _, imported = job.communicate()
    assert job.returncode == 0
    assert len(store.read_table(layout.stored("clean", "main"), "units")) == 160
    assert "autog.relay" in imported
    assert "pandas" not in imported


def test_the_folder_streams_and_status_are_the_commands_own(relayed, tmp_path):
    write_study(tmp_path, MINIMAL)
    good, bad = (relayed("check", name, cwd=tmp_path) for name in ("study.yaml", "absent.yaml"))
    assert "160 read" in good.communicate()[0]
    assert "absent.yaml" in bad.communicate()[1]
    assert (good.returncode, bad.returncode) == (0, 1)


def test_killing_a_command_ends_its_work(relayed, tmp_path):
    os.mkfifo(tmp_path / "input")
    with (tmp_path / "input").open("r+b", buffering=0) as endless:
        command = relayed("preflight", stdin=endless)
        endless.write(b" " * 2**17)  # More than a pipe holds, so this waits for the work to begin.
        command.kill()
        command.communicate(timeout=60)  # The streams close only when the work has ended too.
    assert command.returncode == -signal.SIGKILL


def test_jobs_that_run_elsewhere_are_not_told_of_the_server(relayed):
    (name,) = server.variables()
    server.offer_to_jobs(they_run_here=False)
    assert name not in os.environ
    assert not server.variables()


def test_each_step_of_warming_up_works():
    """The server would hide a fault in one, and jobs would only be slower."""
    warm_up.import_library()
    warm_up.prepare_stages()
    warm_up.run_kernels()
    warm_up.import_report()
    assert {"papermill", "autog.pipeline.stages.effects"} <= set(sys.modules)
    assert anneal.signatures
