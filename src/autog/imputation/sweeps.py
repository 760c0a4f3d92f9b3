"""Redrawing missing values given everything else, at known coefficients.

An outcome's conditional law is its own equation. A treatment or covariate x also enters each later
field z, whose law is exp(η(x)·z + dependence) / C(η(x)). C depends on x and cannot be computed, so
x is redrawn by an exchange step (Murray, Ghahramani and MacKay): propose x' from x's own equation,
simulate z' under x', and accept with chance exp((η(x') − η(x))·(z − z')). C cancels.

That is exact for one unit at a time, which would take a simulation of the whole network for each
missing value. So the units of a batch, chosen far apart, share one z'. The error is how much one's
proposal moves z' around another.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Floats32, Ints, Mask
from autog.families import Values, Variable
from autog.fitting.likelihood import Regression
from autog.imputation.gaps import Missing
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel, Equation, Field
from autog.network.graph import Network
from autog.sampling.burn_in import find_burn_in
from autog.sampling.chain import Chain
from autog.sampling.tiling import Tiling, fill_lanes, in_every_lane
from autog.terms.factors import Factor

BATCHES = 8
_BURN_IN_GAP = 1e-3


class Batch(NamedTuple):
    """Units no two of which are tied, and the equations that each one's value reaches.

    `sender` and `receiver` list pairs: each unit with itself, then with each of its neighbors.
    """

    units: Ints
    sender: Ints  # a place in `units`
    receiver: Ints
    entries: Ints  # the network's entry (receiver, sender), for the pairs of neighbors

    @classmethod
    def of(cls, network: Network, member: Mask) -> "Batch":
        units, entries = np.flatnonzero(member), np.flatnonzero(member[network.indices])
        senders = np.concatenate([units, network.indices[entries]])
        receivers = np.concatenate([units, network.rows[entries]])
        return cls(units, np.searchsorted(units, senders), receivers, entries)


def spread_out(network: Network, units: Mask, count: int) -> list[Batch]:
    """`count` batches whose members share few neighbors; more, if ties within one force it."""
    batch = np.full(network.size, -1)
    crowding = np.zeros((network.size, count), np.int32)  # each batch's members next to a unit
    sizes = np.zeros(count, int)
    for unit in np.flatnonzero(units):
        neighbors = network.indices[network.indptr[unit] : network.indptr[unit + 1]]
        cost = crowding[neighbors].sum(axis=0) + sizes / network.size
        cost[crowding[unit] > 0] = np.inf
        if np.isfinite(cost[best := cost.argmin()]):
            batch[unit] = best
            crowding[neighbors, best] += 1
            sizes[best] += 1
        else:
            taken = batch[neighbors]
            batch[unit] = np.setdiff1d(np.arange(count, count + len(taken) + 1), taken)[0]
    return [Batch.of(network, batch == number) for number in np.unique(batch[units])]


class Sweeper:
    """`fields` are those whose coefficients a sweep reads: the first with a gap, and later ones."""

    def __init__(self, model: AutoModel, missing: Missing, batches: int = BATCHES) -> None:
        self._model = model
        self._gaps = [
            (field, variable, spread_out(model.network, missing[variable.name], count))
            for field in model.fields
            for count in [1 if field is model.fields[-1] else batches]  # Nothing reads the last.
            for variable in field.variables
            if variable.name in missing
        ]
        self.fields = model.fields[model.fields.index(self._gaps[0][0]) :]
        tiling = Tiling(model, 1)
        self._chains = [Chain(tiling, field) for field in self.fields[1:]]
        # For each later field, the sweeps that its simulations took: a measure of its dependence.
        self.simulation_sweeps: dict[str, list[int]] = defaultdict(list)

    def sweep(self, values: Values, coefficients: Coefficients, rng: np.random.Generator) -> float:
        """Update each missing value once, in place. Gives the largest share that one keeps."""
        simulations = [
            _LaterField(chain, coefficients[chain.field.role], values, rng)
            for chain in self._chains
        ]
        for one in simulations:
            self.simulation_sweeps[one.field.role].append(one.burn_in.sweeps)
        memory = 0.0
        for field, variable, batches in self._gaps:
            later = simulations[self.fields.index(field) :]
            moved = [
                self._update(field, variable, batch, later, values, coefficients[field.role], rng)
                for batch in batches
            ]
            memory = max(memory, 1 - float(np.concatenate(moved).mean()))
        return memory

    def _update(
        self,
        field: Field,
        variable: Variable,
        batch: Batch,
        later: list["_LaterField"],
        values: Values,
        coefficients: Floats,
        rng: np.random.Generator,
    ) -> Floats:
        """Gives the share of each unit's value that was renewed."""
        drawn, kept = _propose(self._model, field, variable, batch.units, values, coefficients, rng)
        proposed = values | {column: values[column].copy() for column in variable.columns}
        for column, new in zip(variable.columns, drawn.T, strict=True):
            proposed[column][batch.units] = new
        log_ratio = sum(one.log_ratio(variable, batch, values, proposed, rng) for one in later)
        accepted = rng.standard_exponential(len(batch.units)) >= -log_ratio
        for column, new in zip(variable.columns, drawn.T, strict=True):
            values[column][batch.units[accepted]] = new[accepted]
        return np.where(accepted, 1 - kept, 0.0)


def _propose(
    model: AutoModel,
    field: Field,
    variable: Variable,
    units: Ints,
    values: Values,
    coefficients: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """(units, columns), by a move that is reversible under the variable's own equations.

    Also the share of the current values that the move keeps.
    """
    regression = Regression.of(model, field, variable, values, units)
    eta = regression.eta(coefficients)[:, : regression.equations]
    extra = coefficients[field.extra[variable.name]]
    if field.role == "covariates":
        current = np.column_stack([values[column][units] for column in variable.columns])
        return variable.family.draw_near(current, eta, extra, rng)
    return variable.family.draw(
        eta, extra, None if field.sizes is None else field.sizes[units], rng
    ), 0.0


class _LaterField:
    """The treatment or the outcome, as evidence about the values that its equation reads."""

    def __init__(
        self, chain: Chain, coefficients: Floats, values: Values, rng: np.random.Generator
    ) -> None:
        self.field, self._chain, self._model = chain.field, chain, chain.tiling.model
        (self._variable,), self._coefficients = self.field.variables, coefficients
        self._couplings = chain.couplings(fill_lanes(coefficients))
        self.burn_in, _ = find_burn_in(
            chain, self._couplings, self._base(values), _BURN_IN_GAP, rng
        )

    def log_ratio(
        self,
        variable: Variable,
        batch: Batch,
        values: Values,
        proposed: Values,
        rng: np.random.Generator,
    ) -> Floats:
        """(η(x') − η(x))·(z − z') for each unit of the batch."""
        noise, family = self._chain.noise(rng, self.burn_in.sweeps), self._variable.family
        states = self._chain.run(self._couplings, self._base(proposed), noise)[:, :, 0]
        parts = np.zeros(len(batch.sender))
        for equation, state in zip(self.field.equations.values(), states, strict=True):
            surprise = (values[equation.column] - family.from_felt(state)) * self.field.modeled
            shifts = self._shifts(equation, variable, batch, values, proposed)
            if family.is_curved:
                regression = Regression.of(
                    self._model, self.field, self._variable, values, batch.receiver
                )
                before = family.natural_of(eta := regression.eta(self._coefficients))
                eta[:, 0] += shifts
                shifts = family.natural_of(eta) - before
            parts += shifts * surprise[batch.receiver]
        return np.bincount(batch.sender, parts).astype(float)

    def _base(self, values: Values) -> Floats32:
        """The equations as the kernel takes them: without the neighbors whom it simulates."""
        field, equations = self.field, list(self.field.equations.values())
        is_simulated = field.modeled | self._variable.family.is_curved  # A ladder has the others.
        held = values | {c: np.where(is_simulated, 0, values[c]) for c in field.columns}
        design = self._model.design(equations[0].terms, held)
        bases = [design @ self._couplings.coefficients[e.column][0, e.index] for e in equations]
        return in_every_lane(bases if field.offset is None else bases + field.offset)

    def _shifts(
        self, equation: Equation, variable: Variable, batch: Batch, values: Values, proposed: Values
    ) -> Floats:
        """For each pair, how the receiver's equation moves if the sender alone changes."""

        def before_and_after(factor: Factor) -> Floats:
            if factor.column not in variable.columns:
                return np.tile(self._model.factor_values(factor, values)[batch.receiver], (2, 1))
            current = factor.summed(values[factor.column])
            step = (factor.summed(proposed[factor.column]) - current)[batch.units][batch.sender]
            reach = np.zeros(len(step))
            if factor.weights is None:
                reach[: len(batch.units)] = 1
            else:
                reach[len(batch.units) :] = factor.weights.values[batch.entries]
                current = factor.weights.matrix @ current
            both = current[batch.receiver] + np.outer([0, 1], reach * step)
            return both if factor.transform is None else factor.transform(both)

        shifts = np.zeros(len(batch.sender))
        for term, coefficient in zip(
            equation.terms, self._coefficients[equation.index], strict=True
        ):
            if any(factor.column in variable.columns for factor in term):
                before, after = np.prod([before_and_after(factor) for factor in term], axis=0)
                shifts += coefficient * (after - before)
        return shifts
