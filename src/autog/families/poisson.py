"""A count: the truncated auto-Poisson model."""

import math
import numbers
from dataclasses import dataclass, replace

import numpy as np
import scipy

from autog.arrays import Floats, Floats32
from autog.errors import ConfigError, DataError
from autog.families import laws
from autog.families.base import (
    LOGISTIC_SD,
    Family,
    Moments,
    ObservedColumn,
    Values,
    Variable,
    Words,
    option,
)
from autog.families.counts import CappedCount, count_values
from autog.limits import MAX_COUNT


@dataclass(frozen=True)
class Poisson(CappedCount, Family):
    """A count, for `families`: P(y) ∝ (E e^η)^y / y! for y from 0 to `cap`.

    Without a cap, positive dependence has no joint law. With exposures E, the weights of the
    neighbors' counts are divided by √(E_i E_j). Effects are in expected counts. For an outcome,
    `NegativeBinomial` usually serves better.

    Args:
        cap: the largest possible count. By default a round number a quarter or more above the data.
        exposure: for an outcome, the column of person-time or expected counts.

    Example:
        >>> Poisson(exposure="births")
        Poisson(cap=None, exposure='births')
    """

    cap: int | None = option("The largest value of a count. Chosen from the data if unset.", ge=1)
    exposure: str | None = option("The column with a count's person-time or expected count.")

    name = "poisson"
    words = Words(
        kind="count",
        link="log rate",
        mean="expected count",
        difference="count difference",
        ratio="ratio of expected counts",
        model="a truncated auto-Poisson model",
        coefficient="rate ratio",
        details={"cap": " with a cap of {:,}", "exposure": ", with the log of {} as an offset"},
        notes="Rate ratios are those of the count before its truncation at the cap.",
        sizes="exposures",
        sizes_note="With an exposure, neighbors’ counts are also scaled to rates.",
    )
    law = laws.POISSON
    holds = "counts"
    scales = ("difference", "risk_ratio", "rate")
    can_tip = True

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, values = column.name, count_values(column, self)
        largest = int(values.max())
        family = self._capped(name, _default_cap(largest) if self.cap is None else self.cap)
        if family.numerical_cap < largest:
            raise DataError(
                f"The cap of {name!r} is {self.cap}, below its largest count, {largest}. Raise the "
                "cap."
            )
        spread = float(values.std()) or 1.0
        return Variable(name, family, (name,), (values.mean(),), spread), {name: values}

    def without_data(self, name: str) -> Variable:
        if self.cap is None:
            return super().without_data(name)
        return Variable(name, self._capped(name, self.cap), (name,), (1.0,))

    def _capped(self, name: str, cap: object) -> "Poisson":
        if not isinstance(cap, numbers.Integral) or not 1 <= int(cap) <= MAX_COUNT:
            raise ConfigError(
                f"The cap of {name!r} must be a whole number from 1 to {MAX_COUNT:,}, not {cap!r}. "
                "Model larger counts as negative binomial, or as Gaussian."
            )
        return replace(self, cap=int(cap))

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        rate, cap = np.exp(eta), self.numerical_cap
        log_partition = rate + np.log(scipy.special.pdtr(cap, rate))
        at_cap = np.exp(cap * eta - scipy.special.gammaln(cap + 1) - log_partition)
        mean = rate * (1 - at_cap)
        variance = mean - (cap - mean) * rate * at_cap
        return Moments(log_partition[:, 0], mean, variance[:, :, None])

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        rate, (_, mean, covariance) = np.exp(eta), self.moments(eta, sizes)
        variance = covariance[:, :, 0]
        third = variance * (1 + rate - mean) - (self.numerical_cap - mean) * (rate - variance)
        return np.asarray(third * weights[:, :, 0])

    def first_guess(self, variable: Variable, mean: float, sizes: Floats | None) -> list[float]:
        return [math.log((mean + 0.01) / (1 if sizes is None else sizes.mean()))]

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        return min(LOGISTIC_SD, float(observed.mean() ** -0.5))

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        upper[...] = self.numerical_cap
        return variable.scale

    def narrow_starts(self, phase: Floats32, lower: Floats32, upper: Floats32) -> None:
        np.minimum(upper, np.floor(1.25 * phase) + 1, out=upper)

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        rate, cap = np.exp(eta), self.numerical_cap
        below = rng.random(eta.shape) * scipy.special.pdtr(cap, rate)
        return np.asarray(np.minimum(np.ceil(scipy.special.pdtrik(below, rate)), cap))


def _default_cap(largest: int) -> int:
    """A round number, because a report prints it and must not give away one person's count."""
    roomy = 1.25 * largest + 1
    decade = 10 ** math.floor(math.log10(roomy))
    return int(
        next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= max(roomy, 3))
    )
