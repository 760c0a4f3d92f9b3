"""Each variable's conditional law, as an exponential family.

A variable with K natural parameters has `eta` and sufficient statistics of shape (units, K).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats


class Moments(NamedTuple):
    log_partition: Floats  # (units,)
    mean: Floats  # (units, K)
    covariance: Floats  # (units, K, K)


class Family(ABC):
    name: ClassVar[str]

    @property
    def support(self) -> tuple[float, float]:
        """The least and the most that a column of this family can be."""
        return -np.inf, np.inf

    def statistics(self, columns: Sequence[Floats]) -> Floats:
        return np.column_stack(columns)

    @abstractmethod
    def moments(self, eta: Floats) -> Moments: ...

    @abstractmethod
    def skewness(self, eta: Floats, weights: Floats) -> Floats:
        """Σ_kl κ_klm weights_kl for each m, with κ the third cumulants. Firth's penalty uses it."""


@dataclass(frozen=True)
class Categorical(Family):
    """One indicator for each level but the first."""

    name: ClassVar[str] = "categorical"
    levels: tuple[object, ...]

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def moments(self, eta: Floats) -> Moments:
        top = np.maximum(eta.max(axis=1), 0)
        odds = np.exp(eta - top[:, None])
        total = np.exp(-top) + odds.sum(axis=1)
        chance = odds / total[:, None]
        covariance = chance[:, :, None] * (np.eye(eta.shape[1]) - chance[:, None, :])
        return Moments(top + np.log(total), chance, covariance)

    def skewness(self, eta: Floats, weights: Floats) -> Floats:
        chance = self.moments(eta).mean
        spread = np.einsum("nkk->nk", weights) - 2 * np.einsum("nkl,nl->nk", weights, chance)
        return np.asarray(chance * (spread - (chance * spread).sum(axis=1, keepdims=True)))


@dataclass(frozen=True)
class Binary(Categorical):
    name: ClassVar[str] = "binary"


@dataclass(frozen=True)
class Gaussian(Family):
    """Natural parameters h and precision: the mean is `center` + h / precision.

    The center only keeps the arithmetic well conditioned for values such as birth years.
    """

    name: ClassVar[str] = "gaussian"
    center: float

    def statistics(self, columns: Sequence[Floats]) -> Floats:
        centered = columns[0] - self.center
        return np.column_stack([centered, -(centered**2) / 2])

    def moments(self, eta: Floats) -> Moments:
        variance = 1 / eta[:, 1]
        mean = eta[:, 0] * variance
        covariance = np.empty((len(eta), 2, 2))
        covariance[:, 0, 0] = variance
        covariance[:, 0, 1] = covariance[:, 1, 0] = -mean * variance
        covariance[:, 1, 1] = mean**2 * variance + variance**2 / 2
        return Moments(
            (mean * eta[:, 0] + np.log(variance)) / 2,
            np.column_stack([mean, -(mean**2 + variance) / 2]),
            covariance,
        )

    def skewness(self, eta: Floats, weights: Floats) -> Floats:
        variance = 1 / eta[:, 1]
        mean = eta[:, 0] * variance
        k112, k122 = -(variance**2), 2 * mean * variance**2
        k222 = -3 * (mean * variance) ** 2 - variance**3
        w11, w12, w22 = weights[:, 0, 0], weights[:, 0, 1], weights[:, 1, 1]
        return np.column_stack(
            [2 * k112 * w12 + k122 * w22, k112 * w11 + 2 * k122 * w12 + k222 * w22]
        )


@dataclass(frozen=True)
class TruncatedPoisson(Family):
    """Poisson, renormalized over 0..cap: without a cap, positive dependence has no joint law."""

    name: ClassVar[str] = "poisson"
    cap: int

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, float(self.cap)

    def moments(self, eta: Floats) -> Moments:
        rate = np.exp(eta)
        log_partition = rate + np.log(special.pdtr(self.cap, rate))
        at_cap = np.exp(self.cap * eta - special.gammaln(self.cap + 1) - log_partition)
        mean = rate * (1 - at_cap)
        variance = mean - (self.cap - mean) * rate * at_cap
        return Moments(log_partition[:, 0], mean, variance[:, :, None])

    def skewness(self, eta: Floats, weights: Floats) -> Floats:
        rate = np.exp(eta)
        _, mean, covariance = self.moments(eta)
        variance = covariance[:, :, 0]
        third = variance * (1 + rate - mean) - (self.cap - mean) * (rate - variance)
        return np.asarray(third * weights[:, :, 0])
