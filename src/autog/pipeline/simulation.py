"""The jobs of a simulation study."""

import hashlib
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from autog.errors import ConfigError, DataError
from autog.locations import CHECKOUT, PACKAGE
from autog.pipeline.checksums import JobName, Settings
from autog.pipeline.plan import NUMERICAL_LIBRARIES
from autog.pipeline.sources import source_digests
from autog.storage.hashes import file_hash
from autog.study.config import load_config
from autog.study.config.loading import load_keys
from autog.study.layout import STUDY
from autog.study.simulation.config import NetworkConfig, SimulationConfig

PAPER = CHECKOUT / "simulations" / "paper.yaml"
BATCH = 500  # data sets a job
# The code behind a data set's results. Editing other code, such as the scoring, keeps them.
_SOURCES = (
    "network/*.py",
    "model/*.py",
    "fitting/*.py",
    "sampling/**/*.py",
    "effects/*.py",
    "*.py",
    "terms/*.py",
    "policies/*.py",
    "inference/*.py",
    "experiments/replicates.py",
    "study/*/*.py",
    "pipeline/stages/scenarios.py",
)
_SCORING = {PACKAGE / "study" / "simulation" / name for name in ("results.py", "published.py")}


def load_simulation(configfiles: Sequence[Path], overrides: Mapping[str, Any]) -> SimulationConfig:
    """The study that `--configfile` names, else the paper's, with `--config` laid over it."""
    if len(configfiles) > 1:
        raise ConfigError("A study has one config file. Merge the files, and name only that one.")
    return load_keys(configfiles[0] if configfiles else PAPER, SimulationConfig, **overrides)


def batches(config: SimulationConfig) -> dict[str, range]:
    """The data sets of each job, by the job's name."""
    return {
        f"{name}.{start // BATCH}": range(start, min(start + BATCH, config.data_sets(name)))
        for name in config.scenarios
        for start in range(0, config.data_sets(name), BATCH)
    }


def plan_jobs(config: SimulationConfig) -> dict[JobName, Settings]:
    """The settings of every job, by stage and name. More data sets leave whole batches alone."""
    files = sorted({path for pattern in _SOURCES for path in PACKAGE.glob(pattern)} - _SCORING)
    shared = config.model_dump(include={"seed", "draws", "tolerance"})
    shared["source_digest"] = hashlib.sha256("".join(map(file_hash, files)).encode()).hexdigest()
    shared["versions"] = {name: metadata.version(name) for name in NUMERICAL_LIBRARIES}
    jobs: dict[JobName, Settings] = {}
    for name, scenario in config.scenarios.items():
        jobs["scenario", name] = shared | {
            "scenario": scenario.model_dump(mode="json", exclude={"data_sets"}),
            "reads": [str(path) for path in _network_files(scenario.network)],
            "after": [],
        }
    for name, numbers in batches(config).items():
        jobs["scenario_batch", name] = {
            "start": numbers.start,
            "stop": numbers.stop,
            "after": [("scenario", name.partition(".")[0])],
        }
    jobs["simulation_report", STUDY] = {
        "config": config.model_dump(mode="json"),
        "batches": list(batches(config)),
        "after": list(jobs),
        "published": config.published and file_hash(config.published),
        "source_digest": source_digests().get("simulation_report"),
        "report_digest": source_digests().get("report"),
    }
    return jobs


def _network_files(network: NetworkConfig) -> list[Path]:
    files = [network.ties] if network.ties else []
    if network.study:
        files = [network.study, *load_config(network.study).input_files()]
    for path in files:
        if not path.is_file():
            raise DataError(f"{path}: no such file. Paths are relative to the config.")
    return files
