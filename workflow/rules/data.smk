# From raw files to each model's people and ties.
#
# The settings name the raw files, whose content decides on a rerun, not their dates.


rule download:
    """Fetch a public data set, check its hash, and convert it."""
    input:
        settings=ancient(layout.settings("download")),  # files that are there stay
    output:
        [update(path) for path in DOWNLOADS],
    log:
        layout.log("download"),
    localrule: True  # compute nodes seldom reach the internet
    conda:
        ENVIRONMENT
    params:
        converter=file_hash(PACKAGE / "study/examples/delhi.py"),
    shell:
        RUN_STAGE


rule clean:
    """Recode and derive columns, and leave out people who miss a used variable."""
    input:
        DOWNLOADS,
        **inputs("clean", "{model}"),
    output:
        directory(layout.stored("clean", "{model}")),
    log:
        layout.log("clean", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("clean"),
    shell:
        RUN_STAGE


rule network:
    """Join ties to people by id, and count those left out."""
    input:
        DOWNLOADS,
        **inputs("network", "{model}"),
    output:
        directory(layout.stored("network", "{model}")),
    log:
        layout.log("network", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("network"),
    shell:
        RUN_STAGE
