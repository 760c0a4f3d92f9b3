"""Threads, memory and time for each job, from the size of the raw files and the work asked for."""

import math
from dataclasses import dataclass

from autog.study.config import StudyConfig

_PLAIN_TEXT = (".csv", ".tsv", ".txt")
_COMPRESSION = 4  # how much larger other formats are taken to be as text
_MAX_THREADS = 16


@dataclass(frozen=True)
class Needs:
    threads: int
    memory_mb: int
    minutes: int

    def resources(self) -> dict:
        """For a rule. A retry after a job hit a limit gets twice as much."""
        return {
            "mem_mb": lambda wildcards, attempt: self.memory_mb * 2 ** (attempt - 1),
            "runtime": lambda wildcards, attempt: self.minutes * 2 ** (attempt - 1),
        }


def input_megabytes(config: StudyConfig) -> float:
    sizes = (
        path.stat().st_size * (1 if path.suffix.lower() in _PLAIN_TEXT else _COMPRESSION)
        for path in config.input_files()
        if path.exists()
    )
    return sum(sizes) / 1e6


def needs(config: StudyConfig, stage: str) -> Needs:
    """Generous limits: a million people with three million ties are about 60 MB of text."""
    megabytes = input_megabytes(config)
    policies = (len(config.allocations) + len(config.policies)) * (2 if config.subgroups else 1)
    replicates = config.bootstrap.replicates
    imputations = max((config.model(n).imputations for n in config.imputing_models()), default=0)
    # Work in passes, each about as costly as simulating one parameter draw under one policy.
    passes = {
        "impute": 5000 * imputations,
        "fit": 500 * (1 + imputations),
        "g_compute": (config.draws + 50 * imputations) * policies,
        "bootstrap_effects": replicates * policies,
        "check": 20_000 + 3 * config.draws,
        "true_effects": 50 * policies,
        "unit_effects": 2000 * len(config.unit_effects),
        "bootstrap": 100 * math.ceil(replicates / config.bootstrap.jobs),
    }.get(stage, 500)
    work = megabytes * passes
    threaded = stage in ("g_compute", "bootstrap_effects", "true_effects", "unit_effects", "check")
    return Needs(
        threads=min(_MAX_THREADS, 1 + int(work / 200)) if threaded else 1,
        memory_mb=1000 + math.ceil(60 * megabytes),
        minutes=10 + math.ceil(work / 1000),  # enough for one thread, since cores may be fewer
    )
