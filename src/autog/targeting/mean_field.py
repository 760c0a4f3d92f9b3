"""The mean outcomes under one fixed assignment, by a second-order mean field.

Each unit feels its neighbors' means, and also the echo of its own fluctuations. That is exact for a
Gaussian outcome, and close for others. It only ranks: the sampler gives every number reported.
"""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Mask
from autog.families.base import Means
from autog.fitting.groups.levels import Levels
from autog.fitting.likelihood import Regression
from autog.model.structure import ModelData
from autog.terms.factors import Factor

_MOST_STEPS, _UNDAMPED_STEPS = 200, 8
_NUDGE = 1e-4  # in standard deviations of what neighbors feel


class _TreatmentTerm(NamedTuple):
    """`slope`, times the own treatment if it has that, times any measure of the neighbors'."""

    slope: Floats
    has_own: bool
    neighbors: Factor | None


class State(NamedTuple):
    """Each unit's natural parameters and means under the assignment `treated`."""

    treated: Mask
    eta: Floats
    means: Means


class MeanField:
    """Its objective is the sum of `worth` times each unit's mean outcome."""

    def __init__(self, data: ModelData, natural: Floats, worth: Floats) -> None:
        model, field, variable = data.model, data.model.outcome, data.model.outcome_variable
        self._model, self._field, self._family = model, field, variable.family
        self._worth = field.per_size(worth) if variable.family.is_proportion else worth
        (treatment,), zeros = model.treatment.columns, np.zeros(model.network.size)
        nothing = data.values | {treatment: zeros, variable.name: zeros}
        regression = Regression.of(model, field, variable, nothing, slice(None))
        self._base, self._tied = regression.eta(natural), regression.tied
        if field.groups is not None:
            levels = Levels(data, natural).at(natural[None])[0][0, field.groups]
            self._base[:, 0] += levels * natural[field.extra[variable.name]].prod()
        self._observed = variable.family.felt(data.values[variable.name])
        dependence, weights = natural[field.dependence].sum(), field.weights
        self._pull = dependence * weights.matrix
        self._echo = weights.network.matrix(dependence**2 * weights.values * weights.transposed)

        self._terms = []
        for term, number in zip(
            model.outcome_equation.terms, model.outcome_equation.index, strict=True
        ):
            if reads := [factor for factor in term if factor.column == treatment]:
                rest = tuple(factor for factor in term if factor not in reads)
                slope = natural[number] * model.design((rest,), data.values) @ np.ones(1)
                around = next((factor for factor in reads if factor.weights), None)
                self._terms.append(_TreatmentTerm(slope, any(not f.weights for f in reads), around))

    def settle(self, treated: Mask, near: State | None, precision: float) -> State:
        """From a state `near` it, or else from the data, so that it finds their phase."""
        base = self._base.copy()
        for term in self._terms:
            base[:, 0] += _of_neighbors(term, treated) * (treated if term.has_own else 1)
        felt, shift = self._observed if near is None else near.means.felt, 0.0
        for step in range(_MOST_STEPS):
            eta = base.copy()
            eta[:, self._tied] += self._pull @ felt + shift
            means = self._means(eta)
            change = means.felt - felt
            is_still = change @ change <= precision**2 * means.felt_slope.sum()
            if not self._field.dependence or (is_still and step):
                break
            felt = felt + change * (1 if step < _UNDAMPED_STEPS else 0.5)
            shift = self._skew(eta, means) * (self._echo @ means.felt_slope)
        return State(treated, eta, means)

    def value(self, state: State) -> float:
        return float(self._worth @ state.means.value)

    def gains(self, state: State, precision: float) -> Floats:
        """What reversing each unit's treatment would add to the value."""
        reach, treated = self._model.reach, state.treated
        step, rows = np.where(treated, -1.0, 1.0), reach.rows
        own, others = np.zeros(reach.size), np.zeros(len(rows))
        for term in self._terms:
            if term.has_own:
                own += step * _of_neighbors(term, treated)
            if term.neighbors is not None and (weights := term.neighbors.weights) is not None:
                before = (weights.matrix @ treated)[rows]
                after = before + weights.on(reach).values * step[reach.indices]
                change = _measured(term.neighbors, after) - _measured(term.neighbors, before)
                others += change * (term.slope * (treated if term.has_own else 1))[rows]
        onward, means = self._onward(state.means, precision), state.means

        def worth_of(change: Floats, units: slice | np.ndarray) -> Floats:
            eta = state.eta[units].copy()
            eta[:, 0] += change
            moved = self._means(eta, units)
            directly = self._worth[units] * (moved.value - means.value[units])
            return np.nan_to_num(directly + onward[units] * (moved.felt - means.felt[units]))

        through_others = np.bincount(reach.indices, worth_of(others, rows), reach.size)
        return np.asarray(worth_of(own, slice(None)) + through_others)

    def _onward(self, means: Means, precision: float) -> Floats:
        """What a rise in each unit's felt mean is worth through everyone else."""
        first, onward = self._worth * means.value_slope, np.zeros(len(self._worth))
        for _ in range(_MOST_STEPS):
            before, onward = onward, self._pull.T @ (first + onward * means.felt_slope)
            if np.linalg.norm(onward - before) <= precision * np.linalg.norm(onward):
                break
        return onward

    def _skew(self, eta: Floats, means: Means) -> Floats:
        """The third cumulant over twice the variance, which for yes or no is 1/2 − m."""
        variance, nudged = np.maximum(means.felt_slope, 1e-12), eta.copy()
        nudge = _NUDGE / max(1e-6, np.sqrt(variance.mean()))
        nudged[:, self._tied] += nudge
        return np.asarray(
            (self._means(nudged).felt_slope - means.felt_slope) / (2 * nudge * variance)
        )

    def _means(self, eta: Floats, units: slice | np.ndarray = slice(None)) -> Means:
        sizes, modeled = self._field.sizes, self._field.modeled
        with np.errstate(all="ignore"):
            means = self._family.means(eta, None if sizes is None else sizes[units])
        if modeled.all():
            return means
        value, felt, value_slope, felt_slope = (np.where(modeled[units], one, 0) for one in means)
        return Means(value, felt + self._observed[units] * ~modeled[units], value_slope, felt_slope)


def _measured(factor: Factor, sums: Floats) -> Floats:
    return sums if factor.transform is None else factor.transform(sums)


def _of_neighbors(term: _TreatmentTerm, treated: Mask) -> Floats:
    """The term, but for the own treatment."""
    if term.neighbors is None or term.neighbors.weights is None:
        return term.slope
    return term.slope * _measured(term.neighbors, term.neighbors.weights.matrix @ treated)
