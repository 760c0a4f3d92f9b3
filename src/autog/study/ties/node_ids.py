"""Which attribute of a graph's nodes holds people's ids. Programs number nodes as they like."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError, suggest
from autog.hints import quoted
from autog.ids import TEXT
from autog.study.config import TiesConfig
from autog.study.readers.graphs.graph import GraphFile
from autog.study.readers.identifiers import locate, read_id_part, tidy_ids
from autog.study.readers.table import fold, listing, tidy
from autog.study.ties.keys import JoinKey, row_numbers

_USUAL = ("name", "label")
_ENOUGH_NODES = 20


class NodeIds(NamedTuple):
    ids: pd.Series
    what: str  # where they came from, in words
    is_own: bool  # they are the file's own node ids, and no attribute
    is_vouched: bool  # the attribute's name, or what the nodes say of people, bears out the join
    warnings: list[Caveat]


def choose_node_ids(path: Path, file: GraphFile, options: TiesConfig, key: JoinKey) -> NodeIds:
    names = dict.fromkeys(name for node in file.nodes for name in node)
    own = "node id" if "id" in names else "id"
    columns = {own: tidy_ids(pd.Series(file.ids, dtype=TEXT))}
    for name in names:
        texts = pd.Series([node.get(name, "") for node in file.nodes], dtype=TEXT)
        columns[name] = texts
        with suppress(ValueError):  # A measurement may look like an id that has lost digits.
            columns[name] = tidy_ids(texts)
    # A person may have a node in each graph of the file.
    repeats = max(len(set(file.graphs)), int(columns[own].value_counts().max()) if file.ids else 1)

    if options.node_id:
        found = [name for name in columns if _plain(name) == _plain(options.node_id)]
        if not found:
            hint = suggest(options.node_id, list(columns))
            raise DataError(f"{path}: its nodes have no {options.node_id!r} for `node_id`. {hint}")
        chosen = options.node_id if options.node_id in found else found[0]
    else:
        chosen = own if key.start is not None else _by_evidence(path, columns, own, key, repeats)
    what = "node id" if chosen == own else f"attribute {chosen}"
    ids = columns[chosen] if chosen == own else tidy_ids(columns[chosen])
    if file.id_column is None and (ids[ids != ""].value_counts() > repeats).any():
        raise DataError(f"{path}: several nodes share one {what}. Give each its own.")
    ids = key.spelled(ids).mask(ids == "", "(node " + columns[own] + ")")
    is_vouched = chosen != own and _is_named_like(chosen, key)
    warnings = []
    # Only numbers match by chance. With other ids, an attribute that differs was measured anew.
    are_numbers = key.start is not None or ids.str.fullmatch("[0-9]+").any()
    if are_numbers and not (options.states_join and options.node_id):
        others = {name: values for name, values in columns.items() if name not in (chosen, own)}
        agrees = _check_attributes(path, others, key.rows_of(ids), key, chosen)
        is_vouched |= agrees
        unmatched = [name for name in others if _plain(name) in _USUAL and others[name].is_unique]
        is_settled = agrees or options.node_id or options.states_join
        if chosen == own and unmatched and _counts_up(ids) and not is_settled:
            warnings.append(
                Caveat(
                    "nodes_by_number",
                    "The nodes of {file} were joined by their numbers, which only count up, since "
                    "their {name} matches no id.",
                    "If the numbers are people's ids, say so with `node_id: id`.",
                    file=path.name,
                    name=unmatched[0],
                )
            )
    return NodeIds(ids, what, chosen == own, is_vouched, warnings)


def _plain(name: str) -> str:
    """igraph drops the underscores of a name in GML."""
    return re.sub(r"[\W_]", "", fold(name))


def _is_named_like(name: str, key: JoinKey) -> bool:
    return bool(key.columns) and _plain(name) == _plain(key.columns[-1])


def _counts_up(ids: pd.Series) -> bool:
    return any((ids == row_numbers(len(ids), start)).all() for start in (0, 1))


def _by_evidence(
    path: Path, columns: dict[str, pd.Series], own: str, key: JoinKey, repeats: int
) -> str:
    def could_be_ids(name: str) -> bool:
        filled = columns[name][columns[name] != ""]
        is_expected = _is_named_like(name, key) or _plain(name) in _USUAL
        return is_expected or filled.nunique() * repeats >= 0.9 * len(columns[name])

    rows = {
        name: key.rows_of(key.spelled(ids))
        for name, ids in columns.items()
        if name == own or could_be_ids(name)
    }
    matches = {name: int((found >= 0).sum()) for name, found in rows.items()}
    best = max(matches.values())
    good = [name for name in rows if matches[name] >= best / 2]
    if like_id := [name for name in rows if name != own and _is_named_like(name, key)]:
        if like_id[0] in good or best == 0:
            return like_id[0]
        doubted = [like_id[0], *good]
    else:
        usual = [name for word in _USUAL for name in good if _plain(name) == word]
        first = [*usual, *good][0]
        doubted = [first] + [
            name
            for name in good
            if name != own
            and not _counts_up(columns[name])
            and matches[name] >= 0.9 * matches[first]
            and not np.array_equal(rows[name], rows[first])
        ]
        # Text such as P017 cannot match by chance, as small numbers can.
        by_chance = first != own and not usual and columns[first].str.fullmatch(r"\d{0,3}").all()
        if best == 0 or (len(doubted) == 1 and not by_chance):
            return first
    shown = [f"`{name}` matches {matches[name]:,}" for name in dict.fromkeys([*doubted, own])]
    raise DataError(
        f"{path}: it is not clear what holds people's ids. Of {len(columns[own]):,} nodes, "
        f"{'; '.join(shown)}, and `{own}` is the file's own numbering. Name one with `node_id`."
    )


def _check_attributes(
    path: Path, attributes: dict[str, pd.Series], rows: np.ndarray, key: JoinKey, chosen: str
) -> bool:
    """Whether what the nodes say of people agrees with the people table. Raises if it is chance."""
    table = key.people.table
    agrees, conflicts = False, []
    for name, values in attributes.items():
        names_people = _plain(name) in _USUAL and values.is_unique and not _counts_up(values)
        for header in table.headers:
            if not (_plain(header) == _plain(name) or names_people) or header in key.columns:
                continue
            with suppress(DataError):
                theirs = read_id_part(table, header).str.lower()
                ours = values.str.lower()
                ours = ours[(ours != "") & (locate(ours, theirs) >= 0)]
                if len(ours) < max(0.9 * (values != "").sum(), _ENOUGH_NODES):
                    continue
                joined = rows[ours.index]
                same = ((theirs.take(joined).to_numpy() == ours) & (joined >= 0)).sum()
                chance = ours.map(theirs.value_counts(normalize=True)).astype(float).mean()
                if chance > 0.8:
                    continue
                beyond_chance = (same / max((joined >= 0).sum(), 1) - chance) / (1 - chance)
                agrees |= bool(beyond_chance > 0.9)
                if beyond_chance < 0.25 and (ours.is_unique or (joined >= 0).any()):
                    conflicts.append((name, tidy(header), ours.is_unique))
    if conflicts and not agrees:
        name, header, is_key = max(conflicts, key=lambda conflict: conflict[2])
        remedy = "Check `node_id`, `join_on` and `positions_from`."
        if is_key:
            remedy = (
                f"To join by them, set `node_id: {quoted(name)}` and `join_on: {quoted(header)}`."
            )
        keep = f"`join_on: {listing(key.columns)}`" if key.columns else "`positions_from`"
        raise DataError(
            f"{path}: joined by {chosen}, the nodes' {name!r} agrees with the people table's "
            f"{header!r} no better than by chance. {remedy} If the join is right, say so with "
            f"`node_id: {quoted(chosen)}` and {keep}."
        )
    return agrees
