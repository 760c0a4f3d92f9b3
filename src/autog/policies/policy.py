"""Ways to allocate the treatment. A new policy needs only a method here."""

import numbers
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.errors import ConfigError, DataError, suggest
from autog.model.variables import (
    complete_column,
    flag_column,
    level_codes,
    level_name,
    numeric_column,
)

Draw = Callable[[np.random.Generator, int], Mask]
"""Draws that many assignments: (copies, units)."""


class Candidates(NamedTuple):
    """What a policy may read, in the network's order of units."""

    table: pd.DataFrame
    degree: Ints
    treatment: str
    eligible: Mask


class Assignment(NamedTuple):
    """A policy on one network: each unit's chance, and a `draw` unless units are independent."""

    label: str
    chance: Floats
    share: float
    draw: Draw | None = None
    scheme: Hashable = None  # equal for two draws that give the same assignments

    def is_same(self, other: "Assignment") -> bool:
        return self.scheme == other.scheme and np.array_equal(self.chance, other.chance)


_Rule = Callable[[Candidates], tuple[Any, Draw | None]]


@dataclass(frozen=True)
class Policy:
    """A way to allocate the treatment. Make one with a class method; `name` labels its rows."""

    name: str
    _rule: _Rule = field(repr=False, compare=False)
    _chooses_by: str | None = field(default=None, repr=False)
    _copies: str | None = field(default=None, repr=False)
    _scheme: Hashable = field(default=None, repr=False)

    @classmethod
    def bernoulli(cls, probability: float, *, name: str = "bernoulli") -> "Policy":
        """Treat each unit independently, with one probability."""
        _check_share("An allocation", probability)
        return cls(name, lambda _: (probability, None))

    @classmethod
    def probabilities(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat each unit independently, with the probability in `column`."""

        def rule(candidates: Candidates) -> tuple[Floats, None]:
            chance = numeric_column(candidates.table, column)
            if ((chance < 0) | (chance > 1)).any():
                raise DataError(f"Column {column!r} must hold probabilities, from 0 to 1.")
            return chance, None

        return cls(name or f"probabilities in {column}", rule, _copies=column)

    @classmethod
    def fixed(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat the units that the 0/1 `column` marks."""
        label = name or f"fixed by {column}"
        return cls(label, lambda c: (flag_column(c.table, column), None), _copies=column)

    @classmethod
    def observed(cls, *, name: str = "observed") -> "Policy":
        """Treat the units that were treated."""
        return cls(name, lambda c: (flag_column(c.table, c.treatment), None), _copies="")

    @classmethod
    def exactly(cls, count: int, *, name: str | None = None) -> "Policy":
        """Treat `count` units, chosen at random."""
        if not isinstance(count, numbers.Integral) or count < 0:
            raise ConfigError(f"The number to treat must be a whole number, 0 or more: {count!r}.")

        def rule(candidates: Candidates) -> tuple[float, Draw]:
            pool = np.flatnonzero(candidates.eligible)
            if count > len(pool):
                raise ConfigError(f"Cannot treat {count} units: only {len(pool)} can be treated.")

            def draw(rng: np.random.Generator, copies: int) -> Mask:
                treated = np.zeros((copies, len(candidates.eligible)), bool)
                one = np.arange(len(pool)) < count
                treated[:, pool] = rng.permuted(np.tile(one, (copies, 1)), axis=1)
                return treated

            return count / len(pool), draw

        return cls(name or f"exactly {count}", rule, _scheme=count)

    @classmethod
    def top(cls, share: float, by: str = "degree()", *, name: str | None = None) -> "Policy":
        """Treat the `share` with the highest `by`. Units tied at the cutoff have equal chances."""
        _check_share("The share to treat", share)

        def rule(candidates: Candidates) -> tuple[Floats, None]:
            score = _numbers(candidates, by)
            ordered = np.sort(score[candidates.eligible])
            above = len(ordered) - np.searchsorted(ordered, score, side="right")
            tied = len(ordered) - np.searchsorted(ordered, score, side="left") - above
            places_left = round(share * len(ordered), 9) - above
            return np.clip(places_left / np.maximum(tied, 1), 0, 1), None

        return cls(name or f"top {share * 100:g}% by {by}", rule, _chooses_by=by)

    @classmethod
    def rule(
        cls,
        column: str,
        *,
        at_least: float | None = None,
        below: float | None = None,
        levels: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> "Policy":
        """Treat the units whose `column` (or "degree()") is in a range, or among `levels`."""
        if (levels is None) == (at_least is None and below is None):
            raise ConfigError(f"A rule on {column!r} needs either levels, or at_least or below.")
        if levels is not None:
            wanted = [
                level_name(v) for v in (levels if pd.api.types.is_list_like(levels) else [levels])
            ]
            label = name or f"{column} in {', '.join(wanted)}"
            return cls(label, lambda c: (_among(c.table, column, wanted), None), _chooses_by=column)
        low, high = -np.inf if at_least is None else at_least, np.inf if below is None else below

        def in_range(candidates: Candidates) -> tuple[Mask, None]:
            score = _numbers(candidates, column)
            return (low <= score) & (score < high), None

        limits = [f"{w} {v:g}" for w, v in (("at least", low), ("below", high)) if np.isfinite(v)]
        return cls(name or f"{column} {' and '.join(limits)}", in_range, _chooses_by=column)

    @classmethod
    def two_stage(
        cls, clusters: str, chosen: float, within: float, *, name: str | None = None
    ) -> "Policy":
        """Choose each cluster with chance `chosen`, then its units with chance `within`."""
        _check_share("The share of clusters chosen", chosen)
        _check_share("The share treated within a cluster", within)

        def rule(candidates: Candidates) -> tuple[float, Draw]:
            cluster, levels = level_codes(complete_column(candidates.table, clusters).astype(str))

            def draw(rng: np.random.Generator, copies: int) -> Mask:
                in_chosen = (rng.random((copies, len(levels))) < chosen)[:, cluster]
                return in_chosen & (rng.random(in_chosen.shape) < within) & candidates.eligible

            return chosen * within, draw

        label = name or f"{within * 100:g}% within {chosen * 100:g}% of {clusters}"
        return cls(label, rule, _scheme=(clusters, chosen, within))


def as_policy(allocation: Any) -> Policy:
    return allocation if isinstance(allocation, Policy) else Policy.bernoulli(allocation)


def assign(policy: Policy, candidates: Candidates) -> Assignment:
    """Only the eligible are treated, and `share` is the expected share of them."""
    chance, draw = policy._rule(candidates)
    chance = np.where(candidates.eligible, chance, 0).astype(float)
    share = round(float(chance[candidates.eligible].mean()), 12)
    if share in (0, 1):
        return Assignment(policy.name, chance, share)
    return Assignment(policy.name, chance, share, draw, policy._scheme)


def columns_read(policy: Policy, covariates: Iterable[str]) -> set[str]:
    """The columns that tie the policy to the covariates as they were observed.

    A column that a rule chooses by may well be derived from covariates, so it always counts.
    """
    chosen_by = {policy._chooses_by} - {"degree()"}
    return {name for name in chosen_by | ({policy._copies} & set(covariates)) if name is not None}


def is_fixed_in_advance(policy: Policy) -> bool:
    """Whether the policy gives each unit a chance of its own, for reasons that it does not tell."""
    return policy._copies is not None


def _check_share(what: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise ConfigError(f"{what} must be a number from 0 to 1, not {value!r}.")


def _numbers(candidates: Candidates, column: str) -> Floats:
    if column == "degree()":
        return candidates.degree.astype(float)
    return numeric_column(candidates.table, column)


def _among(table: pd.DataFrame, column: str, wanted: list[str]) -> Mask:
    codes, levels = level_codes(complete_column(table, column))
    found = [level_name(level) for level in levels]
    for level in wanted:
        if level not in found:
            raise DataError(f"Column {column!r} has no level {level!r}. {suggest(level, found)}")
    return np.asarray(np.isin(found, wanted)[codes])
