"""A yes/no variable: the auto-logistic model."""

from dataclasses import dataclass

import numpy as np

from autog.arrays import Floats
from autog.errors import DataError
from autog.families import laws
from autog.families.base import Moments, ObservedColumn, Values, Variable, Words
from autog.families.categorical import Categorical
from autog.levels import yes_no_levels


@dataclass(frozen=True)
class Binary(Categorical):
    """Its equation is the log odds of yes. A covariate may have any two levels."""

    name = "binary"
    words = Words(
        kind="binary",
        link="log odds",
        mean="risk",
        difference="risk difference",
        ratio="risk ratio",
        model="an auto-logistic model",
        coefficient="odds ratio",
        fewest_decimals=3,
        tolerance_unit="",
    )
    law = laws.BERNOULLI
    holds = "two values"
    scales = ("difference", "risk_ratio", "odds_ratio")
    suits_context = False
    takes_groups = True

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        codes, found = column.levels()
        if (no_yes := yes_no_levels(found)) is not None:
            codes = np.array([no_yes.index(level) for level in found])[codes]
            return self._indicators(column.name, codes, list(no_yes), [column.name])
        if role == "covariate" and len(found) > 2:
            raise DataError(
                f"Column {column.name!r} has {len(found)} values, so it cannot be binary."
            )
        return super().encode(column, role)

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        odds = np.exp(-np.abs(eta))  # of the rarer value
        common = 1 / (1 + odds)
        rare = odds * common
        log_partition = np.maximum(eta, 0) - np.log(common)
        chance = np.where(eta > 0, common, rare)
        variance = rare * common
        if sizes is not None:  # Those are fractions of a trial.
            log_partition, chance, variance = (
                sizes[:, None] * x for x in (log_partition, chance, variance)
            )
        return Moments(log_partition[:, 0], chance, variance[:, :, None])

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        return super().skewness(
            eta, None, weights if sizes is None else weights * sizes[:, None, None]
        )

    def without_data(self, name: str) -> Variable:
        return Variable(name, Binary((0, 1)), (name,), (0.5,))
