"""A study over time, as one auto-model: a copy of the network for each wave, one after another.

A unit of that model is a person in one wave. Its equation also reads the wave before.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from autog.arrays import Floats, Mask
from autog.descriptions import WavesDescription
from autog.families import Values, Variable
from autog.terms.builder import TermBuilder
from autog.terms.factors import Factor, Term
from autog.terms.syntax import Past

if TYPE_CHECKING:
    import pandas as pd

WAVE = "wave"  # the context that gives each wave its intercept
PREVIOUS = "previous()"  # the column of each unit's outcome in the wave before
PRIOR_SD = 2.5  # of the hazard's terms in the neighbors' events


@dataclass(frozen=True, eq=False)
class Waves:
    """The course of the outcome. An unseen one stands at its last seen value.

    Attributes:
        outcomes: (1 + waves, people), from baseline on. For an event, 1 once it has happened.
        seen: (waves, people), the share of the wave for which the outcome was observed.
        fitted: (waves, people), whose outcome enters the likelihood.
        simulated: (waves, people), whose outcome a policy can change. The rest stay as observed.
        is_absorbing: the outcome is an event, which happens once.
        baseline: a row for each person, with their outcome at baseline. Policies read this.
    """

    variable: Variable
    outcomes: Floats
    seen: Floats
    fitted: Mask
    simulated: Mask
    is_absorbing: bool
    has_priors: bool
    baseline: "pd.DataFrame"

    @property
    def count(self) -> int:
        return len(self.fitted)

    @property
    def people(self) -> int:
        return int(self.fitted.shape[1])

    @property
    def values(self) -> Values:
        return {self.variable.name: self.outcomes[1:].ravel(), PREVIOUS: self.outcomes[:-1].ravel()}

    @property
    def at_risk(self) -> Mask:
        """(waves, people), whose outcome was seen and was not settled before."""
        is_open = self.outcomes[:-1] == 0 if self.is_absorbing else True
        return np.asarray(self.simulated & (self.seen > 0) & is_open)

    def describe(self) -> WavesDescription:
        followed = self.simulated.any(axis=0)
        return {
            "count": self.count,
            "is_event": self.is_absorbing,
            "events": int(self.outcomes[1:][self.fitted].sum()) if self.is_absorbing else 0,
            "baseline_cases": int(self.outcomes[0].sum()) if self.is_absorbing else 0,
            "late_entries": int((followed & ~self.simulated[0]).sum()),
            "not_always_seen": int((self.simulated & (self.seen < 1)).any(axis=0).sum()),
        }

    def by_wave(self, values: Any) -> Any:
        return np.reshape(values, (self.count, self.people))

    def ever(self, mask: Mask) -> Mask:
        """In every wave, whether it holds for that person in any."""
        return np.tile(self.by_wave(mask).any(axis=0), self.count)

    def terms(self, builder: TermBuilder) -> list[Term]:
        spec, name = builder.spec, self.variable.name
        if not self.is_absorbing:
            around = builder.weights(spec.scheme_of(name), spec.direction)
            return [
                (Factor(Past("previous", name), PREVIOUS),),
                (Factor(Past("neighbors_previous", name), PREVIOUS, around),),
            ]
        counting = builder.weights("sum", spec.direction, use_tie_weights=False)
        return [
            (Factor(Past("any_case"), PREVIOUS, counting, lambda cases: np.minimum(cases, 1)),),
            (Factor(Past("log_cases"), PREVIOUS, counting, lambda n: np.log(np.maximum(n, 1))),),
            (Factor(Past("share_of_cases"), PREVIOUS, builder.weights("mean", spec.direction)),),
        ]


def reads_past(term: Term) -> bool:
    return any(factor.column == PREVIOUS for factor in term)
