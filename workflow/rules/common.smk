# What every rule shares.

import sys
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
from autog.study.layout import PUBLIC, STUDY, Layout

AS_MODULE = not workflow.modifier.is_main_snakefile()
DRY_RUN = workflow.output_settings.dryrun

# A simulation study has a config and rules of its own, and `workflow` has no targets yet to tell by.
TARGETS = set()
if not AS_MODULE and launch.STUDY_KEY not in config:
    ASKED = get_argument_parser().parse_known_args()[0]
    TARGETS = {*ASKED.targets, *(job.rulename for job in ASKED.target_jobs or ())}
SIMULATING = bool(
    TARGETS & {"paper", "simulation", "scenario", "scenario_batch", "simulation_report"}
)

ENVIRONMENT = str(ROOT / "envs" / "autog.yaml")
UNDER_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
AUTOG = lambda wildcards: launch.autog_command(UNDER_CONDA)  # else its braces mark wildcards
launch.anchor_python_path()

# A job's settings file names its stage, and holds all that it knows of the config.
RUN_STAGE = "{params.autog} stage {input.settings:q} --threads {threads}"

ASKED_FOR = set()


wildcard_constraints:
    model=r"[\w-]+",
    batch=r"\d+",


def earlier_jobs(stage, name=STUDY):
    """The folders of the jobs that this one comes after in its plan."""
    return lambda w: [layout.stored(*job) for job in JOBS[stage, name.format(**w)]["after"]]


def slow_checks(wildcards):
    """Snakemake calls this only if the run needs the rule `checks`, under whatever name."""
    ASKED_FOR.add("checks")
    return [layout.stored("check", name) for name in plan.check_jobs(study)]


def tables_and_checks(wildcards):
    """The quick checks, and the others once asked for: a report never shows a stale one."""
    asked = "checks" in {*ASKED_FOR, *workflow.dag_settings.targets}
    folders = earlier_jobs("report")(wildcards)
    return [f for f in folders if asked or f.suffix in ("", ".quick") or f.is_dir()]


def with_exports(folder):
    """`snakemake --report` shows the job's own copies of the tables and figures."""
    return report(
        folder,
        "../report/export.rst",
        category=lambda wildcards: wildcards.kind.capitalize(),
        patterns=[f"{PUBLIC}/{pattern}" for pattern in ("{kind}/{name}.csv", "{kind}/{name}.png")],
    )


def say(message):
    print(f"\n{message}\n", file=sys.stderr)
