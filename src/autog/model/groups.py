"""Random levels for many small groups, as they enter the outcome's equation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Ints
from autog.columns import complete_column, level_codes
from autog.errors import ConfigError, DataError
from autog.families import FAMILIES, Values, Variable
from autog.model.structure import GROUP_VARIANCE, LEVEL_ERROR, Field, Parameter
from autog.network.graph import Network
from autog.specs import ModelSpec
from autog.terms.builder import TermBuilder
from autog.terms.factors import Term
from autog.terms.syntax import GroupMean


def read_groups(spec: ModelSpec, units: pd.DataFrame, outcome: Variable) -> Ints | None:
    if spec.groups is None:
        return None
    if not outcome.family.takes_groups:
        suitable = " or ".join(name for name, one in FAMILIES.items() if one.takes_groups)
        raise ConfigError(
            f"groups needs a {suitable} outcome, and {outcome.name!r} is {outcome.family.name}. "
            f"Pass {spec.groups!r} as clusters, or as context if its groups are large."
        )
    groups = level_codes(complete_column(units, spec.groups).astype(str))[0]
    if np.bincount(groups).max() < 2:
        raise DataError(f"No two units share a group of {spec.groups!r}. Check that column.")
    return groups


def are_cliques(network: Network, groups: Ints) -> bool:
    """Whether everyone is tied to their whole group, and to nobody else."""
    are_within = (groups[network.rows] == groups[network.indices]).all()
    return bool(are_within and (network.degree == np.bincount(groups)[groups] - 1).all())


def share_tied(network: Network, groups: Ints) -> float:
    """Of the pairs within groups."""
    sizes = np.bincount(groups)
    return float((groups[network.rows] == groups[network.indices]).sum() / (sizes @ (sizes - 1)))


def group_mean_terms(builder: TermBuilder, groups: Ints | None, values: Values) -> list[Term]:
    """The observed means of the treatment and covariates, which may go with a group's level.

    No policy changes them. In a clique they would repeat the neighbors' means.
    """
    if groups is None or are_cliques(builder.network, groups):
        return []
    terms: list[Term] = []
    for column in (c for one in builder.variables.values() for c in one.columns if c in values):
        means = (np.bincount(groups, values[column]) / np.bincount(groups))[groups]
        if not np.allclose(means, values[column], rtol=1e-12, atol=0):
            terms.append((builder.fix(GroupMean(column), means),))
    return terms


def with_groups(field: Field, groups: Ints | None) -> Field:
    if groups is None:
        return field
    (name,) = field.columns
    # A mean is the same in every group if, say, half of each was treated.
    means = {
        int(number)
        for term, number in zip(
            field.equations[name].terms, field.equations[name].index, strict=True
        )
        if term and isinstance(term[0].expression, GroupMean)
    }
    parameters = (
        *(replace(p, optional=True) if k in means else p for k, p in enumerate(field.parameters)),
        Parameter(name, GROUP_VARIANCE, of_groups=True, least=0.0, reaches_least=True),
        Parameter(name, LEVEL_ERROR, of_groups=True),
    )
    return replace(field, parameters=parameters, groups=groups)
