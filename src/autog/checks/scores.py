"""Score statistics for the terms that a field's equations might lack."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from autog.arrays import Floats
from autog.checks.surroundings import Surroundings
from autog.fitting.likelihood import Likelihood, Regression, scale_rows
from autog.fitting.linalg import dense
from autog.model.structure import Field, ModelData

# Each fault, and what may mend it in the outcome's model.
FAULTS = {
    "dependence between neighbors": "Keep the neighbors' outcome in the model.",
    "degree": "Set adjust_for_degree to true, or adjust for what well-connected people share.",
    "dependence at distance two": "Look for missing ties, or add a context such as place.",
    "dependence within triangles": "Add a context for close groups, or weight the ties.",
    "share of neighbors treated": "Keep the share of neighbors treated in the model.",
    "curve in neighbors treated": "Add a term such as any_neighbor() or at_least().",
    "own by neighbors' treatment": "Add the product of own and neighbors' treatment as a term.",
    "calibration": "Add splines or interactions of the covariates.",
    "spread": "Transform the outcome or change its family.",
}
# The share of a term's square that the model's own terms must leave unexplained.
_SPANNED_BELOW = 1e-6
_RIDGE = 1e-10

ScoreStatistics = dict[tuple[str, str], float]
"""By column and fault. A fault that the model's terms span is NaN."""


def score_statistics(
    data: ModelData, field: Field, coefficients: Floats, around: Surroundings
) -> ScoreStatistics:
    """Each is the residuals' product with a term, net of the model's terms, over its rough spread.

    The spread ignores dependence between units, so only simulation can say how large is large.
    """
    scores: ScoreStatistics = {}
    for regression in Likelihood.of(data, field, field.modeled).regressions:
        eta = regression.eta(coefficients)
        _, mean, covariance = regression.variable.family.moments(eta, regression.sizes)
        for k, column in enumerate(regression.variable.columns):
            terms = {
                fault: term[field.modeled]
                for fault, term in _network_terms(data, field, column, around)
            }
            terms["calibration"] = (eta[:, k] - eta[:, k].mean()) ** 2
            residuals, variance = regression.statistics[:, k] - mean[:, k], covariance[:, k, k]
            found = _net_scores(
                regression, k, np.column_stack([*terms.values()]), residuals, variance
            )
            scores |= {(column, fault): z for fault, z in zip(terms, found, strict=True)}
            misfit = regression.variable.family.spread_misfit(residuals / np.sqrt(variance))
            if misfit is not None:
                scores[column, "spread"] = float(misfit.sum() / np.sqrt(len(misfit)))
    return scores


def _network_terms(
    data: ModelData, field: Field, column: str, around: Surroundings
) -> Iterator[tuple[str, Floats]]:
    model, values = data.model, data.values
    own = field.per_size(values[column])
    centered = own - own.mean()
    if not any(p.dependence and p.variable == column for p in field.parameters):
        yield "dependence between neighbors", around.ties.mean(centered)
    yield "degree", model.network.degree.astype(float)
    yield "dependence at distance two", around.second.mean(centered)
    yield "dependence within triangles", around.triangles.mean(centered)
    if field.role == "outcome":
        treated = values[model.spec.treatment]
        share = around.exposure.mean(treated) - treated.mean()
        if not model.exposure_weights:
            yield "share of neighbors treated", share
        yield "curve in neighbors treated", share**2
        yield "own by neighbors' treatment", (treated - treated.mean()) * share
    elif model.spec.cross_terms == "none":
        for variable in field.variables:
            for other in variable.columns if column not in variable.columns else ():
                yield f"neighbors' {other}", around.ties.mean(values[other] - values[other].mean())


def _net_scores(
    regression: Regression, k: int, terms: Floats, residuals: Floats, variance: Floats
) -> Floats:
    design = regression.designs[k]
    weighted = scale_rows(design, variance)
    gram = dense(design.T @ weighted)
    lengths = np.sqrt(np.diag(gram))
    lengths[lengths == 0] = 1
    # The ridge lets the design hold columns that the fit left out as spanned.
    factor = linalg.cho_factor(gram / np.outer(lengths, lengths) + _RIDGE * np.eye(len(gram)))
    slopes = linalg.cho_solve(factor, weighted.T @ terms / lengths[:, None]) / lengths[:, None]
    net = terms - design @ slopes
    left = variance @ net**2
    is_new = (left > _SPANNED_BELOW * (variance @ terms**2)) & (np.ptp(terms, axis=0) > 0)
    return np.asarray(residuals @ net / np.sqrt(np.where(is_new, left, np.nan)))
