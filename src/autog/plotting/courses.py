"""Estimates over the waves of a study."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from autog.plotting.style import BLUE, GRAY

_MOST_SHADED = 3  # More intervals would hide the lines.
_MARKERS = "os^DvPX"


def plot_courses(
    table: pd.DataFrame, ax: Axes, band: pd.DataFrame | None = None, null: float | None = None
) -> Axes:
    """`estimate`, `ci_low` and `ci_high` over `wave`, with a line for each `line` if it has
    those."""
    lines = list(table.assign(line=table.get("line", "")).groupby("line", sort=False))
    if null is not None:
        ax.axhline(null, color=GRAY, lw=0.5, zorder=1)
    for place, (name, rows) in enumerate(lines):
        color = colormaps["viridis"](0.85 * place / (len(lines) - 1)) if len(lines) > 1 else BLUE
        marker = _MARKERS[place % len(_MARKERS)]
        ax.plot(
            rows["wave"], rows["estimate"], color=color, lw=1.2, marker=marker, ms=3, label=name
        )
        strength = 0.2 if len(lines) <= _MOST_SHADED else 0.08
        for limits, alpha in [(rows, strength), *([] if band is None else [(band, 0.1)])]:
            ends = limits["wave"], limits["ci_low"], limits["ci_high"]
            if len(limits) > 1:
                ax.fill_between(*ends, color=color, alpha=alpha, lw=0)
            else:
                ax.vlines(*ends, color=color, alpha=alpha, lw=12)
    ax.set_xlabel("Wave")
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return ax
