"""Counts of people and ties, printed with small cells suppressed."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from autog.report.blocks import Column, Table
from autog.report.suppression import HIDDEN, hidden_note, is_small, rows_to_hide, show_through
from autog.report.wording import Noun, sentences
from autog.study.cleaned import Step


def stated(count: int, min_cell: int, noun: Noun) -> str:
    """A count in prose."""
    if is_small(count, min_cell):
        return f"fewer than {min_cell:,} {noun.several}"
    return noun.counted(count) if count else f"no {noun.several}"


def has_small_step(steps: Sequence[Step], min_cell: int) -> bool:
    """Whether `flow_table` hides anything."""
    return bool(is_small([step["excluded"] for step in steps], min_cell).any())


def masked(counts: Sequence[int] | pd.Series, hidden: Sequence[bool] | np.ndarray) -> pd.Series:
    return pd.Series(list(counts), dtype="Int64").mask(np.asarray(hidden, dtype=bool))


def count_column(header: str, counts: pd.Series) -> Column:
    return Column(header, [HIDDEN if pd.isna(count) else f"{count:,}" for count in counts])


def flow_table(
    name: str,
    caption: str,
    unit: str,
    first: tuple[str, int],
    steps: Sequence[Step],
    last: tuple[str, int],
    min_cell: int,
    published: Collection[int] = (),
) -> Table:
    """From a first count to a last, less each step's exclusions.

    `published` are counts that the prose states, which therefore cannot cover for a small one.
    """
    steps = [step for step in steps if step["excluded"]]
    removed = np.array([step["excluded"] for step in steps], dtype=int)
    secret = is_small(removed, min_cell) | ~np.isin(removed, list(published))
    hidden = rows_to_hide(removed * secret, min_cell)
    exposed = show_through(removed[hidden], min_cell)
    counts = masked([first[1], *removed, last[1]], [exposed, *hidden, False])
    labels = [first[0], *(step["reason"] for step in steps), last[0]]
    removal = [False, *[True] * len(steps), False]
    return Table(
        name,
        caption,
        pd.DataFrame({"step": labels, "removed": removal, "count": counts}),
        [Column("Step", labels, "wrap"), count_column(unit, counts)],
        groups=["Removed" if is_removal else "" for is_removal in removal],
        note=sentences(
            "Each counts under the first reason that applies." if len(steps) > 1 else "",
            hidden_note(min_cell) if hidden.any() else "",
        ),
    )
