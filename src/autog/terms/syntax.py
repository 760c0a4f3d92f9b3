"""Terms as typed values. A term is a product of factors, and `parse_term` is their one parser.

It reads what users write, and the labels of fitted coefficients. It knows no data, so a report can
use it on stored results. `name` marks up the names of columns in a factor's `words`.
"""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass

from autog.errors import ConfigError

Marker = Callable[[str], str]

SPLINE_KNOTS = range(3, 8)
_CALL = re.compile(r"(\w+)\((.*)\)(?:\.(\d))?", re.DOTALL)
_POWER = re.compile(r"(.+?)\s*(?:\^|\*\*)\s*([2-5])", re.DOTALL)
_PERCENT = re.compile(r"(\d+(?:\.\d+)?) ?%")
_TIMES = re.compile(r":(?![^(\[]*[)\]])")
_ROW_SUMS = {
    "degree": "the number of ties",
    "weighted_degree": "the sum of the tie weights",
    "strength": "the sum of the symmetric weights",
    "connected": "having any tie",
}
_PAST = {
    "previous": "the own value of {} at the wave before",
    "neighbors_previous": "the neighbors’ values of {} at the wave before",
    "any_case": "whether any neighbor had had the event",
    "log_cases": "the logarithm of the number of such neighbors",
    "share_of_cases": "the share of such neighbors",
}
_FORMS = (
    "A term is x, x[level], neighbors(x), neighbors(x, tie type), second_neighbors(x), "
    "any_neighbor(a), at_least(a, k), at_least(a, 50%), spline(x), log(x), x^2, one of those three "
    "inside neighbors(), degree(), strength() or connected(), or several joined by ':'."
)


def _call(function: str, *arguments: object) -> str:
    return f"{function}({', '.join(str(one) for one in arguments if one is not None)})"


@dataclass(frozen=True)
class Own:
    """A unit's own value of a variable, or of one of its levels."""

    column: str

    def __str__(self) -> str:
        return self.column

    def words(self, name: Marker) -> str:
        return name(self.column)


@dataclass(frozen=True)
class Neighbors:
    """The weighted sum of a variable over a unit's neighbors."""

    column: str
    tie_type: str | None = None

    def __str__(self) -> str:
        return _call("neighbors", self.column, self.tie_type)

    def words(self, name: Marker) -> str:
        over = f" over “{self.tie_type}” ties" if self.tie_type else ""
        return f"neighbors’ {name(self.column)}{over}"


@dataclass(frozen=True)
class Threshold:
    """Whether at least `count` neighbors are treated; without a count, whether any is."""

    column: str
    count: int | None = None
    tie_type: str | None = None

    def __str__(self) -> str:
        form = "any_neighbor" if self.count is None else "at_least"
        return _call(form, self.column, self.count, self.tie_type)

    def words(self, name: Marker) -> str:
        kind = f" “{self.tie_type}”" if self.tie_type else ""
        if self.count is None:
            return f"whether any{kind} neighbor was treated"
        return f"whether at least {self.count}{kind} neighbors were treated"


@dataclass(frozen=True)
class ShareThreshold:
    """Whether at least `percent` of the neighbors are treated."""

    column: str
    percent: float
    tie_type: str | None = None

    def __str__(self) -> str:
        return _call("at_least", self.column, f"{self.percent:g}%", self.tie_type)

    def words(self, name: Marker) -> str:
        kind = f" “{self.tie_type}”" if self.tie_type else ""
        return f"whether at least {self.percent:g}% of{kind} neighbors were treated"


@dataclass(frozen=True)
class SecondNeighbors:
    """The mean of a variable over the neighbors' neighbors who are not themselves neighbors."""

    column: str

    def __str__(self) -> str:
        return _call("second_neighbors", self.column)

    def words(self, name: Marker) -> str:
        return f"the mean {name(self.column)} of those two ties away"


@dataclass(frozen=True)
class Spline:
    """A restricted cubic spline, or with `piece` one of its nonlinear columns."""

    column: str
    knots: int = 4
    piece: int | None = None

    def __str__(self) -> str:
        return _call("spline", self.column, self.knots) + (f".{self.piece}" if self.piece else "")

    def words(self, name: Marker) -> str:
        return (
            f"a restricted cubic spline in {name(self.column)} with {self.knots} knots at quantiles"
        )


@dataclass(frozen=True)
class Log:
    column: str

    def __str__(self) -> str:
        return _call("log", self.column)

    def words(self, name: Marker) -> str:
        return f"the logarithm of {name(self.column)}"


@dataclass(frozen=True)
class Power:
    column: str
    exponent: int

    def __str__(self) -> str:
        return f"{self.column}^{self.exponent}"

    def words(self, name: Marker) -> str:
        return f"{name(self.column)} to the power {self.exponent}"


@dataclass(frozen=True)
class RowSum:
    """Σ_j w_ij for one scheme of weights, perhaps `over` one direction or type of tie."""

    form: str
    over: tuple[str, ...] = ()

    def __str__(self) -> str:
        return _call(self.form, *self.over)

    def words(self, name: Marker) -> str:
        if (self.form, self.over) == ("connected", ("named",)):
            return "the sum of the weights in a mean over those named"
        if (self.form, self.over) == ("connected", ("two ties away",)):
            return "having any neighbor at distance two"
        if (self.form, self.over) == ("strength", ("sizes",)):
            return "the ratio of the neighbors’ trials to one’s own"
        return _ROW_SUMS[self.form] + (f" (“{', '.join(self.over)}” ties only)" * bool(self.over))


@dataclass(frozen=True)
class GroupMean:
    """The observed mean of a variable in a unit's group."""

    column: str

    def __str__(self) -> str:
        return _call("group_mean", self.column)

    def words(self, name: Marker) -> str:
        return f"the group’s observed mean of {name(self.column)}"


@dataclass(frozen=True)
class Past:
    """What a wave reads of the outcomes in the wave before."""

    form: str
    column: str | None = None

    def __str__(self) -> str:
        return _call(self.form, self.column)

    def words(self, name: Marker) -> str:
        return _PAST[self.form].format(name(self.column or ""))


Curve = Spline | Log | Power


@dataclass(frozen=True)
class NeighborsCurve:
    """The weighted sum over a unit's neighbors of a curve in their covariate."""

    curve: Curve

    def __str__(self) -> str:
        return _call("neighbors", self.curve)

    def words(self, name: Marker) -> str:
        return f"the neighbors’ values of {self.curve.words(name)}"


OfNeighbors = Neighbors | Threshold | ShareThreshold | SecondNeighbors
Expression = Own | OfNeighbors | Curve | NeighborsCurve | RowSum | GroupMean | Past


def parse_term(text: str, names: Container[str]) -> tuple[Expression, ...]:
    """The factors of a term. One of `names` is never taken apart, whatever it holds.

    Example:
        >>> parse_term("a:neighbors(x, kin)", ["a", "x"])
        (Own(column='a'), Neighbors(column='x', tie_type='kin'))
    """
    if text.strip() in names:
        return (Own(text.strip()),)
    known = _known_factors(text, names)
    return known or tuple(_parse_factor(part.strip(), names) for part in _TIMES.split(text))


def _known_factors(text: str, names: Container[str]) -> tuple[Expression, ...]:
    """Cut at the first colons that leave only known names, since a name may hold one too."""
    for colon in re.finditer(r":|\Z", text):
        try:
            first = _parse_factor(text[: colon.start()].strip(), names)
        except ConfigError:
            continue
        read = first.curve if isinstance(first, NeighborsCurve) else first
        if isinstance(read, RowSum | Past) or read.column in names:
            rest = _known_factors(text[colon.end() :], names) if colon[0] else ()
            if rest or not colon[0]:
                return first, *rest
    return ()


def term_words(term: tuple[Expression, ...], name: Marker) -> str:
    words = " with ".join(factor.words(name) for factor in term)
    return words if len(term) == 1 else f"the interaction of {words}"


def _parse_factor(text: str, names: Container[str]) -> Expression:
    if text in names:
        return Own(text)
    if raised := _POWER.fullmatch(text):
        return Power(raised[1], int(raised[2]))
    if not (call := _CALL.fullmatch(text)):
        return Own(text)
    inside = call[2].strip()
    column, _, last = (part.strip() for part in inside.rpartition(","))
    arguments = [part.strip() for part in inside.split(",")]
    if inside in names or column in names:  # A name may hold commas of its own.
        arguments = [inside] if inside in names else [column, last]
    match call[1], arguments:
        case form, _ if form in _ROW_SUMS:
            return RowSum(form, tuple(filter(None, arguments)))
        case form, [column] if form in _PAST:
            return Past(form, column or None)
        case "neighbors", _ if column not in names and isinstance(
            curve := _parse_factor(inside, names), Curve
        ):
            return NeighborsCurve(curve)
        case "group_mean", [column]:
            return GroupMean(column)
        case "second_neighbors", [column]:
            return SecondNeighbors(column)
        case "neighbors", [column, *tie_type] if len(tie_type) <= 1:
            return Neighbors(column, *tie_type)
        case "any_neighbor", [column, *tie_type] if len(tie_type) <= 1:
            return Threshold(column, None, *tie_type)
        case "at_least", [column, count, *tie_type] if count.isdigit() and len(tie_type) <= 1:
            return Threshold(column, int(count), *tie_type)
        case "at_least", [column, share, *tie_type] if len(tie_type) <= 1:
            if (percent := _PERCENT.fullmatch(share)) and 0 < float(percent[1]) <= 100:
                return ShareThreshold(column, float(percent[1]), *tie_type)
        case "log", [column]:
            return Log(column)
        case "spline", [column]:
            return Spline(column)
        case "spline", [column, knots] if knots in map(str, SPLINE_KNOTS):
            return Spline(column, int(knots), int(call[3]) if call[3] else None)
    raise not_understood(text)


def not_understood(text: object) -> ConfigError:
    return ConfigError(f"The term {str(text)!r} is not understood. {_FORMS}")
