"""A simulation scenario's network and truth, and its batches of data sets."""

import time
from collections.abc import Iterator

import pandas as pd

from autog.network.graph import Network
from autog.pipeline.job import Job
from autog.pipeline.simulation import BatchSettings, ScenarioSettings
from autog.storage.store import Record
from autog.study.simulation.over_time import WaveScenario
from autog.study.simulation.scenario import Scenario, make_network


def scenario(job: Job, settings: ScenarioSettings) -> Record:
    start = time.process_time()
    network = make_network(settings.scenario.network, settings.seed)
    study = _scenario(job, settings, network)
    truth = study.truth()
    return {
        "ties": pd.DataFrame(dict(zip(("source", "target"), network.pairs(), strict=True))),
        "units": network.size,
        "fitted_units": study.fitted_units(),
        "truth": truth,
        "doubts": [*truth.attrs["warnings"], *study.warnings],
        "seconds": time.process_time() - start,
    }


def scenario_batch(job: Job, settings: BatchSettings) -> Record:
    start = time.process_time()
    stored = job.read("scenario")
    network = Network.from_pairs(stored["units"], *stored["ties"].to_numpy().T)
    study = _scenario(job, settings, network)

    def numbers() -> Iterator[int]:
        for number in range(settings.start, settings.stop):
            job.progress.update(number - settings.start, settings.stop - settings.start)
            yield number

    replicates = study.replicates(numbers())
    return {"replicates": replicates, "seconds": time.process_time() - start}


def _scenario(job: Job, given: ScenarioSettings, network: Network) -> Scenario:
    kind = WaveScenario if given.scenario.process else Scenario
    return kind(job.model, given.scenario, network, given.seed, given.draws, given.tolerance)
