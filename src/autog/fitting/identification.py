"""Which coefficients the data can determine."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from autog.arrays import Floats, Mask
from autog.errors import CollinearityError
from autog.model.structure import Parameter
from autog.terms.factors import INTERCEPT

# The share of a column's square that earlier columns must leave unexplained.
_SPANNED_BELOW = 1e-11


def identified(parameters: Sequence[Parameter], information: Floats, where: str) -> Mask:
    """The coefficients to fit: all but the degree adjustments that other terms span.

    Any other term that is constant or spanned is an error. A context's level is always fitted,
    since its shrinkage determines it.
    """
    lengths = np.sqrt(np.diag(information))
    lengths[lengths == 0] = 1
    gram = information / np.outer(lengths, lengths)

    def turn(k: int) -> tuple[bool, bool, bool]:
        return parameters[k].term != INTERCEPT, not parameters[k].context, parameters[k].optional

    kept = np.ones(len(parameters), bool)
    basis: list[int] = []
    factor = np.zeros_like(gram)
    for k in sorted(range(len(parameters)), key=turn):
        known = factor[: len(basis), : len(basis)]
        explained = linalg.solve_triangular(known, gram[basis, k], lower=True, check_finite=False)
        left = gram[k, k] - explained @ explained
        if left > _SPANNED_BELOW:
            factor[len(basis), : len(basis) + 1] = [*explained, np.sqrt(left)]
            basis.append(k)
        elif parameters[k].optional:
            kept[k] = False
        elif not parameters[k].context:
            loadings = np.abs(linalg.solve_triangular(known, explained, lower=True, trans="T"))
            involved = loadings > 1e-6 * loadings.max(initial=0)
            raise _collinear(
                parameters[k], [parameters[j] for j in np.array(basis)[involved]], where
            )
    return kept


def _collinear(parameter: Parameter, partners: list[Parameter], where: str) -> CollinearityError:
    names = dict.fromkeys(p.context or p.term for p in partners if p.is_slope)
    problem = f"is collinear with {', '.join(map(repr, names))}" if names else "is constant"
    return CollinearityError(
        f"In the equation of {parameter.variable!r}, the term {parameter.term!r} {problem} "
        f"{where}. Remove it (from the covariates or terms, or with drop_terms), or merge its "
        "level with another."
    )
