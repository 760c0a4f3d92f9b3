"""An outcome on a scale of ordered levels: the adjacent-category logit."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from autog.arrays import Floats, Floats32
from autog.descriptions import Json
from autog.errors import DataError
from autog.families import laws
from autog.families.base import (
    LOGISTIC_SD,
    Family,
    Moments,
    ObservedColumn,
    Values,
    Variable,
    Words,
)
from autog.levels import level_name
from autog.limits import MAX_ORDINAL_LEVELS


@dataclass(frozen=True)
class Ordinal(Family):
    """P(y) ∝ exp(α_y + ηy) for the levels y = 0, 1, ..., with α_0 = α_1 = 0.

    Whole numbers are their own scores. Other levels are scored 0, 1, 2 and so on.
    """

    levels: tuple[Any, ...] = ()

    name = "ordinal"
    words = Words(
        kind="ordinal",
        link="log odds of the next level",
        mean="mean score",
        difference="mean score difference",
        model="an adjacent-category auto-logistic model",
        coefficient="odds ratio",
        notes="Each odds ratio is that of any level against the one below it.",
    )
    law = laws.TABLE
    holds = "ordered levels"
    scales = ("difference", "at_least")
    roles = ("outcome",)
    usual_scales = ("at_least",)

    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        name, (codes, levels) = column.name, column.levels()
        if not 2 <= len(levels) <= MAX_ORDINAL_LEVELS:
            raise DataError(
                f"The ordinal {name!r} has {len(levels)} levels, and needs 2 to "
                f"{MAX_ORDINAL_LEVELS}. Merge levels, or model a long scale as Gaussian."
            )
        if not (column.has_meant_order or _are_scores(levels)):
            shown = ", ".join(map(level_name, levels))
            raise DataError(
                f"The ordinal {name!r} holds {shown}, which are not whole numbers in a row. Make "
                "any code for an unknown answer missing, or list its levels from the lowest: "
                "`levels` in a config, or a pandas Categorical with ordered=True."
            )
        scores = codes.astype(float)
        variable = Variable(
            name, Ordinal(tuple(levels)), (name,), (scores.mean(),), float(scores.std()) or 1.0
        )
        return variable, {name: scores}

    def decode(self, columns: list[Floats]) -> Any:
        import pandas as pd

        codes = columns[0].astype(int)
        if _are_scores(self.levels):
            return codes + int(self.origin)
        return pd.Categorical.from_codes(codes, pd.Index(self.levels), ordered=True)

    def describe(self) -> Json:
        return super().describe() | {"levels": [level_name(level) for level in self.levels]}

    @property
    def extra_parameters(self) -> Mapping[str, float]:
        return {f"level[{name}]": -np.inf for name in self.upper_levels[1:]}

    @property
    def upper_levels(self) -> list[str]:
        return [level_name(level) for level in self.levels[1:]]

    @property
    def origin(self) -> float:
        return float(self.levels[0]) if _are_scores(self.levels) else 0.0

    @property
    def support(self) -> tuple[float, float]:
        return self.origin, self.origin + len(self.levels) - 1

    def largest(self, sizes: Floats | None) -> float:
        return len(self.levels) - 1

    def unseen_value(self, values: Floats) -> str | None:
        counts = np.bincount(values.astype(int), minlength=len(self.levels))
        return None if counts.all() else level_name(self.levels[counts.argmin()])

    def statistics(self, columns: list[Floats]) -> Floats:
        return np.column_stack([columns[0], columns[0][:, None] == np.arange(2, len(self.levels))])

    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        every = self._every_level
        logs = eta @ every.T
        peak = logs.max(axis=1, keepdims=True)
        chance = np.exp(logs - peak)
        total = chance.sum(axis=1, keepdims=True)
        chance /= total
        mean = chance @ every
        squares = np.tensordot(chance, every[:, :, None] * every[:, None, :], 1)
        covariance = squares - mean[:, :, None] * mean[:, None, :]
        return Moments((peak + np.log(total))[:, 0], mean, covariance)

    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        chance = scipy.special.softmax(eta @ self._every_level.T, axis=1)
        centered = self._every_level - (chance @ self._every_level)[:, None, :]
        spread = (centered @ weights * centered).sum(axis=2)
        return np.asarray(np.einsum("nv,nvm->nm", chance * spread, centered))

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        return min(LOGISTIC_SD, 1 / variable.scale)

    def log_steps(self, extra: Floats, largest: int) -> Floats:
        steps = np.diff(np.vstack([np.zeros((2, len(extra))), extra.T]), axis=0)
        return np.stack([steps, np.zeros_like(steps)])

    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        upper[...] = self.largest(sizes)
        return variable.scale

    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        logs = eta * np.arange(len(self.levels)) + [0, 0, *extra]
        return np.asarray((logs + rng.gumbel(size=logs.shape)).argmax(axis=1)[:, None], float)

    @property
    def _every_level(self) -> Floats:
        return self.statistics([np.arange(len(self.levels), dtype=float)])


def _are_scores(levels: Any) -> bool:
    if not levels or not all(isinstance(level, numbers.Real) for level in levels):
        return False
    return bool(levels[0] % 1 == 0 and (np.diff(np.array(levels, float)) == 1).all())
