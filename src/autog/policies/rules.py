"""The rules by which a policy chooses whom to treat, one type each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.columns import complete_column, flag_column, level_codes, numeric_column
from autog.errors import ConfigError, DataError, suggest
from autog.levels import level_name
from autog.terms.syntax import Marker

DEGREE = "degree()"
Draw = Callable[[np.random.Generator, int], Mask]
"""Draws that many assignments: (copies, units)."""


class Candidates(NamedTuple):
    """What a rule may read, in the network's order of units."""

    table: pd.DataFrame
    degree: Ints
    treatment: str
    eligible: Mask
    arms: Sequence[str] = ()  # if there are several
    has_dose: bool = False

    def in_arms(self, column: str) -> Floats:
        """From a column of arms, an indicator for each but the first: (arms − 1, units)."""
        codes, levels = level_codes(complete_column(self.table, column))
        places = [self.arm_number(level_name(level)) for level in levels]
        return np.eye(len(self.arms))[1:, np.array(places)[codes]]

    def arm_number(self, arm: str) -> int:
        if arm not in self.arms:
            raise ConfigError(
                f"The treatment {self.treatment!r} has no arm {arm!r}. {suggest(arm, self.arms)}"
            )
        return self.arms.index(arm)

    def numbers(self, column: str) -> Floats:
        return self.degree.astype(float) if column == DEGREE else numeric_column(self.table, column)


class Rule(ABC):
    @property
    @abstractmethod
    def label(self) -> str:
        """The policy's name, unless the user gives one."""

    @abstractmethod
    def words(self, name: Marker) -> str:
        """To follow "treats people", or any other plural. `name` marks up a column's name."""

    @abstractmethod
    def chance(self, candidates: Candidates) -> Any:
        """Each unit's probability of treatment, were it eligible."""

    def arm_chances(self, candidates: Candidates) -> Any:
        """Those of each arm but the first, (arms − 1, units). By default the arms share equally."""
        count = len(candidates.arms) - 1
        return np.ones((count, len(candidates.eligible))) * self.chance(candidates) / count

    def dose(self, candidates: Candidates) -> Floats:
        """Each unit's dose, were it eligible."""
        raise ConfigError(
            f"The policy {self.label!r} chooses whom to treat, and {candidates.treatment!r} is a "
            "dose. Shift it or set it, and say whose changes with `eligible`."
        )

    def allocation(self, doses: Floats) -> float:
        """What a table shows for it, given the doses of the eligible."""
        return float(doses.mean())

    def joint_draw(self, candidates: Candidates) -> Draw | None:
        """How to draw assignments, unless units are treated independently."""
        return None

    @property
    def chooses_by(self) -> str | None:
        """The column by which it ranks or selects units. That may well derive from covariates."""
        return None

    @property
    def is_fixed_in_advance(self) -> bool:
        """Whether it gives each unit a chance of its own, for reasons that it does not tell."""
        return False


def _percent(share: float) -> str:
    return f"{round(100 * share, 4):g}%"


def _measure(column: str, name: Marker) -> str:
    return "number of ties" if column == DEGREE else name(column)


@dataclass(frozen=True)
class Bernoulli(Rule):
    probability: float

    @property
    def label(self) -> str:
        return "bernoulli"

    def words(self, name: Marker) -> str:
        return f"independently, with probability {_percent(self.probability)}"

    def chance(self, candidates: Candidates) -> float:
        return self.probability


@dataclass(frozen=True)
class AsObserved(Rule):
    is_fixed_in_advance = True

    @property
    def label(self) -> str:
        return "observed"

    def words(self, name: Marker) -> str:
        return "as they were in fact treated"

    def chance(self, candidates: Candidates) -> Mask:
        return flag_column(candidates.table, candidates.treatment)

    def arm_chances(self, candidates: Candidates) -> Floats:
        return candidates.in_arms(candidates.treatment)

    def dose(self, candidates: Candidates) -> Floats:
        return candidates.numbers(candidates.treatment)

    def allocation(self, doses: Floats) -> float:
        return 0.0  # the shift


@dataclass(frozen=True)
class Mix(Rule):
    shares: tuple[tuple[str, float], ...]

    @property
    def label(self) -> str:
        return ", ".join(f"{_percent(share)} {arm}" for arm, share in self.shares)

    def words(self, name: Marker) -> str:
        parts = (f"“{arm}” with probability {_percent(share)}" for arm, share in self.shares)
        return f"with {', '.join(parts)}, and otherwise with the first arm"

    def chance(self, candidates: Candidates) -> float:
        raise ConfigError(
            f"A mix needs a treatment with several arms, and {candidates.treatment!r} is not one. "
            "Declare it 'categorical' in families, or give a probability."
        )

    def arm_chances(self, candidates: Candidates) -> Floats:
        chances = np.zeros((len(candidates.arms), len(candidates.eligible)))
        for arm, share in self.shares:
            chances[candidates.arm_number(arm)] = share
        if (first := dict(self.shares).get(candidates.arms[0])) is not None and not np.isclose(
            rest := 1 - chances[1:, 0].sum(), first
        ):
            raise ConfigError(
                f"The first arm, {candidates.arms[0]!r}, gets the {rest:g} that the others leave, "
                f"not {first:g}. Leave it out of the mix, or make the shares add up to 1."
            )
        return chances[1:]


@dataclass(frozen=True)
class FromColumn(Rule, ABC):
    """The chances are copied from a column."""

    column: str
    is_fixed_in_advance = True


class Fixed(FromColumn):
    @property
    def label(self) -> str:
        return f"fixed by {self.column}"

    def words(self, name: Marker) -> str:
        return f"as {name(self.column)} says"

    def chance(self, candidates: Candidates) -> Mask:
        return flag_column(candidates.table, self.column)

    def arm_chances(self, candidates: Candidates) -> Floats:
        return candidates.in_arms(self.column)

    def dose(self, candidates: Candidates) -> Floats:
        return candidates.numbers(self.column)


class Probabilities(FromColumn):
    @property
    def label(self) -> str:
        return f"probabilities in {self.column}"

    def words(self, name: Marker) -> str:
        return f"with the probability in {name(self.column)}"

    def chance(self, candidates: Candidates) -> Floats:
        chance = numeric_column(candidates.table, self.column)
        if ((chance < 0) | (chance > 1)).any():
            raise DataError(f"Column {self.column!r} must hold probabilities, from 0 to 1.")
        return chance


@dataclass(frozen=True)
class Exactly(Rule):
    count: int

    @property
    def label(self) -> str:
        return f"exactly {self.count}"

    def words(self, name: Marker) -> str:
        return f"at random, exactly {self.count:,} of them"

    def chance(self, candidates: Candidates) -> float:
        if self.count > (pool := int(candidates.eligible.sum())):
            raise ConfigError(f"Cannot treat {self.count} units: only {pool} can be treated.")
        return self.count / pool

    def joint_draw(self, candidates: Candidates) -> Draw:
        return partial(self._draw, candidates.eligible)

    def _draw(self, eligible: Mask, rng: np.random.Generator, copies: int) -> Mask:
        treated, one = (
            np.zeros((copies, len(eligible)), bool),
            np.arange(eligible.sum()) < self.count,
        )
        treated[:, eligible] = rng.permuted(np.tile(one, (copies, 1)), axis=1)
        return treated


@dataclass(frozen=True)
class TwoStage(Rule):
    clusters: str
    chosen: float
    within: float

    @property
    def label(self) -> str:
        return f"{self.within * 100:g}% within {self.chosen * 100:g}% of {self.clusters}"

    def words(self, name: Marker) -> str:
        return (
            f"in two stages: it chooses each level of {name(self.clusters)} with "
            f"probability {_percent(self.chosen)}, then each member of those with probability "
            f"{_percent(self.within)}"
        )

    def chance(self, candidates: Candidates) -> float:
        return self.chosen * self.within

    def joint_draw(self, candidates: Candidates) -> Draw:
        cluster = level_codes(complete_column(candidates.table, self.clusters).astype(str))[0]
        return partial(self._draw, cluster, candidates.eligible)

    def _draw(self, cluster: Ints, eligible: Mask, rng: np.random.Generator, copies: int) -> Mask:
        in_chosen = (rng.random((copies, int(cluster.max()) + 1)) < self.chosen)[:, cluster]
        return in_chosen & (rng.random(in_chosen.shape) < self.within) & eligible


@dataclass(frozen=True)
class Selection(Rule, ABC):
    """Units are chosen by their value of a column, or by their degree."""

    column: str

    @property
    def chooses_by(self) -> str | None:
        return None if self.column == DEGREE else self.column


@dataclass(frozen=True)
class Top(Selection):
    share: float

    @property
    def label(self) -> str:
        return f"top {self.share * 100:g}% by {self.column}"

    def words(self, name: Marker) -> str:
        return f"in the top {_percent(self.share)} by {_measure(self.column, name)}"

    def chance(self, candidates: Candidates) -> Floats:
        score = candidates.numbers(self.column)
        ordered = np.sort(score[candidates.eligible])
        above = len(ordered) - np.searchsorted(ordered, score, side="right")
        tied = len(ordered) - np.searchsorted(ordered, score, side="left") - above
        places_left = round(self.share * len(ordered), 9) - above
        return np.asarray(np.clip(places_left / np.maximum(tied, 1), 0, 1))


@dataclass(frozen=True)
class InRange(Selection):
    at_least: float
    below: float

    def _limits(self, digits: int) -> str:
        limits = {"at least": self.at_least, "below": self.below}
        return " and ".join(f"{w} {v:.{digits}g}" for w, v in limits.items() if np.isfinite(v))

    @property
    def label(self) -> str:
        return f"{self.column} {self._limits(6)}"

    def words(self, name: Marker) -> str:
        return f"with {_measure(self.column, name)} {self._limits(12)}"

    def chance(self, candidates: Candidates) -> Mask:
        score = candidates.numbers(self.column)
        return (self.at_least <= score) & (score < self.below)


@dataclass(frozen=True)
class AmongLevels(Selection):
    levels: tuple[str, ...]

    @property
    def label(self) -> str:
        return f"{self.column} in {', '.join(self.levels)}"

    def words(self, name: Marker) -> str:
        return f"with {' or '.join(self.levels)} for {_measure(self.column, name)}"

    def chance(self, candidates: Candidates) -> Mask:
        table = candidates.table.assign(**{DEGREE: candidates.degree})
        codes, levels = level_codes(complete_column(table, self.column))
        found = [level_name(level) for level in levels]
        for level in set(self.levels) - set(found):
            raise DataError(
                f"Column {self.column!r} has no level {level!r}. {suggest(level, found)}"
            )
        return np.asarray(np.isin(found, self.levels)[codes])
