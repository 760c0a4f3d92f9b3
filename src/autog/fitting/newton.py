"""Newton's method for a field's likelihood, or for a curved family Fisher's scoring."""

from dataclasses import dataclass

import numpy as np

from autog.arrays import Floats
from autog.errors import ConvergenceError, SeparationError
from autog.fitting.likelihood import Likelihood
from autog.fitting.precision import Precision

MOST_STEPS = 100
_MOST_FIRTH_STEPS = 2000  # The penalty's curvature is left out, so convergence is linear.
_MOST_HALVINGS = 40
_CONVERGED = 1e-10  # squared length of a step, in standard errors
_CONVERGED_BY_SCORING = 1e-7  # Its sums over counts leave more rounding.
# At a maximum the last step moves no predictor. Under separation it moves some by about 1.
_STILL_MOVING = 0.02


@dataclass(frozen=True)
class _Point:
    coefficients: Floats
    objective: float
    step: Floats
    decrement: float


def maximize(
    likelihood: Likelihood, prior: Precision, firth: float, where: str, start: Floats | None = None
) -> Floats:
    """The coefficients that maximize the likelihood less half of b'·prior·b.

    `firth` is the weight of Firth's term: 1 as he has it, or 0 for none.
    """
    floors = likelihood.field.floors[likelihood.kept]
    is_scoring = any(one.variable.family.is_curved for one in likelihood.regressions)
    enough = _CONVERGED_BY_SCORING if is_scoring else _CONVERGED

    def visit(coefficients: Floats) -> _Point | None:
        objective, gradient, information = likelihood.derivatives(coefficients)
        factor = (prior + information).factored() if np.isfinite(objective) else None
        if factor is None:
            return None
        pull = prior @ coefficients
        objective, gradient = objective - float(coefficients @ pull) / 2, gradient - pull
        if firth:
            objective += firth * factor.log_determinant / 2
            inverse = factor.solve(np.eye(len(gradient)))
            gradient += firth * likelihood.firth_gradient(coefficients, inverse)
        step = factor.solve(gradient)
        if not (free := (coefficients > floors) | (step >= 0)).all():
            step = np.zeros(len(step))
            step[free] = (prior + information).among(free).solve(gradient[free])
        return _Point(coefficients, objective, step, float(step @ gradient))

    def climb(point: _Point) -> _Point | None:
        rounding = 1e-13 * (1 + abs(point.objective))
        falling = point.step < 0
        room = ((floors - point.coefficients)[falling] / point.step[falling]).min(initial=np.inf)
        for halvings in range(_MOST_HALVINGS):
            length = min(1, 1.001 * room) * 0.5**halvings
            trial = visit(np.maximum(floors, point.coefficients + length * point.step))
            promised = 0.1 * length * point.decrement
            if trial is not None and trial.objective >= point.objective + promised - rounding:
                return trial
        return None

    point = visit(likelihood.start() if start is None else start)
    steps = _MOST_FIRTH_STEPS if firth else MOST_STEPS
    while point is not None and point.decrement > enough and steps > 0:
        if (higher := climb(point)) is None:
            break
        point, steps = higher, steps - 1
    if point is not None:
        converged = point.decrement <= enough
        if not firth and _diverges(likelihood, point, converged):
            raise _separation(likelihood, point.step, where)
        if converged:
            return np.maximum(floors, point.coefficients + (0 if firth else point.step))
    raise ConvergenceError(
        f"The model of {', '.join(repr(v.name) for v in likelihood.field.variables)} did not "
        f"converge {where}. Remove nearly collinear terms, check for extreme values, or set "
        "penalty='firth'."
    )


def _diverges(likelihood: Likelihood, point: _Point, converged: bool) -> bool:
    has_stopped = converged or point.decrement < 1e-4
    for one in likelihood.regressions:
        is_moving = has_stopped and np.abs(one.linear(point.step)).max() > _STILL_MOVING
        extra = point.coefficients[[index[0] for index in one.index[one.equations :]]]
        if one.variable.family.has_diverged(one.variable, extra, is_moving):
            return True
    return False


def _separation(likelihood: Likelihood, step: Floats, where: str) -> SeparationError:
    parameters = likelihood.parameters
    movement = np.abs(step) * np.sqrt(likelihood.derivatives(likelihood.start())[2].diagonal())
    moving = [parameters[k] for k in np.argsort(-movement) if movement[k] > 0.05 * movement.max()]
    culprits = [p for p in moving if p.is_slope] or moving
    shown = ", ".join(repr(p.label) for p in culprits[:5]) + (", ..." if len(culprits) > 5 else "")
    return SeparationError(
        f"Separation {where}: {shown} predicts some units' values perfectly, so the estimate is "
        "infinite. Set penalty='firth' (Firth's penalty), merge rare levels, or remove the term."
    )
