"""The pieces that a report is made of. Every string here is plain text, escaped when written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    import matplotlib.figure

TEXT_WIDTH = 6.5  # inches


@dataclass(frozen=True)
class Column:
    """One printed column. Adjacent columns with the same `spanner` share it as a heading."""

    header: str
    cells: Sequence[str]
    align: Literal["left", "center", "right", "wrap", "code"] = "right"
    spanner: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` are printed in HTML and LaTeX; `data` is the tidy, unrounded CSV.

    `groups` gives each row a heading, which is printed wherever it changes.
    """

    name: str
    caption: str
    data: pd.DataFrame
    columns: Sequence[Column]
    groups: Sequence[str] | None = None
    note: str = ""

    def spanners(self) -> list[tuple[str, int]]:
        """The upper headings with their widths in columns; empty if there are none."""
        labels = [column.spanner for column in self.columns]
        return [(label, len(list(run))) for label, run in groupby(labels)] if any(labels) else []

    def row_groups(self) -> list[tuple[str, list[tuple[str, ...]]]]:
        rows = list(zip(*(column.cells for column in self.columns), strict=True))
        headed = zip([""] * len(rows) if self.groups is None else self.groups, rows, strict=True)
        return [
            (heading, [row for _, row in run])
            for heading, run in groupby(headed, key=lambda pair: pair[0])
        ]


@dataclass(frozen=True, eq=False)
class Figure:
    """`draw` fills an empty matplotlib figure. It is called once, on export."""

    name: str
    caption: str
    draw: Callable[["matplotlib.figure.Figure"], object]
    height: float = 2.8  # inches
    note: str = ""


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[2, 3] = 2


@dataclass(frozen=True)
class Paragraph:
    """`title` runs in before the text; `see` ends it with links such as "See Table 2"."""

    text: str
    title: str = ""
    see: Sequence[Table | Figure] = ()
    lead: bool = False


@dataclass(frozen=True)
class Notice:
    """A box that the reader must not miss."""

    title: str
    items: Sequence[str]


Block = Table | Figure | Heading | Paragraph | Notice
