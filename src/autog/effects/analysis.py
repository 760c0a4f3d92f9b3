"""G-computation at an estimate and its parameter draws, and the tables made from the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.effects.estimands import Contrasts, policy_contrasts
from autog.effects.query import EffectQuery
from autog.inference import intervals

_COMPARISON_LABELS = ["policy", "allocation", "versus", "versus_allocation", "same_budget"]


@dataclass(frozen=True)
class Analysis:
    """The averages behind every estimand, from which any table or interval follows at once.

    Attributes:
        warnings: doubts about the result.
        diagnostics: how it was computed.
    """

    warnings: tuple[str, ...]
    diagnostics: Mapping[str, Any]
    _question: EffectQuery = field(repr=False)
    _contrasts: Contrasts = field(repr=False)
    _replicates: Floats = field(repr=False)  # the estimate's averages in each replicate
    _distances: Floats = field(repr=False)  # each draw's averages less the estimate's
    _probing_error: Mapping[str, float] = field(repr=False)  # for each subgroup
    _start_margin: float = field(repr=False)  # how far the chains' start could move an average
    _clips_ends: bool = field(default=True, repr=False)

    def table(self, interval: str = "quantile", level: float = 0.95) -> pd.DataFrame:
        """The effects. A "simultaneous" interval holds for all the policies at once."""
        table = self._summarize(self._contrasts, self._contrasts.frame(), interval, level)
        table.insert(
            len(table.columns) - 2, "interval", interval if len(self._distances) else "none"
        )
        return table

    def draws(self) -> Floats:
        """The effects at each usable parameter draw: (draws, rows of `table`)."""
        return self._contrasts.shown(self._linked_draws(self._contrasts))

    def comparisons(self, level: float = 0.95) -> pd.DataFrame:
        """The difference in `mean` between every two policies, with a quantile interval."""
        contrasts = policy_contrasts(self._question)
        labels = contrasts.frame().reindex(columns=_COMPARISON_LABELS)
        return self._summarize(contrasts, labels, "quantile", level)

    def _limits(self, comparisons: bool = False) -> tuple[Floats, Floats]:
        return (policy_contrasts(self._question) if comparisons else self._contrasts).limits()

    def _linked_draws(self, contrasts: Contrasts) -> Floats:
        averages = self._replicates.mean(axis=0, keepdims=True)
        return contrasts.linked(contrasts.possible(averages + self._distances))

    def _summarize(
        self, contrasts: Contrasts, labels: pd.DataFrame, interval: str, level: float
    ) -> pd.DataFrame:
        intervals.check(interval, level)
        averages = self._replicates.mean(axis=0, keepdims=True)
        linked = contrasts.linked(contrasts.possible(averages))[0]
        estimate = contrasts.shown(linked)
        error = np.hypot(
            contrasts.monte_carlo_error(self._replicates),
            [self._probing_error.get(row.get("subgroup", ""), 0.0) for row in contrasts.labels],
        )
        std_error, low, high = np.full((3, len(linked)), np.nan)
        if len(self._distances) > 1:
            draws = self._linked_draws(contrasts)
            std_error = contrasts.shown(draws).std(axis=0, ddof=1)
            curves = [
                (row.get("subgroup"), row.get("scale"), row.get("estimand"))
                for row in contrasts.labels
            ]
            low, high = map(contrasts.shown, intervals.ends(interval, linked, draws, level, curves))
        margin = np.where(contrasts.is_ratio & (self._start_margin > 0), np.nan, self._start_margin)
        margin[contrasts.is_null] = error[contrasts.is_null] = 0
        ends = np.array([low - margin, high + margin])
        if self._clips_ends:
            ends = np.clip(ends, *contrasts.limits())
        table = labels.assign(
            estimate=estimate,
            std_error=std_error,
            ci_low=ends[0],
            ci_high=ends[1],
            level=level if len(self._distances) else np.nan,
            mc_error=error * np.where(contrasts.is_ratio, estimate, 1) + margin,
        )
        table.attrs.update(warnings=list(self.warnings), diagnostics=dict(self.diagnostics))
        return table
