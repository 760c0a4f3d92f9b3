"""Running batches on threads. Results come back in order, so their number changes nothing."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from autog.specs.effects import Progress

Task = TypeVar("Task")
Result = TypeVar("Result")

ALL_WORK = 1000  # the total that progress is reported against


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """`progress(done, total)` is told of each task. It stays short of the total."""

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.threads = threads or available_cores()
        self._progress = progress
        self._left = 1.0

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], share: float
    ) -> Iterator[Result]:
        """How much work follows is not known, so the tasks count as a `share` of what is left."""
        step = share * self._left / len(tasks)
        in_turn = self.threads == 1 or len(tasks) == 1
        for result in map(work, tasks) if in_turn else self._in_parallel(work, tasks):
            self._left -= step
            if self._progress is not None:
                self._progress(int((1 - self._left) * (ALL_WORK - 1)), ALL_WORK)
            yield result

    def _in_parallel(
        self, work: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        # Few tasks are queued at a time, so results do not pile up and Ctrl-C acts soon.
        with ThreadPoolExecutor(self.threads) as pool:
            queued: deque[Future[Result]] = deque()
            for task in tasks:
                queued.append(pool.submit(work, task))
                if len(queued) > 2 * self.threads:
                    yield queued.popleft().result()
            while queued:
                yield queued.popleft().result()
