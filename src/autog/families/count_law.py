"""One unit's negative binomial law, given its neighbors' counts.

With mean μ and dispersion α, as in an ordinary negative binomial regression,

    log P(y) = R(y) + y log(μ / (1 + αμ)) + pull · √y + drag · y + ζ 1{y = 0} + constant,

where R(y) = Σ_{k<y} log(1 + αk) − log y!. The dependence θ gives pull = θ Σ_j w_ij √y_j and
drag = −θ Σ_j w_ij √(E_j / E_i) / 2. Arrays of η hold log μ, pull, drag, α and perhaps ζ.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from autog.arrays import Floats, Ints
from autog.families.ladder import FOR_DATA, FOR_FITS, ladder

_NEGLIGIBLE_LOG = -30.0
_UNITS_AT_A_TIME, _SKIMMED = 512, 8
_STIRLING_BELOW = 0.05


class Slope(NamedTuple):
    """The coefficient of y, and its derivatives by log μ, the drag and α."""

    value: Floats
    by_mean: Floats
    by_drag: Floats
    by_dispersion: Floats


def slope_of_count(log_mean: Floats, drag: Floats, dispersion: float) -> Slope:
    """Negative dependence could undo the tail's decay, and leave no law.

    So past half of that decay, the drag takes ever less of what is left.
    """
    mean = np.exp(log_mean)
    inflation = 1 + dispersion * mean
    value, share = log_mean - np.log(inflation) + drag, np.ones(len(mean))
    by_dispersion = -mean / inflation
    if dispersion > 0:
        decay = np.log1p(1 / (dispersion * mean))
        far = drag > decay / 2
        share[far] = decay[far] / (2 * drag[far])
        value[far] = -np.log(dispersion) - (share * decay)[far] / 2
        by_dispersion += (share - 1) / (dispersion * inflation)
    return Slope(value, share / inflation, share**2, by_dispersion)


def rising(counts: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """R(y), and its derivative by α. Both stay accurate as α goes to 0."""
    factorials = scipy.special.gammaln(counts + 1)
    if dispersion >= _STIRLING_BELOW:
        shape = 1 / dispersion
        logs = scipy.special.gammaln(counts + shape) - scipy.special.gammaln(shape)
        slopes = scipy.special.digamma(counts + shape) - scipy.special.digamma(shape)
        return logs + counts * np.log(dispersion) - factorials, shape * (counts - shape * slopes)
    t = dispersion * counts
    series = 1 / 2 - t * (1 / 3 - t * (1 / 4 - t / 5))
    bend = np.where(t < 1e-3, series, (t - np.log1p(t)) / np.maximum(t, 1e-3) ** 2)
    rest = 1 / (1 + t)
    logs = (counts - 0.5) * np.log1p(t) - counts * t * bend
    logs += dispersion * (rest - 1) / 12 - dispersion**3 * (rest**3 - 1) / 360
    slopes = counts**2 * bend - counts * rest / 2
    slopes += (rest**2 - 1) / 12 - dispersion**2 * (rest**4 - 1) / 120
    return logs - factorials, slopes


class CountLaw:
    """The laws of some units. Their statistics are y, √y, R's derivative and 1{y = 0}."""

    def __init__(self, eta: Floats, cap: int) -> None:
        self._cap, self._stiffness = cap, float(-2 * eta[:, 2].min(initial=0))
        self.dispersion, zero = float(eta[0, 3]), eta[0, 4] if eta.shape[1] > 4 else 0.0
        self.slope = slope_of_count(eta[:, 0], eta[:, 2], self.dispersion)
        ones = np.ones(len(eta))
        self._factors = np.column_stack([self.slope.value, eta[:, 1], ones, zero * ones])

    def log_weights(self, counts: Floats) -> tuple[Floats, Floats]:
        """For one count a unit: log P(y) less its constant, and the statistics."""
        terms, statistics = self._terms(counts)
        return (self._factors * terms).sum(axis=1), statistics

    def moments(self) -> tuple[Floats, Floats, Floats]:
        """The log of the sum of the weights, and the statistics' means and covariances."""
        rungs = ladder(self._cap, self.dispersion, self._stiffness, FOR_FITS)
        terms, statistics = self._terms(rungs.counts)
        terms[:, 2] += np.log(rungs.widths)
        size = len(self._factors)
        log_total, mean, covariance = np.empty(size), np.empty((size, 4)), np.empty((size, 4, 4))
        for units, near, peak, weights in self._weights(terms):
            center = statistics[near[len(near) // 2]]
            centered = statistics[near] - center
            squares = (centered[:, :, None] * centered[:, None, :]).reshape(-1, 16)
            total = weights.sum(axis=1, keepdims=True)
            first, second = weights @ centered / total, weights @ squares / total
            log_total[units], mean[units] = peak + np.log(total[:, 0]), first + center
            covariance[units] = second.reshape(-1, 4, 4) - first[:, :, None] * first[:, None, :]
        return log_total, mean, covariance

    def draw(self, rng: np.random.Generator) -> Floats:
        rungs = ladder(self._cap, self.dispersion, self._stiffness, FOR_DATA)
        terms = self._terms(rungs.counts)[0]
        terms[:, 2] += np.log(rungs.widths)
        uniform, within = rng.random((2, len(self._factors)))
        rung = np.empty(len(uniform), int)
        for units, near, _, weights in self._weights(terms):
            below = weights.cumsum(axis=1)
            rung[units] = near[(below < uniform[units, None] * below[:, -1:]).sum(axis=1)]
        roots = np.sqrt(rungs.counts[rung]) + (within - 0.5) * rungs.root_widths[rung]
        return np.asarray(np.round(roots**2))

    def _terms(self, counts: Floats) -> tuple[Floats, Floats]:
        """What `_factors` multiply, and the statistics."""
        roots, is_zero = np.sqrt(counts), counts == 0
        terms, statistics = (
            np.column_stack([counts, roots, one, is_zero])
            for one in rising(counts, self.dispersion)
        )
        return terms, statistics

    def _weights(self, terms: Floats) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Units with like counts, the rungs that matter to them, and their peaks and weights."""
        skimmed = np.arange(1, len(terms), _SKIMMED)
        logs = self._factors @ terms[skimmed].T
        matters = logs > logs.max(axis=1, keepdims=True) + _NEGLIGIBLE_LOG
        first = skimmed[matters.argmax(axis=1)] - _SKIMMED
        end = skimmed[::-1][matters[:, ::-1].argmax(axis=1)] + _SKIMMED
        order = np.argsort(end, kind="stable")
        for units in np.array_split(order, -(-len(order) // _UNITS_AT_A_TIME)):
            span = np.arange(max(1, first[units].min()), min(len(terms), end[units].max()))
            near = np.append(0, span)  # A weight on zero can make it matter from afar.
            logs = self._factors[units] @ terms[near].T
            peak = logs.max(axis=1)
            logs -= peak[:, None]
            yield units, near, peak, np.exp(np.maximum(logs, -100, out=logs), out=logs)
