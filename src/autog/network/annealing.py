"""The compiled search for a large stable set."""

import numpy as np

from autog.arrays import Ints, Mask
from autog.jit import helper, kernel

# The chance of trading two members for one falls between these over the search.
_FIRST_RETREAT, _LAST_RETREAT = 0.03, 0.0005


@helper
def _set_member(
    indptr: Ints, indices: Ints, member: Mask, blockers: Ints, unit: int, joins: bool
) -> None:
    member[unit] = joins
    change = 1 if joins else -1
    for entry in range(indptr[unit], indptr[unit + 1]):
        blockers[indices[entry]] += change


@kernel
def anneal(indptr: Ints, indices: Ints, passes: int, rng: np.random.Generator) -> Mask:
    """Simulated annealing over stable sets; returns the largest seen at the end of a pass.

    A unit outside the set may enter by evicting the members that block it: always for none, half
    the time for one, and rarely for two.
    """
    size = len(indptr) - 1
    member = np.zeros(size, np.bool_)
    blockers = np.zeros(size, np.int32)
    best, best_count, count = member.copy(), 0, 0
    for done in range(passes + 1):
        retreat = _FIRST_RETREAT * (_LAST_RETREAT / _FIRST_RETREAT) ** (done / passes)
        for unit in range(size):
            blocking = blockers[unit]
            if member[unit] or blocking > 2:
                continue
            if blocking > 0 and rng.random() > (0.5 if blocking == 1 else retreat):
                continue
            if blocking > 0:
                for entry in range(indptr[unit], indptr[unit + 1]):
                    if member[indices[entry]]:
                        _set_member(indptr, indices, member, blockers, indices[entry], False)
            _set_member(indptr, indices, member, blockers, unit, True)
            count += 1 - blocking
        if count > best_count:
            best_count = count
            for unit in range(size):
                best[unit] = member[unit]
    return best


@kernel
def extend_to_maximal(indptr: Ints, indices: Ints, member: Mask) -> None:
    for unit in range(len(member)):
        free = True
        for entry in range(indptr[unit], indptr[unit + 1]):
            free = free and not member[indices[entry]]
        member[unit] = free
