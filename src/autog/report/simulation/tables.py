"""A simulation study's own scores, as tables and prose."""

import math
from collections.abc import Sequence

import pandas as pd

from autog.report.blocks import Block, Column, Notice, Paragraph, Table
from autog.report.wording import MISSING, capitalized, counted, listed, number, percent
from autog.study.simulation.results import SimulationResults

_OF_AN_ARM = r"^(direct|total)\[.*"
EFFECTS = ("mean", "spillover", "direct")  # in the paper's order
IN_BRACKETS = "Monte Carlo errors are in brackets."
_IN_PERCENT = ("coverage", "wald_coverage", "naive_coverage", "power", "failure_rate", "rate")


def with_error(measure: str, value: float, error: float) -> str:
    if math.isnan(value):
        return MISSING
    if measure in _IN_PERCENT:
        return f"{number(100 * value, 1)} ({number(100 * error, 1)})"
    return f"{number(value, 4)} ({number(error, 4)})"


def measured(header: str, rows: pd.DataFrame, measure: str, spanner: str = "") -> Column:
    pairs = zip(rows[measure], rows[f"{measure}_error"], strict=True)
    return Column(header, [with_error(measure, *pair) for pair in pairs], spanner=spanner)


def select(
    table: pd.DataFrame, scenarios: Sequence[str] | None, quantities: Sequence[str] = EFFECTS
) -> pd.DataFrame:
    """Those rows, in that order. None stands for every scenario, and the last arm for all arms."""
    table = table.assign(quantity=table["quantity"].str.replace(_OF_AN_ARM, r"\1", regex=True))
    keys = table.columns.intersection(["scenario", "analysis", "quantity"])
    table = table.drop_duplicates(list(keys), keep="last")
    order = pd.DataFrame({"scenario": scenarios or table["scenario"].unique()})
    if "analysis" in table:
        order = order.merge(table[["scenario", "analysis"]].drop_duplicates())
    return order.merge(pd.DataFrame({"quantity": quantities}), how="cross").merge(table)


def headings(rows: pd.DataFrame) -> list[str]:
    return [f"{row.scenario}: {row.analysis}" for row in rows.itertuples()]


def designs(results: SimulationResults) -> list[Block]:
    rows, config = results.designs, results.config
    counts = {
        "Units": "units",
        "Ties": "ties",
        "Units fitted": "fitted_units",
        "Data sets": "data_sets",
        "Failed": "failed",
        "Warned": "warned",
    }
    table = Table(
        "scenarios",
        "The scenarios and their analyses.",
        rows,
        [
            Column("Analysis", rows["analysis"].tolist(), "left"),
            *(Column(header, [f"{n:,}" for n in rows[name]]) for header, name in counts.items()),
        ],
        groups=rows["scenario"].tolist(),
        note="Every score leaves out the failed fits. It keeps the warned ones, whose effects came "
        "with a warning, such as that the fitted model has two phases.",
    )
    own = [f"{s.tolerance:g} in {name}" for name, s in config.scenarios.items() if s.tolerance]
    exceptions = f" ({listed(own)})" if own else ""
    method = Paragraph(
        "Each data set was drawn from a chain of its own, fitted, and g-computed at a Monte Carlo "
        f"tolerance of {config.tolerance:g}{exceptions}. Its 95% intervals "
        f"come from {counted(config.draws, 'parameter draw')}, on shared random numbers. The "
        "spillover compares the scenario's allocation with treating nobody. Of several arms the "
        "last is shown, and of several waves too.",
        see=[table],
    )
    notices = [Notice("Warnings about the true models", results.doubts)] if results.doubts else []
    return [*notices, method, table]


def effect_scores(
    results: SimulationResults,
    name: str,
    caption: str,
    scenarios: Sequence[str] | None = None,
    quantities: Sequence[str] = EFFECTS,
) -> list[Block]:
    rows = select(results.scores, scenarios, quantities)
    columns = [
        Column("", rows["quantity"].tolist(), "left"),
        Column("Truth", [number(value, 4) for value in rows["truth"]]),
        measured("Bias", rows, "bias"),
        measured("Monte Carlo", rows, "variance", "Variance"),
        measured("Estimated", rows, "estimated_variance", "Variance"),
        measured("Quantile", rows, "coverage", "Coverage, %"),
        measured("Wald", rows, "wald_coverage", "Coverage, %"),
        Column("Width", [number(value, 2) for value in rows["width"]]),
    ]
    note = f"Width is that of the quantile interval, on average. {IN_BRACKETS}"
    return [Table(name, caption, rows, columns, headings(rows), note)] if len(rows) else []


def coefficient_scores(
    results: SimulationResults, name: str, caption: str, scenario: str
) -> list[Block]:
    """Coding beside pseudolikelihood, with both our intervals and the naive ones."""
    rows = results.scores.query("scenario == @scenario and kind == 'coefficient'")
    coding, pseudo = (rows[rows["analysis"] == one] for one in ("coding", "pseudolikelihood"))
    columns = [
        Column("Parameter", coding["quantity"].tolist(), "code"),
        Column("Truth", [number(value, 1) for value in coding["truth"]]),
        measured("Bias", coding, "bias", "Coding"),
        measured("Coverage", coding, "coverage", "Coding"),
        measured("Bias", pseudo, "bias", "Pseudolikelihood"),
        measured("Coverage", pseudo, "coverage", "Pseudolikelihood"),
        measured("Naive", pseudo, "naive_coverage", "Pseudolikelihood"),
    ]
    note = f"Coverage is in percent. Naive intervals use the inverse information. {IN_BRACKETS}"
    return [Table(name, caption, rows, columns, note=note)] if len(coding) and len(pseudo) else []


def coverage(results: SimulationResults, name: str, caption: str, analysis: str) -> list[Block]:
    """Of one analysis's intervals for all five effects, in every scenario that has it."""
    rows = results.scores.query("analysis == @analysis and kind == 'effect'")
    if rows["coverage"].isna().all():
        return []
    columns = [
        Column("Scenario", rows["scenario"].unique().tolist(), "left"),
        *(
            measured(capitalized(str(quantity)), part, "coverage")
            for quantity, part in rows.groupby("quantity", sort=False)
        ),
    ]
    table = Table(name, caption, rows, columns, note=f"In percent. {IN_BRACKETS}")
    low, high = (rows.loc[k] for k in (rows["coverage"].idxmin(), rows["coverage"].idxmax()))
    text = (
        f"The 95% intervals of {analysis} covered the true effects from {percent(low.coverage)} of "
        f"the time ({low.scenario}, {low.quantity}) to {percent(high.coverage)} "
        f"({high.scenario}, {high.quantity})."
    )
    return [Paragraph(text, see=[table]), table]


def true_effects(
    results: SimulationResults, name: str, caption: str, scenarios: Sequence[str] | None = None
) -> list[Block]:
    rows = select(results.truths, scenarios)
    columns = [
        Column("Scenario", rows["scenario"].unique().tolist(), "left"),
        *(measured(capitalized(q), rows[rows["quantity"] == q], "truth") for q in EFFECTS),
    ]
    return [Table(name, caption, rows, columns, note=IN_BRACKETS)] if len(rows) else []


def power(results: SimulationResults, scenarios: Sequence[str] | None = None) -> list[Block]:
    rows = select(results.scores, scenarios, ["direct", "spillover"])
    rows = rows.merge(results.designs[["scenario", "analysis", "units"]])
    rows = rows.sort_values(["analysis", "units"], ascending=[False, True], kind="stable")
    first = rows[rows["quantity"] == "direct"]
    columns = [
        Column("Scenario", first["scenario"].tolist(), "left"),
        Column("Units", [f"{count:,}" for count in first["units"]]),
    ]
    for quantity, part in rows.groupby("quantity"):
        spanner = capitalized(str(quantity))
        columns += [
            measured("Width", part, "width", spanner),
            measured("Power, %", part, "power", spanner),
        ]
    note = (
        "Width is that of the 95% interval, on average. Power is the share of intervals that "
        f"exclude 0; where the true effect is 0, it is the rate of false findings. {IN_BRACKETS}"
    )
    groups = [capitalized(analysis) for analysis in first["analysis"]]
    return (
        [Table("power", "Power and precision.", rows, columns, groups, note)] if len(rows) else []
    )
