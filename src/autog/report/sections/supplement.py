"""Long tables, kept out of the reader's way."""

from collections.abc import Iterator

import pandas as pd

from autog.report.blocks import Block, Column, Heading, Table
from autog.report.sections import estimates, vocabulary
from autog.report.sections.coefficients import (
    coefficient_columns,
    coefficient_rows,
    context_note,
    equation_title,
    glossary,
)
from autog.report.sections.counts import count_column, masked
from autog.report.sections.estimates import PRIMARY_METHOD, effect_columns, effect_rows, select
from autog.report.suppression import hidden_note, rows_to_hide
from autog.report.wording import listed, sentences
from autog.study.results import StudyResults


def supplement(results: StudyResults) -> Iterator[Block]:
    yield Heading("Supplementary tables")
    if len(results.config.allocations) > 1:
        yield _curve(results)
    yield _coefficients(results)
    yield from _recodes(results)


def _curve(results: StudyResults) -> Table:
    rows = effect_rows(results)
    lines, columns = effect_columns(results, rows)
    bands = effect_rows(results, results.bands, method=PRIMARY_METHOD)
    if results.config.interval != "simultaneous" and not bands.empty:
        limits = estimates.aligned(lines, bands, ["allocation", "estimand"])
        decimals = estimates.row_decimals(results, lines)
        band = estimates.interval_column("Simultaneous", limits, decimals, columns[0].spanner)
        columns.insert(2, band)
        rows = pd.concat([rows, bands])
    scale = vocabulary.scale_name(results.primary)
    allocations = [vocabulary.allocation_name(share) for share in lines["allocation"]]
    return Table(
        "effect_curves",
        "Effects at each allocation.",
        rows,
        [Column("Allocation", allocations, "left"), *columns],
        groups=estimates.estimand_labels(results, lines),
        note=sentences(f"Effects are {scale}s.", estimates.truth_note(results, rows)),
    )


def _coefficients(results: StudyResults) -> Table:
    model = results.primary
    rows = coefficient_rows(results, model)
    lines, columns = coefficient_columns(results, rows)
    titles = {name: equation_title(model, name) for name in lines["variable"].unique()}
    omitted = model.fits[PRIMARY_METHOD].description["omitted_terms"]
    return Table(
        "coefficients",
        "Coefficients of the primary model.",
        rows,
        [Column("Term", list(lines["term"]), "left"), *columns],
        groups=[titles[name] for name in lines["variable"]],
        note=sentences(
            "A coefficient that two equations share is under the earlier.",
            glossary(lines["term"]),
            context_note(model),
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
    for name, crosstab in crosstabs.items():
        cells = pd.DataFrame(crosstab["cells"], columns=["from", "to", "count"])
        cells["count"] = masked(cells["count"], rows_to_hide(cells["count"], min_cell))
        parts.append(cells.assign(column=name)[["column", "from", "to", "count"]])
        headings += [f"{name}, from {listed(crosstab['sources'])}"] * len(cells)
    if not parts:
        return
    rows = pd.concat(parts)
    yield Table(
        "recodes",
        "Recoded and derived variables, over everyone in the people table.",
        rows,
        [
            Column("From", list(rows["from"]), "wrap"),
            Column("To", list(rows["to"]), "left"),
            count_column("People", rows["count"]),
        ],
        groups=headings,
        note=hidden_note(min_cell) if rows["count"].isna().any() else "",
    )
