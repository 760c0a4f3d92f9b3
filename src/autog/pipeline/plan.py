"""The jobs of a study, each with the slice of the config that it may read.

A job's settings file is its only view of the config, and is an input of its rule. So a job reruns
when its slice, its source code or its raw files change, and cannot depend on anything else.
"""

from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from autog.checks import schedule
from autog.pipeline.sources import file_hash, source_digests
from autog.study.config import StudyConfig
from autog.study.config.analysis import PEOPLE_KEYS, TIES_KEYS
from autog.study.layout import STUDY

Settings = dict[str, Any]

NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "pandas")
_ESTIMAND_KEYS = (
    "allocations",
    "policies",
    "reference",
    "population",
    "eligible",
    "subgroups",
    "scales",
    "covariate_source",
    "tolerance",
    "seed",
)


def plan_jobs(config: StudyConfig) -> dict[tuple[str, str], Settings]:
    """The settings of every job, by stage and name."""
    digests = source_digests()
    hashes = {path: file_hash(path) for path in raw_files(config)}
    jobs = [*_study_jobs(config), *_check_jobs(config)]
    for name in config.resolved_models():
        jobs += [*_data_jobs(config, name, hashes), *_estimation_jobs(config, name)]
    return {
        (stage, name): {**settings, "source_digest": digests.get(stage)}
        for stage, name, settings in jobs
    }


def downloaded_files(config: StudyConfig) -> list[Path]:
    if config.download is None:
        return []
    return [path for path in (config.units.path, config.ties[0].path) if path]


def raw_files(config: StudyConfig) -> list[Path]:
    """The files that the user supplies."""
    files = [path for path in config.input_files() if path not in downloaded_files(config)]
    if config.download and config.download.local_copy:
        files.append(config.download.local_copy)
    return files


def bootstrap_batches(config: StudyConfig, model: str) -> dict[str, range]:
    """The replicates of each of a model's bootstrap jobs, by the job's name."""
    total = config.bootstrap.replicates
    jobs = min(config.bootstrap.jobs, total)
    return {
        f"{model}.{job + 1}": range(total * job // jobs, total * (job + 1) // jobs)
        for job in range(jobs)
    }


def check_jobs(config: StudyConfig) -> dict[str, tuple[str, ...]]:
    """The checks of each job, by its name. Imputed values would flatter a model, so it has none."""
    primary = next(iter(config.resolved_models()))
    if primary in config.imputing_models():
        return {}
    return {f"{primary}.{group}": names for group, names in schedule.GROUPS.items()}


def _slice(config: StudyConfig, *keys: str) -> Settings:
    return config.model_dump(mode="json", include=set(keys))


def _study_jobs(config: StudyConfig) -> Iterator[tuple]:
    models = list(config.resolved_models())
    if config.download:
        sources = _slice(config, "download", "units", "ties", "treatment", "outcome")
        yield "download", STUDY, {"config": sources}
    if config.truth:
        model = config.model(config.truth.model).model_dump(mode="json")
        yield "true_effects", STUDY, {"model": model, **_slice(config, "truth", *_ESTIMAND_KEYS)}
    optional = {
        "bootstrap_effects": config.bootstrap.replicates > 0,
        "unit_effects": bool(config.unit_effects),
        "true_effects": config.truth and config.truth.model,
    }
    yield "tables", STUDY, {"models": models, **optional}
    yield "report", STUDY, {"config": config.model_dump(mode="json"), "autog": _version("autog")}


def _check_jobs(config: StudyConfig) -> Iterator[tuple]:
    keys = ("covariate_source", "population", "eligible", "draws", "tolerance", "level", "seed")
    reference = 0.0 if isinstance(config.reference, str) else config.reference
    options = _slice(config, *keys) | {"allocation": config.main_allocation, "reference": reference}
    for name, checks in check_jobs(config).items():
        yield "check", name, {"checks": checks, "options": options}


def _data_jobs(config: StudyConfig, name: str, hashes: dict[Path, str]) -> Iterator[tuple]:
    """Cleaning takes a `StudyConfig`, so these slices are studies of one model."""
    model = config.model(name)
    people = _slice(config, "units", "ties", "columns", "population", "eligible", "subgroups")
    people |= model.model_dump(mode="json", include=PEOPLE_KEYS)
    people["models"] = {name: {}}
    people["policies"] = {
        key: policy.model_dump(mode="json")
        for key, policy in config.policies.items()
        if policy.column
    }
    network = people | _slice(config, "tie_rule", "combine_weights")
    network |= model.model_dump(mode="json", include=TIES_KEYS)
    # Cleaning the people reads no ties, but a config needs some.
    people["ties"] = [{"nominations": ["unused"]}]
    tie_files = [*(source.path for source in config.ties), model.stable_set]
    versions = {library: _version(library) for library in NUMERICAL_LIBRARIES}
    yield (
        "clean",
        name,
        {"config": people, "file": hashes.get(config.units.path), "versions": versions},
    )
    yield "network", name, {"config": network, "files": [hashes.get(p) for p in tie_files if p]}


def _estimation_jobs(config: StudyConfig, name: str) -> Iterator[tuple]:
    model = config.model(name).model_dump(mode="json")
    primary = {"primary": name == next(iter(config.resolved_models()))}
    seed = {"seed": config.seed}
    analysis = primary | _slice(config, *_ESTIMAND_KEYS, "interval", "level")

    if name in config.imputing_models():
        yield "impute", name, {"model": model, **seed}
    yield "stable_set", name, {"model": model | {"penalty": None}, **seed}
    yield "fit", name, {"model": model, **primary, **seed}
    yield "resample", name, primary | _slice(config, "draws", "seed")
    yield "g_compute", name, analysis
    batches = bootstrap_batches(config, name)
    for batch, replicates in batches.items():
        yield "bootstrap", batch, {"start": replicates.start, "stop": replicates.stop, **seed}
    if batches:
        yield "bootstrap_effects", name, analysis | {"batches": list(batches), "primary": False}
    if config.unit_effects:
        keys = ("unit_effects", "policies", "reference", "eligible", "covariate_source", "seed")
        yield "unit_effects", name, _slice(config, *keys)


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
