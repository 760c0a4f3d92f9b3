"""Tied people are alike in something, so a true join shows likeness and a false one does not."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from autog.ids import TEXT
from autog.study.ties.join import Join

_MOST_REPORTS = 5000
_MOST_COLUMNS = 60
_CLEAR = 5  # standard errors, enough for a search over all columns
_CLEAR_ALONE = 3
_Score = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from values and pairs to a term a pair


def favors_rival(join: Join, rival: np.ndarray) -> int:
    """1 if likeness speaks clearly for the rival's rows, -1 if for the join's own, and else 0."""
    scores = _likeness(join, [*_with_shifts(join, join.rows), *_with_shifts(join, rival)])
    ours, theirs = scores[:3], scores[3:]
    for_ours, for_theirs = (
        (one[0] - np.max([*one[1:], other[0]], axis=0).clip(0)).max(initial=0)
        for one, other in ((ours, theirs), (theirs, ours))
    )
    if for_theirs > max(_CLEAR, 2 * for_ours):
        return 1
    return -1 if for_ours > max(_CLEAR, 2 * for_theirs) else 0


def is_reciprocated(join: Join) -> bool:
    """Whether nominations are returned more often than they would be under a false join."""
    own, *shifted = (_reciprocity(join, rows) for rows in _with_shifts(join, join.rows))
    return own - max(shifted) > _CLEAR_ALONE


def _with_shifts(join: Join, rows: np.ndarray) -> list[np.ndarray]:
    """In a sorted table near rows are alike anyway, but real likeness is lost by a shift of one."""
    count = len(join.key.ids)
    return [rows, *(np.where(rows < 0, -1, (rows + step) % count) for step in (-1, 1))]


def _reciprocity(join: Join, rows: np.ndarray) -> float:
    """Twice the root of a count has a standard error of 1. Only nominations can show anything."""
    return 0 if join.source is not None else 2 * float(np.sqrt(join.mutual_pairs(rows)))


def _likeness(join: Join, readings: list[np.ndarray]) -> np.ndarray:
    """A z-score for each reading and trait. A reading gives each of the join's names a row."""
    chosen = _some_reports(join)
    ends = np.sort([[end[chosen] for end in join.ends(rows)] for rows in readings], axis=1)
    people = np.unique(ends[ends >= 0])
    traits = list(_traits(join, people))
    scores = []
    for rows, (first, second) in zip(readings, ends, strict=True):
        tied = np.unique((first * len(join.key.ids) + second)[(first >= 0) & (first != second)])
        members, pairs = np.unique(np.divmod(tied, len(join.key.ids)), return_inverse=True)
        members = np.searchsorted(people, members)
        alike = [_z(score(values[members], pairs)) if len(tied) else 0 for score, values in traits]
        scores.append([_reciprocity(join, rows), *alike])
    return np.array(scores)


def _some_reports(join: Join) -> np.ndarray:
    """Chosen by the partner's id, so that the order of the rows does not matter."""
    named = np.flatnonzero(~join.blank)
    if len(named) <= _MOST_REPORTS:
        return named
    hashes = pd.util.hash_pandas_object(join.names, index=False, categorize=False).to_numpy()
    lots = hashes[join.target[named]]
    return named[lots <= np.partition(lots, _MOST_REPORTS)[_MOST_REPORTS]]


def _traits(join: Join, people: np.ndarray) -> Iterator[tuple[_Score, np.ndarray]]:
    table = join.key.people.table
    skipped = {table.position(name) for name in join.reports.options.nominations}
    for array in [one for i, one in enumerate(table.arrays) if i not in skipped][:_MOST_COLUMNS]:
        try:
            texts = pd.Series(array.take(people).cast(pa.large_string()), dtype=TEXT).fillna("")
        except pa.ArrowException:
            continue
        codes, distinct = texts.factorize()
        if len(distinct) == len(texts) and not texts.str.contains(r"[.,]\d*[1-9]").any():
            continue  # Near ids say only how people were numbered.
        yield _sameness, codes
        numbers = pd.to_numeric(distinct.str.replace(",", "."), errors="coerce").astype(float)
        ranks = pd.Series(np.asarray(numbers)[codes]).rank()
        if ranks.count():
            yield _nearness, ranks.fillna(ranks.mean()).to_numpy()


def _sameness(codes: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    share = np.bincount(codes)[codes] / len(codes)
    return (codes[pairs[0]] == codes[pairs[1]]) - share[pairs].sum(axis=0) + share.mean()


def _nearness(ranks: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return (ranks - ranks.mean())[pairs].prod(axis=0)


def _z(terms: np.ndarray) -> float:
    """Under a false join the terms have mean 0 and are uncorrelated, even around a hub."""
    return float(terms.sum() / np.sqrt((terms**2).sum() + 1))
