"""A line on the terminal every few seconds while a job runs. Jobs share it, so there is no bar."""

import sys
import threading
import time
from typing import Self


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

    def _report(self) -> None:
        start = time.monotonic()
        while not self._finished.wait(self.every):
            elapsed = time.monotonic() - start
            share = "" if self.share is None else f"{self.share:.0%}"
            status = ", ".join(filter(None, [self.step, share, f"{elapsed:.0f} s"]))
            print(f"  {self.label}: {status}", file=sys.stderr, flush=True)
            if elapsed > 60:
                self.every = 30.0
