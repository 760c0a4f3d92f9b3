"""Make a results folder ready for a run, so that Snakemake reruns just what is out of date."""

import os
import sys
import time
from collections.abc import Iterable, Mapping, Set
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from autog.errors import ConfigError, DataError
from autog.pipeline.checksums import PLANNED_AT, JobName, Settings, foreign_files, settings_hash
from autog.storage import store
from autog.storage.atomic import SCRATCH_PREFIX, atomic, remove
from autog.study import outputs
from autog.study.layout import Layout

_CLOCK_STEP = 2  # seconds; the coarsest that a file system keeps dates in


def claim(layout: Layout) -> BaseFileLock:
    """Unlike Snakemake's lock, the system's lock ends with its process, even a killed one."""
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


def changed_settings(layout: Layout, jobs: Mapping[JobName, Settings]) -> dict[Path, Settings]:
    """The settings files that do not hold what is planned."""
    planned = {layout.settings(*job): settings for job, settings in jobs.items()}
    return {path: settings for path, settings in planned.items() if not _holds(path, settings)}


def write_settings(files: Mapping[Path, Settings]) -> None:
    for path, settings in files.items():
        store.write_json(settings, path)


def _holds(path: Path, settings: Settings) -> bool:
    try:
        return settings_hash(store.read_json(path)) == settings_hash(settings)
    except DataError:
        return False


def schedule(
    layout: Layout,
    jobs: Mapping[JobName, Settings],
    outdated: Set[JobName],
    other_inputs: Iterable[Path] = (),
) -> None:
    """Write the settings files so that Snakemake runs the outdated jobs and those after them.

    It runs a job whose input is both newer than its output and other than it was. No result is
    touched, so a dry run changes none.
    """
    folders = (layout.private / name for name in ("stages", "settings", "logs"))
    _undo_future_dates(layout, [*other_inputs, *(p for one in folders for p in one.rglob("*"))])
    current = {job: settings for job, settings in jobs.items() if job not in outdated}
    restored = changed_settings(layout, current)  # A dry run with other settings wrote over these.
    write_settings(restored)
    for path in restored:
        os.utime(path, (0, 0))
    stamp = {PLANNED_AT: time.time_ns()}
    write_settings({layout.settings(*job): jobs[job] | stamp for job in outdated})


def _undo_future_dates(layout: Layout, paths: Iterable[Path]) -> None:
    now = file_system_time(layout)
    for path in paths:
        if path.exists() and path.stat().st_mtime > now:
            os.utime(path, (now - _CLOCK_STEP,) * 2)


def file_system_time(layout: Layout) -> float:
    """A network disk dates its files by its own clock."""
    clock = layout.private / ".lock"
    clock.touch()
    return clock.stat().st_mtime


def rescue_foreign_files(layout: Layout, jobs: Iterable[JobName]) -> None:
    """Snakemake empties a job's folder before it runs the job."""
    for path in [path for job in jobs for path in foreign_files(layout.stored(*job))]:
        outputs.set_aside(layout, path)
        print(
            f"{path} is not as autog wrote it, so it is now under {layout.set_aside}.",
            file=sys.stderr,
        )
