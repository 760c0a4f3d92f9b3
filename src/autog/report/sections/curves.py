"""Effects as functions of the allocation."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from autog.plotting.plots import plot_effect_curve
from autog.report.blocks import Block, Figure, Heading, Paragraph
from autog.report.sections import estimates, treatment, vocabulary
from autog.report.sections.estimates import effect_rows, select
from autog.report.sections.missing import imputes
from autog.report.wording import capitalized, counted, named, percent, sentences
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure


def curves(results: StudyResults) -> Iterator[Block]:
    allocations, config = results.config.allocations, results.primary.config
    if len(allocations) == 1:
        return
    word, level = treatment.allocation_word(results), percent(results.config.level, 3)
    figure = Figure(
        "effect_curves",
        f"Effects of {named(config.treatment)} on {named(config.outcome)}, by {word}.",
        partial(_draw, results),
        height=2.2 * _grid(len(_estimands(results)))[0],
        note=sentences(
            f"Shading is for the primary estimates, at the {level} level.",
            f"A pointwise interval holds for one {word}." if _pointwise(results) else "",
            "Imputation gives no simultaneous band."
            if imputes(results.primary)
            else ""
            if config.is_weighted
            else f"The simultaneous band holds for all the {word}s of its panel at once.",
            estimates.held_as_observed(results, "curve"),
            estimates.truth_note(results, effect_rows(results)),
        ),
    )
    low, high = (treatment.allocation_name(results, end(allocations)) for end in (min, max))
    yield Heading(f"Effects by {word}")
    yield Paragraph(
        f"Effects were estimated at {counted(len(allocations), word)}, from {low} to "
        f"{high}. The supplementary tables hold the values.",
        see=[figure],
    )
    yield figure


def _pointwise(results: StudyResults) -> bool:
    return results.config.interval != "simultaneous"


def _estimands(results: StudyResults) -> list[str]:
    rows = effect_rows(results)
    others = [
        name for name in rows["estimand"].unique() if name.startswith(("total", "overall", "mean"))
    ]
    return [*estimates.leading_estimands(rows), *others]


def _grid(panels: int) -> tuple[int, int]:
    """Its rows and columns, with room for the key."""
    columns = 3 if panels > 3 else 2
    return panels // columns + 1, columns


def _draw(results: StudyResults, figure: "matplotlib.figure.Figure") -> None:
    rows = effect_rows(results)
    bands = effect_rows(results, results.bands, method=results.primary.method)
    if not _pointwise(results):
        bands, rows = (
            select(rows, method=results.primary.method),
            rows.drop(columns=["ci_low", "ci_high"]),
        )
    estimands = _estimands(results)
    grid = figure.subplots(*_grid(len(estimands))).ravel()
    axes, (key, *spare) = grid[: len(estimands)], grid[len(estimands) :]
    for ax in spare:
        ax.remove()
    for ax, estimand in zip(axes, estimands, strict=True):
        panel = select(rows, estimand=estimand)
        truth = None
        if estimates.has_truth(panel):
            truth = select(panel, method=results.primary.method).assign(
                estimate=lambda t: t["truth"]
            )
        plot_effect_curve(
            panel.assign(method=panel["method"].map(vocabulary.METHODS)),
            ax,
            band=select(bands, estimand=estimand),
            truth=truth,
            null=None if estimand == "mean" else 0.0,
            in_percent=not treatment.has_dose(results),
        )
        unit = vocabulary.scale_name(results.primary)
        if estimand == "mean":
            unit = vocabulary.outcome_words(results.primary).mean
        ax.set(
            title=vocabulary.estimand_name(estimand),
            xlabel=capitalized(treatment.allocation_word(results)),
            ylabel=capitalized(unit),
        )
        ax.locator_params(nbins=5)
    key.set_axis_off()
    key.legend(*axes[0].get_legend_handles_labels(), loc="center").set_in_layout(False)
