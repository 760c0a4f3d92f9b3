"""Long tables, kept out of the reader's way."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.report.blocks import Block, Column, Heading, Table
from autog.report.sections import estimates, treatment, vocabulary
from autog.report.sections.baseline import guarded_variables, hides_exclusions
from autog.report.sections.coefficients import (
    coefficient_columns,
    coefficient_rows,
    context_note,
    equation_title,
    glossary,
)
from autog.report.sections.counts import count_column, masked
from autog.report.sections.estimates import effect_columns, effect_rows, select
from autog.report.sections.waves import wave_table
from autog.report.suppression import hidden_note, is_small, rows_to_hide, show_through
from autog.report.wording import capitalized, listed, sentences
from autog.study.cleaned import CrossTabulation
from autog.study.results import StudyResults


def supplement(results: StudyResults) -> Iterator[Block]:
    yield Heading("Supplementary tables")
    if results.primary.config.has_waves:
        yield wave_table(results)
    if len(results.config.allocations) > 1:
        yield _curve(results)
    yield _coefficients(results)
    yield from _recodes(results)


def _curve(results: StudyResults) -> Table:
    rows = effect_rows(results)
    lines, columns = effect_columns(results, rows)
    bands = effect_rows(results, results.bands, method=results.primary.method)
    if results.config.interval != "simultaneous" and not bands.empty:
        limits = estimates.aligned(lines, bands, ["allocation", "estimand"])
        decimals = estimates.row_decimals(results, lines)
        band = estimates.interval_column("Simultaneous", limits, decimals, columns[0].spanner)
        columns.insert(2, band)
        rows = pd.concat([rows, bands])
    scale = vocabulary.scale_name(results.primary)
    allocations = [treatment.allocation_name(results, share) for share in lines["allocation"]]
    return Table(
        "effect_curves",
        f"Effects at each {treatment.allocation_word(results)}.",
        rows,
        [Column(treatment.allocation_word(results).capitalize(), allocations, "left"), *columns],
        groups=estimates.estimand_labels(results, lines),
        note=sentences(f"Effects are {scale}s.", estimates.truth_note(results, rows)),
    )


def _coefficients(results: StudyResults) -> Table:
    model = results.primary
    rows = coefficient_rows(results, model)
    lines, columns = coefficient_columns(results, rows)
    titles = {name: equation_title(model, name) for name in lines["variable"].unique()}
    omitted = model.fits[model.method].description["omitted_terms"]
    return Table(
        "coefficients",
        "Coefficients of the primary model.",
        rows,
        [Column("Term", list(lines["term"]), "left"), *columns],
        groups=[titles[name] for name in lines["variable"]],
        note=sentences(
            "A coefficient that two equations share is under the earlier." * (len(titles) > 1),
            glossary(model, lines["term"]),
            context_note(model),
            "A dash marks a coefficient that is withheld, since it rests on too few "
            f"{vocabulary.unit(results).several}."
            if results.config.report.min_cell and rows["estimate"].isna().any()
            else "",
            "Degree terms that were constant or redundant were left out." if omitted else "",
            estimates.truth_note(results, select(rows, variable=model.config.outcome)),
        ),
    )


def _recodes(results: StudyResults) -> Iterator[Table]:
    min_cell = results.config.report.min_cell
    crosstabs = {
        crosstab["column"]: crosstab
        for model in results.models.values()
        for crosstab in model.units.summary["crosstabs"]
    }
    parts, headings = [], []
    uncounted = _uncounted(results, list(crosstabs.values()))
    for name, crosstab in crosstabs.items():
        cells = pd.DataFrame(crosstab["cells"], columns=["from", "to", "count"])
        cells["count"] = masked(cells["count"], _hidden(cells, min_cell) | (name in uncounted))
        parts.append(cells.assign(column=name)[["column", "from", "to", "count"]])
        headings += [f"{name}, from {listed(crosstab['sources'])}"] * len(cells)
    if not parts:
        return
    rows = pd.concat(parts)
    yield Table(
        "recodes",
        "Recoded and derived variables, over every row that was read.",
        rows,
        [
            Column("From", list(rows["from"]), "wrap"),
            Column("To", list(rows["to"]), "left"),
            count_column(capitalized(vocabulary.unit(results).several), rows["count"]),
        ],
        groups=headings,
        note=hidden_note(min_cell) if rows["count"].isna().any() else "",
    )


def _hidden(cells: pd.DataFrame, min_cell: int) -> np.ndarray:
    """The baseline table gives the total of each new level, so cells cover only within one."""
    hidden = np.zeros(len(cells), bool)
    for rows in cells.groupby("to").indices.values():
        counts = cells["count"].to_numpy()[rows]
        hidden[rows] = rows_to_hide(counts, min_cell)
        if show_through(counts[hidden[rows]], min_cell):
            return np.ones(len(cells), bool)
    return hidden


def _uncounted(results: StudyResults, crosstabs: list[CrossTabulation]) -> set[str]:
    """The columns whose counts, less those of another table, could give a hidden one."""
    if not crosstabs or hides_exclusions(results):
        return {table["column"] for table in crosstabs}
    min_cell, guarded = results.config.report.min_cell, guarded_variables(results)
    columns = [{table["column"], *table["sources"]} for table in crosstabs]
    for table, own in zip(crosstabs, columns, strict=True):
        shared = sum(bool(own & other) for other in columns) > 1
        described = (own - {table["column"]}) & set(results.primary.units.units)
        if (shared or described) and is_small([c["count"] for c in table["cells"]], min_cell).any():
            guarded |= own
    for _ in columns:  # A chain of recodings passes its counts along.
        guarded = guarded.union(*(own for own in columns if own & guarded))
    return guarded
