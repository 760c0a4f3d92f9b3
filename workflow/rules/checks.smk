# From the primary model's fit to its checks and sensitivity analyses.


rule check:
    """Run the quick checks together, or one of the others."""
    input:
        **inputs("check", "{model}.{group}"),
    output:
        directory(layout.stored("check", "{model}.{group}")),
    log:
        layout.log("check", "{model}.{group}"),
    priority: lambda wildcards: int(wildcards.group == "calibration")  # It takes longest.
    conda:
        ENVIRONMENT
    threads: threads_for("check")
    resources:
        **resources_for("check"),
    shell:
        RUN_STAGE
