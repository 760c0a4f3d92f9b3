"""Make a results folder ready for a run, so that Snakemake reruns just what is out of date."""

import os
import sys
import time
from collections.abc import Iterable, Set
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from autog.errors import ConfigError
from autog.pipeline.checksums import PLANNED_AT, changed_settings, foreign_files
from autog.pipeline.plan import Jobs
from autog.pipeline.settings import JobName
from autog.storage import store
from autog.storage.atomic import SCRATCH_PREFIX, atomic, remove
from autog.study import outputs
from autog.study.layout import Layout

_CLOCK_STEP = 2  # seconds; the coarsest that a file system keeps dates in


def claim(layout: Layout) -> BaseFileLock:
    """Lock the folder for this run, and clear away what an interrupted run left.

    The lock is the system's, which unlike Snakemake's ends with its process, even a killed one.
    """
    refuse_foreign(layout)
    if not _is_ours(layout):
        if not (layout.private / ".gitignore").exists():
            with atomic(layout.private / ".gitignore") as draft:
                draft.write_text("# This folder holds ids and people's values.\n*\n")
        store.write_json({}, layout.ledger)
    lock = FileLock(layout.private / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ConfigError(
            f"Another run is writing to {layout.output}. Wait for it, or give this study another "
            "`output`."
        ) from None
    for folder in ("", "*/", "private/*/*/"):
        for leftover in layout.output.glob(f"{folder}{SCRATCH_PREFIX}*"):
            remove(leftover)
    # A killed Snakemake leaves these, and would not resume under a profile other than ours.
    for name in ("locks", "incomplete"):
        for leftover in layout.private.glob(f".snakemake/{name}/*"):
            remove(leftover)
    return lock


def refuse_foreign(layout: Layout) -> None:
    """Refuse a folder with results that some other program wrote."""
    for folder in (*layout.output.parents, layout.output, layout.private, *layout.exports):
        if folder.exists() and not folder.is_dir():
            raise ConfigError(f"output: {folder} is a file. Move it away, or name another folder.")
    ours = [*layout.main_files(), layout.private / "stages", layout.private / "logs"]
    if not _is_ours(layout) and (strangers := [path for path in ours if path.exists()]):
        raise ConfigError(
            f"output: a run would replace {strangers[0]}, which autog has no record of "
            "writing. Move it away, or give the results a folder of their own."
        )


def _is_ours(layout: Layout) -> bool:
    return layout.ledger.exists() or any(layout.private.glob("settings/*/study.json"))


def schedule(
    layout: Layout, jobs: Jobs, outdated: Set[JobName], other_inputs: Iterable[Path]
) -> None:
    """Write the settings files so that Snakemake runs the outdated jobs and those after them.

    Snakemake runs a job when an input has changed and is newer than the job's output. So an
    outdated job's settings get a time stamp. No result is touched, and a dry run changes none.
    """
    folders = (layout.private / name for name in ("stages", "settings", "logs"))
    now = file_system_time(layout)
    for path in [*other_inputs, *(path for folder in folders for path in folder.rglob("*"))]:
        if path.exists() and path.stat().st_mtime > now:  # A future date would hide a change.
            os.utime(path, (now - _CLOCK_STEP,) * 2)
    current = {job: settings for job, settings in jobs.items() if job not in outdated}
    for job in changed_settings(layout, current):  # A dry run with other settings wrote these.
        jobs[job].write(layout.settings(*job))
        os.utime(layout.settings(*job), (0, 0))
    for job in outdated:
        jobs[job].write(layout.settings(*job), **{PLANNED_AT: time.time_ns()})


def file_system_time(layout: Layout) -> float:
    """The time by the clock of the results' disk, which on a network may differ from ours."""
    clock = layout.private / ".lock"
    clock.touch()
    return clock.stat().st_mtime


def rescue_foreign_files(layout: Layout, jobs: Iterable[JobName]) -> None:
    """Set aside the user's files in the jobs' folders, which Snakemake empties for a rerun."""
    for path in [path for job in jobs for path in foreign_files(layout.stored(*job))]:
        outputs.set_aside(layout, path)
        print(
            f"{path} is not as autog wrote it, so it is now under {layout.set_aside}.",
            file=sys.stderr,
        )
