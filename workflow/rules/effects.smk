# From fits to effects.


rule g_compute:
    """Estimate the effects of every policy, with intervals from the resampled draws."""
    input:
        **inputs("g_compute", "{model}"),
    output:
        directory(layout.stored("g_compute", "{model}")),
    log:
        layout.log("g_compute", "{model}"),
    conda:
        ENVIRONMENT
    threads: threads_for("g_compute")
    resources:
        **resources_for("g_compute"),
    shell:
        RUN_STAGE


rule bootstrap_effects:
    """The same, with intervals from the bootstrap's refits."""
    input:
        **inputs("bootstrap_effects", "{model}"),
    output:
        directory(layout.stored("bootstrap_effects", "{model}")),
    log:
        layout.log("bootstrap_effects", "{model}"),
    conda:
        ENVIRONMENT
    threads: threads_for("bootstrap_effects")
    resources:
        **resources_for("bootstrap_effects"),
    shell:
        RUN_STAGE


rule unit_effects:
    """Estimate each person's effects."""
    input:
        **inputs("unit_effects", "{model}"),
    output:
        directory(layout.stored("unit_effects", "{model}")),
    log:
        layout.log("unit_effects", "{model}"),
    conda:
        ENVIRONMENT
    threads: threads_for("unit_effects")
    resources:
        **resources_for("unit_effects"),
    shell:
        RUN_STAGE


rule best_allocation:
    """Search for whom to treat under a budget, and judge that choice."""
    input:
        **inputs("best_allocation", "{model}"),
    output:
        directory(layout.stored("best_allocation", "{model}")),
    log:
        layout.log("best_allocation", "{model}"),
    conda:
        ENVIRONMENT
    threads: threads_for("best_allocation")
    resources:
        **resources_for("best_allocation"),
    shell:
        RUN_STAGE


rule areas:
    """Gather what the maps show of each area."""
    input:
        **inputs("areas", "{model}"),
    output:
        directory(layout.stored("areas", "{model}")),
    log:
        layout.log("areas", "{model}"),
    conda:
        ENVIRONMENT
    threads: threads_for("areas")
    resources:
        **resources_for("areas"),
    shell:
        RUN_STAGE


rule true_effects:
    """Compute the effects under the parameters that generated a synthetic study."""
    input:
        **inputs("true_effects"),
    output:
        directory(layout.stored("true_effects")),
    log:
        layout.log("true_effects"),
    conda:
        ENVIRONMENT
    threads: threads_for("true_effects")
    resources:
        **resources_for("true_effects"),
    shell:
        RUN_STAGE
