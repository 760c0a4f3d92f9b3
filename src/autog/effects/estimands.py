"""Estimands as contrasts of average outcomes.

The engine gives averages of shape (..., policies + 1, groups, 5): for each policy and then the
reference, and each group, the five quantities below.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from autog.arrays import Floats, Mask
from autog.effects.query import EffectQuery

UNTREATED, MEAN, ELIGIBLE_UNTREATED, ELIGIBLE_TREATED, EXPOSED_UNTREATED = QUANTITIES = range(5)

# Each estimand's quantity under the policy, less a quantity under the policy or the reference.
# What treating a unit does is averaged over those who can be treated.
_DEFINITIONS: dict[str, tuple[int, tuple[str, int] | None]] = {
    "mean": (MEAN, None),
    "direct": (ELIGIBLE_TREATED, ("policy", ELIGIBLE_UNTREATED)),
    "spillover": (UNTREATED, ("reference", UNTREATED)),
    "total": (ELIGIBLE_TREATED, ("reference", ELIGIBLE_UNTREATED)),
    "overall": (MEAN, ("reference", MEAN)),
    "exposed_spillover": (EXPOSED_UNTREATED, ("reference", EXPOSED_UNTREATED)),
}
_LINKS = ("difference", "risk_ratio", "odds_ratio")
_TINY = 1e-12

_Part = tuple[int, int, int, int]  # sign, policy, group, quantity


@dataclass(frozen=True)
class Contrasts:
    """Signed sums of averages, or of their logs or log odds. `labels` has a row for each."""

    labels: list[dict[str, Any]]
    matrix: sparse.csr_array  # (rows, links × averages)
    is_ratio: Any
    support: tuple[float, float]  # of each average

    @classmethod
    def of(
        cls, question: EffectQuery, rows: Iterable[tuple[dict[str, Any], list[_Part]]]
    ) -> "Contrasts":
        shape = (len(_LINKS), len(question.policies) + 1, len(question.groups), len(QUANTITIES))
        # Equal policies share their averages, so that a policy less itself cancels exactly.
        places = question.distinct_assignments()[1]
        first = [places.index(place) for place in places]
        labels, entries = [], []
        for number, (label, parts) in enumerate(rows):
            link = _LINKS.index(label.get("scale", "difference"))
            labels.append(label)
            entries += [(sign, number, link, first[k], *place) for sign, k, *place in parts]
        sign, row, *place = np.array(entries, int).reshape(-1, 6).T
        matrix = sparse.csr_array(
            (sign.astype(float), (row, np.ravel_multi_index(place, shape))),
            shape=(len(labels), int(np.prod(shape))),
        )
        matrix.eliminate_zeros()
        is_ratio = np.array(
            [one.get("scale", "difference") != "difference" for one in labels], bool
        )
        return cls(labels, matrix, is_ratio, question.support)

    @property
    def is_null(self) -> Mask:
        """The rows that compare a policy with itself."""
        return np.asarray(np.diff(self.matrix.indptr) == 0)

    def possible(self, averages: Floats) -> Floats:
        """Monte Carlo error can carry an average that is near its limit past it."""
        return np.clip(averages, *self.support)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.labels)

    def linked(self, averages: Floats) -> Floats:
        """(n, rows) from n sets of averages. A ratio is given as its logarithm."""
        flat = averages.reshape(len(averages), self.matrix.shape[1] // len(_LINKS))
        if not self.is_ratio.any():
            return np.asarray((self.matrix[:, : flat.shape[1]] @ flat.T).T)
        logs = np.log(np.maximum(flat, _TINY))
        log_odds = logs - np.log(np.maximum(1 - flat, _TINY))
        return np.asarray((self.matrix @ np.hstack([flat, logs, log_odds]).T).T)

    def shown(self, linked: Floats) -> Floats:
        result = np.array(linked, float)
        result[..., self.is_ratio] = np.exp(np.minimum(result[..., self.is_ratio], 700))
        return result

    def limits(self) -> tuple[Floats, Floats]:
        """The least and the most that each row can be, as shown."""
        least, most = self.support
        if np.isinf(most - least):
            return np.full(len(self.labels), -np.inf), np.full(len(self.labels), np.inf)
        added, taken = self.matrix.maximum(0).sum(axis=1), -self.matrix.minimum(0).sum(axis=1)
        return (
            np.where(self.is_ratio, 0, added * least - taken * most),
            np.where(self.is_ratio, np.inf, added * most - taken * least),
        )

    def monte_carlo_error(self, replicates: Floats) -> Floats:
        """The standard error, on the linked scale, of the contrasts of the replicates' mean."""
        if len(replicates) == 1:  # Nothing was sampled.
            return np.zeros(len(self.labels))
        center = replicates.mean(axis=0, keepdims=True)
        shrink = 1e-3  # The delta method, by a small step toward each replicate.
        spread = self.linked(center + shrink * (replicates - center)).std(axis=0, ddof=1) / shrink
        return np.asarray(spread / np.sqrt(len(replicates)))


def effect_contrasts(question: EffectQuery) -> Contrasts:
    """The rows of the effects table."""
    number = {name: k for k, name in enumerate(question.groups)}
    averages = [(name, [(1, k)]) for name, k in number.items()]
    averages += [
        (f"{a} vs {b}", [(1, number[a]), (-1, number[b])]) for a, b in question.group_pairs
    ]
    averaged_over = {
        ELIGIBLE_TREATED: question.eligible & question.has_direct,
        EXPOSED_UNTREATED: question.exposed & question.reports_exposed,
    }
    empty = {
        (quantity, group)
        for quantity, who in averaged_over.items()
        for group, units in enumerate(question.groups.values())
        if not (units & who).any()
    }

    def rows() -> Iterable[tuple[dict[str, Any], list[_Part]]]:
        for subgroup, signed_groups in averages:
            for scale in question.scales:
                for policy, assignment in enumerate(question.policies):
                    under = {"policy": policy, "reference": len(question.policies)}
                    for estimand, (quantity, less) in _DEFINITIONS.items():
                        if less is None and scale != "difference":
                            continue
                        if any((quantity, group) in empty for _, group in signed_groups):
                            continue
                        parts = [(sign, policy, group, quantity) for sign, group in signed_groups]
                        if less is not None:
                            parts += [(-s, under[less[0]], g, less[1]) for s, g in signed_groups]
                        label = {
                            "policy": assignment.label,
                            "allocation": assignment.share,
                            "reference": question.reference.label,
                            "subgroup": subgroup,
                            "scale": scale,
                            "estimand": estimand,
                        }
                        yield label, parts

    return Contrasts.of(question, rows())


def policy_contrasts(question: EffectQuery) -> Contrasts:
    """The difference in `mean` between every two policies."""
    half_a_unit = 0.5 / question.eligible.sum()
    return Contrasts.of(
        question,
        (
            (
                {
                    "policy": one.label,
                    "allocation": one.share,
                    "versus": other.label,
                    "versus_allocation": other.share,
                    "same_budget": bool(abs(one.share - other.share) <= half_a_unit + 1e-9),
                },
                [(1, k, 0, MEAN), (-1, m, 0, MEAN)],
            )
            for k, one in enumerate(question.policies)
            for m, other in enumerate(question.policies[:k])
        ),
    )
