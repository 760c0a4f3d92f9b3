"""Run one job: its log, its progress, its warnings and failures, and its atomic output."""

import resource
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import TextIO

from filelock import FileLock

from autog.caveats import with_all_policies
from autog.errors import AutogError, AutogWarning, FitError, ImproperModelError
from autog.pipeline.checksums import Checksums, Hashes
from autog.pipeline.progress import ProgressLine
from autog.pipeline.registry import STAGES, Stage
from autog.pipeline.settings import JobSettings
from autog.storage import store
from autog.storage.atomic import atomic
from autog.study import outputs
from autog.study.layout import PUBLIC, STUDY, Layout
from autog.study.notes import Failure, StudyWarning

ERROR_MARK = "Error: "


@dataclass
class Job:
    """What a stage's function is given besides its settings.

    The function returns the record to store, and may write more files in `folder`.
    """

    layout: Layout
    stage: Stage
    settings: JobSettings
    threads: int
    progress: ProgressLine
    log: TextIO
    folder: Path
    raw_hashes: Hashes
    warnings: list[StudyWarning] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)

    @property
    def model(self) -> str:
        return self.settings.model_name or STUDY

    @property
    def public(self) -> Layout:
        """Files written here are copied to the same places in the results when the job ends."""
        return Layout(self.folder / PUBLIC)

    def read(self, stage: str, name: str | None = None) -> store.Record:
        """The record that an earlier stage stored, by default for this job's model."""
        return store.read_record(self.layout.stored(stage, name or self.model))

    def earlier(self, stage: str) -> list[str]:
        """The names of the jobs of `stage` that this one comes after."""
        return [name for of_stage, name in self.settings.after if of_stage == stage]

    def note(self, line: str) -> None:
        print(time.strftime("%H:%M:%S"), line, file=self.log, flush=True)

    @contextmanager
    def attempt(self, method: str | None) -> Iterator[None]:
        """Keep the block's warnings. If its fit gives no numbers, record the reason and go on.

        A failure of the primary analysis stops the run, as does one in work that has no `method`.
        """
        self.progress.begin(method or "")
        model, stage = self.model, self.stage.label or self.stage.name.replace("_", " ")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AutogWarning)
            try:
                yield
            except (FitError, ImproperModelError) as error:
                if method is None:
                    raise
                if self.settings.primary and method == self.settings.primary_method:
                    message = f"The model {model!r} failed by {method}. {error}"
                    raise type(error)(message) from None
                self.note(f"{method} failed: {error}")
                self.failures.append(
                    Failure(model, method, stage, type(error).__name__, str(error))
                )
                return
        for warning in caught:
            self.note(f"{warning.category.__name__}: {warning.message}")
        caveats = [one.message.args[0] for one in caught if isinstance(one.message, AutogWarning)]
        for caveat in dict.fromkeys(with_all_policies(one, caveats) for one in caveats):
            self.warnings.append(StudyWarning(model, method, stage, str(caveat), caveat.code))


def run_job(settings_file: Path, threads: int) -> bool:
    """Run the job of a settings file, and return whether it succeeded. Errors go to its log."""
    layout = Layout(settings_file.absolute().parents[3])
    stage, name = settings_file.parent.name, settings_file.stem
    log_file = layout.log(stage, name)
    log_file.parent.mkdir(parents=True, exist_ok=True)
    # A job can outlive a killed Snakemake. The next run's job waits for it, and so writes last.
    with FileLock(log_file.with_suffix(".lock")), log_file.open("w", encoding="utf-8") as log:
        try:
            _withdraw_results(layout, stage)
            _run_stage(layout, STAGES[stage], name, threads, log)
        except (AutogError, OSError) as error:
            print(f"\n{ERROR_MARK}{explain(error)}", file=log)
        except Exception as error:
            traceback.print_exc(file=log)
            print(
                f"\n{ERROR_MARK}{stage} met an unexpected {type(error).__name__}, which is a fault "
                f"in autog. The details are in {log_file}, which may hold ids.",
                file=log,
            )
        else:
            return True
    return False


def explain(error: AutogError | OSError) -> str:
    if isinstance(error, AutogError):
        return str(error)
    return f"{error}. Check the disk's free space and permissions, then run the same command again."


def _withdraw_results(layout: Layout, stage: str) -> None:
    """Remove the published results that running this stage makes out of date."""
    if stage != "download":  # If it fails, nothing has changed.
        outputs.withdraw(layout, "report" if stage in ("check", "report") else None)


def _run_stage(layout: Layout, stage: Stage, name: str, threads: int, log: TextIO) -> None:
    start = time.monotonic()
    settings = stage.settings.read(layout.settings(stage.name, name))
    checksums = Checksums.of_inputs(layout, (stage.name, name), settings)
    stored = layout.stored(stage.name, name)
    with atomic(stored) as folder, ProgressLine(f"{stage.name} {name}") as progress:
        folder.mkdir()
        job = Job(layout, stage, settings, threads, progress, log, folder, checksums.raw_files)
        job.note(f"{stage.name} {name}, threads: {threads}")
        function = resolve_name(f"autog.pipeline.stages.{stage.function}")
        with job.attempt(None):
            record = function(job, settings)
        notes = {
            "notes": [asdict(warning) for warning in job.warnings],
            "failed": [asdict(failure) for failure in job.failures],
        }
        store.write_record(notes | record, folder)
        checksums.write(settings, folder)
    if (stored / PUBLIC).is_dir():
        outputs.publish(layout, stage.name, stored / PUBLIC)
    job.note(f"finished in {time.monotonic() - start:.1f} s, peak memory {_peak_megabytes()} MB")


def _peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (2**20 if sys.platform == "darwin" else 2**10)
