"""`SamplingPlan`: how replicates are laid out, which is settled before anything is drawn."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from autog.effects.query import EffectQuery
from autog.model.structure import AutoModel
from autog.sampling.tiling import BATCH_SITES

FEWEST_REPLICATES, FEWEST_DRAW_REPLICATES = 16, 3
# The echo is small and costly, so averages take it from a random share of the sites.
_FLIPPED_SHARES = 1 / 64, 1 / 8
_FLIPPED_OVER_TIME = 1 / 32  # Those are flipped together, so they must be few.
_STRATA = (1, 2, 3, 5, 7, 11)
_TYPICAL_UNIT_NOISE = 0.2
_FEWEST_PILOT_SITES, _PILOT_GAPS = 1500, 10
_MOST_SITES = 4 * BATCH_SITES
_REPLICATE_SITES = 512  # A replicate of a smaller network averages several copies of it.


class Economy(NamedTuple):
    """How a study of many data sets economizes.

    Attributes:
        draw_replicates: fixes the work on each draw, which is otherwise chosen to suit the
            interval. Every draw is then simulated.
        lean: as in `plan_lean`.
    """

    draw_replicates: int | None = None
    lean: bool = False


NO_ECONOMY = Economy()


@dataclass(frozen=True)
class SamplingPlan:
    """A batch holds `batch_replicates` replicates, each of `copies` copies of the network.

    Attributes:
        uses_chances: the mean is linear in each treatment, so chances stand in for assignments.
        is_random: without it, one replicate is exact.
        strata: each run of this many copies gets stratified random numbers.
        flipped_share: the share of sites whose echo is worked out.
        measures: the mean, and for an ordinal outcome the chance of at least each level.
        is_lean: batches and pilots are no larger than the tolerance needs.
        is_sketch: every field is a mean field, without echoes or reweighting.
    """

    seed: int
    units: int
    draws_covariates: bool
    uses_chances: bool
    is_random: bool
    strata: int
    copies: int
    batch_replicates: int
    flipped_share: float
    measures: int
    is_sketch: bool = False
    is_lean: bool = False

    @property
    def replicate_sites(self) -> int:
        return self.units * self.copies

    @property
    def batch_sites(self) -> int:
        return self.replicate_sites * self.batch_replicates


def plan_sampling(
    model: AutoModel, query: EffectQuery, tolerance: float, seed: int, by_unit: bool = False
) -> SamplingPlan:
    """`by_unit` asks for every unit's own arms, and not just their averages."""
    units, is_linear = model.network.size, model.is_linear
    uses_chances = is_linear and not _has_thresholds(model)
    draws_covariates = query.draws_covariates(model)
    is_random = draws_covariates or not uses_chances or any(one.draw for one in query.assignments)
    strata = _strata(units, tolerance) if is_random and not by_unit else 1
    copies = strata * math.ceil(_REPLICATE_SITES / units / strata) if is_random else 1
    return SamplingPlan(
        seed,
        units,
        draws_covariates,
        uses_chances,
        is_random,
        strata,
        copies,
        batch_replicates=max(1, BATCH_SITES // (units * copies)) if is_random else 1,
        flipped_share=1.0 if by_unit or is_linear else _flipped_share(model),
        measures=1 if by_unit else 1 + len(query.upper_levels),
    )


def plan_sketch(model: AutoModel, plan: SamplingPlan) -> SamplingPlan:
    """A cheap and biased version of `plan`, on one copy of the network."""
    return replace(
        plan,
        uses_chances=not _has_thresholds(model),
        strata=1,
        copies=1,
        batch_replicates=1,
        flipped_share=1.0 if model.is_linear else 0.0,
        is_sketch=True,
    )


def pilot_sites(tolerance: float) -> float:
    """Enough to see a gap of the tolerance."""
    return max(_FEWEST_PILOT_SITES, _PILOT_GAPS / tolerance)


def plan_lean(plan: SamplingPlan, tolerance: float) -> SamplingPlan:
    """For a simulation study's thousands of data sets: a batch is just large enough for a pilot."""
    enough = math.ceil(pilot_sites(tolerance) / plan.replicate_sites)
    return replace(plan, batch_replicates=min(plan.batch_replicates, enough), is_lean=True)


def _has_thresholds(model: AutoModel) -> bool:
    factors = (factor for term in model.outcome_equation.terms for factor in term)
    return any(f.transform and f.weights and f.column in model.treatment.columns for f in factors)


def _flipped_share(model: AutoModel) -> float:
    """The more ties a unit's neighbors have, the fainter its echo and the longer the replay."""
    if model.waves is not None:
        return _FLIPPED_OVER_TIME
    degree = model.network.degree.astype(float)
    return float(np.clip(degree.sum() / max(1, degree @ degree), *_FLIPPED_SHARES))


def _strata(units: int, tolerance: float) -> int:
    """As many copies a replicate as the tolerance would call for anyway, at a typical noise."""
    copies = (_TYPICAL_UNIT_NOISE / tolerance) ** 2 / units / FEWEST_REPLICATES
    return max(size for size in _STRATA if size == 1 or size <= min(copies, _MOST_SITES / units))
