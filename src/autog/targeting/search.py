"""The search: treat those who gain most for their cost, a part of the budget at a time."""

import itertools
from typing import NamedTuple

import numpy as np

from autog.arrays import Floats, Ints, Mask
from autog.targeting.mean_field import MeanField, State

ROUNDS = 20
_ROUGH, _FINE = 1e-3, 1e-6
# Only on a small network does one unit matter enough to try swaps.
_MOST_UNITS_SWAPPED, _CANDIDATES, _MOST_SWAPS = 60, 8, 20
_SLACK = 1 + 1e-9


class Problem(NamedTuple):
    """`tiebreak` orders those who gain alike."""

    field: MeanField
    eligible: Mask
    cost: Floats
    tiebreak: Ints


def search(
    problem: Problem, budget: float, rounds: int = ROUNDS, first: Ints | None = None
) -> Ints:
    """The units to treat, the most valuable first. Any `first` are treated before the search."""
    chosen = np.zeros(0, int) if first is None else first
    part, state = (budget - problem.cost[chosen].sum()) / rounds, None
    while (left := _affordable(problem, chosen, budget)).any():
        state = problem.field.settle(_marked(problem, chosen), state, _ROUGH)
        ranked = _ranked(problem, state, left)
        spent, room = problem.cost[ranked].cumsum(), budget * _SLACK - problem.cost[chosen].sum()
        taken = (spent - problem.cost[ranked] < part) & (spent <= room)
        chosen = np.append(chosen, ranked[: max(1, taken.sum())])
    return chosen


def best_list(problem: Problem, budget: float) -> Ints:
    """Cheap units can leave no room for a dear one that gains more than all of them."""
    lists, field = [search(problem, budget)], problem.field
    if np.ptp(problem.cost[problem.eligible]) > 0:
        nobody = np.zeros(0, int)
        gains = field.gains(field.settle(_marked(problem, nobody), None, _ROUGH), _ROUGH)
        greatest = np.where(_affordable(problem, nobody, budget), gains, -np.inf).argmax()
        if greatest not in lists[0]:
            lists.append(search(problem, budget, first=np.array([greatest])))
            lists.sort(key=lambda units: -gain_of(problem, units))
    return _with_swaps(problem, budget, lists[0])


def gain_of(problem: Problem, units: Ints) -> float:
    """Over treating nobody, by the mean field."""
    field = problem.field
    after, before = (
        field.settle(_marked(problem, one), None, _ROUGH / 10) for one in (units, units[:0])
    )
    return field.value(after) - field.value(before)


def _with_swaps(problem: Problem, budget: float, chosen: Ints) -> Ints:
    """Exchange one chosen unit for another, for as long as that gains."""
    if len(problem.cost) > _MOST_UNITS_SWAPPED:
        return chosen
    field = problem.field
    state = field.settle(_marked(problem, chosen), None, _FINE)
    for _ in range(_MOST_SWAPS):
        out = _ranked(problem, state, state.treated)[:_CANDIDATES]
        into = _ranked(problem, state, problem.eligible & ~state.treated)[:_CANDIDATES]
        best, least = chosen, field.value(state) + _FINE * abs(field.value(state))
        for leaves, joins in itertools.product(out, into):
            trial = np.append(chosen[chosen != leaves], joins)
            # A dear unit takes the place of several cheap ones.
            while problem.cost[trial].sum() > budget * _SLACK and len(trial) > 1:
                trial = np.delete(trial, -2)
            if problem.cost[trial].sum() <= budget * _SLACK:
                trial = search(problem, budget, first=trial)
                moved = field.settle(_marked(problem, trial), state, _FINE)
                if field.value(moved) > least:
                    best, least = trial, field.value(moved)
        if best is chosen:
            break
        chosen, state = best, field.settle(_marked(problem, best), state, _FINE)
    return chosen


def _marked(problem: Problem, units: Ints) -> Mask:
    marked = np.zeros(len(problem.cost), bool)
    marked[units] = True
    return marked


def _affordable(problem: Problem, chosen: Ints, budget: float) -> Mask:
    fits = problem.cost <= budget * _SLACK - problem.cost[chosen].sum()
    return np.asarray(problem.eligible & fits & ~_marked(problem, chosen))


def _ranked(problem: Problem, state: State, among: Mask) -> Ints:
    """By what reversing their treatment gains for its cost. Rounding is no reason to prefer one."""
    units = problem.tiebreak[among[problem.tiebreak]]
    gains = (problem.field.gains(state, _ROUGH) / problem.cost)[units]
    level = np.round(gains / (np.abs(gains).max(initial=0) or 1), 9)
    return units[np.argsort(-level, kind="stable")]
