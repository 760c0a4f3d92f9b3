"""The objects in an R file, each decoded only when it is asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from rdata.parser import RObject

_LATIN1, _UTF8, _ASCII = 1 << 2, 1 << 3, 1 << 6  # the flags of a string


@dataclass(frozen=True)
class RValue:
    """One R object. `encoding` is that of its text, where the text itself names none."""

    parsed: "RObject"
    encoding: str

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        return named_values(self.parsed.attributes, self.encoding)

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute that is a vector, or none."""
        found = self.attributes.get(name)
        return found.vector().tolist() if found is not None and found.is_vector else []

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def is_text(self) -> bool:
        return self.parsed.info.type.name == "STR"

    @property
    def is_vector(self) -> bool:
        return self.is_text or self.parsed.info.type.name in ("LGL", "INT", "REAL")

    @property
    def is_list(self) -> bool:
        return self.parsed.info.type.name == "VEC"

    @property
    def length(self) -> int:
        return len(self.parsed.value) if self.is_vector or self.is_list else 0

    def elements(self) -> list[tuple[str, "RValue"]]:
        """A list's elements, by name or else by number."""
        names = self.attribute("names") or [""] * self.length
        return [
            (name or str(number), RValue(element, self.encoding))
            for number, (name, element) in enumerate(zip(names, self.parsed.value, strict=True), 1)
        ]

    def vector(self) -> np.ndarray:
        """The bare values. NA is None in text, NaN in doubles, and masked otherwise."""
        if self.is_text:
            return np.array([_text(cell, self.encoding) for cell in self.parsed.value], object)
        return self.parsed.value


def named_values(pairs: "RObject | None", encoding: str) -> dict[str, RValue]:
    """A pairlist, as R stores attributes and workspaces."""
    found = {}
    while pairs is not None and pairs.tag is not None:
        symbol = pairs.tag.referenced_object or pairs.tag
        value, pairs = pairs.value
        found[str(_text(symbol.value, encoding))] = RValue(value, encoding)
    return found


def _text(cell: "RObject", encoding: str) -> str | None:
    if cell.value is None:
        return None
    if cell.info.gp & (_UTF8 | _ASCII):
        encoding = "utf-8"
    elif cell.info.gp & _LATIN1:
        encoding = "cp1252"  # which is what R means by it
    return cell.value.decode(encoding, "surrogateescape")
