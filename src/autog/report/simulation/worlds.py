"""The rival worlds' report: coverage in each, how often page one objects, and its cure."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.plotting.plots import plot_forest
from autog.report.blocks import Block, Column, Figure, Table
from autog.report.simulation.tables import IN_BRACKETS, measured, select
from autog.report.wording import capitalized, number
from autog.study.simulation.results import SimulationResults

if TYPE_CHECKING:
    import matplotlib.figure

_EFFECTS = ("direct", "spillover")
_LINE = 0.17  # inches
_LINES_A_FIGURE = 42


def coverage_table(results: SimulationResults) -> list[Block]:
    rows = _scored(results)
    lines = rows[rows["quantity"] == _EFFECTS[0]]
    columns = [Column("Analysis", lines["analysis"].tolist(), "left")]
    for quantity in _EFFECTS:
        part, spanner = rows[rows["quantity"] == quantity], capitalized(quantity)
        columns += [
            Column("Sets", [f"{count:,}" for count in part["fitted"]], spanner=spanner),
            Column("Bias", [number(value) for value in part["bias"]], spanner=spanner),
            Column("SD", [number(value) for value in np.sqrt(part["variance"])], spanner=spanner),
            Column("Width", [number(value) for value in part["width"]], spanner=spanner),
            measured("Covers, %", part, "coverage", spanner),
        ]
    note = (
        "Sets are the data sets that gave an estimate. A cured analysis has only those in which "
        f"page one named a cure, and applies whichever it named. {IN_BRACKETS}"
    )
    caption = "Each analysis in each world."
    return [Table("worlds", caption, rows, columns, lines["scenario"].tolist(), note)]


def events(results: SimulationResults) -> list[Block]:
    rows = results.events
    if rows.empty:
        return []
    columns = [
        Column("World", rows["scenario"].tolist(), "left"),
        Column("Event", [capitalized(event) for event in rows["quantity"]], "left"),
        Column("Data sets", [f"{count:,}" for count in rows["data_sets"]]),
        measured("How often, %", rows, "rate"),
    ]
    note = (
        "Page one objects by a warning on the fit or its effects, or by a default check that "
        f"fails. The exact test is at the 5% level. {IN_BRACKETS}"
    )
    return [Table("events", "Objections and rejections.", rows, columns, note=note)]


def coverage_figures(results: SimulationResults) -> list[Block]:
    rows = _scored(results)
    reach = 1.96 * rows["coverage_error"]
    rows = rows[["quantity", "analysis"]].assign(
        group=rows["scenario"],
        estimate=rows["coverage"],
        ci_low=(rows["coverage"] - reach).clip(lower=0),
        ci_high=(rows["coverage"] + reach).clip(upper=1),
    )
    lines = rows.groupby("group", sort=False)["analysis"].nunique() + 1
    pages = rows.groupby(rows["group"].map(lines.cumsum() // _LINES_A_FIGURE))
    return [_coverage_figure(k, part) for k, (_, part) in enumerate(pages, 1)]


def _coverage_figure(page: int, rows: pd.DataFrame) -> Figure:
    def draw(canvas: "matplotlib.figure.Figure") -> None:
        axes = canvas.subplots(1, len(_EFFECTS))
        for ax, quantity in zip(axes, _EFFECTS, strict=True):
            plot_forest(rows[rows["quantity"] == quantity], ax, label="analysis", null=0.95)
            ax.set(title=capitalized(quantity), xlim=(-0.02, 1.02))
            ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
            ax.tick_params(labelleft=ax is axes[0])

    height = 0.8 + _LINE * (len(rows) / len(_EFFECTS) + rows["group"].nunique())
    caption = "Coverage of the 95% intervals" + (", continued." if page > 1 else ".")
    return Figure(f"coverage-{page}", caption, draw, height, "Lines reach 1.96 Monte Carlo errors.")


def _scored(results: SimulationResults) -> pd.DataFrame:
    rows = select(results.scores, None, _EFFECTS)
    return rows[rows.groupby(["scenario", "analysis"])["fitted"].transform("max") > 1]
