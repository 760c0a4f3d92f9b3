"""A source's distinct ids, and the people whom they were taken for."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from autog.ids import TEXT, positions
from autog.study.ties.keys import JoinKey
from autog.study.ties.reports import Reports


@dataclass(frozen=True)
class Join:
    """`names` has each id once, and `rows` its row in the people table, or -1.

    `source` and `target` are positions in `names`, with -1 for nobody. `source` is None if the
    reporters are rows of the people table already.
    """

    reports: Reports
    key: JoinKey
    names: pd.Series
    rows: np.ndarray
    source: np.ndarray | None
    target: np.ndarray

    @classmethod
    def of(cls, reports: Reports, key: JoinKey) -> Self:
        given = (reports.target, reports.source, reports.nodes)
        ids = pd.concat([part for part in given if isinstance(part, pd.Series)], ignore_index=True)
        # Most ids are written just as a person's is, so only the rest need a closer look.
        is_named, size, count = (ids != "").to_numpy(), len(key.ids), len(reports.row)
        found = np.where(is_named, positions(ids, key.ids), -1)
        odd = is_named & (found < 0)
        odd_codes, distinct = ids[odd].factorize()
        found[odd] = size + odd_codes
        others = pd.Series(distinct, dtype=TEXT)
        occurs = np.bincount(found[is_named], minlength=size) > 0
        codes = np.where(is_named, np.cumsum(occurs)[found] - 1, -1)
        names = pd.concat([key.ids, others])[occurs].reset_index(drop=True)
        rows = np.append(np.arange(size), key.rows_of(others))[occurs]
        source = codes[count : 2 * count] if isinstance(reports.source, pd.Series) else None
        return cls(reports, key, names, rows, source, codes[:count])

    @property
    def blank(self) -> np.ndarray:
        return self.target < 0

    @property
    def strangers(self) -> pd.Series:
        return self.names[self.rows < 0]

    def ends(self, rows: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The people of each report, if the names stand for `rows`."""
        rows = np.append(self.rows if rows is None else rows, -1)
        source = np.asarray(self.reports.source) if self.source is None else rows[self.source]
        return source, rows[self.target]

    def times_named(self) -> np.ndarray:
        return np.bincount(self.target[~self.blank], minlength=len(self.names))

    def times_reporting(self) -> np.ndarray:
        reporters = self.target[:0] if self.source is None else self.source[self.source >= 0]
        return np.bincount(reporters, minlength=len(self.names))

    def names_each_once(self) -> bool:
        """As coupons do, give or take a slip or a code for none. Spouses name each other too."""
        if self.source is not None or (self.times_named() == 1).sum() <= 0.9 * len(self.names):
            return False
        return bool(self.mutual_pairs(self.rows) <= 0.05 * (self.rows >= 0).sum())

    def mutual_pairs(self, rows: np.ndarray) -> int:
        source, target = self.ends(rows)
        joined, count = (source >= 0) & (target >= 0), len(self.key.ids)
        up = (source * count + target)[joined & (source < target)]
        down = (target * count + source)[joined & (source > target)]
        return len(np.intersect1d(up, down))
