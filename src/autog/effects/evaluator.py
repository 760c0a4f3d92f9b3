"""The g-formula for any policies and parameter vectors, on shared random numbers.

A replicate draws covariates, then an assignment, then lets the outcome reach equilibrium with both
held fixed. A batch's random numbers depend on the seed and its name alone, and every policy and
parameter vector shares them. docs/engine.md has the glossary.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Floats32
from autog.effects.plan import SamplingPlan, pilot_sites, plan_sketch
from autog.effects.query import EffectQuery
from autog.effects.site_policies import SitePolicy, site_policies
from autog.errors import DataError
from autog.families import laws
from autog.families.ladder import FOR_EFFECTS
from autog.fitting.groups.levels import Levels
from autog.model.parameters import Coefficients
from autog.model.structure import ModelData
from autog.sampling.burn_in import RESOLUTION, BurnIn, find_burn_in
from autog.sampling.chain import Chain, Couplings
from autog.sampling.exposure import NO_FLIPS, Exposure, Flips, expose
from autog.sampling.kernels.arms import reweight_arms
from autog.sampling.kernels.lanes import LANES
from autog.sampling.predictor import Predictor, observed_columns
from autog.sampling.response import LinearResponse, SampledResponse, treated_base
from autog.sampling.tiling import BATCH_SITES, Tiling, empty_lanes, fill_lanes, lanes_last
from autog.seeds import stream

_MOST_FLIPPED_A_LANE = 1 / 32


class LaneParameters(NamedTuple):
    """Sixteen parameter vectors, one in each lane."""

    covariates: Couplings  # of no column, if covariates are held as observed
    outcome: Couplings
    levels: Floats32 | None = None  # the groups' means and deviations, (2, groups, lanes)


class SweepCounts(NamedTuple):
    """Sweeps of each chain, and the covariate draws that one replicate averages."""

    covariate_sweeps: int
    outcome_sweeps: int
    covariate_draws: int = 1


class Pilot(NamedTuple):
    covariates: BurnIn
    outcome: BurnIn


class _Drawn(NamedTuple):
    """One policy's exposure in a batch; when reweighting, also a control and each arm's weights."""

    exposure: Exposure
    control: Exposure | None = None
    weights: Floats32 | None = None


class Evaluator:
    """`outcome_vectors` is (vectors, parameters), the estimate first.

    A linear outcome's solver is made accurate over their range of dependence.
    """

    def __init__(self, data: ModelData, plan: SamplingPlan, outcome_vectors: Floats) -> None:
        self.plan, self._data, self._outcome_vectors = plan, data, outcome_vectors
        self.model = model = data.model
        self.tiling = Tiling(model, plan.copies * plan.batch_replicates, plan.strata)
        self.is_linear = model.is_linear
        equation, treatment = model.outcome_equation, model.treatment.columns
        # Where the treatment does nothing, flips give effects of exactly 0 and reweighting noise.
        reads = list(map(model.reads_treatment, equation.terms))
        self._prefers_flips = self.is_linear or not outcome_vectors[0, equation.index[reads]].any()

        held = () if plan.draws_covariates else model.covariates.columns
        if absent := [column for column in held if column not in data.values]:
            raise DataError(f"Covariates are held as observed, but the units lack {absent[0]!r}.")
        self._observed = observed_columns(self.tiling, data.values, held)
        none = replace(model.covariates, variables=(), equations={}, parameters=())
        any_order = plan.is_lean or plan.units > BATCH_SITES
        drawn = none if held else model.covariates
        self._covariates = Chain(self.tiling, drawn, plan.is_sketch, any_order)
        self._scatter: Floats32 | None = None
        self._exposures: dict[int, tuple[SitePolicy, Exposure]] = {}
        self._outcome = Chain(self.tiling, model.outcome, plan.is_sketch, spacing=FOR_EFFECTS)
        self._levels = None if model.outcome.groups is None else Levels(data, outcome_vectors[0])
        self._predictor = Predictor(self.tiling, model.outcome, equation, treatment, self._observed)
        self.response = (
            LinearResponse(self._outcome, outcome_vectors, plan.seed)
            if self.is_linear
            else SampledResponse(self._outcome, plan.measures)
        )

    def sketch(self, estimate: LaneParameters, covariate_sweeps: int) -> "Evaluator":
        """A cheap and biased version on one copy of the network, smooth in the parameters.

        Its covariates are a mean field plus one draw's scatter, since risks feel their variance.
        """
        sketch = type(self)(self._data, plan_sketch(self.model, self.plan), self._outcome_vectors)
        if self.plan.draws_covariates:
            base = self._covariates.base(estimate.covariates, {}, self.plan.units)
            rng = stream(self.plan.seed, "sketch")
            drawn, means = (
                chain.run(estimate.covariates, base, chain.noise(rng, covariate_sweeps))
                for chain in (self._covariates, sketch._covariates)
            )
            sketch._scatter = drawn - means
        return sketch

    def lanes(self, coefficients: Coefficients) -> LaneParameters:
        """From up to sixteen vectors."""
        drawn = coefficients["covariates"] if self.plan.draws_covariates else np.zeros(0)
        outcome = fill_lanes(coefficients["outcome"])
        return LaneParameters(
            self._covariates.couplings(fill_lanes(drawn)),
            self._outcome.couplings(outcome),
            lanes_last(np.stack(self._levels.at(outcome), axis=1)) if self._levels else None,
        )

    def site_policies(self, query: EffectQuery) -> list[SitePolicy]:
        """For each of the query's distinct assignments."""
        return site_policies(self.tiling, query, self._prefers_flips, self.plan.is_sketch)

    def pilot(
        self,
        lanes: LaneParameters,
        policies: Sequence[SitePolicy],
        tolerance: float,
        patience: int = 0,
    ) -> Pilot:
        """Find each chain's burn-in. The first lane's result does not depend on the others."""
        wanted = (
            RESOLUTION / tolerance if patience and self.plan.is_lean else pilot_sites(tolerance)
        )
        sites = min(self.tiling.sites, self.tiling.units * math.ceil(wanted / self.tiling.units))
        columns, covariates = self._observed, BurnIn()
        if self.plan.draws_covariates:
            covariates, columns = self._covariate_pilot(lanes, sites, tolerance, patience)
        if self.is_linear:
            return Pilot(covariates, BurnIn())
        slopes, pilots = self._slopes(lanes, columns, sites), []
        self._add_levels(slopes, lanes, self._level_noise("pilot"))
        del columns  # On a large network, each array of lanes is a good part of the memory.
        for policy in policies:
            rng = stream(self.plan.seed, "outcome pilot")
            exposure = self._unflipped(policy, rng.random((self.tiling.sites, 1), np.float32), rng)
            base = treated_base(slopes, exposure.features)[None]
            pilots.append(
                find_burn_in(self._outcome, lanes.outcome, base, tolerance / 2, rng, patience)[0]
            )
        return Pilot(covariates, BurnIn.longest(pilots))

    def arms(
        self,
        batch: tuple[str, int],
        parameters: Sequence[LaneParameters],
        policies: Sequence[SitePolicy],
        sweeps: SweepCounts,
        replicates: int,
    ) -> Iterator[tuple[int, int, Floats32]]:
        """For each of `parameters` and `policies`, their numbers and the arms.

        Those are (measures, arms, sites, lanes). Fewer `replicates` than a batch holds gives its
        first ones.
        """
        rng, sites = stream(self.plan.seed, *batch), replicates * self.plan.replicate_sites
        drawn = list(self._draw(policies, *self._shared_treatment_noise(rng), rng))
        noise = self._outcome.noise(rng, sweeps.outcome_sweeps)[:, 0]
        shared = self._covariates.noise(rng, sweeps.covariate_sweeps)
        level_noise = self._level_noise(*batch)
        for number, lanes in enumerate(parameters):
            slopes = self._drawn_slopes(lanes, [shared], sites)
            if sweeps.covariate_draws > 1:
                more, total = (
                    stream(self.plan.seed, *batch, "more covariates"),
                    slopes.astype(float),
                )
                for _ in range(sweeps.covariate_draws - 1):
                    fresh = self._covariates.noise(more, sweeps.covariate_sweeps)
                    total += self._drawn_slopes(lanes, [fresh], sites)
                slopes[...] = total / sweeps.covariate_draws
            self._add_levels(slopes, lanes, level_noise)
            for place, one in enumerate(drawn):
                yield number, place, self._respond(lanes, slopes, one, noise)
            del slopes

    def independent_arms(
        self,
        batch: tuple[str, int],
        lanes: LaneParameters,
        policies: Sequence[SitePolicy],
        sweeps: SweepCounts,
    ) -> Iterator[Floats32]:
        """Each policy's arms in a whole batch, where every lane has its own random numbers."""
        rng = stream(self.plan.seed, *batch, "lanes")
        # Such noise is large, so it is made when it is needed.
        by_sweep = (self._covariates.lane_noise(rng, 1) for _ in range(sweeps.covariate_sweeps))
        slopes = self._drawn_slopes(lanes, by_sweep, self.tiling.sites)
        self._add_levels(slopes, lanes, self._level_noise(*batch, width=LANES))
        noise = self._outcome.lane_noise(rng, sweeps.outcome_sweeps)[:, 0]
        for one in self._draw(policies, *self._lane_treatment_noise(rng), rng):
            yield self._respond(lanes, slopes, one, noise)

    def treatment_path(
        self, parameters: Iterable[LaneParameters], both: Sequence[SitePolicy], sweeps: int
    ) -> Iterator[Floats32]:
        """The response's, in one batch at the observed covariates, for a policy and a reference."""
        rng = stream(self.plan.seed, "treatment path")
        uniform, noise = self.tiling.uniforms(rng, 1)[0], self._outcome.noise(rng, sweeps)[:, 0]
        exposures = [self._unflipped(one, uniform, rng) for one in both]
        level_noise = self._level_noise("treatment path")
        for lanes in parameters:
            slopes = self._slopes(lanes, self._observed, self.tiling.sites)
            self._add_levels(slopes, lanes, level_noise)
            yield self.response.treatment_path(lanes.outcome, slopes, exposures, noise)

    def probing_variance(self, lanes: LaneParameters, policies: Sequence[SitePolicy]) -> Floats:
        """The error in each unit's direct effect that no number of replicates removes."""
        variance = np.zeros(self.tiling.units)
        if isinstance(self.response, LinearResponse) and not self.response.is_exact:
            rng = stream(self.plan.seed, "probing")
            noise = self._covariates.noise(rng, int(self.plan.draws_covariates))
            slopes = self._drawn_slopes(lanes, [noise], self.tiling.sites)
            for drawn in self._draw(policies, *self._shared_treatment_noise(rng), rng):
                found = self.response.probing_variance(lanes.outcome, slopes, drawn.exposure)
                variance = np.maximum(variance, found)
        return variance

    def _covariate_pilot(
        self, lanes: LaneParameters, sites: int, tolerance: float, patience: int
    ) -> tuple[BurnIn, dict[str, Floats32]]:
        chain, rng = self._covariates, stream(self.plan.seed, "covariate pilot")
        # A covariate moves a risk by part of its coefficient, but other means by multiples.
        is_risk = "odds_ratio" in self.model.outcome_variable.family.scales
        gap = tolerance if patience else min(tolerance, 0.002) * (2 if is_risk else 1 / 4)
        base = chain.base(lanes.covariates, {}, sites)
        burn_in, state = find_burn_in(chain, lanes.covariates, base, gap, rng, patience)
        return burn_in, self._observed | chain.by_name(state)

    def _respond(
        self, lanes: LaneParameters, slopes: Floats32, drawn: _Drawn, noise: Floats32
    ) -> Floats32:
        arms = self.response.arms(lanes.outcome, slopes, drawn.exposure, noise)
        if drawn.control is not None and drawn.weights is not None:
            last_noise = noise[len(noise) // 2 :]  # A control is valid short of equilibrium.
            expected = self.response.arms(lanes.outcome, slopes, drawn.control, last_noise)
            for control, measured in zip(expected, arms, strict=True):
                reweight_arms(control, drawn.weights, measured)
        return arms

    def _drawn_slopes(
        self, lanes: LaneParameters, noises: Iterable[Floats32], sites: int
    ) -> Floats32:
        columns, chain = self._observed, self._covariates
        if self.plan.draws_covariates:
            # No earlier field makes one block's base differ from another's.
            base = chain.base(lanes.covariates, {}, min(sites, self.tiling.block))
            state = chain.at_start(sites)
            for noise in noises:
                chain.sweep(lanes.covariates, base, noise, state)
            del base
            if self._scatter is not None:
                state += self._scatter
            columns = columns | chain.by_name(state)
        return self._slopes(lanes, columns, sites)

    def _slopes(self, lanes: LaneParameters, columns: dict[str, Floats32], sites: int) -> Floats32:
        (coefficients,) = lanes.outcome.coefficients.values()
        return self._predictor.evaluate(coefficients, columns, sites)

    def _level_noise(self, *name: str | int, width: int = 1) -> Floats32 | None:
        """A normal number for each copy of each group: (copies, groups, `width`)."""
        groups = self.model.outcome.groups
        if groups is None or self.is_linear:  # A linear mean feels only the levels' means.
            return None
        uniform = self.tiling.uniforms(stream(self.plan.seed, *name, "levels"), width)
        of_groups = uniform.reshape(width, self.tiling.copies, -1)[:, :, : groups.max() + 1]
        return np.asarray(special.ndtri(np.moveaxis(of_groups, 0, -1)))

    def _add_levels(self, slopes: Floats32, lanes: LaneParameters, noise: Floats32 | None) -> None:
        if lanes.levels is not None:
            (mean, deviation), base = lanes.levels, slopes[0].reshape(-1, self.tiling.units, LANES)
            levels = mean[None] if noise is None else mean + deviation * noise[: len(base)]
            base += levels[:, self.model.outcome.groups]

    def _shared_treatment_noise(self, rng: np.random.Generator) -> tuple[Floats32, Flips]:
        uniform, flip_uniform = self.tiling.lasting(self.tiling.uniforms(rng, 2))
        share = self.plan.flipped_share
        sites = np.flatnonzero(flip_uniform < share)
        return uniform, Flips(sites, np.ones((len(sites), 1), np.float32) / np.float32(share))

    def _lane_treatment_noise(self, rng: np.random.Generator) -> tuple[Floats32, Flips]:
        if self.is_linear:
            flips = self._shared_treatment_noise(rng)[1]
        else:
            # Lanes that flipped the same sites would share an error that their spread hides.
            share = min(self.plan.flipped_share, _MOST_FLIPPED_A_LANE)
            lane = (self.tiling.lasting(self.tiling.uniforms(rng, 1)).ravel() / share).astype(int)
            sites = np.flatnonzero(lane < LANES)
            flips = Flips(sites, np.eye(LANES, dtype=np.float32)[lane[sites]] / np.float32(share))
        uniform = empty_lanes(self.tiling.sites)
        self.tiling.fill_lane_noise(rng, laws.TABLE, uniform)
        return self.tiling.lasting(uniform), flips

    def _draw(
        self,
        policies: Sequence[SitePolicy],
        uniform: Floats32,
        flips: Flips,
        rng: np.random.Generator,
    ) -> Iterator[_Drawn]:
        unflipped = flips if self.is_linear else NO_FLIPS
        joint_seed = int(rng.integers(2**62))
        for policy in policies:
            chances = policy.chances[:, :, None]
            if self.plan.uses_chances and not policy.reweights:
                drawn = chances
            else:
                drawn = policy.draw(uniform, self.tiling.copies, stream(joint_seed))
            if policy.reweights:
                # E[Y_i | A_i = t] is the mean of the replicates in which A_i was t. The control,
                # which is independent of the assignment, cancels most of that weighting's noise.
                exposure = self._expose(policy, drawn, unflipped)
                yield _Drawn(exposure, self._at_chances(policy, flips), policy.arm_weights(drawn))
            elif not policy.needs_treated_arm and policy.doses is None:
                yield _Drawn(self._at_chances(policy, flips))
            else:
                chosen = flips if policy.needs_treated_arm else unflipped
                yield _Drawn(self._expose(policy, drawn, chosen))

    def _at_chances(self, policy: SitePolicy, flips: Flips) -> Exposure:
        """With chances for treatments. Unless sites are flipped, every batch has the same."""
        chances = policy.chances[:, :, None]
        if self.is_linear:
            return self._expose(policy, chances, flips)
        if (
            id(policy) not in self._exposures
        ):  # The policy is kept too, so that its id stays its own.
            self._exposures[id(policy)] = policy, self._expose(policy, chances, NO_FLIPS)
        return self._exposures[id(policy)][1]

    def _unflipped(
        self, policy: SitePolicy, uniform: Floats32, rng: np.random.Generator
    ) -> Exposure:
        return self._expose(policy, policy.draw(uniform, self.tiling.copies, rng), NO_FLIPS)

    def _expose(self, policy: SitePolicy, indicators: Floats32, flips: Flips) -> Exposure:
        treatments = policy.treatments(self.model.treatment.columns, indicators)
        return expose(self.tiling, self._predictor.features, *treatments, flips)
