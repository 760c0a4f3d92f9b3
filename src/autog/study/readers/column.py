"""One column's values, understood as numbers, levels, yes/no or dates."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.hints import quoted
from autog.ids import TEXT
from autog.levels import YES_NO
from autog.study.readers.amounts import unit_of
from autog.study.readers.codes import suspected_codes
from autog.study.readers.dates import LAST_SHORT_YEAR, TIME_OF_DAY, parse_dates
from autog.study.readers.labels import labeled_as, lists_codes, shown_numbers
from autog.study.readers.numbers import number_text, to_amount, to_number
from autog.study.readers.table import RawTable, fold, listing

_HIDDEN_CAUSES = ("wording_rows", "guessed_encoding")  # warnings that can explain an error
_MOST_CODES = 5  # a column with more numbers holds amounts


@dataclass(frozen=True)
class RawColumn:
    """`values` are floats or a Categorical of text, row for row with `table`.

    `labels` names some or all of the values, as Stata, SPSS and SAS do. `declared` says that the
    config or the file listed the levels, so they are levels even if they look like numbers.
    `derived` says that the config made the column. `left_out` is a mask of the rows that `keep`
    leaves out: they decide nothing, and a value there that does not fit counts as missing.
    """

    name: str
    table: RawTable
    values: pd.Series
    labels: dict[Any, str] = field(default_factory=dict)
    declared: bool = False
    derived: bool = False
    left_out: np.ndarray | None = None

    @property
    def counted(self) -> np.ndarray:
        return np.ones(len(self.values), bool) if self.left_out is None else ~self.left_out

    def whole(self) -> "RawColumn":
        """The column with every row counted."""
        return dataclasses.replace(self, left_out=None)

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.values.dtype, pd.CategoricalDtype)

    @property
    def missing(self) -> np.ndarray:
        return self.values.isna().to_numpy()

    def suspicious_rows(self) -> np.ndarray:
        """Those that may hold a code for a missing value, though nobody declared it."""
        if self.table.missing_codes(self.name) == []:
            return np.zeros(len(self.values), bool)
        names = self.labels if self.is_numeric else {v: self.text(v) for v in self.distinct()}
        codes = suspected_codes(names, self.distinct() if self.is_numeric else [])
        return self.values.isin(codes).to_numpy() & self.counted

    def warn_of_codes(self) -> None:
        if count := self.suspicious_rows().sum():
            # The value itself stays out, since it may be one person's real age.
            self.table.warn(
                Caveat(
                    "undeclared_codes",
                    "In the column {name}, {count:,} values look like a code for a missing value "
                    '(such as 99, -9 or "refused") but were used as they are.',
                    "Declare the code under `missing`, or give the column an empty list there if "
                    "the values are real.",
                    name=self.name,
                    count=count,
                )
            )

    def distinct(self) -> list[Any]:
        """The values that occur in the counted rows, in order."""
        values = self.values[self.counted]
        if self.is_numeric:
            return np.sort(values.dropna().unique()).tolist()
        codes = np.sort(values.cat.codes.unique())
        return self.values.cat.categories[codes[codes >= 0]].tolist()

    def text(self, value: Any) -> str:
        return self.labels.get(value) or (number_text(value) if self.is_numeric else value)

    def error(self, problem: str, rows: np.ndarray | None = None) -> DataError:
        """An error about this column, or about the rows that the mask `rows` picks."""
        where = "" if rows is None else f", row {listing(self.table.rows[rows])}"
        causes = [w for w in self.table.warnings if w.code in _HIDDEN_CAUSES]
        return DataError(
            " ".join([f"{self.table.path}, column {self.name!r}{where}: {problem}", *causes])
        )

    def matches(self, texts: Sequence[str], among: Sequence[str] = ()) -> np.ndarray:
        """Which rows hold one of the values that a config writes as `texts`, by code or label.

        A text that is one value's label and another's code means the label, unless the whole
        list that it comes from, `among`, must be codes.
        """
        are_codes = lists_codes(self.labels, among or texts)
        values = []
        for text in texts:
            by_label, by_code = labeled_as(self.labels, text), self._coded_as(text)
            if by_label and not are_codes and self.values.isin({*by_code} - {*by_label}).any():
                self.warn_of_labels("label")
            values += by_code if are_codes or not by_label else by_label
        return self.values.isin(values).to_numpy()

    def _coded_as(self, text: str) -> list[Any]:
        if self.is_numeric:
            number = to_amount(text, self.table.options.decimal)
            return [] if number is None else [number]
        key, number = fold(text), to_number(text)
        return [
            level
            for level in self.values.cat.categories
            if fold(level) == key or (number is not None and to_number(level) == number)
        ]

    def warn_of_labels(self, chosen: Literal["label", "code"]) -> None:
        self.table.warn(
            Caveat(
                "labels_or_codes",
                "The labels of {name} give other numbers than its stored codes. The {chosen}s "
                "were used.",
                "Check that you meant those, or save the column without labels.",
                name=self.name,
                chosen=chosen,
            )
        )

    def without(self, rows: np.ndarray) -> "RawColumn":
        values = self.values.mask(rows)
        if not self.is_numeric:
            values = values.cat.remove_unused_categories()
        return dataclasses.replace(self, values=values)

    def is_fully_labeled(self) -> bool:
        return bool(self.labels) and all(value in self.labels for value in self.distinct())

    def levels(self) -> pd.Series:
        """The values as a Categorical of text, by label where there is one."""
        values = self.whole().distinct()
        codes, texts = pd.Index(map(self.text, values), dtype=TEXT).factorize()
        position = pd.Index(values).get_indexer(self.values)
        return pd.Series(pd.Categorical.from_codes(np.append(codes, -1)[position], texts))

    def yes_no(self) -> dict[Any, float] | None:
        """1 or 0 for each value, if they are all plainly yes or no. Labels outrank codes."""
        values = self.distinct() or self.whole().distinct()
        if len(values) > len(YES_NO):
            return None
        for spell in (self.text, number_text if self.is_numeric else str):
            if all(spell(value).casefold() in YES_NO for value in values):
                words = {value: spell(value).casefold() for value in self.whole().distinct()}
                return {value: YES_NO[word] for value, word in words.items() if word in YES_NO}
        return None

    def flags(self, purpose: str) -> pd.Series:
        """1, 0 or NaN for each row. `purpose` says who needs that, for the error."""
        if (meanings := self.yes_no()) is None:
            found = [self.text(value) for value in self.distinct()]
            raise self.error(
                f"{purpose} must be 0/1 or yes/no, but it holds {listing(found)}. "
                + " ".join(self._ways_to_yes_no())
            )
        return self.values.map(meanings).astype(float)

    def _ways_to_yes_no(self) -> Iterator[str]:
        """Only the user knows which value counts, or where to cut, so those are left blank."""
        key, suspect = quoted(self.name), self.suspicious_rows()
        rest = self.without(suspect)
        is_measurement = self.is_numeric and not rest.is_fully_labeled()
        kinds = rest.distinct()
        is_continuous = (
            is_measurement
            and len(kinds) > 2
            and (len(kinds) > _MOST_CODES or any(value % 1 for value in kinds))
        )
        if suspect.any() and len(kinds) > 1 and not (self.derived or is_continuous):
            codes = self.without(~suspect).distinct()
            texts = [number_text(code) if self.is_numeric else code for code in codes]
            listed = ", ".join(map(quoted, [*(self.table.missing_codes(self.name) or []), *texts]))
            yield (
                f"If {listing(texts)} means a missing value, put "
                f"`missing: {{{key}: [{listed}]}}` under `units`."
            )
            if rest.yes_no() is not None:
                return
        elif not is_continuous:
            yield "Declare any code for a missing value under `missing`."
        if not is_continuous:
            others = ", negative: [...]" if len(kinds) > 2 else ""
            yield (
                "Say what counts as 1, by filling in "
                f"`columns: {{{key}: {{positive: [...]{others}}}}}`."
            )
        if is_measurement and len(kinds) > 2:
            yield (
                "If it is an amount, give the value from which it counts as 1, by filling in "
                f"`columns: {{{key}: {{cut: [...]}}}}`."
            )

    def numbers(self) -> pd.Series:
        """The numbers that the file's author saw, which are the labels if those are numbers."""
        if self.labels and (shown := shown_numbers(self.labels, codes := self.distinct())):
            are_all_shown = shown.keys() >= set(codes)
            self.warn_of_labels("label" if are_all_shown else "code")
            if are_all_shown:
                return self.values.map(shown).astype(float)
        if self.is_numeric:
            return self.values
        decimal = self.table.options.decimal
        numbers = {level: to_number(level, decimal) for level in self.values.cat.categories}
        if words := [level for level in self.distinct() if numbers[level] is None]:
            unit = unit_of(self.distinct())
            raise self.error(
                f"expected numbers but found {listing(words)}. "
                + (f"Write the numbers without {unit!r}" if unit else "Correct that")
                + ", declare it under `missing`, or list the column's `levels` under `columns` if "
                "it is categorical.",
                self.values.isin(words).to_numpy() & self.counted,
            )
        return self.values.map(numbers).astype(float)

    def days(self) -> pd.Series:
        """Dates as days since 1970."""
        levels = RawColumn(self.name, self.table, self.values).levels().cat
        codes, dates = (
            levels.categories.astype(TEXT).str.replace(TIME_OF_DAY, "", regex=True).factorize()
        )
        needed = np.zeros(len(dates), bool)
        needed[codes[levels.codes[self.counted & ~self.missing]]] = True
        try:
            days, short_years = parse_dates(list(dates), self.table.options.date_order, needed)
        except ValueError as error:
            raise self.error(str(error)) from None
        if short_years:
            self.table.warn(
                Caveat(
                    "short_years",
                    "The column {name} has two-digit years. They were read as {first} to {last}.",
                    name=self.name,
                    first=LAST_SHORT_YEAR - 99,
                    last=LAST_SHORT_YEAR,
                )
            )
        return pd.Series(np.append(days[codes], np.nan)[levels.codes])
