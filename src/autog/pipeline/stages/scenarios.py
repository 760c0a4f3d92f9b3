"""A simulation scenario's network and truth, and its batches of data sets."""

import time
from collections.abc import Iterator
from typing import Any

import pandas as pd

from autog.network.graph import Network
from autog.pipeline.job import Job
from autog.storage import store
from autog.study.simulation.config import ScenarioConfig
from autog.study.simulation.scenario import Scenario, make_network


def scenario(job: Job) -> dict[str, Any]:
    start = time.process_time()
    keys = ScenarioConfig.model_validate(job.settings["scenario"])
    network = make_network(keys.network, job.settings["seed"])
    study = _scenario(job.model, job.settings, network)
    truth = study.truth()
    procedures = study.procedures()
    fitted = {
        name: int(one.method.units(one.data.model.outcome).sum())
        for name, one in procedures.items()
    }
    return {
        "ties": pd.DataFrame(dict(zip(("source", "target"), network.pairs(), strict=True))),
        "units": network.size,
        "fitted_units": fitted,
        "truth": truth,
        "doubts": [*truth.attrs["warnings"], *study.simulator.warnings],
        "seconds": time.process_time() - start,
    }


def scenario_batch(job: Job) -> dict[str, Any]:
    start = time.process_time()
    stored = job.read("scenario")
    network = Network.from_pairs(stored["units"], *stored["ties"].to_numpy().T)
    settings = store.read_json(job.layout.settings("scenario", job.model))
    study = _scenario(job.model, settings, network)

    def numbers() -> Iterator[int]:
        batch = range(job.settings["start"], job.settings["stop"])
        for done, number in enumerate(batch):
            job.progress.update(done, len(batch))
            yield number

    replicates = study.analyze(study.data_sets(numbers()), study.procedures())
    return {"replicates": replicates, "seconds": time.process_time() - start}


def _scenario(name: str, settings: dict[str, Any], network: Network) -> Scenario:
    keys = ScenarioConfig.model_validate(settings["scenario"])
    return Scenario(name, keys, network, settings["seed"], settings["draws"], settings["tolerance"])
