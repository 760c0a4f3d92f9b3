"""The baseline table: the analyzed, by treatment, beside the excluded."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from autog.report.blocks import Column, Table
from autog.report.sections.vocabulary import family
from autog.report.suppression import HIDDEN, hidden_note, is_small, rows_to_hide
from autog.report.wording import MISSING, capitalized, decimals_for, number, sentences
from autog.study.results import ModelResults, StudyResults

# Whatever `min_cell` is: a mean and standard deviation give away the values of two people.
_SMALLEST_GROUP = 3
_ABSENT = "value missing"
_DEGREE = "Number of ties"
_NO_YES = {0: "No", 1: "Yes"}
_FIELDS = ["variable", "level", "group", "count", "percent", "mean", "sd", "suppressed"]

Cell = dict[str, Any]


def baseline_table(results: StudyResults) -> Table:
    model, min_cell = results.primary, results.config.report.min_cell
    units, excluded = model.units.units, model.units.excluded
    smallest = max(min_cell, _SMALLEST_GROUP)
    treatment = units[model.config.treatment]
    analyzed = {"Untreated": treatment == 0, "Treated": treatment == 1}
    if treatment.hasnans:
        analyzed["Unknown"] = treatment.isna()
    if min(members.sum() for members in analyzed.values()) < smallest:
        analyzed = {}
    analyzed["All"] = pd.Series(True, index=units.index)
    describe_excluded = len(excluded) >= smallest

    cells: list[Cell] = []
    outcome, at_risk = model.config.outcome, model.config.at_risk
    flags = [name for name in (at_risk, results.config.eligible) if name]
    for name in dict.fromkeys(model.config.variables() + flags):
        levels = _NO_YES if name in flags else _levels(model, name)
        kept, dropped = (
            table.loc[table[at_risk] == 1, name] if at_risk and name == outcome else table[name]
            for table in (units, excluded)
        )
        # The analyzed add up across columns, so they are hidden together. The excluded do not.
        samples = [{group: kept.loc[members] for group, members in analyzed.items()}]
        samples += [{"Excluded": dropped}] if describe_excluded else []
        for sample in samples:
            cells += _describe(name, levels, sample, min_cell)
    degrees = pd.Series(model.degrees.reindex(units["id"]).to_numpy(), index=units.index)
    sample = {group: degrees[members] for group, members in analyzed.items()}
    cells += _describe(_DEGREE, None, sample, min_cell)

    sizes = {group: int(members.sum()) for group, members in analyzed.items()}
    sizes |= {"Excluded": len(excluded)} if describe_excluded else {}
    totals = [{"variable": "People", "level": "", "group": g, "count": n} for g, n in sizes.items()]
    data = pd.DataFrame([*totals, *cells], columns=_FIELDS).astype({"count": "Int64"})
    data["suppressed"] = data["suppressed"].eq(True)
    words = dict(results.config.report.labels)
    if at_risk:
        words[outcome] = f"{words.get(outcome, outcome)}, among those at risk"
    return _printed(
        data,
        words | {"People": capitalized(results.config.report.unit[1])},
        sentences(
            "Values are count (percent of those with a value) or mean (standard deviation).",
            "The excluded are too few to describe." if 0 < len(excluded) < smallest else "",
            "One treatment group is too small to describe." if len(analyzed) == 1 else "",
            hidden_note(min_cell) if min_cell and data["suppressed"].any() else "",
            f"{HIDDEN} Too few values." if not min_cell and data["suppressed"].any() else "",
        ),
    )


def _levels(model: ModelResults, name: str) -> dict[Any, str] | None:
    """The label of each value of a discrete variable."""
    kept, excluded = model.units.units[name], model.units.excluded[name]
    if isinstance(kept.dtype, pd.CategoricalDtype):
        seen = [*kept.cat.categories, *sorted(excluded.dropna().unique())]
        return {level: str(level) for level in seen}
    if family(model, name)["family"] not in ("binary", "categorical"):
        return None
    values = sorted({*kept.dropna().unique(), *excluded.dropna().unique()})
    if set(values) <= {0, 1}:
        return _NO_YES
    return {value: f"{value:g}" for value in values}


def _describe(
    name: str, levels: Mapping[Any, str] | None, sample: Mapping[str, pd.Series], min_cell: int
) -> Iterator[Cell]:
    """One variable's cells for groups whose counts a reader can subtract from each other."""
    present = np.array([values.count() for values in sample.values()])
    absent = np.array([len(values) for values in sample.values()]) - present
    if levels is None:
        labels, counts = [""], present[None, :]
    else:
        tallies = [values.value_counts().to_dict() for values in sample.values()]
        labels = list(levels.values())
        counts = np.array([[tally.get(level, 0) for tally in tallies] for level in levels])
    *hidden, absent_hidden = rows_to_hide(np.vstack([counts, absent]), min_cell)

    for place, (group, values) in enumerate(sample.items()):
        too_few = bool(is_small(present[place], max(min_cell, _SMALLEST_GROUP)))
        for label, count, hide in zip(labels, counts[:, place], hidden, strict=True):
            cell: Cell = {"variable": name, "level": label, "group": group}
            if too_few or (hide and levels is not None):
                cell["suppressed"] = True
            elif levels is None and present[place]:
                cell |= {"mean": values.mean(), "sd": values.std()}
            elif present[place]:
                # A percent gives away its denominator, and so the number missing.
                share = np.nan if absent_hidden else 100 * count / present[place]
                cell |= {"count": count, "percent": share}
            yield cell
        if absent[place]:
            value = {"suppressed": True} if absent_hidden else {"count": absent[place]}
            yield {"variable": name, "level": _ABSENT, "group": group} | value


def _printed(data: pd.DataFrame, words: Mapping[str, str], note: str) -> Table:
    spreads = data.groupby("variable")["sd"].max()
    text = {
        (cell.variable, cell.level, cell.group): _text(cell, spreads[cell.variable])
        for cell in data.itertuples()
    }
    labels, groups, keys = [], [], []
    for variable, levels in data.groupby("variable", sort=False)["level"].unique().items():
        # One line says all about a number or a yes/no; a categorical gets a heading.
        flat = levels[0] == "" or list(levels[:2]) == ["No", "Yes"]
        shown = words.get(variable, variable)
        for level in levels[1:] if flat and levels[0] == "No" else levels:
            suffix = "" if level in ("", "Yes") else f", {level}"
            labels.append(f"{shown}{suffix}" if flat else level)
            groups.append("" if flat else shown)
            keys.append((variable, level))
    columns = [
        Column(
            group,
            [text.get((*key, group), MISSING) for key in keys],
            spanner="" if group == "Excluded" else "Analyzed",
        )
        for group in data["group"].unique()
    ]
    return Table(
        "baseline",
        "Characteristics of the people in the study.",
        data,
        [Column("Characteristic", labels, "left"), *columns],
        groups,
        note,
    )


def _text(cell: Any, spread: float) -> str:
    if cell.suppressed:
        return HIDDEN
    if pd.notna(cell.mean):
        decimals = max(decimals_for([spread], 1), 1)
        return f"{number(cell.mean, decimals)} ({number(cell.sd, decimals)})"
    if pd.isna(cell.count):
        return MISSING
    return f"{cell.count:,}" + (f" ({cell.percent:.1f})" if pd.notna(cell.percent) else "")
