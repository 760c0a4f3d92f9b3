"""Warnings as values: a code, the facts of the case, and a remedy."""

import math
import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from inspect import currentframe
from pathlib import Path
from typing import Self, cast

from yaml.representer import Representer, SafeRepresenter

from autog.errors import AutogWarning

_PACKAGE = str(Path(__file__).parent)
_SEEN = (
    "(Seen in {seen} of {data_sets} imputed data sets; any figures are from the first of those.)"
)


class Caveat(str):
    """A reason to distrust a result. It is also its own text, which never holds an id.

    `finding` and `remedy` are templates that `values` fill in.

    Example:
        >>> Caveat("few_draws", "{count} draws are too few.", "Use 200 or more.", count=20)
        '20 draws are too few. Use 200 or more.'
    """

    code: str
    remedy: str
    values: dict[str, object]
    templates: tuple[str, str]

    def __new__(cls, code: str, finding: str, remedy: str = "", /, **values: object) -> Self:
        caveat = super().__new__(cls, f"{finding} {remedy}".format(**values).rstrip())
        caveat.code, caveat.remedy, caveat.values = code, remedy.format(**values), values
        caveat.templates = finding, remedy
        return caveat

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """pandas copies a table's warnings whenever it copies the table."""
        return self.code, self.replace("{", "{{").replace("}", "}}")

    @classmethod
    def stored(cls, text: str, code: str | None = None) -> "Caveat":
        """One that was read back as text."""
        return cls(code or "stored", "{text}", text=text)

    @property
    def subject(self) -> Hashable:
        """Equal for two caveats of one kind about the same variable or model."""
        return self.code, self.values.get("name"), self.values.get("role"), self.values.get("text")


# Users dump a table's warnings as the strings that they are.
for _representer in (SafeRepresenter, Representer):
    _representer.add_representer(Caveat, SafeRepresenter.represent_str)


def warn(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """Raise each as an `AutogWarning` at the user's own line, and return them for keeping."""
    depth, frame = 1, currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        depth, frame = depth + 1, frame.f_back
    distinct = tuple(dict.fromkeys(caveats))
    for caveat in distinct:
        warnings.warn(caveat, AutogWarning, stacklevel=depth)
    return distinct


def quietly() -> warnings.catch_warnings:
    """For work whose warnings are read from its result."""
    return warnings.catch_warnings(action="ignore", category=AutogWarning)


def with_all_policies(caveat: Caveat, caveats: Iterable[Caveat]) -> Caveat:
    """Each analysis of a study warns of its own policies. This names those of them all."""
    if "policies" not in caveat.values:
        return caveat
    alike = [one for one in caveats if one.subject == caveat.subject]
    policies = dict.fromkeys(n for one in alike for n in str(one.values["policies"]).split("; "))
    commonest = max(alike, key=lambda one: cast(float, one.values.get("seen", math.inf)))
    values = commonest.values | {"policies": "; ".join(policies)}
    return Caveat(caveat.code, *commonest.templates, **values)


def merged(by_data_set: Sequence[Sequence[Caveat]]) -> Iterator[Caveat]:
    """Each subject once, from the caveats of several imputed data sets."""
    versions: dict[Hashable, dict[int, Caveat]] = {}
    for number, caveats in enumerate(by_data_set):
        for caveat in caveats:
            versions.setdefault(caveat.subject, {}).setdefault(number, caveat)
    for found in versions.values():
        first = next(iter(found.values()))
        if all(first in caveats for caveats in by_data_set):
            yield first
        else:
            finding, remedy = first.templates
            counts = {"seen": len(found), "data_sets": len(by_data_set)}
            yield Caveat(first.code, finding, f"{remedy} {_SEEN}".lstrip(), **first.values | counts)
