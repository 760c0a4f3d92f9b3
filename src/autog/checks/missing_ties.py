"""What unobserved ties would do to the effects, by simulation and extrapolation.

More ties are removed at random, the effects are followed as a quadratic in the share kept, and
that curve is read beyond the observed network (Cook and Stefanski's SIMEX).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.subject import Subject, check_count
from autog.checks.variants import copies_a_stack, stacked
from autog.checks.verdicts import CAUTION, PASS, Check, amount, effects_named
from autog.errors import ConfigError, FitError
from autog.fitting.covariance import cluster_meat
from autog.fitting.estimate import FieldFit
from autog.fitting.likelihood import Likelihood
from autog.inference.intervals import normal_quantile
from autog.model.build import build_model
from autog.model.structure import AutoModel
from autog.model.variables import Values
from autog.network.graph import Network
from autog.seeds import stream

KEPT = np.array([1.0, 0.8, 0.6, 0.4])
_MOST_MISSING = 0.5  # Beyond this, the curve is read farther out than it was followed.
# Thinning leaves an error of about 2/√copies standard errors, however large the network is.
_FEWEST_DEFAULT_COPIES = 40
_STEP = 0.25  # standard errors, for the effects' slopes


def missing_ties(
    subject: Subject, shares: Sequence[float] = (0.1, 0.2, 0.3), copies: int | None = None
) -> Check:
    """`shares` of the true ties are assumed missing; `copies` of the network are thinned."""
    missing = _checked_shares(shares)
    if copies is None:
        copies = max(_FEWEST_DEFAULT_COPIES, copies_a_stack(subject.model.network))
    check_count("copies", copies, 1, 1000)
    effects, influence = _followed(subject, copies)

    weights = extrapolation_weights(1 / (1 - missing))
    estimate, names = subject.possible(weights @ effects), subject.effects
    error = np.array([_std_error(subject.model, np.tensordot(w, influence, 1)) for w in weights])
    reach = normal_quantile(subject.level) * error
    corrected = _long("missing", missing, names, estimate).assign(
        std_error=error.ravel(),
        ci_low=subject.possible(estimate - reach).ravel(),
        ci_high=subject.possible(estimate + reach).ravel(),
    )
    tables = {"corrected": corrected, "thinned": _long("kept", KEPT, names, effects)}
    moves = (
        f"the {name} effect would be {amount(last)} instead of {amount(first)}"
        for name, first, last in zip(names, estimate[0], estimate[-1], strict=True)
    )
    finding = f"If {missing[-1]:.0%} of ties were missing at random, {', and '.join(moves)}."
    far = np.abs(estimate - estimate[0]).max(axis=0) > error[0]
    if not far.any():
        return Check(PASS, f"{finding} No effect moves by a standard error.", tables=tables)
    advice = (
        f"Unless the ties are nearly complete, report this beside "
        f"{effects_named([names[k] for k in np.flatnonzero(far)])}, never as the headline."
    )
    return Check(CAUTION, finding, advice, tables)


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


def _followed(subject: Subject, copies: int) -> tuple[Floats, Floats]:
    """For each share of `KEPT`, the effects with that share of the ties, and their influence."""
    network, fitted = subject.model.network, subject.fit.fields["outcome"]
    effects = np.zeros((len(KEPT), len(subject.effects)))
    influence = np.zeros((len(KEPT), network.size, len(subject.effects)))
    effects[0], influence[0] = _with_influence(
        subject, subject.model, subject.values, fitted, network.size
    )
    stacks = np.array_split(np.arange(copies), math.ceil(copies / copies_a_stack(network)))
    for number, members in enumerate(stacks):
        for k, (effect, part) in enumerate(_thinned(subject, len(members), number), 1):
            effects[k] += effect * len(members) / copies
            influence[k] += part * len(members) / copies
            subject.report_progress(number * len(KEPT[1:]) + k, len(stacks) * len(KEPT[1:]))
    return effects, influence


def _thinned(subject: Subject, copies: int, number: int) -> Iterator[tuple[Floats, Floats]]:
    """The same from one stack of copies, for each share of `KEPT` but the whole."""
    size = subject.model.network.size
    network, units = stacked(subject.model.network, subject.units, copies)
    luck = stream(subject.seed, "missing ties", number).random(network.tie_count)
    # Given the coefficients, effects hardly differ between copies, so a few of them serve.
    few = np.arange(network.size) < size * math.ceil(copies / 5)
    for kept in KEPT[1:]:
        thinned = network.with_ties(luck < kept)
        model, values = _rebuilt(subject, thinned, units)
        moved = subject.moved(*_rebuilt(subject, thinned.among(few), units[few]), units[few])
        fitted = subject.fit_outcome(model, values)
        yield _with_influence(moved, model, values, fitted, size)


def _rebuilt(subject: Subject, network: Network, units: pd.DataFrame) -> tuple[AutoModel, Values]:
    settings = replace(subject.model.settings, clusters=None)
    model, values = build_model(settings, network, units)
    if settings.isolates == "exclude":
        tied = model.outcome.modeled & (network.degree > 0)
        model = replace(model, outcome=replace(model.outcome, modeled=tied))
    return model, values


def _with_influence(
    subject: Subject, model: AutoModel, values: Values, fitted: FieldFit, size: int
) -> tuple[Floats, Floats]:
    """The effects of a fit to copies of `size` units, and each unit's part in their error."""
    kept, estimate, used = fitted.kept, fitted.estimate[fitted.kept], model.outcome.modeled
    if subject.fit.stable_set is not None:
        used = used & np.resize(subject.fit.stable_set, len(used))
    likelihood = Likelihood.of(model, model.outcome, values, used).restricted(kept)
    root = _inverse_root(likelihood.evaluate(estimate)[2])

    step = _STEP * np.sqrt(len(used) / size)
    vectors = np.tile(fitted.estimate, (1 + root.shape[1], 1))
    vectors[1:, kept] += step * root.T
    effects = subject.effects_at(vectors)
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
