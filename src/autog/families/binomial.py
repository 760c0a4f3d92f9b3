"""Events out of a number of trials: the auto-binomial model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from autog.arrays import Floats, Floats32, Ints
from autog.caveats import Caveat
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
from autog.families.counts import count_values
from autog.limits import MAX_COUNT

_RARE, _MANY_TRIALS = 0.02, 100


@dataclass(frozen=True)
class Binomial(Family):
    """An outcome that counts events out of n trials, for `families`: P(y) ∝ C(n, y) e^(ηy).

    The weights of the neighbors' events are divided by √(n_i n_j), so that with equal trials
    `neighbors(y)` is a log odds ratio for their proportion of events. Effects are on the risk in
    one trial, y / n, and each unit counts equally.

    Args:
        trials: the column of each unit's number of trials.

    Example:
        >>> Binomial(trials="births")
        Binomial(trials='births')
    """

    trials: str | None = option("The column with a binomial outcome's number of trials.")

    name = "binomial"
    words = Words(
        kind="binomial",
        link="log odds",
        mean="risk",
        difference="risk difference",
        ratio="risk ratio",
        model="an auto-binomial model",
        coefficient="odds ratio",
        fewest_decimals=3,
        details={"trials": ", with {} as the number of trials"},
        effects_note="A risk is the chance of an event in one trial. Each risk counts equally, "
        "whatever its number of trials.",
        sizes="numbers of trials",
        sizes_note="Neighbors’ events are also scaled by their trials, to proportions.",
        tolerance_unit="times twice the standard deviation of the observed proportions",
    )
    law = laws.TABLE
    holds = "counts"
    scales = ("difference", "risk_ratio", "odds_ratio")
    is_proportion = can_tip = True

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, events = column.name, count_values(column, self)
        trials = count_values(column.beside(self.size_column), self)
        self._check_trials(trials)
        if excess := int((events > trials).sum()):
            raise DataError(
                f"For {excess} units, {name!r} is more than its trials {self.trials!r}. Correct "
                "them, or declare a code for a missing value."
            )
        risk = float(events.sum() / trials.sum())
        # A rare event's effects are small, so the tolerance is relative to what the shares vary by.
        scale = min(1.0, 2 * float((events / trials).std())) or 1.0
        return Variable(name, self, (name,), (risk,), scale), {name: events}

    def decode(self, columns: list[Floats]) -> Ints:
        return columns[0].astype(int)

    def without_data(self, name: str) -> Variable:
        return Variable(name, self, (name,), (0.5,))

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def size_column(self) -> str:
        if self.trials is None:
            raise ConfigError(
                "A binomial outcome needs its column of trials: `trials` in a config, or "
                "autog.Binomial(trials=...)."
            )
        return self.trials

    def size_warnings(self, variable: Variable, sizes: Floats) -> Iterator[Caveat]:
        self._check_trials(sizes)
        if (
            min(variable.typical[0], 1 - variable.typical[0]) < _RARE
            and sizes.mean() > _MANY_TRIALS
        ):
            yield Caveat(
                "rare_event",
                "Nearly every trial of {name!r} ends the same way. Even slight dependence then "
                "gives a binomial a second phase, in which they all end the other way. Its "
                "effects can be slow to compute and of no use.",
                "Model the rare event as a negative_binomial count, with {trials!r} as its "
                "exposure.",
                name=variable.name,
                trials=self.trials,
            )

    def _check_trials(self, trials: Floats) -> None:
        if not 1 <= trials.min() <= trials.max() <= MAX_COUNT or (trials % 1).any():
            raise DataError(
                f"The trials {self.trials!r} must be from 1 to {MAX_COUNT:,}, in whole numbers, "
                "for every unit. Drop the units with none."
            )

    def largest(self, sizes: Floats | None) -> Floats:
        assert sizes is not None
        return sizes

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        trials, risk = self.largest(sizes)[:, None], scipy.special.expit(eta)
        variance = trials * risk * scipy.special.expit(-eta)
        return Moments((trials * np.logaddexp(0, eta))[:, 0], trials * risk, variance[:, :, None])

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        variance = self.moments(eta, sizes).covariance
        return np.asarray((variance * weights)[:, :, 0] * -np.tanh(eta / 2))

    def first_guess(self, variable: Variable, mean: float, sizes: Floats | None) -> list[float]:
        return [math.log((mean + 0.01) / (self.largest(sizes).mean() - mean + 0.01))]

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        """Of the empirical log odds, at the mean number of trials."""
        return min(LOGISTIC_SD, float((observed.mean() * (1 - variable.typical[0])) ** -0.5))

    def log_steps(self, extra: Floats, largest: int) -> Floats:
        """C(n, y + 1) / C(n, y) is (n − y) / (y + 1)."""
        logs = np.log(np.arange(1, largest + 1))
        return np.broadcast_to(np.stack([-logs, logs])[:, :, None], (2, largest, len(extra)))

    def typical_values(self, variable: Variable, sizes: Floats | None) -> Floats:
        return np.outer(variable.typical, self.largest(sizes))

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        upper[...] = self.largest(sizes)[:, None]
        return variable.scale * float(self.largest(sizes).mean())

    def narrow_starts(self, phase: Floats32, lower: Floats32, upper: Floats32) -> None:
        reach = np.floor(np.minimum(phase, upper - phase) / 4) + 1
        np.maximum(lower, phase - reach, out=lower)
        np.minimum(upper, phase + reach, out=upper)

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        trials = self.largest(sizes).astype(int)[:, None]
        return np.asarray(rng.binomial(trials, scipy.special.expit(eta)), float)
