"""Slopes from pairs in one group. Given the sum of a pair's outcomes, the group's level cancels."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from scipy import special

from autog.arrays import Floats, Mask
from autog.families import FAMILIES
from autog.fitting.groups.outcome import GroupedOutcome
from autog.fitting.likelihood import Likelihood, Regression
from autog.fitting.linalg import dense
from autog.fitting.newton import maximize
from autog.fitting.precision import Precision

_MOST_PARTNERS = 64  # Further pairs in a large group add work and next to no information.


class Pairs(Protocol):
    """A group of n has the weight 1 / n in each of its pairs."""

    @property
    def gram(self) -> Floats:
        """The products of the terms' differences, which say what is identified."""

    def solve(self, kept: Mask, firth: bool) -> Floats:
        """All the coefficients, with 0 for those not `kept`."""

    def scores(self, coefficients: Floats) -> Floats:
        """Each unit's part in the estimating equations: (units, parameters)."""


def pairs_of(outcome: GroupedOutcome) -> Pairs:
    return _Differences(outcome) if outcome.is_linear else _DiscordantPairs(outcome)


class _DiscordantPairs:
    """Where just one of two has the event, a logistic regression says which."""

    def __init__(self, outcome: GroupedOutcome) -> None:
        self._outcome, group = outcome, outcome.group
        events, others = (np.flatnonzero(outcome.y == value) for value in (1, 0))
        events, others = (one[np.argsort(group[one], kind="stable")] for one in (events, others))
        available = np.bincount(group[others], minlength=outcome.count)
        partners = np.minimum(available, _MOST_PARTNERS)[group[events]]
        self._first = np.repeat(events, partners)
        of_pair = group[self._first]
        turn = np.arange(len(of_pair)) % available[of_pair]
        self._second = others[(np.cumsum(available) - available)[of_pair] + turn]
        self._weights = available[of_pair] / np.repeat(partners, partners) / outcome.sizes[of_pair]
        self._ties = dense(outcome.within[self._second, self._first]) if len(turn) else turn * 0.0
        self._design = outcome.design[self._first] - outcome.design[self._second]
        self._design[:, outcome.field.dependence] += self._ties[:, None]
        self._centered = outcome.centered(outcome.design)

    @property
    def gram(self) -> Floats:
        return self._design.T @ (self._weights[:, None] * self._design)

    def solve(self, kept: Mask, firth: bool) -> Floats:
        # A binomial with fractions of a trial is a weighted logistic regression.
        field, weights = self._outcome.field, self._weights
        variable = replace(self._outcome.variable, family=FAMILIES["binomial"])
        designs, index = [self._design[:, kept]], [np.arange(kept.sum())]
        regression = Regression(variable, designs, index, weights[:, None], 0.0, weights)
        coefficients, none = np.zeros(len(kept)), Precision.of(np.zeros((kept.sum(),) * 2))
        if kept.any():
            likelihood = Likelihood(field, field.modeled, [regression], kept)
            coefficients[kept] = maximize(
                likelihood, none, firth, "within groups", coefficients[kept]
            )
        return coefficients

    def scores(self, coefficients: Floats) -> Floats:
        surprise = self._weights * special.expit(-self._design @ coefficients)

        def by_unit(parts: Floats) -> list[Floats]:
            ends = self._first, self._second
            return [np.bincount(end, parts, len(self._centered)).astype(float) for end in ends]

        scores = np.subtract(*by_unit(surprise))[:, None] * self._centered
        of_ties = np.add(*by_unit(surprise * self._ties / 2))
        scores[:, self._outcome.field.dependence] += of_ties[:, None]
        return np.asarray(scores)


class _Differences:
    """Two residuals' difference has mean 0, whatever the outcomes of everyone else.

    So the instrument for the neighbors' outcomes leaves out the pair's own.
    """

    def __init__(self, outcome: GroupedOutcome) -> None:
        self._outcome, y = outcome, outcome.y
        self._centered = outcome.centered(outcome.design)
        self._centered_y = outcome.centered(y[:, None])[:, 0]
        size, strength = outcome.sizes[outcome.group], outcome.within.sum(axis=1)
        self._instruments = self._centered.copy()
        own_pair = (strength * y - outcome.within @ y) / size
        self._instruments[:, outcome.field.dependence] += own_pair[:, None]
        self._freedom, self._tied_share = 1 - 1 / size, strength / size
        (self._variance,) = outcome.field.extra[outcome.variable.name]

    @property
    def gram(self) -> Floats:
        return self._instruments.T @ self._instruments

    def solve(self, kept: Mask, firth: bool) -> Floats:
        instruments, coefficients = self._instruments[:, kept], np.zeros(len(kept))
        coefficients[kept] = np.linalg.solve(
            instruments.T @ self._centered[:, kept], instruments.T @ self._centered_y
        )
        residuals, freedom = self._residuals(coefficients)
        coefficients[self._variance] = residuals @ residuals / max(1, freedom.sum() - kept.sum())
        return coefficients

    def scores(self, coefficients: Floats) -> Floats:
        residuals, freedom = self._residuals(coefficients)
        scores = residuals[:, None] * self._instruments
        scores[:, self._variance] = residuals**2 - coefficients[self._variance] * freedom
        return scores

    def _residuals(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Within groups, and the expectations of their squares over the variance."""
        freedom = self._freedom + self._outcome.dependence(coefficients) * self._tied_share
        return self._centered_y - self._centered @ coefficients, freedom
