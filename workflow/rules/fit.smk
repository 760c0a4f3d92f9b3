# From a model's people and ties to its fits, and to draws of their parameters.


rule impute:
    """Complete the data several times, for a model with `missing: impute`."""
    input:
        earlier_jobs("impute", "{model}"),
        settings=layout.settings("impute", "{model}"),
    output:
        directory(layout.stored("impute", "{model}")),
    log:
        layout.log("impute", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "impute").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule stable_set:
    """Choose the people, no two of them tied, whom coding uses."""
    input:
        earlier_jobs("stable_set", "{model}"),
        settings=layout.settings("stable_set", "{model}"),
    output:
        directory(layout.stored("stable_set", "{model}")),
    log:
        layout.log("stable_set", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "stable_set").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule fit:
    """Fit by pseudolikelihood and by coding."""
    input:
        earlier_jobs("fit", "{model}"),
        settings=layout.settings("fit", "{model}"),
    output:
        directory(layout.stored("fit", "{model}")),
    log:
        layout.log("fit", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "fit").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule resample:
    """Draw parameters from each fit's covariance."""
    input:
        earlier_jobs("resample", "{model}"),
        settings=layout.settings("resample", "{model}"),
    output:
        directory(layout.stored("resample", "{model}")),
    log:
        layout.log("resample", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "resample").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule bootstrap:
    """Simulate and refit one batch of data sets."""
    input:
        earlier_jobs("bootstrap", "{model}.{batch}"),
        settings=layout.settings("bootstrap", "{model}.{batch}"),
    output:
        directory(layout.stored("bootstrap", "{model}.{batch}")),
    log:
        layout.log("bootstrap", "{model}.{batch}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "bootstrap").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE
