"""Goodness of fit: the score statistics, and the data beside simulations in envelope plots."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.checks.verdicts import Check
from autog.plotting.plots import shared_legend
from autog.plotting.style import BLUE, GRAY, PALE
from autog.report.blocks import Block, Column, Figure, Paragraph, Table
from autog.report.sections import treatment
from autog.report.sections.checks.columns import number_column
from autog.report.sections.estimates import select
from autog.report.sections.vocabulary import label, outcome_family, outcome_words, unit
from autog.report.suppression import rows_to_hide
from autog.report.wording import capitalized, sentences, typeset
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_OVERALL = {
    "mean": "Mean",
    "concordance of ties": "Ties",
    "concordance at distance two": "Distance two",
    "concordance within triangles": "Triangles",
}
_GROUPED = {
    "by degree": ("By degree", "Ties"),
    "by neighbors treated": ("By neighbors treated", "Percent treated"),
    "by neighbors' dose": ("By neighbors’ dose", "Group, from the lowest"),
    "calibration": ("Calibration", "Group, by fitted value"),
}
_CONCORDANCE = (
    "Concordance is the share of pairs that agree, or for a measurement or count the correlation "
    "between the two."
)
_SCORE_NOTE = (
    "z is the score statistic, standardized by its simulated values. Each p-value allows for all "
    "the statistics, and the least is the overall one."
)
_MOST_COVARIATES_DRAWN = 40


def outcome(results: StudyResults, check: Check) -> Iterator[Block]:
    rows = check.tables["envelopes"]
    shown = _without_small_cells(results, rows)
    figure = Figure(
        "check_outcome_fit",
        "The outcome beside data simulated from its model.",
        partial(_draw_outcome, results, shown),
        height=5.0,
        note=sentences(
            _CONCORDANCE,
            "Groups with small counts are left out." if len(shown) < len(rows) else "",
        ),
    )
    table = _score_table(results, "check_outcome_fit", "outcome", check.tables["scores"])
    yield Paragraph(
        "Outcomes were simulated from the fit, and the model was fitted again to each data set. "
        "The test compares the largest of several score statistics, each aimed at one fault, with "
        f"its simulated values. In a study of a few hundred {unit(results).several} it detects "
        "only large faults, so a pass does not rule out a moderate one.",
        see=[table, figure],
    )
    yield table
    yield figure


def covariates(results: StudyResults, check: Check) -> Iterator[Block]:
    scores, rows = check.tables["scores"], check.tables["envelopes"]
    worst = scores.loc[scores["z"].abs().groupby(scores["variable"], sort=False).idxmax()]
    drawn = worst.sort_values("p_value", kind="stable")["variable"][:_MOST_COVARIATES_DRAWN]
    figure = Figure(
        "check_covariate_fit",
        "The covariates beside data simulated from their model.",
        partial(_draw_covariates, results, select(rows, variable=list(drawn))),
        height=1.5 + 0.22 * len(drawn),
        note=f"Each line is scaled to its own simulated range. {_CONCORDANCE}",
    )
    table = _score_table(results, "check_covariate_fit", "covariates", worst)
    yield Paragraph(
        "The same test was applied to the covariates’ joint model, over which the effects are "
        "averaged. The table has each covariate’s largest statistic.",
        see=[table, figure],
    )
    yield table
    yield figure


def _score_table(results: StudyResults, name: str, role: str, scores: pd.DataFrame) -> Table:
    names = [label(results, variable) for variable in scores["variable"]]
    variables = [Column("Covariate", names, "left")] * (role != "outcome")
    return Table(
        name,
        f"Faults looked for in the model of the {role}.",
        scores,
        [
            *variables,
            Column("Fault", [typeset(capitalized(fault)) for fault in scores["fault"]], "left"),
            number_column("z", scores["z"], 2),
            number_column("p", scores["p_value"], 3),
        ],
        note=_SCORE_NOTE,
    )


def _without_small_cells(results: StudyResults, rows: pd.DataFrame) -> pd.DataFrame:
    """A group's size and share with the outcome together give a count."""
    model, hidden = results.primary, []
    for feature in _GROUPED:
        part = select(rows, feature=feature)
        counts = part[["units"]].to_numpy()
        if outcome_family(model).has_levels and feature != "calibration":
            cases = (part["units"] * part["observed"]).round()
            counts = np.column_stack([cases, part["units"] - cases])
        hidden += list(part.index[rows_to_hide(counts, results.config.report.min_cell)])
    return rows.drop(hidden)


def _draw_outcome(
    results: StudyResults, rows: pd.DataFrame, figure: "matplotlib.figure.Figure"
) -> None:
    mean = capitalized(outcome_words(results.primary).mean)
    axes = figure.subplot_mosaic("ABBCCC;DDDEEE", width_ratios=[0.9, 1.3, 1.3, 1, 1, 1])
    overall = rows[rows["feature"].isin(list(_OVERALL))]
    overall = overall.assign(group=overall["feature"].map(_OVERALL))
    _envelope(axes["A"], select(overall, feature="mean").assign(group=""))
    axes["A"].set(title="Overall", ylabel=mean)
    _envelope(axes["B"], overall[overall["feature"] != "mean"])
    axes["B"].set_title("Concordance")
    exposure = "by neighbors' dose" if treatment.has_dose(results) else "by neighbors treated"
    for key, feature in zip("DEC", ("by degree", exposure, "calibration"), strict=True):
        title, across = _GROUPED[feature]
        _envelope(axes[key], select(rows, feature=feature))
        amount = "Observed less fitted" if feature == "calibration" else mean
        axes[key].set(title=title, xlabel=across, ylabel=amount)
    shared_legend(figure, axes.values())


def _envelope(ax: "Axes", rows: pd.DataFrame) -> None:
    places = np.arange(len(rows))
    ax.vlines(places, rows["low"], rows["high"], color=PALE, lw=9, label="Simulated, central 95%")
    ax.plot(places, rows["median"], "_", color=GRAY, ms=9, label="Simulated, median")
    ax.plot(places, rows["observed"], "o", color=BLUE, ms=4, label="Observed")
    crowded = len(rows) > 5 and rows["group"].str.len().max() > 3
    labels = [group.replace(" ", "\n") for group in rows["group"]]
    ax.set_xticks(places, labels, rotation=40 if crowded else 0)
    ax.set_xlim(-0.6, max(len(rows), 1) - 0.4)
    ax.tick_params(axis="x", length=0)
    ax.locator_params(axis="y", nbins=5)


def _draw_covariates(
    results: StudyResults, rows: pd.DataFrame, figure: "matplotlib.figure.Figure"
) -> None:
    panels = list(rows.groupby("feature", sort=False))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (feature, part) in zip(axes, panels, strict=True):
        middle, reach = (part["high"] + part["low"]) / 2, (part["high"] - part["low"]) / 2
        places = np.arange(len(part))
        ax.axvspan(-1, 1, color=PALE, alpha=0.5, lw=0, label="Simulated, central 95%")
        scaled = (part["observed"] - middle) / reach.where(reach > 0)
        ax.plot(scaled, places, "o", color=BLUE, ms=4, label="Observed")
        ax.update_datalim([(-2, 0), (2, 0)])
        ax.set(title=_OVERALL[feature], xticks=[], ylim=(len(part) - 0.4, -0.6))
        ax.set_yticks(places, [label(results, name) for name in part["variable"]])
        ax.tick_params(axis="y", length=0)
    shared_legend(figure, axes)
