"""The keys that say where the people are."""

from typing import Annotated, Literal

from pydantic import Field

from autog.specs import Names
from autog.study.config.base import Section, StudyPath
from autog.study.config.tables import TableFile


class UnitsConfig(TableFile):
    """The people table, one row a person. It also takes the keys for any table."""

    path: StudyPath
    """A CSV, TSV, Excel, Parquet, Stata, SPSS, SAS or R file."""
    id: Annotated[Names, Field(min_length=1)]
    """The id column, or several that identify a person together: `[village, number]`."""


class DownloadConfig(Section):
    """A public data set, which the workflow converts into `units.path` and `ties.path`."""

    dataset: Literal["delhi-hiv"]
    """Which data set."""
    local_copy: StudyPath | None = None
    """A copy of its source file, to use in place of the download. Its hash is checked too."""
