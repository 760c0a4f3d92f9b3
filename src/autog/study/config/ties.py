"""The keys of one source of ties."""

from typing import Literal, Self

from pydantic import model_validator

from autog.specs import Name, Names
from autog.study.config.base import StudyPath, Values
from autog.study.config.tables import TableFile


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
