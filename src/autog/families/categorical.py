"""A variable with unordered levels: the multinomial logit."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from autog.arrays import Floats, Floats32, Ints
from autog.descriptions import Json
from autog.errors import DataError
from autog.families import laws
from autog.families.base import Family, Holds, Moments, ObservedColumn, Values, Variable, Words
from autog.levels import level_name, misplaced_comparison, not_yes_no, spelled_alike
from autog.limits import MAX_ARMS, MAX_LEVELS


@dataclass(frozen=True)
class Categorical(Family):
    """Each level but the first has an indicator, whose equation is its log odds against that."""

    levels: tuple[Any, ...] = ()

    name = "categorical"
    words = Words(kind="categorical", link="log odds")
    law = laws.MULTINOMIAL
    holds: ClassVar[Holds] = "levels"
    scales: ClassVar[tuple[str, ...]] = ()
    roles = ("covariate", "treatment", "outcome")
    suits_context = True

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, (codes, levels) = column.name, column.levels()
        if role == "treatment" and self.holds == "levels":
            _check_arms(name, levels, column.has_declared_levels)
            if alike := spelled_alike(levels):
                raise DataError(f"The treatment {name!r} has the arms {alike}. Spell each one way.")
        elif role != "covariate":
            raise not_yes_no(name, levels)
        if len(levels) == 1:
            raise DataError(f"Covariate {name!r} is constant. Remove it from the covariates.")
        if len(levels) > MAX_LEVELS:
            raise DataError(
                f"Covariate {name!r} has {len(levels)} levels; the limit is {MAX_LEVELS}. If it is "
                "an id, remove it; if it is a place, pass it as context; otherwise merge levels."
            )
        labels = [f"{name}[{level_name(level)}]" for level in levels[1:]]
        return self._indicators(name, codes, levels, labels)

    def _indicators(
        self, name: str, codes: Ints, levels: list[Any], labels: list[str]
    ) -> tuple[Variable, Values]:
        values = {label: (codes == code).astype(float) for code, label in enumerate(labels, 1)}
        shares = tuple(float(column.mean()) for column in values.values())
        return Variable(name, replace(self, levels=tuple(levels)), tuple(labels), shares), values

    def decode(self, columns: list[Floats]) -> Any:
        import pandas as pd

        codes = np.sum([code * column for code, column in enumerate(columns, 1)], axis=0, dtype=int)
        if self.levels == (0, 1):
            return codes
        return pd.Categorical.from_codes(codes, pd.Index(self.levels))

    def describe(self) -> Json:
        return super().describe() | {"levels": [level_name(level) for level in self.levels]}

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        top = np.maximum(eta.max(axis=1), 0)
        odds = np.exp(eta - top[:, None])
        total = np.exp(-top) + odds.sum(axis=1)
        chance = odds / total[:, None]
        covariance = chance[:, :, None] * (np.eye(eta.shape[1]) - chance[:, None, :])
        return Moments(top + np.log(total), chance, covariance)

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        chance = self.moments(eta, sizes).mean
        spread = np.einsum("nkk->nk", weights) - 2 * np.einsum("nkl,nl->nk", weights, chance)
        return np.asarray(chance * (spread - (chance * spread).sum(axis=1, keepdims=True)))

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        for k, column in enumerate(upper):  # Each copy of the network starts in another level.
            column[k :: len(upper)] = 1
        return 1.0

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        log_odds = np.column_stack([np.zeros(len(eta)), eta])
        level = (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)
        return np.asarray(np.eye(log_odds.shape[1])[level, 1:])


def _check_arms(name: str, levels: list[Any], is_order_declared: bool) -> None:
    if not 2 <= len(levels) <= MAX_ARMS:
        raise DataError(
            f"The treatment {name!r} has {len(levels)} arms, and needs 2 to {MAX_ARMS}. Merge "
            "some, or declare an amount 'gaussian'."
        )
    if not is_order_declared and (meant := misplaced_comparison(levels)):
        raise DataError(
            f"Effects compare each arm of {name!r} with the first, and in alphabetical order that "
            f"is {levels[0]!r}, not {meant!r}. List its levels with the comparison first: "
            "`levels` in a config, or a pandas Categorical."
        )
