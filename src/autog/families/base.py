"""What a family must say about itself.

A variable's conditional law is an exponential family: log P(y) = Σ_k η_k T_k(y) + B(y) − A(η).
Each of its numeric columns has an equation for one η, and each extra parameter is one more η that
all units share. Arrays of η and of T are (units, K). `sizes` holds each unit's exposure or number
of trials, or is None.

A curved family's law is not linear in its equation. Its η are the equation without the dependence,
the dependence's pull and drag (see `count_law`), and then the extra parameters.
"""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from autog.arrays import Floats, Floats32, Ints, Mask
from autog.caveats import Caveat
from autog.descriptions import Json
from autog.errors import DataError
from autog.families.ladder import Ladder

if TYPE_CHECKING:
    from autog.network.weights import Weights

Values = dict[str, Floats]
"""A data set: each numeric column of each variable, in the network's order of units."""

Holds = Literal["two values", "levels", "ordered levels", "numbers", "counts"]
LOGISTIC_SD = math.pi / math.sqrt(3)


class ObservedColumn(Protocol):
    """A column of the user's table, with no missing value."""

    @property
    def name(self) -> str: ...
    @property
    def level_count(self) -> int: ...
    @property
    def holds_numbers(self) -> bool: ...
    @property
    def is_mixed(self) -> bool: ...
    @property
    def has_declared_levels(self) -> bool: ...
    @property
    def has_meant_order(self) -> bool: ...
    def numbers(self) -> Floats: ...
    def levels(self) -> tuple[Ints, list[Any]]: ...
    def beside(self, name: str) -> "ObservedColumn": ...


@dataclass(frozen=True)
class Variable:
    """A modeled variable.

    Attributes:
        columns: its numeric columns: one, or for a categorical one for each level but the first.
        typical: their observed means, where chains start.
        scale: the unit of its Monte Carlo tolerance: about its standard deviation, or 1 if binary.
    """

    name: str
    family: "Family"
    columns: tuple[str, ...]
    typical: tuple[float, ...]
    scale: float = 1.0

    def decode(self, values: Values) -> Any:
        """The variable as the user's table holds it."""
        return self.family.decode([values[column] for column in self.columns])


class Moments(NamedTuple):
    log_partition: Floats  # A(η), (units,)
    mean: Floats  # (units, K)
    covariance: Floats  # (units, K, K)


class Means(NamedTuple):
    """Of a value and of what neighbors feel of it, with the slope of each in the neighbors'
    pull."""

    value: Floats
    felt: Floats
    value_slope: Floats
    felt_slope: Floats


class Scores(NamedTuple):
    """The units' log-likelihood, with each one's derivatives by its η."""

    log_likelihood: float
    residuals: Floats  # (units, K)
    information: Floats  # (units, K, K)


class Rungs(NamedTuple):
    """What the LADDER law reads, for each of several parameter vectors."""

    ladder: Ladder
    log_weights: Floats  # (rungs, lanes), before the equation and the neighbors enter
    shape: Floats  # (lanes,), as is the next
    zero_weight: Floats


class Slots(NamedTuple):
    """Where one variable's parameters stand among its field's.

    Attributes:
        own: the coefficients of its equation that no other shares, the intercept first.
        shared: the others, each with the usual value of the term that it multiplies.
        extra: its extra parameters.
    """

    own: list[int]
    shared: dict[int, float]
    extra: list[int]


class Dependence(NamedTuple):
    """How the variables of one family depend on each other, for each of several draws.

    Attributes:
        extra: their extra parameters, (draws, variables, parameters).
        own, neighbors: the coefficients on a unit's own other variables and on its neighbors',
            (draws, equations, variables).
    """

    names: list[str]
    extra: Floats
    own: Floats
    neighbors: Floats
    weights: "Weights"


@dataclass(frozen=True)
class Words:
    """How a report speaks of a family. Those from `mean` on are for an outcome.

    Attributes:
        kind: follows a variable's name, as in "visits (count)".
        link: the scale of its coefficients.
        coefficient: what a coefficient is shown as; if it is a ratio, that is its exponential.
        details: for each of the family's options, a clause that follows `model`.
        notes, effects_note: what a reader of its coefficients, and of its effects, must know.
        sizes, sizes_note: what its size column holds, and what that does to neighbors' counts.
        dependence: a sentence on its dependence, if that is not a term of the equation.
        tolerance_unit: `Variable.scale`, to follow a number. It is empty if that is 1.
    """

    kind: str
    link: str
    mean: str = ""
    difference: str = ""
    ratio: str = ""
    model: str = ""
    coefficient: str = "coefficient"
    fewest_decimals: int = 0
    details: Mapping[str, str] = dataclasses.field(default_factory=dict)
    notes: str = ""
    effects_note: str = ""
    sizes: str = ""
    sizes_note: str = ""
    dependence: str = ""
    tolerance_unit: str = "standard deviations of the outcome"

    @property
    def exponentiate(self) -> bool:
        return self.coefficient.endswith(" ratio")


def option(meaning: str, **limits: float) -> Any:
    """A field of a family that a user sets, in Python or as a key under `families`."""
    return dataclasses.field(default=None, metadata={"description": meaning, **limits})


@dataclass(frozen=True)
class Family(ABC):
    """A family with its options. `encode` returns a copy that also knows the observed column."""

    name: ClassVar[str]
    words: ClassVar[Words]
    law: ClassVar[int]  # one of `autog.families.laws`
    holds: ClassVar[Holds]
    scales: ClassVar[tuple[str, ...]]  # of its effects; without any, it cannot be an outcome

    roles: ClassVar[tuple[str, ...]] = ("covariate", "outcome")
    usual_scales: ClassVar[tuple[str, ...]] = ()  # reported unasked, beside the difference
    is_curved: ClassVar[bool] = False  # It overrides `scores` and `natural_of`.
    takes_groups: ClassVar[bool] = False  # `autog.fitting.groups` can fit it.
    can_tip: ClassVar[bool] = False  # Its extremes may be a phase of their own.
    is_linear: ClassVar[bool] = False  # Its mean is its equation, so effects need no sampling.
    is_proportion: ClassVar[bool] = False  # Effects are on the count divided by its size.
    has_limited_dependence: ClassVar[bool] = False  # It overrides `has_joint_law`.
    suits_context: ClassVar[bool] = False
    level_prior_sd: ClassVar[float] = 2.5  # It keeps a context's level with one outcome finite.

    def __init_subclass__(cls) -> None:
        required = ("name", "words", "law", "holds", "scales")
        if omitted := [name for name in required if not hasattr(cls, name)]:
            raise TypeError(f"The family {cls.__name__} does not define {', '.join(omitted)}.")

    # Its values

    @abstractmethod
    def encode(self, column: ObservedColumn, role: str) -> tuple[Variable, Values]:
        """Check the column, and give its variable and numeric columns."""

    @abstractmethod
    def decode(self, columns: list[Floats]) -> Any:
        """The inverse of `encode`."""

    def without_data(self, name: str) -> Variable:
        """The variable of a column that is absent, and can only be simulated."""
        raise DataError(
            f"The units have no column {name!r}. To simulate it, give a Poisson count a cap, or "
            "declare its levels by a pandas Categorical column."
        )

    def describe(self) -> Json:
        """Its name and options, as JSON."""
        return {"family": self.name} | {f.name: getattr(self, f.name) for f in self.options()}

    @classmethod
    def options(cls) -> "list[dataclasses.Field[Any]]":
        return [field for field in dataclasses.fields(cls) if field.metadata]

    @property
    def has_levels(self) -> bool:
        return self.holds in ("two values", "levels")

    @property
    def extra_parameters(self) -> Mapping[str, float]:
        """The least that each can be."""
        return {}

    @property
    def upper_levels(self) -> list[str]:
        """The names of ordered levels, but for the lowest."""
        return []

    @property
    def origin(self) -> float:
        """What a value of 0 is on the scale of the effects."""
        return 0.0

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the most that a unit's mean can be, on the scale of the effects."""

    @property
    def size_column(self) -> str | None:
        """The column of each unit's exposure or trials. Only an outcome can have one."""
        return None

    @property
    def numerical_cap(self) -> int | None:
        """A limit that the model needs and the variable may not have. Effects must not feel it."""
        return None

    def size_warnings(self, variable: Variable, sizes: Floats) -> Iterable[Caveat]:
        """What its sizes give cause for. Impossible ones raise DataError."""
        return ()

    def largest(self, sizes: Floats | None) -> Floats | float:
        """The largest value of each unit."""
        return self.support[1]

    def unseen_value(self, values: Floats) -> str | None:
        """A value that a fit needs and these lack."""
        return None

    def felt(self, values: Floats) -> Floats:
        """What neighbors feel of its values. Chains hold this."""
        return values

    def from_felt(self, felt: Floats) -> Floats:
        return felt

    # Its likelihood

    def statistics(self, columns: list[Floats]) -> Floats:
        """T(y)."""
        return np.column_stack(columns)

    def offset(self, sizes: Floats | None) -> Floats | None:
        """What the sizes add to the equation."""
        return None

    @abstractmethod
    def moments(self, eta: Floats, sizes: Floats | None) -> Moments:
        """A(η) with its first two derivatives."""

    def scores(self, eta: Floats, statistics: Floats, sizes: Floats | None) -> Scores:
        log_partition, mean, covariance = self.moments(eta, sizes)
        total = float(np.vdot(eta, statistics) - log_partition.sum())
        return Scores(total, statistics - mean, covariance)

    def means(self, eta: Floats, sizes: Floats | None) -> Means:
        _, mean, covariance = self.moments(eta, sizes)
        return Means(mean[:, 0], mean[:, 0], covariance[:, 0, 0], covariance[:, 0, 0])

    def natural_of(self, eta: Floats) -> Floats:
        """The coefficient of y in its log probability."""
        return eta[:, 0]

    @abstractmethod
    def skewness(self, eta: Floats, sizes: Floats | None, weights: Floats) -> Floats:
        """Σ_kl κ_klm weights_kl for each m, with κ the third cumulants. Firth's penalty uses it."""

    def first_guess(self, variable: Variable, mean: float, sizes: Floats | None) -> list[float]:
        """The intercept and the extra parameters from which a fit starts."""
        return [0.0]

    def has_diverged(self, variable: Variable, extra: Floats, is_still_moving: bool) -> bool:
        """Whether a fit that has stopped climbing is on its way to an infinite estimate."""
        return is_still_moving

    def natural_prior_sd(self, variable: Variable) -> float:
        """`level_prior_sd` for natural parameters."""
        return self.level_prior_sd

    def spread_misfit(self, residuals: Floats) -> Floats | None:
        """From Pearson residuals, terms with mean 0 if the spread is right. None if fitted."""
        return None if self.has_levels else residuals**2 - 1

    def residual_sd(self, variable: Variable, observed: Floats, extra: Floats) -> float:
        """What the equation leaves unexplained, on the scale of its coefficients."""
        return LOGISTIC_SD

    # Its parameters. Each array's last axis holds all the field's, and is changed in place.

    def to_reported(self, parameters: Floats, slots: Slots) -> None:  # noqa: B027
        """From natural parameters to those that users read. By default they are the same."""

    def to_natural(self, parameters: Floats, slots: Slots) -> None:  # noqa: B027
        """The inverse of `to_reported`."""

    def fill_jacobian(self, jacobian: Floats, natural: Floats, slots: Slots) -> None:  # noqa: B027
        """Write the derivatives of `to_reported` into an identity matrix."""

    def bend_draws(self, shift: Floats, estimate: Floats, steps: Floats, slots: Slots) -> None:  # noqa: B027
        """Add to `shift` what makes estimate + steps normal on a scale that suits the family."""

    def check_extra_parameters(self, name: str, given: Mapping[str, float]) -> None:  # noqa: B027
        """Refuse a user's extra parameters if they are impossible, or omit one that is needed."""

    def has_joint_law(self, dependence: Dependence) -> Mask:
        """For each draw, whether the conditional laws belong to one joint law."""
        return np.ones(len(dependence.own), bool)

    def why_no_joint_law(self, dependence: Dependence) -> str:
        """For one draw that has none."""
        return f"The dependence among {', '.join(dependence.names)} is past its limit"

    # Its simulation

    def for_sampler(self, natural: Floats, slots: Slots) -> tuple[Floats, Floats | float]:
        """The coefficients as its law reads them, and the variance that scaled them."""
        return natural, 1.0

    def log_steps(self, extra: Floats, largest: int) -> Floats:
        """For the TABLE law, (2, largest, lanes): B(y + 1) − B(y) is [0, y] + [1, n − 1 − y].

        Here n is a unit's largest value. Past 64 values, B must be concave.
        """
        return np.zeros((2, 0, len(extra)))

    def rungs(self, extra: Floats, stiffness: float, spacing: float) -> Rungs | None:
        """For the LADDER law. The last two arguments are those of `ladder`."""
        return None

    def typical_values(self, variable: Variable, sizes: Floats | None) -> Floats:
        """Where a chain starts: (columns, units or 1)."""
        return np.outer(variable.typical, 1.0 if sizes is None else sizes / sizes.mean())

    @abstractmethod
    def extreme_starts(
        self, variable: Variable, sizes: Floats | None, lower: Floats32, upper: Floats32
    ) -> float:
        """Fill two arrays of zeros, (columns, copies, units, lanes), with starts far apart.

        Returns the unit in which the distance between two chains is measured.
        """

    def narrow_starts(self, phase: Floats32, lower: Floats32, upper: Floats32) -> None:  # noqa: B027
        """If it `can_tip`: move those starts close to `phase`."""

    @abstractmethod
    def draw(
        self, eta: Floats, extra: Floats, sizes: Floats | None, rng: np.random.Generator
    ) -> Floats:
        """One value of each unit, (units, columns). Imputation proposes these."""

    def draw_near(
        self, current: Floats, eta: Floats, extra: Floats, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """A reversible proposal for a covariate, and the share of `current` that it keeps."""
        return self.draw(eta, extra, None, rng), 0.0
