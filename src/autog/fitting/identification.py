"""Which coefficients the data can determine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from autog.arrays import Floats, Mask
from autog.errors import CollinearityError
from autog.fitting.linalg import cholesky, dense
from autog.fitting.precision import Precision
from autog.model.structure import Parameter
from autog.terms.factors import INTERCEPT

# The share of a column's square that earlier columns must leave unexplained.
_SPANNED_BELOW = 1e-11
_RIDGE = _SPANNED_BELOW / 20  # lets levels span one another, as those of nested contexts do


def identified(parameters: Sequence[Parameter], information: Any, where: str) -> Mask:
    """The coefficients to fit: all but the degree adjustments that other terms span.

    Any other term that is constant or spanned is an error. A context's level is always fitted,
    since its shrinkage determines it.
    """
    lengths = np.sqrt(information.diagonal())
    lengths[lengths == 0] = 1
    gram = information * (1 / lengths) * (1 / lengths)[:, None]
    is_level = np.array([bool(parameter.context) for parameter in parameters])
    if not is_level.any():
        return _kept(parameters, dense(gram), np.zeros_like(is_level), where)
    # An error blames a context only if the terms are not collinear without it.
    gram, others = sparse.csr_array(gram), np.flatnonzero(~is_level)
    identified([parameters[k] for k in others.tolist()], dense(gram[others][:, others]), where)
    return _kept(parameters, gram, is_level | [p.term == INTERCEPT for p in parameters], where)


def _kept(parameters: Sequence[Parameter], gram: Any, given: Mask, where: str) -> Mask:
    """Take each term in turn, beyond the `given` ones and the terms before it."""
    tested = np.flatnonzero(~given)
    beyond, on_given = _beyond(gram, given)

    def turn(place: int) -> tuple[bool, bool]:
        return parameters[tested[place]].term != INTERCEPT, parameters[tested[place]].optional

    kept, order = np.ones(len(parameters), bool), sorted(range(len(tested)), key=turn)
    whole = cholesky(beyond[order][:, order])
    if whole is not None and (np.diag(whole) ** 2 > _SPANNED_BELOW).all():
        return kept
    basis: list[int] = []
    factor = np.zeros_like(beyond)
    for place in order:
        known = factor[: len(basis), : len(basis)]
        explained = linalg.solve_triangular(known, beyond[basis, place], lower=True)
        left = beyond[place, place] - explained @ explained
        if left > _SPANNED_BELOW:
            factor[len(basis), : len(basis) + 1] = [*explained, np.sqrt(left)]
            basis.append(place)
        elif parameters[tested[place]].optional:
            kept[tested[place]] = False
        else:
            on_basis = linalg.solve_triangular(known, explained, "T", lower=True)
            loadings = np.abs([*on_given[:, place] - on_given[:, basis] @ on_basis, *on_basis])
            earlier = np.append(np.flatnonzero(given), tested[basis])
            involved = earlier[loadings > 1e-6 * loadings.max(initial=0)]
            raise _collinear(parameters[tested[place]], [parameters[k] for k in involved], where)
    return kept


def _beyond(gram: Any, given: Mask) -> tuple[Floats, Floats]:
    """The other columns' products once the given ones are regressed out, and that regression."""
    if not given.any():
        return gram, np.zeros((0, len(given)))
    columns = dense(gram[:, ~given])
    ridged = Precision.of(gram).among(given) + _RIDGE * sparse.eye_array(given.sum())
    on_given = ridged.solve(columns[given])
    # The last term takes back what the ridge left unexplained.
    explained = columns[given].T @ on_given + _RIDGE * on_given.T @ on_given
    return columns[~given] - explained, on_given


def _collinear(parameter: Parameter, partners: list[Parameter], where: str) -> CollinearityError:
    names = dict.fromkeys(p.context or p.term for p in partners if p.is_slope)
    problem = f"is collinear with {', '.join(map(repr, names))}" if names else "is constant"
    return CollinearityError(
        f"In the equation of {parameter.variable!r}, the term {parameter.term!r} {problem} "
        f"{where}. Remove it (from the covariates or terms, or with drop_terms), or merge its "
        "level with another."
    )
