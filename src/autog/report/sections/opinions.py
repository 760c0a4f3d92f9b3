"""The second opinions: what agrees, in one table and one forest plot."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from autog.plotting.plots import plot_forest, shared_legend
from autog.report.blocks import Block, Column, Figure, Heading, Paragraph, Table
from autog.report.sections import estimates, treatment
from autog.report.sections.checks.columns import side_by_side
from autog.report.sections.estimates import select
from autog.report.sections.panels import forest_height
from autog.report.sections.vocabulary import (
    ESTIMATORS,
    estimand_name,
    interval_name,
    scale_name,
)
from autog.report.wording import capitalized, number, sentences, typeset
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure


def second_opinions(results: StudyResults) -> Iterator[Block]:
    check = results.checks.get("second_opinions")
    if check is None or not check.tables:
        return
    rows = _with_main_results(results, check.tables["effects"])
    sizes = rows["effective_sample_size"]  # With equal weights it is a count.
    rows = rows.assign(effective_sample_size=sizes.mask(sizes < results.config.report.min_cell))
    leading = estimates.leading_estimands(rows)
    shown = estimates.in_order(select(rows, estimand=leading), "estimand", leading)
    shown = shown.assign(label=shown["estimator"].map(ESTIMATORS))
    lines = shown.groupby("label", sort=False)["effective_sample_size"].min()
    has_sizes = bool(lines.notna().any())
    table = Table(
        "second_opinions",
        f"The effects {treatment.at_main(results)}, by each estimator.",
        rows,
        [
            Column("Estimator", list(lines.index), "left"),
            *side_by_side(results, shown),
            *[Column("Effective sample", [number(size, 0) for size in lines])] * has_sizes,
        ],
        note=sentences(
            f"Effects are {scale_name(results.primary)}s, with covariates held as observed.",
            f"They compare with {treatment.reference_name(results, 0)}."
            if isinstance(results.config.reference, str)
            else "",
            "The effective sample is that of the thinnest arm, for an estimator with weights."
            * has_sizes,
            "The design-based spillover moves first neighbors only."
            if "design-based" in set(rows["estimator"])
            else "",
        ),
    )

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots(1, len(leading), squeeze=False)[0]
        for ax, estimand in zip(axes, leading, strict=True):
            plot_forest(select(shown, estimand=estimand), ax, label="label")
            ax.set(title=estimand_name(estimand), xlabel=capitalized(scale_name(results.primary)))
            ax.tick_params(labelleft=ax is axes[0])
        shared_legend(figure, axes)

    note = f"Lines are {interval_name(results)}s."
    figure = Figure(
        "second_opinions", "The second opinions.", draw, forest_height(len(lines)), note
    )
    yield Heading("Second opinions")
    yield Paragraph(typeset(check.finding), see=[table, figure])
    yield table
    yield figure
    for row in check.tables["notes"].itertuples():
        yield Paragraph(typeset(row.note), title=ESTIMATORS[row.estimator])


def _with_main_results(results: StudyResults, rows: pd.DataFrame) -> pd.DataFrame:
    """The main estimator's rows are those of page one, so that no number is printed two ways."""
    config, model = results.config, results.primary
    if (config.covariate_source == "model" and model.config.covariates) or isinstance(
        config.reference, str
    ):
        return rows
    main = estimates.effect_rows(results, allocation=config.main_allocation, method=model.method)
    numbers = ["estimate", "std_error", "ci_low", "ci_high", "mc_error"]
    main = main.set_index("estimand")[numbers].reindex(rows["estimand"]).set_axis(rows.index)
    rows, is_known = rows.copy(), main["estimate"].notna()
    own = rows["estimator"].eq(model.config.estimator_name) & is_known
    rows.loc[own, numbers] = main[own]
    if model.config.estimator == "g-computation":  # "Either" widens that very interval.
        wider = rows["estimator"].eq("either") & is_known
        rows.loc[wider, numbers] = main.assign(
            ci_low=main["ci_low"].clip(upper=rows["ci_low"]),
            ci_high=main["ci_high"].clip(lower=rows["ci_high"]),
        )[wider]
    return rows
