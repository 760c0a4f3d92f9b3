"""Every source of ties in one shape: who named whom."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.limits import MAX_TIE_REPORTS
from autog.study.cleaning.conditions import Unmet, failures
from autog.study.cleaning.people import People
from autog.study.cleaning.recoding import Columns
from autog.study.config import StudyConfig, TiesConfig
from autog.study.readers.files import read_table, reading
from autog.study.readers.graphs import read_gal, read_graph
from autog.study.readers.identifiers import join_parts, locate, read_id_part, tidy_ids
from autog.study.readers.matrix import read_matrix
from autog.study.readers.table import RawTable, fold, listing
from autog.study.readers.values import MISSING_WORDS, read_column

_WEIGHT_NAME = re.compile(r"weight|^wg?t$|^w$|strength")


@dataclass(frozen=True)
class Reports:
    """One entry a report. `row` is its position in `table`, which holds its other columns."""

    options: TiesConfig
    table: RawTable
    row: np.ndarray
    source: pd.Series
    target: pd.Series  # "" where nobody is named
    undirected: bool = False  # each report stands for both partners
    notes: list[str] = field(default_factory=list)


def read_reports(
    config: StudyConfig, options: TiesConfig, ids: pd.Series, people: Callable[[], People]
) -> Reports:
    """`ids` has everyone in any order. `people` reads their raw table, for layouts that need it."""
    if options.path is None:
        return _nominations(config, options, people())
    path, undirected = options.path, False
    notes: list[str] = []
    if options.layout == "edges":
        table = read_table(path, options, [*options.source, *options.target, *options.keep])
    else:
        with reading(path):
            table, notes, undirected = _read_network_file(config, options, path, ids, people)
    if len(table.rows) > MAX_TIE_REPORTS:
        raise DataError(f"{path}: it passes the limit of {MAX_TIE_REPORTS:,} tie reports.")
    source_names, target_names = options.source or ["source"], options.target or ["target"]
    source = join_parts([read_id_part(table, name) for name in source_names])
    parts = [read_id_part(table, name) for name in target_names]
    codes = table.missing_codes(target_names[-1]) or []
    if options.layout != "matrix":  # there the codes stand in cells
        codes = [*codes, *options.nobody]
    target = _partners(table, parts, codes, ids)
    if (orphans := ((source == "") & (target != "")).to_numpy()).any():
        raise DataError(
            f"{path}, column {listing(source_names)}: row {listing(table.rows[orphans])} names a "
            "partner but no reporter. Fill in the id on every row."
        )
    return Reports(options, table, np.arange(len(source)), source, target, undirected, notes)


def _read_network_file(
    config: StudyConfig,
    options: TiesConfig,
    path: Path,
    ids: pd.Series,
    people: Callable[[], People],
) -> tuple[RawTable, list[str], bool]:
    if options.layout == "gal":
        return read_gal(path, options), [], False
    if options.layout == "matrix":
        table, note = read_matrix(path, options, people().ids, config.tie_rule)
        return table, [note], False
    table, note, undirected = read_graph(path, options, ids, config.units.id[-1])
    return table, [note], undirected


def _nominations(config: StudyConfig, options: TiesConfig, people: People) -> Reports:
    raw = people.table
    reader_keys = {"decimal", "date_order", "missing"} & options.model_fields_set
    merged = config.units.model_copy(update={key: getattr(options, key) for key in reader_keys})
    table = RawTable(raw.path, merged, raw.headers, raw.arrays, raw.rows, raw.labels, raw.decimal)
    shared = [read_id_part(table, name) for name in config.units.id[:-1]]
    targets = []
    for name in options.nominations:
        codes = [*options.nobody, *(table.missing_codes(name) or [])]
        targets.append(_partners(table, [*shared, read_id_part(table, name)], codes, people.ids))
    row = np.tile(np.arange(len(people.ids)), len(targets))
    source = people.ids.take(row).reset_index(drop=True)
    return Reports(options, table, row, source, pd.concat(targets, ignore_index=True))


def _partners(
    table: RawTable, parts: list[pd.Series], codes: list[str], ids: pd.Series
) -> pd.Series:
    """The partners' ids, with "" for nobody. NA means nobody unless it is someone's id."""
    target = join_parts(parts)
    last = parts[-1].str.lower()
    declared = last.isin(tidy_ids(pd.Series(codes, dtype="str")).str.lower()).to_numpy()
    blank = declared | last.isin(MISSING_WORDS).to_numpy()
    if blank.any():
        is_person = np.zeros(len(target), bool)
        is_person[blank] = locate(target[blank], ids) >= 0
        if (clash := declared & is_person).any():
            raise DataError(
                f"{table.path}: {target[clash].iloc[0]!r} is a person's id, and also declared to "
                "mean nobody. Remove the code, or give that person another id."
            )
        target = target.mask(blank & ~is_person, "")
    return target


def failed_conditions(
    config: StudyConfig, reports: Reports, people: Callable[[], People]
) -> list[Unmet]:
    """The ways in which reports fail `keep`."""
    table = reports.table
    columns = Columns(table, config.columns if reports.options.path is None else {})

    def days_of(name: str) -> pd.Series:
        if table.has(name) or reports.options.path is None:
            return columns.get(name).days()
        days = Columns(people().table, config.columns).get(name).days().to_numpy()
        return pd.Series(np.append(days, np.nan)[locate(reports.source, people().ids)])

    return [
        failure._replace(rows=failure.rows[reports.row])
        for name, condition in reports.options.keep.items()
        for failure in failures(columns.get(name, condition.levels), condition, days_of)
    ]


def read_weights(reports: Reports, name: str, counted: np.ndarray) -> np.ndarray:
    """The weights, which each report in the mask `counted` must have."""
    if reports.options.path is None:
        raise DataError(
            f"{reports.table.path}: nominations carry no weights. Remove `tie_weights`, or give "
            "the ties as an edge list."
        )
    column = read_column(reports.table, name)
    weights = column.numbers().to_numpy()
    if (bad := counted & ~(weights >= 0)).any():
        raise column.error("a weight is missing or negative. Give every tie one of 0 or more.", bad)
    return weights


def read_types(reports: Reports, name: str, counted: np.ndarray) -> np.ndarray:
    """The types, which each report in the mask `counted` must have."""
    options, table = reports.options, reports.table
    if options.type:
        return np.full(len(counted), options.type, object)
    if options.path is None or not table.has(name):
        raise DataError(
            f"{table.path}: these ties have no column {name!r}, which `tie_types` names. Correct "
            "the name, or give this source of ties a `type`."
        )
    column = read_column(table, name)
    if (bad := counted & column.missing).any():
        raise column.error("a tie has no type. Fill it in, or list the types under `keep`.", bad)
    return column.levels().to_numpy(object)


def unused_weight_columns(reports: Reports, type_columns: list[str]) -> list[str]:
    """Columns that nothing reads and that could be weights, by their name or their numbers."""
    options, table = reports.options, reports.table
    if options.path is None:
        return []
    used = [*(options.source or ["source"]), *(options.target or ["target"]), *options.keep]
    used += [condition.of for condition in options.keep.values() if condition.of]
    used += type_columns
    candidates = []
    for header, array in zip(table.headers, table.arrays, strict=True):
        if fold(header) not in ["", *map(fold, used)]:
            cells = [fold(str(cell)) for cell in array[:1000].drop_null().to_pylist()]
            cells = [cell for cell in cells if cell and cell not in MISSING_WORDS]
            numeric = cells and all(re.fullmatch(r"[+-]?[\d.,]+(e[+-]?\d+)?", c) for c in cells)
            if numeric or _WEIGHT_NAME.search(fold(header)):
                candidates.append(header.strip())
    return candidates
