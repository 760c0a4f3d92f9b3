"""What a job is doing: a line every few seconds, or a status that `autog run` displays."""

import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

STATUS_FOLDER = "AUTOG_STATUS_FOLDER"  # set while a display reads the jobs' statuses there


class ProgressLine:
    """Prints a job's current step, the share of it that is done, and the time so far."""

    def __init__(self, label: str, every: float = 5.0) -> None:
        self.label = label
        self.every = every
        self.step = ""
        self.share: float | None = None
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def begin(self, step: str) -> None:
        self.step, self.share = step, None

    def update(self, done: int, total: int) -> None:
        """The share never falls, and stops at 99%: a step that is shown has not ended."""
        self.share = max(self.share or 0, min(done / max(total, 1), 0.99))

    def _status(self) -> str:
        return ", ".join(
            filter(None, [self.step, "" if self.share is None else f"{self.share:.0%}"])
        )

    def _keep_status(self, path: Path) -> None:
        while not self._finished.wait(0.5):
            path.write_text(self._status(), "utf-8")
        path.write_text("")

    def _report(self) -> None:
        if folder := os.environ.get(STATUS_FOLDER):
            with suppress(OSError):  # A job on another machine has no such folder.
                self._keep_status(Path(folder, self.label))
            return
        start = time.monotonic()
        while not self._finished.wait(self.every):
            elapsed = time.monotonic() - start
            status = ", ".join(filter(None, [self._status(), f"{elapsed:.0f} s"]))
            print(f"  {self.label}: {status}", file=sys.stderr, flush=True)
            if elapsed > 60:
                self.every = 30.0
