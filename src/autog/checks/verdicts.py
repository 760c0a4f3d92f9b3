"""What a check returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import fill

import numpy as np
import pandas as pd

PASS, CAUTION, FAIL = "pass", "caution", "fail"
NOT_APPLICABLE = "not applicable"
EXPOSED_SPILLOVER = "exposed_spillover"
MANY_FAILED = 0.1  # A check that lost a larger share of its refits or draws does not pass.


@dataclass(frozen=True)
class Check:
    """One check of a fit. Nothing in it is an id or one unit's value.

    Attributes:
        verdict: "pass", "caution", "fail" or "not applicable".
        finding: what was found, in plain words.
        advice: what to do about it.
        tables: the numbers behind the verdict, by name.
        cure: the settings of the model that may mend a failure. `advice` gives them in words.
    """

    verdict: str
    finding: str
    advice: str = "Nothing."
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    cure: Mapping[str, str | bool | list[str]] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        lines = [f"{self.verdict.capitalize()}. {self.finding}", f"What to do: {self.advice}"]
        if self.tables:
            lines.append(f"Tables: {', '.join(self.tables)}")
        return "\n".join(fill(line, 100) for line in lines)


def config_line(settings: Mapping[str, str | bool | list[str]]) -> str:
    """As a config writes them. A list reads the same in Python."""

    def written(value: str | bool | list[str]) -> str:
        if not isinstance(value, list):
            return str(value).lower()
        escaped = (item.replace("\\", "\\\\").replace('"', '\\"') for item in value)
        return "[" + ", ".join(f'"{item}"' for item in escaped) + "]"

    return " and ".join(f"`{key}: {written(value)}`" for key, value in settings.items())


def amount(value: float, digits: int = 2) -> str:
    """To significant digits, without an exponent."""
    return np.format_float_positional(value, digits, unique=False, fractional=False).rstrip(".")


def effect_named(estimand: str) -> str:
    if estimand == EXPOSED_SPILLOVER:
        return "the spillover among those with an eligible neighbor"
    name, bracket, arm = estimand.partition("[")
    return f"the {name} effect" + (f" of “{arm[:-1]}”" if bracket else "")


def effects_named(estimands: list[str]) -> str:
    """Such as "the direct effect" or "the direct and spillover effects"."""
    if len(estimands) == 1 or not set(estimands) <= {"direct", "spillover"}:
        return " and ".join(map(effect_named, estimands))
    return f"the {' and '.join(estimands)} effects"
