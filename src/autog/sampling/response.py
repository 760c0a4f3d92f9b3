"""The outcome's response to one assignment: each site's mean with its own treatment in each arm."""

from collections.abc import Callable
from typing import cast

import numpy as np

from autog.arrays import Floats, Floats32, Ints
from autog.sampling.chain import Chain, Couplings
from autog.sampling.exposure import Change, Exposure
from autog.sampling.kernels.arms import add_echoes, apply_treatment, conditional_arms, find_echoes
from autog.sampling.kernels.gibbs import run_outcome
from autog.sampling.kernels.laws import MEAN, Law
from autog.sampling.kernels.linear import gaussian_arms
from autog.sampling.resolvent import Spectrum, find_moments
from autog.sampling.tiling import empty_lanes, in_every_lane
from autog.seeds import stream


def treated_base(slopes: Floats32, features: Floats32) -> Floats32:
    base = empty_lanes(slopes.shape[1])
    apply_treatment(slopes, features, base)
    return base


def every_arm(exposure: Exposure, both: Callable[[Change], Floats32]) -> Floats32:
    """(measures, arms, sites, lanes), from the two sides of each change."""
    if len(exposure.changes) == 1:
        return both(exposure.changes[0])
    return np.stack([both(change)[:, 1] for change in exposure.changes], axis=1)


class SampledResponse:
    """An outcome of whole numbers, by a Gibbs chain that holds treatment and covariates fixed.

    The arm that a site took is its conditional mean in the last sweep. Another arm also needs the
    echo through its neighbors, which is worked out for the flipped sites and scaled up.

    The measures are the mean, and then the chance of at least 1, 2 and so on.
    """

    def __init__(self, chain: Chain, measures: int = 1) -> None:
        self.chain, self._measures = chain, measures
        self.cap_multiple = 1  # raised to see whether the effects feel a numerical cap
        tiling, field = chain.tiling, chain.field
        self._family = field.variables[0].family
        if self._family.is_proportion:
            self._per_size = tiling.repeat(field.per_size(np.ones(tiling.units)).astype(np.float32))
        self._outgoing: tuple[Ints, Ints, Floats32] = (
            tiling.indptr,
            tiling.indices,
            tiling.outgoing(chain.field.free_weights),
        )

    def arms(
        self, couplings: Couplings, slopes: Floats32, exposure: Exposure, noise: Floats32
    ) -> Floats32:
        """(measures, arms, sites, lanes)."""
        sites, dependence, flips = slopes.shape[1], couplings.dependence, exposure.flips
        kind, cap, *tables = self.chain.law(couplings)
        law = cast(Law, (kind, self.cap_multiple * cap, *tables))
        echoes = len(flips.sites) > 0 and dependence.any()
        history = empty_lanes(len(noise) if echoes else 1, sites)
        arms = empty_lanes(self._measures, 2, sites)
        base, state = arms[0]  # Both are free until the chain has run, but a ladder reads the base.
        if couplings.ladder is not None:
            base = empty_lanes(sites)
        apply_treatment(slopes, exposure.features, base)
        self._run(law, base, dependence, noise, state, history)

        def both(change: Change) -> Floats32:
            taken, own, neighbors = change
            if echoes:
                shifts = empty_lanes(2, len(flips.sites))
                recorded = noise, history, base, slopes
                changed = own, neighbors, taken, flips.sites, flips.weights
                arguments = *self._outgoing, law, dependence, *recorded, *changed, shifts
                find_echoes(*arguments)
            for measure, out in enumerate(arms):
                conditional_arms(law, measure, history[-1], base, slopes, own, taken, out)
                if echoes:
                    add_echoes(law, measure, history[-1], base, shifts, taken, *flips, out)
            return arms if len(exposure.changes) == 1 else arms.copy()

        arms = every_arm(exposure, both)
        self._scale(arms[0])
        if self._family.origin:
            arms[0] += self._family.origin
        return arms

    def treatment_path(
        self, couplings: Couplings, slopes: Floats32, both: list[Exposure], noise: Floats32
    ) -> Floats32:
        """An untreated site's gain from the first exposure, with its neighbors' outcomes as they
        are under the second: (sites, lanes).
        """
        law, sites = self.chain.law(couplings), slopes.shape[1]
        held, history = treated_base(slopes, both[1].features), empty_lanes(1, sites)
        self._run(law, held, couplings.dependence, noise, empty_lanes(sites), history)
        arms, zero = empty_lanes(2, 2, sites), np.zeros((len(slopes) - 1, sites, 1), np.float32)
        for one, out in zip(both, arms, strict=True):
            base, taken = treated_base(slopes, one.with_first_arm), one.changes[0].taken
            conditional_arms(law, MEAN, history[-1] - held + base, base, slopes, zero, taken, out)
        return self._scale(arms[0, 0] - arms[1, 0])

    def _run(
        self,
        law: Law,
        base: Floats32,
        dependence: Floats32,
        noise: Floats32,
        state: Floats32,
        history: Floats32,
    ) -> None:
        chain, (start,) = self.chain, self.chain.start
        rows = *chain.rows, chain.tiling.block
        run_outcome(*rows, law, base, dependence, noise, chain.is_mean_field, start, state, history)

    def _scale(self, means: Floats32) -> Floats32:
        """From counts to proportions, in place."""
        if self._family.is_proportion:
            means *= self._per_size[: means.shape[-2], None]
        return means


class LinearResponse:
    """A Gaussian outcome, whose means solve (I − slope·W) m = μ. Every site must be flipped."""

    def __init__(self, chain: Chain, natural: Floats, seed: int) -> None:
        """The series is made long enough for each row of `natural`."""
        self.chain, self._seed = chain, seed
        slopes = chain.couplings(natural).dependence[0].astype(float)
        weights = chain.field.free_weights.on(chain.tiling.network)
        self._spectrum = Spectrum.for_slopes(weights, slopes)
        orders = len(self._spectrum.series(slopes)) + 1  # Rounding a slope may ask for one more.
        self._moments = find_moments(weights, self._spectrum, orders, seed)

    def means(self, couplings: Couplings, base: Floats32) -> Floats32:
        return self._spectrum.solve(self.chain.rows, self._series(couplings), base)

    def arms(
        self, couplings: Couplings, slopes: Floats32, exposure: Exposure, noise: Floats32
    ) -> Floats32:
        tiling, moments = self.chain.tiling, self._moments
        means = self.means(couplings, treated_base(slopes, exposure.features))
        inverse = tiling.indptr, tiling.indices, moments.diagonal, moments.entries

        def both(change: Change) -> Floats32:
            (taken, own, neighbors), arms = change, empty_lanes(1, 2, slopes.shape[1])
            series = self._series(couplings)
            gaussian_arms(*inverse, series, means, slopes, own, neighbors, taken, arms[0])
            return arms

        return every_arm(exposure, both)

    def treatment_path(
        self, couplings: Couplings, slopes: Floats32, both: list[Exposure], noise: Floats32
    ) -> Floats32:
        first, second = (treated_base(slopes, one.with_first_arm) for one in both)
        return first - second

    @property
    def is_exact(self) -> bool:
        return not self._moments.approximate.any()

    def probing_variance(
        self, couplings: Couplings, slopes: Floats32, exposure: Exposure
    ) -> Floats:
        """For the first lane, the variance that shared probes leave in each unit's direct effect.

        An entry of G picks up the others of its row that share its probe: one in `probes` of them.
        """
        network = self.chain.tiling.network
        units, entries = network.size, len(network.indices)
        series = in_every_lane(self._series(couplings)[:, 0])
        series[:2] = 0  # These orders are exact.
        signs = empty_lanes(units)
        signs[...] = stream(self._seed, "probe error").choice(
            np.array([-1, 1], np.float32), signs.shape
        )
        row_squares = (self._spectrum.solve(self.chain.rows, series, signs) ** 2).mean(axis=1)
        first_lane = slopes[1:, :units, 0]
        changes = np.zeros(units)
        for _, own, neighbors in exposure.changes:
            others = (neighbors[:, :entries, 0] * first_lane[:, network.indices]).sum(axis=0)
            changes += (own[:, :units, 0] * first_lane).sum(axis=0) ** 2
            changes += network.row_sums(others**2)
        return np.asarray(self._moments.approximate * row_squares * changes / self._moments.probes)

    def _series(self, couplings: Couplings) -> Floats32:
        series = self._spectrum.series(couplings.dependence[0].astype(float))
        return series[: self._moments.diagonal.shape[1]]
