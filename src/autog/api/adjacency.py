"""An adjacency matrix as a table of ties."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from autog import ids
from autog.errors import DataError

_FEWEST_UNLABELED = 4  # a smaller square DataFrame without labels may be a list of ties


def is_adjacency(ties: Any) -> bool:
    if not isinstance(ties, pd.DataFrame):
        return isinstance(ties, np.ndarray) or sparse.issparse(ties)
    frame = _labels_as_index(ties)
    if len(frame) != frame.shape[1]:
        return False
    if len(frame) >= _FEWEST_UNLABELED:
        return all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    return not _is_unlabeled(frame.columns) and _same_labels(frame.index, frame.columns)


def adjacency_ties(matrix: Any, unit_ids: pd.Series | None) -> tuple[pd.DataFrame, pd.Series]:
    """A row for each cell that is not 0, and everyone's id. A row names its columns.

    A matrix without labels follows `unit_ids`, or else numbers its units from 0.
    """
    labels = None
    if isinstance(matrix, pd.DataFrame):
        labels, matrix = _labeled_cells(_labels_as_index(matrix))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise DataError(
            f"An adjacency matrix must be square and hold numbers, but this has the shape "
            f"{matrix.shape} and the type {matrix.dtype}. Give a list of ties as a DataFrame."
        )
    if labels is None:
        labels = _by_position(matrix.shape[0], unit_ids)
    cells = sparse.coo_array(
        sparse.csr_array(matrix.astype(float))
    )  # CSR adds up repeated entries.
    cells.eliminate_zeros()
    if not (np.isfinite(cells.data) & (cells.data > 0)).all():
        raise DataError("The adjacency matrix has missing or negative cells. Use 0 for no tie.")
    ends = labels.array
    table = pd.DataFrame({"source": ends.take(cells.row), "target": ends.take(cells.col)})
    return table if (cells.data == 1).all() else table.assign(weight=cells.data), labels


def _labels_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """`read_csv` leaves the rows' labels in a first column."""
    if frame.shape[1] == len(frame) + 1 and _same_labels(frame.iloc[:, 0], frame.columns[1:]):
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])
    return frame


def _same_labels(rows: Any, columns: Any) -> bool:
    return set(ids.as_text(rows)) == set(ids.as_text(columns))


def _is_unlabeled(axis: pd.Index) -> bool:
    return isinstance(axis, pd.RangeIndex) and axis.equals(pd.RangeIndex(len(axis)))


def _labeled_cells(frame: pd.DataFrame) -> tuple[pd.Series | None, np.ndarray]:
    """The labels, if any, and the cells with their rows in the order of the columns."""
    cells = frame.to_numpy(float, na_value=np.nan)
    axes = [ids.as_text(axis) for axis in (frame.index, frame.columns) if not _is_unlabeled(axis)]
    if not axes:
        return None, cells
    rows, columns = axes[0], axes[-1]
    numbers = ids.as_text(pd.RangeIndex(len(frame)))
    if len(axes) == 1 and _same_labels(rows, numbers) and list(rows) != list(numbers):
        raise DataError(
            "The adjacency matrix has its rows numbered in one order and its columns in another, "
            "and the plain numbers may or may not be ids. Put both in one order."
        )
    if not (rows.is_unique and _same_labels(rows, columns)):
        raise DataError(
            "The rows and the columns of an adjacency matrix must have the same labels, each "
            "once. Label both with the units' ids."
        )
    return columns, cells[ids.positions(columns, rows)]


def _by_position(size: int, unit_ids: pd.Series | None) -> pd.Series:
    numbers = pd.Series(np.arange(size))
    if unit_ids is None:
        return numbers
    label = "Label its rows and columns with ids, in a DataFrame whose index is not a RangeIndex."
    if size != len(unit_ids):
        raise DataError(
            f"The adjacency matrix has {size:,} rows for {len(unit_ids):,} units. {label}"
        )
    # Someone who numbered the units by the matrix, and then sorted them, means the numbers.
    for first in (0, 1):
        place = ids.positions(unit_ids, ids.as_text(numbers + first))
        if (place >= 0).all() and (np.diff(place) < 0).any():
            raise DataError(
                "The adjacency matrix has no labels, and the units are numbered but not in order, "
                f"so it could follow either their rows or their ids. {label}"
            )
    return unit_ids
