"""Multiple imputation by data augmentation: draw coefficients, then missing values, and repeat.

Coefficients are drawn from the normal law around the pseudolikelihood fit to the completed data.
That stands in for their posterior, and is what carries their uncertainty into the imputations.
"""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from autog.arrays import Floats
from autog.caveats import Caveat
from autog.errors import CollinearityError, FitError, ImproperModelError
from autog.fitting.methods import FieldFit, FitMethod, Pseudolikelihood
from autog.imputation.gaps import Missing, exclusive_indicators, missing_columns
from autog.imputation.sweeps import Sweeper
from autog.model.joint_law import has_joint_law
from autog.model.structure import Equation, Field, ModelData
from autog.seeds import stream
from autog.specs import ImputationOptions
from autog.specs.effects import Progress

_MEMORY = 0.05  # how much of one imputation may be left in the next
_FEWEST_STEPS, _MOST_STEPS = 3, 50  # between two imputations
_MOST_BURN_IN_STEPS = 200
_TRIES_FOR_A_PROPER_DRAW = 20
_WARM_UP_STEPS = 10
_SLOW_MIXING = 20  # sweeps for a simulation to forget its start, as at a Gaussian slope of 0.85


@dataclass(frozen=True)
class Imputed:
    """`draws` has, for each numeric column with gaps, an array of (imputations, its gaps)."""

    draws: dict[str, Floats]
    burn_in: int
    spacing: int
    warnings: tuple[Caveat, ...]


def draw_imputations(
    start: ModelData,
    missing: Missing,
    options: ImputationOptions,
    seed: int,
    progress: Progress | None = None,
) -> Imputed:
    """`start` has any plausible values in the gaps."""
    chain = _Augmentation(
        start, missing, Pseudolikelihood(options.penalty), stream(seed, "imputation")
    )
    count = options.imputations

    rate = min(_burn_in(chain, missing), 0.99)
    burn_in = len(chain.trace)
    spacing = int(np.clip(math.ceil(math.log(_MEMORY, rate)), _FEWEST_STEPS, _MOST_STEPS))

    columns = missing_columns(start.model, missing)
    draws = {column: np.empty((count, gaps.sum())) for column, gaps in columns.items()}
    for number in range(count):
        for _ in range(spacing):
            chain.step()
        for column, gaps in columns.items():
            draws[column][number] = chain.values[column][gaps]
        if progress is not None:
            progress(number + 1, count)

    warnings = [
        Caveat(
            "long_echo",
            "The {role} model's dependence is so strong that one person's value reaches far "
            "through the network. Imputed treatments and covariates are then only rough.",
            "Compare the results with dropping, and adjust for what neighbors share.",
            role=role,
        )
        for role, sweeps in chain.sweeper.simulation_sweeps.items()
        if np.median(sweeps) > _SLOW_MIXING
    ]
    warnings += _mixing_warnings(chain, np.array(chain.trace[burn_in:]), spacing)
    return Imputed(draws, burn_in, spacing, tuple(warnings))


class _Augmentation:
    def __init__(
        self, start: ModelData, missing: Missing, method: FitMethod, rng: np.random.Generator
    ) -> None:
        self.model, self._method, self._rng = start.model, method, rng
        self._start, self._missing = start, missing
        self.sweeper = Sweeper(start.model, missing)
        self.values = {column: observed.copy() for column, observed in start.values.items()}
        self._data = start.with_values(self.values)
        self.trace: list[Floats] = []  # the coefficients drawn at each step

    def step(self, warming_up: bool = False) -> float:
        """Gives the share of its values that the slowest variable passed on."""
        choose = self._weakened if warming_up else self._drawn
        coefficients = {field.role: choose(field) for field in self.sweeper.fields}
        self.trace.append(np.concatenate(list(coefficients.values())))
        return self.sweeper.sweep(self.values, coefficients, self._rng)

    def _fit(self, field: Field) -> FieldFit:
        try:
            return self._method.fit(self._data, field)
        except FitError as error:
            message = f"Imputation needs the {field.role} model. {error}"
            # Exclusive indicators separate their own model, and a full set is collinear in any.
            may_be_indicators = field.role == "covariates" or isinstance(error, CollinearityError)
            if may_be_indicators and (names := exclusive_indicators(self._start, self._missing)):
                message += (
                    f" Nobody has two of {', '.join(map(repr, names))}. If they are the levels of "
                    "one variable, replace them with one categorical column instead."
                )
            raise type(error)(message) from error

    def _weakened(self, field: Field) -> Floats:
        """Between the fit and one without dependence: half as far as a joint law allows."""
        free, independent = (self._fit(f).estimate for f in (field, _without_dependence(field)))
        shares = np.linspace(1, 0, 11)[:, None]
        proper = has_joint_law(field, independent + shares * (free - independent))
        if not proper.any():
            raise _no_joint_law(field)
        return np.asarray(independent + shares[proper.argmax()] / 2 * (free - independent))

    def _drawn(self, field: Field) -> Floats:
        """Coefficients without a joint law have no prior weight, so they are drawn again."""
        fit = self._fit(field)
        factor = np.linalg.cholesky(fit.covariance[np.ix_(fit.kept, fit.kept)])
        for _ in range(_TRIES_FOR_A_PROPER_DRAW):
            drawn = fit.estimate.copy()
            drawn[fit.kept] += factor @ self._rng.standard_normal(len(factor))
            if has_joint_law(field, drawn[None])[0]:
                return np.maximum(field.floors, drawn)
        raise _no_joint_law(field)


def _no_joint_law(field: Field) -> ImproperModelError:
    return ImproperModelError(
        f"The dependence in the {field.role} model is past its limit, so it has no joint "
        "law to impute from. Add the context (place, trend) that neighbors share, drop that "
        "dependence with drop_terms, or drop the people with missing values."
    )


def _burn_in(chain: _Augmentation, missing: Missing) -> float:
    """Run until the start is forgotten, and give the share of its state that a step passes on.

    That is set by the coefficients or by the values, whichever are slower to forget.
    """
    fields = chain.sweeper.fields
    forgotten = 0.1 / math.sqrt(chain.model.network.size)  # about a tenth of a standard error
    if len(fields) > 1:
        forgotten **= 2  # The unluckiest values are refused far more often than the average.
        # Starting values explain too little, and a Gaussian's dependence takes up what they miss.
        # That can carry it to its limit, where exchange steps are too noisy to find a way back.
        is_limited = any(v.family.has_limited_dependence for f in fields for v in f.variables)
        for _ in range(_WARM_UP_STEPS * is_limited):
            chain.step(warming_up=True)
    # A dependence coefficient loses a tie if either end is missing.
    of_coefficients = 1 - (1 - max(gaps.mean() for gaps in missing.values())) ** 2
    rates: list[float] = []
    while math.prod(rates) > forgotten and len(rates) < _MOST_BURN_IN_STEPS:
        rates.append(max(of_coefficients, chain.step()))
    chain.sweeper.simulation_sweeps.clear()
    return float(np.mean(rates))


def _without_dependence(field: Field) -> Field:
    """The same parameters, of which a fit leaves those of the dependence at 0."""
    equations = {}
    for column, equation in field.equations.items():
        kept = [not field.parameters[number].dependence for number in equation.index]
        equations[column] = Equation(
            column, tuple(compress(equation.terms, kept)), equation.index[kept]
        )
    parameters = tuple(replace(p, optional=p.optional or p.dependence) for p in field.parameters)
    return replace(field, equations=equations, parameters=parameters)


def _mixing_warnings(chain: _Augmentation, trace: Floats, spacing: int) -> list[Caveat]:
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
        Caveat(
            "slow_imputation",
            "Successive imputations are correlated, most of all in {name!r}: the observed values "
            "say little about it. Intervals may be too narrow.",
            "Use more imputations, or merge or remove the levels in which nearly every value is "
            "missing.",
            name=labels[slowest],
        )
    ]
