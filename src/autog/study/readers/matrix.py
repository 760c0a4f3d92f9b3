"""Adjacency matrices, with or without labels."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.limits import MAX_MATRIX_UNITS
from autog.study.config import TiesConfig
from autog.study.readers.files import read_grid
from autog.study.readers.identifiers import tidy_ids
from autog.study.readers.table import RawTable, listing
from autog.study.readers.values import read_column


class Adjacency(NamedTuple):
    """`ends` has the two nodes of each nonzero cell, and `table` its weight unless all are 1."""

    size: int
    labels: pd.Series | None
    ends: np.ndarray
    table: RawTable


def read_matrix(path: Path, options: TiesConfig, people: int) -> Adjacency:
    doubts: list[Caveat] = []
    grid = _read_grid(path, options, doubts)
    # Where blanks stand for 0, an empty edge is a person without ties and not a margin.
    if not all(len(row) == len(grid) == people and {*row} <= {"", "1"} for row in grid):
        grid = _trim(grid)
    labels, cells = _split_labels(path, grid)
    ends = np.array(np.nonzero((cells != "0") & (cells != "")))
    table, tied = weigh_cells(path, options, ends, pa.array(cells[*ends], pa.string()))
    table.warnings.extend(doubts)
    return Adjacency(len(cells), labels, ends[:, tied], table)


def weigh_cells(
    path: Path, options: TiesConfig, ends: np.ndarray, cells: pa.Array
) -> tuple[RawTable, np.ndarray]:
    """A table of the cells that are ties, and their mask. `nobody` lists codes for no tie."""
    raw = RawTable(path, options, ["weight"], [cells], ends[0] + 1)
    column = read_column(raw, "weight")
    weights = column.without(column.matches(options.nobody)).numbers().to_numpy()
    if (negative := weights < 0).any():
        raise column.error(
            "a cell is negative. Use 0 for no tie, or list it in `nobody`.", negative
        )
    warnings = raw.warnings
    if unknown := (column.missing & (ends[0] != ends[1])).sum():
        warnings.append(
            Caveat(
                "missing_cells",
                "In {file}, {count:,} cells are missing and count as no tie.",
                file=path.name,
                count=unknown,
            )
        )
    tied = weights > 0
    columns = {} if (weights[tied] == 1).all() else {"weight": pa.array(weights[tied])}
    arrays, rows = list(columns.values()), raw.rows[tied]
    return RawTable(path, options, list(columns), arrays, rows, warnings=warnings), tied


def _read_grid(path: Path, options: TiesConfig, warnings: list[Caveat]) -> list[list[str]]:
    grid: list[list[str]] = []
    for row in read_grid(path, options, warnings):
        if max(len(row), len(grid)) > MAX_MATRIX_UNITS + 1:
            raise DataError(
                f"{path}: a matrix may have {MAX_MATRIX_UNITS:,} people. Use an edge list."
            )
        grid.append([cell.strip() for cell in row])
    if not any(map(any, grid)):
        raise DataError(f"{path}: the file is empty. Export it again.")
    # A row of blank cells may be a person without ties. A line with no separator is not.
    return [row for row in grid if len(row) > 1]


def _trim(grid: list[list[str]]) -> list[list[str]]:
    """The grid without titles and the blank margins around it."""
    filled = [sum(map(bool, row)) for row in grid]
    start = next((i for i, count in enumerate(filled) if count > 1), 0)
    titles = all(not cell[0].isdigit() for row in grid[:start] for cell in row if cell)
    grid = grid[start if titles else 0 : len(np.trim_zeros(np.array(filled), "b"))]
    while grid and all(row and not row[-1] for row in grid):
        grid = [row[:-1] for row in grid]
    while grid and all(row and not row[0] for row in grid):
        grid = [row[1:] for row in grid]
    return grid


def _split_labels(path: Path, grid: list[list[str]]) -> tuple[pd.Series | None, np.ndarray]:
    """The labels if any, and the cells with their columns in the order of their rows."""
    if len(grid) > 1 and len(grid[0]) == len(grid[1]) - 1:
        grid = [["", *grid[0]], *grid[1:]]  # R's write.table leaves out the corner
    if len({len(row) for row in grid}) != 1:
        raise DataError(f"{path}: a matrix needs rows of one length. Check it, or set `separator`.")
    cells = np.array(grid, dtype=object)
    height, width = cells.shape

    def labels(texts: np.ndarray) -> pd.Series:
        ids = tidy_ids(pd.Series(texts, dtype=TEXT))
        if not ids.is_unique or (ids == "").any():
            raise DataError(
                f"{path}: the matrix has {height:,} rows and {width:,} columns. It must be square, "
                "apart from labels, and no label may be blank or repeated."
            )
        return ids

    if height == width + 1:
        return labels(cells[0]), cells[1:]
    if width == height + 1:
        return labels(cells[:, 0]), cells[:, 1:]
    if height != width:
        raise DataError(f"{path}: a matrix must be square, not {height:,} by {width:,}.")
    # A person's own cell is 0, 1 or missing, and the corner above labels is blank or a word.
    corner = cells[0, 0]
    has_own_labels = len(set(cells[0, 1:])) == len(set(cells[1:, 0])) == width - 1
    if corner[:1].isdigit() or not has_own_labels:
        return None, cells
    row_ids, column_ids = labels(cells[1:, 0]), labels(cells[0, 1:])
    return row_ids, _in_order_of_rows(path, cells[1:, 1:], row_ids, column_ids)


def _in_order_of_rows(
    path: Path, cells: np.ndarray, row_ids: pd.Series, column_ids: pd.Series
) -> np.ndarray:
    # R puts a letter before a column's name that starts with a digit.
    if set(bare := column_ids.str.replace(r"^[XV]", "", regex=True)) == set(row_ids):
        column_ids = bare
    are_counted = any([*row_ids] == [str(at + i) for i in range(len(cells))] for at in (0, 1))
    remedy = " If the first column only numbers the rows, delete it." if are_counted else ""
    if unpaired := sorted(set(row_ids) ^ set(column_ids)):
        raise DataError(
            f"{path}: {listing(unpaired)} label a row or a column, but not both.{remedy}"
        )
    ordered = cells[:, pd.Index(column_ids).get_indexer(row_ids)]
    if are_counted and _signs_of_order(cells) > _signs_of_order(ordered):
        raise DataError(
            f"{path}: its rows and columns are labeled in different orders, but its cells look as "
            f"if they were in the same order.{remedy} If not, sort its columns like its rows."
        )
    return ordered


def _signs_of_order(cells: np.ndarray) -> tuple[bool, bool]:
    """Whether the matrix is symmetric, and whether its diagonal is all of a kind."""
    return bool((cells == cells.T).all()), len(set(cells.diagonal())) == 1
