# From a network study's raw files to a report of direct and spillover effects.
#
#     snakemake --cores 2                            the default study, config.yaml
#     snakemake --cores 2 --configfile study.yaml    your own
#     snakemake --cores 2 checks                     with the slow checks too
#     snakemake --cores 2 paper                      the paper's simulation study
#
# docs/workflow.md describes the stages and their outputs.

from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"


if SIMULATING:

    include: "workflow/rules/simulation.smk"

else:

    include: "workflow/rules/study.smk"
    include: "workflow/rules/data.smk"
    include: "workflow/rules/fit.smk"
    include: "workflow/rules/effects.smk"
    include: "workflow/rules/checks.smk"
    include: "workflow/rules/report.smk"

    rule all:
        default_target: True
        input:
            layout.stored("report"),
            layout.report,

    rule checks:
        """The same, with the slow checks in the report too."""
        input:
            slow_checks,
            rules.all.input,


report: "workflow/report/workflow.rst"


# Snakemake keeps its records and logs in the working folder: apart for each study, and private.
if not AS_MODULE:

    workdir: layout.private


onsuccess:
    say(this_run.describe_success())


onerror:
    this_run.withdraw_unfinished()
    say(this_run.describe_failure())
