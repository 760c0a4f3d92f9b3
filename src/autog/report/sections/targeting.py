"""Whom to treat under a budget: what the best allocation gains, and who is in it."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.plotting.style import SERIES
from autog.report.blocks import Block, Column, Figure, Heading, Paragraph, Table
from autog.report.sections import estimates, vocabulary
from autog.report.sections.baseline import guarded_variables
from autog.report.sections.trust import doubt
from autog.report.suppression import is_small
from autog.report.wording import (
    capitalized,
    decimals_for,
    named,
    number,
    percent,
    sentences,
    significant,
    span,
)
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

_POLICIES = {
    "best": "The best allocation",
    "random": "At random",
    "best-connected": "The best-connected",
    "observed": "As observed",
}
_FEWEST_DESCRIBED = 5


def whom_to_treat(results: StudyResults) -> Iterator[Block]:
    searched = results.allocations["gains"]["search"].unique() if results.allocations else []
    for place, name in enumerate(searched, 1):
        tables = {
            key: estimates.select(one, search=name) for key, one in results.allocations.items()
        }
        suffix, title = (f"_{place}", f": {name}") if len(searched) > 1 else ("", "")
        table = _gains(results, tables["gains"], suffix)
        figure = Figure(
            f"gain_by_budget{suffix}",
            "Gain against budget.",
            partial(_draw, results, name, tables["by_budget"]),
            note=f"Shading is for {vocabulary.interval_name(results)}s. The gap between the lines "
            "is known better than either.",
        )
        profile = list(_profile(results, tables["profile"], suffix))
        yield Heading(f"Which {vocabulary.unit(results).several} to treat{title}")
        yield Paragraph(_finding(results, name, tables), see=[table, figure, *profile])
        yield from (table, figure)
        yield from profile


def method(results: StudyResults) -> str:
    return (
        f"We ranked {vocabulary.unit(results).several} by a second-order mean field, treated the "
        "best twentieth of the budget, and repeated. So that the data that chose them would not "
        "flatter them, we drew an error from the coefficients’ estimated distribution, chose with "
        "the estimate plus that error, and computed effects at the estimate minus it, with twice "
        "the covariance."
    )


def _decimals(gains: pd.DataFrame) -> int:
    return decimals_for((gains["lead_high"] - gains["lead_low"])[gains["policy"] == "random"] / 2)


def _finding(results: StudyResults, name: str, tables: dict[str, pd.DataFrame]) -> str:
    search, model, gains = results.config.searches[name], results.primary, tables["gains"]
    best, random = (estimates.select(gains, policy=one).iloc[0] for one in ("best", "random"))
    decimals, interval = _decimals(gains), vocabulary.interval_name(results)
    gain_ends = span(best["ci_low"], best["ci_high"], decimals)
    lead_ends = span(random["lead_low"], random["lead_high"], decimals)
    gain = f"{number(best['estimate'], decimals)} ({interval} {gain_ends})"
    lead = f"{number(random['lead'], decimals)} ({lead_ends})"
    way = "raises" if search.goal == "higher" else "lowers"
    spending = f", for at most {search.budget:,g} of {named(search.cost)}" if search.cost else ""
    chosen = vocabulary.unit(results).counted(int(tables["profile"]["chosen_count"].iloc[0]))
    return sentences(
        f"The best allocation treats {chosen}{spending}.",
        f"Compared with no treatment at all, it {way} the "
        f"{vocabulary.outcome_words(model).mean} of {named(model.config.outcome)} by {gain}.",
        "The treatment works against the goal." * bool(best["ci_high"] < 0),
        f"It beats a random choice by {lead}."
        if round(random["lead_low"], 7) > 0
        else f"These data do not show that targeting is any better than chance: its lead over a "
        f"random choice is {lead}.",
        "Those without ties were not considered."
        * bool(model.description["isolates"] and results.config.population == "connected"),
        doubt(results),
        "The ranked list is in private/best_allocation.csv.",
    )


def _gains(results: StudyResults, rows: pd.DataFrame, suffix: str) -> Table:
    decimals, interval = [_decimals(rows)] * len(rows), vocabulary.interval_name(results)
    leads = rows.assign(ci_low=rows["lead_low"], ci_high=rows["lead_high"])
    columns = [
        Column("Allocation", [_POLICIES[name] for name in rows["policy"]], "left"),
        estimates.value_column("Estimate", rows["estimate"], decimals, "Gain"),
        estimates.interval_column(interval, rows, decimals, "Gain"),
        Column("Total", [significant(total, 3) for total in rows["total"]], spanner="Gain"),
        estimates.value_column("Estimate", rows["lead"], decimals, "Lead of the best"),
        estimates.interval_column(interval, leads, decimals, "Lead of the best"),
    ]
    note = (
        f"A gain is averaged over {vocabulary.population_name(results)}, and the total sums it "
        "over them. “As observed” treats a random part of those actually treated, or them and "
        "others at random. Correcting for the choice makes these intervals about 1.4 times as wide "
        "as other policies’, and moves the estimates by chance."
    )
    return Table(
        f"best_allocation{suffix}", "Ways to spend the same budget.", rows, columns, note=note
    )


def _profile(results: StudyResults, rows: pd.DataFrame, suffix: str) -> Iterator[Table]:
    model, min_cell = results.primary, results.config.report.min_cell
    sizes = rows[["chosen_count", "others_count"]].to_numpy()
    if sizes.min() < max(_FEWEST_DESCRIBED, min_cell):
        return
    counts = (rows[["chosen", "others"]].to_numpy() * sizes).round()
    is_telling = rows["is_share"] & is_small(np.hstack([counts, sizes - counts]), min_cell).any(
        axis=1
    )
    variables = rows["term"].map(partial(vocabulary.variable_of, model))
    hidden = rows["is_share"] & variables.isin(
        {*variables[is_telling], *guarded_variables(results)}
    )
    rows = rows[~hidden]
    labels = [vocabulary.level_label(results, term) for term in rows["term"]]
    words = {"degree()": "Number of ties"}

    def column(name: str) -> Column:
        cells = zip(rows[name], rows["is_share"], strict=True)
        return Column(
            capitalized(name), [percent(v) if share else significant(v, 3) for v, share in cells]
        )

    yield Table(
        f"who_is_chosen{suffix}",
        f"The chosen {vocabulary.unit(results).several}, beside the others that could be treated.",
        rows,
        [
            Column("Characteristic", [words.get(one, one) for one in labels], "left"),
            column("chosen"),
            column("others"),
        ],
        note=sentences(
            "Values are means or percents. The treatment is as observed.",
            "Rows that would reveal a small count are left out." * bool(hidden.any()),
        ),
    )


def _draw(
    results: StudyResults, search: str, table: pd.DataFrame, figure: "matplotlib.figure.Figure"
) -> None:
    ax, way = (
        figure.subplots(),
        "Rise" if results.config.searches[search].goal == "higher" else "Fall",
    )
    for look, (name, rows) in zip(SERIES, table.groupby("policy"), strict=False):
        budget, gain, low, high = (
            np.append(0, rows[c]) for c in ("budget", "estimate", "ci_low", "ci_high")
        )
        ax.plot(
            budget,
            gain,
            color=look.color,
            ls=look.line,
            marker=look.marker,
            ms=3,
            label=_POLICIES[str(name)],
        )
        ax.fill_between(budget, low, high, color=look.color, alpha=0.12, lw=0)
    ax.set(xlabel="Budget", ylabel=f"{way} in the {vocabulary.outcome_words(results.primary).mean}")
    figure.legend(loc="outside right upper")
