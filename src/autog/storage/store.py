"""The formats of stored results: versioned JSON, Parquet tables and CSV.

A record is a folder with one JSON file and a Parquet file for each table.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from autog.descriptions import Json
from autog.errors import DataError
from autog.storage.atomic import atomic

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]  # tables and JSON values, by name

FORMAT_VERSION = 1
RECORD = "record.json"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def json_text(values: Mapping[str, Any]) -> str:
    document = {"format_version": FORMAT_VERSION, **values}
    return json.dumps(document, indent=2, ensure_ascii=False, default=_plain) + "\n"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # a numpy number or array
        return value.tolist()
    raise TypeError(f"Cannot store a {type(value).__name__} as JSON.")


def write_json(values: Mapping[str, Any], path: Path) -> None:
    with atomic(path) as draft:
        draft.write_text(json_text(values), encoding="utf-8")


def read_json(path: Path) -> Json:
    try:
        values = json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise DataError(f"{path} does not exist. Run the study to its end first.") from None
    except ValueError:
        values = None
    if not isinstance(values, dict):
        raise _damaged(path)
    return _in_current_format(values, path)


def _in_current_format(values: Json, path: Path) -> Json:
    """Check a document's format version.

    There has been only one version. When `FORMAT_VERSION` rises, convert older documents here.
    A new key needs no new version if its readers have a default for it.
    """
    version = values.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, and this autog reads version "
            f"{FORMAT_VERSION}. Upgrade autog, or run the study again."
        )
    return values


def _damaged(path: Path) -> DataError:
    return DataError(f"{path} is damaged. Run the study again, which rebuilds it.")


def write_record(values: Mapping[str, Any], folder: Path) -> None:
    """Fill `folder` with each DataFrame of `values` as Parquet, and the rest as one JSON file."""
    import pandas as pd

    tables = {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet")
    rest = {name: value for name, value in values.items() if name not in tables}
    write_json({"tables": list(tables), "values": rest}, folder / RECORD)


def read_record(folder: Path, *, tables: bool = True) -> Record:
    """What `write_record` stored. Tuples come back as lists."""
    record = read_json(folder / RECORD)
    values = record["values"]
    if tables:
        values |= {name: read_table(folder, name) for name in record["tables"]}
    return values


def read_table(folder: Path, name: str) -> pd.DataFrame:
    import pandas as pd

    path = folder / f"{name}.parquet"
    try:
        return pd.read_parquet(path)
    except (FileNotFoundError, ValueError):
        raise _damaged(path) from None


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table whose text stays text in a spreadsheet."""
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    with atomic(path) as draft:
        # With "\r\n" as the line end, a cell that holds either character is quoted.
        safe.to_csv(draft, index=False, encoding="utf-8", lineterminator="\r\n")


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
