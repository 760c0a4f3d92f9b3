"""The keys that say where the people are."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from autog.specs import Name, Names, as_list
from autog.study.config.base import Section, StudyPath
from autog.study.config.tables import TableFile

ROW = "row()"  # a column that numbers a table's rows from 1
FILE = "file()"  # a column that names the file of each row, where there are several


class PeopleFile(TableFile):
    """Keys for `units` and for each of its `add_columns`. They also take the keys for any table."""

    path: StudyPath
    """A file in any of the [formats for tables](data.md#tables)."""
    merge_rows: bool = False
    """Merge the rows of one id, each of which fills some of the columns, as REDCap's do."""
    wide_by: Name | None = None
    """For a long table, the column that tells a person's rows apart. With `wide_by: wave`, `score`
    becomes `score_1`, `score_2` and so on. A column that never varies keeps its name too."""
    unfilled_checkboxes: Literal["missing", "unchecked"] | None = None
    """What a REDCap checkbox means on a form that nobody filled in. If unset, it is unchecked and
    draws a warning."""


class AddedRows(Section):
    """More people, read with the keys of `units`. A plain path is short for `path`."""

    path: StudyPath
    """A file of the same format as `units.path`, or that file again."""
    sheet: Name | None = None
    """Its sheet or R object."""

    @model_validator(mode="before")
    @classmethod
    def _expand_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | Path) else value


class AddedColumns(PeopleFile):
    """More values of the same people. It also takes the keys for a file of people."""

    id: Names = []
    """Its id column or columns, if they are not named like those of `join_on`."""
    join_on: Names = []
    """The columns of the people table that its ids refer to, such as a household's number. If
    unset, `units.id`."""
    prefix: str = ""
    """Text to put before the names of its columns."""


class UnitsConfig(PeopleFile):
    """The people table, one row a person. It also takes the keys for a file of people."""

    id: Annotated[Names, Field(min_length=1)]
    """The id column, or several that identify a person together: `[village, number]`. `row()`
    numbers the rows from 1."""
    add_rows: Annotated[list[AddedRows], BeforeValidator(as_list)] = []
    """Files or sheets with more people. The column `file()` then names each person's."""
    add_columns: Annotated[list[AddedColumns], BeforeValidator(as_list)] = []
    """Files or sheets with more values of the same people."""

    def files(self) -> list[PeopleFile | AddedRows]:
        return [self, *self.add_rows, *self.add_columns]

    @model_validator(mode="after")
    def _files_fit_together(self) -> Self:
        for added in self.add_rows:
            # Formats store numbers and labels in their own ways, which one column cannot mix.
            if added.path.suffix.lower() != self.path.suffix.lower():
                raise ValueError(
                    f"add_rows: {added.path.name} is not of the format of {self.path.name}. Save "
                    "them alike."
                )
        for more in self.add_columns:
            if more.id and len(more.id) != len(more.join_on or self.id):
                raise ValueError("add_columns: `id` must name as many columns as it is joined to.")
        return self


class DownloadConfig(Section):
    """A public data set, which the workflow converts into `units.path` and `ties.path`."""

    dataset: Literal["delhi-hiv"]
    """Which data set."""
    local_copy: StudyPath | None = None
    """A copy of its source file, to use in place of the download. Its hash is checked too."""
