"""The chance of each unit's exposure under the treatment's auto-model, by enumeration.

An exposure is a unit's own treatment with its count of treated neighbors. Its chance is given
every treatment outside that neighborhood.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.fitting.estimate import fit_treatment
from autog.fitting.influence import FittedRegression
from autog.model.structure import ModelData
from autog.model.variants import among_eligible, curve_terms, with_settings

MOST_ENUMERATED = 12  # neighbors; a unit with more is weighted by its own treatment alone
_PATTERNS_AT_A_TIME = 1_000_000
_NEVER = -60.0  # log odds


@dataclass(frozen=True)
class Propensity:
    """
    Attributes:
        neighbors, treated: how many neighbors were enumerated, and how many of them are treated.
        chance: that of the unit's observed exposure.
        by_odds, by_dependence: the derivatives of its logarithm, by each unit's log odds at the
            observed treatments, and what the dependence adds to those.
    """

    regression: FittedRegression
    neighbors: Ints
    treated: Ints
    chance: Floats
    by_odds: sparse.csr_array
    by_dependence: Floats

    def influence(self, weights: Floats) -> Floats:
        """Each unit's part in the error of Σ weights × log chance, through the fitted model."""
        slopes = self.regression.design_sum(self.by_odds.T @ weights)
        slopes[self.regression.dependence] += weights @ self.by_dependence
        return self.regression.influence(slopes[:, None])[:, 0]


def fit_propensity(data: ModelData, eligible: Mask) -> Propensity:
    """The model gains nothing unless it is more flexible than the outcome's, so it gets curves."""
    spec = data.model.spec
    terms = spec.treatment_terms
    if terms is None:
        terms = [term for curve in curve_terms(data).values() for term in curve]
    weights = spec.dependence_weights.replace("mean", "symmetric")  # for a joint law
    data = with_settings(data, treatment_terms=terms, dependence_weights=weights)
    fitted, _ = fit_treatment(data, eligible)
    data = data.with_model(among_eligible(data.model, eligible))
    return exposure_chances(data, FittedRegression(data, data.model.treatment, fitted))


def exposure_chances(data: ModelData, regression: FittedRegression) -> Propensity:
    field, treated = data.model.treatment, data.treated
    size, weights = len(treated), field.weights.matrix
    log_odds = np.full(size, _NEVER)
    log_odds[field.modeled] = regression.eta[:, 0]
    dependence = regression.estimate[regression.dependence].sum()
    ties = sparse.csr_array(data.model.network.matrix() * field.modeled)
    ties.eliminate_zeros()
    degree = np.diff(ties.indptr)
    neighbors = np.where(degree > MOST_ENUMERATED, 0, degree)

    counts, (chance, by_dependence), entries = np.zeros(size, int), np.zeros((2, size)), []
    for count in np.unique(neighbors).tolist():
        patterns = np.array(list(product([0.0, 1.0], repeat=count + 1)))
        first, second = np.triu_indices(count + 1, 1)
        pairs = patterns[:, first] * patterns[:, second]
        statistics, exposures = np.hstack([patterns, pairs]), patterns.sum(axis=1)
        units = np.flatnonzero(neighbors == count)
        for part in np.array_split(units, 1 + len(units) * len(patterns) // _PATTERNS_AT_A_TIME):
            members = np.column_stack(
                [part, ties.indices[ties.indptr[part, None] + np.arange(count)]]
            )
            own, inside = treated[members], np.zeros((len(part), count + 1, count + 1))
            if count:
                found = weights[members[:, first].ravel(), members[:, second].ravel()]
                inside[:, first, second] = inside[:, second, first] = found.reshape(len(part), -1)
            felt, among = (inside @ own[:, :, None])[:, :, 0], inside[:, first, second]
            energy = (
                np.hstack([log_odds[members] - dependence * felt, dependence * among])
                @ statistics.T
            )
            mass = np.exp(energy - energy.max(axis=1, keepdims=True))
            mass /= mass.sum(axis=1, keepdims=True)
            matching = mass * (
                (patterns[:, 0] == own[:, :1]) & (exposures == own.sum(axis=1)[:, None])
            )
            chance[part], counts[part] = matching.sum(axis=1), own[:, 1:].sum(axis=1)
            singles, doubles = np.hsplit(
                (matching / chance[part, None] - mass) @ statistics, [count + 1]
            )
            by_dependence[part] = (doubles * among).sum(axis=1) - (singles * felt).sum(axis=1)
            entries.append((singles.ravel(), np.repeat(part, count + 1), members.ravel()))
    values, *places = map(np.concatenate, zip(*entries, strict=True))
    by_odds = sparse.csr_array((values, tuple(places)), (size, size))
    return Propensity(regression, neighbors, counts, chance, by_odds, by_dependence)
