"""What each estimand is: a contrast of average outcomes, with a unit's own treatment set or not.

G-computation gives an array of (..., policies + 1, groups, averages): for each policy and then
the reference, and each group, each of `AVERAGES`.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

from autog.effects.query import EffectQuery
from autog.inference.contrasts import Contrasts, Part

UNTREATED, TREATED, AS_ASSIGNED = 0, 1, None


class Average(NamedTuple):
    """The mean outcome of units whose own treatment is `arm`, while the others follow a policy."""

    arm: int | None
    among: Literal["everyone", "eligible", "exposed"] = "everyone"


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
    has_units = {w: [(g & who).any() for g in query.groups.values()] for w, who in reported.items()}
    *policies, reference = _first_equal(query)
    labels, parts = [], []
    for subgroup, groups in subgroups.items():
        estimands = {
            name: one
            for name, one in ESTIMANDS.items()
            if all(has_units[one.first.among][group] for _, group in groups)
        }
        for scale in query.scales:
            for policy, one in zip(policies, query.policies, strict=True):
                for name, (first, less, under_reference) in estimands.items():
                    terms = [(1, policy, first)]
                    if less is not None:
                        terms.append((-1, reference if under_reference else policy, less))
                    elif scale != "difference":
                        continue
                    labels.append(
                        (one.label, one.share, query.reference.label, subgroup, scale, name)
                    )
                    parts.append(
                        [(s * t, k, g, AVERAGES.index(a)) for s, k, a in terms for t, g in groups]
                    )
    return _contrasts(query, pd.DataFrame(labels, columns=_EFFECT_LABELS), parts)


def policy_contrasts(query: EffectQuery) -> Contrasts:
    """The difference in `mean` between every two policies."""
    half_a_unit, mean = 0.5 / query.eligible.sum(), AVERAGES.index(Average(AS_ASSIGNED))
    first, labels, parts = _first_equal(query), [], []
    for k, one in enumerate(query.policies):
        for m, other in enumerate(query.policies[:k]):
            same_budget = bool(abs(one.share - other.share) <= half_a_unit + 1e-9)
            labels.append((one.label, one.share, other.label, other.share, same_budget))
            parts.append([(1, first[k], 0, mean), (-1, first[m], 0, mean)])
    return _contrasts(query, pd.DataFrame(labels, columns=_PAIR_LABELS), parts)


def _first_equal(query: EffectQuery) -> list[int]:
    """Equal policies share their averages, so that a policy less itself cancels exactly."""
    return [query.places.index(place) for place in query.places]


def _contrasts(
    query: EffectQuery, labels: pd.DataFrame, parts: Iterable[Iterable[Part]]
) -> Contrasts:
    shape = len(query.policies) + 1, len(query.groups), len(AVERAGES)
    return Contrasts.of(labels, parts, shape, query.support)
