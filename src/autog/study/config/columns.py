"""The keys that recode and derive columns."""

from typing import Self

from pydantic import Field, model_validator

from autog.limits import MAX_LEVELS
from autog.specs import Name, Names
from autog.study.config.base import Section, Values


class ColumnConfig(Section):
    """A recoded or derived column. Give one of `positive`, `recode`, `levels`, `cut`, `any_of`,
    `all_of` and `sum_within`, or only `from` to rename. It may read the columns defined above."""

    source: Name | None = Field(default=None, alias="from")
    """The column to read. If unset, the column of the same name."""
    positive: Values = []
    """The values that count as 1."""
    negative: Values = []
    """The values that count as 0. Needed when more than one value is not `positive`."""
    recode: dict[Name, Values] = Field(default={}, max_length=MAX_LEVELS)
    """Each new level with the values that it merges. The first is the reference."""
    levels: Names = Field(default=[], max_length=MAX_LEVELS)
    """All the values of a categorical column, in order. The first is the reference."""
    cut: Names = Field(default=[], max_length=MAX_LEVELS - 1)
    """Rising numbers or dates at which a new level starts. One cut without `labels` gives 1 at or
    above it and 0 below."""
    labels: Names = []
    """Names for the levels of `cut`, one more than there are cuts."""
    any_of: Names = []
    """Yes/no columns. Gives 1 if any is yes, 0 if all are no, and is otherwise missing."""
    all_of: Names = []
    """Yes/no columns. Gives 1 if all are yes, 0 if any is no, and is otherwise missing."""
    sum_within: Names = []
    """Columns that identify a group, such as a household. Gives the sum of `from`, or its count of
    yeses, over everyone of the group in the people table. Missing if anyone's value is."""

    def reads(self, name: str) -> list[str]:
        """The columns that this one, called `name`, is made from."""
        return self.any_of or self.all_of or [self.source or name, *self.sum_within]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.given("positive", "recode", "levels", "cut", "any_of", "all_of", "sum_within")
        if len(kinds) > 1 or not (kinds or self.source):
            raise ValueError(
                "give one of positive, recode, levels, cut, any_of, all_of and sum_within."
            )
        if self.source and (self.any_of or self.all_of):
            raise ValueError(f"`from` has no meaning beside `{kinds[0]}`. Remove it.")
        if self.negative and not self.positive:
            raise ValueError("`negative` needs `positive`.")
        if self.labels and (not self.cut or len(self.labels) != len(self.cut) + 1):
            raise ValueError("`labels` needs `cut`, and one label more than there are cuts.")
        return self
