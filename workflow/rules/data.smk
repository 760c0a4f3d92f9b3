# From raw files to each model's people and ties.
#
# The settings name the raw files, whose content decides on a rerun, not their dates.


if study.download:

    localrules:
        download,  # compute nodes seldom reach the internet

    rule download:
        """Fetch a public data set, check its hash, and convert it."""
        input:
            settings=ancient(layout.settings("download")),  # files that are there stay
        output:
            [update(path) for path in plan.downloaded_files(study)],
        log:
            layout.log("download"),
        conda:
            ENVIRONMENT
        resources:
            **needs(study, "download").resources(),
        params:
            autog=AUTOG,
            converter=source_digests()["download"],
        shell:
            RUN_STAGE


rule clean:
    """Recode and derive columns, and leave out people who miss a used variable."""
    input:
        plan.downloaded_files(study),
        settings=layout.settings("clean", "{model}"),
    output:
        directory(layout.stored("clean", "{model}")),
    log:
        layout.log("clean", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "clean").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule network:
    """Join ties to people by id, and count those left out."""
    input:
        plan.downloaded_files(study),
        earlier_jobs("network", "{model}"),
        settings=layout.settings("network", "{model}"),
    output:
        directory(layout.stored("network", "{model}")),
    log:
        layout.log("network", "{model}"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "network").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE
