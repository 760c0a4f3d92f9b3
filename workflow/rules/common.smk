# What every rule shares.

import sys
import time
from pathlib import Path

from snakemake.cli import get_argument_parser
from snakemake.settings.types import DeploymentMethod

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
sys.path.insert(0, str(ROOT / "src"))

from autog.errors import AutogError
from autog.pipeline import launch, plan
from autog.pipeline.job import ERROR_MARK, explain
from autog.pipeline.resources import Needs, needs
from autog.pipeline.sources import source_digests
from autog.study.layout import Layout

STARTED = time.time()
AS_MODULE = not workflow.modifier.is_main_snakefile()

# A simulation study has a config and rules of its own, and `workflow` has no targets yet to tell by.
ASKED = get_argument_parser().parse_known_args()[0]
TARGETS = {*ASKED.targets, *(job.rulename for job in ASKED.target_jobs or ())}
SIMULATING = not AS_MODULE and bool(
    TARGETS & {"paper", "simulation", "scenario", "scenario_batch", "simulation_report"}
)

ENVIRONMENT = str(ROOT / "envs" / "autog.yaml")
UNDER_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
AUTOG = launch.autog_command(UNDER_CONDA)

# A job's settings file names its stage, and holds all that it knows of the config.
RUN_STAGE = "{params.autog:q} stage {input.settings:q} --threads {threads}"


wildcard_constraints:
    model=r"[\w-]+",
    batch=r"\d+",


def of_each_model(stage):
    return [layout.stored(stage, model) for model in MODELS]


def analysis_data(wildcards):
    stage = "impute" if wildcards.model in study.imputing_models() else "network"
    return layout.stored(stage, wildcards.model)


def bootstrap_batches(wildcards):
    batches = plan.bootstrap_batches(study, wildcards.model)
    return [layout.stored("bootstrap", batch) for batch in batches]


def checks_to_report(wildcards):
    """The quick checks, and the others once asked for: a report never shows a stale one."""
    folders = [layout.stored("check", name) for name in plan.check_jobs(study)]
    return [f for f in folders if "checks" in TARGETS or f.name.endswith(".quick") or f.is_dir()]


def exported(folder, category, pattern):
    """A folder of outputs, whose files `snakemake --report` shows."""
    return report(directory(folder), "../report/export.rst", category=category, patterns=[pattern])


def say(message):
    print(f"\n{message}\n", file=sys.stderr)
