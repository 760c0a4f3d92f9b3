"""Running batches on threads. Results come back in order, so their number changes nothing."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from autog.specs.effects import Progress

Task = TypeVar("Task")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """`progress(done, total)` is told of each task; the total grows as more work is found."""

    def __init__(self, threads: int | None = None, progress: Progress | None = None) -> None:
        self.threads = threads or available_cores()
        self._progress = progress
        self._done = self._total = 0

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        self._total += len(tasks)
        in_turn = self.threads == 1 or len(tasks) == 1
        for result in map(work, tasks) if in_turn else self._in_parallel(work, tasks):
            self._done += 1
            if self._progress is not None:
                self._progress(self._done, self._total)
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
