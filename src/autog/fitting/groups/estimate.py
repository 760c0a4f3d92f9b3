"""The two steps of a fit with groups, and the covariance of both together.

Slopes come from pairs within groups. Given those, the terms that are constant in each group and
the levels' variance maximize the marginal likelihood.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints, Mask
from autog.errors import DataError, FitError
from autog.fitting import linalg
from autog.fitting.groups.levels import (
    Quadrature,
    level_unit,
    solve_levels,
    steps_of,
)
from autog.fitting.groups.outcome import GroupedOutcome
from autog.fitting.groups.pairs import Pairs, pairs_of
from autog.fitting.identification import identified
from autog.fitting.priors import level_prior
from autog.model.groups import are_cliques
from autog.model.joint_law import require_joint_law
from autog.model.parameters import reporting_jacobian, to_natural
from autog.model.structure import ERROR, VARIANCE, ModelData
from autog.terms.factors import term_name

_SPARE_GROUPS = 5  # beyond the number of coefficients
_MOST_LEFT_OUT = 1000  # With more groups, leaving one out changes the information by nothing.
_FEWEST_DECIDING = 8  # groups, counted as if each had an equal say
_LEAST_SHARE = 0.25  # of the variance that ties between groups may leave


def fit_groups(data: ModelData, firth: bool, with_covariance: bool) -> tuple[Floats, Floats, Mask]:
    """The natural estimate, its covariance, and which coefficients were fitted."""
    outcome, field = GroupedOutcome(data), data.model.outcome
    pairs, blocks = pairs_of(outcome), _blocks(data, outcome)
    by_pairs, by_levels = _division(data, outcome, pairs)
    kept = by_pairs | by_levels | [parameter.extra for parameter in field.parameters]
    if (count := len(np.unique(blocks))) < kept.sum() + _SPARE_GROUPS:
        raise FitError(
            f"{count} groups or clusters are too few for the errors of {kept.sum()} coefficients. "
            f"Pass {data.model.spec.groups!r} as context, or use fewer terms."
        )
    # In cliques the pairs only give a start, and a Gaussian's variance.
    start = pairs.solve(_spanning(outcome, pairs, kept) if not by_pairs.any() else by_pairs, firth)
    rest = outcome.y - outcome.design @ start if outcome.is_linear else outcome.design @ -start
    start[0], start[VARIANCE] = rest.mean(), level_unit(outcome) ** 2 / 2
    require_joint_law(field, to_natural(field, start))
    prior = level_prior(field, field.parameters).dense() / level_unit(outcome) ** 4
    estimate, near = solve_levels(outcome, start, by_levels, prior)

    def scores(coefficients: Floats) -> Floats:
        of_levels = Quadrature(outcome, coefficients, near).scores
        of_levels -= prior @ coefficients / len(of_levels)
        return np.where(by_levels, of_levels, pairs.scores(coefficients))[:, kept]

    natural, covariance = to_natural(field, estimate), np.zeros((len(kept), len(kept)))
    if with_covariance:
        steps = np.diag(steps_of(outcome, estimate))[kept]
        covariance[np.ix_(kept, kept)] = _jackknife(data, blocks, scores, estimate, steps)
        if firth and by_pairs.any() and not outcome.is_linear:  # Separated pairs have no residuals.
            slopes = np.ix_(by_pairs, by_pairs)
            least = linalg.inverse(pairs.gram[slopes] / 4)
            covariance[slopes] = linalg.with_ratio_at_least(covariance[slopes], least, 1)
        covariance[ERROR, ERROR] = 1
        back = np.linalg.inv(reporting_jacobian(field, natural))
        covariance = back @ covariance @ back.T
    kept[ERROR] = True
    return natural, covariance, kept


def _division(data: ModelData, outcome: GroupedOutcome, pairs: Pairs) -> tuple[Mask, Mask]:
    """The coefficients that the pairs give, and those that the levels' likelihood does."""
    field, design = outcome.field, outcome.design
    assert field.groups is not None
    in_equation = np.array([not (p.extra or p.of_groups) for p in field.parameters])
    by_pairs = np.abs(outcome.centered(design)).max(axis=0) > 1e-9 * np.abs(design).max(axis=0)
    by_pairs[field.dependence] = True
    if are_cliques(data.model.network, field.groups):
        if field.dependence:
            raise FitError(
                f"Everyone is tied to their whole group of {data.model.spec.groups!r}, and to "
                f"nobody else. So contagion cannot be told from a group's level, nor the "
                "neighbors' treatment from what makes a group take up the treatment. If the "
                "treatment is unrelated to a group's level, as in a trial, the effects are still "
                "identified with dependence set to 'latent'."
            )
        by_pairs[:] = False

    def among(terms: Mask, gram: Floats, where: str) -> Mask:
        parameters = [field.parameters[k] for k in np.flatnonzero(terms).tolist()]
        kept = terms.copy()
        if parameters:
            kept[terms] = identified(parameters, gram[np.ix_(terms, terms)], where)
        return kept

    by_levels = among(in_equation & ~by_pairs, design.T @ design, "between groups")
    by_levels[VARIANCE] = True
    _require_many_groups(data, outcome, by_pairs)
    return among(by_pairs, pairs.gram, "within groups whose outcomes differ"), by_levels


def _require_many_groups(data: ModelData, outcome: GroupedOutcome, by_pairs: Mask) -> None:
    """A jackknife cannot see the error of a slope that a few groups decide."""
    model, within = data.model, outcome.centered(outcome.design)
    equation, lengths = model.outcome_equation, np.linalg.norm(within, axis=0)
    varies = by_pairs & (lengths > 0)
    within = within[:, varies] / lengths[varies]
    shares = np.zeros((outcome.count, len(varies)))
    shares[:, varies] = outcome.totals((within @ np.linalg.pinv(within.T @ within, 1e-11)) ** 2)
    for term, k in zip(equation.terms, equation.index, strict=True):
        if varies[k] and model.reads_treatment(term):
            groups = shares[:, k].sum() ** 2 / (shares[:, k] ** 2).sum()
            if groups < min(_FEWEST_DECIDING, outcome.count / 4):
                raise FitError(
                    f"Apart from the other terms, {term_name(term)!r} varies within only about "
                    f"{groups:.0f} of the groups, so they alone would decide the effects. That "
                    "happens when whole groups are treated but for a few people, or are tied but "
                    f"for a few pairs. Pass {model.spec.groups!r} as clusters instead."
                )


def _spanning(outcome: GroupedOutcome, pairs: Pairs, kept: Mask) -> Mask:
    """Enough terms to span all that varies within groups, for a Gaussian; and otherwise none."""
    varies = kept & (np.diag(pairs.gram) > 1e-18 * (outcome.design**2).sum(axis=0))
    varies &= outcome.is_linear
    if varies.any():
        parameters = [
            replace(outcome.field.parameters[k], optional=True)
            for k in np.flatnonzero(varies).tolist()
        ]
        varies[varies] = identified(parameters, pairs.gram[np.ix_(varies, varies)], "")
    return np.asarray(varies)


def _blocks(data: ModelData, outcome: GroupedOutcome) -> Ints:
    """What is taken for independent: the clusters, or else the groups."""
    model = data.model
    if model.clusters is None:
        return outcome.group
    clusters = model.clusters[outcome.field.modeled]
    if np.unique([outcome.group, clusters], axis=1).shape[1] > len(np.unique(outcome.group)):
        raise DataError(
            f"Some groups of {model.spec.groups!r} span several clusters of "
            f"{model.spec.clusters!r}. Give each group an id of its own, or remove clusters."
        )
    return clusters


def _jackknife(
    data: ModelData,
    blocks: Ints,
    scores: Callable[[Floats], Floats],
    estimate: Floats,
    steps: Floats,
) -> Floats:
    """Each block moves the estimate by one Newton step without it. Ties between blocks add more."""
    block = np.unique(blocks, return_inverse=True)[1]
    count = int(block.max()) + 1
    membership = sparse.csr_array((np.ones(len(block)), (block, np.arange(len(block)))))
    pooling = membership if count <= _MOST_LEFT_OUT else np.ones((1, len(block)))
    here = scores(estimate)
    slopes = np.stack([pooling @ (here - scores(estimate + s)) / s.sum() for s in steps], axis=2)
    here -= here.mean(axis=0)  # A variance at 0 leaves its scores a sum.
    whole = slopes.sum(axis=0)
    try:
        influence = np.linalg.solve(whole, here.T).T
        moves = membership @ influence
        if count <= _MOST_LEFT_OUT:  # A term that one block alone determines keeps a trace of it.
            moves = np.linalg.solve(whole - 0.999 * slopes, (membership @ here)[:, :, None])[
                :, :, 0
            ]
        network = data.model.network.among(data.model.outcome.modeled)
        crossing = network.matrix((block[network.rows] != block[network.indices]).astype(float))
        alone = (count - 1) / count * moves.T @ moves
        np.linalg.cholesky(alone)
        both = alone + influence.T @ (crossing @ influence)
        return linalg.with_ratio_at_least(both, alone, _LEAST_SHARE)
    except np.linalg.LinAlgError:
        raise FitError(
            "Too few groups have outcomes that differ for the fit to have a covariance. Use fewer "
            "terms, or pass the groups as clusters instead."
        ) from None
