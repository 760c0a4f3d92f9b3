# From a model's people and ties to its fits, and to draws of their parameters.


rule impute:
    """Complete the data several times, for a model with `missing: impute`."""
    input:
        **inputs("impute", "{model}"),
    output:
        directory(layout.stored("impute", "{model}")),
    log:
        layout.log("impute", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("impute"),
    shell:
        RUN_STAGE


rule stable_set:
    """Choose the people, no two of them tied, whom coding uses."""
    input:
        **inputs("stable_set", "{model}"),
    output:
        directory(layout.stored("stable_set", "{model}")),
    log:
        layout.log("stable_set", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("stable_set"),
    shell:
        RUN_STAGE


rule fit:
    """Fit by pseudolikelihood and by coding."""
    input:
        **inputs("fit", "{model}"),
    output:
        directory(layout.stored("fit", "{model}")),
    log:
        layout.log("fit", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("fit"),
    shell:
        RUN_STAGE


rule resample:
    """Draw parameters from each fit's covariance."""
    input:
        **inputs("resample", "{model}"),
    output:
        directory(layout.stored("resample", "{model}")),
    log:
        layout.log("resample", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("resample"),
    shell:
        RUN_STAGE


rule bootstrap:
    """Simulate and refit one batch of data sets."""
    input:
        **inputs("bootstrap", "{model}.{batch}"),
    output:
        directory(layout.stored("bootstrap", "{model}.{batch}")),
    log:
        layout.log("bootstrap", "{model}.{batch}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("bootstrap"),
    shell:
        RUN_STAGE
