# From every model's results to what a co-author gets.
#
# Snakemake deletes a job's outputs unless they are marked `update`. tables/ and figures/ may hold
# the user's own files, so they are no outputs at all.


rule tables:
    """Gather the numbers, failures and warnings."""
    input:
        **inputs("tables"),
    output:
        directory(layout.stored("tables")),
        report(update(layout.coefficients), "../report/coefficients.rst", category="Results"),
        report(update(layout.effects), "../report/effects.rst", category="Results"),
        if_planned("unit_effects", update(layout.unit_effects)),
        if_planned("best_allocation", update(layout.best_allocation)),
    log:
        layout.log("tables"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("tables"),
    shell:
        RUN_STAGE


rule report:
    """Execute the notebooks into one page, and export each table and figure."""
    input:
        tables_and_checks,
        settings=layout.settings("report"),
    output:
        with_exports(directory(layout.stored("report"))),
        update(layout.manifest),
        report(update(layout.report), "../report/report.rst", category="Results"),
    log:
        layout.log("report"),
    conda:
        ENVIRONMENT
    resources:
        **resources_for("report"),
    shell:
        RUN_STAGE
