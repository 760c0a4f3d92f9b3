"""The covariance of a field's estimate: the sandwich H⁻¹ M H⁻¹, with the meat M that suits the fit.

H is the information, and U_i is unit i's score.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.fitting import linalg
from autog.fitting.likelihood import Likelihood, row_blocks
from autog.fitting.precision import Precision
from autog.model.structure import AutoModel
from autog.network.graph import Network
from autog.network.nearby import neighborhoods, overlap_sums
from autog.terms.factors import INTERCEPT

# A meat this far below the information, in any direction, counts as singular.
SINGULAR = 1e-6
# A sandwich whose sampling noise is below this share of the information is mended, not replaced.
_PRECISE = 0.05
_FEW_LEVELS = 10  # A context with no more is treated like any other terms.


class Meat(NamedTuple):
    matrix: Floats
    kind: str


@dataclass(frozen=True, eq=False)
class UnitScores:
    """The fitted units' scores at the estimate, net of those of a context's levels.

    A level's scores sum to zero, which can leave a sandwich nothing to measure. So the levels are
    set apart, and the sandwich is taken of the other coefficients.
    """

    model: AutoModel
    likelihood: Likelihood
    estimate: Floats
    prior: Precision
    are_independent: bool

    @cached_property
    def network(self) -> Network:
        return self.model.network.among(self.likelihood.units)

    @cached_property
    def clusters(self) -> Ints | None:
        return None if self.model.clusters is None else self.model.clusters[self.likelihood.units]

    @cached_property
    def dispersions(self) -> dict[str, float]:
        return self.likelihood.dispersions(self.estimate)

    @property
    def trusts_information(self) -> bool:
        """Only one variable that cannot be overdispersed has a true conditional likelihood."""
        return self.likelihood.field.role != "covariates" and not self.dispersions

    @cached_property
    def whole_information(self) -> Precision:
        return self.prior + self.likelihood.derivatives(self.estimate)[2]

    @cached_property
    def levels(self) -> Mask:
        """The effects of a context's levels, with the intercepts that stand for their first."""
        count = sum(bool(parameter.context) for parameter in self.model.outcome.parameters)
        are_apart = count > (_FEW_LEVELS if self.clusters is None else 0)
        parameters = self.likelihood.parameters
        return np.array([are_apart and bool(p.context or p.term == INTERCEPT) for p in parameters])

    @cached_property
    def level_information(self) -> Precision:
        return self.whole_information.among(self.levels)

    @cached_property
    def net(self) -> Floats:
        """(coefficients, other coefficients): takes the levels' part out of a score."""
        others = np.flatnonzero(~self.levels)
        net = (np.arange(len(self.levels))[:, None] == others).astype(float)
        if self.levels.any():
            cross = (self.whole_information @ net)[self.levels]
            net[self.levels] = -self.level_information.solve(cross)
        return net

    @cached_property
    def information(self) -> Floats:
        return self.net.T @ (self.whole_information @ self.net)

    @cached_property
    def values(self) -> Floats:
        return self.likelihood.scores(self.estimate, self.net)

    @cached_property
    def net_prior(self) -> Floats:
        return self.net.T @ (self.prior @ self.net)

    @cached_property
    def squares(self) -> Floats:
        """Σ U_i U_iᵀ."""
        return self.values.T @ self.values + self.net_prior


def unit_meat(scores: UnitScores) -> Meat:
    return Meat(scores.squares, "sandwich")


def network_meat(scores: UnitScores) -> Meat:
    """Σ U_i U_iᵀ + Σ_{i~j} U_i U_jᵀ, since only neighbors' scores are correlated."""
    values, ties = scores.values, scores.network.upper_triangle()
    half = sum(values[rows].T @ (ties[rows] @ values) for rows in row_blocks(len(values)))
    return Meat(scores.squares + half + np.transpose(half), "network sandwich")


def cluster_meat(network: Network, clusters: Ints, scores: Any) -> Any:
    """Every pair in one cluster counts, and so does every tie between two clusters.

    It is sparse if the scores are.
    """
    _, cluster = np.unique(clusters, return_inverse=True)
    membership = sparse.csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))))
    totals = membership @ scores
    crossing = network.matrix((cluster[network.rows] != cluster[network.indices]).astype(float))
    correction = totals.shape[0] / max(1, totals.shape[0] - 1)
    return correction * (totals.T @ totals + scores.T @ (crossing @ scores))


def two_step_meat(scores: UnitScores) -> Meat:
    """Σ U_i U_jᵀ over pairs within two ties or in one cluster, for traits that neighbors share."""
    model, units = scores.model, scores.likelihood.units
    values = np.column_stack([scores.values, np.ones(len(scores.values))])
    sums = overlap_sums(
        neighborhoods(model.network)[np.flatnonzero(units)], values, scores.clusters
    )
    # Scores sum to zero, which takes from the meat about the share of all pairs that it counts.
    counted = min(sums[:, -1].mean() / len(values), 0.5)
    meat = scores.values.T @ sums[:, :-1] / (1 - counted) + scores.net_prior
    alone = linalg.with_ratio_at_least(scores.squares, scores.information, SINGULAR)
    return Meat(linalg.with_ratio_at_least(meat, alone, 1), "two-step sandwich")


def model_based_meat(scores: UnitScores) -> Meat:
    """The score's variance under the model, for data too small or dense to estimate it."""
    meat = information = scores.information
    if not scores.trusts_information:
        meat = linalg.with_ratio_at_least(scores.squares, information, 1)
    if not scores.are_independent:
        others = np.ix_(~scores.levels, ~scores.levels)
        meat = meat + _dependence_covariance(scores.likelihood, scores.estimate)[others]
        # Two free cross terms estimate nearly one thing, so their gap hardly varies.
        if linalg.smallest_ratio(meat, information) < _PRECISE:
            meat = linalg.with_ratio_at_least(meat, information, _PRECISE)
    return Meat(meat, "model-based")


def estimate(
    scores: UnitScores, usual_meat: Callable[[UnitScores], Meat], firth: bool
) -> tuple[Floats, str]:
    """The covariance of the fitted coefficients, always positive definite, and its kind."""
    if scores.are_independent and scores.trusts_information and scores.clusters is None:
        return scores.whole_information.inverse(), "inverse information"
    meat, kind = _usable_meat(scores, usual_meat)
    if firth:  # Separated units have no residuals, so a sandwich would take them for precise.
        meat = linalg.with_ratio_at_least(meat, scores.information, 1)
    influence = scores.net @ linalg.inverse(scores.information)
    covariance = influence @ meat @ influence.T
    if scores.levels.any():
        covariance[np.ix_(scores.levels, scores.levels)] += _level_covariance(scores)
    return (covariance + covariance.T) / 2, kind


def _usable_meat(scores: UnitScores, usual_meat: Callable[[UnitScores], Meat]) -> Meat:
    information, network, field = scores.information, scores.network, scores.likelihood.field
    if field.reading == "latent":
        meat, kind = two_step_meat(scores)
    elif scores.clusters is None:
        meat, kind = usual_meat(scores)
    else:
        meat = cluster_meat(network, scores.clusters, scores.values) + scores.net_prior
        meat, kind = linalg.with_ratio_at_least(meat, information, SINGULAR), "cluster sandwich"
    if field.role == "outcome" and field.variables[0].family.is_linear:
        meat = _with_variance_apart(meat, scores)
    if scores.clusters is not None:
        return Meat(meat, kind)
    noise = np.sqrt(len(meat) * (1 + network.degree.mean()) / network.size)
    if linalg.smallest_ratio(meat, information) >= SINGULAR:
        if scores.dispersions and field.variables[0].family.is_curved:
            # A few large counts pull the fit to themselves, and leave too small residuals. This
            # family fits its own dispersion, so its information can serve as a floor.
            meat = linalg.with_ratio_at_least(meat, information, min(1, 2 * noise))
        return Meat(meat, kind)
    if noise < _PRECISE:  # One direction is near zero, as under strong Gaussian dependence.
        return Meat(linalg.with_ratio_at_least(meat, information, noise), kind)
    return model_based_meat(scores)


def _level_covariance(scores: UnitScores) -> Floats:
    least, information = max([1.0, *scores.dispersions.values()]), scores.level_information
    bread = information.inverse()
    if scores.clusters is None:
        return least * bread
    # A level that spans clusters shares in their variation.
    of_levels = scores.likelihood.sparse_scores(scores.estimate)[:, scores.levels]
    meat = cluster_meat(scores.network, scores.clusters, of_levels)
    if (information * least + -meat).factored():  # The meat is the smaller in every direction.
        return least * bread
    return bread @ linalg.with_ratio_at_least(meat.toarray(), information.dense(), least) @ bread


def _with_variance_apart(meat: Floats, scores: UnitScores) -> Floats:
    """Make a linear outcome's variance, the last coefficient, independent of its mean's.

    No effect depends on the variance, and heavy tails make its scores far too noisy to let them
    decide whether the rest of the sandwich can be used.
    """
    basis = np.eye(len(meat))
    basis[:-1, -1] = -linalg.inverse(scores.information[:-1, :-1]) @ scores.information[:-1, -1]
    apart = basis.T @ meat @ basis
    alone = max(apart[-1, -1], basis[:, -1] @ scores.squares @ basis[:, -1])
    apart[-1, :] = apart[:, -1] = 0
    apart[-1, -1] = alone
    back = 2 * np.eye(len(meat)) - basis  # its inverse
    return np.asarray(back.T @ apart @ back)


def _dependence_covariance(likelihood: Likelihood, coefficients: Floats) -> Floats:
    """Σ_{i~j} w_ij w_ji v_i v_j for each dependence coefficient, with v the conditional variance.

    It is the leading term of the covariance between neighbors' scores under the model. It joins
    neighbors(z) in x's equation to neighbors(x) in z's, which are one coefficient unless free.
    """
    field = likelihood.field
    weights = field.weights
    both_ways = weights.network.matrix(weights.values * weights.transposed)
    variance = {}
    for regression in likelihood.regressions:
        covariance = regression.scores(coefficients).information
        for k, column in enumerate(regression.variable.columns, regression.tied):
            variance[column] = np.zeros(weights.network.size)
            variance[column][likelihood.units] = covariance[:, k, k]
    numbers = {
        (column, str(term[0].column)): number
        for column, equation in field.equations.items()
        for term, number in zip(equation.terms, equation.index, strict=True)
        if field.parameters[number].dependence
    }
    result = np.zeros((len(field.parameters), len(field.parameters)))
    for (own, other), number in numbers.items():
        if (other, own) in numbers:
            result[number, numbers[other, own]] += variance[own] @ (both_ways @ variance[other])
    return result[np.ix_(likelihood.kept, likelihood.kept)]
