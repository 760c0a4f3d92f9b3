"""Tied people are alike in something, so a true join shows likeness and a false one does not."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.study.ties.join import Join

_MOST_PAIRS = 5000
_MOST_COLUMNS = 60
CLEAR = 5  # standard errors


def likeness(join: Join, readings: Sequence[np.ndarray]) -> np.ndarray:
    """A z-score for each reading and each trait. A reading gives each of the join's names a row."""
    table = join.key.people.table
    skipped = {table.position(name) for name in join.reports.options.nominations}
    arrays = [array for i, array in enumerate(table.arrays) if i not in skipped][:_MOST_COLUMNS]
    chosen = _some_reports(join)
    scores = np.zeros((len(readings), 2 * len(arrays)))
    for i, rows in enumerate(readings):
        ends = np.sort([end[chosen] for end in join.ends(rows)], axis=0)
        ends = np.unique(ends[:, (ends[0] >= 0) & (ends[0] != ends[1])], axis=1)
        people, pairs = np.unique(ends, return_inverse=True)
        if len(people):
            scores[i] = [z for array in arrays for z in _scores(array.take(people), pairs)]
    return scores


def _some_reports(join: Join) -> np.ndarray:
    """Chosen by the partner's id, so that the order of the rows does not matter."""
    named = np.flatnonzero(~join.blank)
    if len(named) <= _MOST_PAIRS:
        return named
    lots = pd.util.hash_pandas_object(join.names, index=False).to_numpy()[join.target[named]]
    return named[lots <= np.partition(lots, _MOST_PAIRS)[_MOST_PAIRS]]


def _scores(values: pa.Array, pairs: np.ndarray) -> tuple[float, float]:
    """For having the same value, and for having a near one."""
    try:
        texts = pd.Series(values.cast(pa.large_string()), dtype="str").fillna("")
    except pa.ArrowException:
        return 0, 0
    codes, distinct = texts.factorize()
    if len(distinct) == len(texts) and not texts.str.contains(r"\.\d*[1-9]").any():
        return 0, 0  # Near ids say only how people were numbered.
    share = np.bincount(codes)[codes] / len(codes)
    same = (codes[pairs[0]] == codes[pairs[1]]) - share[pairs].sum(axis=0) + share.mean()
    ranks = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float).rank()
    centered = (ranks - ranks.mean()).fillna(0).to_numpy()
    return _z(same), _z(centered[pairs].prod(axis=0))


def _z(terms: np.ndarray) -> float:
    """Under a false join the terms have mean 0 and are uncorrelated, even around a hub."""
    return float(terms.sum() / np.sqrt((terms**2).sum() + 1))
