"""The plots that a notebook of one's own can use. They live in `autog.plotting`."""

from autog.plotting.plots import (
    plot_distribution,
    plot_effect_curve,
    plot_forest,
    plot_network,
    shared_legend,
)

__all__ = ["plot_distribution", "plot_effect_curve", "plot_forest", "plot_network", "shared_legend"]
