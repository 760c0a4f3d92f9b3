"""Running an outcome forward from baseline, a wave at a time.

A copy of the network has `len(held)` units: every person in the first wave, then in the second,
and so on. `held` is each unit's outcome if that stays as observed, and otherwise negative.
"""

from autog.arrays import Floats32, Ints
from autog.families.laws import NORMAL
from autog.jit import helper, kernel
from autog.sampling.kernels.arms import combine
from autog.sampling.kernels.elementary import exp, log
from autog.sampling.kernels.lanes import (
    Lanes,
    load,
    load_or_splat,
    multiply_add,
    rarely,
    store,
    where_greater,
)
from autog.sampling.kernels.laws import MEAN, Law, draw, expected
from autog.sampling.kernels.sums import row_sum, two_row_sums

# The rows of `slopes_on_outcomes`: the coefficients of a person's own outcome in the wave before,
# of the neighbors', of having any case among them, of the log of their cases, and of the neighbors'
# outcomes in the same wave.
OWN, AROUND, ANY_CASE, LOG_CASES, SAME_WAVE = range(5)


@helper
def _mean(law: Law, unit: int, eta: Lanes, measure: int) -> Lanes:
    return eta if law[0] == NORMAL else expected(law, unit, eta, eta, measure)


@helper
def _next(
    law: Law,
    unit: int,
    eta: Lanes,
    noise: Lanes,
    before: Lanes,
    is_absorbing: bool,
    is_mean_field: bool,
) -> Lanes:
    """A Gaussian outcome is linear in the earlier ones, so its mean field is exact."""
    if rarely(is_mean_field or law[0] == NORMAL):
        value = _mean(law, unit, eta, MEAN)
    else:
        value = draw(law, unit, eta, eta, noise)
    return multiply_add(1.0 - before, value, before) if is_absorbing else value


@helper
def _of_cases(cases: Lanes, slopes: Floats32, is_mean_field: bool) -> Lanes:
    at_least_one = where_greater(cases, 1.0, cases, 1.0)
    any_case = where_greater(cases, 0.5, 1.0, 0.0)
    if rarely(is_mean_field):  # Then `cases` is an expected number.
        any_case = 1.0 - exp(0.0 - cases)
        at_least_one = cases + 1.0 - any_case
    return multiply_add(
        load(slopes, ANY_CASE), any_case, load(slopes, LOG_CASES) * log(at_least_one)
    )


@kernel
def run_waves(
    indptr: Ints,
    indices: Ints,  # of people, whatever the wave
    around: Floats32,  # These three are weights of the ties.
    counting: Floats32,
    same_wave: Floats32 | None,
    law: Law,
    slopes_on_outcomes: Floats32,
    baseline: Floats32,
    held: Floats32,
    is_absorbing: bool,
    is_mean_field: bool,
    noise: Floats32,  # (sweeps, sites, lanes or 1)
    slopes: Floats32,
    has_modifiers: bool,  # Without them, one site's slopes on treatment serve for all.
    features: Floats32,
    shifts: Floats32,  # (sites, lanes or 1), added to the equations
    own_change: Floats32,
    treated: Floats32,
    scratch: Floats32,  # (5, people, lanes), so that a wave's work stays in the cache
    arms: Floats32,  # (measures, 2, sites, lanes)
) -> None:
    """Each person's expected course in both arms, with the neighbors' outcomes as they run.

    An event's risk is the sum of the hazards at which the person was still free of it.
    """
    people, units = len(baseline), len(held)
    past, state, etas, own_past = scratch[0], scratch[1], scratch[2], scratch[3:]
    own, last = load(slopes_on_outcomes, OWN), len(noise) - 1
    for first in range(0, arms.shape[2], people):
        start = first % units
        for person in range(0 if start else people):
            store(past, person, baseline[person])
            store(own_past, (0, person), baseline[person])
            store(own_past, (1, person), baseline[person])

        for person in range(people):
            site, unit, before = first + person, start + person, load(past, person)
            eta = load(slopes, (0, site)) + combine(slopes, site * has_modifiers, features, site)
            eta += load_or_splat(shifts, site)
            if is_absorbing:
                felt, cases = two_row_sums(indptr, indices, around, counting, past, unit)
                eta += _of_cases(cases, slopes_on_outcomes, is_mean_field)
            else:
                felt = row_sum(indptr, indices, around, past, unit)
            eta = multiply_add(load(slopes_on_outcomes, AROUND), felt, eta)
            store(etas, person, eta)
            if rarely(held[unit] >= 0):
                store(state, person, held[unit])
            elif same_wave is None:
                eta, shock = multiply_add(own, before, eta), load_or_splat(noise, (0, site))
                after = _next(law, unit, eta, shock, before, is_absorbing, is_mean_field)
                store(state, person, after)
            else:
                store(state, person, before)

        if same_wave is not None:
            for sweep in range(len(noise)):
                for person in range(people):
                    site, unit, before = first + person, start + person, load(past, person)
                    felt = row_sum(indptr, indices, same_wave, state, unit)
                    eta = load(etas, person)
                    eta = multiply_add(load(slopes_on_outcomes, SAME_WAVE), felt, eta)
                    if sweep == last:
                        store(etas, person, eta)
                    eta, shock = multiply_add(own, before, eta), load_or_splat(noise, (sweep, site))
                    store(state, person, _next(law, unit, eta, shock, before, False, is_mean_field))

        for person in range(people):
            site, unit = first + person, start + person
            change = combine(slopes, site * has_modifiers, own_change, site)
            rest = multiply_add(0.0 - load_or_splat(treated, site), change, load(etas, person))
            shock = load_or_splat(noise, (last, site))
            for arm in range(2):
                if rarely(held[unit] >= 0):
                    store(own_past, (arm, person), held[unit])
                    store(arms, (0, arm, site), held[unit])
                    continue
                before = load(own_past, (arm, person))
                eta = multiply_add(own, before, rest + change if arm else rest)
                for measure in range(len(arms)):
                    mean = _mean(law, unit, eta, measure)
                    if is_absorbing:
                        so_far = load(arms, (0, arm, site - people)) if start else before
                        mean = multiply_add(1.0 - before, mean, so_far)
                    store(arms, (measure, arm, site), mean)
                after = _next(law, unit, eta, shock, before, is_absorbing, is_mean_field)
                store(own_past, (arm, person), after)
        past, state = state, past


@kernel
def add_flips(
    indptr: Ints,
    indices: Ints,
    slopes: Floats32,
    own_change: Floats32,
    neighbor_change: Floats32,
    flipped: Ints,
    signs: Floats32,  # (flipped, lanes or 1): 1 to treat, −1 to stop, or 0
    shifts: Floats32,
) -> None:
    """Add to `shifts` each flip's own part and its part in each neighbor's."""
    row = 0
    for number, source in enumerate(flipped):
        sign = load_or_splat(signs, number)
        change = combine(slopes, source, own_change, source)
        store(shifts, source, multiply_add(sign, change, load(shifts, source)))
        for site in indices[indptr[source] : indptr[source + 1]]:
            change = combine(slopes, site, neighbor_change, row)
            store(shifts, site, multiply_add(sign, change, load(shifts, site)))
            row += 1
