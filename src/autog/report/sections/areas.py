"""Areas: how alike neighbors' residuals are, and maps if they are asked for."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from autog.plotting.maps import map_shape, plot_map
from autog.report.blocks import TEXT_WIDTH, Block, Figure, Heading, Paragraph
from autog.report.sections import treatment, vocabulary
from autog.report.sections.scales import rate_unit
from autog.report.wording import capitalized, named, number, sentences, span
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

_KEY, _TEXT = 0.09, 0.75  # inches, for a color bar, and for its numbers and a map's title


def areas(results: StudyResults) -> Iterator[Block]:
    has_areas = any(source.touching for source in results.config.ties)
    if not (has_areas or results.config.units.path.suffix.lower() in (".shp", ".dbf", ".geojson")):
        return
    figures = [_maps(results)] if results.areas else []
    yield Heading("Areas")
    yield Paragraph(_morans_i(results), see=figures)
    yield from figures


def _morans_i(results: StudyResults) -> str:
    check = results.checks.get("outcome_fit")
    if check is None or "morans_i" not in check.tables:
        return (
            "The residuals’ Moran’s I comes with the check of the outcome’s fit, which is absent."
        )
    row = check.tables["morans_i"].iloc[0]
    is_usual = row["low"] <= row["observed"] <= row["high"]
    return (
        f"Moran’s I of the Pearson residuals is {number(row['observed'], 3)}, with "
        f"neighbors weighted equally. In 95% of data sets simulated from the model it is "
        f"{span(row['low'], row['high'], 3)}, so neighbors’ residuals are "
        + ("as alike as the model expects." if is_usual else "not as the model expects.")
    )


def _maps(results: StudyResults) -> Figure:
    model, outlines = results.primary, results.areas["outlines"]
    values, outcome = results.areas["values"].set_index("id"), model.config.outcome
    title, step = vocabulary.label(results, outcome), 1.0
    if vocabulary.outcome_family(model).size_column:
        step, per = rate_unit(results)
        title = f"{title} {per}"
    panels = {
        capitalized(title): (values["outcome"] * step, False),
        "Pearson residual": (values["residual"], True),
    }
    effects = [c for c in values.columns[2:] if not c.endswith("_mc_error")]
    panels |= {vocabulary.estimand_name(name): (values[name], True) for name in effects}
    rows, one = (len(panels) + 1) // 2, vocabulary.unit(results).one
    height = min(TEXT_WIDTH / 2 * map_shape(outlines), 7.5 / rows - _TEXT)
    return Figure(
        "maps",
        f"Maps of {named(outcome)}, with residuals{' and effects' * bool(effects)}.",
        partial(_draw, outlines, panels, height),
        rows * (height + _KEY + _TEXT),
        sentences(
            f"Effects are {vocabulary.scale_name(model)}s {treatment.at_main(results)}. They vary "
            f"only as the model says, with each {one}’s values and ties, and have no intervals."
            * bool(effects),
            "Gray marks no value." * bool(outlines["id"].nunique() > len(values.dropna())),
        ),
    )


def _draw(
    outlines: pd.DataFrame,
    panels: dict[str, tuple[pd.Series, bool]],
    height: float,
    figure: "matplotlib.figure.Figure",
) -> None:
    rows = (len(panels) + 1) // 2
    grid = figure.add_gridspec(2 * rows, 2, height_ratios=[height, _KEY] * rows)
    for place, (title, (values, is_signed)) in enumerate(panels.items()):
        row, column = divmod(place, 2)
        ax, key = (figure.add_subplot(grid[2 * row + line, column]) for line in (0, 1))
        plot_map(outlines, values, ax, key, is_signed)
        ax.set_title(textwrap.fill(title, 44), parse_math=False)
