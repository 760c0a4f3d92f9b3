"""A field's Gibbs sampler, for sixteen parameter vectors at once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Floats32
from autog.families import laws
from autog.families.ladder import FOR_DATA
from autog.model.structure import Field
from autog.sampling.kernels.gibbs import STRETCH, sweep_binary_sites, sweep_field
from autog.sampling.kernels.ladder import LadderTable
from autog.sampling.kernels.laws import Law, LawTable
from autog.sampling.predictor import LaneColumns, Predictor
from autog.sampling.tiling import Tiling, empty_lanes, lanes_last


class Couplings(NamedTuple):
    """Sixteen parameter vectors as the kernels read them, from `Family.for_sampler`."""

    coefficients: dict[str, Floats]  # for each column, (lanes, parameters)
    own: Floats32  # (columns, columns, lanes), as is the next
    neighbors: Floats32
    spread: Floats32  # (columns, lanes)
    table: LawTable
    ladder: LadderTable | None

    @property
    def dependence(self) -> Floats32:
        """(1, lanes), for a field of one column."""
        return np.asarray(self.neighbors[0])


class Chain:
    """In a mean field, sites feel their neighbors' means: there is no noise, but a bias.

    `any_order` allows a faster order of updates, which draws other values from the same noise.
    `spacing` is that of a count's ladder. A state holds values as neighbors feel them.
    """

    def __init__(
        self,
        tiling: Tiling,
        field: Field,
        is_mean_field: bool = False,
        any_order: bool = False,
        spacing: float = FOR_DATA,
    ) -> None:
        self._spacing = spacing
        self.tiling, self.field, self.is_mean_field = tiling, field, is_mean_field
        self.rows = tiling.rows(field.free_weights)
        self._predictors = [Predictor(tiling, field, e) for e in field.equations.values()]
        self._crossed = tiling.model.spec.cross_terms != "none"
        ends = np.cumsum([len(variable.columns) for variable in field.variables])
        self.layout = np.array(
            [
                (v.family.law, end - len(v.columns), end, v.family.numerical_cap or 0)
                for v, end in zip(field.variables, ends, strict=True)
            ],
            np.int64,
        ).reshape(-1, 4)
        is_binary = (self.layout[:, 0] == laws.BERNOULLI).all()
        shares_sums = self._crossed and len(self.layout) > 1
        self._by_site = any_order and is_binary and shares_sums and not is_mean_field
        # A field can have one variable whose law is a table.
        self._tabled = next((v for v in field.variables if v.family.law == laws.TABLE), None)
        largest = self._tabled.family.largest(field.sizes) if self._tabled else 0
        self._largest = tiling.repeat(np.broadcast_to(largest, tiling.units).astype(np.int32))
        self.start = [
            tiling.repeat(np.broadcast_to(column, tiling.units).astype(np.float32))
            for variable in field.variables
            for column in variable.family.felt(
                variable.family.typical_values(variable, field.sizes)
            )
        ]

    def law(self, couplings: Couplings) -> Law:
        """The law of a field of one variable."""
        return int(self.layout[0, 0]), int(self.layout[0, 3]), couplings.table, couplings.ladder

    def couplings(self, natural: Floats) -> Couplings:
        """From natural parameters of (lanes, parameters)."""
        field = self.field
        variance = np.ones((len(natural), len(field.columns)))
        coefficients = dict.fromkeys(field.columns, natural)
        for variable, slots in field.slots:
            place = field.columns.index(variable.name)
            coefficients[variable.name], variance[:, place] = variable.family.for_sampler(
                natural, slots
            )
        own, neighbors = (lanes_last(m * variance[:, :, None]) for m in field.couplings(natural))
        spread = lanes_last(np.sqrt(variance))
        return Couplings(
            coefficients, own, neighbors, spread, self._table(natural), self._ladder(natural)
        )

    def _ladder(self, natural: Floats) -> LadderTable | None:
        field = self.field
        if self.layout[:, 0].tolist() != [laws.LADDER]:
            return None
        (variable,), dependence = field.variables, natural[:, field.dependence].sum(axis=1)
        stiffness = -2 * dependence.max() * field.drag.min()
        found = variable.family.rungs(
            natural[:, field.extra[variable.name]], stiffness, self._spacing
        )
        assert found is not None
        counts, logs = found.ladder.counts, found.log_weights
        places = np.column_stack([counts, np.sqrt(counts)])
        steps = np.diff(places, axis=0, append=places[-1:])
        return LadderTable(
            np.column_stack([places, found.ladder.root_widths, steps]).astype(np.float32, "C"),
            np.array([logs, np.diff(logs, axis=0, append=logs[-1:])], np.float32, order="C"),
            np.array([found.shape, found.zero_weight, dependence], np.float32),
            self._drag_and_held_pull,
            round(2 / self._spacing),
        )

    @cached_property
    def _drag_and_held_pull(self) -> Floats32:
        field = self.field
        held = np.zeros(len(field.drag)) if field.held is None else field.held
        pull = field.weights.matrix @ field.variables[0].family.felt(held)
        both = np.column_stack([field.drag, pull]).astype(np.float32)
        return np.tile(both, (self.tiling.copies, 1))

    def _table(self, natural: Floats) -> LawTable:
        if self._tabled is None:
            return None
        extra = natural[:, self.field.extra[self._tabled.name]]
        steps = self._tabled.family.log_steps(extra, int(self._largest.max()))
        return self._largest, np.array(steps, np.float32, order="C")

    def base(self, couplings: Couplings, earlier: LaneColumns, sites: int) -> Floats32:
        """Each equation without the terms that read this field: (columns, sites, lanes)."""
        out = empty_lanes(len(self._predictors), sites)
        for k, coefficients in enumerate(couplings.coefficients.values()):
            self._predictors[k].evaluate(coefficients, earlier, sites, out[k : k + 1])
        return out

    def noise(self, rng: np.random.Generator, sweeps: int) -> Floats32:
        """(sweeps, variables, sites, 1): logistic if binary, normal if Gaussian, else uniform."""
        sites = self.tiling.sites
        shape = (sweeps, len(self.layout), sites, 1)
        noise = self.tiling.uniforms(rng, sweeps * len(self.layout)).reshape(shape)
        for k, kind in enumerate(self.layout[:, 0]):
            if kind == laws.BERNOULLI:
                noise[:, k] = np.log(noise[:, k] / (1 - noise[:, k]))
            elif kind == laws.NORMAL and self.tiling.strata > 1:
                noise[:, k] = special.ndtri(noise[:, k])
            elif kind == laws.NORMAL:
                noise[:, k] = rng.standard_normal((sweeps, sites, 1), np.float32)
        return noise

    def lane_noise(self, rng: np.random.Generator, sweeps: int) -> Floats32:
        """As `noise`, but each lane has its own."""
        noise = empty_lanes(sweeps, len(self.layout), self.tiling.sites)
        for sweep, k in np.ndindex(noise.shape[:2]):
            self.tiling.fill_lane_noise(rng, self.layout[k, 0], noise[sweep, k])
        return noise

    def sweep(self, couplings: Couplings, base: Floats32, noise: Floats32, state: Floats32) -> None:
        _, own, neighbors, spread, table, ladder = couplings
        if self._by_site:
            rows, around = (*self.rows, self.tiling.block), empty_lanes(len(state))
            sweep_binary_sites(*rows, base, own, neighbors, noise, state, around)
            return
        scratch = empty_lanes(len(state), STRETCH)
        sweep_field(
            *self.rows,
            self.tiling.block,
            self.layout,
            table,
            ladder,
            base,
            own,
            neighbors,
            self._crossed,
            spread,
            noise,
            self.is_mean_field,
            state,
            scratch,
        )

    def run(self, couplings: Couplings, base: Floats32, noise: Floats32) -> Floats32:
        """The state after a sweep for each row of noise, from the observed means."""
        state = self.at_start(base.shape[1])
        self.sweep(couplings, base, noise, state)
        return state

    def at_start(self, sites: int) -> Floats32:
        state = empty_lanes(len(self.start), sites)
        for column, start in zip(state, self.start, strict=True):
            if self.field.sizes is None:
                column.fill(start[0])
            else:
                column[...] = start[:sites, None]
        return state

    def by_name(self, state: Floats32) -> dict[str, Floats32]:
        return dict(zip(self.field.columns, state, strict=True))
