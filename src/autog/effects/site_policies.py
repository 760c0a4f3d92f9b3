"""A policy on every site of a tiling: how it is drawn, and what each site's arms then are."""

from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Floats32
from autog.effects.query import EffectQuery
from autog.policies.policy import Assignment
from autog.sampling.exposure import Switch, Treatments
from autog.sampling.tiling import Tiling

_MODERATE_CHANCE = 0.1


class SitePolicy(NamedTuple):
    """An assignment on every site, and the way to its unobserved arms.

    Attributes:
        chances: of each arm but the first, (arms − 1, sites). Indicators of arms have this shape,
            and then an axis of lanes or of one number that the lanes share.
        doses: the reference's and its own, (2, sites, 1), if the treatment is a dose.
        reweights: the arms come from the replicates in which a unit drew each, not from flips.
        needs_treated_arm: false for a reference that treats nobody.
        in_force: 0 at a site whose wave is before its treatment starts, and otherwise 1.
    """

    assignment: Assignment
    chances: Floats32
    doses: Floats32 | None
    reweights: bool
    needs_treated_arm: bool
    in_force: Floats32 | None = None

    def draw(self, uniform: Floats32, copies: int, rng: np.random.Generator) -> Floats32:
        """Indicators as wide as `uniform`, unless nothing is left to chance."""
        draw, chances = self.assignment.draw, self.chances[:, :, None]
        if draw is not None:
            by_lane = draw(rng, uniform.shape[1] * copies).reshape(-1, len(uniform))
            if len(chances) == 1:
                return np.ascontiguousarray(by_lane.T, np.float32)[None]
            uniform = np.where(by_lane.T, uniform * chances.sum(axis=0), 2)
        elif (chances == (chances > 0)).all():
            return chances
        below = (uniform < chances.cumsum(axis=0)).astype(np.float32)
        below[1:] -= below[:-1].copy()
        return below

    def arm_weights(self, indicators: Floats32) -> Floats32:
        """For every arm, one over its chance where it was drawn, and otherwise 0."""
        chances, drawn = (
            np.concatenate([1 - one.sum(axis=0, keepdims=True), one])
            for one in (self.chances[:, :, None], indicators)
        )
        return drawn * np.divide(1, chances, out=np.zeros_like(chances), where=chances > 0)

    def treatments(
        self, columns: tuple[str, ...], indicators: Floats32
    ) -> tuple[Treatments, list[Switch]]:
        """What the sites have, and what they could have instead."""
        if self.doses is not None:
            first, second = ({columns[0]: dose} for dose in self.doses)
            return second, [Switch(indicators[0], first, second)]
        given, level = indicators, 1.0 if self.in_force is None else self.in_force
        if self.in_force is not None:
            given = indicators * self.in_force
        taken = dict(zip(columns, given, strict=True))
        arms = [{c: level if c == arm else 0.0 for c in columns} for arm in (None, *columns)]
        if len(columns) == 1:
            return taken, [Switch(indicators[0], *arms)]
        nowhere = np.zeros((indicators.shape[1], 1), np.float32)
        return taken, [Switch(nowhere, taken, arm) for arm in arms]


def site_policies(
    tiling: Tiling, query: EffectQuery, prefers_flips: bool, is_sketch: bool
) -> list[SitePolicy]:
    """For each of the query's distinct assignments."""

    def on_sites(rows: Floats) -> Floats32:
        return np.tile(rows.astype(np.float32), tiling.copies)

    policies = []
    for number, one in enumerate(query.assignments):
        # Reweighting beats replaying flips if every unit is often in each arm.
        rarest = np.minimum(one.arms.min(axis=0), 1 - one.chance)[query.eligible].min()
        reweights = one.draw is not None or (not prefers_flips and rarest >= _MODERATE_CHANCE)
        needs_treated_arm = bool(one.chance.any()) or number in query.places[:-1]
        doses = None
        if one.dose is not None:
            doses = on_sites(np.array([query.reference.dose, one.dose]))[:, :, None]
            needs_treated_arm = not one.is_same(query.reference)
        reweights = bool(reweights and not is_sketch)
        in_force = None if one.in_force is None else on_sites(one.in_force.astype(float))[:, None]
        policies.append(
            SitePolicy(one, on_sites(one.arms), doses, reweights, needs_treated_arm, in_force)
        )
    return policies
