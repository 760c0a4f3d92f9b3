"""The fit that is checked, and the effects by which the checks judge it."""

import numbers
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.variants import carried_over
from autog.effects.analysis import Analysis
from autog.effects.draws import resample
from autog.effects.gcompute import g_compute
from autog.effects.positivity import with_observed_treatment
from autog.effects.query import EffectQuery, ask
from autog.effects.workers import Progress, Workers
from autog.errors import ConfigError
from autog.fitting.auxiliary import with_covariate_model
from autog.fitting.estimate import FieldFit, ModelFit, fit_field
from autog.inference import intervals
from autog.model.families import Gaussian
from autog.model.joint_law import has_joint_law
from autog.model.parameters import Coefficients
from autog.model.structure import AutoModel
from autog.model.variables import Values

ESTIMATE = ["estimate", "std_error", "ci_low", "ci_high"]
SMALLEST_GROUP = 20  # An average over fewer units says little, and could reveal their values.


@dataclass(frozen=True, eq=False)
class Subject:
    """`units` is in the network's order. The fields after `fit` are as in `Fit.effects`,
    but for `randomized`, which says that the treatment was.
    """

    model: AutoModel
    values: Values
    units: pd.DataFrame
    fit: ModelFit
    allocation: float = 0.5
    reference: float = 0.0
    covariate_source: str = "observed"
    population: str = "connected"
    eligible: str | None = None
    draws: int = 1000
    tolerance: float = 5e-4
    level: float = 0.95
    seed: int = 1
    threads: int | None = None
    progress: Progress | None = None
    randomized: bool = False

    def __post_init__(self) -> None:
        for name in ("allocation", "reference"):
            if not isinstance(getattr(self, name), numbers.Real):
                raise ConfigError(f"Checks take one probability as their {name}, such as 0.5.")
        check_count("draws", self.draws, 2)
        intervals.check("quantile", self.level)

    @cached_property
    def question(self) -> EffectQuery:
        return self._ask(self.covariate_source)

    @cached_property
    def observed_question(self) -> EffectQuery:
        """With covariates as observed, so that a changed model needs no covariate model."""
        return self._ask("observed")

    @cached_property
    def effects(self) -> list[str]:
        """The estimands by which the checks judge the fit."""
        return ["direct", "spillover"] if self.question.has_direct else ["spillover"]

    def effect_rows(
        self, analysis: Analysis, estimands: list[str] | None = None, scale: str = "difference"
    ) -> pd.DataFrame:
        """The columns `estimand` and `ESTIMATE`."""
        table = analysis.table(level=self.level)
        table = table[table["scale"] == scale].set_index("estimand")
        table = table.loc[estimands or self.effects, ESTIMATE]
        table.attrs = {}
        return table.reset_index()

    def possible(self, effects: Floats) -> Floats:
        """Shifted or extrapolated differences, kept within the outcome's range."""
        least, most = self.question.support
        return np.clip(effects, least - most, most - least)

    @cached_property
    def analysis(self) -> Analysis:
        """The effects with covariates as observed, also as risk ratios if the outcome has them."""
        has_ratios = not isinstance(self.model.outcome_variable.family, Gaussian)
        return self.analyze(self._ask("observed", ["risk_ratio"] * has_ratios))

    def analyze(self, question: EffectQuery) -> Analysis:
        fit = self.fit
        if question.draws(self.model):
            fit = with_covariate_model(self.model, self.values, fit)
        draws = resample(self.model, fit, self.draws, self.seed)
        return self._g_compute(question, fit.coefficients, draws)

    def effects_at(self, outcome: Floats) -> Floats:
        """(vectors, `effects`) for rows of the outcome's coefficients, on shared random numbers.

        Covariates are as observed. The first row must have a joint law; another without one is NaN.
        """
        proper = np.flatnonzero(has_joint_law(self.model.outcome, outcome))
        # The first comes again, since g-computation wants two draws or more.
        others = {"outcome": outcome[proper]} if len(proper) > 1 else None
        analysis = self._g_compute(self.observed_question, {"outcome": outcome[0]}, others)
        table = analysis.table()
        rows = [list(table["estimand"]).index(estimand) for estimand in self.effects]
        effects = np.full((len(outcome), len(rows)), np.nan)
        if analysis.diagnostics["settled"]:
            found = table["estimate"].to_numpy() if others is None else analysis.draws()
            effects[proper] = found[..., rows]
        return effects

    def refitted(self, model: AutoModel, outcome: FieldFit) -> "Subject":
        """The same data under another model of the outcome."""
        fit = replace(self.fit, fields={**self.fit.fields, "outcome": outcome})
        return replace(self, model=model, fit=fit)

    def moved(self, model: AutoModel, values: Values, units: pd.DataFrame) -> "Subject":
        """Other data, on which `effects_at` can be asked about any coefficients of `model`."""
        fitted = self.fit.fields["outcome"]
        estimate = carried_over(self.model.outcome, fitted.estimate, model.outcome)
        fit = replace(self.fit, fields={"outcome": replace(fitted, estimate=estimate)})
        return replace(self, model=model, values=values, units=units, fit=fit)

    def fit_outcome(
        self, model: AutoModel, values: Values, with_covariance: bool = False
    ) -> FieldFit:
        """By the subject's own method, on its units or on stacked copies of them."""
        members, copies = self.fit.stable_set, model.network.size // self.model.network.size
        if members is not None:
            members = np.tile(members, copies)
        firth = self.fit.firth
        return fit_field(model, model.outcome, values, members, firth, with_covariance, copies)

    def report_progress(self, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(done, total)

    def _ask(self, covariate_source: str, scales: list[str] | None = None) -> EffectQuery:
        question = ask(
            self.model,
            self.units,
            self.allocation,
            self.reference,
            covariate_source,
            self.population,
            self.eligible,
            scales=scales or (),
        )
        return with_observed_treatment(question, self.values[self.model.settings.treatment])

    def _g_compute(
        self, question: EffectQuery, estimate: Coefficients, draws: Coefficients | None
    ) -> Analysis:
        workers = Workers(self.threads)
        return g_compute(
            self.model, self.values, question, estimate, draws, self.tolerance, self.seed, workers
        )


def check_count(option: str, count: int, fewest: int, most: int = 100_000) -> None:
    if not isinstance(count, numbers.Integral) or not fewest <= count <= most:
        raise ConfigError(
            f"{option} must be a whole number from {fewest} to {most:,}, not {count!r}."
        )
