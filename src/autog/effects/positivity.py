"""Warnings for policies that ask about situations which the data hardly contain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from autog.arrays import Floats, Ints, Mask
from autog.caveats import Caveat
from autog.columns import level_codes
from autog.effects.query import EVERYONE, EffectQuery
from autog.levels import level_name
from autog.model.structure import ModelData
from autog.policies.doses import DoseRule
from autog.policies.policy import Assignment
from autog.seeds import stream

_BANDS = 5
_THIN_BELOW_UNITS, _THIN_BELOW_SHARE = 20, 0.02  # A band is thin when it is below both.
_MANY, _OUTSIDE = 0.2, 0.05
_SMALLEST_STRATUM = 10
_BY_CHANCE = 1e-3


def with_observed_treatment(query: EffectQuery, treated: Floats) -> EffectQuery:
    """Nobody's own treatment is evaluated in a population that the treatment never reaches."""
    if query.reference.dose is not None:
        return query
    share = treated[query.eligible].mean()
    never = [
        name
        for name, units in query.groups.items()
        for among in [units & query.eligible]
        if not treated[among].any() and (1 - share) ** among.sum() < _BY_CHANCE
    ]
    if not never:
        return query
    finding = (
        "No unit that the effects average over was treated, so no direct or total effect is given. "
        "The mean and the overall effect suppose that the policy treats them, and are "
        "extrapolations."
        if EVERYONE in never
        else "No unit was treated among {groups}, so their direct and total effects are "
        "extrapolations."
    )
    remedy = "If they cannot be treated, say which are eligible."
    caveat = Caveat("nobody_treated", finding, remedy, groups=_first_few(never))
    return replace(query, has_direct=EVERYONE not in never, warnings=(*query.warnings, caveat))


def positivity_warnings(data: ModelData, query: EffectQuery, seed: int) -> Iterator[Caveat]:
    if data.model.has_dose:
        yield from _doses_out_of_range(data, query)
    else:
        yield from _thin_exposures(data, query, seed)
        yield from _one_sided_strata(data, query)


def _doses_out_of_range(data: ModelData, query: EffectQuery) -> Iterator[Caveat]:
    """Any shift takes the highest dose past the range, so a few such units are no cause."""
    model, observed, fitted = data.model, data.treated, data.model.outcome.modeled
    matrices = [weights.matrix for weights in model.exposure_weights[:1]]

    def share_outside(dose: Floats) -> float:
        outside = (dose < observed[fitted].min()) | (dose > observed[fitted].max())
        for matrix in matrices:
            has_neighbors, seen, now = matrix.sum(axis=1) > 0, matrix @ observed, matrix @ dose
            seen, slack = seen[fitted & has_neighbors], 1e-9 * np.ptp(seen)
            outside |= has_neighbors & ((now < seen.min() - slack) | (now > seen.max() + slack))
        return float(outside[query.population].mean())

    named = [(_name(one), one.dose) for one in query.policies]
    named.append(("the reference", query.reference.dose))
    shares = [(name, share_outside(dose)) for name, dose in named if dose is not None]
    if listed := [f"{name} ({share:.0%} of units)" for name, share in shares if share > _OUTSIDE]:
        yield Caveat(
            "dose_out_of_range",
            "Own or neighbors' doses leave the observed range under {policies}. Those effects are "
            "extrapolations from the model's form.",
            "Use a smaller change, or give it `limits`.",
            policies="; ".join(listed),
        )


def _thin_exposures(data: ModelData, query: EffectQuery, seed: int) -> Iterator[Caveat]:
    if not data.model.exposure_weights:
        return
    matrix, fitted = data.model.exposure_weights[0].matrix, data.model.outcome.modeled
    columns = np.array([data.values[column] for column in data.model.treatment.columns])
    taken, observed = np.arange(1, len(columns) + 1) @ columns, matrix @ columns.T
    is_share = data.model.exposure_weights[0].row_sums.max() <= 1 + 1e-9
    top = 1.0 if is_share else np.maximum(np.quantile(observed[fitted], 0.99, axis=0), 1)

    def band(exposure: Floats) -> Ints:
        """For each arm, equal bands up to the top, and one for all that lies beyond."""
        within = np.minimum((exposure / top * _BANDS).astype(int), _BANDS - 1)
        return np.where(exposure > top * (1 + 1e-9), _BANDS, within).T

    def is_thin(bands: Ints, arm: int, among: Mask) -> Mask:
        seen = band(observed[among & (taken == arm)])
        counts = np.array([np.bincount(one, minlength=_BANDS + 1) for one in seen])
        thin = counts < min(_THIN_BELOW_UNITS, _THIN_BELOW_SHARE * among.sum() / len(columns))
        return np.asarray(np.take_along_axis(thin, bands, axis=1).any(axis=0))

    # The spillover is averaged over everyone, and the direct and total effects over the eligible.
    untreated = [(0, np.ones(len(taken), bool)), (0, query.eligible)]
    treated = [(arm + 1, query.eligible & query.has_direct) for arm in range(len(columns))]

    def share_thin(assignment: Assignment, arms: list[tuple[int, Mask]]) -> float:
        bands = band(matrix @ assignment.sample(stream(seed, "positivity")).T)
        return max(
            float(is_thin(bands, arm, fitted & who)[query.population & who].mean())
            for arm, who in arms
            if (query.population & who).any()
        )

    shares = [(_name(one), share_thin(one, untreated + treated)) for one in query.policies]
    shares.append(("the reference", share_thin(query.reference, untreated)))
    if listed := [f"{name} ({share:.0%} of units)" for name, share in shares if share > _MANY]:
        yield Caveat(
            "thin_exposure",
            "Many units are put at a combination of own and neighbors' treatment that the data "
            "hardly contain, under {policies}. Those effects are extrapolations from the model's "
            "form.",
            policies="; ".join(listed),
        )


def _one_sided_strata(data: ModelData, query: EffectQuery) -> Iterator[Caveat]:
    model = data.model
    may_treat: Mask = np.any([one.reach > 0 for one in query.assignments], axis=0)
    discrete = [v.name for v in model.covariates.variables if v.family.has_levels]
    discrete += dict.fromkeys(p.context for p in model.outcome.parameters if p.context)
    for name in discrete:
        codes, levels = level_codes(data.units[name])
        names = np.array([level_name(level) for level in levels])
        size, was_treated, could_be = (
            np.bincount(codes, units, len(levels)) for units in (None, data.treated > 0, may_treat)
        )
        never = (size >= _SMALLEST_STRATUM) & (was_treated == 0) & (could_be > 0)
        always = (size >= _SMALLEST_STRATUM) & (was_treated == size)
        if never.any():
            yield Caveat(
                "stratum_never_treated",
                "No unit with {name} = {levels} was treated ({count:,} units), yet a policy treats "
                "them. Their effects are an extrapolation.",
                "If they cannot be treated, say which are eligible.",
                name=name,
                levels=_first_few(names[never].tolist()),
                count=int(size[never].sum()),
            )
        if always.any():
            yield Caveat(
                "stratum_always_treated",
                "Every unit with {name} = {levels} was treated ({count:,} units), so their "
                "untreated outcomes are an extrapolation.",
                name=name,
                levels=_first_few(names[always].tolist()),
                count=int(size[always].sum()),
            )


def _name(assignment: Assignment) -> str:
    if isinstance(assignment.rule, DoseRule) and assignment.label == assignment.rule.label:
        return f"a {assignment.label} of {assignment.share:g}"
    return (
        f"allocation {assignment.share:g}" if assignment.label == "bernoulli" else assignment.label
    )


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
