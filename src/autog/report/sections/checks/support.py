"""What the estimate rests on: the exposures in the data, and the network's part in the model."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.checks.verdicts import Check
from autog.plotting.plots import shared_legend
from autog.plotting.style import BLUE, INK, VERMILION
from autog.report.blocks import Block, Column, Figure, Paragraph, Table
from autog.report.sections.checks.columns import estimate_columns, number_column
from autog.report.sections.vocabulary import estimand_name, scale_name, unit
from autog.report.suppression import rows_to_hide
from autog.report.wording import capitalized, sentences, typeset
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

_ARMS = {"untreated": BLUE, "treated": VERMILION}


def overlap(results: StudyResults, check: Check) -> Iterator[Block]:
    tables = {
        name: _suppressed(rows, results.config.report.min_cell)
        for name, rows in check.tables.items()
    }
    one, several = unit(results)
    has_hidden = any(rows["treated"].isna().any() for rows in tables.values())
    figure = Figure(
        "check_overlap",
        "The treated and the untreated, by their neighbors’ treatment and by propensity.",
        partial(_draw_overlap, tables, capitalized(several)),
        height=3.0,
        note=sentences(
            "Crosses mark how many of each would be there under the allocation.",
            "Bars with small counts are left out." if has_hidden else "",
        ),
    )
    yield Paragraph(
        f"The effects compare treated and untreated {several}, among neighbors that follow the "
        f"allocation or the reference. Where the data hold few such {several}, the model’s form "
        f"supplies the answer. A propensity is one {one}’s chance of treatment, given the "
        "covariates and all the other treatments, from the treatment’s auto-model."
        + f" Only eligible {several} are counted."
        * bool(results.config.eligible),
        see=[figure],
    )
    yield figure


def _suppressed(rows: pd.DataFrame, min_cell: int) -> pd.DataFrame:
    counts = rows[list(_ARMS)].astype(float)
    counts[rows_to_hide(counts, min_cell)] = np.nan
    return rows.assign(**counts)


def _draw_overlap(
    tables: dict[str, pd.DataFrame], counted: str, figure: "matplotlib.figure.Figure"
) -> None:
    axes = figure.subplots(1, len(tables), squeeze=False)[0]
    rows = tables["exposures"]
    for shift, (arm, color) in zip((-0.2, 0.2), _ARMS.items(), strict=True):
        places = np.arange(len(rows)) + shift
        axes[0].bar(places, rows[arm], 0.38, color=color, label=capitalized(arm))
        expected = rows["share_under_allocation"] * rows[arm].sum()
        axes[0].plot(places, expected, "x", color=INK, ms=4, mew=0.8, label="Under the allocation")
    labels = [capitalized(label).replace("–", "–\n") for label in rows["neighbors_treated"]]
    axes[0].set_xticks(range(len(rows)), ["\n".join(label.rsplit(" ", 1)) for label in labels])
    axes[0].tick_params(axis="x", length=0)
    axes[0].set(title="Neighbors treated", ylabel=counted)
    if "propensities" in tables:
        rows, ax = tables["propensities"], axes[1]
        for sign, (arm, color) in zip((-1, 1), _ARMS.items(), strict=True):
            widths = rows["high"] - rows["low"]
            ax.bar(rows["low"], sign * rows[arm], widths, align="edge", color=color, ec="white")
        ax.set(title="Propensity", xlim=(0, 1), ylabel=counted)
        ax.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,.0f}")
    shared_legend(figure, axes)


def simpler_models(results: StudyResults, check: Check) -> Iterator[Block]:
    rows = pd.concat(part for _, part in check.tables["effects"].groupby("estimand", sort=False))
    table = Table(
        "check_simpler_models",
        "Effects under models that use less of the network.",
        rows,
        [
            Column("Model", [capitalized(name) for name in rows["model"]], "left"),
            *estimate_columns(results, rows),
        ],
        groups=[estimand_name(estimand) for estimand in rows["estimand"]],
        note=f"Effects are {scale_name(results.primary)}s, for the same {unit(results).several} "
        "throughout. They are simulated anew, so they can differ slightly from the main results.",
    )
    yield Paragraph(
        "Without contagion, the neighbors’ treatment and covariates still count, but their "
        "outcomes do not. With the ties ignored, this is ordinary g-computation from one "
        "regression, which assumes that there is no spillover."
        + " It keeps the random levels of the groups."
        * bool(results.primary.config.groups),
        see=[table],
    )
    yield table
    if "paths" in check.tables:
        yield from _paths(results, check.tables["paths"])


def _paths(results: StudyResults, rows: pd.DataFrame) -> Iterator[Block]:
    paths = [typeset(capitalized(path)) for path in rows["path"]]
    table = Table(
        "check_spillover_paths",
        "The two paths of the spillover.",
        rows,
        [Column("Through", paths, "left"), *estimate_columns(results, rows)],
        groups=[estimand_name(estimand) for estimand in rows["estimand"]],
    )
    yield Paragraph(
        "The first path is what would change if the neighbors’ treatment followed the policy while "
        "their outcomes stayed as under the reference. The second is the rest. It is contagion "
        "only if no hidden trait makes neighbors alike.",
        see=[table],
    )
    yield table


def randomization(results: StudyResults, check: Check) -> Iterator[Block]:
    rows = check.tables["statistics"]
    table = Table(
        "check_randomization",
        "The observed assignment beside others drawn as declared.",
        rows,
        [
            Column("Statistic", [capitalized(name) for name in rows["statistic"]], "left"),
            number_column("Observed", rows["observed"], 3),
            number_column("Redrawn", rows["expected"], 3),
            number_column("z", rows["z"], 1),
        ],
        note=f"Ties are those between two eligible {unit(results).several}."
        + " A weight is one over the chance of the treatment that was assigned."
        * bool(rows["statistic"].str.contains("weight").any()),
    )
    yield Paragraph(
        "The treatment was drawn anew many times, in the way that the study declares. An "
        "assignment that stands out among those was made in some other way.",
        see=[table],
    )
    yield table
