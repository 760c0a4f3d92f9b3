"""`Policy`, as users make one, and `Assignment`, which is a policy on one network."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.errors import ConfigError
from autog.levels import level_name
from autog.policies import rules
from autog.policies.rules import Candidates, Draw, Rule


class Assignment(NamedTuple):
    """Each unit's chance of treatment, and a `draw` unless units are treated independently.

    `share` is the expected share of the eligible who are treated.
    """

    label: str
    rule: Rule
    chance: Floats
    share: float
    draw: Draw | None

    def is_same(self, other: "Assignment") -> bool:
        are_independent = self.draw is None and other.draw is None
        return np.array_equal(self.chance, other.chance) and (
            are_independent or self.rule == other.rule
        )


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
    def probabilities(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat each unit independently, with the probability in `column`."""
        return cls._of(rules.Probabilities(column), name)

    @classmethod
    def fixed(cls, column: str, *, name: str | None = None) -> "Policy":
        """Treat the units that the 0/1 `column` marks."""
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
    """Only the eligible are treated."""
    policy = allocation if isinstance(allocation, Policy) else Policy.bernoulli(allocation)
    rule = policy.chooser
    chance = np.where(candidates.eligible, rule.chance(candidates), 0).astype(float)
    share, draw = round(float(chance[candidates.eligible].mean()), 12), rule.joint_draw(candidates)
    return Assignment(policy.name, rule, chance, share, draw if 0 < share < 1 else None)


def _share(what: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise ConfigError(f"{what} must be a number from 0 to 1, not {value!r}.")
    return float(value)
