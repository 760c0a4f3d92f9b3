"""The settings of each stage of a simulation study."""

from pathlib import Path
from typing import Self

from autog.errors import DataError
from autog.pipeline.settings import JobSettings
from autog.study.config import load_config
from autog.study.layout import STUDY
from autog.study.simulation.config import NetworkConfig, ScenarioConfig, SimulationConfig

BATCH = 500  # data sets in one job


class ScenarioSettings(JobSettings):
    scenario: ScenarioConfig
    seed: int
    draws: int
    tolerance: float

    @classmethod
    def by_job(cls, config: SimulationConfig) -> dict[str, Self]:
        return {
            name: cls.of(config, name, scenario=_design(one), reads=_network_files(one.network))
            for name, one in config.scenarios.items()
        }


class BatchSettings(ScenarioSettings):
    start: int
    stop: int

    @classmethod
    def by_job(cls, config: SimulationConfig) -> dict[str, Self]:
        batches = {}
        for name, scenario in config.scenarios.items():
            for start in range(0, config.data_sets(name), BATCH):
                stop = min(start + BATCH, config.data_sets(name))
                batch = cls.of(config, name, scenario=_design(scenario), start=start, stop=stop)
                batches[f"{name}.{start // BATCH}"] = batch
        return batches


class SimulationReportSettings(JobSettings):
    config: SimulationConfig

    @classmethod
    def by_job(cls, config: SimulationConfig) -> dict[str, Self]:
        published = [config.published] if config.published else []
        return {STUDY: cls(config=config, reads=_existing(published))}


def urgency(scenario: ScenarioConfig) -> float:
    """From 0 to 1. Slow batches go first, so that none is left to run alone at the end.

    A dense network is slow twice over: its sweeps are long, and its chains need many.
    """
    cost = len(scenario.analyses) * max(scenario.network.degrees or [1])
    return cost / (cost + 10)


def _design(scenario: ScenarioConfig) -> ScenarioConfig:
    """Leave out the number of data sets, so that asking for more keeps the finished batches."""
    return scenario.model_copy(update={"data_sets": 0})


def _network_files(network: NetworkConfig) -> list[Path]:
    if network.study:
        study = load_config(*_existing([network.study]))
        # A download is checked against its hash, and need not be there yet.
        return _existing([network.study, *([] if study.download else study.input_files())])
    return _existing([network.ties] if network.ties else [])


def _existing(files: list[Path]) -> list[Path]:
    for path in files:
        if not path.is_file():
            raise DataError(f"{path}: no such file. Paths are relative to the config.")
    return files
