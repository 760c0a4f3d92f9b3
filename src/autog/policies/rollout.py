"""A policy over waves: it chooses people once, at baseline, and treats them from a wave on."""

import numpy as np

from autog.arrays import Mask
from autog.columns import numeric_column
from autog.errors import ConfigError, NotApplicableError
from autog.model.structure import ModelData
from autog.model.waves import Waves
from autog.policies.policy import Assignment, Policy, assign
from autog.policies.rules import AsObserved, Candidates


def has_started(waves: Waves, start: int | str) -> Mask:
    """For each unit, whether its wave is at or past the start."""
    first = numeric_column(waves.baseline, start) if isinstance(start, str) else start
    if np.any(np.mod(first, 1)) or not 1 <= np.min(first) <= waves.count:
        raise ConfigError(
            f"start_wave must be whole waves from 1, and the study has {waves.count}. Check "
            f"{start!r}."
        )
    return np.broadcast_to(
        np.arange(1, waves.count + 1)[:, None] >= first, waves.fitted.shape
    ).ravel()


def roll_out(
    allocation: Policy | float, candidates: Candidates, data: ModelData, started: Mask
) -> Assignment:
    """Before its start nobody is treated, and doses are as observed."""
    waves = data.model.waves
    assert waves is not None
    if candidates.has_dose:
        one = assign(allocation, candidates)
        assert one.dose is not None
        return one._replace(dose=np.where(started, one.dose, data.treated))
    people, table = slice(waves.people), candidates.table
    at_baseline = waves.baseline
    if isinstance(allocation, Policy) and isinstance(allocation.chooser, AsObserved):
        columns = (data.values[column] > 0 for column in data.model.treatment.columns)
        if (sum(map(waves.ever, columns), np.zeros(len(table))) > 1).any():
            raise NotApplicableError(
                "Some people moved between two arms, and a policy gives each person one."
            )
        treated = data.treated > 0
        rows = waves.by_wave(treated).argmax(axis=0) * waves.people + np.arange(waves.people)
        at_baseline, started = table.iloc[rows], np.where(waves.ever(treated), treated, started)
    once = candidates._replace(
        table=at_baseline, degree=candidates.degree[people], eligible=candidates.eligible[people]
    )
    one = assign(allocation, once)
    draw = one.draw
    return one._replace(
        chance=np.tile(one.chance, waves.count),
        arms=np.tile(one.arms, waves.count),
        draw=draw and (lambda rng, copies: np.tile(draw(rng, copies), waves.count)),
        in_force=None if started.all() else started,
    )
