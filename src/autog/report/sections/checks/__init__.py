"""The checks: a table of verdicts, then the evidence for each."""

from collections.abc import Callable, Iterator

import pandas as pd

from autog.checks import registry
from autog.checks.verdicts import NOT_APPLICABLE, Check
from autog.report.blocks import Block, Column, Heading, Table
from autog.report.sections import estimates, treatment
from autog.report.sections.checks import fit, precision, sensitivity, support
from autog.report.sections.trust import checks_to_run
from autog.report.sections.vocabulary import METHODS
from autog.report.wording import capitalized, sentences, typeset
from autog.study.results import StudyResults

_NOT_RUN = "not run"
# What shows each check's tables, unless page one or a section of its own does.
_EVIDENCE: dict[str, Callable[[StudyResults, Check], Iterator[Block]]] = {
    "sampler": precision.sampler,
    "outcome_fit": fit.outcome,
    "randomization": support.randomization,
    "covariate_fit": fit.covariates,
    "calibration": precision.calibration,
    "stable_sets": precision.stable_sets,
    "missing_ties": sensitivity.missing_ties,
    "e_values": sensitivity.e_values,
    "confounding": sensitivity.confounding,
    "overlap": support.overlap,
    "simpler_models": support.simpler_models,
}


def checks(results: StudyResults) -> Iterator[Block]:
    if results.checks:
        yield Heading("Can I trust this estimate?")
        yield _verdicts(results)
        for name in registry.NAMES:
            if name in results.checks and results.checks[name].tables and name in _EVIDENCE:
                yield Heading(registry.CHECKS[name].title, 3)
                yield from _EVIDENCE[name](results, results.checks[name])


def _verdicts(results: StudyResults) -> Table:
    config = results.primary.config
    suitable = registry.suitable(config.has_waves, config.groups is not None)
    to_run = checks_to_run(results)
    not_run = {
        name: Check(_NOT_RUN, "", "Run the target “checks”.")
        if name in to_run
        else Check(_NOT_RUN, "It does not apply to this model.")
        for name in suitable
    }
    rows = pd.DataFrame(
        (name, check.verdict, typeset(check.finding), typeset(check.advice))
        for name in suitable
        for check in [results.checks.get(name, not_run[name])]
        if registry.CHECKS[name].is_for_all or check.verdict not in (NOT_APPLICABLE, _NOT_RUN)
    ).set_axis(["check", "verdict", "finding", "advice"], axis=1)
    return Table(
        "checks",
        "Checks of the primary analysis.",
        rows,
        [
            Column("Check", [registry.CHECKS[name].title for name in rows["check"]], "wrap"),
            Column("Verdict", [capitalized(verdict) for verdict in rows["verdict"]], "left"),
            Column("Finding", list(rows["finding"]), "wrap"),
            Column("What to do", list(rows["advice"]), "wrap"),
        ],
        note=sentences(
            f"The checks concern the primary fit ({METHODS[results.primary.method].lower()}), "
            f"{treatment.at_main(results)}.",
            "Those that estimate effects anew hold the covariates as observed, so their numbers "
            "can differ slightly from the main results."
            if results.config.covariate_source == "model"
            else "",
            "Their spillover is the plain one, which includes those with no eligible neighbor."
            if _judged_plain_spillover(results)
            else "",
            f"They compare with {treatment.reference_name(results, 0)}, not with the study’s "
            "reference policy."
            if isinstance(results.config.reference, str)
            else "",
            "But for the E-values and the second opinions, their numbers are g-computation’s."
            if results.primary.config.estimator != "g-computation"
            else "",
            "A pass means that a check found nothing, not that the estimate is right.",
            "`snakemake --cores 2 checks` or `autog run config.yaml checks` runs them all."
            if to_run
            else "",
        ),
    )


def _judged_plain_spillover(results: StudyResults) -> bool:
    """Checks that were stored before they had `exposed_spillover` lack it."""
    tables = (table for check in results.checks.values() for table in check.tables.values())
    judged = {name for table in tables for name in table.get("estimand", ())}
    return "exposed_spillover" in set(estimates.effect_rows(results)["estimand"]) - judged
