"""The course of an outcome over waves under one assignment, with each person in each arm."""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats32
from autog.model.structure import Equation
from autog.model.waves import Waves, reads_past
from autog.sampling.chain import Chain, Couplings
from autog.sampling.exposure import Change, Exposure, Flips
from autog.sampling.kernels import waves as kernels
from autog.sampling.kernels.arms import reweight_arms
from autog.sampling.response import SampledResponse, every_arm
from autog.sampling.tiling import empty_lanes, in_every_lane
from autog.terms.syntax import Past

_ROWS = {
    "previous": kernels.OWN,
    "neighbors_previous": kernels.AROUND,
    "share_of_cases": kernels.AROUND,
    "any_case": kernels.ANY_CASE,
    "log_cases": kernels.LOG_CASES,
}


class _Run(NamedTuple):
    couplings: Couplings
    slopes: Floats32
    features: Floats32
    noise: Floats32


class ForwardResponse(SampledResponse):
    """The arm that a person took is their expected course in one run from baseline.

    The other arm also needs the echo through their neighbors. A second run, on the same noise,
    flips a few people's treatments. It moves the other arm of those who were flipped by the echo,
    and everyone's by the other flips, so the difference between the two groups is the echo.
    """

    def __init__(self, chain: Chain, measures: int, waves: Waves, equation: Equation) -> None:
        super().__init__(chain, measures)
        self._waves, self._numbers = waves, {}
        weights = dict.fromkeys(_ROWS.values(), chain.rows.weights)
        for term, number in zip(equation.terms, equation.index, strict=True):
            if reads_past(term) and isinstance(past := term[0].expression, Past):
                self._numbers[_ROWS[past.form]] = number
                if term[0].weights is not None:
                    row = min(_ROWS[past.form], kernels.ANY_CASE)  # Two terms count the cases.
                    weights[row] = chain.tiling.rows(term[0].weights).weights
        treatment = chain.tiling.model.treatment.columns
        reads = [{factor.column in treatment for factor in term} for term in equation.terms]
        self._has_modifiers = {True, False} in reads
        same_wave = chain.rows.weights if chain.field.dependence else None
        self._rows = chain.rows.indptr, chain.rows.indices % waves.people
        self._weights = weights[kernels.AROUND], weights[kernels.ANY_CASE], same_wave
        held = np.where(waves.simulated, -1, waves.outcomes[1:]).ravel().astype(np.float32)
        baseline = waves.outcomes[0].astype(np.float32)
        self._course = baseline, held, waves.is_absorbing, chain.is_mean_field

    def arms(
        self, couplings: Couplings, slopes: Floats32, exposure: Exposure, noise: Floats32
    ) -> Floats32:
        run, sites = _Run(couplings, slopes, exposure.features, noise), slopes.shape[1]
        reached = np.searchsorted(exposure.flips.sites, sites)
        flips = Flips(exposure.flips.sites[:reached], exposure.flips.weights[:reached])

        def both(change: Change) -> Floats32:
            arms = self._forward(run, np.zeros((sites, 1), np.float32), change.own, change.taken)
            if not flips.weights.any():
                return arms
            return self._with_echoes(run, change, flips, arms)

        arms = every_arm(exposure, both)
        if self._family.origin:
            arms[0] += self._family.origin
        return arms

    def _with_echoes(self, run: _Run, change: Change, flips: Flips, arms: Floats32) -> Floats32:
        tiling, sites = self.chain.tiling, arms.shape[2]
        taken, is_flipped = change.taken[:sites], flips.weights > 0
        signs = np.ascontiguousarray(is_flipped * (1 - 2 * taken[flips.sites]), np.float32)
        shifts = in_every_lane(np.zeros(sites, np.float32))
        changes = change.own, change.neighbors, flips.sites, signs
        kernels.add_flips(tiling.indptr, tiling.indices, run.slopes, *changes, shifts)
        now_taken = np.broadcast_to(taken, (sites, signs.shape[1])).copy()
        now_taken[flips.sites] += signs
        flipped = self._forward(run, shifts, change.own, now_taken)

        of_the_rest = -1 / (1 - 1 / flips.weights.max())
        contrast = np.full((sites, is_flipped.shape[1]), of_the_rest, np.float32)
        contrast[flips.sites] = np.where(is_flipped, flips.weights, of_the_rest)
        in_other_arm = np.stack([taken * contrast, (1 - taken) * contrast])
        for before, after in zip(arms, flipped, strict=True):
            reweight_arms(before, in_other_arm, after)
        return flipped

    def _forward(self, run: _Run, shifts: Floats32, own: Floats32, taken: Floats32) -> Floats32:
        arms = empty_lanes(self._measures, 2, len(shifts))
        law, on_outcomes = self.chain.law(run.couplings), self._on_outcomes(run.couplings)
        process = *self._rows, *self._weights, law, on_outcomes, *self._course, run.noise
        equations = run.slopes, self._has_modifiers, run.features, shifts, own, taken
        scratch = empty_lanes(5, self._waves.people)
        kernels.run_waves(*process, *equations, scratch, arms)
        return arms

    def _on_outcomes(self, couplings: Couplings) -> Floats32:
        (coefficients,) = couplings.coefficients.values()
        slopes = np.zeros((kernels.SAME_WAVE + 1, len(coefficients)), np.float32)
        slopes[list(self._numbers)] = coefficients[:, list(self._numbers.values())].T
        slopes[kernels.SAME_WAVE] = couplings.dependence[0]
        return slopes
