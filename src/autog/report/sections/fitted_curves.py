"""The curves that the outcome's model has in a covariate, a context or a dose."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from autog.plotting.style import BLUE, GRAY
from autog.report.blocks import Figure
from autog.report.sections import vocabulary
from autog.report.wording import capitalized
from autog.study.results import StudyResults

if TYPE_CHECKING:
    import matplotlib.figure

_ACROSS = 3


def fitted_curves(results: StudyResults) -> Iterator[Figure]:
    if results.curves.empty:
        return
    curves = list(results.curves.groupby("variable", sort=False))
    lines = math.ceil(len(curves) / _ACROSS)

    def draw(figure: "matplotlib.figure.Figure") -> None:
        for place, (name, rows) in enumerate(curves, 1):
            ax = figure.add_subplot(lines, min(len(curves), _ACROSS), place)
            ax.axhline(0, color=GRAY, lw=0.5)
            ax.plot(rows["value"], rows["estimate"], color=BLUE, lw=1.2)
            ax.fill_between(
                rows["value"], rows["ci_low"], rows["ci_high"], color=BLUE, alpha=0.2, lw=0
            )
            ax.set_xlabel(capitalized(vocabulary.label(results, str(name))))
        figure.supylabel(f"Change in {vocabulary.outcome_words(results.primary).link}", size=10)

    note = (
        f"Each is for the {vocabulary.unit(results).one}’s own value, from its 5th to its 95th "
        "percentile, against the middle of that range. Shading is for pointwise "
        f"{vocabulary.interval_name(results)}s. Any interaction is at its reference."
    )
    yield Figure("fitted_curves", "Curves in the outcome model.", draw, 2.4 * lines, note)
