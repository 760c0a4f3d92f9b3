"""What cleaning hands to the later stages.

The DataFrames hold ids and are private. Summaries and warnings are JSON-able. They name levels,
which may be ids or rare, so a report prints them by way of `autog.study.disclosure`.
"""

from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from autog.arrays import Ints
from autog.ids import positions
from autog.study.config import ID, NAMED_TOTAL


class Step(TypedDict):
    """One line of a flow of exclusions. A row counts under the first reason that applies."""

    reason: str
    excluded: int
    remaining: int


CrossCell = TypedDict("CrossCell", {"from": str, "to": str, "count": int})


class CrossTabulation(TypedDict):
    """How a recoded column came from its sources, over everyone in the people table."""

    column: str
    sources: list[str]
    cells: list[CrossCell]  # nonzero counts only


class ColumnSummary(TypedDict):
    """How a column of the cleaned table was understood."""

    role: str  # outcome, treatment, covariate, context, clusters, at risk, eligibility, ...
    family: str  # a key of `FAMILIES`
    coding: str  # in words, such as "1 = positive, 0 = negative"
    missing: int  # among everyone in the people table


class UnitsSummary(TypedDict):
    read: int
    kept: int
    flow: list[Step]
    crosstabs: list[CrossTabulation]
    variables: dict[str, ColumnSummary]
    reading: NotRequired[list[str]]  # sentences for the methods, on how the files were read
    notes: NotRequired[list[str]]  # in public results: what was renamed or withheld


class Nominations(TypedDict):
    """Whom the kept people named. Naming someone twice counts once."""

    total: int  # surveyed or not
    analyzed: int  # those that name another kept person
    at_cap: int | None  # people who named as many as the model's `nomination_cap`


class TiesSummary(TypedDict):
    rule: str  # either or both
    reports: int  # rows, nominations or nonzero cells, over all sources
    flow: list[Step]  # from `reports` down to `ties`; steps that exclude nothing are listed too
    ties: int
    one_sided: int  # pairs of kept people that only one of the two reported
    lost_to_missing: int  # ties cut because a partner misses a used variable
    share_lost: float  # of the ties that there would be with no value missing
    isolates: int
    degrees: list[int]  # degrees[d] people have d ties
    weights: str | None  # the weight column in use
    nominations: Nominations | None  # if the model has a `direction` or a `nomination_cap`
    types: dict[str, int]  # ties by type, if the model has `tie_types`; a tie may have several
    notes: list[str]  # sentences for the methods, such as how a matrix was made symmetric


@dataclass(frozen=True)
class CleanedUnits:
    """The people of one model.

    `units` is sorted by its text column `id`, and misses only values that the model imputes.
    Yes/no columns are 0/1, other numbers are integers or floats, and categorical columns are
    Categoricals of text with the reference first. `excluded` has the same columns, with missing
    values. `reasons` has `id`, `reason` and `missing` (false for someone who failed `units.keep`),
    row for row with it. `sources` has, by id, the columns whose values `units.keep` or a recoding
    lists, as Categoricals.
    """

    model: str
    units: pd.DataFrame
    excluded: pd.DataFrame
    reasons: pd.DataFrame
    summary: UnitsSummary
    warnings: tuple[str, ...]
    sources: pd.DataFrame | None = None


@dataclass(frozen=True)
class CleanedTies:
    """The ties among one model's people.

    `ties` has each tie once, sorted, in the text columns `source` < `target`, and then the model's
    `tie_weights` column if it has one. `stable_set` has the user's own set in the column `id`, less
    the people whom the model leaves out; it is None when the config names no such file.

    `reports` is for a model with a `direction` or `tie_types`. It is like `ties`, with a row for
    each direction (`source` named `target`) or type of a tie. `named` is for `share_of: named`, and
    has each kept person's `id` and number of people named.
    """

    ties: pd.DataFrame
    stable_set: pd.DataFrame | None
    summary: TiesSummary
    warnings: tuple[str, ...]
    reports: pd.DataFrame | None = None
    named: pd.DataFrame | None = None

    def degrees(self, ids: pd.Series) -> Ints:
        """The number of ties of each of `ids`, which must hold everyone who has one."""
        ends = pd.concat([self.ties["source"], self.ties["target"]])
        return np.bincount(positions(ends, ids), minlength=len(ids))

    def model_tables(self, units: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The units and the ties as `NetworkModel` takes them, given the cleaned `units`."""
        if self.named is not None:
            units = units.join(self.named.set_index(ID)[NAMED_TOTAL], on=ID)
        return units, self.ties if self.reports is None else self.reports
