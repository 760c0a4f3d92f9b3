"""Each site's mean outcome with its own treatment set to 0 and to 1: its two arms.

`slopes` is (1 + features, sites, lanes): the outcome's equation with nobody treated, then its
coefficient on each treatment feature. See `autog.sampling.exposure` for the other arrays.
"""

import numpy as np

from autog.arrays import Floats32, Ints
from autog.jit import helper, kernel
from autog.sampling.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    any_greater,
    load,
    load_or_splat,
    multiply_add,
    splat,
    store,
    where_greater,
)
from autog.sampling.kernels.laws import Law, draw, expected

# Large counts move smoothly, so a change would never quite die out. Past the first neighbors, one
# below this share of the largest so far is not passed on. A change of a whole number always is.
_FAINT = 0.02
_AT_REST = 1e-6  # A shift this small is what rounding leaves of one that was undone.


@helper
def combine(slopes: Floats32, site: int, features: Floats32, row: int) -> Lanes:
    """Σ_k features[k, row] × the site's slope on feature k."""
    total = splat(0.0)
    for feature in range(len(features)):
        value = load_or_splat(features, (feature, row))
        total = multiply_add(value, load(slopes, (feature + 1, site)), total)
    return total


@kernel
def apply_treatment(slopes: Floats32, features: Floats32, out: Floats32) -> None:
    """The outcome's equation, less its dependence, under one assignment."""
    for site in range(len(out)):
        store(out, site, load(slopes, (0, site)) + combine(slopes, site, features, site))


@kernel
def conditional_arms(
    law: Law,
    measure: int,
    eta: Floats32,
    base: Floats32,  # the part of `eta` that is not from the neighbors' outcomes
    slopes: Floats32,
    own_change: Floats32,
    treated: Floats32,
    arms: Floats32,
) -> None:
    """Both arms with the neighbors' outcomes as they are.

    The unobserved arm omits the feedback through the neighbors' outcomes, which `add_echoes` adds.
    """
    for site in range(len(eta)):
        change, taken = combine(slopes, site, own_change, site), 0.0 - load_or_splat(treated, site)
        untreated = multiply_add(taken, change, load(eta, site))
        own = multiply_add(taken, change, load(base, site))
        store(arms, (0, site), expected(law, site, untreated, own, measure))
        store(arms, (1, site), expected(law, site, untreated + change, own + change, measure))


@kernel
def reweight_arms(control: Floats32, weights: Floats32, arms: Floats32) -> None:
    """arms ← control + weights × (arms − control), with a weight for each arm and site."""
    for arm in range(len(arms)):
        for site in range(arms.shape[1]):
            usual = load(control, (arm, site))
            surprise = load(arms, (arm, site)) - usual
            weight = load_or_splat(weights, (arm, site))
            store(arms, (arm, site), multiply_add(weight, surprise, usual))


@kernel
def add_echoes(
    law: Law,
    measure: int,
    eta: Floats32,
    base: Floats32,
    shifts: Floats32,  # from `find_echoes`
    treated: Floats32,
    flipped: Ints,
    flip_weights: Floats32,
    arms: Floats32,
) -> None:
    """Add to the unobserved arm what the flipped sites' echoes change, scaled up to every site."""
    for number, site in enumerate(flipped):
        if site >= len(eta):
            break
        was_treated, weight = load_or_splat(treated, site), load_or_splat(flip_weights, number)
        own = load(base, site) + load(shifts, (1, number))
        exact = expected(law, site, load(eta, site) + load(shifts, (0, number)), own, measure)
        for arm in range(2):
            if_unobserved = weight * (1.0 - was_treated if arm else was_treated)
            before = load(arms, (arm, site))
            store(arms, (arm, site), multiply_add(if_unobserved, exact - before, before))


@kernel
def find_echoes(
    indptr: Ints,
    indices: Ints,
    outgoing: Floats32,  # w_ji for each entry (i, j)
    law: Law,
    dependence: Floats32,
    noise: Floats32,
    history: Floats32,
    base: Floats32,
    slopes: Floats32,
    own_change: Floats32,
    neighbor_change: Floats32,  # (features, entries of the flipped sites, lanes or 1)
    treated: Floats32,
    flipped: Ints,  # in order
    flip_weights: Floats32,  # (flipped, lanes or 1)
    out: Floats32,  # (2, flipped, lanes): the shift in η, and the part of it that is no echo
) -> None:
    """The echo is what a site's treatment does to it through its neighbors.

    For each flipped site, replay the chain in `history` with that one treatment reversed and the
    same noise. Only sites whose equation or value differs between the two chains are visited, in
    the chain's own order, so the cost does not grow with the network.
    """
    sweeps, sites = history.shape[:2]
    slope = load(dependence, 0)
    # A site that the flip reaches gets a slot for its differences from the recorded chain.
    slot_of = np.full(sites, -1, np.int32)
    site_of = np.empty(sites, np.int32)
    waiting = np.empty(sites, np.bool_)
    shift = np.empty((sites, LANES), np.float32)  # in the natural parameter
    by_treatment = np.empty((sites, LANES), np.float32)  # the part of that which stays
    lead = np.empty((sites, LANES), np.float32)  # in the value
    # Visits are keyed sweep × sites + site. Returning sites come in order, so a ring holds them.
    ring = np.empty(sites + 1, np.int64)
    heap = np.empty(sites, np.int64)
    change_row = 0
    for number, source in enumerate(flipped):
        if source >= sites:
            break
        was_treated, weight = load_or_splat(treated, source), load_or_splat(flip_weights, number)
        sign = where_greater(weight, 0.0, multiply_add(was_treated, -2.0, 1.0), 0.0)
        slots = head = tail = heaped = 0
        for entry in range(indptr[source], indptr[source + 1] + 1):
            if entry < indptr[source + 1]:
                site = indices[entry]
                store(shift, slots, sign * combine(slopes, site, neighbor_change, change_row))
                change_row += 1
                ring[tail] = site
                tail += 1
            else:
                site = source
                store(shift, slots, sign * combine(slopes, site, own_change, site))
                heaped = _push(heap, heaped, site)
            store(by_treatment, slots, load(shift, slots))
            store(lead, slots, 0.0)
            slot_of[site], site_of[slots], waiting[slots] = slots, site, True
            slots += 1

        final = (sweeps - 1) * sites + source
        sweep = sweep_start = 0
        first_slots, faint = slots, splat(0.0)
        while head != tail or heaped:
            if heaped and (head == tail or heap[0] < ring[head]):
                key = heap[0]
                heaped = _pop(heap, heaped)
            else:
                key = ring[head]
                head = head + 1 if head < sites else 0
            if key >= final:
                break
            while key >= sweep_start + sites:
                sweep, sweep_start = sweep + 1, sweep_start + sites
            site = key - sweep_start
            slot = slot_of[site]
            eta, shock = load(history, (sweep, site)), load_or_splat(noise, (sweep, site))
            own = load(base, site)
            ahead = draw(law, site, eta + load(shift, slot), own + load(by_treatment, slot), shock)
            ahead -= draw(law, site, eta, own, shock)
            news = ahead - load(lead, slot)
            faint = where_greater(_FAINT * absolute(ahead), faint, _FAINT * absolute(ahead), faint)
            unheard = where_greater(faint, 0.5, 0.5, faint) if slot >= first_slots else splat(0.0)
            if any_greater(absolute(news), unheard):
                store(lead, slot, ahead)
                news *= slope
                for entry in range(indptr[site], indptr[site + 1]):
                    other = indices[entry]
                    if slot_of[other] < 0:
                        slot_of[other], site_of[slots], waiting[slots] = slots, other, False
                        store(shift, slots, 0.0)
                        store(by_treatment, slots, 0.0)
                        store(lead, slots, 0.0)
                        slots += 1
                    reached = slot_of[other]
                    store(shift, reached, multiply_add(outgoing[entry], news, load(shift, reached)))
                    if not waiting[reached]:
                        waiting[reached] = True
                        turn = sweep_start + other + (sites if other < site else 0)
                        heaped = _push(heap, heaped, turn)
            if any_greater(absolute(load(shift, slot)) + absolute(ahead), _AT_REST):
                ring[tail] = key + sites
                tail = tail + 1 if tail < sites else 0
            else:
                waiting[slot] = False

        store(out, (0, number), load(shift, slot_of[source]))
        store(out, (1, number), load(by_treatment, slot_of[source]))
        for slot in range(slots):
            slot_of[site_of[slot]] = -1


@helper
def _push(heap: Ints, size: int, key: int) -> int:
    place = size
    while place > 0 and heap[(place - 1) >> 1] > key:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = key
    return size + 1


@helper
def _pop(heap: Ints, size: int) -> int:
    size -= 1
    key, place = heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = key
    return size
