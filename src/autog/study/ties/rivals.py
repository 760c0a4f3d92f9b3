"""Other readings of a source's ids. Any two runs of small integers match, so a match proves little.

A rival is another column of the people table, or people's positions in it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.hints import quoted
from autog.ids import canonical_order, positions
from autog.study.readers.identifiers import read_id_part
from autog.study.readers.table import fold, listing, tidy
from autog.study.ties.join import Join
from autog.study.ties.keys import id_columns
from autog.study.ties.likeness import CLEAR, likeness

_ID_NAME = re.compile(r"id$|^id|node|vertex")
_PEEK = 200


class _Rival(NamedTuple):
    rows: np.ndarray  # for each of the join's names
    what: str
    remedy: str
    column: str | None = None


def better_key(join: Join) -> str | None:
    """A sentence on the reading that would match the ids, if there is one."""
    rival = next((rival for rival in _rivals(join) if _explains(join, rival)), None)
    return rival and f"They fit {rival.what}. If that is what they are, {rival.remedy}."


def refuse_doubtful_join(join: Join) -> None:
    table, key = join.reports.table, join.key
    names = ", ".join(map(quoted, key.columns))
    as_is = "positions_from: 1" if not names else f"join_on: [{names}]"
    confirm = f"If they do refer to {key}, say so with `{as_is}`."
    if _has_zero(join):
        confirm += " If 0 means nobody, set `nobody: [0]`."
    for rival in _rivals(join):
        explains = _explains(join, rival)
        fits = (rival.rows < 0).sum() <= (join.rows < 0).sum()
        if not (explains or fits) or np.array_equal(rival.rows, join.rows):
            continue
        favored = _favored(join, rival)
        if favored > 0:
            why = "and tied people resemble each other only when they are read that way"
        elif favored < 0 or join.reports.is_vouched:
            continue
        elif explains:
            why = f"while {listing(join.strangers)} match nobody by {key}"
        else:
            if _is_as_likely(join, rival):
                table.warn(
                    Caveat(
                        "join_in_doubt",
                        "The ids in {file} were matched by {key}, but fit {rival} as well, which "
                        "would tie other people.",
                        "If that is what they are, {remedy}. {confirm}",
                        file=table.path.name,
                        key=str(key),
                        rival=rival.what,
                        remedy=rival.remedy,
                        confirm=confirm,
                    )
                )
            continue
        raise DataError(
            f"{table.path}: the ids in the ties fit {rival.what}, {why}. If that is what they "
            f"are, {rival.remedy}. {confirm}"
        )


def _rivals(join: Join) -> Iterator[_Rival]:
    people, key = join.key.people, join.key
    if len(key.columns) > 1 and join.source is None:
        return
    yield from _other_columns(join)
    numbers = _as_numbers(join.names.str.removeprefix("n"))  # igraph writes n0, n1, ...
    if numbers is None:
        return
    count, own = len(people.ids), _as_numbers(people.ids)
    unsorted = own is not None and (np.diff(own) < 0).any()
    for start in (1, 0):
        if key.start is None and numbers.min() >= start and numbers.max() < count + start:
            remedy = f"set `positions_from: {start}`"
            remedy += ", with the table's rows in the order that they had then" * int(unsorted)
            what = f"the rows of the people table, counted from {start}"
            yield _Rival(numbers - start, what, remedy)
    if key.start is not None and numbers.max() == count:  # a matrix without labels
        order = canonical_order(people.ids)
        yield _Rival(order[numbers - 1], "people in the order of their ids", "sort the table by id")
    if key.start is None and own is not None and {own.min(), numbers.min()} == {0, 1}:
        shift = own.min() - numbers.min()
        if own.max() - numbers.max() == shift:
            what = f"people's ids {'less' if shift > 0 else 'plus'} one"
            rows = pd.Index(own).get_indexer(numbers + shift) if len(set(own)) == count else None
            if rows is not None:
                yield _Rival(rows, what, "add those numbers as a column, and name it in `join_on`")


def _other_columns(join: Join) -> Iterator[_Rival]:
    table, options = join.key.people.table, join.reports.options
    taken = {*map(fold, [*join.key.columns, *options.nominations])}
    for header, array in zip(table.headers, table.arrays, strict=True):
        first = [str(cell) for cell in array[:_PEEK].drop_null().to_pylist() if cell != ""]
        fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell)) for cell in first)
        if fold(header) in taken or len(set(first)) < len(first) / 2 or fractions > len(first) / 2:
            continue
        with suppress(DataError):
            values = read_id_part(table, header)
            alone = values.mask(values.duplicated(keep=False) | (values == ""))
            if alone.count() < 0.8 * len(values):
                continue
            name = tidy(header)
            remedy = f"set `join_on: {quoted(name)}`" if name else "name it, and set `join_on`"
            if name and alone.count() == len(values) and name not in id_columns(join.key.people):
                remedy += ", or make it `units.id`"
            what = f"the column {name!r} of the people table"
            yield _Rival(positions(join.names, alone), what, remedy, name)


def _as_numbers(ids: pd.Series) -> np.ndarray | None:
    if len(ids) and ids.str.fullmatch(r"0|[1-9]\d{0,17}").all():
        return ids.astype("int64[pyarrow]").to_numpy(np.int64)
    return None


def _has_zero(join: Join) -> bool:
    return join.reports.nodes is None and bool((join.strangers == "0").any())


def _explains(join: Join, rival: _Rival) -> bool:
    """Whether the rival accounts for the ids that match nobody."""
    strangers = join.rows < 0
    if _has_zero(join):
        named, zero = join.times_named(), (join.names == "0").to_numpy()
        is_code = named[zero] > 2 * named[~zero].max(initial=0)
        strangers &= ~(zero & is_code & (join.times_reporting() == 0))
    if not strangers.any():
        return False
    if rival.column is None:
        return bool((rival.rows < 0).sum() < strangers.sum())
    if join.names_each_once() and strangers.mean() > 0.2:  # coupons, of which few come back
        return bool((rival.rows >= 0).sum() >= 0.8 * len(join.key.ids))
    return (rival.rows < 0).sum() <= strangers.sum() / 5


def _favored(join: Join, rival: _Rival) -> int:
    """1 if likeness speaks clearly for the rival, -1 if for the join as it is, and else 0."""
    count = len(join.key.ids)

    def shifted(rows: np.ndarray) -> list[np.ndarray]:
        return [rows, *(np.where(rows < 0, -1, (rows + step) % count) for step in (-1, 1))]

    scores = likeness(join, [*shifted(join.rows), *shifted(rival.rows)])
    ours, theirs = scores[:3], scores[3:]
    # In a sorted table, near rows are alike anyway. Real likeness is lost by a shift of one row.
    for_ours, for_theirs = (
        (one[0] - np.max([*one[1:], other[0]], axis=0).clip(0)).max(initial=0)
        for one, other in ((ours, theirs), (theirs, ours))
    )
    if for_theirs > max(CLEAR, 2 * for_ours):
        return 1
    return -1 if for_ours > max(CLEAR, 2 * for_theirs) else 0


def _is_as_likely(join: Join, rival: _Rival) -> bool:
    """With nothing else to go by: a second id column, or nodes that merely count up."""
    nodes = join.reports.nodes
    if rival.column is not None and _ID_NAME.search(fold(rival.column)):
        return bool((rival.rows >= 0).all())
    numbers = None if nodes is None else _as_numbers(nodes)
    counts_up = numbers is not None and bool((np.diff(numbers) == 1).all())
    is_id = rival.column in id_columns(join.key.people)
    by_position = rival.column is None and join.key.start is None
    return counts_up and len(join.names) == len(join.key.ids) and (by_position or is_id)
