"""Noise that differs between lanes. numpy's transforms would take longer than the sweeps."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from autog.arrays import Floats, Floats32, Ints
from autog.families.laws import BERNOULLI, NORMAL
from autog.jit import helper, kernel
from autog.sampling.kernels.elementary import log
from autog.sampling.kernels.lanes import (
    Lanes,
    multiply_add,
    random_uniforms,
    splat,
    square_root,
    store,
    where_greater,
)

EDGE = 2.0**-24  # Uniform numbers stay this far inside (0, 1).


def _quantile_ratio(depth: Floats) -> Floats:
    """Φ⁻¹(u) / (2u − 1), which is smooth in depth = √−log 4u(1 − u)."""
    centered = np.sqrt(-np.expm1(-(depth**2)))
    return np.asarray(math.sqrt(2) * special.erfinv(centered) / centered)


_DEPTHS = (0, 4)
_SERIES = Chebyshev.interpolate(_quantile_ratio, 16, _DEPTHS).convert(_DEPTHS, Polynomial).coef
_QUANTILE_SERIES = np.array(_SERIES[::-1], np.float32)  # in depth / 2 − 1


@helper
def _normal_quantile(uniform: Lanes, log_product: Lanes) -> Lanes:
    depth = square_root(where_greater(log_product, 0.0, 0.0, 0.0 - log_product))
    place, series = multiply_add(depth, 0.5, -1.0), splat(0.0)
    for coefficient in _QUANTILE_SERIES:
        series = multiply_add(series, place, coefficient)
    return series * multiply_add(uniform, 2.0, -1.0)


@kernel
def lane_noise(
    kind: int,
    keys: Ints,  # (runs, units), of 32 random bits
    offsets: Floats32,  # (runs, strata, units), from 0 to 1
    out: Floats32,  # (runs, strata, units, lanes)
) -> None:
    """Each key's uniform numbers plus an offset, modulo 1, as the noise of this `kind` of law."""
    runs, strata, units = offsets.shape
    for run in range(runs):
        for stratum in range(strata):
            for unit in range(units):
                noise = random_uniforms(keys[run, unit]) + offsets[run, stratum, unit]
                noise = where_greater(1.0, noise, noise, noise - 1.0)
                noise = where_greater(noise, EDGE, noise, EDGE)
                if kind == BERNOULLI:
                    noise = log(noise / (1.0 - noise))
                elif kind == NORMAL:
                    noise = _normal_quantile(noise, log(4.0 * noise * (1.0 - noise)))
                store(out, (run, stratum, unit), noise)
