"""Named policies, their comparison, and effects within subgroups."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from autog.plotting.plots import plot_forest, shared_legend
from autog.report.blocks import Block, Column, Figure, Heading, Paragraph, Table
from autog.report.sections import estimates, treatment, vocabulary
from autog.report.sections.estimates import effect_columns, effect_rows, select
from autog.report.sections.panels import effect_forests, forest_height
from autog.report.wording import capitalized, named, percent, sentences
from autog.study.policies import policy_rule
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure


def policies(results: StudyResults) -> Iterator[Block]:
    declared = results.config.stated_policies
    rows = estimates.in_order(effect_rows(results, policy=list(declared)), "policy", list(declared))
    if rows.empty:
        return
    lines, columns = effect_columns(results, rows)
    table = Table(
        "policies",
        f"Effects of each policy, compared with {treatment.reference_name(results)}.",
        rows,
        [Column("Estimand", estimates.estimand_labels(results, lines), "left"), *columns],
        groups=_with_budget(results, lines),
        note=_scale_note(results, rows),
    )
    figure = effect_forests(
        results,
        "policies",
        "Effects of each policy.",
        rows.assign(label=_with_budget(results, rows)),
        ("overall",),
    )
    several = vocabulary.unit(results).several
    yield Heading("Policies")
    yield Paragraph(
        sentences(
            *(
                f"Policy “{name}” treats {several} {policy_rule(policy).words(named)}."
                for name, policy in declared.items()
            ),
            "Each leaves out the ineligible." * bool(results.config.eligible),
            estimates.held_as_observed(results, "policies"),
        ),
        see=[table, figure],
    )
    yield from [table, figure, *_comparisons(results)]


def subgroups(results: StudyResults) -> Iterator[Block]:
    labels = [label for label in results.effects["subgroup"].unique() if label != "all"]
    rows = effect_rows(results, subgroup=labels, allocation=estimates.main_allocation(results))
    if rows.empty:
        return
    lines, columns = effect_columns(results, rows)
    table = Table(
        "subgroups",
        f"Effects within subgroups, and between them, {treatment.at_main(results)}.",
        rows,
        [Column("Subgroup", list(lines["subgroup"]), "left"), *columns],
        groups=estimates.estimand_labels(results, lines),
        note=_scale_note(results, rows),
    )
    figure = effect_forests(
        results, "subgroups", table.caption, rows.assign(label=rows["subgroup"])
    )
    yield Heading("Subgroups")
    yield Paragraph(
        sentences(
            f"Effects were averaged within levels of {named(*results.config.subgroups)}, while the "
            f"whole network followed the {treatment.allocation_word(results)}. A row “a vs b” is "
            "a’s effect less b’s: "
            f"judge a difference by its interval, not by whether theirs overlap. Subgroups "
            f"share the model’s coefficients unless it has a term for their interaction with "
            f"treatment, so a narrow interval can reflect the model more than the data.",
            estimates.held_as_observed(results, "subgroups"),
        ),
        see=[table, figure],
    )
    yield from (table, figure)
    yield from _policy_subgroups(results, labels)


def _policy_subgroups(results: StudyResults, labels: list[str]) -> Iterator[Table]:
    declared = list(results.config.stated_policies)
    estimands = ["direct", "exposed_spillover", "spillover", "overall"]
    rows = effect_rows(results, policy=declared, subgroup=labels, estimand=estimands)
    if rows.empty:
        return
    lines, columns = effect_columns(results, estimates.in_order(rows, "policy", declared))
    headings = zip(estimates.estimand_labels(results, lines), lines["policy"], strict=True)
    yield Table(
        "policy_subgroups",
        "Effects of each policy within subgroups, and between them.",
        rows,
        [Column("Subgroup", list(lines["subgroup"]), "left"), *columns],
        groups=[f"{estimand} of {policy}" for estimand, policy in headings],
        note=sentences(
            _scale_note(results, rows), estimates.held_as_observed(results, "policy subgroups")
        ),
    )


def _with_budget(results: StudyResults, rows: pd.DataFrame) -> list[str]:
    if treatment.has_dose(results):
        return list(rows["policy"])
    pairs = zip(rows["policy"], rows["allocation"], strict=True)
    return [f"{policy} ({percent(share)} treated)" for policy, share in pairs]


def _scale_note(results: StudyResults, rows: pd.DataFrame) -> str:
    scale = vocabulary.scale_name(results.primary)
    return sentences(f"Effects are {scale}s.", estimates.truth_note(results, rows))


def _comparisons(results: StudyResults) -> Iterator[Block]:
    model = results.primary
    rows = select(results.comparisons, model=model.name)
    if rows.empty:
        return
    rows = rows.sort_values("same_budget", ascending=False, kind="stable")
    means = effect_rows(results, policy=list(results.config.stated_policies), estimand="mean")
    if estimates.has_truth(means):
        truth = means.drop_duplicates("policy").set_index("policy")["truth"]
        rows = rows.assign(truth=rows["policy"].map(truth) - rows["versus"].map(truth))
    labeled = rows.assign(
        label=rows["policy"] + " − " + rows["versus"],
        group=rows["same_budget"].map({True: "Same budget", False: "Different budgets"}),
    )
    lines, methods = estimates.by_method(labeled, ["policy", "versus"])
    decimals = [estimates.effect_decimals(results, model.name)] * len(lines)
    words = vocabulary.outcome_words(model)
    caption = f"Differences between policies in the {words.mean} of {named(model.config.outcome)}."
    table = Table(
        "policy_comparisons",
        caption,
        rows,
        [
            Column("Policies", list(lines["label"]), "left"),
            *estimates.estimate_columns(results, lines, methods, decimals),
        ],
        groups=list(lines["group"]),
        note=sentences(
            f"A negative value means a lower {words.mean} under the first policy.",
            estimates.truth_note(results, rows),
        ),
    )

    def draw(figure: "matplotlib.figure.Figure") -> None:
        titled = labeled.assign(method=labeled["method"].map(vocabulary.METHODS))
        ax = plot_forest(titled, figure.subplots(), label="label")
        ax.set_xlabel(capitalized(words.difference))
        shared_legend(figure, [ax])

    figure = Figure(
        "policy_comparisons",
        caption,
        draw,
        forest_height(len(lines) + lines["group"].nunique()),
        f"Lines are {vocabulary.interval_name(results)}s.",
    )
    yield Paragraph(
        sentences(
            "Two policies have the same budget when they "
            + (
                "give the same mean dose. "
                if treatment.has_dose(results)
                else f"treat the same expected share of {vocabulary.unit(results).several}. "
            )
            + "Only then does their difference show the value of targeting.",
            "" if rows["same_budget"].any() else "No two of these policies have the same budget.",
        ),
        title="Comparison",
        see=[table, figure],
    )
    yield from (table, figure)
