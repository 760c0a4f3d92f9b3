"""Maps of one value an area."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.plotting.style import GRAY, PALE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_map(
    outlines: pd.DataFrame, values: pd.Series, ax: "Axes", key: "Axes", is_signed: bool
) -> None:
    """`outlines` has the `id`, `ring`, `x` and `y` of each vertex, and `values` is by id.

    The color bar fills `key`.
    """
    from matplotlib import colormaps
    from matplotlib.collections import PathCollection
    from matplotlib.colors import CenteredNorm
    from matplotlib.path import Path

    paths = {
        area: Path.make_compound_path(
            *(Path(ring[["x", "y"]].to_numpy(), closed=True) for _, ring in rows.groupby("ring"))
        )
        for area, rows in outlines.groupby("id")
    }
    colors = colormaps["RdBu_r" if is_signed else "YlGnBu"].with_extremes(bad=PALE)
    areas = PathCollection(list(paths.values()), cmap=colors, edgecolor=GRAY, linewidth=0.2)
    areas.set(
        array=values.reindex(paths).to_numpy(float), norm=CenteredNorm() if is_signed else None
    )
    ax.add_collection(areas)
    ax.set(xlim=outlines["x"].agg(["min", "max"]), ylim=outlines["y"].agg(["min", "max"]))
    ax.set_aspect(_stretch(outlines), anchor="S")
    ax.set_axis_off()
    ax.figure.colorbar(areas, cax=key, orientation="horizontal")
    key.locator_params(nbins=5)


def map_shape(outlines: pd.DataFrame) -> float:
    """Its height over its width."""
    return float(np.ptp(outlines["y"]) / np.ptp(outlines["x"])) * _stretch(outlines)


def _stretch(outlines: pd.DataFrame) -> float:
    """A degree of longitude is shorter than one of latitude."""
    are_degrees = outlines["x"].abs().max() <= 180 and outlines["y"].abs().max() <= 85
    return float(1 / np.cos(np.radians(outlines["y"].mean()))) if are_degrees else 1.0
