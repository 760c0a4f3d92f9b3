"""Threads, memory and time for a job, from the size of the raw files and the work asked for."""

import math
from collections.abc import Callable
from typing import NamedTuple

from autog.study.config import StudyConfig

_PLAIN_TEXT = (".csv", ".tsv", ".txt")
_COMPRESSION = 4  # how much larger other formats are taken to be as text
_MAX_THREADS = 16
# Each thread simulates a copy of the network. Copies of this much text in all take about 7 GB.
_MOST_MEGABYTES_AT_ONCE = 600


class Needs(NamedTuple):
    """What a job asks of a cluster. It gets the threads only if its rule has `threads`."""

    threads: int
    memory_mb: int
    minutes: int


def needs(config: object, passes: Callable[[StudyConfig], float], attempt: int = 1) -> Needs:
    """Generous limits for a job that makes this many passes over the study's data.

    A pass costs about as much as simulating one parameter draw under one policy. A million
    people with three million ties are about 60 MB of text.
    """
    factor = 2 ** (attempt - 1)  # The job may have hit a limit, so a retry gets twice as much.
    if not isinstance(config, StudyConfig):  # A simulation study's jobs are of one size.
        return Needs(threads=1, memory_mb=2000 * factor, minutes=60 * factor)
    sizes = (
        path.stat().st_size * (1 if path.suffix.lower() in _PLAIN_TEXT else _COMPRESSION)
        for path in config.input_files()
        if path.exists()
    )
    megabytes = sum(sizes) / 1e6
    work = megabytes * passes(config)
    copies = max(1, int(_MOST_MEGABYTES_AT_ONCE / max(1, megabytes)))
    threads = min(_MAX_THREADS, 1 + int(work / 200), copies)
    return Needs(
        threads=threads,
        memory_mb=factor * (1000 + math.ceil(20 * max(3, 1 + threads) * megabytes)),
        minutes=factor * (10 + math.ceil(work / 1000)),  # enough for one thread
    )


def policies(config: StudyConfig) -> int:
    """Allocations count as policies, and with subgroups each is simulated twice."""
    return (len(config.allocations) + len(config.policies)) * (2 if config.subgroups else 1)


def imputations(config: StudyConfig) -> int:
    return max((config.model(name).imputations for name in config.imputing_models()), default=0)
