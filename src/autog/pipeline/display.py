"""What `autog run` shows in place of Snakemake's job log: the stages, as they run and finish."""

import logging
import os
import threading
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text
from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from autog.pipeline.progress import STATUS_FOLDER
from autog.pipeline.registry import STAGES

_HEARTBEAT = 60  # seconds between lines in a log file, which has no line that changes


class StageDisplay:
    """It listens to Snakemake's log, which must be set to print nothing itself."""

    def __init__(self) -> None:
        self.is_up_to_date = False
        self._console, self._start = Console(stderr=True, highlight=False), time.monotonic()
        self._planned, self._done = Counter[str](), Counter[str]()
        self._running: dict[int, str] = {}
        self._held: list[logging.LogRecord] = []
        self._a_job_failed, self._ended = False, threading.Event()
        self._statuses = TemporaryDirectory(prefix="autog-status-")
        self._live = Live(
            console=self._console,
            get_renderable=self._status,
            transient=True,
            redirect_stdout=False,
        )

    def __enter__(self) -> Self:
        os.environ[STATUS_FOLDER] = self._statuses.name
        logger.addFilter(self._hear)
        if self._console.is_terminal:
            self._live.start()
        else:
            threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._live.stop()
        logger.removeFilter(self._hear)
        del os.environ[STATUS_FOLDER]
        self._statuses.cleanup()
        # A failed job has said why. Without jobs, Snakemake's words are the answer to some flag.
        least = logging.WARNING if self._planned or self.is_up_to_date else logging.INFO
        for record in () if self._a_job_failed else self._held:
            if record.levelno >= least:
                self._say(record.getMessage())

    def _hear(self, record: logging.LogRecord) -> bool:
        facts = vars(record)
        match facts.get("event"):
            case LogEvent.RUN_INFO if not self._planned:
                self._planned.update({n: k for n, k in facts["stats"].items() if n in STAGES})
            case LogEvent.JOB_INFO if facts["rule_name"] in STAGES:
                self._running[facts["jobid"]] = facts["rule_name"]
            case LogEvent.JOB_FINISHED if facts["job_id"] in self._running:
                self._finish(self._running.pop(facts["job_id"]))
            case LogEvent.JOB_ERROR:
                self._a_job_failed = True
                self._running.pop(facts["jobid"], None)
            case None | LogEvent.ERROR if record.msg == NOTHING_TO_BE_DONE_MSG:
                self.is_up_to_date = True
                self._say("Nothing to be done: the results are up to date.")
            case None | LogEvent.ERROR if record.levelno >= logging.INFO:
                self._held.append(record)
        return True

    def _finish(self, stage: str) -> None:
        self._done[stage] += 1
        if self._done[stage] == self._planned[stage]:
            place = sum(self._done[name] >= count for name, count in self._planned.items())
            self._say(f"{place:>2}/{len(self._planned)}  {stage:<18} {self._elapsed():>7}")

    def _status(self) -> Text:
        lines = []
        for stage in dict.fromkeys(self._running.copy().values()):
            files = sorted(Path(self._statuses.name).glob(f"{stage} *"))
            steps = "; ".join(filter(None, (path.read_text("utf-8", "replace") for path in files)))
            jobs = f"{self._done[stage]} of {self._planned[stage]} done  " * (
                self._planned[stage] > 1
            )
            lines.append(f"  ...  {stage:<18} {self._elapsed():>7}  {jobs}{steps}")
        return Text("\n".join(lines), no_wrap=True)

    def _beat(self) -> None:
        while not self._ended.wait(_HEARTBEAT):
            self._say(self._status().plain)

    def _elapsed(self) -> str:
        return f"{time.monotonic() - self._start:,.0f} s"

    def _say(self, text: str) -> None:
        self._console.print(text, markup=False, emoji=False, soft_wrap=True)
