"""Areas: how alike neighbors' residuals are, and maps if they are asked for."""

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

_TITLE_AND_KEY = 0.85  # inches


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
        f"Moran’s I of the Pearson residuals is {number(row['observed'], 3)}, with each person’s "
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
    rows = (len(panels) + 1) // 2
    height = min(TEXT_WIDTH / 2 * map_shape(outlines), 7.5 / rows) + _TITLE_AND_KEY
    return Figure(
        "maps",
        f"Maps of {named(outcome)}, its residuals{' and effects' * bool(effects)}.",
        partial(_draw, outlines, panels),
        rows * height,
        sentences(
            f"Effects are {vocabulary.scale_name(model)}s {treatment.at_main(results)}. They vary "
            "only as the model says, with a person’s own values and ties, and have no intervals."
            * bool(effects),
            "Gray marks no value." * bool(outlines["id"].nunique() > len(values.dropna())),
        ),
    )


def _draw(
    outlines: pd.DataFrame,
    panels: dict[str, tuple[pd.Series, bool]],
    figure: "matplotlib.figure.Figure",
) -> None:
    for place, (title, (values, is_signed)) in enumerate(panels.items(), 1):
        ax = figure.add_subplot((len(panels) + 1) // 2, 2, place)
        plot_map(outlines, values, ax, is_signed)
        ax.set_title(title, parse_math=False)
