"""Score statistics for the terms that a field's equations might lack."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from autog.arrays import Floats
from autog.checks.surroundings import Surroundings
from autog.effects.positivity import exposure_weights
from autog.fitting.likelihood import Block, Likelihood, dense, scale_rows
from autog.model.families import Categorical
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values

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

Scores = dict[tuple[str, str], float]
"""By column and fault. A fault that the model's terms span is NaN."""


def score_statistics(
    model: AutoModel, field: Field, values: Values, coefficients: Floats, around: Surroundings
) -> Scores:
    """Each is the residuals' product with a term, net of the model's terms, over its rough spread.

    The spread ignores dependence between units, so only simulation can say how large is large.
    """
    scores: Scores = {}
    for block in Likelihood.of(model, field, values, field.modeled).blocks:
        eta = block.eta(coefficients)
        _, mean, covariance = block.variable.family.moments(eta)
        for k, column in enumerate(block.variable.columns):
            terms = {
                fault: term[field.modeled]
                for fault, term in _network_terms(model, field, values, column, around)
            }
            terms["calibration"] = (eta[:, k] - eta[:, k].mean()) ** 2
            residuals, variance = block.statistics[:, k] - mean[:, k], covariance[:, k, k]
            found = _net_scores(block, k, np.column_stack([*terms.values()]), residuals, variance)
            scores |= {(column, fault): z for fault, z in zip(terms, found, strict=True)}
            if not isinstance(block.variable.family, Categorical):
                scores[column, "spread"] = _spread(field, column, residuals, variance)
    return scores


def _network_terms(
    model: AutoModel, field: Field, values: Values, column: str, around: Surroundings
) -> Iterator[tuple[str, Floats]]:
    own = values[column] if field.offset is None else values[column] / np.exp(field.offset)
    centered = own - own.mean()
    if not any(p.dependence and p.variable == column for p in field.parameters):
        yield "dependence between neighbors", around.ties.mean(centered)
    yield "degree", model.network.degree.astype(float)
    yield "dependence at distance two", around.second.mean(centered)
    yield "dependence within triangles", around.triangles.mean(centered)
    if field.role == "outcome":
        treated = values[model.settings.treatment]
        share = around.exposure.mean(treated) - treated.mean()
        if exposure_weights(model) is None:
            yield "share of neighbors treated", share
        yield "curve in neighbors treated", share**2
        yield "own by neighbors' treatment", (treated - treated.mean()) * share
    elif model.settings.cross_terms == "none":
        for variable in field.variables:
            for other in variable.columns if column not in variable.columns else ():
                yield f"neighbors' {other}", around.ties.mean(values[other] - values[other].mean())


def _net_scores(block: Block, k: int, terms: Floats, residuals: Floats, variance: Floats) -> Floats:
    design = block.designs[k]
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


def _spread(field: Field, column: str, residuals: Floats, variance: Floats) -> float:
    """A count's overdispersion, or a Gaussian's skewness, since its variance is fitted."""
    standardized = residuals / np.sqrt(variance)
    excess = standardized**3 if column in field.precisions else standardized**2 - 1
    return float(excess.sum() / np.sqrt(len(excess)))
