"""Threads, memory and time for a job, from the size of the raw files and the work asked for."""

import math
from dataclasses import dataclass

from autog.study.config import StudyConfig

_PLAIN_TEXT = (".csv", ".tsv", ".txt")
_COMPRESSION = 4  # how much larger other formats are taken to be as text
_MAX_THREADS = 16


@dataclass(frozen=True)
class Needs:
    """What a job asks of a cluster. It gets the threads only if its rule has `threads`."""

    threads: int
    memory_mb: int
    minutes: int

    def on_attempt(self, attempt: int) -> "Needs":
        """The job may have hit a limit, so each retry gets twice the memory and time."""
        factor = 2 ** (attempt - 1)
        return Needs(self.threads, self.memory_mb * factor, self.minutes * factor)


def study_needs(config: StudyConfig, passes: float = 500) -> Needs:
    """Generous limits for a job that makes this many passes over the study's data.

    A pass costs about as much as simulating one parameter draw under one policy. A million
    people with three million ties are about 60 MB of text.
    """
    sizes = (
        path.stat().st_size * (1 if path.suffix.lower() in _PLAIN_TEXT else _COMPRESSION)
        for path in config.input_files()
        if path.exists()
    )
    megabytes = sum(sizes) / 1e6
    work = megabytes * passes
    return Needs(
        threads=min(_MAX_THREADS, 1 + int(work / 200)),
        memory_mb=1000 + math.ceil(60 * megabytes),
        minutes=10 + math.ceil(work / 1000),  # enough for one thread, since cores may be fewer
    )


def policy_count(config: StudyConfig) -> int:
    """Allocations count as policies, and with subgroups each is simulated twice."""
    return (len(config.allocations) + len(config.policies)) * (2 if config.subgroups else 1)


def imputation_count(config: StudyConfig) -> int:
    return max((config.model(name).imputations for name in config.imputing_models()), default=0)
