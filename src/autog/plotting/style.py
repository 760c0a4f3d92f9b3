"""The look of every figure: one serif face, thin rules, and color-blind-safe colors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

INK, GRAY, PALE = "#1a1a1a", "#6b6b6b", "#c4c4c4"
BLUE, VERMILION, GREEN, PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"  # Okabe and Ito


@dataclass(frozen=True)
class Series:
    """Series differ in shape as well as color, so that they survive printing in gray."""

    color: str
    marker: str
    line: str


SERIES = (
    Series(BLUE, "o", "-"),
    Series(VERMILION, "s", "--"),
    Series(GREEN, "^", "-."),
    Series(PURPLE, "D", ":"),
)

FONTS = ["STIXGeneral", "DejaVu Sans"]  # both come with matplotlib
_SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


@contextmanager
def figure_style(more_fonts: Sequence[str] = ()) -> Iterator[None]:
    """Applies the report's look, whatever the user's matplotlibrc says."""
    from matplotlib import style

    with style.context(["default", _SETTINGS | {"font.family": [*FONTS, *more_fonts]}]):
        yield
