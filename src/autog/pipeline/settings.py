"""The settings of each stage of a study.

A job's settings are all that it knows of the config. It therefore reruns when they change, and
cannot depend on a key that they leave out.
"""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, PlainSerializer

from autog.checks.registry import GROUPS
from autog.specs.effects import EffectSettings, Interval
from autog.specs.model import DEFAULT_METHOD
from autog.storage import store
from autog.study import slices
from autog.study.config import ModelConfig, PolicyConfig, StudyConfig
from autog.study.config.analysis import TargetingConfig, TruthConfig
from autog.study.layout import STUDY

JobName = tuple[str, str]  # the stage, and the job's name within it
StoredConfig = Annotated[StudyConfig, PlainSerializer(lambda config: slices.dump(config))]


class JobSettings(BaseModel):
    """What every job is told. A stage's subclass adds the keys of the config that it reads."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    model_name: str | None = None
    """The model or scenario that the job works on, or None if it serves them all."""
    reads: list[Path] = []
    """The raw files that the job reads."""

    # `plan_jobs` fills in the rest, from the stage's entry in the registry.
    after: list[JobName] = []
    """The jobs whose results this one needs."""
    primary: bool = False
    """Whether a failure of `primary_method` in this job stops the run."""
    primary_method: str = DEFAULT_METHOD
    source_digest: str = ""
    versions: dict[str, str] = {}

    @classmethod
    def by_job(cls, config: Any) -> dict[str, Self]:
        """The settings of each of the stage's jobs, by name. The default is a job per model."""
        return {name: cls.of(config, name) for name in config.resolved_models()}

    @classmethod
    def of(cls, config: Any, model_name: str | None = None, /, **given: Any) -> Self:
        """Take each field that is not given from the config's key of the same name.

        A field called `model` gets the config of the model `model_name`.
        """
        keys = {key: value for key, value in config if key in cls.model_fields}
        if "model" in cls.model_fields:
            keys["model"] = config.model(model_name)
        return cls(model_name=model_name, **keys | given)

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.model_validate(store.read_json(path))

    def write(self, path: Path, **more: int) -> None:
        store.write_json(self.model_dump(mode="json") | more, path)

    def needs_stage(self, stage: str) -> bool:
        """Whether this job needs one of the stages that its own stage comes after."""
        return True


class DownloadSettings(JobSettings):
    config: StoredConfig

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return {STUDY: cls(config=config)} if config.download else {}


class CleanSettings(JobSettings):
    config: StoredConfig
    slice_config: ClassVar = staticmethod(slices.for_people)

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        parts = {name: cls.slice_config(config, name) for name in config.resolved_models()}
        return {
            name: cls(model_name=name, config=part, reads=part.input_files())
            for name, part in parts.items()
        }


class NetworkSettings(CleanSettings):
    """It reads the people file too, which holds nominations and orders a matrix's rows."""

    slice_config: ClassVar = staticmethod(slices.for_ties)


class FitSettings(JobSettings):
    model: ModelConfig
    seed: int


class ImputeSettings(FitSettings):
    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return {name: cls.of(config, name) for name in config.imputing_models()}


class StableSetSettings(FitSettings):
    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        """The stable set does not depend on the penalty."""
        return {
            name: cls.of(config, name, model=model.model_copy(update={"penalty": None}))
            for name, model in config.resolved_models().items()
        }


class ResampleSettings(JobSettings):
    draws: int
    seed: int


class BootstrapSettings(JobSettings):
    start: int
    stop: int
    covariate_source: str
    seed: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        """Each model's replicates are shared evenly among `bootstrap.jobs` jobs."""
        total = config.bootstrap.replicates
        jobs = min(config.bootstrap.jobs, total)
        ends = [total * job // max(jobs, 1) for job in range(jobs + 1)]
        return {
            f"{name}.{job + 1}": cls.of(config, name, start=ends[job], stop=ends[job + 1])
            for name in config.resolved_models()
            for job in range(jobs)
        }


class GComputeSettings(slices.StudyEffects, JobSettings):
    interval: Interval


class BootstrapEffectSettings(slices.StudyEffects, JobSettings):
    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return super().by_job(config) if config.bootstrap.replicates else {}


class TrueEffectSettings(slices.StudyEffects, JobSettings):
    model: ModelConfig
    truth: TruthConfig

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return {STUDY: cls.of(config, config.truth.model)} if config.truth else {}


class UnitEffectSettings(EffectSettings, JobSettings):
    unit_effects: list[str]
    policies: dict[str, PolicyConfig]
    reference: float | str
    seed: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return super().by_job(config) if config.unit_effects else {}


class AllocationSettings(EffectSettings, JobSettings):
    searches: dict[str, TargetingConfig]
    draws: int
    seed: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        primary = config.primary_name
        return (
            {primary: cls.of(config, primary, searches=config.searches)} if config.searches else {}
        )


class AreaSettings(EffectSettings, JobSettings):
    config: StoredConfig
    allocation: float
    policies: dict[str, PolicyConfig]
    reference: float | str
    seed: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        if not config.report.draw_maps:
            return {}
        primary = config.primary_name
        part = slices.for_ties(config, primary)
        own = {"config": part, "reads": part.input_files(), "allocation": config.main_allocation}
        return {primary: cls.of(config, primary, **own)}


class CheckSettings(EffectSettings, JobSettings):
    checks: tuple[str, ...]
    quick: bool
    """Whether the job runs those of `checks` that are quick on this model, or the others."""
    randomized: bool
    allocation: float
    reference: float
    draws: int
    seed: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        """A job for each group of checks of the primary model."""
        primary = config.primary_name
        return {
            f"{primary}.{group}": cls.of(
                config,
                primary,
                checks=checks,
                quick=group == "quick",
                randomized=config.design.assignment == "randomized",
                allocation=config.main_allocation,
                reference=0.0 if isinstance(config.reference, str) else config.reference,
            )
            for group, checks in GROUPS.items()
        }

    def needs_stage(self, stage: str) -> bool:
        """Only the check of the sampler reads the study's effects."""
        return stage != "g_compute" or "sampler" in self.checks


class TablesSettings(JobSettings):
    models: list[str]
    min_cell: int

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return {STUDY: cls(models=list(config.resolved_models()), min_cell=config.report.min_cell)}


class ReportSettings(JobSettings):
    config: StoredConfig

    @classmethod
    def by_job(cls, config: StudyConfig) -> dict[str, Self]:
        return {STUDY: cls(config=config, reads=config.report.notebooks)}
