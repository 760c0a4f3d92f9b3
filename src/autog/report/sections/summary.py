"""The headline, and the same effects estimated in other ways."""

from collections.abc import Iterator, Sequence

import pandas as pd

from autog.inference.estimates import RATIOS
from autog.report.blocks import Block, Column, Heading, Paragraph, Table
from autog.report.sections import design, estimates, treatment, vocabulary
from autog.report.sections.estimates import effect_columns, effect_rows, select
from autog.report.sections.panels import effect_forests
from autog.report.sections.scales import as_rates, further_scales
from autog.report.sections.trust import disagreement, doubt, failed_checks, trust_and_next_steps
from autog.report.sections.vocabulary import interval_name, scale_name
from autog.report.wording import (
    capitalized,
    counted,
    listed,
    named,
    number,
    sentences,
    span,
)
from autog.study.results import StudyResults

_ELIGIBLE_ONLY = (
    "The direct and total effects are for the eligible alone, so the total need not be the sum of "
    "the direct and spillover effects."
)
_NO_DIRECT = "None of those averaged over can be treated, so there is no direct or total effect."
_EXPOSABLE = (
    "The exposable are those that an eligible neighbor’s treatment can reach. The plain spillover "
    "effect averages over the others too, which dilutes it."
)
_READ_AS = {
    "latent": "These estimates take neighbors’ likeness for shared traits, not contagion.",
    "simultaneous": "These estimates are from the simultaneous (linear-in-means) model.",
    "either": "The intervals hold whether neighbors’ likeness is contagion or shared traits.",
    "targeted": "These are targeted estimates.",
    "design-based": "These estimates rest on the randomization, and move first neighbors only.",
}


def summary(results: StudyResults) -> Iterator[Block]:
    rows = effect_rows(results, allocation=estimates.main_allocation(results))
    yield Heading("Main results")
    yield Paragraph(headline(results), lead=True)
    yield _main_table(results, rows)
    yield from trust_and_next_steps(results)
    yield Heading("More on the main effects", 3)
    yield Paragraph(treatment.definitions(results), title="What the effects mean")
    yield from further_scales(results)
    if ratios := [scale for scale in results.config.scales if scale in RATIOS]:
        yield _ratio_table(results, ratios)
    yield from _outcomes(results)


def alternatives(results: StudyResults) -> Iterator[Block]:
    blocks = [*_other_models(results), *_bootstrap(results)]
    if blocks:
        yield Heading("Alternative analyses")
        yield from blocks


def headline(results: StudyResults) -> str:
    model = results.primary
    rows = effect_rows(results, allocation=estimates.main_allocation(results), method=model.method)
    if "sampler" in failed_checks(results):
        return (
            "This study gives no reliable estimate. The fitted model has two phases, so its "
            "effects depend on where the simulation starts. Read the warnings below."
        )
    decimals = estimates.effect_decimals(results, model.name)
    leading = [select(rows, estimand=name).iloc[0] for name in estimates.leading_estimands(rows)]

    def stated(row: pd.Series) -> str:
        limits = span(row["ci_low"], row["ci_high"], decimals)
        return f"{number(row['estimate'], decimals)} ({interval_name(results)} {limits})"

    if any(pd.isna(row["estimate"]) for row in leading):
        given = rows[rows["estimand"] != "mean"].dropna(subset="estimate")
        parts = [
            f"the {vocabulary.estimand_name(row['estimand']).lower()} is {stated(row)}"
            for _, row in given.iterrows()
        ]
        return sentences(
            f"The {model.config.estimator} estimator withholds some effects "
            f"{treatment.at_main(results)}, "
            "as the warnings explain.",
            f"As {scale_name(model)}s, {listed(parts)}." if parts else "",
            "The supplementary tables have the other allocations."
            * (len(results.config.allocations) > 1),
        )
    truths = ""
    if estimates.has_truth(rows):
        values = listed(number(row["truth"], decimals) for row in leading)
        truths = f"The true {'values are' if len(leading) > 1 else 'value is'} {values}."
    has_warnings = disagreement(results) or any(
        warning.model == model.name and warning.method in (None, results.primary.method)
        for warning in results.warnings
    )
    # The opening clause names a dose.
    cause = "" if treatment.has_dose(results) else f"of {named(model.config.treatment)} "
    subject = (
        f"{cause}on {named(model.config.outcome)}"
        f"{' among those at risk' if model.config.at_risk else ''}"
    ) + treatment.at_last_wave(model)
    *direct, spillover = leading
    whom = " among those with an eligible neighbor" if spillover["estimand"] != "spillover" else ""
    versus = f"{whom}, compared with {treatment.reference_name(results)}, is"
    effects = f"spillover effect {subject}{versus} a {scale_name(model)} of {stated(spillover)}"
    if direct:
        arms = [f" for “{arm}”" for arm in treatment.arms(results)[1:]] or [""]
        each = listed(stated(row) + arm for row, arm in zip(direct, arms, strict=True))
        # An own dose is compared with the reference's.
        if treatment.has_dose(results) and results.config.reference != 0:
            subject += f", compared with {treatment.reference_name(results)},"
        effects = (
            f"direct effect {subject} is a {scale_name(model)} of {each}, and the "
            f"spillover effect{versus} {stated(spillover)}"
        )
    opening = "in these synthetic data, " * results.config.synthetic + treatment.main_policy(
        results
    )
    return sentences(
        capitalized(f"{opening}, the estimated {effects}."),
        truths,
        as_rates(results, estimates.leading_estimands(rows)),
        design.headline_caveat(results),
        "Read the warnings below before relying on these estimates." if has_warnings else "",
        _READ_AS.get(model.config.estimator) or _READ_AS.get(model.config.dependence, ""),
        doubt(results),
    )


def _main_table(results: StudyResults, rows: pd.DataFrame) -> Table:
    model = results.primary
    lines, columns = effect_columns(results, rows)
    place = len(columns) - estimates.has_truth(lines)
    columns[place:place] = _coding_spread(results, lines)
    present = {estimand.partition("[")[0] for estimand in rows["estimand"]}
    return Table(
        "main_effects",
        f"Effects of {named(model.config.treatment)} on {named(model.config.outcome)} "
        f"{treatment.at_main(results)}.",
        rows,
        [Column("Estimand", estimates.estimand_labels(results, lines), "left"), *columns],
        note=sentences(
            f"Effects are {scale_name(model)}s, "
            f"averaged over {vocabulary.population_name(results)}.",
            vocabulary.outcome_words(model).effects_note,
            _ELIGIBLE_ONLY if results.config.eligible and "direct" in present else "",
            "" if "direct" in present else _NO_DIRECT,
            _EXPOSABLE if "exposed_spillover" in present else "",
            f"The model is “{model.name}”." if len(results.models) > 1 else "",
            _methods_note(results, rows),
            estimates.held_as_observed(results, "curve"),
            estimates.truth_note(results, rows),
            "CI, confidence interval.",
        ),
    )


def _coding_spread(results: StudyResults, lines: pd.DataFrame) -> list[Column]:
    """Coding's estimate would have been another with another seed."""
    check = results.checks.get("stable_sets")
    if check is None or "spread" not in check.tables or "coding" not in results.primary.fits:
        return []
    ends = estimates.aligned(lines, check.tables["spread"], ["estimand"])
    ends = ends.rename(columns={"min": "ci_low", "max": "ci_high"})
    return [
        estimates.interval_column(
            "Other stable sets", ends, estimates.row_decimals(results, lines), "Coding"
        )
    ]


def _methods_note(results: StudyResults, rows: pd.DataFrame) -> str:
    if "coding" not in results.primary.config.methods:
        return "A dash marks an effect that is withheld." * bool(rows["estimate"].isna().any())
    if "coding" not in set(rows["method"]):
        return "Coding gave no estimates."
    check = results.checks.get("stable_sets")
    sets = len(check.tables["sets"]) if check and "sets" in check.tables else 0
    return sentences(
        "Pseudolikelihood is the primary estimator; coding uses only the stable set.",
        f"Beside it is the range of its estimates over {sets} other such sets." * bool(sets),
    )


def _ratio_table(results: StudyResults, scales: Sequence[str]) -> Table:
    rows = effect_rows(results, allocation=estimates.main_allocation(results), scale=scales)
    rows = estimates.in_order(rows, "scale", scales)
    lines, columns = effect_columns(results, rows)
    return Table(
        "ratio_effects",
        f"Effects as ratios, {treatment.at_main(results)}.",
        rows,
        [Column("Estimand", estimates.estimand_labels(results, lines), "left"), *columns],
        groups=[capitalized(scale_name(results.primary, scale)) for scale in lines["scale"]],
        note=sentences(
            "These compare population averages, unlike the model’s conditional coefficients. "
            "A ratio of 1 is no effect.",
            estimates.truth_note(results, rows),
        ),
    )


def _first_of_each_outcome(results: StudyResults) -> list[str]:
    first: dict[str, str] = {}
    for name, model in results.models.items():
        first.setdefault(model.config.outcome, name)
    return list(first.values())


def _outcomes(results: StudyResults) -> Iterator[Block]:
    names = _first_of_each_outcome(results)
    if len(names) == 1:
        return
    table = _models_table(results, names, "outcomes", "Effects on each outcome")
    primary, *secondary = (results.models[name].config.outcome for name in names)
    yield Paragraph(
        f"The primary outcome is {named(primary)}, and the secondary "
        f"{'one is' if len(secondary) == 1 else 'ones are'} {named(*secondary)}. Each has its own "
        "model and sample, and the intervals are not adjusted for the number of outcomes.",
        see=[table],
    )
    yield table


def _models_table(results: StudyResults, names: list[str], name: str, subject: str) -> Table:
    rows = effect_rows(results, model=names, allocation=estimates.main_allocation(results))
    rows = estimates.in_order(rows[rows["estimand"] != "mean"], "model", names)
    lines, columns = effect_columns(results, rows)
    absent = [model for model in names if model not in set(rows["model"])]
    return Table(
        name,
        f"{subject}, {treatment.at_main(results, with_wave=False)}.",
        rows,
        [Column("Estimand", estimates.estimand_labels(results, lines), "left"), *columns],
        groups=[_model_heading(results, model) for model in lines["model"]],
        note=sentences(
            f"No estimates: {listed(absent)}." if absent else "",
            "A dash marks a number that is not available." if results.failures else "",
            estimates.truth_note(results, rows),
        ),
    )


def _other_models(results: StudyResults) -> Iterator[Block]:
    names = list(results.models)
    if names == _first_of_each_outcome(results):
        return
    table = _models_table(results, names, "models", "Effects under each model")
    outcome = results.primary.config.outcome
    comparable = select(
        table.data, model=[name for name in names if results.models[name].config.outcome == outcome]
    )
    figures = []
    if comparable["model"].nunique() > 1:
        caption = (
            f"Effects on {named(outcome)} under each model, {treatment.at_main(results, False)}."
        )
        labeled = comparable.assign(label=comparable["model"])
        figures.append(effect_forests(results, "models", caption, labeled))
    yield Paragraph(
        f"The primary model is “{names[0]}”. The methods say how the "
        f"{'other differs' if len(names) == 2 else 'others differ'} from it.",
        see=[table, *figures],
    )
    yield table
    yield from figures


def _model_heading(results: StudyResults, name: str) -> str:
    model = results.models[name]
    cause = vocabulary.label(results, model.config.treatment)
    outcome = vocabulary.label(results, model.config.outcome) + treatment.at_last_wave(model)
    mark = " (primary)" if model is results.primary else ""
    by = (
        "" if model.config.estimator_name == "g-computation" else f", {model.config.estimator_name}"
    )
    return f"{name}{mark}: {cause} on {outcome}, {scale_name(model)}{by}"


def _bootstrap(results: StudyResults) -> Iterator[Block]:
    allocation = estimates.main_allocation(results)
    bootstrap = effect_rows(results, results.bootstrap, allocation=allocation)
    if bootstrap.empty:
        return
    rows = effect_rows(results, allocation=allocation, method=list(bootstrap["method"].unique()))
    rows = estimates.in_order(rows, "method", list(vocabulary.METHODS))
    bootstrap = estimates.aligned(rows, bootstrap, ["method", "estimand"])
    decimals, interval = estimates.row_decimals(results, rows), interval_name(results)
    columns = [
        Column("Estimand", estimates.estimand_labels(results, rows), "left"),
        estimates.value_column("Estimate", rows["estimate"], decimals),
        estimates.interval_column("Resampling", rows, decimals, interval),
        estimates.interval_column("Bootstrap", bootstrap, decimals, interval),
    ]
    if estimates.has_truth(rows):
        columns.append(estimates.value_column("True value", rows["truth"], decimals))
    table = Table(
        "bootstrap",
        "Intervals from resampling and from the parametric bootstrap, "
        f"{treatment.at_main(results)}.",
        pd.concat([rows, bootstrap[rows.columns]]),
        columns,
        groups=[vocabulary.METHODS[method] for method in rows["method"]],
        note=estimates.truth_note(results, rows),
    )
    yield Paragraph(
        f"The bootstrap refits the model to "
        f"{counted(results.config.bootstrap.replicates, 'simulated data set')}, and so does not "
        f"assume that the estimates are normally distributed. A wide gap between its intervals "
        f"and resampling’s suggests that the study is too small for that approximation.",
        title="Bootstrap",
        see=[table],
    )
    yield table
