"""Estimates from weighted averages, whose errors are sums of each unit's influence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.effects.estimands import AVERAGES, effect_contrasts, policy_contrasts
from autog.effects.query import EffectQuery
from autog.errors import NotApplicableError
from autog.inference.contrasts import Contrasts
from autog.inference.estimates import Estimates
from autog.network.nearby import overlap_sums
from autog.opinions.case import Opinion
from autog.policies.policy import Assignment

FEWEST_EFFECTIVE, FEW_EFFECTIVE = 10, 50
_MOST_LEVERAGE = 0.9
_STEP = 1e-3  # toward a unit's influence, for the delta method


class WeightedAverage(NamedTuple):
    """`influence` is None if the average is withheld."""

    value: float
    influence: Floats | None
    effective_size: float
    mc_error: float = 0.0


ByArm = Mapping[int | None, WeightedAverage]


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def without_own_pull(weights: Floats, clusters: Ints | None) -> Floats:
    """Weights that sum to 1, raised since a heavy unit or cluster shrinks its own residual."""
    leverage = weights if clusters is None else np.bincount(clusters, weights)[clusters]
    return np.asarray(weights / (1 - np.minimum(leverage, _MOST_LEVERAGE)))


@dataclass(frozen=True)
class Weighting:
    """Two units' influences may be correlated if their rows of `reach` overlap, or in a cluster."""

    query: EffectQuery
    reach: sparse.csr_array
    clusters: Ints | None

    def opinion(
        self,
        averages: Callable[[Assignment, Mask], ByArm],
        note: str,
        statistics: Mapping[str, float],
    ) -> Opinion:
        """`averages` gives each arm's average under one policy, among some units."""
        query, known, table = self.query, {}, []
        for place, group, (arm, whom) in (
            (p, g, a) for p in query.places for g in query.groups.values() for a in AVERAGES
        ):
            units = group & query.among(whom)
            if (key := (place, units.tobytes())) not in known:
                known[key] = averages(query.assignments[place], units) if units.any() else {}
            table.append(known[key].get(arm, WeightedAverage(np.nan, None, 0.0)))
        estimates = partial(self._estimates, table)
        effects = estimates(effect_contrasts(query))
        is_given, sizes = np.isfinite(effects.estimate), np.asarray(effects.effective_size)
        why = (
            f"too few people had the exposure compared (an effective sample under "
            f"{FEWEST_EFFECTIVE}, or part of the population never), or their outcomes did not vary"
        )
        if not is_given.any():
            raise NotApplicableError(f"Every effect is withheld, since {why}.")
        doubts = [] if is_given.all() else [f"Some effects are withheld, since {why}."]
        if (least := sizes[is_given].min()) < FEW_EFFECTIVE:
            doubts.append(f"Its effective sample falls to {least:.0f}, so read it with care.")
        between = lambda: estimates(policy_contrasts(query))  # noqa: E731
        return Opinion(effects, between, note, statistics, " ".join(doubts))

    def _estimates(self, table: list[WeightedAverage], contrasts: Contrasts) -> Estimates:
        units = self.reach.shape[0]
        is_absent = np.array([one.influence is None for one in table])
        values = np.where(is_absent, 0.5, [one.value for one in table])
        each = np.array([np.zeros(units) if a.influence is None else a.influence for a in table]).T
        (estimate,) = contrasts.linked(values[None])
        influence = (contrasts.linked(values + _STEP * each) - estimate) / _STEP
        totals = influence
        if self.clusters is not None:
            totals = (
                sparse.csr_array((np.ones(units), (self.clusters, np.arange(units)))) @ influence
            )
        alone, fourth = (totals**2).sum(axis=0), (totals**4).sum(axis=0)
        together = (influence * overlap_sums(self.reach, influence, self.clusters)).sum(axis=0)

        sizes = np.array([one.effective_size for one in table])
        least = np.full(len(estimate), sizes.max())
        for size in np.unique(sizes)[::-1]:
            least[contrasts.reads(sizes == size)] = size
        errors = np.diag([one.mc_error for one in table])
        blank = np.where(contrasts.reads(is_absent), np.nan, 1)
        lowest, highest = contrasts.limits()
        return Estimates(
            contrasts.labels,
            blank * estimate,
            std_error=blank * np.sqrt(np.maximum(together, alone)),
            # A few heavy units make the variance itself uncertain.
            df=np.divide(alone**2, fourth, out=np.ones(len(alone)), where=fourth > 0),
            mc_error=blank * np.linalg.norm(contrasts.linked(values + errors) - estimate, axis=0),
            least=lowest,
            most=highest,
            effective_size=least,
        )
