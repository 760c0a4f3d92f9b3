"""The other columns of reports: `keep` conditions, weights and types."""

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.study.cleaning.assembly.table import People
from autog.study.cleaning.conditions import Unmet
from autog.study.cleaning.recoding import Columns
from autog.study.config import StudyConfig
from autog.study.readers.values import read_column
from autog.study.ties.matching import Matched
from autog.study.ties.reports import Reports


def failed_conditions(config: StudyConfig, matched: Matched, people: People) -> list[Unmet]:
    """The ways in which reports fail `keep`."""
    reports = matched.reports
    table, of_people = reports.table, reports.options.in_people_table
    columns = Columns(table, config.columns if of_people else {})

    def days_of(name: str) -> pd.Series:
        if table.has(name) or of_people:
            return columns.get(name).days()
        own = Columns(people.table, config.columns)
        own.keep(config.units.keep)
        days = own.get(name).days().to_numpy()
        of_reporter = np.full(len(table.rows), np.nan)
        of_reporter[reports.row] = np.append(days, np.nan)[matched.source]
        return pd.Series(of_reporter)

    def of_reports(rows: np.ndarray) -> np.ndarray:
        # A tie that nobody reported, as in a group, needs both people to meet the condition.
        mutual = rows[matched.target] & reports.undirected if of_people else False
        return rows[reports.row] | mutual

    unmet = columns.keep(reports.options.keep, days_of)
    return [failure._replace(rows=of_reports(failure.rows)) for failure in unmet]


def read_weights(reports: Reports, name: str, counted: np.ndarray) -> np.ndarray:
    """The weights, which each report in the mask `counted` must have."""
    if reports.options.in_people_table:
        raise DataError(
            f"{reports.table.path}: ties from `{reports.options.layout}` carry no weights. Remove "
            "`tie_weights`, or give the ties as an edge list."
        )
    rows = _rows_with(reports, counted)
    column = read_column(reports.table, name, counted=rows)
    weights = column.numbers().to_numpy()
    if (bad := rows & ~(weights >= 0)).any():
        raise column.error("a weight is missing or negative. Give every tie one of 0 or more.", bad)
    return weights[reports.row]


def read_types(reports: Reports, name: str, counted: np.ndarray) -> np.ndarray:
    """The types, which each report in the mask `counted` must have."""
    options, table = reports.options, reports.table
    if options.type:
        return np.full(len(counted), options.type, object)
    if options.in_people_table or not table.has(name):
        raise DataError(
            f"{table.path}: these ties have no column {name!r}, which `tie_types` names. Correct "
            "the name, or give this source of ties a `type`."
        )
    column = read_column(table, name)
    if (bad := _rows_with(reports, counted) & column.missing).any():
        raise column.error("a tie has no type. Fill it in, or list the types under `keep`.", bad)
    return column.levels().to_numpy(object)[reports.row]


def _rows_with(reports: Reports, counted: np.ndarray) -> np.ndarray:
    return np.bincount(reports.row[counted], minlength=len(reports.table.rows)) > 0
