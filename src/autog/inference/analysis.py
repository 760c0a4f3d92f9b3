"""`Analysis`: an estimator's effects, with how they were computed and what casts doubt on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.caveats import Caveat, merged
from autog.descriptions import Diagnostics, DrawCounts
from autog.errors import ConfigError
from autog.inference.estimates import Estimates
from autog.specs import EffectOptions, check_choice, refuse_if_imputed
from autog.specs.effects import Interval

_TOTALED = (*DrawCounts.__annotations__, "replicates", "draw_replicates", "surrogate_draws")


@dataclass(frozen=True)
class Analysis:
    """Made by `Fit.analyze`. Any table or interval follows from it at once.

    Attributes:
        warnings: what casts doubt on the result.
        diagnostics: how it was computed.
    """

    warnings: tuple[Caveat, ...]
    diagnostics: Diagnostics
    effects: Estimates = field(repr=False)
    between_policies: Callable[[], Estimates] = field(repr=False)  # late, since pairs are many

    def table(self, interval: str = "quantile", level: float = 0.95) -> pd.DataFrame:
        """The effects, with "quantile", "wald" or "simultaneous" intervals.

        Returns:
            A row for each policy, subgroup, scale and estimand.

        Example:
            >>> fit.analyze(0.5, draws=50).table("wald")["estimand"].tolist()
            ['mean', 'direct', 'spillover', 'total', 'overall']
        """
        refuse_if_imputed(self.effects.missing_information is not None, interval)
        if interval == "simultaneous" and self.effects.std_error is not None:
            raise ConfigError(
                "This estimator has no draws to make a band of. Use 'wald' intervals."
            )
        return self._table(self.effects, interval, level)

    def comparisons(self, level: float = 0.95) -> pd.DataFrame:
        """β(α) − β(α′): the difference in `mean` between every two policies.

        Returns:
            A row for each pair, with a quantile interval; or with Rubin's, after imputation.

        Example:
            >>> fit.analyze([0.2, 0.6], draws=50).comparisons()["versus_allocation"].tolist()
            [0.2]
        """
        return self._table(self.between_policies(), "quantile", level).drop(columns="interval")

    def draws(self) -> Floats:
        """The effects at each usable parameter draw.

        `diagnostics` counts those that a surrogate predicted. `exact_draws=True` simulates all.

        Returns:
            An array of (draws, rows of `table`).

        Example:
            >>> fit.analyze(0.5, draws=50).draws().shape
            (50, 5)
        """
        effects = self.effects
        refuse_if_imputed(effects.missing_information is not None, "effect draws")
        return (
            np.zeros((0, len(effects.labels)))
            if effects.draws is None
            else effects.shown(effects.draws)
        )

    def _table(self, estimates: Estimates, interval: str, level: float) -> pd.DataFrame:
        check_choice("interval", interval, get_args(Interval))
        table = estimates.table(interval, EffectOptions.from_python({"level": level}).level)
        table.attrs.update(warnings=list(self.warnings), diagnostics=dict(self.diagnostics))
        return table


class PooledAnalysis(Analysis):
    """The same after imputation. Counts in `diagnostics` are totals, the rest the worst."""

    def table(self, interval: str = "wald", level: float = 0.95) -> pd.DataFrame:
        return super().table(interval, level)


def pooled(analyses: Sequence[Analysis]) -> Analysis:
    """From each imputed data set's. Complete data stay as they are."""
    if len(analyses) == 1:
        return analyses[0]
    rules: dict[str, Callable[..., Any]] = {"settled": all} | dict.fromkeys(_TOTALED, sum)
    each = pd.DataFrame([one.diagnostics for one in analyses]).to_dict("list")
    return PooledAnalysis(
        tuple(merged([one.warnings for one in analyses])),
        cast(Diagnostics, {key: rules.get(key, max)(values) for key, values in each.items()}),
        Estimates.pooled([one.effects for one in analyses]),
        partial(_pooled_comparisons, analyses),
    )


def _pooled_comparisons(analyses: Sequence[Analysis]) -> Estimates:
    return Estimates.pooled([one.between_policies() for one in analyses])
