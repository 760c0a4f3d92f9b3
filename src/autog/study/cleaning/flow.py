"""The running count of what is left out, and why."""

import numpy as np

from autog.study.cleaned import Step


class Flow:
    """Each row counts under the first reason that excludes it."""

    def __init__(self, size: int) -> None:
        self.kept = np.ones(size, bool)
        self.steps: list[Step] = []
        self.step_of_row = np.full(size, -1, np.int16)

    def exclude(self, rows: np.ndarray, reason: str) -> int:
        """Leave out the rows that the mask picks, and return how many were still in."""
        leaving = self.kept & rows
        self.kept &= ~rows
        self.step_of_row[leaving] = len(self.steps)
        count = int(leaving.sum())
        self.steps.append(Step(reason=reason, excluded=count, remaining=int(self.kept.sum())))
        return count
