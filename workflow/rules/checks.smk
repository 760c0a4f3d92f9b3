# From the primary model's fit to its checks and sensitivity analyses.


rule check:
    """Run the quick checks together, or one of the others."""
    input:
        earlier_jobs("check", "{model}.{group}"),
        settings=layout.settings("check", "{model}.{group}"),
    output:
        directory(layout.stored("check", "{model}.{group}")),
    log:
        layout.log("check", "{model}.{group}"),
    conda:
        ENVIRONMENT
    threads: needs(study, "check").threads
    resources:
        **needs(study, "check").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE
