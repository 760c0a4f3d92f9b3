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
            rules.tables.output,
            rules.report.output,

    rule checks:
        """The same, with the slow checks in the report too."""
        input:
            rules.all.input,


report: "workflow/report/workflow.rst"


# Snakemake keeps its records and logs in the working folder: apart for each study, and private.
if not AS_MODULE:

    workdir: layout.private


onsuccess:
    say(f"Report: {layout.report}" if SIMULATING else launch.describe_success(layout))


onerror:
    say(launch.describe_failure(layout, since=STARTED))
