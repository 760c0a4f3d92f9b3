"""The keys that say how to read any table, and which of its rows to keep."""

import codecs
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from autog.specs import Name, as_list
from autog.study.config.base import Section, Values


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
    """The sheet of a workbook, the list in a JSON file, or the R object, if several could be
    meant. An element of an R list is `friends$wave1` or `friends$2`."""
    header: bool = True
    """`false` for a text file or sheet without a header row. Its columns are called 1, 2, ..."""
    extra_header_rows: int = Field(default=0, ge=0)
    """How many rows under the header are not data, such as the wording of the questions."""
    separator: str | None = None
    """The character between the fields of a text file, or `tab` or `space`. Detected if unset."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Detected if unset, unless numbers such as 1,234 leave it open."""
    encoding: Name | None = None
    """The encoding of a text file, such as `cp1251`. If unset: Unicode, or Windows-1252
    with a warning."""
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
