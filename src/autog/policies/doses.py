"""The rules by which a policy sets a dose, one type each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from autog.arrays import Floats
from autog.errors import ConfigError
from autog.policies.rules import Candidates, Rule
from autog.terms.syntax import Marker


@dataclass(frozen=True)
class DoseRule(Rule, ABC):
    """A dose is kept within its `limits`, but is never moved the wrong way to meet them."""

    amount: float
    limits: tuple[float, float] = (-np.inf, np.inf)
    is_fixed_in_advance = True

    @abstractmethod
    def _moved(self, observed: Floats) -> Floats: ...

    def dose(self, candidates: Candidates) -> Floats:
        observed, (low, high) = candidates.numbers(candidates.treatment), self.limits
        return np.clip(self._moved(observed), np.minimum(low, observed), np.maximum(high, observed))

    def allocation(self, doses: Floats) -> float:
        return self.amount

    def chance(self, candidates: Candidates) -> float:
        raise ConfigError(
            f"The policy {self.label!r} sets a dose, and {candidates.treatment!r} is not one. "
            "Declare an amount 'gaussian' in families, or choose another policy."
        )

    def _but(self) -> str:
        limits = dict(zip(("below", "above"), self.limits, strict=True))
        kept = [f"{side} {limit:g}" for side, limit in limits.items() if np.isfinite(limit)]
        return f", but not to {' or '.join(kept)}" if kept else ""


class Shift(DoseRule):
    @property
    def label(self) -> str:
        return "shift"

    def words(self, name: Marker) -> str:
        way = "raised" if self.amount >= 0 else "lowered"
        return f"with their own doses {way} by {abs(self.amount):g}{self._but()}"

    def _moved(self, observed: Floats) -> Floats:
        return observed + self.amount


class Multiple(DoseRule):
    @property
    def label(self) -> str:
        return "multiple"

    def words(self, name: Marker) -> str:
        return f"with {self.amount:g} times their own doses{self._but()}"

    def _moved(self, observed: Floats) -> Floats:
        return observed * self.amount


class SameDose(DoseRule):
    is_fixed_in_advance = False

    @property
    def label(self) -> str:
        return "dose"

    def words(self, name: Marker) -> str:
        return f"with a dose of {self.amount:g}"

    def _moved(self, observed: Floats) -> Floats:
        return np.full(len(observed), self.amount)
