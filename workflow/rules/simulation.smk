# Simulation studies: the paper's, or one that --configfile describes. See docs/simulation.md.

from autog.pipeline import simulation

if "simulation" in TARGETS and not workflow.config_settings.configfiles:
    sys.exit(ERROR_MARK + "name the scenarios with --configfile. See docs/simulation.md.")
try:
    design = simulation.load_simulation(
        workflow.config_settings.configfiles, workflow.config_settings.config
    )
    layout, JOBS = Layout(design.output), simulation.plan_jobs(design)
    if workflow.is_main_process:  # a cluster job reads this file again
        this_run = launch.start(layout, JOBS, DRY_RUN)
except (AutogError, OSError) as error:
    sys.exit(ERROR_MARK + explain(error))

SIMULATION_NEEDS = Needs(threads=1, memory_mb=2000, minutes=60).resources()


rule scenario:
    """Make a scenario's network, and compute its true effects."""
    input:
        settings=layout.settings("scenario", "{model}"),
    output:
        directory(layout.stored("scenario", "{model}")),
    log:
        layout.log("scenario", "{model}"),
    priority: 1  # A mistake in any scenario then shows before the long jobs start.
    conda:
        ENVIRONMENT
    resources:
        **SIMULATION_NEEDS,
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule scenario_batch:
    """Simulate and analyze one batch of data sets."""
    input:
        earlier_jobs("scenario_batch", "{model}.{batch}"),
        settings=layout.settings("scenario_batch", "{model}.{batch}"),
    output:
        directory(layout.stored("scenario_batch", "{model}.{batch}")),
    log:
        layout.log("scenario_batch", "{model}.{batch}"),
    conda:
        ENVIRONMENT
    resources:
        **SIMULATION_NEEDS,
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule simulation_report:
    """Score every scenario, and execute the notebook into one page."""
    input:
        earlier_jobs("simulation_report"),
        settings=layout.settings("simulation_report"),
    output:
        directory(layout.stored("simulation_report")),
        update(layout.report),
    log:
        layout.log("simulation_report"),
    conda:
        ENVIRONMENT
    resources:
        **SIMULATION_NEEDS,
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule paper:
    input:
        layout.stored("simulation_report"),
        layout.report,


rule simulation:
    input:
        layout.stored("simulation_report"),
        layout.report,
