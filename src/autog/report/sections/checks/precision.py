"""The checks of computation and method: the sampler, calibration, and the stable set."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from autog.checks.verdicts import Check
from autog.plotting.plots import shared_legend
from autog.plotting.style import BLUE, PALE, VERMILION
from autog.report.blocks import Block, Column, Figure, Paragraph, Table
from autog.report.sections import estimates
from autog.report.sections.checks.columns import effect_column, estimand_column, percent_column
from autog.report.sections.vocabulary import ESTIMANDS, METHODS, estimand_name, scale_name, unit
from autog.report.wording import capitalized, counted, significant
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure


def sampler(results: StudyResults, check: Check) -> Iterator[Block]:
    errors = ["mc_error", "mc_share", "burn_in_bound"]
    rows = check.tables["errors"].groupby("estimand", as_index=False)[errors].max()
    rows = estimates.in_order(rows, "estimand", list(ESTIMANDS))
    table = Table(
        "check_sampler",
        "Simulation error, at its largest over the allocations and policies.",
        rows,
        [
            estimand_column(rows),
            Column("Monte Carlo error", [significant(error) for error in rows["mc_error"]]),
            percent_column("Of the standard error", rows["mc_share"]),
            Column("Burn-in bound", [significant(bound, 1) for bound in rows["burn_in_bound"]]),
        ],
    )
    yield Paragraph(
        "The effects come from simulation, which adds an error of its own."
        + (
            " Two chains were also started at opposite extremes, on the same random numbers. The "
            "gap left between them bounds what a chain remembers of its start, and a gap that "
            "never closes reveals a model with two phases."
        )
        * (results.primary.config.same_wave or not results.primary.config.has_waves),
        see=[table],
    )
    yield table


def calibration(results: StudyResults, check: Check) -> Iterator[Block]:
    rows = check.tables["performance"]
    labels = zip(rows["method"], rows["estimand"], strict=True)
    table = Table(
        "check_calibration",
        "Each method in data simulated on this network.",
        rows,
        [
            Column("Method and effect", [f"{METHODS[m]}, {e}" for m, e in labels], "left"),
            effect_column(results, "Truth", rows["truth"]),
            effect_column(results, "Bias", rows["bias"]),
            percent_column("Coverage", rows["coverage"]),
            percent_column("False positives", rows["false_positives"]),
            Column("Failed fits", [f"{count:,}" for count in rows["failed"]]),
        ],
        groups=[capitalized(scenario) for scenario in rows["scenario"]],
        note=f"The Monte Carlo error is at most {significant(rows['bias_error'].max(), 1)} for a "
        f"bias, and {100 * rows['coverage_error'].max():.1f} points for a coverage.",
    )
    yield Paragraph(
        f"Outcomes were simulated for {counted(rows['data_sets'].max(), 'data set')} from the "
        "fitted model, and for as many under the sharp null, in which no treatment affects any "
        "outcome. Ties, treatment and covariates stayed as observed. This shows how the methods "
        "behave here if the model is right; it does not test the model.",
        see=[table],
    )
    yield table


def stable_sets(results: StudyResults, check: Check) -> Iterator[Block]:
    spread, sets = check.tables["spread"], check.tables["sets"]
    sizes = dict.fromkeys(f"{size:,}" for size in sets["units"].agg(["min", "max"]))
    figure = Figure(
        "check_stable_sets",
        f"Coding’s effects over {counted(len(sets), 'stable set')}.",
        partial(_draw_sets, results, sets),
        height=2.4,
    )
    table = Table(
        "check_stable_sets",
        "The spread of coding’s effects over stable sets.",
        spread,
        [
            estimand_column(spread),
            effect_column(results, "Mean", spread["mean"]),
            effect_column(results, "Lowest", spread["min"]),
            effect_column(results, "Highest", spread["max"]),
            effect_column(results, "SD over sets", spread["spread"]),
            effect_column(results, "Standard error", spread["std_error"]),
        ],
        note="The standard error is that of coding on the first set. SD, standard deviation.",
    )
    yield Paragraph(
        f"Coding was repeated on other stable sets, of {' to '.join(sizes)} "
        f"{unit(results).several}, with covariates as observed. Its intervals are valid for any "
        "one set chosen without looking at the outcomes, and pseudolikelihood needs none.",
        see=[table, figure],
    )
    yield table
    yield figure


def _draw_sets(
    results: StudyResults, sets: pd.DataFrame, figure: "matplotlib.figure.Figure"
) -> None:
    reported = estimates.effect_rows(results, allocation=estimates.main_allocation(results))
    estimands = sets.columns.drop("units")
    axes = figure.subplots(1, len(estimands), sharey=True, squeeze=False)[0]
    for ax, estimand in zip(axes, estimands, strict=True):
        ax.hist(sets[estimand].dropna(), bins=12, color=PALE, label="Other stable sets")
        for (method, name), color, line in zip(
            METHODS.items(), (BLUE, VERMILION), ("-", "--"), strict=False
        ):
            for value in estimates.select(reported, estimand=estimand, method=method)["estimate"]:
                ax.axvline(value, color=color, ls=line, lw=1.2, label=f"{name}, as reported")
        ax.set(title=estimand_name(estimand), xlabel=capitalized(scale_name(results.primary)))
        ax.locator_params(nbins=5)
    axes[0].set_ylabel("Stable sets")
    shared_legend(figure, axes)
