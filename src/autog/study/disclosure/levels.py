"""The levels that go by another name in public, and those whose estimates are withheld."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from string import ascii_uppercase

import numpy as np
import pandas as pd

from autog.study.disclosure.sample import ModelSample, is_yes_no
from autog.study.readers.numbers import number_text, to_number
from autog.study.readers.table import fold

NOT_SHOWN = "(not shown)"
AN_ID, RARE = "an id", "rare"
_ESTIMATES = ["estimate", "std_error", "ci_low", "ci_high", "df", "missing_information"]
_COUNT = re.compile(r"(?<![\w.,])(\d+) (?=values|rows|people|units)")
_CODE = re.compile(r"(?=[\w-]*\d)(?=[\w-]*[^\W\d])\w+(?:-\w+)*")  # letters and digits, as in P7076


class Disclosure:
    """A level has the same public name in every model.

    key: `column`, `level`, `public_name` and `reason`, for each level that is renamed.
    """

    def __init__(self, samples: Iterable[ModelSample], min_cell: int) -> None:
        self.min_cell = min_cell
        self.samples = {sample.units.model: sample for sample in samples}
        levels: dict[str, dict[str, str | None]] = {}
        for sample in self.samples.values():
            for name in sample.columns:
                known = levels.setdefault(name, {})
                for level, reason in self._reasons(sample, name).items():
                    known[level] = known.get(level) or reason
        self.key = pd.DataFrame(
            [
                (name, level, f"unnamed {_letters(place)}", known[level])
                for name, known in levels.items()
                for place, level in enumerate(filter(known.get, known))
            ],
            columns=["column", "level", "public_name", "reason"],
        )
        self._names = {(row[0], row[1]): row[2] for row in self.key.to_numpy()}
        self._by_spelling = {(name, spelling(lv)): to for (name, lv), to in self._names.items()}
        self._levels = levels

    def level(self, column: str, level: str) -> str:
        """The public name of a level as the data spell it."""
        return self._names.get((column, level), level)

    def written_level(self, column: str, text: str) -> str:
        """The public name of a level as a config spells it."""
        return self._by_spelling.get((column, spelling(text)), text)

    def text(self, text: str) -> str:
        """With the public names in `site[a]`, `site=a` and `site = a, b`."""
        for column, (mention, level) in self._renamed.items():
            for match in reversed(list(mention.finditer(text))):
                parts = level.split(match[1])
                parts[1::2] = [self.level(column, part) for part in parts[1::2]]
                text = text[: match.start(1)] + "".join(parts) + text[match.end(1) :]
        return text

    def message(self, text: str) -> str:
        """A warning, with the public names, no stray id and no small count."""

        def count(match: re.Match[str]) -> str:
            if not 0 < int(match[1]) < self.min_cell:
                return match[0]
            return f"{'fewer' if match.start() else 'Fewer'} than {self.min_cell:,} "

        return _COUNT.sub(count, self.without_ids(self.text(text)))

    def without_ids(self, text: str) -> str:
        sample = next(iter(self.samples.values()))
        words = set(_CODE.findall(text)) - set(sample.units.units.columns)
        ids = set(sample.roster.ids[sample.roster.ids.isin(words)]) if words else set()
        return _CODE.sub(lambda word: NOT_SHOWN if word[0] in ids else word[0], text)

    def coefficients(self, table: pd.DataFrame) -> pd.DataFrame:
        """A rare level's terms are left blank, and its own equation is left out."""
        blank, own = np.zeros((2, len(table)), bool)
        for name in self.samples:
            rows = (table["model"] == name).to_numpy()
            if pattern := self.rare_terms(name):
                blank |= rows & _matches(table["term"], pattern)
                own |= rows & _matches(table["variable"], pattern)
        numbers = {c: table[c].mask(blank) for c in table.columns.intersection(_ESTIMATES)}
        return self.table(table.assign(**numbers)[~own])

    def effects(self, table: pd.DataFrame, model: str | None = None) -> pd.DataFrame:
        """Without the rows of a small subgroup. `model` is for a table that names none."""
        small = np.zeros(len(table), bool)
        for name in [model] if model else self.samples:
            if labels := "|".join(map(re.escape, self.small_subgroups(name))):
                rows = _matches(table["subgroup"], rf"(^| vs )({labels})($| vs )")
                small |= rows if model else rows & (table["model"] == name).to_numpy()
        if "arm" in table:
            treatments = {sample.model.treatment for sample in self.samples.values()}
            arms = {level: new for (name, level), new in self._names.items() if name in treatments}
            table = table.assign(arm=table["arm"].replace(arms))
        return self.table(self.without_shares(table[~small]))

    def without_shares(self, table: pd.DataFrame) -> pd.DataFrame:
        """Blanks the share that a policy treats, where it would give a small count."""
        policies = self.telling_policies
        shares = {"allocation": "policy", "versus_allocation": "versus"}
        return table.assign(
            **{s: table[s].mask(table[p].isin(policies)) for s, p in shares.items() if p in table}
        )

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the public names in every column of text."""
        if not self._names:
            return table
        renamed = table.copy()
        for name in table.select_dtypes(exclude=["number", "bool"]):
            texts = [cell for cell in table[name].unique() if isinstance(cell, str)]
            changes = {old: new for old in texts if (new := self.text(old)) != old}
            if changes:
                renamed[name] = table[name].map(changes).fillna(table[name])
        return renamed

    def rare_terms(self, model: str) -> str:
        """A pattern for the terms that rest on too few people. It is empty if there are none."""
        sample, patterns = self.samples[model], []
        for name in sample.columns.keys() & {*sample.model.covariates, *sample.model.context}:
            kept, fitted = sample.counts(name), sample.counts(name, sample.fitted())
            small = (self._is_small(kept) | self._is_small(fitted))[kept > 0]
            start = rf"(^|[:(]){re.escape(name)}"
            if small.iloc[0]:
                # Every other level is compared with the reference, and the intercept is its own.
                patterns += [rf"{start}($|[\[:),])", "^Intercept$"]
            elif small.any():
                levels = "|".join(map(re.escape, small.index[small]))
                patterns.append(rf"{start}(\[({levels})\]|$|[:),])")
        return "|".join(patterns)

    def small_subgroups(self, model: str) -> list[str]:
        sample = self.samples[model]
        return [
            f"{name}={level}"
            for name in sample.study.subgroups
            for among in sample.averaged()
            for level, small in self._is_small(sample.counts(name, among)).items()
            if small
        ]

    @cached_property
    def telling_policies(self) -> list[str]:
        """Those that treat or spare only a few, or choose by a column that has a rare level."""
        return [
            name
            for sample in self.samples.values()
            for name, policy in sample.study.stated_policies.items()
            if self._is_small(sample.policy_counts(policy)).any()
        ]

    def unnamed_sources(self, model: str) -> Iterator[tuple[str, str]]:
        """The column and `spelling` of each id or rare value that `keep` or a recoding reads."""
        sample = self.samples[model]
        for name, column in sample.sources.items():
            counts = column.value_counts(sort=False)
            if not is_yes_no(column):
                levels = [*sample.roster.id_levels(column), *counts.index[self._is_small(counts)]]
                yield from ((name, spelling(level)) for level in levels)

    def _reasons(self, sample: ModelSample, name: str) -> dict[str, str | None]:
        """Why each level is renamed, if it is."""
        column = sample.columns[name]
        reasons = dict.fromkeys(column.cat.categories)
        if is_yes_no(column):
            return reasons
        rare = self._is_small(sample.counts(name)) | self._is_small(column.value_counts(sort=False))
        reasons |= dict.fromkeys(rare.index[rare], RARE)
        return reasons | dict.fromkeys(sample.roster.id_levels(column), AN_ID)

    def _is_small(self, counts: pd.Series) -> pd.Series:
        return (counts > 0) & (counts < self.min_cell)

    @cached_property
    def _renamed(self) -> dict[str, tuple[re.Pattern[str], re.Pattern[str]]]:
        """For each column with a renamed level, patterns for a mention and for one level."""
        patterns = {}
        for name in self.key["column"].unique():
            longest_first = sorted(self._levels[name], key=len, reverse=True)
            level = rf"(?:{'|'.join(map(re.escape, longest_first))})(?!\w|\.\d)"
            mention = rf"(?<!\w)(?i:{re.escape(name)})(?:\[| ?= ?)({level}(?:, {level})*)"
            patterns[name] = re.compile(mention), re.compile(f"({level})")
        return patterns


def spelling(text: str) -> str:
    """Equal for the ways in which a config may write one value."""
    number = to_number(text)
    return fold(text) if number is None else number_text(number)


def _matches(texts: pd.Series, pattern: str) -> np.ndarray:
    return texts.isin(list(filter(re.compile(pattern).search, texts.unique()))).to_numpy()


def _letters(place: int) -> str:
    """A to Z, then AA: a number could be taken for an id."""
    rest, last = divmod(place, len(ascii_uppercase))
    return (_letters(rest - 1) if rest else "") + ascii_uppercase[last]
