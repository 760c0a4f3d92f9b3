"""Columns that the checks' tables share."""

from collections.abc import Iterable

import pandas as pd

from autog.report.blocks import Column
from autog.report.sections import estimates
from autog.report.sections.vocabulary import estimand_name, interval_name
from autog.report.wording import number, percent, span
from autog.study.results import StudyResults


def estimand_column(rows: pd.DataFrame) -> Column:
    return Column("Estimand", [estimand_name(estimand) for estimand in rows["estimand"]], "left")


def number_column(header: str, values: Iterable[float], decimals: int, spanner: str = "") -> Column:
    return Column(header, [number(value, decimals) for value in values], spanner=spanner)


def percent_column(header: str, shares: Iterable[float]) -> Column:
    return Column(header, [percent(share) for share in shares])


def effect_column(
    results: StudyResults, header: str, values: Iterable[float], spanner: str = ""
) -> Column:
    return number_column(header, values, _decimals(results), spanner)


def estimate_columns(results: StudyResults, rows: pd.DataFrame, spanner: str = "") -> list[Column]:
    ends = zip(rows["ci_low"], rows["ci_high"], strict=True)
    intervals = [span(low, high, _decimals(results)) for low, high in ends]
    return [
        effect_column(results, "Estimate", rows["estimate"], spanner),
        Column(interval_name(results), intervals, "center", spanner),
    ]


def side_by_side(results: StudyResults, rows: pd.DataFrame) -> list[Column]:
    """Estimates and intervals, under a heading for each estimand."""
    parts = rows.groupby("estimand", sort=False)
    return [c for name, part in parts for c in estimate_columns(results, part, estimand_name(name))]


def _decimals(results: StudyResults) -> int:
    return estimates.effect_decimals(results, results.primary.name)
