"""The fit that is checked, and the effects by which the checks judge it."""

import numbers
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.registry import CHECKS, suitable
from autog.checks.verdicts import EXPOSED_SPILLOVER
from autog.effects.gcompute import g_compute
from autog.effects.plan import NO_ECONOMY, Economy
from autog.effects.positivity import with_observed_treatment
from autog.effects.query import EffectQuery, ask
from autog.errors import ConfigError
from autog.fitting.estimate import ModelFit
from autog.fitting.methods import FieldFit
from autog.inference.analysis import Analysis, pooled
from autog.inference.estimates import at_last_wave, with_arms_named
from autog.model.joint_law import has_joint_law
from autog.model.structure import AutoModel, ModelData
from autog.opinions.case import Case
from autog.policies.policy import Policy
from autog.specs import CheckOptions

ESTIMATE = ["estimate", "std_error", "ci_low", "ci_high"]
_COST_OF_GROUPS = 25  # times that of a plain fit
SMALLEST_GROUP = 20  # An average over fewer units says little, and could reveal their values.


@dataclass(frozen=True, eq=False)
class CheckedFit:
    """After imputation, `data` and `fit` are those of the first completed data set.

    Attributes:
        each_imputed: then, every completed data set with its fit.
    """

    data: ModelData
    fit: ModelFit
    options: CheckOptions
    each_imputed: tuple["CheckedFit", ...] = ()
    economy: Economy = NO_ECONOMY

    @property
    def is_imputed(self) -> bool:
        return bool(self.each_imputed)

    @property
    def each(self) -> tuple["CheckedFit", ...]:
        return self.each_imputed or (self,)

    @property
    def model(self) -> AutoModel:
        return self.data.model

    @property
    def suitable_checks(self) -> list[str]:
        return suitable(self.model.waves is not None, self.model.outcome.groups is not None)

    @property
    def quick_checks(self) -> list[str]:
        size = self.model.network.size * len(self.model.outcome.parameters)
        size *= 1 if self.model.outcome.groups is None else _COST_OF_GROUPS
        return [name for name in self.suitable_checks if size <= CHECKS[name].quick_up_to]

    @cached_property
    def query(self) -> EffectQuery:
        return self._ask()

    @cached_property
    def observed_query(self) -> EffectQuery:
        """With covariates as observed, so that a changed model needs no covariate model."""
        return self._ask(covariate_source="observed")

    @cached_property
    def ratio_query(self) -> EffectQuery:
        """The same, also for risk ratios if the outcome has them."""
        scales = {"risk_ratio"} & set(self.model.outcome_variable.family.scales)
        return self._ask(covariate_source="observed", scales=list(scales))

    @cached_property
    def analysis(self) -> Analysis:
        """The answer to `ratio_query`."""
        if self.is_imputed:
            return pooled([one.analysis for one in self.each])
        return self.analyze(self.ratio_query)

    @property
    def cases(self) -> list[Case]:
        """`ratio_query` in each data set, for other estimators to answer."""
        return [
            replace(one.case(one.ratio_query), computed=one.analysis, is_imputed=self.is_imputed)
            for one in self.each
        ]

    @cached_property
    def estimands(self) -> list[str]:
        """Those in a check's tables."""
        exposed = [EXPOSED_SPILLOVER] * bool(self.query.reports_exposed)
        return [*self.query.direct_effects * self.query.has_direct, "spillover", *exposed]

    @cached_property
    def headline(self) -> list[str]:
        """Those that a verdict rests on. People who cannot be exposed only dilute the spillover."""
        is_diluted = EXPOSED_SPILLOVER in self.estimands
        return [name for name in self.estimands if not (is_diluted and name == "spillover")]

    def analyze(self, query: EffectQuery) -> Analysis:
        return self.case(query).analysis

    def case(self, query: EffectQuery) -> Case:
        return Case(self.data, self.fit, query, self._silent_options, economy=self.economy)

    def effect_rows(
        self, analysis: Analysis, estimands: list[str] | None = None, scale: str = "difference"
    ) -> pd.DataFrame:
        """The columns `estimand` and `ESTIMATE`."""
        table = with_arms_named(analysis.effects.table("quantile", self.options.level))
        table = at_last_wave(table[table["scale"] == scale]).set_index("estimand")
        return table.loc[estimands or self.estimands, ESTIMATE].reset_index()

    def effects_at(
        self, outcome: Floats, estimands: list[str], replicates: int | None = None
    ) -> Floats:
        """(vectors, estimands) for rows of the outcome's coefficients, on shared random numbers.

        Covariates are as observed. The first row must have a joint law; another without one is NaN.
        `replicates` fixes the work on each row's distance from the first.
        """
        proper = np.flatnonzero(has_joint_law(self.model.outcome, outcome))
        # The first comes again, since g-computation wants two draws or more.
        others = {"outcome": outcome[proper]} if len(proper) > 1 else None
        first, options = {"outcome": outcome[0]}, self._silent_options.changed(exact_draws=True)
        analysis = g_compute(
            self.data, self.observed_query, first, others, options, Economy(replicates)
        )
        found = analysis.effects
        rows = list(map(list(with_arms_named(found.labels)["estimand"]).index, estimands))
        effects = np.full((len(outcome), len(rows)), np.nan)
        if analysis.diagnostics["settled"]:
            effects[proper] = (found.estimate if found.draws is None else found.draws)[..., rows]
        return effects

    def possible(self, effects: Floats) -> Floats:
        """Shifted or extrapolated differences, kept within the outcome's range."""
        least, most = self.query.support
        return np.clip(effects, least - most, most - least)

    def refitted(self, model: AutoModel, outcome: FieldFit) -> "CheckedFit":
        """The same data under another model of the outcome."""
        fit = replace(self.fit, fields={**self.fit.fields, "outcome": outcome})
        return replace(self.on(self.data.with_model(model)), fit=fit)

    def on(self, data: ModelData) -> "CheckedFit":
        """Other data, on which only `effects_at` can be asked."""
        return replace(self, data=data, each_imputed=())

    def fit_outcome(self, data: ModelData, with_covariance: bool = False) -> FieldFit:
        """By the fit's own method, on its units or on stacked copies of them."""
        method = self.fit.method.on_copies(data.model.network.size // self.model.network.size)
        return method.fit(data, data.model.outcome, with_covariance)

    def as_treated(self, draws: int) -> Case:
        """Everyone under the treatment that they had."""
        as_given = Policy.observed()
        options = self._silent_options.changed(
            reference=as_given, eligible=None, covariate_source="observed", draws=draws
        )
        query = ask(self.data, as_given, options).on_scales("difference")
        return replace(self.case(query), options=options)

    def report_progress(self, done: int, total: int) -> None:
        if self.options.progress is not None:
            self.options.progress(done, total)

    @property
    def _silent_options(self) -> CheckOptions:
        return self.options.changed(progress=None)

    def _ask(self, **changes: object) -> EffectQuery:
        query = ask(self.data, self.options.allocation, self.options.changed(**changes))
        return with_observed_treatment(query.on_scales(*query.scales), self.data.treated)


def check_count(option: str, count: int, fewest: int, most: int = 100_000) -> None:
    if not isinstance(count, numbers.Integral) or not fewest <= count <= most:
        raise ConfigError(
            f"{option} must be a whole number from {fewest} to {most:,}, not {count!r}."
        )
