"""A study's own words, put in place of column names and of "person" and "people".

Sections write about people, and mark the columns that they name. Doing the rest here, once, keeps
every section's prose readable and lets no section forget.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from autog.report.blocks import Block, Figure, Heading, Paragraph, Table
from autog.report.wording import NAMED, capitalized, named
from autog.study.config import StudyConfig

_PEOPLE = ("person", "people")
# Names in quotation marks are the user's, so they match first and stay as they are.
_WORDS = re.compile(
    rf"{NAMED.pattern}|“[^”]*”|\b(a person|people’s|person|people|everyone else|everyone|everybody"
    r"|nobody)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Phrasing:
    labels: Mapping[str, str] = field(default_factory=dict)
    unit: Sequence[str] = _PEOPLE

    @classmethod
    def of(cls, config: StudyConfig) -> "Phrasing":
        return cls(config.report.labels, config.report.unit)

    def text(self, text: str) -> str:
        return _WORDS.sub(self._replacement, text)

    def block(self, block: Block) -> Block:
        """Cells and warnings stay as they are, since they quote the data and the config."""
        if isinstance(block, Heading):
            return replace(block, text=self.text(block.text))
        if isinstance(block, Paragraph):
            return replace(block, text=self.text(block.text), title=self.text(block.title))
        if isinstance(block, Table):
            columns = [replace(c, header=self.text(c.header)) for c in block.columns]
            block = replace(block, columns=columns)
        if isinstance(block, Table | Figure):
            return replace(block, caption=self.text(block.caption), note=self.text(block.note))
        return block

    def _replacement(self, match: re.Match[str]) -> str:
        column, word = match.groups()
        if column:
            return named(self.labels.get(column, column))
        if not word or tuple(self.unit) == _PEOPLE:
            return match[0]
        one, several = self.unit
        phrase = {
            "a person": f"an {one}" if re.match("[aeio]|u(?!n[i])", one, re.I) else f"a {one}",
            "people’s": f"{several}’" if several.endswith("s") else f"{several}’s",
            "person": one,
            "people": several,
            "everyone else": f"every other {one}",
            "everyone": f"every {one}",
            "everybody": f"every {one}",
            "nobody": f"no {one}",
        }[word.lower()]
        return capitalized(phrase) if word[0].isupper() else phrase
