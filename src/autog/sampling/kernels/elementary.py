"""Exponentials and logarithms in lanes."""

import math

from autog.jit import helper
from autog.sampling.kernels.lanes import (
    Lanes,
    binary_exponent,
    multiply_add,
    nearest_whole,
    power_of_two,
    splat,
    where_greater,
)

LARGEST_EXPONENT = 80.0  # e to this power fits in single precision, with room for sums


@helper
def exp(x: Lanes) -> Lanes:
    x = where_greater(x, LARGEST_EXPONENT, LARGEST_EXPONENT, x)
    x = where_greater(x, -LARGEST_EXPONENT, x, -LARGEST_EXPONENT)
    doublings = nearest_whole(x * (1 / math.log(2)))
    # log 2 in two parts, the first of which multiplies exactly.
    rest = multiply_add(doublings, 0.6875 - math.log(2), multiply_add(doublings, -0.6875, x))
    series = splat(1 / 5040)
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = multiply_add(series, rest, coefficient)
    return series * power_of_two(doublings)


@helper
def log(x: Lanes) -> Lanes:
    doublings = binary_exponent(x * math.sqrt(2))
    rest = x * power_of_two(0.0 - doublings)
    return multiply_add(doublings, math.log(2), _log_near_one((rest - 1.0) / (rest + 1.0)))


@helper
def log_one_plus(x: Lanes) -> Lanes:
    """For x of 0 or more."""
    return where_greater(x, 0.4, log(1.0 + x), _log_near_one(x / (2.0 + x)))


@helper
def _log_near_one(ratio: Lanes) -> Lanes:
    """log((1 + ratio) / (1 − ratio))."""
    series = splat(2 / 7)
    for coefficient in (2 / 5, 2 / 3, 2.0):
        series = multiply_add(series, ratio * ratio, coefficient)
    return series * ratio
