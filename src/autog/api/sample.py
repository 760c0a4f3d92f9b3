"""Joining a user's ties to their units by id, in an order that no shuffling of rows can change."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from autog import ids
from autog.api.adjacency import adjacency_ties, is_adjacency
from autog.arrays import Floats, Ints, Mask
from autog.caveats import Caveat
from autog.columns import complete_column, level_codes, numeric_column
from autog.errors import ConfigError, DataError
from autog.levels import level_name
from autog.network.graph import Network

TieWeights = str | Literal[False] | None
MOST_TIE_TYPES = 20
_MOST_ENTRIES = 2**31 - 1


@dataclass(frozen=True)
class Sample:
    """`units` is in the network's order; `rows` gives each one's position in the user's table."""

    units: pd.DataFrame
    ids: pd.Series
    rows: Ints
    network: Network
    warnings: tuple[Caveat, ...] = ()
    dropped: int = 0  # units of the user's table that were left out for a missing value

    def among(self, kept: Mask) -> "Sample":
        if kept.all():
            return self
        return Sample(self.units[kept], self.ids[kept], self.rows[kept], self.network.among(kept))


def join(
    units: pd.DataFrame,
    ties: Any,
    id: str,
    tie_weights: TieWeights = None,
    tie_types: str | None = None,
) -> Sample:
    if not isinstance(units, pd.DataFrame) or units.empty:
        raise DataError("units must be a pandas DataFrame with one row for each unit.")
    if units.columns.has_duplicates:
        raise DataError(
            f"The units have two columns {units.columns[units.columns.duplicated()][0]!r}."
        )
    text = ids.as_text(complete_column(units, id))
    if text.isna().any():
        raise DataError(f"Column {id!r} is blank for some units. Give each unit an id.")
    if not text.is_unique:
        raise DataError(
            f"Ids must be unique, but {id!r} repeats {_examples(text[text.duplicated()])}."
        )
    order = ids.canonical_order(text)
    ordered = text.iloc[order]

    table, nodes = tie_table(ties, text)
    if 2 * len(table) > _MOST_ENTRIES:
        raise DataError(f"There are {len(table):,} ties; the limit is {_MOST_ENTRIES // 2:,}.")
    locate(nodes, ordered, "The nodes")
    sources, targets = (locate(table.iloc[:, end], ordered, "The ties") for end in (0, 1))
    distinct = sources != targets
    table, sources, targets = table[distinct], sources[distinct], targets[distinct]
    weights = _weights(table, tie_weights, sources, targets) if tie_weights else None
    network = Network.from_pairs(len(units), sources, targets, weights, _types(table, tie_types))

    warnings = []
    if loops := int((~distinct).sum()):
        finding = "{loops} ties join a unit to itself, and were left out."
        warnings.append(Caveat("self_ties", finding, loops=loops))
    unused = [str(c) for c in table.columns[2:] if c != tie_types and _looks_like_weights(table[c])]
    if tie_weights is None and unused:
        choices = " or ".join(f"tie_weights={name!r}" for name in unused)
        warnings.append(
            Caveat(
                "unused_weights",
                "Every tie counts equally, though the ties have numbers in {columns}.",
                "To use them as weights, set {choices}; to leave them, set tie_weights=False.",
                columns=", ".join(unused),
                choices=choices,
            )
        )
    return Sample(units.iloc[order], ordered, order, network, tuple(warnings))


def _looks_like_weights(column: pd.Series) -> bool:
    is_number = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    return is_number or "weight" in str(column.name).lower()


def tie_table(ties: Any, unit_ids: pd.Series | None = None) -> tuple[pd.DataFrame, pd.Series]:
    """The ties as a table, and a graph's nodes, which may have no ties."""
    if is_adjacency(ties):
        return adjacency_ties(ties, unit_ids)
    if isinstance(ties, pd.DataFrame):
        if ties.shape[1] < 2:
            raise DataError("The first two columns of ties must hold the ids at each end.")
        return ties, pd.Series([], dtype=object)
    import networkx as nx

    if not isinstance(ties, nx.Graph):
        raise DataError("ties must be a pandas DataFrame, a networkx graph or an adjacency matrix.")
    table = nx.to_pandas_edgelist(ties, source="source id", target="target id")
    return table, pd.Series(list(ties.nodes), dtype=object)


def locate(given: Any, among: pd.Series, what: str) -> Ints:
    text = ids.as_text(given)
    if blanks := int(text.isna().sum()):
        raise DataError(f"{what} have {blanks} blank ids. Drop those rows.")
    found = ids.positions(text, among)
    if (found < 0).any():
        strangers = text[found < 0]
        raise DataError(
            f"{what} name {strangers.nunique()} ids that are not among the units, such as "
            f"{_examples(strangers)} (units look like {_examples(among)}). Add those units, or "
            "drop their rows."
        )
    return found


def _examples(text: pd.Series) -> str:
    return ", ".join(map(repr, text.iloc[:1000].unique()[:3]))


def _tie_column(table: pd.DataFrame, name: Any, setting: str) -> None:
    if name not in table.columns[2:]:
        raise ConfigError(
            f"{setting} is {name!r}, but the ties have no such column after their ids."
        )
    if table[name].isna().any():
        raise DataError(f"Column {name!r} is missing for some ties. Fill it in, or drop them.")


def _weights(table: pd.DataFrame, name: str, sources: Ints, targets: Ints) -> Floats:
    _tie_column(table, name, "tie_weights")
    weights = numeric_column(table, name)
    if (weights <= 0).any():
        raise DataError(f"The tie weights {name!r} must be positive. Drop the ties of weight 0.")
    pair = [np.minimum(sources, targets), np.maximum(sources, targets)]
    if conflicts := int((pd.Series(weights).groupby(pair).nunique() > 1).sum()):
        raise DataError(
            f"{conflicts} ties are listed twice with different {name!r}. A tie has one weight: "
            "combine its reports, by their mean for example."
        )
    return weights


def _types(table: pd.DataFrame, name: str | None) -> dict[str, Mask]:
    if name is None:
        return {}
    _tie_column(table, name, "tie_types")
    codes, levels = level_codes(table[name])
    if len(levels) > MOST_TIE_TYPES:
        raise DataError(f"{name!r} has {len(levels)} types of tie; the limit is {MOST_TIE_TYPES}.")
    return {level_name(level): codes == code for code, level in enumerate(levels)}
