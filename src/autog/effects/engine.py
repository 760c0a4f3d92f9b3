"""One batch of independent replicates of the g-formula, for blocks of sixteen parameter vectors.

A replicate draws covariates, then an assignment, then lets the outcome reach equilibrium with both
held fixed. A batch's random numbers depend on the seed and its name alone, and every policy and
block shares them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Floats32, Ints, Mask
from autog.effects.query import EffectQuery
from autog.errors import DataError
from autog.model.families import Binary, Gaussian
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel
from autog.model.variables import Values
from autog.policies.policy import Assignment
from autog.sampling.burn_in import BurnIn, find_burn_in
from autog.sampling.chain import Chain, Couplings
from autog.sampling.exposure import Exposure, expose
from autog.sampling.kernels.arms import reweight_arms
from autog.sampling.predictor import Predictor, observed_columns
from autog.sampling.response import GaussianResponse, SampledResponse, treated_base
from autog.sampling.tiling import BATCH_SITES, Tiling, fill_lanes
from autog.seeds import stream

# The echo is small and costly, so averages take it from a random share of the sites.
FLIPPED_SHARE = 1 / 8
_MODERATE_CHANCE = 0.1
FEWEST_REPLICATES = 16
_FEWEST_PILOT_SITES, _PILOT_GAPS = 1500, 10  # enough sites to see a gap of the tolerance
_STRATA = (1, 2, 3, 5, 7, 11)
_TYPICAL_UNIT_NOISE = 0.2
_MOST_SITES = 4 * BATCH_SITES
_REPLICATE_SITES = 512  # A replicate of a smaller network averages several copies of it.


class Block(NamedTuple):
    covariates: Couplings  # of no column, if covariates are held as observed
    outcome: Couplings


class SweepCounts(NamedTuple):
    """Sweeps of each chain, and the covariate draws that one replicate averages."""

    covariate_sweeps: int
    outcome_sweeps: int
    covariate_draws: int = 1


class Pilot(NamedTuple):
    covariates: BurnIn
    outcome: BurnIn


class _Plan(NamedTuple):
    """An exposure to run; when reweighting also a control, and the weights of each arm."""

    exposure: Exposure
    control: Exposure | None = None
    weights: Floats32 | None = None


class Engine:
    """`coefficients` is every vector that will be run, (vectors, parameters) for each role."""

    def __init__(
        self,
        model: AutoModel,
        values: Values,
        question: EffectQuery,
        coefficients: Coefficients,
        seed: int,
        tolerance: float,
        by_unit: bool = False,
    ) -> None:
        self.model, self.question, self.seed = model, question, seed
        self.assignments, self.places = question.distinct_assignments()
        self.draws_covariates = question.draws(model)
        self.is_gaussian = isinstance(model.outcome_variable.family, Gaussian)
        equation = model.outcome.equations[model.outcome.columns[0]]
        treatment = model.settings.treatment
        has_thresholds = any(
            f.transform and f.column == treatment for t in equation.terms for f in t
        )
        # A Gaussian mean is linear in each treatment, so chances can stand in for assignments.
        self._uses_chances = self.is_gaussian and not has_thresholds
        self.is_random = (
            self.draws_covariates
            or not self._uses_chances
            or any(assignment.draw for assignment in self.assignments)
        )

        units = model.network.size
        strata = _strata(units, tolerance) if self.is_random and not by_unit else 1
        runs = math.ceil(_REPLICATE_SITES / units / strata) if self.is_random else 1
        self.copies_a_replicate = strata * runs
        self.replicate_sites = units * self.copies_a_replicate
        self.batch_replicates = max(1, BATCH_SITES // self.replicate_sites) if self.is_random else 1
        self.tiling = Tiling(model, self.copies_a_replicate * self.batch_replicates, strata)
        self.chances = [self.tiling.repeat(a.chance.astype(np.float32)) for a in self.assignments]
        # Where the treatment does nothing, flips give effects of exactly 0 and reweighting noise.
        reads = [any(factor.column == treatment for factor in term) for term in equation.terms]
        prefers_flips = (
            self.is_gaussian or not coefficients["outcome"][0, equation.index[reads]].any()
        )
        self._reweights = [
            one.draw is not None
            or (not prefers_flips and _is_moderate(one.chance[question.eligible]))
            for one in self.assignments
        ]
        none = replace(model.covariates, variables=(), equations={}, parameters=(), precisions={})
        self._covariates = Chain(self.tiling, model.covariates if self.draws_covariates else none)
        self._outcome = Chain(self.tiling, model.outcome)
        self._predictor = Predictor(self.tiling, model.outcome, equation, treatment)
        held = () if self.draws_covariates else model.covariates.columns
        if absent := [column for column in held if column not in values]:
            raise DataError(f"Covariates are held as observed, but the units lack {absent[0]!r}.")
        self._observed = observed_columns(self.tiling, values, held)
        self.response: SampledResponse | GaussianResponse
        if self.is_gaussian:
            dependence = self._outcome.couplings(coefficients["outcome"]).dependence[0]
            self.response = GaussianResponse(self._outcome, dependence.astype(float), seed)
        else:
            self.response = SampledResponse(self._outcome, 1.0 if by_unit else FLIPPED_SHARE)

    def block(self, coefficients: Coefficients) -> Block:
        """From up to sixteen vectors."""
        drawn = coefficients["covariates"] if self.draws_covariates else np.zeros(0)
        return Block(
            self._covariates.couplings(fill_lanes(drawn)),
            self._outcome.couplings(fill_lanes(coefficients["outcome"])),
        )

    def pilot(self, block: Block, tolerance: float, patience: int = 0) -> Pilot:
        """The first lane's result does not depend on the others."""
        units, wanted = self.tiling.units, max(_FEWEST_PILOT_SITES, _PILOT_GAPS / tolerance)
        sites = min(self.tiling.sites, units * math.ceil(wanted / units))
        columns, covariates = self._observed, BurnIn()
        if self.draws_covariates:
            base = self._covariates.base(block.covariates, {}, sites)
            rng = stream(self.seed, "covariate pilot")
            # A covariate moves a risk by part of its coefficient, but other means by multiples.
            is_risk = isinstance(self.model.outcome_variable.family, Binary)
            gap = tolerance if patience else min(tolerance, 0.002) * (2 if is_risk else 1 / 4)
            covariates, state = find_burn_in(
                self._covariates, block.covariates, base, gap, rng, patience
            )
            columns = columns | self._covariates.by_name(state)
        if self.is_gaussian:
            return Pilot(covariates, BurnIn())
        slopes = self._slopes(block, columns, sites)
        pilots = []
        for number, assignment in enumerate(self.assignments):
            rng = stream(self.seed, "outcome pilot")
            treated = self._draw(
                assignment, rng.random(self.tiling.sites, np.float32) < self.chances[number], rng
            )
            base = treated_base(slopes, self._expose(treated, np.zeros(0, np.int64)))
            pilots.append(
                find_burn_in(
                    self._outcome, block.outcome, base[None], tolerance / 2, rng, patience
                )[0]
            )
        return Pilot(covariates, BurnIn.longest(pilots))

    def arms(
        self, batch: tuple[str, int], blocks: Sequence[Block], effort: SweepCounts, replicates: int
    ) -> Iterator[tuple[int, int, Floats32]]:
        """For each block and distinct assignment, their numbers and the arms, (2, sites, lanes).

        Fewer `replicates` than a batch holds gives its first ones.
        """
        rng = stream(self.seed, *batch)
        all_sites, sites = self.tiling.sites, replicates * self.replicate_sites
        plans = self._plans(rng)
        noise = self._outcome.noise(rng, effort.outcome_sweeps).reshape(-1, all_sites)
        last_noise = noise[len(noise) // 2 :]  # A control is valid without reaching equilibrium.
        shared = self._covariates.noise(rng, effort.covariate_sweeps)
        for number, block in enumerate(blocks):
            slopes = self._slopes(block, self._covariate_columns(block, shared, sites), sites)
            if effort.covariate_draws > 1:
                more = stream(self.seed, *batch, "more covariates")
                total = slopes.astype(float)
                for _ in range(effort.covariate_draws - 1):
                    fresh = self._covariates.noise(more, effort.covariate_sweeps)
                    total += self._slopes(
                        block, self._covariate_columns(block, fresh, sites), sites
                    )
                slopes[...] = total / effort.covariate_draws
            for place, (exposure, control, weights) in enumerate(plans):
                arms = self.response.arms(block.outcome, slopes, exposure, noise)
                if control is not None and weights is not None:
                    expected = self.response.arms(block.outcome, slopes, control, last_noise)
                    reweight_arms(expected, weights, arms)
                yield number, place, arms

    def probing_variance(self, block: Block) -> Floats:
        """The error in each unit's direct effect that no number of replicates removes."""
        variance = np.zeros(self.tiling.units)
        if isinstance(self.response, GaussianResponse) and not self.response.is_exact:
            rng, sites = stream(self.seed, "probing"), self.tiling.sites
            noise = self._covariates.noise(rng, int(self.draws_covariates))
            slopes = self._slopes(block, self._covariate_columns(block, noise, sites), sites)
            for plan in self._plans(rng):
                found = self.response.probing_variance(block.outcome, slopes, plan.exposure)
                variance = np.maximum(variance, found)
        return variance

    def _covariate_columns(self, block: Block, noise: Floats32, sites: int) -> dict[str, Floats32]:
        if not self.draws_covariates:
            return self._observed
        base = self._covariates.base(block.covariates, {}, sites)
        state = self._covariates.run(block.covariates, base, noise)
        return self._observed | self._covariates.by_name(state)

    def _slopes(self, block: Block, columns: dict[str, Floats32], sites: int) -> Floats32:
        (coefficients,) = block.outcome.coefficients.values()
        return self._predictor.evaluate(coefficients, columns, sites)

    def _plans(self, rng: np.random.Generator) -> list[_Plan]:
        uniform, flip_uniform = self.tiling.uniforms(rng, 2)
        sampled = np.flatnonzero(flip_uniform < self.response.flipped_share)
        unflipped = sampled if self.is_gaussian else sampled[:0]
        dependent_seed = int(rng.integers(2**62))
        plans = []
        for number, (assignment, chance) in enumerate(
            zip(self.assignments, self.chances, strict=True)
        ):
            treated = self._draw(assignment, uniform < chance, stream(dependent_seed))
            if self._reweights[number]:
                # E[Y_i | A_i = t] is the mean of the replicates in which A_i was t. The control,
                # which is independent of the assignment, cancels most of that weighting's noise.
                taken, of_arm = np.stack([1 - treated, treated]), np.stack([1 - chance, chance])
                weights = np.divide(taken, of_arm, out=np.zeros_like(taken), where=of_arm > 0)
                drawn, control = (self._expose(a, unflipped) for a in (treated, chance))
                plans.append(_Plan(drawn, control, weights))
            else:
                only_untreated_arm = assignment.share == 0 and number not in self.places[:-1]
                flipped = unflipped if only_untreated_arm else sampled
                plans.append(
                    _Plan(self._expose(chance if self._uses_chances else treated, flipped))
                )
        return plans

    def _draw(
        self, assignment: Assignment, independent: Mask, rng: np.random.Generator
    ) -> Floats32:
        if assignment.draw is None:
            return independent.astype(np.float32)
        return assignment.draw(rng, self.tiling.copies).ravel().astype(np.float32)

    def _expose(self, treated: Floats32, flipped: Ints) -> Exposure:
        return expose(self.tiling, self._predictor.features, treated, flipped)


def _is_moderate(chance: Floats) -> bool:
    """Whether every unit is in each arm often enough for reweighting to beat replaying flips."""
    return bool((np.minimum(chance, 1 - chance) >= _MODERATE_CHANCE).all())


def _strata(units: int, tolerance: float) -> int:
    """As many copies a replicate as the tolerance would call for anyway, at a typical noise."""
    copies = (_TYPICAL_UNIT_NOISE / tolerance) ** 2 / units / FEWEST_REPLICATES
    return max(size for size in _STRATA if size == 1 or size <= min(copies, _MOST_SITES / units))
