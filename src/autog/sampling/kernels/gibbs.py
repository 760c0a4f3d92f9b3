"""Gibbs sweeps over sites in order.

Sites are taken `block` at a time through all their sweeps, so that they stay in the cache. No tie
leaves a block. The last axis of `noise` holds the lanes, or one number that they share. In a
mean field, sites take their means in place of draws, whatever the noise.
"""

from autog.arrays import Floats32, Ints
from autog.families.laws import MULTINOMIAL, NORMAL
from autog.jit import helper, kernel
from autog.sampling.kernels.elementary import exp
from autog.sampling.kernels.ladder import LadderTable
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
from autog.sampling.kernels.laws import FELT, Law, LawTable, draw, expected
from autog.sampling.kernels.sums import row_sum

# A field's layout has a row for each variable: its law, its first and end columns, its cap.
STRETCH = 64  # Variables take turns on this many sites, which stay in the fastest cache.


@kernel
def sweep_field(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    block: int,
    layout: Ints,
    table: LawTable,
    ladder: LadderTable | None,
    base: Floats32,  # (columns, sites or one block of them, lanes)
    own: Floats32,  # (columns, columns, lanes), as is the next
    neighbors: Floats32,
    crossed: bool,  # whether a variable depends on other variables of its neighbors
    spread: Floats32,  # (columns, lanes): a Gaussian's standard deviation
    noise: Floats32,  # (sweeps, variables, sites, lanes or 1)
    is_mean_field: bool,
    state: Floats32,  # (columns, sites, lanes)
    etas: Floats32,  # (columns, STRETCH, lanes) of scratch
) -> None:
    """Sweep a field of any mix of families. A Gaussian's equation is for its mean."""
    columns, sites = state.shape[:2]
    sweep = start = 0
    while start < sites and len(noise):
        block_end = min(start - start % block + block, sites)
        stop, in_base = min(start - start % STRETCH + STRETCH, block_end), start % base.shape[1]
        for variable in range(len(layout)):
            kind, first, end, cap = layout[variable]
            law = kind, cap, table, ladder
            # What cannot change while this variable is updated is summed ahead, in plain loops.
            for column in range(first, end):
                _sum_fixed_part(base, in_base, own, state, column, start, stop, etas)
                for other in range(columns if crossed else 0):
                    if not first <= other < end:
                        slope, out = load(neighbors, (column, other)), etas[column]
                        _add_neighbors(
                            indptr, indices, weights, state[other], slope, start, stop, out
                        )
            shocks = noise[sweep, variable]
            if kind == MULTINOMIAL:
                for site in range(start, stop):
                    _update_level(
                        indptr,
                        indices,
                        weights,
                        neighbors,
                        etas,
                        first,
                        end,
                        load_or_splat(shocks, site),
                        is_mean_field,
                        state,
                        site,
                        site - start,
                    )
                continue
            values, slope, scale = (
                state[first],
                load(neighbors, (first, first)),
                load(spread, first),
            )
            for site in range(start, stop):
                around = row_sum(indptr, indices, weights, values, site)
                fixed, shock = load(etas, (first, site - start)), load_or_splat(shocks, site)
                eta = multiply_add(slope, around, fixed)
                if rarely(is_mean_field):
                    felt = eta if kind == NORMAL else expected(law, site, eta, fixed, FELT)
                    store(values, site, felt)
                elif kind == NORMAL:
                    store(values, site, multiply_add(scale, shock, eta))
                else:
                    store(values, site, draw(law, site, eta, fixed, shock))
        if stop < block_end:
            start = stop
        elif sweep + 1 < len(noise):
            sweep, start = sweep + 1, start - start % block
        else:
            sweep, start = 0, block_end


@helper
def _sum_fixed_part(
    base: Floats32,
    in_base: int,
    own: Floats32,
    state: Floats32,
    column: int,
    start: int,
    stop: int,
    etas: Floats32,
) -> None:
    for place in range(stop - start):
        store(etas, (column, place), load(base, (column, in_base + place)))
    for other in range(len(state)):
        if other != column:
            slope = load(own, (column, other))
            for site in range(start, stop):
                at = (column, site - start)
                store(etas, at, multiply_add(slope, load(state, (other, site)), load(etas, at)))


@helper
def _add_neighbors(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    values: Floats32,
    slope: Lanes,
    start: int,
    stop: int,
    out: Floats32,
) -> None:
    for site in range(start, stop):
        around = row_sum(indptr, indices, weights, values, site)
        store(out, site - start, multiply_add(slope, around, load(out, site - start)))


@helper
def _update_level(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    neighbors: Floats32,
    etas: Floats32,
    first: int,
    end: int,
    uniform: Lanes,
    is_mean_field: bool,
    state: Floats32,
    site: int,
    place: int,
) -> None:
    for other in range(first, end):
        around = row_sum(indptr, indices, weights, state[other], site)
        for column in range(first, end):
            eta = multiply_add(
                load(neighbors, (column, other)), around, load(etas, (column, place))
            )
            store(etas, (column, place), eta)
    top = splat(0.0)
    for column in range(first, end):
        top = where_greater(load(etas, (column, place)), top, load(etas, (column, place)), top)
    below = total = exp(0.0 - top)
    for column in range(first, end):
        odds = exp(load(etas, (column, place)) - top)
        store(etas, (column, place), odds)
        total += odds
    target = total * uniform
    reached = where_greater(target, below, 1.0, 0.0)
    for column in range(first, end):
        odds = load(etas, (column, place))
        below += odds
        passed = where_greater(target, below, 1.0, 0.0)
        store(state, (column, site), odds / total if is_mean_field else reached - passed)
        reached = passed


@kernel
def sweep_binary_sites(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    block: int,
    base: Floats32,  # All are as in `sweep_field`.
    own: Floats32,
    neighbors: Floats32,
    noise: Floats32,
    state: Floats32,
    around: Floats32,  # (columns, lanes) of scratch
) -> None:
    """Sweep yes/no variables a site at a time, so that they share its sums over neighbors."""
    columns, sites = state.shape[:2]
    for first in range(0, sites, block):
        for sweep in range(len(noise)):
            for site in range(first, min(first + block, sites)):
                in_base = site if site < base.shape[1] else site - first
                for column in range(columns):
                    store(around, column, row_sum(indptr, indices, weights, state[column], site))
                for column in range(columns):
                    eta, of_own = load(base, (column, in_base)), splat(0.0)
                    for other in range(columns):
                        pair = column, other
                        eta = multiply_add(load(neighbors, pair), load(around, other), eta)
                        of_own = multiply_add(load(own, pair), load(state, (other, site)), of_own)
                    shock = load_or_splat(noise[sweep, column], site)
                    store(state, (column, site), where_greater(eta + of_own, shock, 1.0, 0.0))


@kernel
def sweep_binary_bounds(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    base: Floats32,  # (sites, lanes), as are lower and upper
    dependence: Floats32,  # (1, lanes)
    noise: Floats32,  # (sites, 1)
    lower: Floats32,
    upper: Floats32,
) -> None:
    """One sweep of two chains that enclose every chain on this noise, whatever its start.

    Under negative dependence each bound reads the other's neighbors.
    """
    slope = load(dependence, 0)
    for site in range(len(lower)):
        one = multiply_add(slope, row_sum(indptr, indices, weights, lower, site), load(base, site))
        two = multiply_add(slope, row_sum(indptr, indices, weights, upper, site), load(base, site))
        shock = noise[site, 0]
        store(lower, site, where_greater(where_greater(one, two, two, one), shock, 1.0, 0.0))
        store(upper, site, where_greater(where_greater(one, two, one, two), shock, 1.0, 0.0))


@kernel
def run_outcome(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    block: int,
    law: Law,
    base: Floats32,  # (sites, lanes), as is state
    dependence: Floats32,  # (1, lanes)
    noise: Floats32,  # (sweeps, sites, lanes or 1)
    is_mean_field: bool,
    start: Floats32,  # (sites,)
    state: Floats32,
    history: Floats32,  # (sweeps or 1, sites, lanes)
) -> None:
    """Sweep an outcome of whole numbers, keeping each update's natural parameter in `history`.

    A history of one row ends up with the last sweep's.
    """
    slope = load(dependence, 0)
    for first in range(0, len(state), block):
        end = min(first + block, len(state))
        for site in range(first, end):
            store(state, site, start[site])
        for sweep in range(len(noise)):
            row, shocks = sweep - len(noise) + len(history), noise[sweep]
            for site in range(first, end):
                around = row_sum(indptr, indices, weights, state, site)
                own = load(base, site)
                eta = multiply_add(slope, around, own)
                if row >= 0:
                    store(history, (row, site), eta)
                if rarely(is_mean_field):
                    store(state, site, expected(law, site, eta, own, FELT))
                else:
                    store(state, site, draw(law, site, eta, own, load_or_splat(shocks, site)))
