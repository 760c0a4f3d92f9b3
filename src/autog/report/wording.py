"""Numbers and lists as a journal prints them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

MISSING = "—"
# Unicode's isolate marks are invisible, and survive every kind of escaping.
NAMED = re.compile("\u2068([^\u2068\u2069]*)\u2069")
CODE = re.compile("`([^`]+)`")


def named(*variables: str) -> str:
    """Names of variables, for a paragraph or a caption, where they are set in italics."""
    return listed(f"\u2068{variable}\u2069" for variable in variables)


def number(value: float, decimals: int = 3) -> str:
    """Fixed decimals with a true minus sign, and never a negative zero."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{value:.1e}" if abs(value) >= 1e9 else f"{value:z,.{decimals}f}"
    return text.replace("-", "−")


def decimals_for(errors: Iterable[float], otherwise: int = 3) -> int:
    """Decimals that show two significant digits of the smallest standard error."""
    usable = [error for error in errors if 0 < error < math.inf]
    if not usable:
        return otherwise
    return min(max(1 - math.floor(math.log10(min(usable))), 0), 12)


def significant(value: float, digits: int = 2) -> str:
    """At least `digits` significant digits, without an exponent."""
    if value == 0 or not math.isfinite(value):
        return number(value, 0)
    return number(value, min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 12))


def span(low: float, high: float, decimals: int = 3) -> str:
    if math.isnan(low) or math.isnan(high):
        return MISSING
    return f"{number(low, decimals)} to {number(high, decimals)}"


def percent(share: float, decimals: int = 1) -> str:
    """0.5 is "50%" and 0.125 is "12.5%". Only 0 and 1 print as "0%" and "100%"."""
    if math.isnan(share):
        return MISSING
    rounded = round(100 * share, decimals)
    if share > 0 and rounded == 0:
        return f"<{10**-decimals:g}%"
    if share < 1 and rounded == 100:
        return f">{100 - 10**-decimals:g}%"
    return f"{rounded:g}%"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


class Noun(NamedTuple):
    """A study's word for its units.

    It can be any noun, so a sentence gives it no "a", no "who" and no plural possessive.
    """

    one: str
    several: str

    def counted(self, count: int) -> str:
        return counted(count, self.one, self.several)


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    *rest, last = list(items) or ["none"]
    return f"{', '.join(rest)} {conjunction} {last}" if rest else last


def sentences(*parts: str) -> str:
    """Joins the parts that are not empty."""
    return " ".join(part for part in parts if part)


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def typeset(text: str) -> str:
    """A check's plain text, with true minus signs and apostrophes. Code stays as it is."""
    parts = text.split("`")
    parts[::2] = (
        re.sub(r"(?<=\w)'(?=s? )", "’", re.sub(r"(?<=[ (])-(?=\d)", "−", p)) for p in parts[::2]
    )
    return "`".join(parts)


def plain(text: str) -> str:
    """Without the marks around names."""
    return NAMED.sub(r"\1", text)
