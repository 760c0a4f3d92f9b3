"""The covariance of a field's estimate: H⁻¹ M H⁻¹, for the meat M that suits the fit."""

from typing import Any

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.fitting import linalg
from autog.fitting.likelihood import Likelihood, dense
from autog.model.families import TruncatedPoisson
from autog.model.structure import INTERCEPT, AutoModel
from autog.network.graph import Network

# A meat this far below the information, in any direction, counts as singular.
_SINGULAR = 1e-6
# A sandwich whose sampling noise is below this share of the information is mended, not replaced.
_PRECISE = 0.05
_FEW_LEVELS = 10  # A context with no more is treated like any other terms.


def dispersions(likelihood: Likelihood, coefficients: Floats) -> dict[str, float]:
    """Pearson's statistic for each count: its variance as a multiple of the model's."""
    result = {}
    for block in likelihood.blocks:
        if isinstance(block.variable.family, TruncatedPoisson):
            _, mean, covariance = block.moments(coefficients)
            pearson = ((block.statistics - mean)[:, 0] ** 2 / covariance[:, 0, 0]).sum()
            result[block.variable.name] = float(pearson) / max(1, len(mean) - len(block.index[0]))
    return result


def estimate_covariance(
    model: AutoModel,
    likelihood: Likelihood,
    kept: Mask,
    coefficients: Floats,
    ridge: Floats,
    method: str,
    firth: bool,
) -> tuple[Floats, str]:
    """The covariance of the kept coefficients, always positive definite, and its kind."""
    field = likelihood.field
    information = likelihood.evaluate(coefficients)[2] + ridge
    overdispersion = dispersions(likelihood, coefficients)
    # A single variable that is not a count has a true conditional likelihood on a stable set.
    trusts_information = field.role != "covariates" and not overdispersion
    if method == "coding" and trusts_information and model.clusters is None:
        return linalg.inverse(information), "inverse information"

    # A level's scores sum to zero, which can leave a sandwich nothing to measure. So levels are set
    # apart, and the sandwich is taken of the other scores, net of the levels'.
    levels = _level_coefficients(model, likelihood, kept)
    net = np.eye(len(coefficients))[:, ~levels]
    of_levels = information[np.ix_(levels, levels)]
    if levels.any():
        net[levels] = -linalg.inverse(of_levels) @ information[np.ix_(levels, ~levels)]
    reference = net.T @ information @ net
    scores = likelihood.scores(coefficients, net)
    prior = net.T @ ridge @ net
    by_unit = scores.T @ scores + prior

    network = model.network.among(likelihood.units)
    if model.clusters is not None:
        meat = cluster_meat(network, model.clusters[likelihood.units], scores) + prior
        meat, kind = linalg.with_ratio_at_least(meat, reference, _SINGULAR), "cluster sandwich"
    elif method == "coding":
        meat, kind = by_unit, "sandwich"
    else:
        meat, kind = by_unit + scores.T @ (network.matrix() @ scores), "network sandwich"
    if field.precisions and field.role == "outcome":
        meat = _with_variance_apart(meat, by_unit, reference)

    if model.clusters is None and linalg.smallest_ratio(meat, reference) < _SINGULAR:
        noise = np.sqrt(len(meat) * (1 + network.degree.mean()) / network.size)
        if noise < _PRECISE:  # One direction is near zero, as under strong Gaussian dependence.
            meat = linalg.with_ratio_at_least(meat, reference, noise)
        else:
            kind, meat = "model-based", reference
            if not trusts_information:
                meat = linalg.with_ratio_at_least(by_unit, reference, 1)
            if method != "coding":
                extra = _dependence_covariance(likelihood, kept, coefficients)
                meat = meat + extra[np.ix_(~levels, ~levels)]
                # Two free cross terms estimate nearly one thing, so their gap hardly varies.
                if linalg.smallest_ratio(meat, reference) < _PRECISE:
                    meat = linalg.with_ratio_at_least(meat, reference, _PRECISE)

    if firth:  # Separated units have no residuals, so a sandwich would take them for precise.
        meat = linalg.with_ratio_at_least(meat, reference, 1)

    influence = net @ linalg.inverse(reference)
    covariance = influence @ meat @ influence.T
    if levels.any():
        least = max([1.0, *overdispersion.values()])
        meat = least * of_levels
        if model.clusters is not None:  # A level that spans clusters shares in their variation.
            scores = likelihood.sparse_scores(coefficients)[:, levels]
            meat = cluster_meat(network, model.clusters[likelihood.units], scores)
            meat = linalg.with_ratio_at_least(meat, of_levels, least)
        bread = linalg.inverse(of_levels)
        covariance[np.ix_(levels, levels)] += bread @ meat @ bread
    return (covariance + covariance.T) / 2, kind


def _level_coefficients(model: AutoModel, likelihood: Likelihood, kept: Mask) -> Mask:
    """The effects of a context's levels, with the intercepts that stand for their first."""
    parameters = likelihood.field.parameters
    count = sum(bool(parameter.context) for parameter in model.outcome.parameters)
    if count <= (_FEW_LEVELS if model.clusters is None else 0):
        return np.zeros(int(kept.sum()), bool)
    return np.array([bool(p.context) or p.term == INTERCEPT for p in parameters])[kept]


def _with_variance_apart(meat: Floats, by_unit: Floats, reference: Floats) -> Floats:
    """Make a Gaussian outcome's variance, the last coefficient, independent of its mean's.

    No effect depends on the variance, and heavy tails make its scores far too noisy to let them
    decide whether the rest of the sandwich can be used.
    """
    basis = np.eye(len(meat))
    basis[:-1, -1] = -linalg.inverse(reference[:-1, :-1]) @ reference[:-1, -1]
    apart = basis.T @ meat @ basis
    alone = max(apart[-1, -1], basis[:, -1] @ by_unit @ basis[:, -1])
    apart[-1, :] = apart[:, -1] = 0
    apart[-1, -1] = alone
    back = 2 * np.eye(len(meat)) - basis  # its inverse
    return np.asarray(back.T @ apart @ back)


def cluster_meat(network: Network, clusters: Ints, scores: Any) -> Floats:
    """Every pair in one cluster counts, and so does every tie between two clusters."""
    _, cluster = np.unique(clusters, return_inverse=True)
    membership = sparse.csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))))
    totals = membership @ scores
    crossing = network.matrix((cluster[network.rows] != cluster[network.indices]).astype(float))
    correction = totals.shape[0] / max(1, totals.shape[0] - 1)
    return correction * dense(totals.T @ totals + scores.T @ (crossing @ scores))


def _dependence_covariance(likelihood: Likelihood, kept: Mask, coefficients: Floats) -> Floats:
    """Σ_{i~j} w_ij w_ji v_i v_j for each dependence coefficient, with v the conditional variance.

    It is the leading term of the covariance between neighbors' scores under the model. It joins
    neighbors(z) in x's equation to neighbors(x) in z's, which are one coefficient unless free.
    """
    field = likelihood.field
    weights = field.weights
    both_ways = weights.network.matrix(weights.values * weights.transposed)
    variance = {}
    for block in likelihood.blocks:
        covariance = block.moments(coefficients).covariance
        for k, column in enumerate(block.variable.columns):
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
    return result[np.ix_(kept, kept)]
