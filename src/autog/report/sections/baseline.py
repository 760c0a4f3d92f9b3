"""The baseline table: the analyzed, by treatment, beside the excluded."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from autog.report.blocks import Column, Table
from autog.report.sections import treatment
from autog.report.sections.counts import has_small_step
from autog.report.sections.vocabulary import family, label, outcome_family, unit
from autog.report.suppression import (
    HIDDEN,
    hidden_note,
    is_small,
    resolution,
    rows_to_hide,
    safe_decimals,
    show_through,
)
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
    data = _cells(results)
    words = dict(results.config.report.labels)
    outcome, *of_proportion = _outcome_lines(model)
    if of_proportion:
        trials, proportion = of_proportion
        words[proportion] = f"{label(results, outcome)} / {label(results, trials)}"
    if model.config.at_risk:
        for name in [outcome, *of_proportion]:
            words[name] = f"{words.get(name, name)}, among those at risk"
    groups = set(data["group"])
    return _printed(
        data,
        f"Characteristics of the {unit(results).several} in the study.",
        words | {"People": capitalized(unit(results).several)},
        sentences(
            "Values are count (percent of those with a value) or mean (standard deviation).",
            "The excluded are too few to describe."
            if len(model.units.excluded) and "Excluded" not in groups
            else "",
            "One treatment group is too small to describe."
            * (groups <= {"All", "Excluded"} and not treatment.has_dose(results)),
            hidden_note(min_cell) if min_cell and data["suppressed"].any() else "",
            f"{HIDDEN} Too few values." if not min_cell and data["suppressed"].any() else "",
        ),
    )


def guarded_variables(results: StudyResults) -> set[str]:
    """The columns of which no other table or sentence may give a count, lest it be subtracted."""
    if results.config.report.min_cell < 2:
        return set()
    data = _cells(results)
    return set(data.loc[data["suppressed"], "variable"])


def with_rare_level(results: StudyResults) -> list[str]:
    model, min_cell = results.primary, results.config.report.min_cell
    return [
        name
        for name in model.config.variables()
        if _levels(model, name) and is_small(model.units.units[name].value_counts(), min_cell).any()
    ]


def hides_exclusions(results: StudyResults) -> bool:
    """If so, no count over the whole people table, or over another model's people, is safe."""
    return has_small_step(results.primary.units.summary["flow"], results.config.report.min_cell)


def _outcome_lines(model: ModelResults) -> list[str]:
    """The outcome, and if effects are on a proportion, its trials and that proportion."""
    outcome, trials = model.config.outcome, outcome_family(model).size_column
    if trials and outcome_family(model).is_proportion:
        return [outcome, trials, f"{outcome} / {trials}"]
    return [outcome]


def _cells(results: StudyResults) -> pd.DataFrame:
    model, min_cell = results.primary, results.config.report.min_cell
    units, excluded = model.units.units, model.units.excluded
    outcome, *of_proportion = of_outcome = _outcome_lines(model)
    if of_proportion:
        trials, proportion = of_proportion
        units, excluded = (
            table.assign(**{proportion: table[outcome] / table[trials]})
            for table in (units, excluded)
        )
    smallest = max(min_cell, _SMALLEST_GROUP)
    given, arms = units[model.config.treatment], treatment.arms(results)
    names: dict[str, object] = {f"“{arm}”": arm for arm in arms} or {"Untreated": 0, "Treated": 1}
    analyzed = {name: given == arm for name, arm in names.items()}
    if given.hasnans:
        analyzed["Unknown"] = given.isna()
    if treatment.has_dose(results) or min(one.sum() for one in analyzed.values()) < smallest:
        analyzed = {}
    analyzed["All"] = pd.Series(True, index=units.index)
    describe_excluded = len(excluded) >= smallest
    # The reasons for exclusion are counts of the same people, by what they have and miss.
    flow_hidden = hides_exclusions(results)

    cells: list[Cell] = []
    at_risk = model.config.at_risk
    flags = [name for name in (at_risk, results.config.eligible) if name]
    for name in dict.fromkeys(of_outcome + model.config.variables() + flags):
        levels = (
            None if name in of_proportion else _NO_YES if name in flags else _levels(model, name)
        )
        kept, dropped = (
            table.loc[table[at_risk] == 1, name] if at_risk and name in of_outcome else table[name]
            for table in (units, excluded)
        )
        sample = {group: kept.loc[members] for group, members in analyzed.items()}
        step = 1.0 if levels else resolution([*kept.dropna(), *dropped.dropna()])
        cells += _describe(name, levels, sample, min_cell, step)
        if describe_excluded:
            own = list(_describe(name, levels, {"Excluded": dropped}, min_cell, step))
            # The flow may state one of these counts, so none can cover for another.
            if flow_hidden or (min_cell > 1 and any("suppressed" in cell for cell in own)):
                own = list(map(_without_count, own))
            cells += own
    degrees = pd.Series(model.degrees.reindex(units["id"]).to_numpy(), index=units.index)
    sample = {group: degrees[members] for group, members in analyzed.items()}
    cells += _describe(_DEGREE, None, sample, min_cell, step=1)
    if min_cell > 1:
        # The outcome's counts add up to the number at risk.
        hidden = {c["group"] for c in cells if c["variable"] == at_risk and "suppressed" in c}
        cells = [
            _without_count(c) if c["variable"] == outcome and c["group"] in hidden else c
            for c in cells
        ]

    sizes = {group: int(members.sum()) for group, members in analyzed.items()}
    totals = [{"variable": "People", "level": "", "group": g, "count": n} for g, n in sizes.items()]
    if describe_excluded:
        total = {"variable": "People", "level": "", "group": "Excluded", "count": len(excluded)}
        removed = [line["excluded"] for line in model.units.summary["flow"] if line["excluded"]]
        exposed = flow_hidden and show_through(removed, min_cell)
        totals.append(_without_count(total) if exposed else total)
    data = pd.DataFrame([*totals, *cells], columns=[*_FIELDS, "decimals"])
    return data.astype({"count": "Int64"}).assign(suppressed=data["suppressed"].eq(True))


def _without_count(cell: Cell) -> Cell:
    if "count" not in cell:
        return cell
    return {key: cell[key] for key in ("variable", "level", "group")} | {"suppressed": True}


def _levels(model: ModelResults, name: str) -> dict[Any, str] | None:
    """The label of each value of a discrete variable."""
    kept, excluded = model.units.units[name], model.units.excluded[name]
    if isinstance(kept.dtype, pd.CategoricalDtype):
        seen = [*kept.cat.categories, *sorted(excluded.dropna().unique())]
        return {level: str(level) for level in seen}
    if not family(model, name).has_levels:
        return None
    values = sorted({*kept.dropna().unique(), *excluded.dropna().unique()})
    if set(values) <= {0, 1}:
        return _NO_YES
    return {value: f"{value:g}" for value in values}


def _describe(
    name: str,
    levels: Mapping[Any, str] | None,
    sample: Mapping[str, pd.Series],
    min_cell: int,
    step: float,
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

    few = is_small(present, max(min_cell, _SMALLEST_GROUP))
    if min_cell > 1 and few.any():
        few[:-1] = True  # The last group is the sum of the others.

    for place, (group, values) in enumerate(sample.items()):
        for level, count, hide in zip(labels, counts[:, place], hidden, strict=True):
            cell: Cell = {"variable": name, "level": level, "group": group}
            if few[place] or (hide and levels is not None):
                cell["suppressed"] = True
            elif levels is None and present[place]:
                cell |= _moments(values, min_cell, step)
            elif present[place]:
                # A percent gives away its denominator, and so the number missing.
                share = np.nan if absent_hidden else 100 * count / present[place]
                cell |= {"count": count, "percent": share}
            yield cell
        if absent[place]:
            value = {"suppressed": True} if absent_hidden else {"count": absent[place]}
            yield {"variable": name, "level": _ABSENT, "group": group} | value


def _moments(values: pd.Series, min_cell: int, step: float) -> Cell:
    """With `min_cell`, the CSV file is as rounded as the printed table."""
    mean, spread = values.mean(), values.std()
    if min_cell < 2:
        return {"mean": mean, "sd": spread}
    decimals = min(_decimals(spread), safe_decimals(values.count(), step, min_cell))
    return {"mean": round(mean, decimals), "sd": round(spread, decimals), "decimals": decimals}


def _decimals(spread: float) -> int:
    return max(decimals_for([spread], 1), 1)


def _printed(data: pd.DataFrame, caption: str, words: Mapping[str, str], note: str) -> Table:
    spreads = data.groupby("variable")["sd"].max()
    text = {
        (cell.variable, cell.level, cell.group): _text(cell, spreads[cell.variable])
        for cell in data.itertuples()
    }
    labels, groups, keys = [], [], []
    for variable, levels in data.groupby("variable", sort=False)["level"].unique().items():
        # One line says all about a number or a yes/no; other levels get a heading.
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
        caption,
        data[_FIELDS],
        [Column("Characteristic", labels, "left"), *columns],
        groups,
        note,
    )


def _text(cell: Any, spread: float) -> str:
    if cell.suppressed:
        return HIDDEN
    if pd.notna(cell.mean):
        decimals = _decimals(spread) if pd.isna(cell.decimals) else max(int(cell.decimals), 0)
        return f"{number(cell.mean, decimals)} ({number(cell.sd, decimals)})"
    if pd.isna(cell.count):
        return MISSING
    return f"{cell.count:,}" + (f" ({cell.percent:.1f})" if pd.notna(cell.percent) else "")
