"""What every estimator is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from autog.effects.draws import resample
from autog.effects.estimator import models_read
from autog.effects.gcompute import g_compute
from autog.effects.plan import NO_ECONOMY, Economy
from autog.effects.query import EffectQuery
from autog.errors import NotApplicableError
from autog.fitting.estimate import ModelFit, fit_outcome
from autog.fitting.methods import primary_method
from autog.inference.analysis import Analysis
from autog.inference.estimates import Estimates
from autog.model.structure import ModelData
from autog.model.variants import with_settings
from autog.specs import EffectOptions
from autog.specs.model import Reading


@dataclass(frozen=True)
class Opinion:
    """`effects` has the rows of g-computation's table; one that is withheld holds NaN.

    `note` is a plain sentence or two on what it is worth, and `statistics` the numbers in it.
    `doubt` is what makes it unreliable, if anything does.
    """

    effects: Estimates
    between_policies: Callable[[], Estimates]
    note: str
    statistics: Mapping[str, float] = field(default_factory=dict)
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Case:
    """One data set with its fit, and the question. `options.draws` is a number.

    Attributes:
        computed: its g-computation, if that has been done.
        is_imputed: whether the data set is one of several completed ones.
    """

    data: ModelData
    fit: ModelFit
    query: EffectQuery
    options: EffectOptions
    computed: Analysis | None = None
    is_imputed: bool = False
    economy: Economy = NO_ECONOMY
    _readings: dict[Reading, "Case"] = field(default_factory=dict, init=False)

    @cached_property
    def analysis(self) -> Analysis:
        if self.computed is not None:
            return self.computed
        fit, options = models_read(self.data, self.fit, self.query), self.options
        draws = (
            resample(self.data.model, fit, options.draws, options.seed) if options.draws else None
        )
        return g_compute(self.data, self.query, fit.coefficients, draws, options, self.economy)

    def read_as(self, reading: Reading) -> "Case":
        """The same data, fitted under that reading of the dependence."""
        if reading == self.data.model.outcome.reading:
            return self
        if reading not in self._readings:
            data = with_settings(self.data, dependence=reading)
            penalty = None if reading == "simultaneous" else self.fit.method.penalty
            fit = fit_outcome(data, primary_method(data.model, penalty))
            self._readings[reading] = replace(self, data=data, fit=fit, computed=None)
        return self._readings[reading]

    def require_observed_covariates(self) -> None:
        if self.query.draws_covariates(self.data.model):
            raise NotApplicableError(
                "It holds the covariates as observed. Set covariate_source so."
            )
