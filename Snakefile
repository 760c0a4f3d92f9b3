# From a network study's raw files to a report of direct and spillover effects.
#
#     snakemake --cores 2                            the default study, config.yaml
#     snakemake --cores 2 --configfile study.yaml    your own
#     snakemake --cores 2 checks                     with the slow checks too
#     snakemake --cores 2 paper                      the paper's simulation study
#     snakemake --cores 2 validation                 coverage in rival worlds
#
# docs/workflow.md describes the stages and their outputs.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/effects.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulation.smk"


report: "workflow/report/workflow.rst"


workdir: WORKDIR


rule all:
    """A study's tables and report."""
    default_target: True
    input:
        layout.stored("report"),
        layout.report,


rule checks:
    """The same, with the slow checks in the report too."""
    input:
        all_checks,
        rules.all.input,


rule paper:
    """The paper's simulation study."""
    input:
        rules.simulation_report.output,


rule validation:
    """The intervals in worlds that do not follow the model."""
    input:
        rules.simulation_report.output,


rule simulation:
    """The simulation study that --configfile describes."""
    input:
        rules.simulation_report.output,


onstart:
    server.offer_to_jobs(workflow.local_exec and not UNDER_CONDA)


onsuccess:
    server.stop()
    say(this_run.describe_success())


onerror:
    server.stop()
    this_run.withdraw_unfinished()
    say(this_run.describe_failure())
