# Load the config, plan its jobs, and define what the rules share.

import sys
import traceback
from pathlib import Path

from snakemake.api import DAGApi
from snakemake.settings.types import DeploymentMethod

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
sys.path.insert(0, str(ROOT / "src"))

from autog.errors import AutogError
from autog.locations import PACKAGE
from autog.pipeline import interpreter, launch, loading, plan, server
from autog.pipeline.job import ERROR_MARK, explain
from autog.pipeline.registry import STAGES
from autog.pipeline.resources import needs
from autog.storage.hashes import file_hash
from autog.study.layout import PUBLIC, STUDY, Layout


def requested_targets():
    """The targets that Snakemake has parsed, which decide whether the config is a simulation's.

    `workflow` gets them only after this file is read, so ask the caller that is reading it.
    """
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if isinstance(caller := frame.f_locals.get("self"), DAGApi):
            asked = caller.dag_settings
            return {*asked.targets, *(job.rulename for job in asked.target_jobs)}
    return set()  # as with --lint, which has no targets


def anchor_report_path():
    """Else `snakemake --report` would write to the working folder, which is private/."""
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if path := getattr(settings := frame.f_locals.get("report_settings"), "path", None):
            settings.path = Path(path).absolute()


anchor_report_path()
AS_MODULE = not workflow.modifier.is_main_snakefile()
interpreter.anchor_python_path()
if workflow.is_main_process and not (AS_MODULE or workflow.output_settings.dryrun):
    server.start()
try:
    if AS_MODULE:
        study = loading.load_for_module(config)
    else:
        given = workflow.config_settings
        study = loading.load_for_targets(requested_targets(), given.configfiles, given.config)
    layout, JOBS = Layout(study.output), plan.plan_jobs(study)
    if workflow.is_main_process:  # a cluster job reads this file again
        this_run = launch.start(study, JOBS, workflow.output_settings.dryrun)
except (AutogError, OSError) as error:
    sys.exit(ERROR_MARK + explain(error))

# Snakemake keeps its records and logs in the working folder: apart for each study, and private.
WORKDIR = Path.cwd() if AS_MODULE else layout.private
DOWNLOADS = plan.downloaded_files(study)
ASKED_FOR = set()

ENVIRONMENT = str(ROOT / "envs" / "autog.yaml")
UNDER_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
AUTOG = interpreter.autog_command(UNDER_CONDA).replace("{", "{{").replace("}", "}}")
# A job's settings file names its stage, and holds all that it knows of the config.
RUN_STAGE = f"{AUTOG} stage {{input.settings:q}} --threads {{threads}}"


wildcard_constraints:
    model=r"[\w-]+",
    batch=r"\d+",


def inputs(stage, name=STUDY):
    """A job's settings file, and the folders of the jobs that it comes after."""
    earlier = lambda w: [layout.stored(*job) for job in JOBS[stage, name.format(**w)].after]
    return {"earlier": earlier, "settings": layout.settings(stage, name)}


def threads_for(stage):
    passes = lambda study: STAGES[stage].passes(study) * STAGES[stage].threaded
    return lambda wildcards: needs(study, passes).threads


def resources_for(stage):
    passes = STAGES[stage].passes
    return {
        "mem_mb": lambda wildcards, attempt: needs(study, passes, attempt).memory_mb,
        "runtime": lambda wildcards, attempt: needs(study, passes, attempt).minutes,
    }


def if_planned(stage, output):
    return [output] if any(planned == stage for planned, _ in JOBS) else []


def all_checks(wildcards):
    """Snakemake calls this only if the run needs the rule `checks`, which a module may rename."""
    ASKED_FOR.add("checks")
    return [layout.stored(stage, name) for stage, name in JOBS if stage == "check"]


def tables_and_checks(wildcards):
    """The tables, the quick checks, and any slow check that is asked for or has been run before."""
    asked = "checks" in {*ASKED_FOR, *workflow.dag_settings.targets}
    folders = inputs("report")["earlier"](wildcards)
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
