"""A simulation study's figures."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.plotting.plots import plot_forest, plot_network, shared_legend
from autog.plotting.style import INK
from autog.report.blocks import Block, Figure
from autog.report.simulation.tables import EFFECTS, select
from autog.report.wording import capitalized
from autog.study.simulation.results import SimulationResults

if TYPE_CHECKING:
    import matplotlib.figure

_REACH = 1.96  # Monte Carlo errors
_LINE = 0.21  # inches


def chain_graph() -> list[Block]:
    """Three units in a row, each tied to the next."""
    units, rows = range(3), {"L": 2, "A": 1, "Y": 0}
    shift = {"L": 0.0, "A": 0.45, "Y": 0.0}  # so that L → Y passes beside A

    def draw(canvas: "matplotlib.figure.Figure") -> None:
        ax = canvas.subplots()
        at = {(name, i): (2 * i + shift[name], row) for name, row in rows.items() for i in units}

        def link(start: tuple[str, int], end: tuple[str, int], style: str, width: float) -> None:
            look = {"arrowstyle": style, "lw": width, "color": INK, "shrinkA": 13, "shrinkB": 13}
            ax.annotate("", at[end], at[start], arrowprops=look)

        for (name, i), (x, y) in at.items():
            circle = {"boxstyle": "circle,pad=0.35", "fc": "white", "ec": INK, "lw": 0.8}
            ax.text(x, y, f"{name}{i + 1}", ha="center", va="center", bbox=circle, zorder=5)
        for name in rows:
            for i, j in pairwise(units):
                link((name, i), (name, j), "-", 1.8)
        for cause, effect in ("LA", "LY", "AY"):
            for i in units:
                for j in units[max(0, i - 1) : i + 2]:
                    link((cause, i), (effect, j), "-|>", 0.5)
        ax.set(xlim=(-1, 5.45), ylim=(-0.3, 2.3))
        ax.set_axis_off()

    caption = "The chain graph of three units, of which the second is tied to the other two."
    note = "L is covariates, A treatment and Y outcome. Arrows are causes; lines are dependence."
    return [Figure("chain-graph", caption, draw, 2.6, note)]


def network(results: SimulationResults, scenario: str, caption: str) -> list[Block]:
    def draw(canvas: "matplotlib.figure.Figure") -> None:
        import networkx as nx

        nodes, ties = results.network(scenario)
        places = nx.spring_layout(nx.Graph(ties.to_numpy().tolist()), seed=results.config.seed)
        nodes[["x", "y"]] = np.array([places[unit] for unit in nodes.index])
        shared_legend(canvas, [plot_network(nodes, ties, canvas.subplots())])

    return [Figure("network", caption, draw, 4.6)] if scenario in results.config.scenarios else []


def coefficients(
    results: SimulationResults,
    name: str,
    caption: str,
    scenario: str,
    analyses: Sequence[str],
    of_outcome: bool,
) -> list[Block]:
    """Bias and coverage of the outcome's parameters, or of the covariates'."""
    rows = results.scores.query("scenario == @scenario and kind == 'coefficient'")
    rows = rows[rows["analysis"].isin(analyses)].dropna(subset="bias")
    if rows.empty:
        return []
    outcome = results.config.scenarios[scenario].outcome
    rows = rows[rows["quantity"].str.startswith(f"{outcome} ~ ") == of_outcome]
    naive = rows.dropna(subset="naive_coverage")
    naive = _intervals(naive, "naive_coverage").assign(analysis="Pseudolikelihood, naive intervals")

    def draw(canvas: "matplotlib.figure.Figure") -> None:
        left, right = canvas.subplots(1, 2)
        shown = pd.concat([_intervals(rows, "coverage"), naive])
        plot_forest(_intervals(rows, "bias"), left, label="quantity", series="analysis")
        plot_forest(shown, right, label="quantity", series="analysis", null=0.95)
        left.set_title("Bias")
        right.set(title="Coverage of 95% intervals", yticklabels=[])
        right.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        shared_legend(canvas, [left, right])

    height = 1 + _LINE * rows["quantity"].nunique()
    return [Figure(name, caption, draw, height, f"Lines reach {_REACH} Monte Carlo errors.")]


def estimates(
    results: SimulationResults, name: str, caption: str, scenarios: Sequence[str] | None = None
) -> list[Block]:
    """How each analysis's estimates scatter around the truth."""
    rows = select(results.scores, scenarios).dropna(subset="bias")
    rows = rows.assign(
        estimate=rows["truth"] + rows["bias"],
        ci_low=rows["estimate_low"],
        ci_high=rows["estimate_high"],
        group=rows["scenario"],
    )

    def draw(canvas: "matplotlib.figure.Figure") -> None:
        axes = canvas.subplots(1, len(EFFECTS))
        for ax, quantity in zip(axes, EFFECTS, strict=True):
            plot_forest(rows[rows["quantity"] == quantity], ax, label="analysis", null=None)
            ax.set_title(capitalized(quantity))
        for ax in axes[1:]:
            ax.set_yticklabels([])
        shared_legend(canvas, axes)

    height = 1 + _LINE * (len(rows) / len(EFFECTS) + rows["scenario"].nunique())
    note = "A dot is the mean estimate, and its line holds 95% of the estimates."
    return [Figure(name, caption, draw, height, note)] if len(rows) else []


def _intervals(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    value, reach = rows[measure], _REACH * rows[f"{measure}_error"]
    labels = rows[["quantity"]].assign(analysis=rows["analysis"].map(capitalized))
    return labels.assign(estimate=value, ci_low=value - reach, ci_high=value + reach)
