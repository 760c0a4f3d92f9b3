"""`add_columns`: people's values from another file, joined by id."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.cleaning.assembly.long_tables import cell_texts, unmet_rows
from autog.study.config.units import ROW, AddedColumns
from autog.study.readers.identifiers import (
    id_labels,
    join_parts,
    locate,
    read_id_part,
    read_people_ids,
)
from autog.study.readers.table import RawTable, fold, listing

_REFUSE_BELOW = 0.1  # the share of the smaller table that finds a row in the other


def with_columns(
    people: RawTable, join_on: Sequence[str], other: RawTable, options: AddedColumns
) -> RawTable:
    """`people` with the columns of `other`, which are empty for those who have no row there."""
    keys = options.id or join_on
    found = _matching_rows(people, join_on, other, keys)
    for unmet in unmet_rows(other, options.keep):
        left_out = (found >= 0) & unmet.rows[found]
        found[left_out] = -1
        if left_out.any():
            people.notes.append(
                f"{left_out.sum():,} rows of {other.name} were left out: {unmet.reason}."
            )
    people.notes.extend(other.notes)
    people.notes.append(
        f"The columns of {other.name} were joined by {', '.join(keys)}, for "
        f"{(found >= 0).sum():,} of {len(found):,} rows."
    )
    people.warnings.extend(other.warnings)

    added = _prefixed(replace(other.take(found), warnings=people.warnings), options.prefix)
    own_keys = {fold(options.prefix + key) for key in keys}
    headers, arrays = list(people.headers), list(people.arrays)
    origins, unusable = dict(people.origins), dict(people.unusable)
    for header, array in zip(added.headers, added.arrays, strict=True):
        if not people.has(header):
            headers.append(header)
            arrays.append(array)
            origins[header] = added
        elif fold(header) not in own_keys and (count := _differences(people, added, header, found)):
            unusable[people.headers[people.position(header)]] = (
                f"{other.name} has it too, with other values for {count:,} people. Check the "
                "join, and give that file a `prefix` under `add_columns`."
            )
    return replace(people, headers=headers, arrays=arrays, origins=origins, unusable=unusable)


def _matching_rows(
    people: RawTable, join_on: Sequence[str], other: RawTable, keys: Sequence[str]
) -> np.ndarray:
    """Each person's position in `other`, or -1."""
    read_people_ids(other, keys)
    parts = [_comparable(people, ours, other, key) for ours, key in zip(join_on, keys, strict=True)]
    wanted, ids = (join_parts(side) for side in zip(*parts, strict=True))
    if not ids.is_unique:
        raise DataError(
            f"{other.path}, column {listing(keys)}: several ids have the label "
            f"{listing(ids[ids.duplicated()])}. Give each its own, or remove the labels."
        )
    where = f"{other.path}, column {listing(keys)}"
    if ROW in keys and len(ids) != len(wanted):
        raise DataError(
            f"{where}: it has {len(ids):,} rows for {len(wanted):,} people, so its rows cannot be "
            "theirs. Give both files a column of ids."
        )
    found = locate(wanted, ids)
    unused = ids[~np.isin(np.arange(len(ids)), found)]
    lacking = wanted[(found < 0) & (wanted != "")].drop_duplicates()
    if unused.empty or lacking.empty:
        return found
    examples = f"Only here: {listing(unused)}. Only in {people.name}: {listing(lacking)}."
    matched = len(ids) - len(unused)
    if matched < _REFUSE_BELOW * (matched + min(len(unused), len(lacking))):
        raise DataError(
            f"{where}: only {matched:,} of its {len(ids):,} ids are people's. {examples} Write the "
            "ids alike in both, or name the columns with `id` and `join_on`."
        )
    if _is_shifted(ids, wanted):
        raise DataError(
            f"{where}: its ids and the people's count from different starts. {examples} Number "
            f"both alike, or set its `id` to `{ROW}` if its rows are numbered 1, 2, ... in order."
        )
    people.warn(
        Caveat(
            "unmatched_rows",
            "{lacking:,} people have no row in {file}, while {unused:,} of its rows match nobody.",
            "Check that both files write ids alike.",
            lacking=len(lacking),
            unused=len(unused),
            file=other.name,
        )
    )
    return found


def _comparable(
    people: RawTable, ours: str, other: RawTable, theirs: str
) -> tuple[pd.Series, pd.Series]:
    """One part of both files' ids. Stata's `encode` gives each file its own codes for them."""
    codes = read_id_part(people, ours), read_id_part(other, theirs)
    labels = id_labels(people, ours), id_labels(other, theirs)
    if labels[0] == labels[1]:
        return codes
    left, right = (
        ids.map(shown).fillna(ids).astype(TEXT) for ids, shown in zip(codes, labels, strict=True)
    )
    by_label, by_code = (
        (locate(wanted, ids.drop_duplicates()) >= 0).sum() for wanted, ids in ((left, right), codes)
    )
    # Labels in one file alone may only be names for the numbers that both files use.
    return (left, right) if all(labels) or by_label > by_code / 2 else codes


def _is_shifted(ids: pd.Series, wanted: pd.Series) -> bool:
    """Two runs of integers match almost fully, even when one counts from 0 and the other from 1."""
    ours, theirs = (pd.to_numeric(one, errors="coerce") for one in (ids, wanted))
    if (ours.min() == 0) == (theirs.min() == 0):
        return False
    shift = 1 if ours.min() == 0 else -1
    return bool((ours + shift).isin(theirs).sum() > ours.isin(theirs).sum())


def _prefixed(table: RawTable, prefix: str) -> RawTable:
    missing = {key if key == "*" else prefix + key: v for key, v in table.options.missing.items()}
    return replace(
        table,
        options=table.options.model_copy(update={"missing": missing}),
        headers=[prefix + header.strip() for header in table.headers],
        labels={prefix + header.strip(): one for header, one in table.labels.items()},
        unusable={prefix + header.strip(): why for header, why in table.unusable.items()},
        doubts={prefix + header.strip(): doubt for header, doubt in table.doubts.items()},
    )


def _differences(people: RawTable, added: RawTable, header: str, found: np.ndarray) -> int:
    """For how many people two files disagree on a column that both have."""
    try:
        ours, theirs = (cell_texts(table.origin(header), header) for table in (people, added))
    except DataError:
        return len(found)
    same_number = pd.to_numeric(ours, errors="coerce") == pd.to_numeric(theirs, errors="coerce")
    return int(((ours != theirs) & ~same_number & (found >= 0)).sum())
