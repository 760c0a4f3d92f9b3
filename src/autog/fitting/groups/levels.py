"""The groups' levels: what the data say of each, and the normal law that they come from."""

from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Mask
from autog.errors import ConvergenceError
from autog.fitting.groups.outcome import GroupedOutcome
from autog.fitting.precision import Precision
from autog.model.parameters import to_reported
from autog.model.structure import ERROR, VARIANCE, ModelData

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_MOST_STEPS, _CONVERGED, _LONGEST_MOVE = 300, 1e-7, 1.0
_LEAST_VARIANCE, STEP = 1e-4, 1e-5  # in the square of the levels' unit, and in that unit


class Evidence(NamedTuple):
    """Each group's likelihood as if it were normal: exp(pull · u − precision · u² / 2)."""

    precision: Floats
    pull: Floats

    def posterior(self, variance: Floats | float) -> tuple[Floats, Floats]:
        """Each level's mean and standard deviation."""
        left = variance / (1 + variance * self.precision)
        return self.pull * left, np.sqrt(left)


class Quadrature:
    """Each group's posterior at given coefficients, on nodes placed by `near`."""

    def __init__(self, outcome: GroupedOutcome, coefficients: Floats, near: Evidence) -> None:
        self.outcome = outcome
        self.variance = coefficients[VARIANCE] + _LEAST_VARIANCE * level_unit(outcome) ** 2
        self._center, self._spread = near.posterior(self.variance)
        self.levels = self._center[:, None] + self._spread[:, None] * _NODES
        log_likelihood, self._residuals = outcome.respond(coefficients, self.levels)
        logs = log_likelihood - self.levels**2 / (2 * self.variance) + _NODES**2 / 2
        self.weights = special.softmax(logs + np.log(_WEIGHTS), axis=1)
        self.slopes = outcome.totals(self._residuals)

    @property
    def next_nodes(self) -> Evidence:
        """From the nodes' own normal law, which stays sound however far off they are."""
        precision = np.maximum(0, -self.slopes @ (_WEIGHTS * _NODES) / self._spread)
        slope = self.slopes @ _WEIGHTS
        move = (slope - self._center / self.variance) / (precision + 1 / self.variance)
        longest = np.inf if self.outcome.is_linear else _LONGEST_MOVE
        center = self._center + np.clip(move, -longest, longest)
        return Evidence(precision, center * (precision + 1 / self.variance))

    @property
    def evidence(self) -> Evidence:
        """It has the posterior's own mean and variance."""
        mean, slope = ((self.weights * one).sum(axis=1) for one in (self.levels, self.slopes))
        apart = self.weights * (self.levels - mean[:, None])
        precision = -(apart * self.slopes).sum(axis=1) / (apart * self.levels).sum(axis=1)
        return Evidence(precision, slope + precision * mean)

    def distance(self, other: Evidence) -> float:
        """How far `other` would move the nodes, in standard deviations."""
        center, spread = other.posterior(self.variance)
        return float(((abs(center - self._center) + abs(spread - self._spread)) / spread).max())

    @property
    def scores(self) -> Floats:
        """Each unit's part in the gradient of the marginal likelihood: (units, parameters)."""
        group = self.outcome.group
        weighted = self._residuals * self.weights[group]
        scores = weighted.sum(axis=1)[:, None] * self.outcome.design
        scores[:, VARIANCE] = (weighted * self.levels[group]).sum(axis=1) / (2 * self.variance)
        return scores

    def information(self, coefficients: Floats, near: Evidence) -> Floats:
        """As in a linear mixed model, which is near enough to steer by."""
        outcome, marginal = self.outcome, near.precision / (1 + self.variance * near.precision)
        within = outcome.centered(outcome.design)
        each = (near.precision / np.maximum(outcome.sizes, 1))[outcome.group, None]
        means = outcome.totals(outcome.design) / np.maximum(outcome.sizes, 1)[:, None]
        information = within.T @ (each * within) + means.T @ (marginal[:, None] * means)
        information[VARIANCE, VARIANCE] = marginal @ marginal / 2
        return np.asarray(information)


def level_unit(outcome: GroupedOutcome) -> float:
    return outcome.variable.scale


def solve_levels(
    outcome: GroupedOutcome, start: Floats, free: Mask, prior: Floats
) -> tuple[Floats, Evidence]:
    """Maximize the marginal likelihood over the `free` coefficients, and settle the nodes."""
    coefficients, zeros = start.copy(), np.zeros(outcome.count)
    near = Evidence(outcome.sizes / (4 * level_unit(outcome) ** 2), zeros)
    gain, last = 1.0, np.zeros(len(start))
    for _ in range(_MOST_STEPS):
        here = Quadrature(outcome, coefficients, near)
        near, step, left = here.next_nodes, np.zeros(len(start)), here.distance(here.next_nodes)
        if free.any() and left < 1:
            gradient = here.scores.sum(axis=0) - prior @ coefficients
            moving = free.copy()
            moving[VARIANCE] &= coefficients[VARIANCE] > 0 or gradient[VARIANCE] > 0
            information = Precision.of(here.information(coefficients, near) + prior)
            step[moving] = information.among(moving).solve(gradient[moving])
            left = max(left, float(np.sqrt(step @ gradient)))
            # The information is rough, so a step that undoes the last is shortened.
            gain = gain / 2 if gradient @ last < -(step @ gradient) / 2 else min(1.0, 1.2 * gain)
            step *= gain / max(1, np.abs(outcome.design @ step).max() / (2 * level_unit(outcome)))
            coefficients, last = coefficients + step, step
            coefficients[VARIANCE] = max(0, coefficients[VARIANCE])
            shifts = outcome.totals(outcome.design @ step) / np.maximum(outcome.sizes, 1)
            near = near._replace(pull=near.pull - near.precision * shifts)
        if left**2 < _CONVERGED:
            return coefficients, near
    raise ConvergenceError(
        f"The levels of the groups of {outcome.variable.name!r} did not converge. Its outcomes may "
        "hardly vary within groups, or a term that is constant in each may predict them "
        "perfectly. Pass the groups as clusters instead, or remove that term."
    )


def steps_of(outcome: GroupedOutcome, coefficients: Floats) -> Floats:
    """For each coefficient, a step small enough for a derivative."""
    unit, reach = level_unit(outcome), np.abs(outcome.design).max(axis=0)
    return STEP * np.where(reach > 0, unit / np.where(reach > 0, reach, 1), unit**2)


class Levels:
    """Each group's level given its outcomes, for any coefficients near `natural`.

    Without outcomes, the levels follow their own law.
    """

    def __init__(self, data: ModelData, natural: Floats) -> None:
        self._field = field = data.model.outcome
        assert field.groups is not None
        self._estimate, sizes = to_reported(field, natural), np.bincount(field.groups)
        self._evidence = Evidence(*np.zeros((2, len(sizes))))
        self._gradient, self._shares = np.zeros((len(sizes), len(natural))), sizes / sizes.sum()
        self._noise = field.extra[field.columns[0]]
        if field.columns[0] not in data.values:
            return
        outcome, none = GroupedOutcome(data), np.zeros(len(natural), bool)
        near = solve_levels(outcome, self._estimate, none, np.zeros(0))[1]
        here = Quadrature(outcome, self._estimate, near)
        self._evidence = here.evidence
        for k, step in enumerate(np.diag(steps_of(outcome, self._estimate))):
            if outcome.design[:, k].any():
                moved = outcome.totals(
                    outcome.respond(self._estimate + step, here.levels).residuals
                )
                self._gradient[:, k] = ((moved - here.slopes) * here.weights).sum(axis=1) / step[k]

    def at(self, natural: Floats) -> tuple[Floats, Floats]:
        """Their means and standard deviations, each (vectors, groups)."""
        vectors = to_reported(self._field, natural)
        sharpness = (self._estimate[self._noise] / vectors[:, self._noise]).prod(axis=1)[:, None]
        pull = self._evidence.pull + (vectors - self._estimate) @ self._gradient.T
        evidence = Evidence(sharpness * self._evidence.precision, sharpness * pull)
        mean, spread = evidence.posterior(np.maximum(vectors[:, [VARIANCE]], 0))
        error_of_mean = np.sqrt(spread**2 @ self._shares**2)
        return mean + (vectors[:, ERROR] * error_of_mean)[:, None], spread
