"""A study's labels, put in place of the column names that its sections mark with `named`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from autog.report.blocks import Block, Figure, Heading, Paragraph, Table
from autog.report.wording import NAMED, named
from autog.study.config import StudyConfig


@dataclass(frozen=True)
class Phrasing:
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, config: StudyConfig) -> "Phrasing":
        return cls(config.report.labels)

    def text(self, text: str) -> str:
        return NAMED.sub(lambda match: named(self.labels.get(match[1], match[1])), text)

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
