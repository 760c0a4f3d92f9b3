"""Run one job: its log, its progress, its warnings and failures, and its atomic output."""

import os
import resource
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from filelock import FileLock

from autog.errors import AutogError, AutogWarning, FitError, ImproperModelError
from autog.pipeline.checksums import Checksums, Hashes
from autog.pipeline.progress import Progress
from autog.storage import store
from autog.storage.atomic import atomic
from autog.study import outputs
from autog.study.layout import PUBLIC, Layout

# Each stage is the function of its name in one of these modules of `autog.pipeline.stages`.
STAGES = {
    "download": "data",
    "clean": "data",
    "network": "data",
    "impute": "imputation",
    "stable_set": "fits",
    "fit": "fits",
    "resample": "fits",
    "bootstrap": "effects",
    "g_compute": "effects",
    "bootstrap_effects": "effects",
    "unit_effects": "effects",
    "true_effects": "effects",
    "check": "checks",
    "tables": "tables",
    "report": "report",
    "scenario": "scenarios",
    "scenario_batch": "scenarios",
    "simulation_report": "simulation_report",
}
ERROR_MARK = "Error: "


@dataclass
class Job:
    """What a stage is given. It returns the values to store, and may put more files in `folder`."""

    layout: Layout
    stage: str
    name: str
    settings: dict[str, Any]
    threads: int
    progress: Progress
    log: TextIO
    folder: Path
    raw_hashes: Hashes = field(default_factory=dict)
    warnings: list[dict[str, Any]] = field(default_factory=list)
    failures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def model(self) -> str:
        return self.name.partition(".")[0]

    @property
    def public(self) -> Layout:
        """Files written here are copied to the same places in the results when the job ends."""
        return Layout(self.folder / PUBLIC)

    def read(self, stage: str, name: str | None = None) -> dict[str, Any]:
        return store.read_record(self.layout.stored(stage, name or self.model))

    def note(self, line: str) -> None:
        print(time.strftime("%H:%M:%S"), line, file=self.log, flush=True)

    @contextmanager
    def attempt(self, method: str | None) -> Iterator[None]:
        """Keep what the block warns of. If a fit gives no numbers, keep why, and go on.

        A failure of the primary analysis stops the run, as does one in work that has no `method`.
        """
        self.progress.begin(method or "")
        where = {"model": self.model, "method": method, "stage": self.stage}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AutogWarning)
            try:
                yield
            except (FitError, ImproperModelError) as error:
                if method is None:
                    raise
                if self.settings.get("primary") and method == "pseudolikelihood":
                    message = f"The model {self.model!r} failed by {method}. {error}"
                    raise type(error)(message) from None
                self.note(f"{method} failed: {error}")
                self.failures.append(where | {"error": type(error).__name__, "message": str(error)})
                return
        for warning in caught:
            self.note(f"{warning.category.__name__}: {warning.message}")
            if issubclass(warning.category, AutogWarning):
                self.warnings.append(where | {"message": str(warning.message)})


def run_job(settings_file: Path, threads: int) -> bool:
    """Run the job that `Layout.settings` names, and say if it succeeded. Errors go to its log."""
    layout = Layout(settings_file.absolute().parents[3])
    stage, name = settings_file.parent.name, settings_file.stem
    # Threaded linear algebra sums in an order that depends on the number of cores.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    log_file = layout.log(stage, name)
    log_file.parent.mkdir(parents=True, exist_ok=True)
    # A job can outlive a killed Snakemake. Its successor waits, so as to write last.
    with FileLock(log_file.with_suffix(".lock")), log_file.open("w", encoding="utf-8") as log:
        try:
            _withdraw_results(layout, stage)
            _run_stage(layout, stage, name, threads, log)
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
    """Once a job runs, the results that follow from it are out of date."""
    if stage != "download":  # If it fails, nothing has changed.
        outputs.withdraw(layout, "report" if stage in ("check", "report") else None)


def _run_stage(layout: Layout, stage: str, name: str, threads: int, log: TextIO) -> None:
    start = time.monotonic()
    settings = store.read_json(layout.settings(stage, name))
    checksums = Checksums.of_inputs(layout, settings)
    with atomic(layout.stored(stage, name)) as folder, Progress(f"{stage} {name}") as shown:
        folder.mkdir()
        job = Job(layout, stage, name, settings, threads, shown, log, folder, checksums.raw_files)
        job.note(f"{stage} {name}, threads: {threads}")
        function = getattr(import_module(f"autog.pipeline.stages.{STAGES[stage]}"), stage)
        with job.attempt(None):
            values = function(job)
        store.write_record({"notes": job.warnings, "failed": job.failures, **values}, folder)
        checksums.write(settings, folder)
    if (public := layout.stored(stage, name) / PUBLIC).is_dir():
        outputs.publish(layout, stage, public)
    job.note(f"finished in {time.monotonic() - start:.1f} s, peak memory {_peak_megabytes()} MB")


def _peak_megabytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (2**20 if sys.platform == "darwin" else 2**10)
