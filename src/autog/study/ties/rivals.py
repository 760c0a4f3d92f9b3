"""Other readings of a source's ids. Any two runs of small integers match, so a match proves little.

A rival is another column of the people table, or people's positions in it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.caveats import Caveat
from autog.errors import DataError
from autog.hints import quoted
from autog.ids import canonical_order, positions
from autog.study.config.units import ROW
from autog.study.readers.identifiers import read_id_part
from autog.study.readers.table import fold, listing, tidy
from autog.study.ties.join import Join
from autog.study.ties.keys import id_columns
from autog.study.ties.likeness import favors_rival

_ID_NAME = re.compile(r"id$|^id|node|vertex|student|pupil|person|participant|respondent|subject")
_PEEK = 200
_RARE = 0.02


class _Rival(NamedTuple):
    rows: np.ndarray  # for each of the join's names
    what: str
    remedy: str
    explains: bool  # it accounts for the ids that match nobody
    is_as_likely: bool  # nothing in the files tells it from the join as it is
    out_of_reach: int = 0  # people whose own id is none of those that it uses


def better_key(join: Join) -> str | None:
    """A sentence on the reading that would match the ids, if there is one."""
    rival = next((rival for rival in _rivals(join) if rival.explains), None)
    return rival and f"They fit {rival.what}. If that is what they are, {rival.remedy}."


def refuse_doubtful_join(join: Join) -> None:
    table, key = join.reports.table, join.key
    names = ", ".join(map(quoted, key.columns))
    as_is = "positions_from: 1" if not names else f"join_on: [{names}]"
    confirm = f"If they do refer to {key}, say so with `{as_is}`."
    if _has_zero(join):
        confirm += " If 0 means nobody, set `nobody: [0]`."
    doubts: list[_Rival] = []
    for rival in _rivals(join):
        fits = (rival.rows < 0).sum() <= (join.rows < 0).sum()
        if np.array_equal(rival.rows, join.rows) or not (
            fits or rival.explains or rival.is_as_likely
        ):
            continue
        favored = favors_rival(join, rival.rows)
        if favored < 0 or (favored == 0 and join.reports.is_vouched):
            continue
        if favored > 0:
            why = "and tied people resemble each other only when they are read that way"
        elif rival.explains and not _may_be_outsiders(join, rival):
            why = f"while by {key} nobody matches {listing(join.strangers)}"
        elif rival.is_as_likely and join.reports.is_numbered:
            why = "and nothing in the file shows that its numbers are ids"
        else:
            doubts += [rival] if rival.is_as_likely or rival.explains else []
            continue
        raise DataError(
            f"{table.path}: the ids in the ties fit {rival.what}, {why}. If that is what they "
            f"are, {rival.remedy}. {confirm}"
        )
    if doubts:
        table.warn(
            Caveat(
                "join_in_doubt",
                "The ids in {file} were joined by {key}, but fit {rival} as well, which would tie "
                "other people.",
                "If that is what they are, {remedy}. {confirm}",
                file=table.path.name,
                key=str(key),
                rival=doubts[0].what,
                remedy=doubts[0].remedy,
                confirm=confirm,
            )
        )


def _may_be_outsiders(join: Join, rival: _Rival) -> bool:
    """If the join is right, the rival fits only because nobody out of its reach has a tie.

    That happens by chance in a sparse network.
    """
    if join.reports.nodes is not None or join.times_reporting()[join.names == "0"].any():
        return False
    untied = 1 - (rival.rows >= 0).sum() / len(join.key.ids)
    return bool(untied**rival.out_of_reach > _RARE)


def _rivals(join: Join) -> Iterator[_Rival]:
    if not len(join.names) or (len(join.key.columns) > 1 and join.source is None):
        return
    yield from _other_columns(join)
    # igraph counts n0, n1, ... and R V1, V2, ...
    numbers = _as_numbers(join.names.str.replace(r"^[nVX]", "", regex=True))
    if numbers is None:
        return
    if join.key.start is None:
        yield from _positions(join, numbers)
        yield from _off_by_one(join, numbers)
    else:  # a matrix without labels
        rows = canonical_order(join.key.people.ids)[numbers - 1]
        yield _Rival(rows, "people in the order of their ids", "sort the table by id", False, False)


def _other_columns(join: Join) -> Iterator[_Rival]:
    people, strangers = join.key.people, _unexplained(join).sum()
    taken = {*map(fold, [*join.key.columns, *join.reports.options.nominations])}
    # Few coupons come back, so most match nobody in the right column too.
    may_be_coupons = strangers > len(join.names) / 5 and join.names_each_once()
    some = join.names.take(_spread(len(join.names)))
    needed = ((join.rows >= 0).mean() - 0.2) * len(some)
    for header, array in zip(people.table.headers, people.table.arrays, strict=True):
        if fold(header) in taken or not _could_tell_apart(array):
            continue
        try:
            values = read_id_part(people.table, header)
        except DataError:
            continue
        if not may_be_coupons and values[values.isin(some)].nunique() < needed:
            continue
        alone = values.mask(values.duplicated(keep=False) | (values == ""))
        if alone.count() < len(values) / 2:
            continue
        rows, name = positions(join.names, alone), tidy(header)
        explains = strangers > 0 and (rows < 0).sum() <= strangers / 5
        explains |= may_be_coupons and (rows >= 0).sum() >= 0.9 * alone.count()
        is_id = name in id_columns(people)
        is_as_likely = _counts_up(join) if is_id else bool(_ID_NAME.search(fold(name)))
        is_as_likely |= join.key.columns == [ROW]  # Any column is as good an id as the row.
        remedy = f"set `join_on: {quoted(name)}`" if name else "name it, and set `join_on`"
        if name and alone.count() == len(values) and not is_id:
            remedy += ", or make it `units.id`"
        what = f"the column {name!r} of the people table"
        is_as_likely &= bool((rows >= 0).all())
        out_of_reach = (positions(join.key.ids, alone) < 0).sum() if explains else 0
        yield _Rival(rows, what, remedy, explains, is_as_likely, int(out_of_reach))


def _spread(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _PEEK)).astype(int)


def _could_tell_apart(array: pa.Array) -> bool:
    """A quick look, which spares reading most columns whole."""
    spread = _spread(len(array))
    cells = [str(cell) for cell in array.take(spread).drop_null().to_pylist() if cell != ""]
    fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell)) for cell in cells)
    return len(set(cells)) >= len(spread) / 2 > fractions


def _positions(join: Join, numbers: np.ndarray) -> Iterator[_Rival]:
    count, own = len(join.key.ids), _as_numbers(join.key.people.ids)
    explains = bool(_unexplained(join).any())
    for start in (1, 0):
        if numbers.min() >= start and numbers.max() < count + start:
            remedy = f"set `positions_from: {start}`"
            if own is not None and (np.diff(own) < 0).any():
                remedy += ", with the rows in the order that they had when they were counted"
            what = f"the rows of the people table, counted from {start}"
            beyond = count if own is None else int(((own < start) | (own >= count + start)).sum())
            yield _Rival(numbers - start, what, remedy, explains, _counts_up(join), beyond)


def _off_by_one(join: Join, numbers: np.ndarray) -> Iterator[_Rival]:
    """One file counts from 0 and the other from 1, though the table has lost some people."""
    own = _as_numbers(join.key.ids)
    if own is None or {own.min(), numbers.min()} != {0, 1}:
        return
    strangers = numbers[_unexplained(join)]
    if own.min() == 1:
        shift, explains = 1, 0 in strangers and own.max() > numbers.max()
        is_person = join.reports.nodes is not None or join.times_reporting()[numbers.argmin()] > 0
    else:
        shift, explains, is_person = -1, own.max() + 1 == numbers.max(), False
    what = f"people's ids {'less' if shift > 0 else 'plus'} one"
    remedy = "add those numbers as a column, and name it in `join_on`"
    rows, beyond = (
        pd.Index(own).get_indexer(numbers + shift),
        np.isin(own + shift, own, invert=True),
    )
    yield _Rival(rows, what, remedy, explains, is_person, int(beyond.sum()))


def _as_numbers(ids: pd.Series) -> np.ndarray | None:
    if len(ids) and ids.str.fullmatch("0|[1-9][0-9]{0,17}").all():
        return ids.astype("int64[pyarrow]").to_numpy(np.int64)
    return None


def _counts_up(join: Join) -> bool:
    """Whether the file lists one node a person, numbered in order."""
    nodes = join.reports.nodes
    numbers = None if nodes is None or len(nodes) != len(join.key.ids) else _as_numbers(nodes)
    return numbers is not None and bool((np.diff(numbers) == 1).all())


def _has_zero(join: Join) -> bool:
    return join.reports.nodes is None and bool((join.strangers == "0").any())


def _unexplained(join: Join) -> np.ndarray:
    """The mask of names that match nobody, apart from a 0 that plainly stands for nobody."""
    strangers = join.rows < 0
    if not _has_zero(join):
        return strangers
    named, zero = join.times_named(), (join.names == "0").to_numpy()
    most = named[~zero].max(initial=0)
    fills_blanks = join.source is None and not join.blank.any()
    is_code = named >= most if fills_blanks else named > 2 * most
    return strangers & ~(zero & is_code & (join.times_reporting() == 0))
