"""A measurement: the auto-Gaussian model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from autog.arrays import Floats, Floats32, Mask
from autog.errors import ConfigError, DataError, ImproperModelError
from autog.families import laws
from autog.families.base import (
    Dependence,
    Family,
    Means,
    Moments,
    ObservedColumn,
    Slots,
    Values,
    Variable,
    Words,
)

# Kernels work in single precision, which needs the spread to show in a value's first digits.
_LARGEST_MEAN_IN_SDS = 1e4
# Closer to the limit than this, effects are ten thousand times a unit's own and mean nothing.
_MARGIN = 1e-4
_EXTREME_START = 3  # standard deviations from the mean
# A proposed covariate keeps this much of its distance from its conditional mean. Fresh draws would
# take too long to reach a value that the treatment and the outcome place far out in the tail.
_PERSISTENCE = 0.6


@dataclass(frozen=True)
class Gaussian(Family):
    """The natural parameters are h and the precision, and the mean is `center` + h / precision.

    Users read its own coefficients on the scale of the mean, with the variance. A coefficient that
    two equations share stays natural. The center keeps values such as birth years well conditioned.
    """

    center: float = 0.0

    name = "gaussian"
    words = Words(
        kind="Gaussian",
        link="units of the variable",
        mean="mean",
        difference="mean difference",
        ratio="ratio of means",
        model="an auto-Gaussian model",
    )
    law = laws.NORMAL
    holds = "numbers"
    scales = ("difference",)
    roles = ("covariate", "treatment", "outcome")
    is_linear = True
    has_limited_dependence = True
    suits_context = takes_groups = True
    level_prior_sd = 25.0  # in standard deviations; such a level cannot separate

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, values = column.name, column.numbers()
        mean, spread = float(values.mean()), float(values.std())
        if np.ptp(values) == 0:
            spread = 1.0
        elif abs(mean) > _LARGEST_MEAN_IN_SDS * spread:
            raise DataError(
                f"Column {name!r} varies too little for its size (mean {mean:.6g}, standard "
                f"deviation {spread:.2g}) to be simulated accurately. Subtract a constant from it."
            )
        return Variable(name, Gaussian(mean), (name,), (mean,), spread), {name: values}

    def decode(self, columns: list[Floats]) -> Floats:
        return columns[0]

    def without_data(self, name: str) -> Variable:
        return Variable(name, self, (name,), (0.0,))

    @property
    def extra_parameters(self) -> Mapping[str, float]:
        return {"variance": 0.0}

    @property
    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf

    def statistics(self, columns: list[Floats]) -> Floats:
        centered = columns[0] - self.center
        return np.column_stack([centered, -(centered**2) / 2])

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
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

    def means(self, eta: Floats, sizes: Floats | None) -> Means:
        variance = 1 / eta[:, 1]
        mean = self.center + eta[:, 0] * variance
        return Means(mean, mean, variance, variance)

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        variance = 1 / eta[:, 1]
        mean = eta[:, 0] * variance
        k112, k122 = -(variance**2), 2 * mean * variance**2
        k222 = -3 * (mean * variance) ** 2 - variance**3
        w11, w12, w22 = weights[:, 0, 0], weights[:, 0, 1], weights[:, 1, 1]
        return np.column_stack(
            [2 * k112 * w12 + k122 * w22, k112 * w11 + 2 * k122 * w12 + k222 * w22]
        )

    def first_guess(self, variable: Variable, mean: float, sizes: Floats | None) -> list[float]:
        return [0.0, variable.scale**-2]

    def has_diverged(self, variable: Variable, extra: Floats, is_still_moving: bool) -> bool:
        """If the terms determine the variable exactly, its precision keeps doubling."""
        return bool(extra[0] * variable.scale**2 > 1e8)

    def natural_prior_sd(self, variable: Variable) -> float:
        return self.level_prior_sd / variable.scale

    def spread_misfit(self, residuals: Floats) -> Floats:
        """The skewness, since the variance is fitted."""
        return residuals**3

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        return float(extra[0] ** -0.5)

    def to_reported(self, parameters: Floats, slots: Slots) -> None:
        parameters[..., slots.extra] = 1 / parameters[..., slots.extra]
        parameters[..., slots.own] *= parameters[..., slots.extra]
        parameters[..., slots.own[0]] += self.center

    def to_natural(self, parameters: Floats, slots: Slots) -> None:
        parameters[..., slots.extra] = 1 / parameters[..., slots.extra]
        parameters[..., slots.own[0]] -= self.center
        parameters[..., slots.own] *= parameters[..., slots.extra]

    def fill_jacobian(self, jacobian: Floats, natural: Floats, slots: Slots) -> None:
        own, (precision,) = slots.own, slots.extra
        variance = 1 / natural[precision]
        jacobian[own, own] = variance
        jacobian[own, precision] = -natural[own] * variance**2
        jacobian[precision, precision] = -(variance**2)

    def bend_draws(self, shift: Floats, estimate: Floats, steps: Floats, slots: Slots) -> None:
        """Make draws normal in the mean and the log variance.

        With skewed data a normal draw of the precision comes near zero, and blows the mean up.
        """
        growth = steps[:, slots.extra] / estimate[slots.extra]
        excess = np.exp(growth) * (estimate * (1 - growth) + steps) - (estimate + steps)
        shift[:, slots.own + slots.extra] += excess[:, slots.own + slots.extra]
        # Another equation needs a shared coefficient as drawn, so the intercept takes its part.
        for number, usual_value in slots.shared.items():
            shift[:, slots.own[0]] += excess[:, number] * usual_value

    def check_extra_parameters(self, name: str, given: Mapping[str, float]) -> None:
        if "variance" not in given:
            raise ConfigError(f"params must give the Gaussian {name!r} a 'variance'.")
        if given["variance"] <= 0:
            raise ImproperModelError(f"The variance of {name!r} must be positive.")

    def has_joint_law(self, dependence: Dependence) -> Mask:
        """Whether the joint precision is positive definite.

        With T the precision within a unit and N the dependence, it is T ⊗ I − N ⊗ W. That is
        positive definite when T − λN is, at both ends λ of W's spectrum.
        """
        precision = dependence.extra[:, :, 0]
        passed = np.asarray((precision > 0).all(axis=1))
        unit = 1 / np.sqrt(np.where(precision > 0, precision, 1))
        scale = unit[:, :, None] * unit[:, None, :]
        within = np.eye(precision.shape[1]) - dependence.own * scale
        across = (dependence.neighbors + dependence.neighbors.swapaxes(1, 2)) / 2 * scale

        def holds(side: int, sharp: bool) -> Mask:
            end = dependence.weights.eigenvalue_bound(side, sharp)
            return np.asarray(np.linalg.eigvalsh(within - end * across)[:, 0] > _MARGIN)

        for side in (1, -1):
            quick = holds(side, sharp=False)
            passed &= quick if quick.all() else holds(side, sharp=True)
        return passed

    def why_no_joint_law(self, dependence: Dependence) -> str:
        if len(dependence.names) > 1:
            return super().why_no_joint_law(dependence)
        slope = (dependence.neighbors / dependence.extra).item()
        limit = 1 / dependence.weights.eigenvalue_bound(1 if slope > 0 else -1, sharp=True)
        return (
            f"The slope of neighbors({dependence.names[0]}) is {slope:.4g}, past its limit of "
            f"{limit:.4g}"
        )

    def for_sampler(self, natural: Floats, slots: Slots) -> tuple[Floats, Floats]:
        variance = 1 / natural[:, slots.extra[0]]
        of_mean = natural * variance[:, None]
        of_mean[:, slots.own[0]] += self.center
        return of_mean, variance

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        reach = _EXTREME_START * variable.scale
        lower[...], upper[...] = variable.typical[0] - reach, variable.typical[0] + reach
        return 2 * reach

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        return np.asarray(rng.normal(self.center + eta / extra[0], np.sqrt(1 / extra[0])))

    def draw_near(
        self, current: Floats, eta: Floats, extra: Floats, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        mean, variance = self.center + eta / extra[0], (1 - _PERSISTENCE**2) / extra[0]
        drawn = rng.normal(mean + _PERSISTENCE * (current - mean), np.sqrt(variance))
        return np.asarray(drawn), _PERSISTENCE
