"""Every stage of the workflow, once. docs/workflow.md says how to add one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from autog.pipeline import settings, simulation
from autog.pipeline.resources import imputations, policies
from autog.study.config import StudyConfig


@dataclass(frozen=True)
class Stage:
    """One step of the workflow, which runs as one job or several.

    Attributes:
        function: `module:function`, for a module under `stages/`. It is named rather than
            imported, so that planning a run loads neither pandas nor numba.
        settings: the record that the function takes. Its `by_job` says which jobs there are.
        after: the stages whose results it reads. A job waits for their jobs of the same model,
            or for all of them if it serves every model.
        passes: its cost, in passes over a study's data, which sets what it asks of a cluster.
        threaded: the share of that cost that threads can divide.
        label: what the report's warnings and failures call the stage, if not by its name.
        essential: whether the run stops if the primary analysis fails at this stage.
        presents: whether it runs the report's code, so that an edit to that reruns it.
    """

    function: str
    settings: type[settings.JobSettings]
    after: tuple[str, ...] = ()
    passes: Callable[[StudyConfig], float] = lambda study: 500
    threaded: float = 1
    label: str | None = None
    essential: bool = False
    presents: bool = False

    @property
    def name(self) -> str:
        """The name of its function, which is also that of its rule and of its folders."""
        return self.function.partition(":")[2]


# A stage is listed below those that it comes after.
STUDY_STAGES = (
    Stage("data:download", settings.DownloadSettings),
    Stage("data:clean", settings.CleanSettings),
    Stage("data:network", settings.NetworkSettings, after=("clean",)),
    Stage(
        "fits:impute",
        settings.ImputeSettings,
        after=("network",),
        passes=lambda study: 5000 * imputations(study),
        label="model",
    ),
    Stage(
        "fits:stable_set", settings.StableSetSettings, after=("network", "impute"), label="model"
    ),
    Stage(
        "fits:fit",
        settings.FitSettings,
        after=("stable_set",),
        passes=lambda study: 500 * (1 + imputations(study)),
        essential=True,
    ),
    Stage("fits:resample", settings.ResampleSettings, after=("fit",), essential=True),
    Stage(
        "effects:g_compute",
        settings.GComputeSettings,
        after=("fit", "resample"),
        passes=lambda study: (study.draws + 50 * imputations(study)) * policies(study),
        label="g-compute",
        essential=True,
    ),
    Stage(
        "effects:bootstrap",
        settings.BootstrapSettings,
        after=("fit",),
        passes=lambda study: 100 * math.ceil(study.bootstrap.replicates / study.bootstrap.jobs),
    ),
    Stage(
        "effects:bootstrap_effects",
        settings.BootstrapEffectSettings,
        after=("fit", "bootstrap"),
        passes=lambda study: study.bootstrap.replicates * policies(study),
        label="bootstrap",
    ),
    Stage(
        "effects:unit_effects",
        settings.UnitEffectSettings,
        after=("fit",),
        passes=lambda study: 2000 * len(study.unit_effects),
    ),
    Stage(
        "targeting:best_allocation",
        settings.AllocationSettings,
        after=("fit",),
        passes=lambda study: (15 * study.draws + 20_000) * len(study.searches),
        label="best allocation",
    ),
    Stage("effects:areas", settings.AreaSettings, after=("fit",), passes=lambda study: 5000),
    Stage(
        "effects:true_effects",
        settings.TrueEffectSettings,
        after=("network",),
        passes=lambda study: 50 * policies(study),
    ),
    Stage(
        "checks:check",
        settings.CheckSettings,
        after=("fit", "g_compute"),
        passes=lambda study: 20_000 + 3 * study.draws,
        threaded=0.02,
    ),
    Stage(
        "tables:tables",
        settings.TablesSettings,
        after=(
            "g_compute",
            "bootstrap_effects",
            "unit_effects",
            "best_allocation",
            "areas",
            "true_effects",
        ),
    ),
    Stage("report:report", settings.ReportSettings, after=("tables", "check"), presents=True),
)

SIMULATION_STAGES = (
    Stage("scenarios:scenario", simulation.ScenarioSettings),
    Stage("scenarios:scenario_batch", simulation.BatchSettings, after=("scenario",)),
    Stage(
        "simulation_report:simulation_report",
        simulation.SimulationReportSettings,
        after=("scenario", "scenario_batch"),
        presents=True,
    ),
)

STAGES = {stage.name: stage for stage in (*STUDY_STAGES, *SIMULATION_STAGES)}
