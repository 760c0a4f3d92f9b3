"""Chebyshev series in a sparse matrix, for the Gaussian outcome."""

from autog.arrays import Floats32, Ints
from autog.jit import helper, kernel
from autog.sampling.kernels.arms import combine
from autog.sampling.kernels.lanes import Lanes, load, load_or_splat, multiply_add, splat, store
from autog.sampling.kernels.sums import row_sum


@kernel
def chebyshev_step(
    indptr: Ints,
    indices: Ints,
    weights: Floats32,
    scale: float,
    middle: float,
    current: Floats32,
    previous: Floats32,
) -> None:
    """previous ← scale × (W − middle) current − previous."""
    for site in range(len(current)):
        product = row_sum(indptr, indices, weights, current, site) - middle * load(current, site)
        store(previous, site, scale * product - load(previous, site))


@helper
def _inverse_entry(moments: Floats32, row: int, series: Floats32) -> Lanes:
    total = splat(0.0)
    for order in range(len(series)):
        total = multiply_add(moments[row, order], load(series, order), total)
    return total


@kernel
def gaussian_arms(
    indptr: Ints,
    indices: Ints,
    diagonal_moments: Floats32,  # (units, orders), for one copy of the network
    entry_moments: Floats32,  # (entries, orders)
    series: Floats32,  # (orders, lanes)
    means: Floats32,
    slopes: Floats32,
    own_change: Floats32,
    neighbor_change: Floats32,
    treated: Floats32,
    arms: Floats32,
) -> None:
    """Treating i adds Σ_j G_ij × (the change in j's equation) to its mean; G = (I − slope·W)⁻¹."""
    units, entries = len(diagonal_moments), len(entry_moments)
    for site in range(len(means)):
        copy = site // units
        own = _inverse_entry(diagonal_moments, site - copy * units, series)
        gain = own * combine(slopes, site, own_change, site)
        for entry in range(indptr[site], indptr[site + 1]):
            back = _inverse_entry(entry_moments, entry - copy * entries, series)
            gain = multiply_add(back, combine(slopes, indices[entry], neighbor_change, entry), gain)
        untreated = multiply_add(0.0 - load_or_splat(treated, site), gain, load(means, site))
        store(arms, (0, site), untreated)
        store(arms, (1, site), untreated + gain)
