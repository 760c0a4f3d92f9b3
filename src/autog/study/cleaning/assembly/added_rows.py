"""`add_rows`: more people in files of the same kind, such as one for each site."""

from collections.abc import Sequence
from dataclasses import replace
from os.path import commonpath
from typing import Any

import numpy as np
import pyarrow as pa

from autog.caveats import Caveat
from autog.study.config.units import FILE
from autog.study.readers.table import RawTable, fold, tidy


def stacked(tables: Sequence[RawTable], used: Sequence[str]) -> RawTable:
    """The tables one below another. Columns are matched by name, and `file()` is added."""
    first, *rest = tables
    if not rest:
        return first
    names = _distinct_names(tables)
    headers = {fold(header): header for table in tables[::-1] for header in table.headers}
    order = dict.fromkeys(fold(header) for table in tables for header in table.headers)
    columns, labels, unusable, doubts = {}, {}, {}, {}
    for header in (headers[key] for key in order if key):
        columns[header] = pa.nulls(sum(len(table.rows) for table in tables))
        try:
            columns[header] = _stacked_column(tables, header, fold(header) in map(fold, used))
            labels[header] = _shared_labels(tables, header)
        except ValueError as error:
            unusable[header] = str(error)
        if doubt := _doubt(tables, header):
            doubts[header] = doubt
    columns[FILE] = pa.array(np.repeat(names, [len(table.rows) for table in tables]))
    rows = [[f"{row} of {table.name}" for row in table.rows] for table in rest]
    counts = ", ".join(f"{len(t.rows):,} in {name}" for t, name in zip(tables, names, strict=True))
    return replace(
        first,
        headers=list(columns),
        arrays=list(columns.values()),
        rows=np.concatenate([np.array(part, object) for part in (first.rows, *rows)]),
        labels=labels,
        decimal=first.decimal if len({table.decimal for table in tables}) == 1 else None,
        warnings=[warning for table in tables for warning in table.warnings],
        notes=[*(note for table in tables for note in table.notes), f"Rows were pooled: {counts}."],
        unusable=unusable,
        doubts=doubts,
        decimal_is_assumed=any(table.decimal_is_assumed for table in tables),
    )


def _distinct_names(tables: Sequence[RawTable]) -> list[str]:
    """Sites often have a folder each, with files that are named alike."""
    names = [table.name for table in tables]
    if len({table.path.name for table in tables}) == len({table.path for table in tables}):
        return names
    common = commonpath([table.path.absolute().parent for table in tables])
    folders = [table.path.absolute().parent.relative_to(common) for table in tables]
    return [(folder / name).as_posix() for folder, name in zip(folders, names, strict=True)]


def _doubt(tables: Sequence[RawTable], header: str) -> Caveat | None:
    """The warning for a study that reads this column, be it only for its ties."""
    for table in tables:
        if not table.has(header):
            return Caveat(
                "column_not_in_every_file",
                "{file} has no column {name!r}, so it is blank for everyone there.",
                "If that file has it under another name, name it alike in all.",
                file=table.name,
                name=tidy(header),
            )
        for own, doubt in table.doubts.items():
            if fold(own) == fold(header):
                return doubt
    return None


def _stacked_column(tables: Sequence[RawTable], header: str, is_used: bool) -> pa.Array:
    """Raises ValueError, with the reason, if the column cannot be used."""
    parts = []
    for table in tables:
        if is_used and not table.has(header):
            raise ValueError(f"{table.name} does not have it. Name it alike in every file.")
        if table.has(header) and (why := table.unusable.get(table.headers[table.position(header)])):
            raise ValueError(f"in {table.name}, {why}")
        array = pa.nulls(len(table.rows))
        if table.has(header):
            array = table.arrays[table.position(header)]
        if pa.types.is_float32(array.type) and _has_doubles(tables, header):
            array = array.cast(pa.string()).cast(pa.float64())  # so that 5.7 stays 5.7
        parts.append(pa.table({"values": array}))
    try:
        return pa.concat_tables(parts, promote_options="permissive")["values"].combine_chunks()
    except pa.ArrowException:
        types = ", ".join(dict.fromkeys(str(part["values"].type) for part in parts))
        raise ValueError(f"the files store it as {types}. Store it alike in all.") from None


def _has_doubles(tables: Sequence[RawTable], header: str) -> bool:
    arrays = [table.arrays[table.position(header)] for table in tables if table.has(header)]
    return any(array.type not in (pa.float32(), pa.null()) for array in arrays)


def _shared_labels(tables: Sequence[RawTable], header: str) -> dict[Any, str]:
    labels: dict[Any, str] = {}
    for table in (table for table in tables if table.has(header)):
        for code, label in table.labels.get(table.headers[table.position(header)], {}).items():
            if fold(labels.setdefault(code, label)) != fold(label):
                raise ValueError(
                    f"one code means {tidy(label)!r} in {table.name}, and "
                    f"{tidy(labels[code])!r} in another file. Code it alike in all."
                )
    return labels
