"""dBase tables and shapefiles."""

import codecs
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.readers.table import RawTable
from autog.study.readers.typed import column_of, typed_table
from autog.study.sidecars import sidecars

EXTENSIONS = (".dbf", ".shp")


def read_dbf(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    names, records = _records(path, options)
    columns = [column_of(name, [row[i] for row in records]) for i, name in enumerate(names)]
    if path.suffix.lower() == ".shp" and _holds_points(path):
        shapes = read_geometries(path, options)
        columns += [
            column_of(name, [shape and shape["coordinates"][axis] for shape in shapes])
            for axis, name in enumerate(["geometry.x", "geometry.y"])
        ]
    return typed_table(path, options, columns)


def read_geometries(path: Path, options: TableFile) -> list[Any]:
    """Each record's shape as GeoJSON has it, or None."""
    import shapefile

    with path.open("rb") as file:
        shapes = list(shapefile.Reader(shp=file).iterShapes())
    # A deleted record keeps its place, and its shape.
    kept = [shapes[record.oid] for record in _records(path, options)[1]]
    return [shape.__geo_interface__ if shape.points else None for shape in kept]


def _holds_points(path: Path) -> bool:
    import shapefile

    with path.open("rb") as file:
        return shapefile.Reader(shp=file).shapeTypeName.startswith("POINT")


def _records(path: Path, options: TableFile) -> tuple[list[str], list[Any]]:
    import shapefile

    tables = [path] if path.suffix.lower() == ".dbf" else sidecars(path, ".dbf")
    if not tables:
        raise DataError(f"{path}: its table is missing. Put {path.stem}.dbf beside it.")
    encoding = options.encoding or _code_page(path)
    with tables[0].open("rb") as file, warnings.catch_warnings(action="ignore"):
        reader = shapefile.Reader(dbf=file, encoding=encoding, encodingErrors="surrogateescape")
        return [field[0] for field in reader.fields[1:]], reader.records()


def _code_page(path: Path) -> str:
    """A .cpg file names the encoding: UTF-8, 1252, ANSI 1251 or 88591."""
    for file in sidecars(path, ".cpg"):
        name = file.read_text("utf-8-sig").strip() or "utf-8"
        name = re.sub(r"^(ANSI |OEM )?(?=\d+$)", "cp", re.sub(r"^8859-?", "iso8859-", name))
        try:
            return codecs.lookup(name).name
        except LookupError:
            raise DataError(f"{file}: it names no known encoding. Set `encoding`.") from None
    return "utf-8"
