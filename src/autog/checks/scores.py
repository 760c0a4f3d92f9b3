"""Score statistics for the terms that a field's equations might lack."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from autog.arrays import Floats
from autog.checks.faults import EXPECTED_OUTCOMES, REMEDIES, Remedy, fixed_faults
from autog.checks.surroundings import Surroundings
from autog.families import Values
from autog.fitting.likelihood import Likelihood, Regression, scale_rows
from autog.fitting.linalg import dense
from autog.fitting.precision import Precision
from autog.model.structure import Field, ModelData
from autog.network.nearby import neighborhoods, overlap_sums

# The share of a term's square that the model's own terms must leave unexplained.
_SPANNED_BELOW = 1e-6
_RIDGE = 1e-10

ScoreStatistics = dict[tuple[str, str], float]
"""By column and fault. A fault that the model's terms span is NaN."""


class Scorer:
    """For one field, in data sets that differ only in that field's values."""

    def __init__(self, data: ModelData, field: Field, around: Surroundings) -> None:
        self._model, self._field, self._around = data.model, field, around
        faults = list(fixed_faults(data, around)) if field.role == "outcome" else []
        self._fixed = {fault: term for fault, term, _ in faults}
        self.remedies: dict[str, Remedy] = REMEDIES | {fault: one for fault, _, one in faults}

    def statistics(
        self, likelihood: Likelihood, values: Values, coefficients: Floats
    ) -> ScoreStatistics:
        """Each is the residuals' product with a term, net of the model's terms, over its spread.

        That spread is rough, so only simulation can say how large is large.
        """
        scores: ScoreStatistics = {}
        for regression in likelihood.regressions:
            eta = regression.eta(coefficients)
            _, misses, covariance = regression.scores(coefficients)
            for k, column in enumerate(regression.variable.columns):
                terms = dict(self._network_terms(values, column)) | self._fixed
                if self._looks_for_similarity and self._field.role == "outcome":
                    terms |= self._expected_outcomes(regression, values[column], coefficients)
                terms = {fault: term[self._field.modeled] for fault, term in terms.items()}
                terms["calibration"] = (eta[:, k] - eta[:, k].mean()) ** 2
                residuals, variance = misses[:, k], covariance[:, k, k]
                net, spread = _net_terms(regression, k, np.array([*terms.values()]).T, variance)
                if self._field.reading == "latent":
                    spread *= self._inflation(residuals[:, None] * net)
                found = residuals @ net / spread
                scores |= {(column, fault): z for fault, z in zip(terms, found, strict=True)}
                misfit = regression.variable.family.spread_misfit(residuals / np.sqrt(variance))
                # Hidden traits overdisperse a count.
                is_expected = (
                    regression.variable.family.holds == "counts" and not self._looks_for_similarity
                )
                if misfit is not None and not is_expected:
                    scores[column, "spread"] = float(misfit.sum() / np.sqrt(len(misfit)))
        return scores

    @cached_property
    def _looks_for_similarity(self) -> bool:
        """A model whose intervals allow for hidden traits is not at fault if there are some."""
        allows = self._field.reading == "latent" or self._model.spec.estimator == "either"
        return not (allows and self._field.role == "outcome")

    def _network_terms(self, values: Values, column: str) -> Iterator[tuple[str, Floats]]:
        model, field, around = self._model, self._field, self._around
        own = field.per_size(values[column])
        centered, is_tested = own - own.mean(), self._looks_for_similarity
        if is_tested and not any(p.dependence and p.variable == column for p in field.parameters):
            yield "dependence between neighbors", around.ties.mean(centered)
        yield "degree", model.network.degree.astype(float)
        if is_tested:
            yield "dependence at distance two", around.second.mean(centered)
            yield "dependence within triangles", around.triangles.mean(centered)
        if field.role != "outcome" and model.spec.cross_terms == "none":
            for variable in field.variables:
                for other in variable.columns if column not in variable.columns else ():
                    centered = values[other] - values[other].mean()
                    yield f"neighbors' {other}", around.ties.mean(centered)

    def _expected_outcomes(
        self, regression: Regression, outcome: Floats, coefficients: Floats
    ) -> dict[str, Floats]:
        """The neighbors' means from all but their neighbors' outcomes.

        Hidden traits make only the surprising part of a neighbor's outcome informative, so this
        term then has a negative coefficient.
        """
        field = self._field
        if not field.dependence:
            return {}
        usual = (
            outcome.mean() if field.sizes is None else field.per_size(outcome).mean() * field.sizes
        )
        eta, felt = regression.eta(coefficients), regression.variable.family.felt
        around = field.weights.matrix @ (felt(outcome) - felt(np.asarray(usual)))
        eta[:, regression.tied] -= coefficients[field.dependence] * around[field.modeled]
        means = regression.variable.family.moments(eta, regression.sizes).mean[:, 0]
        expected = outcome.copy()
        expected[field.modeled] += means - regression.statistics[:, 0]
        return {EXPECTED_OUTCOMES: field.weights.matrix @ felt(expected)}

    def _inflation(self, parts: Floats) -> Floats:
        """How much hidden traits widen the spread of each column's sum."""
        near = overlap_sums(
            neighborhoods(self._model.network)[np.flatnonzero(self._field.modeled)], parts
        )
        alone = np.maximum((parts**2).sum(axis=0), 1e-300)
        return np.asarray(np.sqrt(np.maximum((parts * near).sum(axis=0) / alone, 1)))


def _net_terms(
    regression: Regression, k: int, terms: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """What the model's terms leave of these, and its spread; NaN if they leave nothing."""
    design = regression.designs[k]
    weighted = scale_rows(design, variance)
    gram = dense(design.T @ weighted)
    lengths = np.sqrt(np.diag(gram))
    lengths[lengths == 0] = 1
    # The ridge lets the design hold columns that the fit left out as spanned.
    ridged = Precision.of(gram / np.outer(lengths, lengths) + _RIDGE * np.eye(len(gram)))
    slopes = ridged.solve(weighted.T @ terms / lengths[:, None]) / lengths[:, None]
    net = terms - design @ slopes
    left = variance @ net**2
    is_new = (left > _SPANNED_BELOW * (variance @ terms**2)) & (np.ptp(terms, axis=0) > 0)
    return net, np.sqrt(np.where(is_new, left, np.nan))
