"""Hides small counts so that subtraction cannot bring them back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

HIDDEN = "†"


def is_small(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    values = np.asarray(counts)
    return (values > 0) & (values < min_cell)


def rows_to_hide(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    """Which rows to hide whole, in a table whose column totals are published.

    Every row with a small count is hidden. So are the smallest others, until the hidden rows no
    longer `show_through`. A reader then learns only their sum.
    A column total that is itself small, or the total of a lone row, is the caller's to hide.
    """
    table = np.asarray(counts)
    table = table[:, None] if table.ndim == 1 else table
    hidden = np.asarray(is_small(table, min_cell).any(axis=1))
    if not hidden.any():
        return hidden
    sizes = table.sum(axis=1)
    # An empty row protects nothing, since a reader may know that it is empty.
    for row in np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]:
        if not show_through(table[hidden], min_cell):
            break
        hidden[row] = True
    return hidden


def show_through(hidden: ArrayLike, min_cell: int) -> bool:
    """Whether the sum of these rows tells a small count: of a lone row, small itself, or all 1s."""
    rows = np.asarray(hidden)
    if not len(rows):
        return False
    return bool(
        len(rows) == 1
        or is_small(rows.sum(axis=0), min_cell).any()
        or (rows == 1).all(axis=0).any()
    )


def resolution(values: ArrayLike) -> float:
    """The smallest gap between two values: 1 for ages in whole years."""
    gaps = np.diff(np.unique(np.asarray(values, dtype=float)))
    return float(gaps.min()) if len(gaps) else 1.0


def safe_decimals(count: int, step: float, min_cell: int) -> int:
    """The most decimals of a mean that do not tell its `count` of values, multiples of `step`.

    A mean of n whole numbers is a multiple of 1/n, so 38.667 has 18 values and not 20. Rounded more
    coarsely than that, it could have any number of values nearby.
    """
    return int(np.floor(np.log10(max(count - min_cell, 1) / step)))


def hidden_note(min_cell: int) -> str:
    return f"{HIDDEN} Hidden: a count below {min_cell:,}, or one that would reveal such a count."
