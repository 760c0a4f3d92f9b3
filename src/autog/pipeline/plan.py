"""The jobs of a study, each with the slice of the config that it may read.

A job's settings file is its only view of the config. It also names the jobs that it comes `after`
and the raw files that it `reads`. So a job reruns when its slice, its source code or those inputs
change, and cannot depend on anything else.
"""

from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from autog.checks import registry
from autog.pipeline.checksums import JobName, Settings
from autog.pipeline.sources import library_digest, source_digests
from autog.study.config import StudyConfig
from autog.study.layout import STUDY
from autog.study.slices import dump, network_keys, people_keys

_Planned = tuple[str, str, list[JobName], Settings]  # stage, name, the jobs before it, settings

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


def plan_jobs(config: StudyConfig) -> dict[JobName, Settings]:
    """The settings of every job, by stage and name."""
    digests = source_digests()
    jobs = [*_study_jobs(config), *_check_jobs(config)]
    for name in config.resolved_models():
        jobs += [*_data_jobs(config, name), *_estimation_jobs(config, name)]
    return {
        (stage, name): {**settings, "after": after, "source_digest": digests.get(stage)}
        for stage, name, after, settings in jobs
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
    return {f"{primary}.{group}": names for group, names in registry.GROUPS.items()}


def _study_jobs(config: StudyConfig) -> Iterator[_Planned]:
    models = list(config.resolved_models())
    if config.download:
        sources = dump(config, "download", "units", "ties", "treatment", "outcome")
        yield "download", STUDY, [], {"config": sources}
    optional = {
        "bootstrap_effects": config.bootstrap.replicates > 0,
        "unit_effects": bool(config.unit_effects),
    }
    stages = ["g_compute", *(stage for stage, wanted in optional.items() if wanted)]
    gathered = [(stage, model) for stage in stages for model in models]
    if config.truth:
        truth = {"model": config.model(config.truth.model).model_dump(mode="json")}
        truth |= dump(config, "truth", *_ESTIMAND_KEYS)
        yield "true_effects", STUDY, [("network", config.truth.model)], truth
        gathered.append(("true_effects", STUDY))
    true_model = config.truth and config.truth.model
    settings = {"models": models, **optional, "true_effects": true_model}
    yield "tables", STUDY, gathered, settings | {"min_cell": config.report.min_cell}
    shown = [("tables", STUDY), *(("check", name) for name in check_jobs(config))]
    code = {"autog": _version("autog"), "library_digest": library_digest()}
    yield "report", STUDY, shown, {"config": dump(config), **code}


def _check_jobs(config: StudyConfig) -> Iterator[_Planned]:
    keys = ("covariate_source", "population", "eligible", "draws", "tolerance", "level", "seed")
    reference = 0.0 if isinstance(config.reference, str) else config.reference
    options = dump(config, *keys) | {"allocation": config.main_allocation, "reference": reference}
    randomized = config.design.assignment == "randomized"
    for name, checks in check_jobs(config).items():
        stages = ["fit", "g_compute"] if "sampler" in checks else ["fit"]
        after = [(stage, name.partition(".")[0]) for stage in stages]
        yield "check", name, after, {"checks": checks, "options": options, "randomized": randomized}


def _data_jobs(config: StudyConfig, name: str) -> Iterator[_Planned]:
    versions = {library: _version(library) for library in NUMERICAL_LIBRARIES}
    people = {"config": people_keys(config, name), "reads": [str(config.units.path)]}
    yield "clean", name, [], people | {"versions": versions}
    # Nominations, and the order of a matrix's rows, come from the people file.
    files = [config.units.path, *(one.path for one in config.ties), config.model(name).stable_set]
    network = {"config": network_keys(config, name), "reads": [str(path) for path in files if path]}
    yield "network", name, [("clean", name)], network


def _estimation_jobs(config: StudyConfig, name: str) -> Iterator[_Planned]:
    model = config.model(name).model_dump(mode="json")
    primary = {"primary": name == next(iter(config.resolved_models()))}
    seed = {"seed": config.seed}
    analysis = primary | dump(config, *_ESTIMAND_KEYS, "interval", "level")
    data, fit = ("network", name), ("fit", name)

    if name in config.imputing_models():
        yield "impute", name, [data], {"model": model, **seed}
        data = "impute", name
    yield "stable_set", name, [data], {"model": model | {"penalty": None}, **seed}
    yield "fit", name, [("stable_set", name)], {"model": model, **primary, **seed}
    yield "resample", name, [fit], primary | dump(config, "draws", "seed")
    yield "g_compute", name, [fit, ("resample", name)], analysis
    batches = bootstrap_batches(config, name)
    for batch, replicates in batches.items():
        numbers = {"start": replicates.start, "stop": replicates.stop}
        yield "bootstrap", batch, [fit], numbers | dump(config, "covariate_source", "seed")
    if batches:
        after = [fit, *(("bootstrap", batch) for batch in batches)]
        of_refits = analysis | {"batches": list(batches), "primary": False}
        yield "bootstrap_effects", name, after, of_refits
    if config.unit_effects:
        keys = ("unit_effects", "policies", "reference", "eligible", "covariate_source", "seed")
        yield "unit_effects", name, [fit], dump(config, *keys)


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
