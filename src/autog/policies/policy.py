"""`Policy`, as users make one, and `Assignment`, which is a policy on one network."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.errors import ConfigError
from autog.levels import level_name
from autog.policies import doses, rules
from autog.policies.rules import Candidates, Draw, Rule


class Assignment(NamedTuple):
    """Each unit's chance of treatment, and a `draw` unless units are treated independently.

    Attributes:
        share: the expected share of the eligible who are treated, or a dose rule's amount.
        arms: the chance of each arm but the first, (arms − 1, units). They add up to `chance`.
        dose: each unit's, if the treatment is one. To be treated is then to get this dose, and
            not the reference's.
        in_force: over time, the units in whose wave a treated person has the treatment. By default
            it is all of them.
    """

    label: str
    rule: Rule
    chance: Floats
    share: float
    draw: Draw | None
    arms: Floats
    dose: Floats | None = None
    in_force: Mask | None = None

    @property
    def reach(self) -> Floats:
        """Each unit's chance of having the treatment."""
        return self.chance if self.in_force is None else self.chance * self.in_force

    def is_same(self, other: "Assignment") -> bool:
        if self.dose is not None and other.dose is not None:
            return np.array_equal(self.dose, other.dose)
        are_independent = self.draw is None and other.draw is None
        are_alike = np.array_equal(self.arms, other.arms) and np.array_equal(
            self.reach, other.reach
        )
        return are_alike and (are_independent or self.rule == other.rule)

    def sample(self, rng: np.random.Generator) -> Floats:
        """One assignment, as the treatment's columns: (columns, units)."""
        if self.dose is not None:
            return self.dose[None]
        uniform = rng.random(len(self.chance)) if self.draw is None or len(self.arms) > 1 else 0.5
        if self.draw is not None:
            uniform = np.where(self.draw(rng, 1)[0], uniform * self.chance, 1)
        arms = np.diff(uniform < self.arms.cumsum(axis=0), axis=0, prepend=False)
        return (arms & (self.reach > 0)).astype(float)


@dataclass(frozen=True)
class Policy:
    """A way to allocate the treatment. Make one with a class method; `name` labels its rows.

    Example:
        >>> Policy.top(0.1, name="hubs")
        Policy(name='hubs')
    """

    name: str
    chooser: Rule = field(repr=False)

    @classmethod
    def _of(cls, rule: Rule, name: str | None) -> "Policy":
        return cls(name or rule.label, rule)

    @classmethod
    def bernoulli(cls, probability: float, *, name: str = "bernoulli") -> "Policy":
        """Treat each unit independently, with one probability."""
        return cls._of(rules.Bernoulli(_share("An allocation", probability)), name)

    @classmethod
    def mix(cls, shares: Mapping[Any, float], *, name: str | None = None) -> "Policy":
        """Give each unit an arm independently, with these probabilities. The rest get the first.

        Every other policy divides those whom it treats equally among the arms but the first.

        Example:
            >>> Policy.mix({"letter": 0.3, "visit": 0.2})
            Policy(name='30% letter, 20% visit')
        """
        if not isinstance(shares, Mapping) or not shares:
            raise ConfigError("A mix needs a probability for some arms, as in {'letter': 0.3}.")
        pairs = [(level_name(arm), _share(f"The share of {arm!r}", p)) for arm, p in shares.items()]
        if (total := sum(share for _, share in pairs)) > 1 + 1e-9:
            raise ConfigError(f"The shares of a mix add up to {total:g}. They can be at most 1.")
        return cls._of(rules.Mix(tuple(pairs)), name)

    @classmethod
    def shift(
        cls,
        by: float | None = None,
        *,
        times: float | None = None,
        limits: Iterable[float | None] = (None, None),
        name: str | None = None,
    ) -> "Policy":
        """Add `by` to each unit's observed dose, or multiply it by `times`.

        No dose is moved past its `limits`, which are the least and the most; either may be None.

        Example:
            >>> Policy.shift(-10, limits=(0, None)), Policy.shift(times=0.9)
            (Policy(name='shift'), Policy(name='multiple'))
        """
        if (by is None) == (times is None):
            raise ConfigError("A shift needs either an amount to add, or `times`.")
        kind, amount = (doses.Shift, by) if times is None else (doses.Multiple, times)
        return cls._of(kind(_number("A shift", amount), _limits(limits)), name)

    @classmethod
    def dose(cls, amount: float, *, name: str | None = None) -> "Policy":
        """Give each unit this dose."""
        return cls._of(doses.SameDose(_number("A dose", amount)), name)

    @classmethod
    def probabilities(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat each unit independently, with the probability in `column`."""
        return cls._of(rules.Probabilities(column), name)

    @classmethod
    def fixed(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat the units that the 0/1 `column` marks, or give each the arm or dose there."""
        return cls._of(rules.Fixed(column), name)

    @classmethod
    def observed(cls, *, name: str = "observed") -> "Policy":
        """Treat the units that were treated."""
        return cls._of(rules.AsObserved(), name)

    @classmethod
    def exactly(cls, count: int, *, name: str | None = None) -> "Policy":
        """Treat `count` units, chosen at random."""
        if not isinstance(count, numbers.Integral) or count < 0:
            raise ConfigError(f"The number to treat must be a whole number, 0 or more: {count!r}.")
        return cls._of(rules.Exactly(int(count)), name)

    @classmethod
    def top(cls, share: float, by: str = "degree()", *, name: str | None = None) -> "Policy":
        """Treat the `share` with the highest `by`. Units tied at the cutoff have equal chances."""
        return cls._of(rules.Top(by, _share("The share to treat", share)), name)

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
            listed = levels if pd.api.types.is_list_like(levels) else [levels]
            return cls._of(rules.AmongLevels(column, tuple(map(level_name, listed))), name)
        low, high = -np.inf if at_least is None else at_least, np.inf if below is None else below
        return cls._of(rules.InRange(column, low, high), name)

    @classmethod
    def two_stage(
        cls, clusters: str, chosen: float, within: float, *, name: str | None = None
    ) -> "Policy":
        """Choose each cluster with chance `chosen`, then its units with chance `within`."""
        chosen = _share("The share of clusters chosen", chosen)
        within = _share("The share treated within a cluster", within)
        return cls._of(rules.TwoStage(clusters, chosen, within), name)


def assign(allocation: Policy | float, candidates: Candidates) -> Assignment:
    """Only the eligible are treated. For a dose, a number is a shift and the others keep theirs."""
    usual = Policy.shift if candidates.has_dose else Policy.bernoulli
    policy = allocation if isinstance(allocation, Policy) else usual(allocation)
    rule, eligible = policy.chooser, candidates.eligible
    if candidates.has_dose:
        dose = rule.dose(candidates)
        if not eligible.all():
            dose = np.where(eligible, dose, candidates.numbers(candidates.treatment))
        chance, amount = eligible.astype(float), rule.allocation(dose[eligible])
        return Assignment(policy.name, rule, chance, amount, None, chance[None], dose)
    wanted = rule.arm_chances(candidates) if candidates.arms else rule.chance(candidates)
    arms = np.atleast_2d(np.where(eligible, wanted, 0).astype(float))
    chance = np.minimum(arms.sum(axis=0), 1)
    share, draw = round(float(chance[eligible].mean()), 12), rule.joint_draw(candidates)
    return Assignment(policy.name, rule, chance, share, draw if 0 < share < 1 else None, arms)


def _number(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ConfigError(f"{what} must be a number, not {value!r}.")
    return float(value)


def _limits(limits: Any) -> tuple[float, float]:
    if not pd.api.types.is_list_like(limits) or len(ends := list(limits)) != 2:
        raise ConfigError(f"limits must be the least and the most dose, not {limits!r}.")
    low, high = (
        sign * np.inf if end in (None, sign * np.inf) else _number("A limit of a dose", end)
        for sign, end in zip((-1, 1), ends, strict=True)
    )
    if low >= high:
        raise ConfigError(f"limits must give the least dose first, not {limits!r}.")
    return low, high


def _share(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise ConfigError(f"{what} must be a number from 0 to 1, not {value!r}.")
    return float(value)
