"""Reading a stored result, and printing its numbers in Markdown."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

import pandas as pd


def stored(name: str, *index: str) -> pd.DataFrame:
    path = Path(__file__).parents[1] / "measured" / f"{name}.csv"
    rows = pd.read_csv(path, keep_default_na=False, na_values=[""])
    return rows.set_index(list(index)) if index else rows


def number(value: float, decimals: int = 3) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def percent(share: float, decimals: int = 1) -> str:
    return number(100 * share, decimals)


def interval(row: pd.Series, decimals: int = 3) -> str:
    ends = (number(row[name], decimals) for name in ("estimate", "ci_low", "ci_high"))
    return "{} ({} to {})".format(*ends)


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    """`header` has the columns' names, with " | " between them."""
    columns = len(header.split("|"))
    cells = [[*map(str, row), *[""] * columns][:columns] for row in rows]
    lines = [f"| {header} |", "|---" * columns + "|", *(f"| {' | '.join(row)} |" for row in cells)]
    return "\n".join(lines)


def paragraph(text: str) -> str:
    return textwrap.fill(text, 110, break_on_hyphens=False)


def bullets(*texts: str) -> str:
    wrapper = textwrap.TextWrapper(110, "- ", "  ", break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, texts))
