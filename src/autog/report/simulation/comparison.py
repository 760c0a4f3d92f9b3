"""Published figures beside ours."""

from decimal import Decimal

import pandas as pd

from autog.report.blocks import Block, Column, Notice, Paragraph, Table
from autog.report.simulation.tables import IN_BRACKETS, headings, with_error
from autog.report.wording import MISSING, capitalized, listed
from autog.study.simulation.published import AGREES, DIFFERS, ERRORS_ALLOWED, UNMEASURED
from autog.study.simulation.results import SimulationResults

_MEASURES = {
    "truth": "Truth",
    "bias": "Bias",
    "variance": "Variance",
    "estimated_variance": "Estimated variance",
    "coverage": "Coverage, %",
    "naive_coverage": "Naive coverage, %",
    "failure_rate": "Failed fits, %",
}


def summary(results: SimulationResults) -> list[Block]:
    figures = results.comparison
    counts = figures["verdict"].value_counts().reindex([AGREES, DIFFERS, UNMEASURED], fill_value=0)
    unmeasured = f" This run did not measure {counts[UNMEASURED]}." if counts[UNMEASURED] else ""
    blocks: list[Block] = [
        Paragraph(
            f"Of the paper's {len(figures)} printed figures, {counts[AGREES]} agree with ours and "
            f"{counts[DIFFERS]} differ.{unmeasured}",
            lead=True,
        ),
        Paragraph(
            f"A figure agrees if the gap is within its rounding plus {ERRORS_ALLOWED} Monte Carlo "
            "errors. That error counts both studies, with the paper's taken to be like ours at its "
            "number of data sets. The networks are ours, with the degrees of the authors' own. The "
            f"source is {results.citation}"
        ),
    ]
    ran = results.designs.groupby("scenario", sort=False)["data_sets"].min()
    if short := [
        str(n) for n, count in ran.items() if count < results.config.scenarios[n].data_sets
    ]:
        text = f"Fewer data sets than planned make the verdicts weak for {listed(short)}."
        blocks.insert(0, Notice("This is a shortened run", [text]))
    return blocks


def beside_ours(results: SimulationResults, source: str, caption: str) -> list[Block]:
    """One of the paper's tables, with a row for each measure and two columns for each quantity."""
    figures = results.comparison.query("source == @source")
    rows = figures[["scenario", "analysis", "measure"]].drop_duplicates()
    columns = [Column("", [_MEASURES[measure] for measure in rows["measure"]], "left")]
    for quantity, part in figures.groupby("quantity", sort=False):
        spanner, aligned = capitalized(str(quantity)), rows.merge(part, how="left")
        columns += [
            Column("Paper", _published(aligned), spanner=spanner),
            Column("Ours", _ours(aligned), spanner=spanner),
        ]
    verdicts = [_verdict(part) for _, part in figures.groupby(list(rows), sort=False)]
    columns.append(Column("Verdict", verdicts, "wrap"))
    name = "paper-" + source.lower().replace(" ", "-")
    caption = f"The paper's {source}: {caption}"
    return (
        [Table(name, caption, figures, columns, headings(rows), IN_BRACKETS)] if len(rows) else []
    )


def one_by_one(figures: pd.DataFrame, name: str, caption: str) -> Table:
    labels = [
        f"{row.scenario}, {row.analysis}: {_MEASURES[row.measure].lower()}"
        + ("" if row.measure == "failure_rate" else f" ({row.quantity})")
        for row in figures.itertuples()
    ]
    columns = [
        Column("Figure", labels, "left"),
        Column("Paper", _published(figures)),
        Column("Ours", _ours(figures)),
        Column("Verdict", [capitalized(verdict) for verdict in figures["verdict"]], "left"),
    ]
    return Table(name, caption, figures, columns, figures["source"].tolist(), IN_BRACKETS)


def in_the_text(results: SimulationResults, source: str) -> list[Block]:
    figures = results.comparison.query("source == @source")
    caption = "Figures that the paper gives in its text."
    return [one_by_one(figures, "paper-text", caption)] if len(figures) else []


def disagreements(results: SimulationResults) -> list[Block]:
    figures = results.comparison.query("verdict == @DIFFERS")
    if figures.empty:
        return [Paragraph("No figure differs.")]
    blocks: list[Block] = [one_by_one(figures, "disagreements", "The figures that differ.")]
    for remark, part in figures.groupby("remark", sort=False):
        text = str(remark) or "No cause is known for the other figures that differ here."
        blocks.append(Paragraph(text, title=listed(part["source"].unique())))
    return blocks


def _published(figures: pd.DataFrame) -> list[str]:
    def shown(text: object, measure: str) -> str:
        if not isinstance(text, str):
            return MISSING
        is_percent = _MEASURES[measure].endswith("%")
        return str(Decimal(text).scaleb(2)) if is_percent else text.replace("-", "−")

    return [shown(row.published, row.measure) for row in figures.itertuples()]


def _ours(figures: pd.DataFrame) -> list[str]:
    return [with_error(row.measure, row.ours, row.error) for row in figures.itertuples()]


def _verdict(figures: pd.DataFrame) -> str:
    for verdict in (DIFFERS, UNMEASURED):
        if len(quantities := figures.loc[figures["verdict"] == verdict, "quantity"]):
            return f"{capitalized(verdict)}: {', '.join(quantities)}"
    return "Agree"
