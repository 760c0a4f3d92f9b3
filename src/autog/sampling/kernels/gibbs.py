"""Gibbs sweeps over sites in order."""

import numpy as np

from autog.arrays import Floats32, Ints
from autog.jit import helper, kernel
from autog.sampling.kernels.lanes import LANES, load, multiply_add, splat, store, where_greater
from autog.sampling.kernels.laws import BINARY, CATEGORICAL, GAUSSIAN, draw, exp
from autog.sampling.kernels.sums import row_sum

# The columns of a field's layout, which has a row for each variable.
KIND, FIRST_COLUMN, END_COLUMN, CAP = range(4)


@kernel
def sweep_field(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    layout: Ints,
    base: Floats32,  # (columns, sites, lanes)
    own: Floats32,  # (columns, columns, lanes), as is the next
    neighbors: Floats32,
    crossed: bool,  # whether a variable depends on other variables of its neighbors
    spread: Floats32,  # (columns, lanes): a Gaussian's standard deviation
    noise: Floats32,  # (sweeps, variables, sites)
    state: Floats32,  # (columns, sites, lanes)
) -> None:
    """Sweep a field of any mix of families. A Gaussian's equation is for its mean."""
    columns = len(state)
    around = np.empty((columns, LANES), np.float32)
    etas = np.empty((columns, LANES), np.float32)
    for sweep in range(len(noise)):
        for site in range(state.shape[1]):
            for column in range(columns):
                store(around, column, row_sum(indptr, indices, weights, state[column], site))
            for variable in range(len(layout)):
                first, end = layout[variable, FIRST_COLUMN], layout[variable, END_COLUMN]
                eta = splat(0.0)
                for column in range(first, end):
                    eta = load(base, (column, site))
                    for other in range(columns):
                        eta = multiply_add(
                            load(own, (column, other)), load(state, (other, site)), eta
                        )
                    for other in range(0 if crossed else first, columns if crossed else end):
                        eta = multiply_add(
                            load(neighbors, (column, other)), load(around, other), eta
                        )
                    store(etas, column, eta)
                kind, shock = layout[variable, KIND], noise[sweep, variable, site]
                if kind == CATEGORICAL:
                    _draw_level(etas, first, end, shock, state, site)
                elif kind == GAUSSIAN:
                    store(state, (first, site), multiply_add(load(spread, first), shock, eta))
                else:
                    store(state, (first, site), draw(kind, layout[variable, CAP], eta, shock))


@helper
def _draw_level(
    etas: Floats32, first: int, end: int, uniform: float, state: Floats32, site: int
) -> None:
    top = splat(0.0)
    for column in range(first, end):
        top = where_greater(load(etas, column), top, load(etas, column), top)
    below = total = exp(0.0 - top)
    for column in range(first, end):
        store(etas, column, exp(load(etas, column) - top))
        total += load(etas, column)
    target = total * uniform
    reached = where_greater(target, below, 1.0, 0.0)
    for column in range(first, end):
        below += load(etas, column)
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
        store(lower, site, draw(BINARY, 0, where_greater(one, two, two, one), noise[site]))
        store(upper, site, draw(BINARY, 0, where_greater(one, two, one, two), noise[site]))


@kernel
def run_outcome(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    kind: int,
    cap: int,
    base: Floats32,  # (sites, lanes), as is state
    dependence: Floats32,  # (1, lanes)
    noise: Floats32,  # (sweeps, sites)
    start: Floats32,  # (sites,)
    state: Floats32,
    history: Floats32,  # (sweeps or 1, sites, lanes)
) -> None:
    """Sweep a binary or count outcome, keeping each update's natural parameter in `history`.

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
            store(state, site, draw(kind, cap, eta, noise[sweep, site]))
