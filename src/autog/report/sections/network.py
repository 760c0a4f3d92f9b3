"""The ties: how they were counted, how they are spread, and a drawing if asked for."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autog.plotting.plots import plot_distribution, plot_network, shared_legend
from autog.report.blocks import Block, Figure, Heading, Paragraph
from autog.report.layout import network_layout
from autog.report.sections.counts import flow_table, stated
from autog.report.sections.vocabulary import unit
from autog.report.suppression import is_small
from autog.report.wording import Noun, capitalized, counted, number, percent, sentences
from autog.study.results import ModelResults, StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

LARGEST_DRAWN = 1000  # people; more make a blot, and the layout's cost is quadratic
_MOST_SINGLE_BARS = 20


def network(results: StudyResults) -> Iterator[Block]:
    model, settings = results.primary, results.config.report
    summary, size = model.ties.summary, model.units.summary["kept"]
    table = flow_table(
        "ties",
        "Flow of reports of ties into the network.",
        "Reports",
        ("Reported", summary["reports"]),
        summary["flow"],
        ("Ties in the network", summary["ties"]),
        settings.min_cell,
        published=[summary["lost_to_missing"], summary["one_sided"]],
    )
    figures = [_degree_figure(results)]
    if settings.draw_network:
        figures.append(_drawing(results) if size <= LARGEST_DRAWN else _components(results))
    isolates = stated(summary["isolates"], settings.min_cell, unit(results))
    alone = f"{isolates} had none" if summary["isolates"] else "all had at least one"
    yield Heading("Network")
    yield Paragraph(
        sentences(
            f"The network has {counted(summary['ties'], 'tie')}, a mean of "
            f"{number(2 * summary['ties'] / size, 1)} per {unit(results).one}; {alone}.",
            _lost_ties(results),
        ),
        see=[table, *figures],
    )
    yield table
    yield from figures


def tie_rule(results: StudyResults) -> str:
    summary = results.primary.ties.summary
    if not summary["one_sided"]:
        return "Every tie ran both ways."
    one_sided = stated(summary["one_sided"], results.config.report.min_cell, Noun("pair", "pairs"))
    if summary["rule"] == "both":
        return (
            f"Ties were made symmetric by keeping those that both sides reported, which left out "
            f"{one_sided} with a report from one side."
        )
    return (
        f"Ties were made symmetric by counting a report from either side; {one_sided} had a "
        f"report from one side only."
    )


def _lost_ties(results: StudyResults) -> str:
    summary, min_cell = results.primary.ties.summary, results.config.report.min_cell
    lost = summary["lost_to_missing"]
    if not lost:
        return "No tie was lost to missing values."
    share = "" if is_small(lost, min_cell) else f" ({percent(summary['share_lost'])})"
    ties = stated(lost, min_cell, Noun("tie", "ties"))
    return f"Excluding {unit(results).several} with missing values cut {ties}{share}."


def binned(counts: Sequence[int] | np.ndarray, min_cell: int, first: int = 0) -> pd.DataFrame:
    """Bars (`label`, `people`) from `counts[v]`, the number of people with value v.

    A long tail gets bars of doubling width. Bars merge until none is small or is one person, and
    the last is open-ended, so that the largest value stays private.
    """
    top = len(counts)
    starts = list(range(first, top))
    if len(starts) > _MOST_SINGLE_BARS:
        starts = [*range(first, 8), *(2**power for power in range(3, (top - 1).bit_length()))]
    bars: list[list[int]] = []
    smallest = max(min_cell, 2)
    for start, count in zip(starts, np.add.reduceat(np.asarray(counts), starts), strict=True):
        if bars and 0 < bars[-1][1] < smallest:
            bars[-1][1] += count
        else:
            bars.append([start, count])
    last = 0
    while len(bars) > 1 and bars[-1][1] + last < smallest:
        last += bars.pop()[1]
    bars[-1][1] += last
    lows = [low for low, _ in bars]
    labels = [
        f"{low:,}" if high == low + 1 else f"{low:,}–{high - 1:,}" for low, high in pairwise(lows)
    ]
    labels.append(f"{lows[-1]:,}+")
    return pd.DataFrame({"label": labels, "people": [count for _, count in bars]})


def _bars(table: pd.DataFrame, label: str, noun: Noun, figure: "matplotlib.figure.Figure") -> None:
    plot_distribution(table, figure.subplots()).set(xlabel=label, ylabel=capitalized(noun.several))


def _degree_figure(results: StudyResults) -> Figure:
    bars = binned(results.primary.ties.summary["degrees"], results.config.report.min_cell)
    draw = partial(_bars, bars, "Number of ties", unit(results))
    return Figure("degrees", "Distribution of the number of ties.", draw, height=2.5)


def _positions(model: ModelResults) -> pd.DataFrame:
    """The ties, with each id replaced by its person's position."""
    ids = model.degrees.index
    return pd.DataFrame(
        {end: ids.get_indexer(model.ties.ties[end]) for end in ("source", "target")}
    )


def _drawing(results: StudyResults) -> Figure:
    model, noun = results.primary, unit(results)
    stable = model.degrees.index.isin(model.stable_set)

    def draw(figure: "matplotlib.figure.Figure") -> None:
        ties = _positions(model)
        nodes = network_layout(len(stable), ties).assign(stable=stable)
        shared_legend(figure, [plot_network(nodes, ties, figure.subplots())])

    return Figure(
        "network",
        f"The network of {noun.counted(len(stable))}, with its stable set of "
        f"{stable.sum():,} in blue.",
        draw,
        height=5.6,
        note=sentences(
            f"No two {noun.several} in the stable set are tied. Coding uses only them.",
            "Those without ties are outside the fit, and so outside the set."
            if model.config.isolates == "exclude" and model.ties.summary["isolates"]
            else "",
        ),
    )


def _components(results: StudyResults) -> Figure:
    model, noun = results.primary, unit(results)

    def draw(figure: "matplotlib.figure.Figure") -> None:
        from scipy.sparse import coo_array, csgraph

        ties, size = _positions(model), len(model.degrees)
        ends = ties["source"].to_numpy(), ties["target"].to_numpy()
        graph = coo_array((np.ones(len(ties), dtype=bool), ends), shape=(size, size))
        component = csgraph.connected_components(graph, directed=False)[1]
        by_size = np.bincount(np.bincount(component)[component])
        table = binned(by_size, results.config.report.min_cell, first=1)
        _bars(table, "Size of the connected component", noun, figure)

    return Figure(
        "network",
        "The network, summarized by the size of its connected components.",
        draw,
        note=f"A network of more than {noun.counted(LARGEST_DRAWN)} is not drawn. "
        f"The stable set has {noun.counted(len(model.stable_set))}.",
    )
