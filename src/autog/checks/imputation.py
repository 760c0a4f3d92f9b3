"""Multiple imputation by data augmentation: draw coefficients, then missing values, and repeat.

Coefficients are drawn from the normal law around the pseudolikelihood fit to the completed data.
That stands in for their posterior, and is what carries their uncertainty into the imputations.
"""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from autog.arrays import Floats
from autog.checks.imputation_sweeps import Missing, Sweeper
from autog.errors import ConfigError, FitError, ImproperModelError
from autog.fitting.estimate import FieldFit, fit_field
from autog.model.propriety import is_proper
from autog.model.structure import AutoModel, Field
from autog.model.variables import Values
from autog.seeds import stream

MOST_IMPUTATIONS = 1000
_MEMORY = 0.05  # how much of one imputation may be left in the next
_FEWEST_STEPS, _MOST_STEPS = 3, 50  # between two imputations
_MOST_BURN_IN_STEPS = 200
_TRIES_FOR_A_PROPER_DRAW = 20


@dataclass(frozen=True)
class Imputed:
    """`draws` has, for each numeric column with gaps, an array of (imputations, its gaps)."""

    draws: dict[str, Floats]
    burn_in: int
    spacing: int
    warnings: tuple[str, ...]


def check_imputation_count(count: int) -> None:
    if not isinstance(count, numbers.Integral) or not 2 <= count <= MOST_IMPUTATIONS:
        raise ConfigError(
            f"imputations must be a whole number from 2 to {MOST_IMPUTATIONS:,}, not {count!r}."
        )


def missing_columns(model: AutoModel, missing: Missing) -> Missing:
    """The same masks, for each numeric column of each variable."""
    variables = (v for field in model.fields for v in field.variables if v.name in missing)
    return {column: missing[v.name] for v in variables for column in v.columns}


def draw_imputations(
    model: AutoModel,
    start: Values,
    missing: Missing,
    count: int,
    seed: int,
    firth: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Imputed:
    """`start` is the data with any plausible values in the gaps."""
    check_imputation_count(count)
    chain = _Augmentation(model, start, missing, firth, stream(seed, "imputation"))

    # A step forgets the state before it as fast as the coefficients do or as proposals are taken,
    # whichever is slower. A dependence coefficient loses a tie if either end is missing.
    of_coefficients = 1 - (1 - max(gaps.mean() for gaps in missing.values())) ** 2
    forgotten = 0.1 / math.sqrt(model.network.size)  # about a tenth of a standard error
    rates: list[float] = []
    while math.prod(rates) > forgotten and len(rates) < _MOST_BURN_IN_STEPS:
        rates.append(max(of_coefficients, chain.step()))
    rate = min(float(np.mean(rates)), 0.99)
    spacing = int(np.clip(math.ceil(math.log(_MEMORY, rate)), _FEWEST_STEPS, _MOST_STEPS))

    columns = missing_columns(model, missing)
    draws = {column: np.empty((count, gaps.sum())) for column, gaps in columns.items()}
    for number in range(count):
        for _ in range(spacing):
            chain.step()
        for column, gaps in columns.items():
            draws[column][number] = chain.values[column][gaps]
        if progress is not None:
            progress(number + 1, count)

    doubts = [
        f"TWO PHASES: while imputing, the {role} model's chains did not forget their start, so "
        "the imputed values may be wrong. Adjust for what neighbors share."
        for role in sorted(chain.sweeper.unsettled)
    ]
    doubts += _mixing_doubts(chain, np.array(chain.trace[len(rates) :]), spacing)
    return Imputed(draws, len(rates), spacing, tuple(doubts))


class _Augmentation:
    def __init__(
        self,
        model: AutoModel,
        start: Values,
        missing: Missing,
        firth: bool,
        rng: np.random.Generator,
    ) -> None:
        self._model, self._firth, self._rng = model, firth, rng
        self.sweeper = Sweeper(model, missing)
        self.values = {column: observed.copy() for column, observed in start.items()}
        self.trace: list[Floats] = []  # the coefficients drawn at each step

    def step(self) -> float:
        """Gives the largest share of one variable's proposals that were refused."""
        drawn = {field.role: self._coefficients(field) for field in self.sweeper.fields}
        self.trace.append(np.concatenate(list(drawn.values())))
        return self.sweeper.sweep(self.values, drawn, self._rng)

    def _coefficients(self, field: Field) -> Floats:
        try:
            fit = fit_field(self._model, field, self.values, firth=self._firth)
        except FitError as error:
            raise type(error)(f"Imputation needs the {field.role} model. {error}") from error
        return _proper_draw(field, fit, self._rng)


def _proper_draw(field: Field, fit: FieldFit, rng: np.random.Generator) -> Floats:
    """Coefficients without a joint law have no prior weight, so the normal law is cut off there."""
    factor = np.linalg.cholesky(fit.covariance[np.ix_(fit.kept, fit.kept)])
    for _ in range(_TRIES_FOR_A_PROPER_DRAW):
        drawn = fit.estimate.copy()
        drawn[fit.kept] += factor @ rng.standard_normal(len(factor))
        if is_proper(field, drawn[None])[0]:
            return drawn
    raise ImproperModelError(
        f"The Gaussian dependence in the {field.role} model is past its limit, so it has no joint "
        "law to impute from. Add the context (place, trend) that neighbors share, drop that "
        "dependence with drop_terms, or drop the people with missing values."
    )


def _mixing_doubts(chain: _Augmentation, trace: Floats, spacing: int) -> list[str]:
    """Name the coefficient that is slowest to move, if it clearly links successive imputations."""
    labels = [parameter.label for field in chain.sweeper.fields for parameter in field.parameters]
    centered = trace - trace.mean(axis=0)
    squares = (centered**2).sum(axis=0)
    correlation = (centered[1:] * centered[:-1]).sum(axis=0) / np.where(squares > 0, squares, 1)
    slowest = int(correlation.argmax())
    at_least = correlation[slowest] - 2 * math.sqrt((1 - correlation[slowest] ** 2) / len(trace))
    if max(at_least, 0) ** spacing <= 2 * _MEMORY:
        return []
    return [
        f"Successive imputations are correlated, most of all in {labels[slowest]!r}: the observed "
        "values say little about it. Intervals may be too narrow. Use more imputations, or merge "
        "or remove the levels in which nearly every value is missing."
    ]
