# Simulation studies: the paper's, or one that --configfile describes. See docs/simulation.md.

from autog.pipeline.simulation import urgency


rule scenario:
    """Make a scenario's network, and compute its true effects."""
    input:
        **inputs("scenario", "{model}"),
    output:
        directory(layout.stored("scenario", "{model}")),
    log:
        layout.log("scenario", "{model}"),
    priority: 1  # A mistake in any scenario then shows before the long jobs start.
    conda:
        ENVIRONMENT
    resources:
        **resources_for("scenario"),
    shell:
        RUN_STAGE


rule scenario_batch:
    """Simulate and analyze one batch of data sets."""
    input:
        **inputs("scenario_batch", "{model}.{batch}"),
    output:
        directory(layout.stored("scenario_batch", "{model}.{batch}")),
    log:
        layout.log("scenario_batch", "{model}.{batch}"),
    priority: lambda wildcards: urgency(study.scenarios[wildcards.model])
    conda:
        ENVIRONMENT
    resources:
        **resources_for("scenario_batch"),
    shell:
        RUN_STAGE


rule simulation_report:
    """Score every scenario, and execute the notebook into one page."""
    input:
        **inputs("simulation_report"),
    output:
        directory(layout.stored("simulation_report")),
        if_planned("simulation_report", update(layout.report)),
    log:
        layout.log("simulation_report"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("simulation_report"),
    shell:
        RUN_STAGE
