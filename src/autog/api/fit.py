"""`Fit`: a fitted auto-model, and the effects that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from inspect import signature
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autog.api.display import Display
from autog.api.notices import warn
from autog.api.stored import write_fit
from autog.arrays import Floats
from autog.effects.workers import Progress, Workers
from autog.errors import ConfigError, FitError
from autog.fitting.auxiliary import with_covariate_model
from autog.fitting.caveats import dispersion_warnings, fit_warnings
from autog.fitting.estimate import ModelFit
from autog.inference import intervals
from autog.model.parameters import Coefficients, reported_covariance, to_natural, to_reported
from autog.model.readable import readable_steps
from autog.model.settings import check_choice
from autog.model.structure import VARIANCE, Field

if TYPE_CHECKING:
    from autog.api.model import NetworkModel
    from autog.checks.verdicts import Check
    from autog.effects.analysis import Analysis
    from autog.effects.query import EffectQuery


class Fit(Display):
    """Made by `NetworkModel.fit`. `warnings` holds the doubts that fitting raised."""

    def __init__(self, model: "NetworkModel", fit: ModelFit, doubts: Iterable[str] = ()) -> None:
        self.model, self._fit = model, fit
        self.warnings = warn([*doubts, *fit_warnings(model._model, model._values, fit)])

    @property
    def method(self) -> str:
        return self._fit.method

    @property
    def params(self) -> dict[str, dict[str, float]]:
        """The estimates, in the form that `NetworkModel.effects` and `simulate` take."""
        try:
            fit = self._with_covariate_model
        except FitError as error:
            fit = self
            warn([f"These parameters have none for the covariates. {error}"])
        params: dict[str, dict[str, float]] = {}
        for row in fit.coefficients().itertuples():
            params.setdefault(row.variable, {})[row.term] = float(row.estimate)
        return params

    def describe(self) -> dict[str, Any]:
        """How the model was fitted, as plain data."""
        fits = {field.role: self._fit.fields[field.role] for field in self._fields()}
        return {
            "method": self.method,
            "penalty": "firth" if self._fit.firth else None,
            "units": fits["outcome"].units,
            "covariance": {role: fit.covariance_kind for role, fit in fits.items()},
            "omitted_terms": [
                field.parameters[k].label
                for field in self._fields()
                for k in np.flatnonzero(~fits[field.role].kept)
            ],
            "unfitted": dict(self._fit.unfitted),
            "term_steps": readable_steps(self.model._model, self.model._values),
        }

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Estimates with Wald intervals: the outcome's equation, then the others."""
        intervals.check("wald", level)
        rows = []
        for field in self._fields():
            fit = self._fit.fields[field.role]
            estimate = to_reported(field, fit.estimate)
            error = np.sqrt(np.diag(reported_covariance(field, fit.estimate, fit.covariance)))
            rows += [
                (field.parameters[k].variable, field.parameters[k].term, estimate[k], error[k])
                for k in np.flatnonzero(fit.kept)
            ]
        table = pd.DataFrame(rows, columns=["variable", "term", "estimate", "std_error"])
        reach = intervals.normal_quantile(level) * table["std_error"]
        table = table.assign(ci_low=table["estimate"] - reach, ci_high=table["estimate"] + reach)
        table.loc[table["term"].eq(VARIANCE) & (table["ci_low"] < 0), "ci_low"] = 0
        return self.model._with_warnings(table, self.warnings)

    def resample(self, draws: int = 1000, seed: int = 1) -> pd.DataFrame:
        """Parameter draws from the fit's covariance, one a row."""
        from autog.effects.draws import resample

        return self._draw_table(resample(self.model._model, self._fit, draws, seed))

    def bootstrap(self, replicates: int | Sequence[int] = 200, seed: int = 1) -> pd.DataFrame:
        """Refits to data simulated from this fit, one a row; a failed refit is a row of NaN.

        A range of replicate numbers gives those rows of the whole, so the work can be split.
        """
        from autog.effects.draws import bootstrap, check_draw_count

        if not isinstance(replicates, Sequence):
            check_draw_count(replicates)
            replicates = range(replicates)
        model = self.model._model
        warn(self._bootstrap_warnings())
        draws = bootstrap(model, self.model._values, self._fit, replicates, seed)
        return self._draw_table(draws).set_axis(list(replicates))

    def analyze(
        self,
        allocation: Any = 0.5,
        *,
        reference: Any = 0.0,
        covariate_source: str = "observed",
        population: str = "connected",
        eligible: str | None = None,
        subgroups: Sequence[str] = (),
        scales: Sequence[str] = ("difference",),
        draws: int | pd.DataFrame = 1000,
        tolerance: float = 5e-4,
        seed: int = 1,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "Analysis":
        """G-compute once, for any number of tables.

        Args:
            allocation: a probability, a `Policy`, or a list of them.
            reference: the policy that spillover, total and overall effects compare with.
            covariate_source: "observed" holds the covariates; "model" draws them from their model.
            population: whom to average over: "connected", "all", or a 0/1 column.
            eligible: a 0/1 column of who can be treated.
            subgroups: columns within whose levels effects are also given.
            scales: "risk_ratio" and "odds_ratio" add rows to the differences.
            draws: how many to resample, or the table that `resample` or `bootstrap` gave.
            tolerance: the Monte Carlo error to reach; in standard deviations unless binary.
            threads: by default every core. It does not change the result.
            progress: called with the tasks done and the tasks known.
        """
        from autog.effects.covariate_gap import compared_with_observed
        from autog.effects.gcompute import g_compute
        from autog.effects.positivity import positivity_warnings, with_observed_treatment
        from autog.effects.query import OPTIONS

        model, values = self.model._model, self.model._values
        options = reference, covariate_source, population, eligible, subgroups, scales
        question = self.model._ask(allocation, dict(zip(OPTIONS, options, strict=True)))
        question = with_observed_treatment(question, values[model.settings.treatment])
        fit = self._read_by(question)
        natural = fit._natural_draws(draws, seed)
        workers = Workers(threads, progress)
        analysis = g_compute(
            model, values, question, fit._fit.coefficients, natural, tolerance, seed, workers
        )
        doubts = positivity_warnings(model, values, self.model._sample.units, question, seed)
        if question.draws(model):
            analysis = compared_with_observed(
                analysis, model, values, fit._fit, question, seed, threads
            )
            doubts += dispersion_warnings(fit._fit.fields["covariates"])
        return replace(analysis, warnings=warn([*analysis.warnings, *doubts]))

    def effects(
        self,
        allocation: Any = 0.5,
        *,
        draws: int | pd.DataFrame = 1000,
        interval: str = "quantile",
        level: float = 0.95,
        seed: int = 1,
        **options: Any,
    ) -> pd.DataFrame:
        """The table of effects. The other options are those of `analyze`.

        `interval` is "quantile", "wald", "simultaneous" (over the allocations) or "bootstrap".
        """
        from autog.effects.query import OPTIONS

        check_choice("interval", interval, (*intervals.INTERVALS, "bootstrap"))
        kind = "quantile" if interval == "bootstrap" else interval
        intervals.check(kind, level)
        if interval == "bootstrap" and not isinstance(draws, pd.DataFrame):
            asked = {key: options[key] for key in OPTIONS if key in options}
            question = self.model._ask(allocation, {"covariate_source": "observed", **asked})
            draws = self._read_by(question).bootstrap(draws, seed)
        doubts = self._bootstrap_warnings() if interval == "bootstrap" else []
        for option in options:
            check_choice("An argument", option, signature(self.analyze).parameters)
        analysis = self.analyze(allocation, draws=draws, seed=seed, **options)
        table = analysis.table(kind, level).replace({"interval": {kind: interval}})
        return self.model._with_warnings(table, [*self.warnings, *doubts, *analysis.warnings])

    def unit_effects(
        self, policy: Any, *, tolerance: float = 0.01, seed: int = 1, **options: Any
    ) -> pd.DataFrame:
        """Each unit's mean, direct effect and spillover under one policy, with Monte Carlo errors.

        `tolerance` is for their root mean square. The options are `reference`, `covariate_source`,
        `eligible` and `threads`, as in `analyze`.
        """
        options.setdefault("covariate_source", "observed")
        asked = {key: value for key, value in options.items() if key != "threads"}
        coefficients = self._read_by(self.model._ask([policy], asked))._fit.coefficients
        return self.model._unit_effects(coefficients, policy, tolerance, seed, **options)

    def check(self, name: str, **options: Any) -> "Check":
        """One check of this fit: its verdict, finding, advice and tables.

        The options are the check's own, and `allocation`, `reference`, `covariate_source`,
        `population`, `eligible`, `draws`, `tolerance`, `level`, `seed`, `threads` and `progress`.
        """
        from autog.api.checks import check

        return check(self, name, options)

    def checks(self, names: str | Sequence[str] = "quick", **options: Any) -> pd.DataFrame:
        """The verdict, finding and advice of the "quick" checks, of "all", or of those listed."""
        from autog.api.checks import checks

        return checks(self, names, options)

    def save(self, path: str | PathLike[str]) -> None:
        """Store the fit as JSON, for `NetworkModel.load_fit`."""
        write_fit(path, self.model._model, self.model._values, self._fit, self.warnings)

    def _read_by(self, question: "EffectQuery") -> "Fit":
        """This fit with just the models that the question reads."""
        return self._with_covariate_model if question.draws(self.model._model) else self._outcome

    @cached_property
    def _with_covariate_model(self) -> "Fit":
        return self._with(with_covariate_model(self.model._model, self.model._values, self._fit))

    @property
    def _outcome(self) -> "Fit":
        return self._with(replace(self._fit, fields={"outcome": self._fit.fields["outcome"]}))

    def _with(self, estimates: ModelFit) -> "Fit":
        fit = Fit.__new__(Fit)
        fit.model, fit._fit, fit.warnings = self.model, estimates, self.warnings
        return fit

    def _bootstrap_warnings(self) -> list[str]:
        doubt = "The parametric bootstrap simulates from the model, so it ignores clusters."
        return [] if self.model._model.clusters is None else [doubt]

    def _fields(self) -> list[Field]:
        model = self.model._model
        in_order = model.outcome, model.covariates, model.treatment
        return [field for field in in_order if field.role in self._fit.fields and field.variables]

    def _draw_table(self, draws: Coefficients) -> pd.DataFrame:
        fields = [field for field in self._fields() if field.role in draws]
        return pd.DataFrame(
            np.hstack([to_reported(field, draws[field.role]) for field in fields]),
            columns=[parameter.label for field in fields for parameter in field.parameters],
        )

    def _natural_draws(self, draws: int | pd.DataFrame, seed: int) -> dict[str, Floats]:
        """Through the reported scale, so that a stored table gives the very same numbers."""
        model = self.model._model
        table = draws if isinstance(draws, pd.DataFrame) else self.resample(draws, seed)
        outcome, covariates = (
            [p.label for p in f.parameters] for f in (model.outcome, model.covariates)
        )
        if list(table.columns) not in (outcome, outcome + covariates):
            raise ConfigError("draws must be a number, or this fit's resample() or bootstrap().")
        natural = {"outcome": to_natural(model.outcome, table[outcome].to_numpy(float))}
        if "covariates" in self._fit.fields:
            # The two models' estimates are independent, so a table can be completed.
            own = table if table.shape[1] > len(outcome) else self.resample(len(table), seed)
            natural["covariates"] = to_natural(model.covariates, own[covariates].to_numpy(float))
        return natural
