"""Functions of one covariate for a later equation: splines, logarithms and powers.

Each is recomputed from simulated values, of any shape and precision, so each is a plain function
whose constants come from the observed column.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from autog.arrays import Floats
from autog.errors import DataError
from autog.terms.syntax import Spline

Function = Callable[[Any], Any]

# Outer knots sit inside the data (Harrell's rule), so the tails are straight lines.
_OUTER_KNOT_QUANTILE = {3: 0.1, 4: 0.05, 5: 0.05, 6: 0.05, 7: 0.025}


def spline(name: str, observed: Floats, knot_count: int) -> list[Function]:
    """The nonlinear part of a restricted cubic spline; the covariate itself is the linear part."""
    outer = _OUTER_KNOT_QUANTILE[knot_count]
    knots = np.quantile(observed, np.linspace(outer, 1 - outer, knot_count))
    if (np.diff(knots) <= 0).any():
        raise DataError(
            f"{name!r} has too few distinct values for a spline with {knot_count} knots. Use "
            "fewer knots, or make it categorical."
        )
    first, width = float(knots[0]), float(knots[-1] - knots[0])
    *inner, second_last, _ = ((knots - first) / width).tolist()

    def basis(knot: float) -> Function:
        def curve(x: Any) -> Any:
            position = (x - first) / width
            return (
                _positive_cube(position - knot)
                - _positive_cube(position - second_last) * ((1 - knot) / (1 - second_last))
                + _positive_cube(position - 1) * ((second_last - knot) / (1 - second_last))
            )

        return curve

    return [basis(knot) for knot in inner]


def _positive_cube(x: Any) -> Any:
    x = np.maximum(x, 0)
    return x * x * x


def logarithm(name: str, observed: Floats, is_dose: bool = False) -> Function:
    """A simulated Gaussian can be negative, so values below the smallest observed count as it.

    A dose that a policy sets is taken as it is.
    """
    smallest = float(observed.min())
    if smallest <= 0:
        raise DataError(f"log({name}) needs positive values. Shift {name!r}, or use a spline.")
    return np.log if is_dose else lambda x: np.log(np.maximum(x, smallest))


def power(name: str, observed: Floats, exponent: int) -> Function:
    # Large powers cancel each other, and single precision would keep too few digits of the rest.
    if (abs(observed.mean()) / (observed.std() or 1)) ** exponent > 1e4:
        raise DataError(
            f"{name!r} lies too far from 0 for {name}^{exponent} to be simulated accurately. "
            f"Subtract a constant from it, or use spline({name})."
        )
    return lambda x: x**exponent


def usual_curve(name: str, observed: Floats) -> str | None:
    """The term of a spline in the column, or else of its square, if its values allow one."""
    if len(np.unique(observed)) > 2:
        with suppress(DataError):
            spline(name, observed, Spline.knots)
            return f"spline({name})"
        with suppress(DataError):
            power(name, observed, 2)
            return f"{name}^2"
    return None
