"""R's data frames, matrices and vectors as tables, wherever in a file's lists they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from autog.errors import DataError
from autog.limits import MAX_MATRIX_UNITS
from autog.study.config import TableFile
from autog.study.readers import r_columns
from autog.study.readers.r_objects import RValue
from autog.study.readers.sheets import best_sheets, named_sheets, only_sheet
from autog.study.readers.table import RawTable
from autog.study.readers.typed import TypedColumn, column_of, typed_table

EXTENSIONS = (".rds", ".rda", ".rdata")
ROW_NAMES = "row.names"


@dataclass(frozen=True)
class _RTable:
    """`layer` picks one matrix of a three-way array."""

    value: RValue
    layer: int = 0

    @property
    def is_frame(self) -> bool:
        return "data.frame" in self.value.classes

    @property
    def is_matrix(self) -> bool:
        return len(self.value.attribute("dim")) > 1

    def headers(self) -> list[str]:
        if self.is_frame:
            return [name for name, _ in self.value.elements()]
        return r_columns.column_names(self.value) if self.is_matrix else ["1"]

    def row_names(self) -> list[str]:
        if not self.is_frame:
            return r_columns.dimension_names(self.value, 0) or self.value.attribute("names")
        names = self.value.attribute("row.names")
        return [] if None in names else list(map(str, names))  # NA stands for 1, 2, ...

    def columns(self) -> list[TypedColumn]:
        if self.is_frame:
            return [c for pair in self.value.elements() for c in r_columns.columns_of(*pair)]
        height, width = (
            self.value.attribute("dim")[:2] if self.is_matrix else (self.value.length, 1)
        )
        start = self.layer * height * width
        return r_columns.split_columns(self.headers(), self.value, start, height)


def table_names(path: Path) -> list[str]:
    return list(_tables(path, TableFile()))


def read_r(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    tables = _tables(path, options)
    best = best_sheets({name: table.headers() for name, table in tables.items()}, wanted)
    # A data frame of its own outranks a copy within a list, and a bare matrix.
    frames = [name for name in best if tables[name].is_frame and "$" not in name]
    table = tables[only_sheet(path, frames or best)]
    columns = table.columns()
    if (names := table.row_names()) and ROW_NAMES not in table.headers():
        columns.append(column_of(ROW_NAMES, names))
    return typed_table(path, options, columns)


def read_grid(path: Path, options: TableFile) -> list[list[str]]:
    """A matrix as write.csv() would write it, but without the names that R makes up."""
    tables = _tables(path, options)
    grids = [name for name, table in tables.items() if table.is_matrix or table.is_frame]
    matrices = [name for name in grids if tables[name].is_matrix]
    square = [name for name in matrices if len({*tables[name].value.attribute("dim")[:2]}) == 1]
    table = tables[only_sheet(path, square or grids or list(tables))]
    headers, row_names = table.headers(), table.row_names()
    if len(headers) > MAX_MATRIX_UNITS + 1:
        raise DataError(f"{path}: a matrix may have {MAX_MATRIX_UNITS:,} people. Use an edge list.")
    cells = typed_table(path, options, table.columns())
    for name in cells.unusable:
        cells.array(name)  # raises the reason
    rows = [list(row) for row in zip(*map(_cell_texts, cells.arrays), strict=True)]

    numbers = [str(number) for number in range(1, len(headers) + 1)]
    if headers == [f"X{name}" for name in row_names or numbers]:  # read.csv() adds the X
        headers = [header[1:] for header in headers]
    elif headers in ([f"V{number}" for number in numbers], [f"X{number}" for number in numbers]):
        headers, row_names = [], [] if row_names == numbers else row_names
    elif table.is_matrix:
        headers = r_columns.dimension_names(table.value, 1)
    if row_names:
        rows = [[name, *row] for name, row in zip(row_names, rows, strict=True)]
        headers = ["", *headers] if headers else []
    return [headers, *rows] if headers else rows


def _cell_texts(array: pa.Array) -> list[str]:
    if pa.types.is_boolean(array.type):
        array = array.cast(pa.int8())
    return array.cast(pa.string()).fill_null("NA").to_pylist()


def _tables(path: Path, options: TableFile) -> dict[str, _RTable]:
    """The table that `sheet` names, else all of them."""
    from autog.study.readers.r_parser import read_objects  # rdata is slow to import

    content = read_objects(path, options.encoding)
    if isinstance(content, dict):
        objects = list(content.items())
    elif content.is_list and "data.frame" not in content.classes:
        is_plain = content.classes in ([], ["list"])
        objects = [(n, e) for n, e in content.elements() if is_plain or "data.frame" in e.classes]
    else:
        objects = [(path.stem, content)]
    tables = {name: table for pair in objects for name, table in _within(*pair)}
    if not tables:
        raise DataError(
            f"{path}: it holds no data frame or matrix. Use as.data.frame() or as.matrix()."
        )
    if options.sheet and not isinstance(content, dict) and options.sheet not in tables:
        # An .rds file keeps no name for its list, so the file's own may stand for it.
        inner = options.sheet.removeprefix(f"{path.stem}$")
        options = options.model_copy(update={"sheet": inner if inner in tables else options.sheet})
    return {name: tables[name] for name in named_sheets(path, list(tables), options)}


def _within(name: str, value: RValue) -> Iterator[tuple[str, _RTable]]:
    """A list with a class, such as a fitted model, holds nothing that counts as a table."""
    shape = value.attribute("dim")
    if name.startswith("."):  # hidden, like .Random.seed
        return
    if value.is_vector and len(shape) == 3:
        layers = r_columns.dimension_names(value, 2) or map(str, range(1, shape[2] + 1))
        for layer, inner in enumerate(layers):
            yield f"{name}${inner}", _RTable(value, layer)
    elif "data.frame" in value.classes or (value.is_vector and value.length > 1 and len(shape) < 3):
        yield name, _RTable(value)
    elif value.is_list and value.classes in ([], ["list"]):
        for inner, element in value.elements():
            yield from _within(f"{name}${inner}", element)
