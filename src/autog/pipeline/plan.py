"""Turn a config into its jobs, each with its settings and the jobs that it comes after."""

from importlib import metadata
from pathlib import Path

from autog.pipeline.registry import SIMULATION_STAGES, STUDY_STAGES
from autog.pipeline.settings import JobName, JobSettings
from autog.pipeline.sources import NUMERICAL_LIBRARIES, source_digests
from autog.study.config import StudyConfig
from autog.study.simulation.config import SimulationConfig

Config = StudyConfig | SimulationConfig
Jobs = dict[JobName, JobSettings]


def plan_jobs(config: Config) -> Jobs:
    """The settings of every job, in an order in which the jobs can run."""
    models = config.resolved_models() if isinstance(config, StudyConfig) else {}
    primary = next(iter(models), None)
    digests = source_digests()
    versions = {library: _version(library) for library in ("autog", *NUMERICAL_LIBRARIES)}
    jobs: Jobs = {}
    for stage in STUDY_STAGES if isinstance(config, StudyConfig) else SIMULATION_STAGES:
        upstream = [job for job in jobs if job[0] in stage.after]
        for name, settings in stage.settings.by_job(config).items():
            own = (job for job in upstream if settings.model_name in (None, jobs[job].model_name))
            planned = {
                "after": [job for job in own if settings.needs_stage(job[0])],
                "primary": stage.essential and settings.model_name == primary,
                "source_digest": digests.report if stage.presents else digests.computation,
                "versions": versions,
            }
            if model := models.get(settings.model_name or ""):
                planned["primary_method"] = model.methods[0]
            jobs[stage.name, name] = settings.model_copy(update=planned)
    return jobs


def downloaded_files(config: Config) -> list[Path]:
    if not isinstance(config, StudyConfig) or config.download is None:
        return []
    return [path for path in (config.units.path, config.ties[0].path) if path]


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # as when Snakemake runs a checkout that is not installed
        return "unknown"
