"""Hides small counts so that subtraction cannot bring them back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

HIDDEN = "†"


def is_small(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    values = np.asarray(counts)
    return (values > 0) & (values < min_cell)


def rows_to_hide(counts: ArrayLike, min_cell: int) -> NDArray[np.bool_]:
    """Which rows to hide whole, in a table whose column totals are published.

    Every row with a small count is hidden. So are the smallest others, until at least two are,
    and the hidden part of no column is small. A reader then learns only that part's sum.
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
        if hidden.sum() > 1 and not is_small(table[hidden].sum(axis=0), min_cell).any():
            break
        hidden[row] = True
    return hidden


def hidden_note(min_cell: int) -> str:
    return f"{HIDDEN} Hidden: a count below {min_cell:,}, or one that would reveal such a count."
