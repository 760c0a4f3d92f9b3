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
    splat,
    store,
    where_greater,
)
from autog.sampling.kernels.laws import MEAN, Law, draw, expected
from autog.sampling.kernels.sums import row_sum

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
    indices: Ints,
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
    course: Floats32,  # (people + units, lanes) of scratch
    etas: Floats32,  # (sites, lanes)
) -> None:
    """Add to each site's equation in `etas` what its neighbors' outcomes contribute."""
    people, units = len(baseline), len(held)
    past, state = course[:units], course[people:]
    own = load(slopes_on_outcomes, OWN)
    for person in range(people):
        store(past, person, baseline[person])
    for first in range(0, len(etas), people):
        start = first % units
        to_site = first - start
        for unit in range(start, start + people):
            site, before = unit + to_site, load(past, unit)
            felt = row_sum(indptr, indices, around, past, unit)
            eta = multiply_add(load(slopes_on_outcomes, AROUND), felt, load(etas, site))
            if is_absorbing:
                cases = row_sum(indptr, indices, counting, past, unit)
                eta += _of_cases(cases, slopes_on_outcomes, is_mean_field)
            store(etas, site, eta)
            if rarely(held[unit] >= 0):
                store(state, unit, held[unit])
            elif same_wave is None:
                eta, shock = multiply_add(own, before, eta), load_or_splat(noise, (0, site))
                store(
                    state, unit, _next(law, unit, eta, shock, before, is_absorbing, is_mean_field)
                )
            else:
                store(state, unit, before)
        if same_wave is not None:
            for sweep in range(len(noise)):
                for unit in range(start, start + people):
                    site, before = unit + to_site, load(past, unit)
                    felt = row_sum(indptr, indices, same_wave, state, unit)
                    eta = multiply_add(load(slopes_on_outcomes, SAME_WAVE), felt, load(etas, site))
                    if sweep == len(noise) - 1:
                        store(etas, site, eta)
                    eta, shock = multiply_add(own, before, eta), load_or_splat(noise, (sweep, site))
                    store(state, unit, _next(law, unit, eta, shock, before, False, is_mean_field))


@kernel
def own_courses(
    law: Law,
    slopes_on_outcomes: Floats32,
    baseline: Floats32,
    held: Floats32,
    is_absorbing: bool,
    is_mean_field: bool,
    noise: Floats32,  # of the last sweep
    etas: Floats32,  # from `run_waves`
    slopes: Floats32,
    own_change: Floats32,
    treated: Floats32,
    course: Floats32,  # (2, people, lanes) of scratch
    arms: Floats32,  # (measures, 2, sites, lanes)
) -> None:
    """Each person's expected course in both arms, with the neighbors' outcomes as they ran.

    An event's risk is the sum of the hazards at which the person was still free of it.
    """
    people, units = len(baseline), len(held)
    own = load(slopes_on_outcomes, OWN)
    for first in range(0, len(etas), people):
        start = first % units
        for person in range(people):
            site, unit = first + person, start + person
            change, shock = combine(slopes, site, own_change, site), load_or_splat(noise, site)
            rest = multiply_add(0.0 - load_or_splat(treated, site), change, load(etas, site))
            for arm in range(2):
                if rarely(held[unit] >= 0):
                    store(course, (arm, person), held[unit])
                    store(arms, (0, arm, site), held[unit])
                    continue
                before = load(course, (arm, person)) if start else splat(baseline[person])
                eta = multiply_add(own, before, rest + change if arm else rest)
                for measure in range(len(arms)):
                    mean = _mean(law, unit, eta, measure)
                    if is_absorbing:
                        so_far = load(arms, (0, arm, site - people)) if start else before
                        mean = multiply_add(1.0 - before, mean, so_far)
                    store(arms, (measure, arm, site), mean)
                after = _next(law, unit, eta, shock, before, is_absorbing, is_mean_field)
                store(course, (arm, person), after)


@kernel
def add_flips(
    indptr: Ints,
    indices: Ints,
    slopes: Floats32,
    own_change: Floats32,
    neighbor_change: Floats32,
    flipped: Ints,
    signs: Floats32,  # (flipped, lanes or 1): 1 to treat, −1 to stop, or 0
    base: Floats32,
) -> None:
    """Change the equations by each flip's own part and its part in each neighbor's."""
    row = 0
    for number, source in enumerate(flipped):
        sign = load_or_splat(signs, number)
        change = combine(slopes, source, own_change, source)
        store(base, source, multiply_add(sign, change, load(base, source)))
        for site in indices[indptr[source] : indptr[source + 1]]:
            change = combine(slopes, site, neighbor_change, row)
            store(base, site, multiply_add(sign, change, load(base, site)))
            row += 1
