"""What a source's ids refer to: people's ids, other columns of theirs, or their rows."""

from functools import cache

import numpy as np
import pandas as pd

from autog.errors import DataError
from autog.ids import TEXT, as_text
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig, UnitsConfig
from autog.study.config.units import ROW
from autog.study.readers.identifiers import (
    id_labels,
    join_parts,
    locate,
    may_be_rounded,
    read_id_part,
    tidy_ids,
)
from autog.study.readers.numbers import MISSING_WORDS
from autog.study.readers.table import RawTable, fold, listing

_ENOUGH_LABELS = 0.1  # Unlike small numbers, labels do not match by chance.


def id_columns(people: People) -> list[str]:
    options = people.table.options
    return options.id if isinstance(options, UnitsConfig) else []


def row_numbers(count: int, start: int) -> pd.Series:
    return as_text(pd.Series(np.arange(count) + start)).astype(TEXT)


def is_among(ids: pd.Series, codes: list[str]) -> np.ndarray:
    if not codes:
        return np.zeros(len(ids), bool)
    return ids.str.lower().isin(_as_ids(*codes)).to_numpy()


@cache
def _as_ids(*codes: str) -> list[str]:
    return tidy_ids(pd.Series(codes, dtype=TEXT)).str.lower().tolist()


def list_items(cells: pd.Series, mark: str | None) -> pd.Series:
    """Each cell's items under its index, without the brackets of R's, Python's or SQL's lists."""
    cells = cells.str.replace(r"^c\(|^character\(0\)$|^integer\(0\)$", "", regex=True)
    items = cells.str.split(mark, regex=False).explode().fillna("").astype(TEXT)
    return items.str.strip(" \t\n[](){}'\"")


class JoinKey:
    """`ids` has what a source would call each row of the people table.

    It is "" for someone who cannot be named: their key is blank, or among the `shared` ones.
    """

    def __init__(self, options: TiesConfig, people: People) -> None:
        self.people, self.options, self.start = people, options, options.positions_from
        self.columns = [] if self.start is not None else options.join_on or id_columns(people)
        self.is_id = self.start is None and [*map(fold, self.columns)] == [
            *map(fold, id_columns(people))
        ]
        self.by_labels = False
        self.shared = people.ids[:0]
        if self.start is not None:
            self.ids = row_numbers(len(people.ids), self.start)
        elif self.is_id:
            self.ids = people.ids
        else:
            ids = join_parts([self._own_values(name) for name in self.columns])
            repeated = ids.duplicated(keep=False) & (ids != "")
            self.ids, self.shared = ids.mask(repeated, ""), ids[repeated].drop_duplicates()

    def __str__(self) -> str:
        if self.start is not None or self.columns in ([], [ROW]):
            start = 1 if self.start is None else self.start
            return f"their row in the people table, counted from {start}"
        labels = "the value labels of " if self.by_labels else ""
        return f"{labels}the column{'s' * (len(self.columns) > 1)} {', '.join(self.columns)}"

    def _own_values(self, name: str) -> pd.Series:
        table = self.people.table
        values = read_id_part(table, name)
        nobody = self.options.nobody if name == self.columns[-1] else []
        codes = [*MISSING_WORDS, *nobody, *(table.missing_codes(name) or [])]
        return values.mask(is_among(values, codes), "")

    def reporters(self, table: RawTable, names: list[str]) -> list[pd.Series]:
        """The parts of the ids in these columns, spelled as in the people table."""
        return [
            self.spelled(self._read(table, name, None)[0], part, table, name)
            for part, name in enumerate(names)
        ]

    def partners(
        self, table: RawTable, first_parts: list[pd.Series], name: str
    ) -> tuple[np.ndarray, pd.Series]:
        """The row and the id of each partner in the column `name`, with "" for nobody.

        NA means nobody unless it is someone's id.
        """
        stored, row = self._read(table, name, self.options.split)
        last = self.spelled(stored, -1, table, name)
        ids = join_parts([*(part.take(row).reset_index(drop=True) for part in first_parts), last])
        codes = [*self.options.nobody, *(table.missing_codes(name) or [])]
        declared = is_among(stored, codes) | is_among(last, codes)
        return row, self.without_nobody(
            table, ids, declared, declared | is_among(last, [*MISSING_WORDS])
        )

    def without_nobody(
        self, table: RawTable, ids: pd.Series, declared: np.ndarray, blank: np.ndarray
    ) -> pd.Series:
        if not blank.any():
            return ids
        is_person = np.zeros(len(ids), bool)
        is_person[blank] = self.rows_of(ids[blank]) >= 0
        if (clash := declared & is_person).any():
            raise DataError(
                f"{table.path}: {ids[clash].iloc[0]!r} is a person's id, and also declared to "
                "mean nobody. Remove the code, or give that person another id."
            )
        return ids.mask(blank & ~is_person, "")

    def _read(self, table: RawTable, name: str, mark: str | None) -> tuple[pd.Series, np.ndarray]:
        """The ids in a column whose cells `mark` divides, if any, and the row of each."""
        # Single precision does no harm where it cannot turn one person's id into another's.
        is_harmless = may_be_rounded(table, name) and self._fits_single_precision()
        cells = read_id_part(table, name, as_written=True, allow_single=is_harmless)
        if mark is not None:
            mark = {"space": None, " ": None, "tab": "\t"}.get(mark, mark)
            cells = list_items(cells, mark)
            cells = cells[(cells != "") | ~cells.index.duplicated()]
        row, cells = cells.index.to_numpy(), cells.reset_index(drop=True)
        try:
            ids = tidy_ids(cells)
        except ValueError as error:
            raise DataError(f"{table.path}, column {name!r}: {error}") from None
        # Beside 999 or 1.001, the id 1.000 is a thousand and not 1.
        if (rounded := cells.str.endswith(".000")).any():
            is_thousand = cells[~rounded].str.fullmatch(r"[1-9][\d.]*").any()
            if is_thousand and not self.ids.str.contains(".", regex=False).any():
                ids = ids.mask(rounded, cells)
        return ids, row

    def _fits_single_precision(self) -> bool:
        numbers = pd.to_numeric(self.ids.str.replace(r"^.*/", "", regex=True), errors="coerce")
        return bool((numbers.astype("f4").astype("f8") == numbers).all())

    def rows_of(self, ids: pd.Series) -> np.ndarray:
        """Each id's row in the people table, or -1."""
        if not len(ids):
            return np.zeros(0, np.int64)
        if self.start is not None:  # R calls its columns V1, V2, ... and igraph its nodes n0, n1
            ids = ids.str.replace(r"^[A-Za-z]*0*(\d+)$", r"\1", regex=True)
        return np.where((ids == "").to_numpy(), -1, locate(ids, self.ids))

    def spelled(
        self, ids: pd.Series, part: int = -1, table: RawTable | None = None, name: str = ""
    ) -> pd.Series:
        """One part of some ids, from the column `name` if any, as the people table stores it.

        Stata and SPSS show a label and store a code, and each column may have its own codes.
        """
        if not self.columns:
            return ids
        column = self.columns[part]
        theirs = id_labels(self.people.table, column)
        ours = id_labels(table, name) if table else {}
        if ours == theirs:
            return ids
        codes, stored = ids.factorize()
        shown = pd.Series([ours.get(code, code) for code in stored], dtype=TEXT)
        known = read_id_part(self.people.table, column).drop_duplicates().reset_index(drop=True)
        labels = known.map(theirs).fillna(known).astype(TEXT) if theirs else known
        by_label = np.where(shown == "", -1, locate(shown, labels))
        by_code = locate(pd.Series(stored, dtype=TEXT), known)
        needed = _ENOUGH_LABELS * len(shown) if ours else (by_code >= 0).sum()
        if (by_label >= 0).sum() < max(needed, 1):
            if table and _looks_encoded(ours) and not self.options.states_join:
                raise DataError(
                    f"{table.path}, column {name!r}: its ids show as {listing(shown)}, which match "
                    "nobody, and its hidden codes only number them. Set `join_on` to the people "
                    f"table's column with such ids, or to {column!r} if the codes are the ids."
                )
            return ids
        # Namesakes keep their codes, and an outsider's label must not pass for someone's code.
        by_label = np.where(
            (by_code >= 0) & (labels.to_numpy()[by_code] == shown), by_code, by_label
        )
        clashes = (by_label < 0) & (locate(shown, known) >= 0)
        outsiders = shown.mask(clashes, shown + " (label)")
        self.by_labels = self.by_labels or bool((by_label != by_code).any())
        spelled = outsiders.mask(by_label >= 0, known.take(by_label).to_numpy())
        return spelled.take(codes).reset_index(drop=True)


def _looks_encoded(labels: dict[str, str]) -> bool:
    """Whether the codes count the labels in alphabetical order, as Stata's `encode` does."""
    ordered = [labels.get(str(code + 1)) for code in range(len(labels))]
    return len(labels) > 5 and ordered == sorted(labels.values())
