"""A surrogate for most parameter draws, which is used only if it passes a test on others.

A few draws are simulated in full. Every draw gets a sketch: a mean field, with chances in place
of assignments, which follows the model's curvature but is biased. A regression on the parameters
takes that bias out. Where even a sketch costs too much, as on a huge network, the draws lie so
close together that the regression serves alone.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from autog.arrays import Floats, Ints
from autog.effects.averaging import Averager
from autog.effects.draw_effects import ROUNDING, DrawGroup, DrawSampler, by_dependence
from autog.effects.estimands import AS_ASSIGNED, AVERAGES, Average
from autog.sampling.kernels.lanes import LANES

# At the held-out draws, as a share of the 95% interval's width. An end may move by twice as much.
MOST_ERROR = 0.02
# Sites × replicates × policies × blocks. Less takes a few tenths of a second in full.
LEAST_WORK = 1.5e6
_FEWEST_A_TERM, _AMPLE_A_TERM, _AMPLE_SHARE = 1.5, 2.5, 0.1  # draws to fit on
_MOST_TESTS, _HOPELESS = 3, 2  # A near miss is refitted with its held-out draws, and tested anew.
_MOST_SIMULATED = 0.4  # of the draws
_MOST_SKETCHED = 0.5  # of the full run's sites
_MOST_SKETCHED_UNITS = 4e6  # A sketch holds a second copy of the network in memory.
_TAIL = 0.025
_SLOWEST_HELD_OUT = 2
_POLICIES_COMPARED = 10
_EDGE = 1e-9


class Surrogate(NamedTuple):
    """`distances` is None if the test failed. `error` is its result, as for `MOST_ERROR`."""

    distances: Floats | None
    simulated_draws: int
    error: float


def try_surrogate(groups: list[DrawGroup], averages: Floats) -> Surrogate | None:
    """None where it would save little. `averages` are the estimate's."""
    usual, draws = groups[0], sum(len(group.rows) for group in groups)
    sampler, averager = usual.sampler, usual.sampler.averager
    terms, slowest_first = _terms(sampler), by_dependence(sampler)
    ample = min(_AMPLE_A_TERM * terms.shape[1], _AMPLE_SHARE * draws)
    blocks = max(2, math.ceil(max(_FEWEST_A_TERM * terms.shape[1] + 4, ample) / LANES))
    tests = min(_MOST_TESTS, int(_MOST_SIMULATED * draws / LANES) - blocks)
    if tests < 1:
        return None
    sites = usual.replicates * averager.evaluator.plan.replicate_sites
    if sites * len(averager.policies) * draws / LANES < LEAST_WORK:
        return None

    link = _Link(averages, *averager.contrasts.bounds)
    sketch, exact = _sketch(groups, link, sites), np.zeros((len(terms), *averages.shape))
    training = usual.rows[: (blocks - 1) * LANES - 1]
    exact[training] = usual.distances(training, 0.2)

    def simulate(rows: Ints, share: float) -> None:
        exact[rows] = sampler.distances(rows, groups[-1].sweeps, usual.replicates, share)

    def predict() -> Floats:
        distances = link.back(_regress(link.forward(exact[training]), training, sketch, terms))
        distances[training] = exact[training]
        return distances

    # The sketch errs most where dependence is strong, so the last block leans that way.
    slow = slowest_first[~np.isin(slowest_first, training)]
    slow = slow[np.unique(np.geomspace(1, len(slow) - 1, LANES - 1).astype(int))]
    simulate(slow, 0.3)
    training = np.append(training, slow)
    error = math.inf
    for _ in range(tests):
        predicted = _reported(averager, averages + predict())
        held_out = _hardest(predicted, slowest_first[~np.isin(slowest_first, training)])
        simulate(held_out, 0.4)
        error = _error(averager, predicted, held_out, averages + exact[held_out])
        training = np.append(training, held_out)
        if error <= MOST_ERROR:
            return Surrogate(predict()[1:], len(training), error)
        if error > _HOPELESS * MOST_ERROR:
            break
    return Surrogate(None, draws, error)


def _regress(known: Floats, rows: Ints, sketch: Floats, terms: Floats) -> Floats:
    """Each average at every vector, by least squares on `terms` and on its own sketch."""
    inverse = np.linalg.pinv(terms[rows])

    def linear(at_rows: Floats) -> Floats:
        return np.tensordot(terms, np.tensordot(inverse, at_rows, 1), 1)

    curvature = sketch - linear(sketch[rows])
    # A sketch with no curvature to speak of gets a slope of 1.
    moment, square = ((curvature[rows] * x).sum(axis=0) + _EDGE for x in (known, curvature[rows]))
    return np.asarray(linear(known) + moment / square * curvature)


class _Link(NamedTuple):
    """Distances from the estimate's `averages`, to and from a scale without bounds."""

    averages: Floats
    least: Floats  # Either every bound is finite, or none is.
    most: Floats

    def forward(self, distances: Floats) -> Floats:
        return self._unbounded(self.averages + distances) - self._unbounded(self.averages)

    def back(self, linked: Floats) -> Floats:
        if np.isinf(self.most).any():
            return linked
        center = self._unbounded(self.averages)
        shares = special.expit(center + linked) - special.expit(center)
        return np.asarray((self.most - self.least) * shares)

    def _unbounded(self, averages: Floats) -> Floats:
        if np.isinf(self.most).any():
            return averages
        shares = (averages - self.least) / (self.most - self.least)
        return np.asarray(special.logit(np.clip(shares, _EDGE, 1 - _EDGE)))


def _terms(sampler: DrawSampler) -> Floats:
    """Each vector less the estimate, then its square where a mean field misses a variance.

    That is for the terms that read the neighbors' outcomes or treatments.
    """
    model = sampler.averager.evaluator.model
    equation, random = model.outcome_equation, {*model.outcome.columns, *model.treatment.columns}
    is_random = [any(f.weights and f.column in random for f in term) for term in equation.terms]
    steps = {role: vectors - vectors[0] for role, vectors in sampler.vectors.items()}
    terms = np.hstack([*steps.values(), steps["outcome"][:, equation.index[is_random]] ** 2])
    varying = terms[:, np.ptp(terms, axis=0) > 0]
    return np.asarray(varying / varying.std(axis=0))


def _sketch(groups: list[DrawGroup], link: _Link, full_sites: int) -> Floats:
    """Each vector's linked distance by the sketch, or 0 if that is too costly."""
    full = groups[0].sampler
    evaluator, query = full.averager.evaluator, full.averager.query
    distances = np.zeros((len(full.vectors["outcome"]), *link.averages.shape))
    if evaluator.plan.units > min(_MOST_SKETCHED * full_sites, _MOST_SKETCHED_UNITS):
        return distances
    sketch = evaluator.sketch(full.lanes(np.zeros(1, int)), groups[0].sweeps.covariate_sweeps)
    sampler = full._replace(averager=Averager(sketch, query))
    for group in groups:
        distances[group.rows] = sampler.distances(group.rows, group.sweeps, 1, 0.1)
    return link.forward(distances)


def _reported(averager: Averager, averages: Floats) -> Floats:
    """(vectors, quantities): the table's rows, and the comparisons of policies."""
    averages = np.clip(averages, *averager.contrasts.bounds)
    means = averages[:, :-1, 0, AVERAGES.index(Average(AS_ASSIGNED))]
    apart = range(1, min(means.shape[1], _POLICIES_COMPARED))
    comparisons = [means[:, k:] - means[:, :-k] for k in apart]
    return np.hstack([averager.contrasts.linked(averages), *comparisons])


def _hardest(predicted: Floats, slowest_first: Ints) -> Ints:
    """A block of rows to hold out: the slowest to mix, and a range of those in any tail."""
    rank = predicted[:, np.ptp(predicted, axis=0) > 0].argsort(axis=0).argsort(axis=0)
    depth = np.minimum(rank, len(rank) - 1 - rank).min(axis=1, initial=len(rank))
    slow, others = np.split(slowest_first, [_SLOWEST_HELD_OUT])
    outermost_first, count = others[np.argsort(depth[others], kind="stable")], LANES - 1 - len(slow)
    in_tails = max(count, (depth[others] <= _TAIL * len(rank)).sum())
    return np.append(slow, outermost_first[np.linspace(0, in_tails - 1, count).astype(int)])


def _error(averager: Averager, predicted: Floats, held_out: Ints, simulated: Floats) -> float:
    """The root mean square error over the interval's width, for the worst quantity.

    A draw beyond the 95% interval is judged by the width of the interval that would end at it.
    """
    errors = predicted[held_out] - _reported(averager, simulated)
    low, middle, high = np.quantile(predicted, [_TAIL, 0.5, 1 - _TAIL], axis=0)
    width = np.maximum(high - low, 2 * np.abs(predicted[held_out] - middle))
    rounding = ROUNDING * averager.evaluator.model.outcome_variable.scale
    return float(np.sqrt(((errors / (width + rounding)) ** 2).mean(axis=0)).max())
