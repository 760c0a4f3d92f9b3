"""What unobserved ties would do to the effects, by simulation and extrapolation.

More ties are removed at random, the effects are followed as a quadratic in the share kept, and
that curve is read beyond the observed network (Cook and Stefanski's SIMEX).

The spillover is always the plain one. Ties decide who can be exposed, so with more ties the
spillover among those people would be about other people. Nor can they be held fixed: thinning cuts
some of them off, and the curve would extend that loss into a gain that more ties cannot bring.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.checked_fit import CheckedFit, check_count
from autog.checks.verdicts import (
    CAUTION,
    EXPOSED_SPILLOVER,
    NOT_APPLICABLE,
    PASS,
    Check,
    amount,
    effect_named,
    effects_named,
)
from autog.errors import ConfigError, FitError
from autog.fitting.covariance import cluster_meat
from autog.fitting.likelihood import Likelihood
from autog.fitting.methods import FieldFit
from autog.inference.intervals import normal_quantile
from autog.model.build import build_model
from autog.model.structure import AutoModel, ModelData
from autog.model.variants import copies_a_stack, stacked
from autog.network.graph import Network
from autog.seeds import stream

KEPT = np.array([1.0, 0.8, 0.6, 0.4])
_MOST_MISSING = 0.5  # Beyond this, the curve is read farther out than it was followed.
# Thinning leaves an error of about 2/√copies standard errors, however large the network is.
_FEWEST_DEFAULT_COPIES = 40
_STEP = 0.25  # standard errors, for the effects' slopes


def missing_ties(
    checked: CheckedFit, shares: Sequence[float] = (0.1, 0.2, 0.3), copies: int | None = None
) -> Check:
    """`shares` of the true ties are assumed missing; `copies` of the network are thinned."""
    missing = _checked_shares(shares)
    if checked.model.outcome.reading != "contagion":
        return Check(NOT_APPLICABLE, "Its standard errors hold only for the contagion reading.")
    copies = default_copies(checked.model.network) if copies is None else copies
    check_count("copies", copies, 1, 1000)
    names = [name for name in checked.estimands if name != EXPOSED_SPILLOVER]
    effects, influence = _followed(checked, names, copies)

    weights = extrapolation_weights(1 / (1 - missing))
    estimate = checked.possible(weights @ effects)
    error = np.array([_std_error(checked.model, np.tensordot(w, influence, 1)) for w in weights])
    reach = normal_quantile(checked.options.level) * error
    corrected = _long("missing", missing, names, estimate).assign(
        std_error=error.ravel(),
        ci_low=checked.possible(estimate - reach).ravel(),
        ci_high=checked.possible(estimate + reach).ravel(),
    )
    tables = {"corrected": corrected, "thinned": _long("kept", KEPT, names, effects)}
    moves = (
        f"{effect_named(name)} would be {amount(last)} instead of {amount(first)}"
        for name, first, last in zip(names, estimate[0], estimate[-1], strict=True)
    )
    finding = f"If {missing[-1]:.0%} of ties were missing at random, {', and '.join(moves)}."
    if EXPOSED_SPILLOVER in checked.headline:
        finding += (
            " This spillover includes those with no eligible neighbor, since missing ties would "
            "change which units they are."
        )
    far = np.abs(estimate - estimate[0]).max(axis=0) > error[0]
    if not far.any():
        return Check(PASS, f"{finding} No effect moves by a standard error.", tables=tables)
    advice = (
        f"Unless the ties are nearly complete, report this beside "
        f"{effects_named([names[k] for k in np.flatnonzero(far)])}, never as the headline."
    )
    return Check(CAUTION, finding, advice, tables)


def default_copies(network: Network) -> int:
    return max(_FEWEST_DEFAULT_COPIES, copies_a_stack(network))


def extrapolation_weights(kept: Floats) -> Floats:
    """(len(kept), len(KEPT)): the least-squares quadratic that passes through the estimate."""

    def basis(shares: Floats) -> Floats:
        return np.column_stack([shares - 1, (shares - 1) ** 2])

    of_thinned = basis(kept) @ np.linalg.pinv(basis(KEPT[1:]))
    return np.column_stack([1 - of_thinned.sum(axis=1), of_thinned])


def _checked_shares(shares: Sequence[float]) -> Floats:
    """In order, from 0."""
    problem = ConfigError(
        f"shares must be a list of numbers from 0 to {_MOST_MISSING}, not {shares!r}."
    )
    try:
        given = np.array(shares, float).ravel()
    except (TypeError, ValueError):
        raise problem from None
    if not given.size or not ((given >= 0) & (given <= _MOST_MISSING)).all():
        raise problem
    return np.union1d([0.0], given)


def _followed(checked: CheckedFit, estimands: list[str], copies: int) -> tuple[Floats, Floats]:
    """For each share of `KEPT`, the effects with that share of the ties, and their influence."""
    network, fitted = checked.model.network, checked.fit.fields["outcome"]
    effects = np.zeros((len(KEPT), len(estimands)))
    influence = np.zeros((len(KEPT), network.size, len(estimands)))
    effects[0], influence[0] = _with_influence(
        checked, estimands, checked.data, fitted, network.size
    )
    stacks = np.array_split(np.arange(copies), math.ceil(copies / copies_a_stack(network)))
    for number, members in enumerate(stacks):
        for k, (effect, part) in enumerate(_thinned(checked, estimands, len(members), number), 1):
            effects[k] += effect * len(members) / copies
            influence[k] += part * len(members) / copies
            checked.report_progress(number * len(KEPT[1:]) + k, len(stacks) * len(KEPT[1:]))
    return effects, influence


def _thinned(
    checked: CheckedFit, estimands: list[str], copies: int, number: int
) -> Iterator[tuple[Floats, Floats]]:
    """The same from one stack of copies, for each share of `KEPT` but the whole."""
    size = checked.model.network.size
    network, units = stacked(checked.model.network, checked.data.units, copies)
    luck = stream(checked.options.seed, "missing ties", number).random(network.tie_count)
    # Given the coefficients, effects hardly differ between copies, so a few of them serve.
    few = np.arange(network.size) < size * math.ceil(copies / 5)
    for kept in KEPT[1:]:
        thinned = network.with_ties(luck < kept)
        data = _rebuilt(checked, thinned, units)
        on_few = checked.on(_rebuilt(checked, thinned.among(few), units[few]))
        yield _with_influence(on_few, estimands, data, checked.fit_outcome(data), size)


def _rebuilt(checked: CheckedFit, network: Network, units: pd.DataFrame) -> ModelData:
    data = build_model(checked.model.spec.changed(clusters=None), network, units)
    if data.model.spec.isolates == "include":
        return data
    outcome = data.model.outcome
    tied = replace(outcome, modeled=outcome.modeled & (network.degree > 0))
    return data.with_model(data.model.with_field(tied))


def _with_influence(
    checked: CheckedFit, estimands: list[str], data: ModelData, fitted: FieldFit, size: int
) -> tuple[Floats, Floats]:
    """The effects of a fit to copies of `size` units, and each unit's part in their error."""
    kept, estimate, outcome = fitted.kept, fitted.estimate[fitted.kept], data.model.outcome
    used = checked.fit.method.on_copies(data.model.network.size // size).units(outcome)
    likelihood = Likelihood.of(data, outcome, used).restricted(kept)
    root = _inverse_root(likelihood.evaluate(estimate)[2])

    step = _STEP * np.sqrt(len(used) / size)
    vectors = np.tile(fitted.estimate, (1 + root.shape[1], 1))
    vectors[1:, kept] += step * root.T
    effects = checked.effects_at(vectors, estimands)
    if not np.isfinite(effects).all():
        raise FitError("The fitted dependence is too near its limit to follow as ties are removed.")
    slopes = (effects[1:] - effects[0]) / step
    influence = np.zeros((len(used), effects.shape[1]))
    influence[used] = likelihood.scores(estimate, root @ slopes)
    return effects[0], influence.reshape(-1, size, effects.shape[1]).sum(axis=0)


def _inverse_root(information: Floats) -> Floats:
    """R with R R' the inverse information, less any direction on which the data are silent."""
    lengths = np.sqrt(np.diag(information))
    lengths[lengths == 0] = 1
    sizes, directions = np.linalg.eigh(information / np.outer(lengths, lengths))
    informed = sizes > 1e-12
    return np.asarray(directions[:, informed] / np.sqrt(sizes[informed]) / lengths[:, None])


def _std_error(model: AutoModel, influence: Floats) -> Floats:
    """The sandwich over ties or clusters. Where noise makes that negative, the one over units."""
    if model.clusters is None:
        meat = influence.T @ (influence + model.network.matrix() @ influence)
    else:
        meat = cluster_meat(model.network, model.clusters, influence)
    variance = np.diag(meat)
    return np.sqrt(np.where(variance > 0, variance, (influence**2).sum(axis=0)))


def _long(name: str, shares: Floats, estimands: list[str], effects: Floats) -> pd.DataFrame:
    rows = pd.MultiIndex.from_product([shares, estimands], names=[name, "estimand"])
    return pd.DataFrame({"estimate": effects.ravel()}, rows).reset_index()
