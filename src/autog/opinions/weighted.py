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

# Below the first an average is withheld, and below the second it draws a warning.
_UNITS_NEEDED, _CLUSTERS_NEEDED = (10, 50), (3.5, 10)
_MOST_LEVERAGE = 0.9
_STEP = 1e-3  # toward a unit's influence, for the delta method


class EffectiveSize(NamedTuple):
    """How many equally weighted units, and clusters, some weights are worth."""

    units: float = 0.0
    clusters: float = np.inf

    @classmethod
    def of(cls, weights: Floats, clusters: Ints | None) -> "EffectiveSize":
        def worth(parts: np.ndarray) -> float:
            return round(float(parts.sum() ** 2 / (parts @ parts)), 9) if parts.any() else 0.0

        return cls(
            worth(weights), np.inf if clusters is None else worth(np.bincount(clusters, weights))
        )

    @property
    def is_too_small(self) -> bool:
        return self.units < _UNITS_NEEDED[0] or self.clusters < _CLUSTERS_NEEDED[0]


class WeightedAverage(NamedTuple):
    """`influence` is None if the average is withheld."""

    value: float
    influence: Floats | None
    size: EffectiveSize = EffectiveSize()
    mc_error: float = 0.0


ByArm = Mapping[int | None, WeightedAverage]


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
        for place, group, (arm, whom, *_) in (
            (p, g, a) for p in query.places for g in query.groups.values() for a in AVERAGES
        ):
            units = group & query.among(whom)
            if (key := (place, units.tobytes())) not in known:
                known[key] = averages(query.assignments[place], units) if units.any() else {}
            table.append(known[key].get(arm, WeightedAverage(np.nan, None)))
        estimates = partial(self._estimates, table)
        effects = estimates(effect_contrasts(query))
        is_given, sizes = np.isfinite(effects.estimate), np.asarray(effects.effective_size)
        why = (
            f"the data hardly hold the exposure compared (under {_UNITS_NEEDED[0]} units or 4 "
            "clusters in effect), or some units could never have had it, or outcomes under it do "
            "not vary. Try allocations near the observed one, and say which are eligible"
        )
        if not is_given.any():
            raise NotApplicableError(f"Every effect is withheld, since {why}.")
        doubts = [] if is_given.all() else [f"Some effects are withheld, since {why}."]
        clusters = min(one.size.clusters for one in table if one.influence is not None)
        if (least := sizes[is_given].min()) < _UNITS_NEEDED[1]:
            doubts.append(f"Its effective sample falls to {least:.0f}, so read it with care.")
        elif clusters < _CLUSTERS_NEEDED[1]:
            doubts.append(
                f"An arm has only {clusters:.0f} clusters in effect, so read it with care."
            )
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

        sizes = np.array([one.size.units for one in table])
        least = np.full(len(estimate), sizes.max())
        for size in np.unique(sizes)[::-1]:
            least[contrasts.reads(sizes == size)] = size
        errors = np.diag([one.mc_error for one in table])
        lowest, highest = contrasts.limits()
        return Estimates(
            contrasts.labels,
            estimate,
            std_error=np.sqrt(np.maximum(together, alone)),
            # A few heavy units make the variance itself uncertain.
            df=np.divide(alone**2, fourth, out=np.ones(len(alone)), where=fourth > 0),
            mc_error=np.linalg.norm(contrasts.linked(values + errors) - estimate, axis=0),
            least=lowest,
            most=highest,
            effective_size=least,
        ).withholding(contrasts.reads(is_absent))
