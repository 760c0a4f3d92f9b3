"""Figures of effects in side-by-side forest plots."""

from typing import TYPE_CHECKING

import pandas as pd

from autog.plotting.plots import plot_forest, shared_legend
from autog.report.blocks import Figure
from autog.report.sections.estimates import leading_estimands, select, truth_note
from autog.report.sections.vocabulary import (
    METHODS,
    estimand_name,
    interval_name,
    scale_name,
)
from autog.report.wording import capitalized, sentences
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

_TALLEST = 30.0  # inches; past this, lines get closer instead


def forest_height(lines: int) -> float:
    return min(1.3 + 0.25 * lines, _TALLEST)


def effect_forests(
    results: StudyResults,
    name: str,
    caption: str,
    rows: pd.DataFrame,
    further: tuple[str, ...] = (),
) -> Figure:
    """A panel for each leading estimand and the `further` ones, with a line for each `label`."""
    estimands = [*leading_estimands(rows), *further]

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots(1, len(estimands), squeeze=False)[0]
        for ax, estimand in zip(axes, estimands, strict=True):
            panel = select(rows, estimand=estimand)
            panel = panel.assign(method=panel["method"].map(METHODS))
            plot_forest(panel, ax, label="label")
            ax.set_title(estimand_name(estimand))
            ax.set_xlabel(capitalized(scale_name(results.primary)))
            ax.tick_params(labelleft=ax is axes[0])
        shared_legend(figure, axes)

    lines = rows["label"].nunique()
    note = sentences(f"Lines are {interval_name(results)}s.", truth_note(results, rows))
    return Figure(name, caption, draw, forest_height(lines) + 0.2, note)
