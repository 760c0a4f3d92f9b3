"""Plots of tidy tables. Each draws on the axes given, or on new ones, and returns them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autog.plotting.style import BLUE, GRAY, INK, PALE, SERIES

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRUTH: dict[str, Any] = {"color": INK, "marker": "x", "ms": 5, "mew": 1, "ls": "", "zorder": 4}
_LABEL_WIDTH = 44  # characters on each of a label's two lines


def plot_effect_curve(
    effects: pd.DataFrame,
    ax: Axes | None = None,
    *,
    band: pd.DataFrame | None = None,
    truth: pd.DataFrame | None = None,
    null: float | None = 0.0,
    in_percent: bool = True,
) -> Axes:
    """One estimand over `allocation`, from `estimate`, `ci_low` and `ci_high`.

    With a `method` column, the first method's intervals are shaded and the others are lines.
    `band` holds the first method's simultaneous limits, and `truth` the true values.
    """
    ax = _axes(ax)
    if null is not None:
        ax.axhline(null, color=GRAY, lw=0.5, zorder=1)
    parts = _series(effects, "method")
    for place, (name, rows) in enumerate(parts):
        if rows["allocation"].duplicated().any():
            raise ValueError("A curve has one row an allocation. Select one estimand and scale.")
        rows, look = rows.sort_values("allocation"), SERIES[place % len(SERIES)]
        ax.plot(
            rows["allocation"], rows["estimate"], color=look.color, ls=look.line, lw=1.2,
            marker=look.marker, ms=3, label=name, zorder=3 - place / 10,
        )  # fmt: skip
    if "ci_low" in effects:
        _shade(ax, parts[0][1].sort_values("allocation"), alpha=0.2, label="Pointwise interval")
    if band is not None and not band.empty:
        _shade(ax, band.sort_values("allocation"), alpha=0.1, label="Simultaneous band")
    if truth is not None and not truth.empty:
        ax.plot(truth["allocation"], truth["estimate"], label="True value", **_TRUTH)
    if in_percent:
        ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    return ax


def plot_forest(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    label: str = "term",
    series: str = "method",
    null: float | None = 0.0,
    log: bool = False,
) -> Axes:
    """`estimate`, `ci_low` and `ci_high`, one line of the plot for each `label`.

    Optional columns: `series` sets estimates side by side, `group` adds headings, and `truth`
    marks the true values.
    """
    ax = _axes(ax)
    table = table.assign(group=table.get("group", ""))
    lines: dict[tuple[str, str | None], int] = {}
    for group, rows in table.groupby("group", sort=False):
        for name in [*([None] if group else []), *rows[label].unique()]:
            lines[group, name] = len(lines)
    table["line"] = [lines[key] for key in zip(table["group"], table[label], strict=True)]

    if null is not None:
        ax.axvline(null, color=GRAY, lw=0.5, zorder=1)
    parts = _series(table, series)
    for place, (name, rows) in enumerate(parts):
        look = SERIES[place % len(SERIES)]
        y = rows["line"] + (place - (len(parts) - 1) / 2) * min(0.32, 0.7 / len(parts))
        ax.hlines(y, rows["ci_low"], rows["ci_high"], color=look.color, lw=1)
        ax.plot(rows["estimate"], y, look.marker, color=look.color, ms=3.6, label=name)
    if "truth" in table and table["truth"].notna().any():
        known = table.dropna(subset="truth").drop_duplicates("line")
        ax.plot(known["truth"], known["line"], label="True value", **_TRUTH)

    names = [_shortened(group if name is None else name) for group, name in lines]
    ax.set_yticks(range(len(lines)), names, parse_math=False)
    for (_, name), text in zip(lines, ax.get_yticklabels(), strict=False):
        text.set_fontweight("bold" if name is None else "normal")
        if "\n" in text.get_text():
            text.set(fontsize=8.5, linespacing=0.95)
    ax.set_ylim(len(lines) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    if log:
        _ratio_axis(ax)
    else:
        ax.locator_params(axis="x", nbins="auto", steps=[1, 2, 5, 10])
    return ax


def plot_distribution(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A bar of `people` for each `label`, with its count above it."""
    ax = _axes(ax)
    bars = ax.bar(range(len(table)), table["people"], width=0.8, color=BLUE)
    ax.bar_label(bars, [f"{count:,}" for count in table["people"]], padding=2, fontsize=8.5)
    crowded = len(table) * table["label"].str.len().max() > 90
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if crowded else {}
    ax.set_xticks(range(len(table)), table["label"], parse_math=False, **slant)
    ax.tick_params(axis="x", length=0)
    ax.locator_params(axis="y", integer=True, nbins=5)
    ax.yaxis.set_major_formatter(lambda count, _: f"{count:,.0f}")
    ax.margins(x=0.02, y=0.1)
    ax.set_ylabel("People")
    return ax


def plot_network(nodes: pd.DataFrame, ties: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """`nodes` has `x`, `y` and `stable`. The two columns of `ties` are labels of its index."""
    from matplotlib.collections import LineCollection

    ax = _axes(ax)
    ends = [nodes.loc[ties.iloc[:, side], ["x", "y"]].to_numpy() for side in (0, 1)]
    ax.add_collection(LineCollection(list(np.stack(ends, axis=1)), color=PALE, lw=0.6, zorder=1))
    size = float(np.clip(6000 / len(nodes), 5, 36))
    for name, rows, face, edge in [
        ("In the stable set", nodes[nodes["stable"]], BLUE, BLUE),
        ("Not in it", nodes[~nodes["stable"]], "white", GRAY),
    ]:
        dots = ax.scatter(rows["x"], rows["y"], size, face, label=name)
        dots.set(edgecolor=edge, linewidth=0.6, clip_on=False)
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.set_axis_off()
    return ax


def shared_legend(figure: Figure, axes: Iterable[Axes]) -> None:
    """One legend under the panels, with each entry once."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if len(entries) > 1:
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=min(len(entries), 5),
            columnspacing=1.3, handletextpad=0.5, handlelength=1.7,
        )  # fmt: skip


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _series(table: pd.DataFrame, column: str) -> Sequence[tuple[str, pd.DataFrame]]:
    if column not in table or table[column].isna().all():
        return [("Estimate", table)]
    return list(table.groupby(column, sort=False))


def _shade(ax: Axes, rows: pd.DataFrame, alpha: float, label: str) -> None:
    limits = rows["allocation"], rows["ci_low"], rows["ci_high"]
    ax.fill_between(*limits, color=SERIES[0].color, alpha=alpha, lw=0, label=label)


def _shortened(text: str) -> str:
    """At most two lines. It cuts the middle, since a term's levels differ at the end."""
    lines = textwrap.wrap(text, _LABEL_WIDTH)
    if len(lines) > 2:
        lines = [f"{text[: _LABEL_WIDTH - 1]}…", text[-_LABEL_WIDTH:]]
    return "\n".join(lines)


def _ratio_axis(ax: Axes) -> None:
    from matplotlib.ticker import LogLocator, NullLocator

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    decades = np.log10(high / low)
    # Within one decade, LogLocator falls back on evenly spaced ticks.
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3 else (1,), numticks=9))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(lambda ratio, _: f"{ratio:g}")
