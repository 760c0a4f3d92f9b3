"""The keys of one source of ties."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from autog.specs import Name, Names
from autog.study.config.base import StudyPath, Values
from autog.study.config.tables import TableFile
from autog.study.config.tie_layouts import LAYOUTS

_LAYOUT_KEYS = dict.fromkeys(key for one in LAYOUTS.values() for key in (*one.needs, *one.takes))
_FILE_KEYS = ("sheet", "separator", "encoding", "header", "extra_header_rows")


class TiesConfig(TableFile):
    """One source of ties. It also takes the keys for any table."""

    path: StudyPath | None = None
    """The file of ties. Leave it out for ties that the people table holds."""
    format: Literal[tuple(LAYOUTS)] | None = None  # type: ignore[valid-type]
    """Needed for a `matrix`. The others follow from the keys below or the file's extension."""
    source: Names = []
    """In an edge list, the column or columns with the id of the person who reports the tie."""
    target: Names = []
    """In an edge list, the column or columns with the id of the partner."""
    nominations: Names = []
    """Columns of the people table that name partners. If ids span columns, these hold the last
    part, and the other parts are the reporter's own."""
    group: Names = []
    """Columns of the people table, or of `columns`. Everyone who shares their values is tied."""
    touching: Literal["queen", "rook"] | None = None
    """Ties between the polygons of a shapefile or GeoJSON file: `queen` if a corner is enough, or
    `rook` if they must share a stretch of border."""
    coordinates: Names = []
    """Two columns of the people table: x and y, or longitude and latitude."""
    nearest: int | None = Field(default=None, ge=1)
    """With `coordinates`, each person names this many nearest people, and any as near."""
    within: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    """With `coordinates`, people at most this far apart are tied."""
    geographic: bool | None = None
    """Whether `coordinates` are degrees, with `within` in kilometers. Needed if they could be."""
    join_on: Names = []
    """The column or columns of the people table that this source's ids refer to, such as the
    coupon that each recruit brought. Naming the id column says that a doubted join is right."""
    node_id: Name | None = None
    """The attribute of nodes or polygons that holds the ids, or `id` for a graph's own."""
    positions_from: int | None = Field(default=None, ge=0, le=1)
    """0 or 1, if this source's numbers count the people table's rows and are not ids."""
    split: str | None = Field(default=None, min_length=1)
    """What separates several partners in one cell, such as `";"` or `space`."""
    nobody: Values = []
    """Codes that stand in place of a partner's id or of a group and mean nobody, such as 0."""
    type: Name | None = None
    """The type of all this source's ties, in place of a column that `tie_types` names."""

    @property
    def layout(self) -> str:
        """`format`, as stated or implied."""
        extension = self.path.suffix.lower() if self.path else ""
        by_key = [k for k, one in LAYOUTS.items() if one.implied_by and self.given(one.implied_by)]
        by_extension = [name for name, one in LAYOUTS.items() if extension in one.extensions]
        return self.format or [*by_key, *by_extension, "edges"][0]

    @property
    def in_people_table(self) -> bool:
        return "path" not in LAYOUTS[self.layout].needs

    @property
    def states_join(self) -> bool:
        """Whether the user has said what the ids refer to, which settles any doubt about it."""
        return bool(self.given("join_on", "positions_from"))

    @model_validator(mode="before")
    @classmethod
    def _first_two_columns(cls, keys: Any) -> Any:
        headless = isinstance(keys, dict) and str(keys.get("header")).lower() in ("false", "no")
        if headless and keys.get("path") and (keys.get("format") or "edges") == "edges":
            return keys | {"source": keys.get("source") or "1", "target": keys.get("target") or "2"}
        return keys

    @model_validator(mode="after")
    def _keys_fit_layout(self) -> Self:
        layout, given = LAYOUTS[self.layout], self.given(*_LAYOUT_KEYS)
        if absent := [key for key in layout.needs if key not in given]:
            raise ValueError(
                f"`{absent[0]}` is missing. An edge list needs `path`, `source` and `target` (or "
                "`header: false`), and a matrix `path` and `format: matrix`. Ties in the people "
                "table need `nominations`, `group` or `coordinates`, and polygons need "
                "`touching: queen` or `rook`."
            )
        if self.in_people_table:
            defaults = TableFile()
            given += [key for key in _FILE_KEYS if getattr(self, key) != getattr(defaults, key)]
        if extra := [key for key in given if key not in (*layout.needs, *layout.takes)]:
            raise ValueError(f"`{extra[0]}` has no meaning for {self.layout}. Remove it.")
        if self.coordinates and not len(self.coordinates) == len(set(self.coordinates)) == 2:
            raise ValueError("`coordinates` takes two columns: x and y, or longitude and latitude.")
        if self.coordinates and len(self.given("nearest", "within")) != 1:
            raise ValueError("`coordinates` needs either `nearest` or `within`.")
        if self.join_on and self.positions_from is not None:
            raise ValueError("give `join_on` or `positions_from`, not both.")
        return self
