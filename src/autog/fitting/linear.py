"""The exact likelihoods of a Gaussian outcome, under both ways in which it can depend on itself.

Simultaneous: y = ρ W y + h + ε, with independent errors. Its log-likelihood is the regression's
plus log det(I − ρW). Auto-Gaussian: y has the precision (I − θW) / σ² and the mean (I − θW)⁻¹ h.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from autog.arrays import Floats
from autog.errors import ImproperModelError
from autog.fitting.covariance import SINGULAR, UnitScores, cluster_meat
from autog.fitting.likelihood import Likelihood
from autog.fitting.linalg import dense, with_ratio_at_least
from autog.fitting.precision import Precision
from autog.model.structure import ModelData
from autog.network.spectrum import inverse_products, log_determinant, slope_limit

_NEAR_LIMIT = 0.995  # of the slope's
_STEP = 1e-4  # in the slope, for the log determinant's derivatives


class _Columns(NamedTuple):
    """`pair` has the centered outcome and the neighbors' outcomes, and `others` the other terms."""

    pair: Floats
    others: Any
    place: int  # of the dependence among the equation's coefficients

    @classmethod
    def of(cls, likelihood: Likelihood) -> "_Columns":
        (regression,) = likelihood.regressions
        design, is_lag = regression.designs[0], [p.dependence for p in likelihood.parameters[:-1]]
        pair = np.column_stack(
            [regression.statistics[:, 0], dense(design[:, np.flatnonzero(is_lag)])]
        )
        return cls(pair, design[:, np.flatnonzero(np.logical_not(is_lag))], is_lag.index(True))


def maximize_simultaneous(likelihood: Likelihood, prior: Precision) -> Floats:
    """The natural parameters. Given the slope, the others are a regression's."""
    (pair, others, place), field = _Columns.of(likelihood), likelihood.field
    is_other = ~np.isin(np.arange(likelihood.size), [place, likelihood.size - 1])
    ridge = prior.among(is_other) * field.variables[0].scale ** -2
    on_others = (ridge + others.T @ others).solve(others.T @ pair)
    residuals, determinant = pair - others @ on_others, log_determinant(field.free_weights)
    squares = residuals.T @ residuals

    def variance(slope: float) -> float:
        return float(np.array([1, -slope]) @ squares @ [1, -slope] / len(pair))

    slope, _ = _best(lambda s: _normal(len(pair), variance(s)) + determinant(s), 1.0)
    if abs(slope) > _NEAR_LIMIT - _STEP:
        raise ImproperModelError(
            f"The simultaneous slope of neighbors({field.columns[0]}) is at its limit of "
            f"{np.sign(slope):.0f}. Add the covariates or context (place, trend) that neighbors "
            "share."
        )
    return np.append(np.insert(on_others @ [1, -slope], place, slope), 1) / variance(slope)


def simultaneous_covariance(fitted: UnitScores) -> tuple[Floats, str]:
    """The inverse of the observed information, or with clusters its sandwich; and that kind."""
    likelihood, estimate = fitted.likelihood, fitted.estimate
    place, precision = _Columns.of(likelihood).place, estimate[-1]
    slope, determinant = estimate[place] / precision, log_determinant(likelihood.field.free_weights)
    below, at, above = (determinant(slope + step) for step in (-_STEP, 0, _STEP))
    first, second = (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2
    # The slope is a ratio of two natural parameters.
    both, gradient = np.ix_([place, -1], [place, -1]), np.array([1, -slope]) / precision
    curvature = np.array([[0, -1], [-1, 2 * slope]]) / precision**2
    information = fitted.whole_information.dense()
    information[both] -= second * np.outer(gradient, gradient) + first * curvature
    bread = Precision.of(information).inverse()
    if fitted.clusters is None:
        return bread, "inverse information"
    scores = likelihood.scores(estimate, np.eye(len(estimate)))
    scores[:, [place, -1]] += first / len(scores) * gradient
    meat = cluster_meat(fitted.network, fitted.clusters, scores)
    return bread @ with_ratio_at_least(meat, information, SINGULAR) @ bread, "cluster sandwich"


def exact_log_likelihood(data: ModelData) -> float:
    """At its maximum under the model's reading, less one for each parameter, as Akaike's is."""
    field = data.model.outcome
    pair, others, _ = _Columns.of(Likelihood.of(data, field, field.modeled))
    others = dense(others)
    lengths = np.linalg.norm(others, axis=0)
    basis = linalg.orth(others / np.where(lengths > 0, lengths, 1), 1e-7)
    columns = np.zeros((len(field.modeled), 2 + basis.shape[1]))
    columns[field.modeled] = np.hstack([pair - basis @ (basis.T @ pair), basis])
    weights, is_simultaneous = field.free_weights, field.reading == "simultaneous"
    determinant, plain = log_determinant(weights), columns.T @ columns
    products = (lambda _: plain) if is_simultaneous else inverse_products(weights, columns)

    def profile(slope: float) -> float:
        gram = products(slope)
        left = gram[:2, :2] - gram[:2, 2:] @ np.linalg.solve(gram[2:, 2:], gram[2:, :2])
        variance = np.array([1, -slope]) @ left @ [1, -slope] / len(pair)
        return _normal(len(pair), variance) + determinant(slope) / (1 if is_simultaneous else 2)

    return _best(profile, slope_limit(weights))[1] - columns.shape[1]


def _normal(units: int, variance: float) -> float:
    return float(-units / 2 * (np.log(2 * np.pi * variance) + 1))


def _best(profile: Callable[[float], float], limit: float) -> tuple[float, float]:
    """The slope with the highest profile likelihood, and that."""
    from scipy.optimize import minimize_scalar  # It is slow to import.

    bounds = -_NEAR_LIMIT * limit, _NEAR_LIMIT * limit
    found = minimize_scalar(lambda s: -profile(s), bounds=bounds, options={"xatol": 1e-9 * limit})
    return float(found.x), -float(found.fun)
