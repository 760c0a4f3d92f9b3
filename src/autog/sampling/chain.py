"""A field's Gibbs sampler, for sixteen parameter vectors at once."""

from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Floats32
from autog.model.families import Binary, Categorical, Gaussian, TruncatedPoisson
from autog.model.structure import Field
from autog.model.variables import Variable
from autog.sampling.kernels import laws
from autog.sampling.kernels.gibbs import CAP, KIND, STRETCH, sweep_field
from autog.sampling.predictor import Columns, Predictor
from autog.sampling.tiling import Tiling, empty_lanes, lanes_last

_KINDS = {
    Binary: laws.BINARY,
    Categorical: laws.CATEGORICAL,
    Gaussian: laws.GAUSSIAN,
    TruncatedPoisson: laws.COUNT,
}


class Couplings(NamedTuple):
    """Sixteen parameter vectors as the kernels read them, each Gaussian's scaled to its mean."""

    coefficients: dict[str, Floats]  # for each column, (lanes, parameters)
    own: Floats32  # (columns, columns, lanes), as is the next
    neighbors: Floats32
    spread: Floats32  # (columns, lanes)

    @property
    def dependence(self) -> Floats32:
        """(1, lanes), for a field of one column."""
        return np.asarray(self.neighbors[0])


class Chain:
    def __init__(self, tiling: Tiling, field: Field) -> None:
        self.tiling, self.field = tiling, field
        self.rows = tiling.rows(field.free_weights)
        self._predictors = [Predictor(tiling, field, e) for e in field.equations.values()]
        self._crossed = tiling.model.settings.cross_terms != "none"
        ends = np.cumsum([len(variable.columns) for variable in field.variables])
        self.layout = np.array(
            [
                (_KINDS[type(v.family)], end - len(v.columns), end, getattr(v.family, "cap", 0))
                for v, end in zip(field.variables, ends, strict=True)
            ],
            np.int64,
        ).reshape(-1, 4)

    @property
    def law(self) -> tuple[int, int]:
        """The kind and cap of the first variable."""
        return int(self.layout[0, KIND]), int(self.layout[0, CAP])

    def couplings(self, natural: Floats) -> Couplings:
        """From natural parameters of (lanes, parameters)."""
        field = self.field
        variance = np.ones((len(natural), len(field.columns)))
        coefficients = dict.fromkeys(field.columns, natural)
        for variable in field.variables:
            if isinstance(variable.family, Gaussian):
                place = field.columns.index(variable.name)
                variance[:, place] = 1 / natural[:, field.precisions[variable.name]]
                scaled = natural * variance[:, [place]]
                scaled[:, field.equations[variable.name].index[0]] += variable.family.center
                coefficients[variable.name] = scaled
        own, neighbors = (lanes_last(m * variance[:, :, None]) for m in field.couplings(natural))
        return Couplings(coefficients, own, neighbors, lanes_last(np.sqrt(variance)))

    def base(self, couplings: Couplings, earlier: Columns, sites: int) -> Floats32:
        """Each equation without the terms that read this field: (columns, sites, lanes)."""
        out = empty_lanes(len(self._predictors), sites)
        for k, coefficients in enumerate(couplings.coefficients.values()):
            self._predictors[k].evaluate(coefficients, earlier, sites, out[k : k + 1])
        return out

    def noise(self, rng: np.random.Generator, sweeps: int) -> Floats32:
        """(sweeps, variables, sites): logistic if binary, normal if Gaussian, else uniform."""
        sites = self.tiling.sites
        shape = (sweeps, len(self.layout), sites)
        noise = self.tiling.uniforms(rng, sweeps * len(self.layout)).reshape(shape)
        for k, kind in enumerate(self.layout[:, KIND]):
            if kind == laws.BINARY:
                noise[:, k] = np.log(noise[:, k] / (1 - noise[:, k]))
            elif kind == laws.GAUSSIAN and self.tiling.strata > 1:
                noise[:, k] = special.ndtri(noise[:, k])
            elif kind == laws.GAUSSIAN:
                noise[:, k] = rng.standard_normal((sweeps, sites), np.float32)
        return noise

    def typical(self, variable: Variable) -> Floats32:
        """(columns, sites): the observed means, which for counts follow the exposure."""
        relative = np.ones(self.tiling.units)
        if self.field.offset is not None:
            relative = np.exp(self.field.offset) / np.exp(self.field.offset).mean()
        return np.outer(variable.typical, self.tiling.repeat(relative)).astype(np.float32)

    def sweep(self, couplings: Couplings, base: Floats32, noise: Floats32, state: Floats32) -> None:
        _, own, neighbors, spread = couplings
        scratch = empty_lanes(len(state), STRETCH)
        sweep_field(
            *self.rows,
            self.layout,
            base,
            own,
            neighbors,
            self._crossed,
            spread,
            noise,
            state,
            scratch,
        )

    def run(self, couplings: Couplings, base: Floats32, noise: Floats32) -> Floats32:
        """The state after a sweep for each row of noise, from the observed means."""
        state = empty_lanes(*base.shape[:2])
        for variable, (_, first, end, _) in zip(self.field.variables, self.layout, strict=True):
            if self.field.offset is None:
                for column, value in zip(state[first:end], variable.typical, strict=True):
                    column.fill(value)
            else:
                state[first:end] = self.typical(variable)[:, : base.shape[1], None]
        self.sweep(couplings, base, noise, state)
        return state

    def by_name(self, state: Floats32) -> dict[str, Floats32]:
        return dict(zip(self.field.columns, state, strict=True))
