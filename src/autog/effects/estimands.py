"""What each estimand is: a contrast of average outcomes, with a unit's own treatment set or not.

G-computation gives an array of (..., policies + 1, groups, averages): for each policy and then
the reference, and each group, each of `averages_of` the query. Those start with `AVERAGES`.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.effects.query import EffectQuery
from autog.inference.contrasts import Contrasts, Part
from autog.inference.estimates import ARM, AT_LEAST, RATE, RATIOS, WAVE

UNTREATED, TREATED, AS_ASSIGNED = 0, 1, None


class Average(NamedTuple):
    """The mean outcome of units whose own treatment is `arm`, while the others follow a policy.

    With `at_least`, it is their chance of that level or a higher one. Over time, it is that many
    waves `earlier` than the last.
    """

    arm: int | None
    among: Literal["everyone", "eligible", "exposed"] = "everyone"
    at_least: int = 0
    earlier: int = 0


class Estimand(NamedTuple):
    """An average under the policy, less another under the policy or under the reference."""

    first: Average
    less: Average | None = None
    under_reference: bool = True


# What treating a unit does is averaged over those who can be treated.
ESTIMANDS = {
    "mean": Estimand(Average(AS_ASSIGNED)),
    "direct": Estimand(Average(TREATED, "eligible"), Average(UNTREATED, "eligible"), False),
    "spillover": Estimand(Average(UNTREATED), Average(UNTREATED)),
    "total": Estimand(Average(TREATED, "eligible"), Average(UNTREATED, "eligible")),
    "overall": Estimand(Average(AS_ASSIGNED), Average(AS_ASSIGNED)),
    "exposed_spillover": Estimand(Average(UNTREATED, "exposed"), Average(UNTREATED, "exposed")),
}
AVERAGES = list(dict.fromkeys(a for one in ESTIMANDS.values() for a in (one.first, one.less) if a))
_EFFECT_LABELS = ["policy", "allocation", "reference", "subgroup", "scale", "estimand"]
_PAIR_LABELS = ["policy", "allocation", "versus", "versus_allocation", "same_budget"]


class _Scale(NamedTuple):
    label: str
    at_least: int = 0


def averages_of(query: EffectQuery) -> list[Average]:
    means = AVERAGES + [Average(arm, "eligible") for arm in range(2, len(query.arms))]
    kinds = np.ndindex(query.waves or 1, 1 + len(query.upper_levels))
    return [a._replace(at_least=k, earlier=earlier) for earlier, k in kinds for a in means]


def bounds_of(query: EffectQuery) -> Floats:
    """The least and the most that each average can be: (2, averages)."""
    return np.array([(0, 1) if one.at_least else query.support for one in averages_of(query)]).T


def effect_contrasts(query: EffectQuery) -> Contrasts:
    """The rows of the effects table. Two subgroups are compared by a difference of effects."""
    number = {name: k for k, name in enumerate(query.groups)}
    subgroups = {name: [(1, k)] for name, k in number.items()}
    subgroups |= {f"{a} vs {b}": [(1, number[a]), (-1, number[b])] for a, b in query.group_pairs}
    reported = {
        "everyone": query.population,
        "eligible": query.eligible & query.has_direct,
        "exposed": query.exposed & query.reports_exposed,
    }
    units = {w: [g & who for g in query.groups.values()] for w, who in reported.items()}
    has_units = {whom: [one.any() for one in each] for whom, each in units.items()}
    place = {average: k for k, average in enumerate(averages_of(query))}

    @cache
    def weight(scale: str, among: str, group: int) -> float:
        """A rate is the group's whole count over its whole exposure."""
        if scale != RATE or query.exposures is None:
            return 1
        return float(1 / query.exposures[units[among][group]].mean())

    *policies, reference = _first_equal(query)
    labels, parts = [], list[list[Part]]()
    for subgroup, groups in subgroups.items():
        estimands = [
            (name, arm, one)
            for name, arm, one in _estimands(query)
            if all(has_units[one.first.among][group] for _, group in groups)
        ]
        for scale, at_least in _scales(query):
            for policy, one in zip(policies, query.policies, strict=True):
                for name, arm, (first, less, under_reference) in estimands:
                    terms = [(1, policy, first)]
                    if less is not None:
                        terms.append((-1, reference if under_reference else policy, less))
                    elif scale in RATIOS:
                        continue
                    whose = one.label, one.share, query.reference.label
                    labels.append((*whose, subgroup, scale, name, arm))
                    parts.append(
                        [
                            (
                                s * t * weight(scale, a.among, g),
                                k,
                                g,
                                place[Average(*a[:2], at_least)],
                            )
                            for s, k, a in terms
                            for t, g in groups
                        ]
                    )
    table = pd.DataFrame(labels, columns=[*_EFFECT_LABELS, ARM])
    return _by_wave(query, table if query.arms else table.drop(columns=ARM), parts)


def _by_wave(query: EffectQuery, labels: pd.DataFrame, last: list[list[Part]]) -> Contrasts:
    """From the rows of the last wave, those of each in turn."""
    if not query.waves:
        return _contrasts(query, labels, last)
    waves, step = range(1, query.waves + 1), len(averages_of(query)) // query.waves
    parts = [
        [(*where, average + (query.waves - wave) * step) for *where, average in row]
        for wave in waves
        for row in last
    ]
    table = pd.concat([labels.assign(**{WAVE: wave}) for wave in waves], ignore_index=True)
    return _contrasts(query, table, parts)


def _estimands(query: EffectQuery) -> Iterator[tuple[str, str, Estimand]]:
    """With several arms, each but the first has its own direct and total effect."""
    for name, one in ESTIMANDS.items():
        if query.arms and one.first.arm == TREATED:
            for k, arm in enumerate(query.arms[1:], 1):
                yield name, arm, one._replace(first=one.first._replace(arm=k))
        else:
            yield name, "", one


def _scales(query: EffectQuery) -> list[_Scale]:
    scales = [*query.scales, *[RATE] * (query.exposures is not None)]
    levels = enumerate(query.upper_levels, 1)
    return [*map(_Scale, scales), *(_Scale(f"{AT_LEAST}[{name}]", k) for k, name in levels)]


def policy_contrasts(query: EffectQuery) -> Contrasts:
    """The difference in `mean` between every two policies; over time, at the last wave."""
    half_a_unit = 0.5 * (query.waves or 1) / query.eligible.sum()
    mean = AVERAGES.index(Average(AS_ASSIGNED))
    first, labels, parts = _first_equal(query), [], []
    for k, one in enumerate(query.policies):
        for m, other in enumerate(query.policies[:k]):
            same_budget = bool(abs(one.share - other.share) <= half_a_unit + 1e-9)
            if one.dose is not None and other.dose is not None:
                same_budget = bool(np.isclose(one.dose.sum(), other.dose.sum()))
            labels.append((one.label, one.share, other.label, other.share, same_budget))
            parts.append([(1, first[k], 0, mean), (-1, first[m], 0, mean)])
    return _contrasts(query, pd.DataFrame(labels, columns=_PAIR_LABELS), parts)


def _first_equal(query: EffectQuery) -> list[int]:
    """Equal policies share their averages, so that a policy less itself cancels exactly."""
    return [query.places.index(place) for place in query.places]


def _contrasts(
    query: EffectQuery, labels: pd.DataFrame, parts: Iterable[Iterable[Part]]
) -> Contrasts:
    shape = len(query.policies) + 1, len(query.groups), len(averages_of(query))
    return Contrasts.of(labels, parts, shape, bounds_of(query))
