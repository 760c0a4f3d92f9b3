"""Warnings for policies that ask about situations which the data hardly contain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.effects.query import EVERYONE, EffectQuery
from autog.model.families import Categorical
from autog.model.structure import AutoModel
from autog.model.variables import Values, level_codes, level_name
from autog.network.weights import Weights
from autog.policies.policy import Assignment
from autog.seeds import stream

_BANDS = 5
_THIN_BELOW_UNITS, _THIN_BELOW_SHARE = 20, 0.02  # A band is thin when it is below both.
_MANY = 0.2
_SMALLEST_STRATUM = 10
_BY_CHANCE = 1e-3


def with_observed_treatment(question: EffectQuery, treated: Floats) -> EffectQuery:
    """Nobody's own treatment is evaluated in a population that the treatment never reaches."""
    share = treated[question.eligible].mean()
    never = [
        name
        for name, units in question.groups.items()
        for among in [units & question.eligible]
        if not treated[among].any() and (1 - share) ** among.sum() < _BY_CHANCE
    ]
    if not never:
        return question
    doubt = (
        "Nobody whom the effects average over was treated, so no direct or total effect is given."
        if EVERYONE in never
        else f"Nobody was treated among {', '.join(never[:5])}{', ...' * (len(never) > 5)}, so "
        "their direct and total effects are extrapolations."
    )
    return replace(
        question,
        has_direct=EVERYONE not in never,
        warnings=(*question.warnings, f"{doubt} If they cannot be treated, say who is eligible."),
    )


def positivity_warnings(
    model: AutoModel, values: Values, table: pd.DataFrame, question: EffectQuery, seed: int
) -> list[str]:
    return [
        *_thin_exposures(model, values, question, seed),
        *_one_sided_strata(model, values, table, question),
    ]


def exposure_weights(model: AutoModel) -> Weights | None:
    """The weights of the outcome's first term in the neighbors' treatment."""
    (equation,) = model.outcome.equations.values()
    factors = (factor for term in equation.terms for factor in term)
    return next(
        (f.weights for f in factors if f.column == model.settings.treatment and f.weights), None
    )


def _thin_exposures(
    model: AutoModel, values: Values, question: EffectQuery, seed: int
) -> list[str]:
    weights = exposure_weights(model)
    if weights is None:
        return []
    treated, fitted = values[model.settings.treatment], model.outcome.modeled
    observed = weights.matrix @ treated
    top = 1.0 if weights.row_sums.max() <= 1 + 1e-9 else max(np.quantile(observed[fitted], 0.99), 1)

    def band(exposure: Floats) -> Ints:
        """Equal bands up to the top, and one for all that lies beyond."""
        within = np.minimum((exposure / top * _BANDS).astype(int), _BANDS - 1)
        return np.where(exposure > top * (1 + 1e-9), _BANDS, within)

    def thin(arm: int, among: Mask) -> Mask:
        counts = np.bincount(band(observed[among & (treated == arm)]), minlength=_BANDS + 1)
        return counts < min(_THIN_BELOW_UNITS, _THIN_BELOW_SHARE * among.sum())

    # The spillover is averaged over everyone, and the direct and total effects over the eligible.
    untreated = [(0, np.ones(len(treated), bool)), (0, question.eligible)]
    every_arm = [*untreated, (1, question.eligible & question.has_direct)]

    def share_thin(assignment: Assignment, arms: list[tuple[int, Mask]]) -> float:
        rng = stream(seed, "positivity")
        drawn = (
            assignment.draw(rng, 1)[0]
            if assignment.draw
            else rng.random(len(treated)) < assignment.chance
        )
        bands = band(weights.matrix @ drawn.astype(float))
        return max(
            float(thin(arm, fitted & who)[bands[question.population & who]].mean())
            for arm, who in arms
            if (question.population & who).any()
        )

    shares = [(_name(one), share_thin(one, every_arm)) for one in question.policies]
    shares.append(
        (f"the reference, {question.reference.label}", share_thin(question.reference, untreated))
    )
    if not (
        listed := [f"{name} ({share:.0%} of units)" for name, share in shares if share > _MANY]
    ):
        return []
    return [
        "Many units are put at a combination of own and neighbors' treatment that the data "
        f"hardly contain, under {'; '.join(listed)}. Those effects are extrapolations from the "
        "model's form."
    ]


def _one_sided_strata(
    model: AutoModel, values: Values, table: pd.DataFrame, question: EffectQuery
) -> Iterator[str]:
    treated = values[model.settings.treatment] > 0
    every = (*question.policies, question.reference)
    may_treat: Mask = np.any([one.chance > 0 for one in every], axis=0)
    discrete = [v.name for v in model.covariates.variables if isinstance(v.family, Categorical)]
    discrete += dict.fromkeys(p.context for p in model.outcome.parameters if p.context)
    for name in discrete:
        codes, levels = level_codes(table[name])
        size, was_treated, could_be = (
            np.bincount(codes, units, len(levels)) for units in (None, treated, may_treat)
        )
        never = (size >= _SMALLEST_STRATUM) & (was_treated == 0) & (could_be > 0)
        always = (size >= _SMALLEST_STRATUM) & (was_treated == size)
        if never.any():
            yield (
                f"Nobody with {_listed(name, levels, never)} was treated ({int(size[never].sum())} "
                "units), yet a policy treats them. Their effects are an extrapolation. If they "
                "cannot be treated, say who is eligible."
            )
        if always.any():
            yield (
                f"Everybody with {_listed(name, levels, always)} was treated "
                f"({int(size[always].sum())} units), so their untreated outcomes are an "
                "extrapolation."
            )


def _name(assignment: Assignment) -> str:
    return (
        f"allocation {assignment.share:g}" if assignment.label == "bernoulli" else assignment.label
    )


def _listed(name: str, levels: list[object], chosen: Mask) -> str:
    shown = [level_name(levels[k]) for k in np.flatnonzero(chosen)]
    return f"{name} = {', '.join(shown[:5])}" + (
        f" and {len(shown) - 5} more" if len(shown) > 5 else ""
    )
