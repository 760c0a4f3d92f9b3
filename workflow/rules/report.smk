# From every model's results to what a co-author gets.


rule tables:
    """Gather the numbers, failures and warnings."""
    input:
        of_each_model("g_compute"),
        of_each_model("bootstrap_effects") if study.bootstrap.replicates else [],
        of_each_model("unit_effects") if study.unit_effects else [],
        layout.stored("true_effects") if study.truth else [],
        settings=layout.settings("tables"),
    output:
        directory(layout.stored("tables")),
        report(layout.coefficients, "../report/coefficients.rst", category="Results"),
        report(layout.effects, "../report/effects.rst", category="Results"),
        [layout.unit_effects] if study.unit_effects else [],
    log:
        layout.log("tables"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "tables").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE


rule report:
    """Execute the notebooks into one page, and export each table and figure."""
    input:
        layout.stored("tables"),
        checks_to_report,
        settings=layout.settings("report"),
    output:
        directory(layout.stored("report")),
        layout.manifest,
        exported(layout.exports[0], "Tables", "{name}.csv"),
        exported(layout.exports[1], "Figures", "{name}.png"),
        report(layout.report, "../report/report.rst", category="Results"),
    log:
        layout.log("report"),
    conda:
        ENVIRONMENT
    resources:
        **needs(study, "report").resources(),
    params:
        autog=AUTOG,
    shell:
        RUN_STAGE
