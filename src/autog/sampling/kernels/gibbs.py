"""Gibbs sweeps over sites in order."""

from autog.arrays import Floats32, Ints
from autog.families.laws import MULTINOMIAL, NORMAL
from autog.jit import helper, kernel
from autog.sampling.kernels.lanes import Lanes, load, multiply_add, splat, store, where_greater
from autog.sampling.kernels.laws import Law, LawTable, draw, exp
from autog.sampling.kernels.sums import row_sum

# A field's layout has a row for each variable: its law, its first and end columns, its cap.
STRETCH = 64  # Variables take turns on this many sites, which stay in the fastest cache.


@kernel
def sweep_field(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    layout: Ints,
    table: LawTable,
    base: Floats32,  # (columns, sites, lanes)
    own: Floats32,  # (columns, columns, lanes), as is the next
    neighbors: Floats32,
    crossed: bool,  # whether a variable depends on other variables of its neighbors
    spread: Floats32,  # (columns, lanes): a Gaussian's standard deviation
    noise: Floats32,  # (sweeps, variables, sites)
    state: Floats32,  # (columns, sites, lanes)
    etas: Floats32,  # (columns, STRETCH, lanes) of scratch
) -> None:
    """Sweep a field of any mix of families. A Gaussian's equation is for its mean."""
    columns, sites = state.shape[:2]
    for sweep in range(len(noise)):
        for start in range(0, sites, STRETCH):
            stop = min(start + STRETCH, sites)
            for variable in range(len(layout)):
                kind, first, end, cap = layout[variable]
                law = kind, cap, table
                # What cannot change while this variable is updated is summed ahead, in plain loops.
                for column in range(first, end):
                    _sum_fixed_part(base, own, state, column, start, stop, etas)
                    for other in range(columns if crossed else 0):
                        if not first <= other < end:
                            slope = load(neighbors, (column, other))
                            _add_neighbors(
                                indptr,
                                indices,
                                weights,
                                state[other],
                                slope,
                                start,
                                stop,
                                etas[column],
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
                            shocks[site],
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
                    eta = multiply_add(slope, around, load(etas, (first, site - start)))
                    if kind == NORMAL:
                        store(values, site, multiply_add(scale, shocks[site], eta))
                    else:
                        store(values, site, draw(law, site, eta, shocks[site]))


@helper
def _sum_fixed_part(
    base: Floats32,
    own: Floats32,
    state: Floats32,
    column: int,
    start: int,
    stop: int,
    etas: Floats32,
) -> None:
    for site in range(start, stop):
        store(etas, (column, site - start), load(base, (column, site)))
    for other in range(len(state)):
        if other != column:
            slope = load(own, (column, other))
            for site in range(start, stop):
                place = (column, site - start)
                store(
                    etas, place, multiply_add(slope, load(state, (other, site)), load(etas, place))
                )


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
    uniform: float,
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
        below += load(etas, (column, place))
        passed = where_greater(target, below, 1.0, 0.0)
        store(state, (column, site), reached - passed)
        reached = passed


@kernel
def sweep_binary_bounds(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    base: Floats32,  # (sites, lanes), as are lower and upper
    dependence: Floats32,  # (1, lanes)
    noise: Floats32,  # (sites,)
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
        store(lower, site, where_greater(where_greater(one, two, two, one), noise[site], 1.0, 0.0))
        store(upper, site, where_greater(where_greater(one, two, one, two), noise[site], 1.0, 0.0))


@kernel
def run_outcome(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    law: Law,
    base: Floats32,  # (sites, lanes), as is state
    dependence: Floats32,  # (1, lanes)
    noise: Floats32,  # (sweeps, sites)
    start: Floats32,  # (sites,)
    state: Floats32,
    history: Floats32,  # (sweeps or 1, sites, lanes)
) -> None:
    """Sweep an outcome of whole numbers, keeping each update's natural parameter in `history`.

    A history of one row ends up with the last sweep's.
    """
    slope = load(dependence, 0)
    for site in range(len(state)):
        store(state, site, start[site])
    for sweep in range(len(noise)):
        row = min(sweep, len(history) - 1)
        for site in range(len(state)):
            eta = multiply_add(
                slope, row_sum(indptr, indices, weights, state, site), load(base, site)
            )
            store(history, (row, site), eta)
            store(state, site, draw(law, site, eta, noise[sweep, site]))
