"""Who was analyzed, who was not, and how their variables were understood."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.report.blocks import Block, Column, Heading, Paragraph, Table
from autog.report.sections import vocabulary
from autog.report.sections.baseline import baseline_table, guarded_variables, hides_exclusions
from autog.report.sections.counts import flow_table
from autog.report.sections.missing import imputes
from autog.report.suppression import is_small
from autog.report.wording import capitalized, sentences
from autog.study.results import ModelResults, StudyResults


def people(results: StudyResults) -> Iterator[Block]:
    model, min_cell = results.primary, results.config.report.min_cell
    summary, unit = model.units.summary, vocabulary.unit(results)
    tables = [
        flow_table(
            "exclusions",
            f"Flow of {unit.several} into the analysis.",
            capitalized(unit.several),
            ("In the data", summary["read"]),
            summary["flow"],
            ("Analyzed", summary["kept"]),
            min_cell,
        ),
        baseline_table(results),
        _variables(results),
    ]
    yield Heading(capitalized(unit.several))
    yield Paragraph(
        sentences(
            f"The primary analysis has {unit.counted(summary['kept'])}.",
            "Those that miss the outcome, the treatment or a covariate were kept, and their "
            "values imputed. The characteristics shown are of observed values."
            if imputes(model)
            else "",
            "None was excluded."
            if summary["kept"] == summary["read"]
            else "If the excluded differ from them, the results may not hold for the whole sample.",
            *_other_sizes(results),
        ),
        see=tables,
    )
    if notes := summary.get("notes"):
        yield Paragraph(sentences(*notes), title="Privacy")
    yield from tables


def _other_sizes(results: StudyResults) -> list[str]:
    """Two models' sizes differ by a count of people who miss a variable."""
    summary, unit = results.primary.units.summary, vocabulary.unit(results)
    sizes = {name: model.units.summary["kept"] for name, model in results.models.items()}
    others = {name: size for name, size in sizes.items() if size != summary["kept"]}
    gaps = np.diff(sorted([*sizes.values(), summary["read"]]))
    if others and (
        is_small(gaps, results.config.report.min_cell).any()
        or hides_exclusions(results)
        or guarded_variables(results)
    ):
        return [
            f"Model “{name}” has {'more' if size > summary['kept'] else 'fewer'} {unit.several}."
            for name, size in others.items()
        ]
    return [f"Model “{name}” has {unit.counted(size)}." for name, size in others.items()]


def _variables(results: StudyResults) -> Table:
    rows = pd.DataFrame(
        {
            "variable": name,
            "role": variable["role"],
            "family": _family(model, name),
            "coding": variable["coding"],
        }
        for model in results.models.values()
        for name, variable in model.units.summary["variables"].items()
    ).drop_duplicates()
    by_variable = rows.groupby(["variable", "family", "coding"], sort=False, as_index=False)
    rows = by_variable["role"].agg(", ".join)[rows.columns]
    labels = [results.config.report.labels.get(name, "") for name in rows["variable"]]
    return Table(
        "variables",
        "Variables, with the family of each one’s auto-model.",
        rows,
        [
            Column("Variable", list(rows["variable"]), "left"),
            *([Column("Label", labels, "wrap")] if any(labels) else []),
            Column("Role", [capitalized(role) for role in rows["role"]], "left"),
            Column("Family", [capitalized(family) for family in rows["family"]], "left"),
            Column("Coding", list(rows["coding"]), "wrap"),
        ],
    )


def _family(model: ModelResults, name: str) -> str:
    if name not in model.config.variables():
        return "not modeled"
    family = vocabulary.family(model, name)
    cap = family.numerical_cap if family.can_tip else None
    return family.words.kind + (f", capped at {cap:,}" if cap else "")
