# From fits to effects.


rule g_compute:
    """Estimate the effects of every policy, with intervals from the resampled draws."""
    input:
        earlier_jobs("g_compute", "{model}"),
        settings=layout.settings("g_compute", "{model}"),
    output:
        directory(layout.stored("g_compute", "{model}")),
    log:
        layout.log("g_compute", "{model}"),
    conda:
        ENVIRONMENT
    threads: needs(study, "g_compute").threads
    resources:
        **needs(study, "g_compute").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule bootstrap_effects:
    """The same, with intervals from the bootstrap's refits."""
    input:
        earlier_jobs("bootstrap_effects", "{model}"),
        settings=layout.settings("bootstrap_effects", "{model}"),
    output:
        directory(layout.stored("bootstrap_effects", "{model}")),
    log:
        layout.log("bootstrap_effects", "{model}"),
    conda:
        ENVIRONMENT
    threads: needs(study, "bootstrap_effects").threads
    resources:
        **needs(study, "bootstrap_effects").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule unit_effects:
    """Estimate each person's effects."""
    input:
        earlier_jobs("unit_effects", "{model}"),
        settings=layout.settings("unit_effects", "{model}"),
    output:
        directory(layout.stored("unit_effects", "{model}")),
    log:
        layout.log("unit_effects", "{model}"),
    conda:
        ENVIRONMENT
    threads: needs(study, "unit_effects").threads
    resources:
        **needs(study, "unit_effects").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


if study.truth:

    rule true_effects:
        """Compute the effects under the parameters that generated a synthetic study."""
        input:
            earlier_jobs("true_effects"),
            settings=layout.settings("true_effects"),
        output:
            directory(layout.stored("true_effects")),
        log:
            layout.log("true_effects"),
        conda:
            ENVIRONMENT
        threads: needs(study, "true_effects").threads
        resources:
            **needs(study, "true_effects").resources(),
        params:
            autog=AUTOG,
        shell:
            RUN_STAGE
