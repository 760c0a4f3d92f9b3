"""An outcome arranged by group, with each group's law given everyone outside it.

Coefficients here are as users read them, so a Gaussian's are on the scale of its mean.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from autog.arrays import Floats, Ints
from autog.fitting.linalg import dense
from autog.model.structure import ModelData

_LARGEST_ENUMERATED, _MOST_STATES = 10, 2e7
_MOST_SWEEPS, _SETTLED = 300, 1e-10


class Response(NamedTuple):
    """At some levels of each group. A group's residuals sum to its log-likelihood's slope."""

    log_likelihood: Floats  # (groups, levels), less what no level changes
    residuals: Floats  # (units, levels)


class _Enumerated(NamedTuple):
    """The groups of one size."""

    groups: Ints
    members: Ints  # (groups, size)
    states: Floats  # (states, size)
    pairs: Floats  # (groups, states): the weight of the ties whose two ends have the event


class GroupedOutcome:
    """Of the modeled units. `design` has a column for each of the field's parameters."""

    def __init__(self, data: ModelData) -> None:
        self.field = field = data.model.outcome
        assert field.groups is not None
        self.variable, equation = data.model.outcome_variable, data.model.outcome_equation
        self.is_linear, rows = self.variable.family.is_linear, np.flatnonzero(field.modeled)
        self.y, self.group = data.values[self.variable.name][rows], field.groups[rows]
        self.count = int(field.groups.max()) + 1
        self.design = np.zeros((len(rows), len(field.parameters)))
        self.design[:, equation.index] = dense(data.model.design(equation.terms, data.values)[rows])
        self._membership = sparse.csr_array(
            (np.ones(len(rows)), (self.group, np.arange(len(rows)))), (self.count, len(rows))
        )
        self.sizes = np.bincount(self.group, minlength=self.count)
        network = field.weights.network
        is_within = field.groups[network.rows] == field.groups[network.indices]
        self.within = network.matrix(field.weights.values * is_within)[rows][:, rows]
        self.within.eliminate_zeros()
        self._solver: tuple[float, Any] | None = None
        self._last_means: Floats | None = None

    def totals(self, values: Floats) -> Floats:
        return np.asarray(self._membership @ values)

    def centered(self, columns: Floats) -> Floats:
        means = self.totals(columns) / np.maximum(self.sizes, 1)[:, None]
        return np.asarray(columns - means[self.group])

    def dependence(self, coefficients: Floats) -> float:
        return float(coefficients[self.field.dependence].sum())

    def variance(self, coefficients: Floats) -> float:
        """A Gaussian's, and otherwise 1."""
        return float(coefficients[self.field.extra[self.variable.name]].prod())

    def respond(self, coefficients: Floats, levels: Floats) -> Response:
        """`levels` is (groups, levels)."""
        slope, whole = self.dependence(coefficients), self.design @ coefficients
        if self.is_linear:
            errors = (self.y - whole)[:, None] - levels[self.group]
            residuals = self._spread(slope, errors) / self.variance(coefficients)
            return Response(self.totals(errors * residuals) / -2, residuals)
        own = whole - slope * (self.within @ self.y)
        log_partition, means = self._mean_field(own[:, None] + levels[self.group], slope)
        for one in self._enumerated if slope else ():
            found = _enumerate(one, own[one.members], slope, levels[one.groups])
            log_partition[one.groups], means[one.members] = found
        events = self.totals(self.y)[:, None]
        return Response(levels * events - log_partition, self.y[:, None] - means)

    def _spread(self, slope: float, errors: Floats) -> Floats:
        """(I − slope·W)⁻¹ errors."""
        from scipy.sparse.linalg import splu

        if self._solver is None or self._solver[0] != slope:
            system = sparse.eye_array(len(self.y)) - slope * self.within
            self._solver = slope, splu(sparse.csc_array(system))
        return np.asarray(self._solver[1].solve(errors))

    def _mean_field(self, own: Floats, slope: float) -> tuple[Floats, Floats]:
        """Each group's log partition function and each unit's mean, to second order in θ."""
        weights, squares = (slope**k * matrix for k, matrix in enumerate(self._large_ties, 1))
        is_warm = self._last_means is not None and self._last_means.shape == own.shape
        means = self._last_means if is_warm and weights.nnz and slope else special.expit(own)
        assert means is not None
        for _ in range(_MOST_SWEEPS):
            variances = means * (1 - means)
            around, scatter = weights @ means, squares @ variances
            field = own + around + (0.5 - means) * scatter
            change = special.expit(field) - means
            means = means + (change if slope > 0 else 0.7 * change)
            if np.abs(change).max() < _SETTLED:
                break
        self._last_means = means.copy()
        parts = np.logaddexp(0, field) - means * (field - own - around / 2)
        return self.totals(parts + variances * scatter / 4), means

    @cached_property
    def _largest_enumerated(self) -> int:
        sizes = np.arange(_LARGEST_ENUMERATED + 1)
        states = np.cumsum(np.bincount(self.sizes, minlength=len(sizes))[sizes] * 2.0**sizes)
        return int(sizes[states <= _MOST_STATES].max())

    @cached_property
    def _large_ties(self) -> tuple[Any, Any]:
        """The weights in the groups that are not enumerated, and their squares."""
        is_large = self.sizes[self.group] > self._largest_enumerated
        weights = sparse.csr_array(sparse.diags_array(is_large * 1.0) @ self.within)
        weights.eliminate_zeros()
        return weights, weights * weights

    @cached_property
    def _enumerated(self) -> list[_Enumerated]:
        order, starts = np.argsort(self.group, kind="stable"), np.cumsum(self.sizes) - self.sizes
        found = []
        for size in range(2, self._largest_enumerated + 1):
            if len(groups := np.flatnonzero(self.sizes == size)):
                members = order[starts[groups, None] + np.arange(size)]
                states = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(float)
                ends = np.repeat(members, size, axis=1).ravel(), np.tile(members, size).ravel()
                weights = dense(self.within[ends]).reshape(len(groups), -1)
                both = (states[:, :, None] * states[:, None, :]).reshape(len(states), -1)
                found.append(_Enumerated(groups, members, states, weights @ both.T / 2))
        return found


def _enumerate(
    one: _Enumerated, own: Floats, slope: float, levels: Floats
) -> tuple[Floats, Floats]:
    """Exactly, by way of the law of each group's number of events, which a level only tilts."""
    size = own.shape[1]
    energy = own @ one.states.T + slope * one.pairs
    top = energy.max(axis=1, keepdims=True)
    weights, counts = np.exp(energy - top), one.states.sum(axis=1)
    with_count = [(weights[:, counts == k], one.states[counts == k]) for k in range(size + 1)]
    totals = np.column_stack([part.sum(axis=1) for part, _ in with_count]) + 1e-300
    shares = np.stack([part @ states for part, states in with_count], axis=2) / totals[:, None]
    tilted = np.log(totals)[:, :, None] + np.arange(size + 1)[:, None] * levels[:, None, :]
    peak = tilted.max(axis=1, keepdims=True)
    chance = np.exp(tilted - peak)
    total = chance.sum(axis=1, keepdims=True)
    return top + (peak + np.log(total))[:, 0], shares @ (chance / total)
