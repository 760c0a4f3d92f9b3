"""The fit that is checked, and the effects by which the checks judge it."""

import numbers
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from autog.arrays import Floats
from autog.checks.variants import carried_over
from autog.effects import intervals
from autog.effects.analysis import Analysis
from autog.effects.draws import resample
from autog.effects.gcompute import g_compute
from autog.effects.question import Question, ask
from autog.effects.workers import Progress, Workers
from autog.errors import ConfigError
from autog.fitting.estimate import FieldFit, ModelFit, fit_field
from autog.model.families import Gaussian
from autog.model.parameters import Coefficients
from autog.model.propriety import is_proper
from autog.model.structure import AutoModel
from autog.model.variables import Values

EFFECTS = ["direct", "spillover"]
ESTIMATE = ["estimate", "std_error", "ci_low", "ci_high"]
SMALLEST_GROUP = 20  # An average over fewer units says little, and could reveal their values.


@dataclass(frozen=True, eq=False)
class Subject:
    """`units` is in the network's order. The fields after `fit` are as in `Fit.effects`."""

    model: AutoModel
    values: Values
    units: pd.DataFrame
    fit: ModelFit
    allocation: float = 0.5
    reference: float = 0.0
    covariate_source: str = "model"
    population: str = "connected"
    eligible: str | None = None
    draws: int = 1000
    tolerance: float = 5e-4
    level: float = 0.95
    seed: int = 1
    threads: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        for name in ("allocation", "reference"):
            if not isinstance(getattr(self, name), numbers.Real):
                raise ConfigError(f"Checks take one probability as their {name}, such as 0.5.")
        check_count("draws", self.draws, 2)
        intervals.check("quantile", self.level)

    @cached_property
    def question(self) -> Question:
        return self._ask(self.covariate_source)

    @cached_property
    def observed_question(self) -> Question:
        """With covariates as observed, so that a changed model needs no covariate model."""
        return self._ask("observed")

    @cached_property
    def analysis(self) -> Analysis:
        """The effects with covariates as observed, also as risk ratios if the outcome has them."""
        has_ratios = not isinstance(self.model.outcome_variable.family, Gaussian)
        return self.analyze(self._ask("observed", ["risk_ratio"] * has_ratios))

    def analyze(self, question: Question) -> Analysis:
        return self._g_compute(
            question, self.fit.coefficients, resample(self.model, self.fit, self.draws, self.seed)
        )

    def effects_at(self, outcome: Floats) -> Floats:
        """(vectors, `EFFECTS`) for rows of the outcome's coefficients, on shared random numbers.

        Covariates are as observed. The first row must have a joint law; another without one is NaN.
        """
        estimate = {**self.fit.coefficients, "outcome": outcome[0]}
        proper = np.flatnonzero(is_proper(self.model.outcome, outcome))
        others = None
        if len(proper) > 1:  # The first comes again, since g-computation wants two draws or more.
            covariates = np.tile(estimate["covariates"], (len(proper), 1))
            others = {"outcome": outcome[proper], "covariates": covariates}
        analysis = self._g_compute(self.observed_question, estimate, others)
        table = analysis.table()
        rows = [list(table["estimand"]).index(estimand) for estimand in EFFECTS]
        effects = np.full((len(outcome), len(EFFECTS)), np.nan)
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
        fields = {}
        for source, target in [
            (self.model.covariates, model.covariates),
            (self.model.outcome, model.outcome),
        ]:
            fitted = self.fit.fields[source.role]
            estimate = carried_over(source, fitted.estimate, target)
            fields[source.role] = replace(fitted, estimate=estimate)
        fit = replace(self.fit, fields=fields)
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

    def _ask(self, covariate_source: str, scales: list[str] | None = None) -> Question:
        return ask(
            self.model,
            self.units,
            self.allocation,
            self.reference,
            covariate_source,
            self.population,
            self.eligible,
            scales=scales or (),
        )

    def _g_compute(
        self, question: Question, estimate: Coefficients, draws: Coefficients | None
    ) -> Analysis:
        workers = Workers(self.threads)
        return g_compute(
            self.model, self.values, question, estimate, draws, self.tolerance, self.seed, workers
        )


def effect_rows(
    analysis: Analysis, level: float, estimands: list[str] = EFFECTS, scale: str = "difference"
) -> pd.DataFrame:
    """The columns `estimand` and `ESTIMATE`."""
    table = analysis.table(level=level)
    table = table[table["scale"] == scale].set_index("estimand").loc[estimands, ESTIMATE]
    table.attrs = {}
    return table.reset_index()


def check_count(option: str, count: int, fewest: int, most: int = 100_000) -> None:
    if not isinstance(count, numbers.Integral) or not fewest <= count <= most:
        raise ConfigError(
            f"{option} must be a whole number from {fewest} to {most:,}, not {count!r}."
        )
