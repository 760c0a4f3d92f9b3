"""What Snakemake does around the jobs: check the study, claim its folder, and sum up the run."""

import os
import shutil
import subprocess
import textwrap
from dataclasses import dataclass
from functools import partial

from filelock import BaseFileLock

from autog.errors import DataError
from autog.pipeline import folder, server
from autog.pipeline.checksums import changed_settings, outdated_jobs
from autog.pipeline.interpreter import autog_command
from autog.pipeline.job import ERROR_MARK
from autog.pipeline.plan import Config, Jobs, downloaded_files
from autog.pipeline.settings import JobName
from autog.storage import store
from autog.study import outputs
from autog.study.config import StudyConfig
from autog.study.layout import Layout


@dataclass
class Run:
    """A results folder that this process holds until it ends."""

    layout: Layout
    lock: BaseFileLock
    started: float

    def describe_success(self) -> str:
        return "\n".join([*self._kept_files(), describe_results(self.layout)])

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
        """Remove the earlier results of a job that failed, which Snakemake has put back."""
        for stage in outputs.read_ledger(self.layout) or ():
            if not self.layout.stored(stage).exists():
                outputs.withdraw(self.layout, stage)

    def _kept_files(self) -> list[str]:
        return [f"Kept for you to look at: {path}" for path in outputs.kept_files(self.layout)]


def describe_results(layout: Layout) -> str:
    """The report's headline and notices, and where it is."""
    if not layout.report.exists():
        return f"Results: {layout.output}"
    parts, wrap = [], partial(textwrap.fill, width=min(100, shutil.get_terminal_size().columns))
    if layout.stored("report").exists():  # A simulation study has none.
        page = store.read_record(layout.stored("report"), tables=False)
        parts = [wrap(page["headline"])]
        for title, items in page["notices"].items():
            lines = (wrap(item, initial_indent="- ", subsequent_indent="  ") for item in items)
            parts.append("\n".join([f"{title}:", *lines]))
    return "\n\n".join([*parts, f"Report: {layout.report}"])


# Another workflow reads this one's rules anew for each of its `use rule` statements.
_runs: dict[Layout, Run] = {}


def start(config: Config, jobs: Jobs, dry_run: bool) -> Run:
    """Check a study's files if they have changed, claim the folder, and write the settings."""
    layout = Layout(config.output)
    if layout in _runs:
        return _runs[layout]
    outdated = outdated_jobs(layout, jobs)
    if isinstance(config, StudyConfig) and _needs_check(config, jobs, outdated):
        _check_files(config)
        outdated = outdated_jobs(layout, jobs)  # That took seconds, in which files can change.
    _runs[layout] = Run(layout, folder.claim(layout), folder.file_system_time(layout))
    if not dry_run:
        folder.rescue_foreign_files(layout, jobs)
    folder.schedule(layout, jobs, outdated, downloaded_files(config))
    return _runs[layout]


def _needs_check(study: StudyConfig, jobs: Jobs, outdated: set[JobName]) -> bool:
    """True if a raw file is absent or a file or setting has changed, unless a download is due."""
    downloads = downloaded_files(study)
    supplied = [*study.input_files(), study.download and study.download.local_copy]
    supplied += study.report.notebooks
    if any(path and path not in downloads and not path.is_file() for path in supplied):
        return True
    changed = changed_settings(Layout(study.output), jobs) or any(jobs[j].reads for j in outdated)
    return bool(changed) and all(path.exists() for path in downloads)


def check_paths(config: StudyConfig) -> None:
    if config.download and (copy := config.download.local_copy) and not copy.is_file():
        raise DataError(f"download.local_copy: there is no file {copy}. Correct the path.")
    for path in (path for path in config.report.notebooks if not path.is_file()):
        raise DataError(f"report.notebooks: there is no file {path}. Correct the path.")
    folder.refuse_foreign(Layout(config.output))


def _check_files(config: StudyConfig) -> None:
    """Run `autog check` in a process of its own, so that Snakemake does not keep the data."""
    check_paths(config)
    check = subprocess.run(
        f"{autog_command()} preflight",
        shell=True,
        input=config.model_dump_json(exclude_unset=True).encode(),
        capture_output=True,
        env=os.environ | server.variables(),
    )
    if check.returncode:
        message = os.fsdecode(check.stderr).strip().removeprefix(ERROR_MARK)
        raise DataError(message or "The check of the files was killed. Give it more memory.")
