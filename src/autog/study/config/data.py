"""The keys that say where the data are, how to read them, and how to recode them."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from autog.limits import MAX_LEVELS
from autog.specs import Name, Names, as_list
from autog.study.config.base import Section, StudyPath, Values


class Condition(Section):
    """A test of one column. A plain list is short for `levels`."""

    levels: Values = []
    """Keep rows with one of these values."""
    at_least: str | None = None
    """Keep rows at or above this number, or on or after this date (YYYY-MM-DD)."""
    below: str | None = None
    """Keep rows below this number, or before this date (YYYY-MM-DD)."""
    within_days: int | None = Field(default=None, ge=0)
    """Keep rows whose date is at most this many days before the date in the column `of`."""
    of: Name | None = None
    """The date column that `within_days` counts back from. For ties it may be a column of the
    people table, such as the date of the reporter's interview."""

    @model_validator(mode="before")
    @classmethod
    def _expand_list(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"levels": as_list(value)}

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.levels, self.given("at_least", "below"), self.given("within_days", "of")]
        if sum(map(bool, kinds)) != 1 or len(kinds[2]) == 1:
            raise ValueError(
                "give one of: a list of values, `at_least` and/or `below`, or `within_days` "
                "with `of`."
            )
        return self


class TableFile(Section):
    """Keys for any table. Most are needed only when a message asks for them."""

    sheet: Name | None = None
    """The sheet of a workbook, or the data frame of an R file, if several could be meant."""
    separator: str | None = None
    """The character between the fields of a text file, or `tab` or `space`. Detected if unset."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Detected if unset, unless numbers such as 1,234 leave it open."""
    encoding: Name | None = None
    """The encoding of a text file, such as `cp1251`. If unset: Unicode, else Windows-1252."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 01/02/2024. Detected if unset, unless every date could be either."""
    missing: dict[Name, Values] = {}
    """Codes for a missing value, by column: `{age: [99], hiv: [refused]}`. A plain list, or the
    column `"*"`, applies to every column but ids. An empty list says that a column has none."""
    keep: dict[Name, Condition] = {}
    """Conditions that a row must meet, by column. Rows that fail one are counted and left out."""

    @field_validator("missing", mode="before")
    @classmethod
    def _expand_missing(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"*": as_list(value)}

    @field_validator("separator")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = {"tab": "\t", "\\t": "\t", "space": " "}.get(value or "", value)
        if value is not None and (len(value.encode()) != 1 or value in '"\r\n'):
            raise ValueError("give one character, such as ';', or `tab` or `space`.")
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            b"".decode(codecs.lookup(value or "utf-8").name)
        except LookupError:
            raise ValueError(f"unknown encoding {value!r}. Try utf-8 or cp1252.") from None
        return value


class UnitsConfig(TableFile):
    """The people table, one row a person. It also takes the keys for any table."""

    path: StudyPath
    """A CSV, TSV, Excel, Parquet, Stata, SPSS, SAS or R file."""
    id: Annotated[Names, Field(min_length=1)]
    """The id column, or several that identify a person together: `[village, number]`."""


class TiesConfig(TableFile):
    """One source of ties. It also takes the keys for any table."""

    path: StudyPath | None = None
    """The file of ties. Leave it out for `nominations` in the people table."""
    format: Literal["edges", "nominations", "matrix", "graphml", "gml", "gal"] | None = None
    """Needed for a `matrix`. The others follow from the keys below or the file's extension."""
    source: Names = []
    """In an edge list, the column or columns with the id of the person who reports the tie."""
    target: Names = []
    """In an edge list, the column or columns with the id of the partner."""
    nominations: Names = []
    """Columns of the people table that name partners. If ids span columns, these hold the last
    part, and the other parts are the reporter's own."""
    nobody: Values = []
    """Codes that stand in place of a partner's id and mean nobody, such as 0."""
    type: Name | None = None
    """The type of all this source's ties, in place of a column that `tie_types` names."""

    @property
    def layout(self) -> str:
        """`format`, as stated or implied."""
        if self.format:
            return self.format
        if self.nominations:
            return "nominations"
        extension = self.path.suffix.lower().lstrip(".") if self.path else ""
        return extension if extension in ("graphml", "gml", "gal") else "edges"

    @model_validator(mode="after")
    def _keys_fit_layout(self) -> Self:
        needed = {"edges": ["path", "source", "target"], "nominations": ["nominations"]}.get(
            self.layout, ["path"]
        )
        given = self.given("path", "source", "target", "nominations")
        if absent := [key for key in needed if key not in given]:
            raise ValueError(
                f"`{absent[0]}` is missing. An edge list needs `path`, `source` and `target`, a "
                "matrix needs `path` and `format: matrix`, and nominations need `nominations`."
            )
        if self.layout == "nominations":
            given += self.given("sheet", "separator", "encoding")
        if extra := [key for key in given if key not in needed]:
            raise ValueError(f"`{extra[0]}` has no meaning for {self.layout}. Remove it.")
        return self


class ColumnConfig(Section):
    """A recoded or derived column. Give one of `positive`, `recode`, `levels`, `cut`, `any_of`
    and `all_of`, or only `from` to rename. It may read the columns defined above it."""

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

    def reads(self, name: str) -> list[str]:
        """The columns that this one, called `name`, is made from."""
        return self.any_of or self.all_of or [self.source or name]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = self.given("positive", "recode", "levels", "cut", "any_of", "all_of")
        if len(kinds) > 1 or not (kinds or self.source):
            raise ValueError("give one of positive, recode, levels, cut, any_of and all_of.")
        if self.source and (self.any_of or self.all_of):
            raise ValueError(f"`from` has no meaning beside `{kinds[0]}`. Remove it.")
        if self.negative and not self.positive:
            raise ValueError("`negative` needs `positive`.")
        if self.labels and (not self.cut or len(self.labels) != len(self.cut) + 1):
            raise ValueError("`labels` needs `cut`, and one label more than there are cuts.")
        return self


class DownloadConfig(Section):
    """A public data set, which the workflow converts into `units.path` and `ties.path`."""

    dataset: Literal["delhi-hiv"]
    """Which data set."""
    local_copy: StudyPath | None = None
    """A copy of its source file, to use in place of the download. Its hash is checked too."""
