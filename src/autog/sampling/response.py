"""The outcome's response to one assignment: each site's mean with its own treatment at 0 and 1."""

import numpy as np

from autog.arrays import Floats, Floats32
from autog.sampling.chain import Chain, Couplings
from autog.sampling.exposure import Exposure
from autog.sampling.kernels.arms import add_echoes, apply_treatment, conditional_arms
from autog.sampling.kernels.gibbs import run_outcome
from autog.sampling.kernels.laws import Law
from autog.sampling.kernels.linear import gaussian_arms
from autog.sampling.resolvent import Spectrum, find_moments
from autog.sampling.tiling import empty_lanes, in_every_lane
from autog.seeds import stream


def treated_base(slopes: Floats32, exposure: Exposure) -> Floats32:
    base = empty_lanes(slopes.shape[1])
    apply_treatment(slopes, exposure.features, base)
    return base


class SampledResponse:
    """An outcome of whole numbers, by a Gibbs chain that holds treatment and covariates fixed.

    The arm that a site took is its conditional mean in the last sweep. The other arm also needs
    the echo through its neighbors, which is worked out for the flipped sites and scaled up.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.cap_multiple = 1  # raised to see whether the effects feel a numerical cap
        tiling, field = chain.tiling, chain.field
        self._per_size = None
        if field.variables[0].family.is_proportion:
            self._per_size = tiling.repeat(field.per_size(np.ones(tiling.units)).astype(np.float32))
        self._outgoing = tiling.indptr, tiling.indices, tiling.outgoing(chain.field.free_weights)

    def arms(
        self, couplings: Couplings, slopes: Floats32, exposure: Exposure, noise: Floats32
    ) -> Floats32:
        """(2, sites, lanes)."""
        sites, dependence = slopes.shape[1], couplings.dependence
        kind, cap, table = self.chain.law(couplings)
        law = kind, self.cap_multiple * cap, table
        echoes = len(exposure.flips.sites) > 0 and dependence.any()
        history = empty_lanes(len(noise) if echoes else 1, sites)
        arms = empty_lanes(2, sites)
        base, state = arms  # Both are free until the chain has run.
        apply_treatment(slopes, exposure.features, base)
        self._run(law, base, dependence, noise, state, history)
        conditional_arms(law, history[-1], slopes, exposure.own_change, exposure.treated, arms)
        if echoes:
            add_echoes(
                *self._outgoing,
                law,
                dependence,
                noise,
                history,
                slopes,
                exposure.own_change,
                exposure.neighbor_change,
                exposure.treated,
                *exposure.flips,
                arms,
            )
        return self._on_effects_scale(arms)

    def treatment_path(
        self, couplings: Couplings, slopes: Floats32, both: list[Exposure], noise: Floats32
    ) -> Floats32:
        """An untreated site's gain from the first exposure, with its neighbors' outcomes as they
        are under the second: (sites, lanes).
        """
        law, sites = self.chain.law(couplings), slopes.shape[1]
        bases, history = [treated_base(slopes, one) for one in both], empty_lanes(1, sites)
        self._run(law, bases[1], couplings.dependence, noise, empty_lanes(sites), history)
        arms = empty_lanes(2, 2, sites)
        for base, one, out in zip(bases, both, arms, strict=True):
            eta = history[-1] - bases[1] + base
            conditional_arms(law, eta, slopes, one.own_change, one.treated, out)
        return self._on_effects_scale(arms[0, 0] - arms[1, 0])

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

    def _on_effects_scale(self, means: Floats32) -> Floats32:
        if self._per_size is not None:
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
        arms = empty_lanes(2, slopes.shape[1])
        gaussian_arms(
            self.chain.tiling.indptr,
            self.chain.tiling.indices,
            self._moments.diagonal,
            self._moments.entries,
            self._series(couplings),
            self.means(couplings, treated_base(slopes, exposure)),
            slopes,
            exposure.own_change,
            exposure.neighbor_change,
            exposure.treated,
            arms,
        )
        return arms

    def treatment_path(
        self, couplings: Couplings, slopes: Floats32, both: list[Exposure], noise: Floats32
    ) -> Floats32:
        first, second = (
            treated_base(slopes, one._replace(features=one.features - one.treated * one.own_change))
            for one in both
        )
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
        own = (exposure.own_change[:, :units, 0] * first_lane).sum(axis=0)
        others = (exposure.neighbor_change[:, :entries, 0] * first_lane[:, network.indices]).sum(
            axis=0
        )
        changes = own**2 + network.row_sums(others**2)
        return np.asarray(self._moments.approximate * row_squares * changes / self._moments.probes)

    def _series(self, couplings: Couplings) -> Floats32:
        series = self._spectrum.series(couplings.dependence[0].astype(float))
        return series[: self._moments.diagonal.shape[1]]
