"""GeoJSON's features, and other JSON lists of records, such as a graph's nodes and edges."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.config import TableFile
from autog.study.readers.delimited import read_text
from autog.study.readers.sheets import best_sheets, named_sheets, only_sheet
from autog.study.readers.table import RawTable
from autog.study.readers.typed import column_of, typed_table

EXTENSIONS = (".geojson", ".json")


def table_names(path: Path) -> list[str]:
    return list(_lists(path, TableFile()))


def read_json(path: Path, options: TableFile, wanted: Sequence[str]) -> RawTable:
    warnings: list[Caveat] = []
    tables = {
        name: [dict(_cells(record)) for record in records]
        for name, records in _lists(path, options, warnings).items()
    }
    headers = {name: list({k: None for row in rows for k in row}) for name, rows in tables.items()}
    name = only_sheet(path, best_sheets(headers, wanted))
    columns = [column_of(key, [row.get(key) for row in tables[name]]) for key in headers[name]]
    table = typed_table(path, options, columns)
    table.warnings.extend(warnings)
    return table


def read_geometries(path: Path, options: TableFile) -> list[Any]:
    """Each feature's geometry, or None."""
    lists = _lists(path, options)
    return [feature.get("geometry") for feature in lists[only_sheet(path, list(lists))]]


def _lists(
    path: Path, options: TableFile, warnings: list[Caveat] | None = None
) -> dict[str, list[Any]]:
    content = json.loads(read_text(path, options, warnings))
    lists = {
        name: value
        for name, value in (content if isinstance(content, dict) else {path.stem: content}).items()
        if value and isinstance(value, list) and all(isinstance(row, dict) for row in value)
    }
    if not lists:
        raise DataError(f"{path}: it holds no list of features or records. Save it as CSV.")
    return {name: lists[name] for name in named_sheets(path, list(lists), options)}


def _cells(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested values are named by their path: `attributes.age`."""
    if not prefix and {"geometry", "properties"} <= record.keys():  # a feature
        own_id = {"id": record["id"]} if "id" in record else {}
        shape = record["geometry"] or {}
        point = shape["coordinates"] if shape.get("type") == "Point" else []
        place = {"geometry": dict(zip("xy", point, strict=False))}
        record = own_id | place | (record["properties"] or {})
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
