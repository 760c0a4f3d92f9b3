"""A count that may be overdispersed, with dependence that needs no cap."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from autog.arrays import Floats, Floats32
from autog.errors import ConfigError, DataError
from autog.families import laws
from autog.families.base import (
    LOGISTIC_SD,
    Family,
    Means,
    Moments,
    ObservedColumn,
    Rungs,
    Scores,
    Values,
    Variable,
    Words,
    option,
)
from autog.families.count_law import CountLaw, rising, slope_of_count
from autog.families.counts import CappedCount, count_values
from autog.families.ladder import ladder
from autog.limits import MAX_COUNT

DISPERSION, ZERO_WEIGHT = "dispersion", "zero weight"
_LEAST_CAP, _HEADROOM = 10_000, 20
_NEARLY_POISSON = 1e-10  # The sampler reads 1 / α.
_STEP = 1e-6  # of a standard deviation of the score, for a derivative


@dataclass(frozen=True)
class NegativeBinomial(CappedCount, Family):
    """A count outcome, for `families`. Without dependence, its variance is μ + αμ².

    Each tie adds −θ w_ij √(E_i E_j) (√(y_i / E_i) − √(y_j / E_j))² / 2 to the log probability. That
    draws neighbors' rates together, and never lets counts feed on each other without limit.
    Effects are in expected counts, and with an exposure also in rates.

    Args:
        exposure: the column of E: person-time, population or expected counts.
        zeros: whether a count of 0 gets a weight of its own.
        cap: where sums over the counts stop. By default it is so far above the data that no
            result feels it.

    Example:
        >>> NegativeBinomial(exposure="births")
        NegativeBinomial(exposure='births', zeros=None, cap=None)
    """

    exposure: str | None = option("The column with a count's person-time or expected count.")
    zeros: bool | None = option("Whether a negative binomial has a weight of its own on zero.")
    cap: int | None = option("The largest value of a count. Chosen from the data if unset.", ge=1)

    name = "negative_binomial"
    words = Words(
        kind="count",
        link="log rate",
        mean="expected count",
        difference="count difference",
        ratio="ratio of expected counts",
        model="a negative binomial auto-model",
        coefficient="rate ratio",
        details={
            "exposure": ", with the log of {} as an offset",
            "zeros": ", with a weight of its own on zero",
        },
        notes="Rate ratios are those of a count before its neighbors’ draw it toward them. The "
        "dependence says how strongly they do, and is no ratio. A dispersion of 0 is Poisson’s.",
        sizes="exposures",
        dependence="Each tie penalized the squared difference between the square roots of its two "
        "rates, which draws neighbors’ rates together and needs no cap on the counts.",
    )
    law = laws.LADDER
    holds = "counts"
    scales = ("difference", "risk_ratio", "rate")
    roles = ("outcome",)
    usual_scales = ("rate",)
    is_curved = True

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, values = column.name, count_values(column, self)
        if (largest := values.max()) > min(MAX_COUNT, self.cap or MAX_COUNT):
            raise DataError(
                f"Column {name!r} has counts above {min(MAX_COUNT, self.cap or MAX_COUNT):,}. "
                + ("Raise its cap." if largest <= MAX_COUNT else "Model its logarithm as Gaussian.")
            )
        if self.zeros and values.all():
            raise DataError(f"No count of {name!r} is 0, so zero has no weight. Remove `zeros`.")
        roomy = 10 ** math.ceil(math.log10(max(_LEAST_CAP, _HEADROOM * largest)))
        family, spread = replace(self, cap=self.cap or roomy), float(values.std()) or 1.0
        return Variable(name, family, (name,), (float(values.mean()),), spread), {name: values}

    def without_data(self, name: str) -> Variable:
        return Variable(name, replace(self, cap=self.cap or MAX_COUNT), (name,), (1.0,))

    @property
    def extra_parameters(self) -> Mapping[str, float]:
        return {DISPERSION: 0.0} | ({ZERO_WEIGHT: -np.inf} if self.zeros else {})

    def felt(self, values: Floats) -> Floats:
        return np.sqrt(values)

    def from_felt(self, felt: Floats) -> Floats:
        return np.round(felt**2)

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        log_total, mean, covariance = CountLaw(eta, self.numerical_cap).moments()
        return Moments(log_total, mean[:, :1], covariance[:, :1, :1])

    def means(self, eta: Floats, sizes: Floats | None) -> Means:
        _, mean, covariance = CountLaw(eta, self.numerical_cap).moments()
        return Means(mean[:, 0], mean[:, 1], covariance[:, 0, 1], covariance[:, 1, 1])

    def scores(self, eta: Floats, statistics: Floats, sizes: Floats | None) -> Scores:
        law = CountLaw(eta, self.numerical_cap)
        log_weights, observed = law.log_weights(statistics[:, 0])
        log_total, mean, covariance = law.moments()
        # How the coefficient of each statistic moves with each η.
        chain = np.zeros((len(eta), 5, 4))
        chain[:, [0, 2, 3], 0] = np.column_stack(law.slope[1:])
        chain[:, [1, 3, 4], [1, 2, 3]] = 1
        chain = chain[:, : eta.shape[1]]
        return Scores(
            float((log_weights - log_total).sum()),
            (chain @ (observed - mean)[:, :, None])[:, :, 0],
            chain @ covariance @ chain.swapaxes(1, 2),
        )

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        def information(at: Floats) -> Floats:
            return self.scores(at, np.zeros((len(eta), 1)), sizes).information

        here = information(eta)
        steps = _STEP / np.sqrt(np.einsum("nkk->nk", here).max(axis=0))
        changes = [(information(eta + step) - here) / step.sum() for step in np.diag(steps)]
        return np.asarray(np.einsum("mnkl,nkl->nm", np.array(changes), weights))

    def natural_of(self, eta: Floats) -> Floats:
        return slope_of_count(eta[:, 0], eta[:, 2], float(eta[0, 3])).value

    def first_guess(self, variable: Variable, mean: float, sizes: Floats | None) -> list[float]:
        return [math.log((mean + 0.01) / (1 if sizes is None else sizes.mean())), 0, 0, 0.2]

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        return min(LOGISTIC_SD, math.sqrt(1 / observed.mean() + extra[0]))

    def check_extra_parameters(self, name: str, given: Mapping[str, float]) -> None:
        if given.get(DISPERSION, -1) < 0:
            raise ConfigError(f"params must give {name!r} a {DISPERSION!r} of 0 or more.")

    def rungs(self, extra: Floats, stiffness: float, spacing: float) -> Rungs:
        """They reach twice the cap, for the run that sees whether it matters."""
        dispersions = np.maximum(extra[:, 0], _NEARLY_POISSON)
        rungs = ladder(2 * self.numerical_cap, dispersions.min(), stiffness, spacing)
        distinct, lane = np.unique(dispersions, return_inverse=True)
        logs = np.array([rising(rungs.counts, a)[0] - rungs.counts * np.log(a) for a in distinct])
        zero = extra[:, 1] if self.zeros else np.zeros(len(extra))
        return Rungs(rungs, (logs[lane] + np.log(rungs.widths)).T, 1 / dispersions, zero)

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        (mean,), typical = variable.typical, self.typical_values(variable, sizes)
        upper[...] = np.sqrt(typical[0] * (1 + 3 * variable.scale / mean) + 4)[:, None]
        return variable.scale / (2 * math.sqrt(mean + 1))

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        whole = np.hstack([eta, np.tile(extra, (len(eta), 1))])
        return CountLaw(whole, self.numerical_cap).draw(rng)[:, None]
