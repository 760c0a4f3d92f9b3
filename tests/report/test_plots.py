from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from report.made_up import everything, find, made_up
from scipy.spatial.distance import pdist

from autog.report import blocks, sections
from autog.report.layout import network_layout
from autog.report.plots import plot_effect_curve, plot_forest

CURVE = pd.DataFrame(
    {"allocation": [1, 0.0], "estimate": [3, 1.0], "ci_low": [2, 0.0], "ci_high": [5, 2.0]}
)


def drawn(results, name):
    find(results, blocks.Figure, name).draw(figure := Figure())
    return figure


def labeled(ax):
    handles, labels = ax.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def test_a_curve_is_sorted_and_drawn_on_the_axes_given():
    ax = Figure().subplots()
    assert plot_effect_curve(CURVE, ax) is ax
    assert labeled(ax)["Estimate"].get_xydata().tolist() == [[0, 1], [1, 3]]
    corners = labeled(ax)["Pointwise interval"].get_paths()[0].vertices
    assert set(map(tuple, corners)) == {(0, 0), (0, 2), (1, 2), (1, 5)}


def test_a_curve_refuses_mixed_estimands():
    with pytest.raises(ValueError, match="one estimand"):
        plot_effect_curve(pd.concat([CURVE, CURVE]), Figure().subplots())


def test_a_forest_puts_each_estimate_at_its_own_label():
    table = pd.DataFrame(
        {"term": ["a", "b", "b"], "method": ["m", "m", "n"], "estimate": [1.0, 2.0, 3.0]}
    ).assign(ci_low=0.5, ci_high=4.0, group="heading")
    ax = plot_forest(table, Figure().subplots(), null=1, log=True)
    names = [label.get_text() for label in ax.get_yticklabels()]
    points = np.vstack([line.get_xydata() for line in labeled(ax).values()])
    assert [(names[round(y)], x) for x, y in points] == [("a", 1), ("b", 2), ("b", 3)]
    assert ax.get_xscale() == "log"


def test_the_curve_figure_shows_the_band_and_the_truth():
    direct = labeled(drawn(everything(), "effect_curves").axes[0])
    assert direct["True value"].get_ydata() == pytest.approx([0.083, 0.108, 0.133, 0.183])
    assert direct["Simultaneous band"].get_paths()[0].vertices[:, 1].max() == pytest.approx(0.263)


def test_simultaneous_intervals_are_not_called_pointwise():
    results = made_up(allocations=[0.2, 0.8], interval="simultaneous")
    names = labeled(drawn(results, "effect_curves").axes[0])
    assert list(names) == ["Pseudolikelihood", "Coding", "Simultaneous band"]


def test_a_large_network_becomes_bars_of_component_sizes():
    ax = drawn(made_up(size=5000, report={"draw_network": True}), "network").axes[0]
    labels = [label.get_text() for label in ax.get_xticklabels()]
    bars = {label: bar.get_height() for label, bar in zip(labels, ax.patches, strict=True)}
    assert {label: count for label, count in bars.items() if count} == {"1": 4, "4,096+": 4996}


def test_many_equations_are_spread_over_figures_that_fit_a_page():
    results = made_up()
    one = results.coefficients.query("variable == 'infection'")
    equations = [one.assign(variable=f"school[{level}]") for level in range(9)]
    results = replace(results, coefficients=pd.concat([one, *equations]))
    figures = [b for b in sections.coefficients(results) if isinstance(b, blocks.Figure)]
    titles = []
    for figure in figures:
        figure.draw(canvas := Figure())
        titles += [ax.get_title().split()[0] for ax in canvas.axes]
    assert titles == ["infection", *(f"school[{level}]" for level in range(9))]
    assert len({figure.name for figure in figures}) == 3
    assert max(figure.height for figure in figures) < 9.5


def test_the_layout_keeps_people_apart_and_ties_short():
    parts = [nx.star_graph(6), nx.balanced_tree(2, 3), nx.path_graph(2), nx.empty_graph(5)]
    graph = nx.disjoint_union_all(parts)
    ties = pd.DataFrame(graph.edges)
    points = network_layout(len(graph), ties).to_numpy()
    assert pdist(points).min() > 0.3
    assert np.linalg.norm(points[ties[0]] - points[ties[1]], axis=1).max() < 1.6
