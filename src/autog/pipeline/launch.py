"""What Snakemake does around the jobs: load and check the study, claim its folder, and sum up."""

import hashlib
import os
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import BaseFileLock
from platformdirs import user_cache_path
from pydantic import ValidationError

from autog.errors import ConfigError, DataError
from autog.locations import CHECKOUT, PACKAGE
from autog.pipeline.checksums import JobName, Settings, outdated_jobs
from autog.pipeline.folder import (
    changed_settings,
    claim,
    file_system_time,
    refuse_foreign,
    rescue_foreign_files,
    schedule,
    write_settings,
)
from autog.pipeline.job import ERROR_MARK
from autog.pipeline.plan import downloaded_files, raw_files
from autog.storage import store
from autog.study import outputs
from autog.study.config import StudyConfig, load_config
from autog.study.layout import Layout

__all__ = [
    "STUDY_KEY",
    "anchor_python_path",
    "autog_command",
    "changed_settings",
    "check_paths",
    "load_module_study",
    "load_study",
    "start",
    "write_settings",
]

STUDY_KEY = "study_file"


def autog_command(under_conda: bool = False) -> str:
    """Shell words that start this very copy of the library, under this Python or the job's own.

    The shell fills in the user's PYTHONPATH, so a change to that reruns nothing.
    """
    python, path = ("python", _alone()) if under_conda else (sys.executable, PACKAGE.parent)
    start = f"{shlex.quote(python)} -P -m autog"
    if CHECKOUT.is_relative_to(PACKAGE) and not under_conda:
        return start  # It is installed, and its neighbors must not come before the user's.
    return f"PYTHONPATH={shlex.quote(str(path))}${{PYTHONPATH:+:$PYTHONPATH}} {start}"


def anchor_python_path() -> None:
    """The jobs run in another folder, where a relative entry would mean something else."""
    if entries := os.environ.get("PYTHONPATH"):
        os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries.split(os.pathsep)))


def _alone() -> Path:
    """A folder that shows the library without the packages beside it, which would hide conda's."""
    name = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:16]
    folder = Path(os.environ.get("AUTOG_CACHE_DIR") or user_cache_path("autog"), f"library-{name}")
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / PACKAGE.name).symlink_to(PACKAGE)
    return folder


def load_study(configfiles: Sequence[Path], given: Mapping[str, Any]) -> StudyConfig:
    """The study that Snakemake's `--configfile` names, with its `--config` values laid over it.

    The default study is used only when no file is named, so no other study inherits from it.
    """
    overrides = dict(given)
    files = [*configfiles, *([overrides.pop(STUDY_KEY)] if STUDY_KEY in overrides else [])]
    if len(files) > 1:
        raise ConfigError("A study has one config file. Merge the files, and name only that one.")
    path = Path(files[0]) if files else CHECKOUT / "config.yaml"
    config = load_config(path)
    if overrides:
        keys = _merged(config.model_dump(mode="json", exclude_unset=True), overrides)
        try:
            config = StudyConfig.model_validate(keys, context={"folder": path.absolute().parent})
        except ValidationError as error:
            first = error.errors()[0]
            where = "".join(f"{step}: " for step in first["loc"])
            reason = first["msg"].removeprefix("Value error, ")
            raise ConfigError(f"--config: {where}{reason}") from None
    for written in [config.output, *downloaded_files(config)]:
        if set("{}<>") & set(str(written)):
            raise ConfigError(
                f"{path}: Snakemake takes {{ }} and < > in a path for placeholders, so it cannot "
                f"write to {written}. Set `output` to a folder without them."
            )
    return config


def load_module_study(given: Mapping[str, Any]) -> StudyConfig:
    """The study that another workflow's `module` statement names."""
    if STUDY_KEY not in given:
        raise ConfigError(f'Give the module its study: config: {{"{STUDY_KEY}": "study.yaml"}}.')
    return load_study([], given)


def _merged(keys: Any, overrides: Any) -> Any:
    if not (isinstance(keys, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**keys, **{key: _merged(keys.get(key), value) for key, value in overrides.items()}}


@dataclass
class Run:
    """A results folder that this process holds until it ends."""

    layout: Layout
    lock: BaseFileLock
    started: float

    def describe_success(self) -> str:
        layout, lines = self.layout, self._kept_files()
        if not layout.report.exists():
            return "\n".join([*lines, f"Results: {layout.output}"])
        if layout.stored("tables").exists():  # A simulation study has none.
            notes = store.read_record(layout.stored("tables"), tables=False)
            for failure in notes["failures"]:
                lines.append("Failed: {model}, {method}, {stage}: {message}".format(**failure))
            if notes["warnings"]:
                lines.append(f"Warnings to read in the report: {len(notes['warnings'])}")
        return "\n".join([*lines, f"Report: {layout.report}"])

    def describe_failure(self) -> str:
        """The errors that this run's jobs logged, each once. On a cluster only logs have them."""
        messages = []
        for log in sorted((self.layout.private / "logs").glob("*/*.log")):
            if log.stat().st_mtime >= self.started:
                _, mark, message = log.read_text("utf-8", "replace").partition(f"\n{ERROR_MARK}")
                if mark:
                    messages.append(ERROR_MARK + message.strip())
        errors = list(dict.fromkeys(messages)) or [
            f"{ERROR_MARK}a job was interrupted, or ran out of memory, time or disk space. "
            "The same command resumes the run."
        ]
        return "\n".join([*self._kept_files(), *errors])

    def withdraw_unfinished(self) -> None:
        """Snakemake puts back the earlier results of a job that failed."""
        for stage in outputs.read_ledger(self.layout) or ():
            if not self.layout.stored(stage).exists():
                outputs.withdraw(self.layout, stage)

    def _kept_files(self) -> list[str]:
        return [f"Kept for you to look at: {path}" for path in outputs.kept_files(self.layout)]


# Another workflow reads this one's rules anew for each of its `use rule` statements.
_runs: dict[Layout, Run] = {}


def start(
    layout: Layout,
    jobs: Mapping[JobName, Settings],
    dry_run: bool,
    study: StudyConfig | None = None,
) -> Run:
    """Check the `study` if it has changed, claim the folder, and write the jobs' settings."""
    if layout in _runs:
        return _runs[layout]
    outdated = outdated_jobs(layout, jobs)
    if study and _needs_check(study, layout, jobs, outdated):
        _check_files(study)
        outdated = outdated_jobs(layout, jobs)  # That took seconds, in which files can change.
    _runs[layout] = Run(layout, claim(layout), file_system_time(layout))
    if not dry_run:
        rescue_foreign_files(layout, jobs)
    schedule(layout, jobs, outdated, downloaded_files(study) if study else ())
    return _runs[layout]


def _needs_check(
    study: StudyConfig, layout: Layout, jobs: Mapping[JobName, Settings], outdated: set[JobName]
) -> bool:
    if not all(path.is_file() for path in raw_files(study)):
        return True
    changed = changed_settings(layout, jobs) or any("reads" in jobs[job] for job in outdated)
    return bool(changed) and all(path.exists() for path in downloaded_files(study))


def check_paths(config: StudyConfig) -> None:
    if config.download and (copy := config.download.local_copy) and not copy.is_file():
        raise DataError(f"download.local_copy: there is no file {copy}. Correct the path.")
    refuse_foreign(Layout(config.output))


def _check_files(config: StudyConfig) -> None:
    """`autog check`, in a process of its own, so that Snakemake does not keep the data."""
    check_paths(config)
    check = subprocess.run(
        f"{autog_command()} preflight",
        shell=True,
        input=config.model_dump_json(exclude_unset=True).encode(),
        capture_output=True,
    )
    if check.returncode:
        message = os.fsdecode(check.stderr).strip().removeprefix(ERROR_MARK)
        raise DataError(message or "The check of the files was killed. Give it more memory.")
