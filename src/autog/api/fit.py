"""`Fit`: a fitted auto-model, and the effects that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from inspect import signature
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autog.api.display import Display
from autog.api.notices import announce
from autog.api.stored import write_fit
from autog.arrays import Floats
from autog.effects import intervals
from autog.effects.workers import Progress, Workers
from autog.errors import ConfigError
from autog.fitting.doubts import fit_doubts
from autog.fitting.estimate import ModelFit
from autog.model.parameters import Coefficients, reported_covariance, to_natural, to_reported
from autog.model.settings import check_choice
from autog.model.structure import Field

if TYPE_CHECKING:
    from autog.api.model import NetworkModel
    from autog.checks.verdicts import Check
    from autog.effects.analysis import Analysis


class Fit(Display):
    """Made by `NetworkModel.fit`. `warnings` holds the doubts that fitting raised."""

    def __init__(self, model: "NetworkModel", fit: ModelFit, doubts: Iterable[str] = ()) -> None:
        self.model, self._fit = model, fit
        self.warnings = announce([*doubts, *fit_doubts(model._model, model._values, fit)])

    @property
    def method(self) -> str:
        return self._fit.method

    @property
    def params(self) -> dict[str, dict[str, float]]:
        """The estimates, in the form that `NetworkModel.effects` and `simulate` take."""
        params: dict[str, dict[str, float]] = {}
        for row in self.coefficients().itertuples():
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
        announce(self._bootstrap_doubts())
        draws = bootstrap(model, self.model._values, self._fit, replicates, seed)
        return self._draw_table(draws).set_axis(list(replicates))

    def analyze(
        self,
        allocation: Any = 0.5,
        *,
        reference: Any = 0.0,
        covariate_source: str = "model",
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
            covariate_source: "model" draws covariates from their model; "observed" holds them.
            population: whom to average over: "connected", "all", or a 0/1 column.
            eligible: a 0/1 column of who can be treated.
            subgroups: columns within whose levels effects are also given.
            scales: "risk_ratio" and "odds_ratio" add rows to the differences.
            draws: how many to resample, or the table that `resample` or `bootstrap` gave.
            tolerance: the Monte Carlo error to reach; in standard deviations unless binary.
            threads: by default every core. It does not change the result.
            progress: called with the tasks done and the tasks known.
        """
        from autog.effects.draws import resample
        from autog.effects.gcompute import g_compute
        from autog.effects.positivity import positivity_doubts
        from autog.effects.question import OPTIONS

        model, values = self.model._model, self.model._values
        options = reference, covariate_source, population, eligible, subgroups, scales
        question = self.model._ask(allocation, dict(zip(OPTIONS, options, strict=True)))
        if isinstance(draws, pd.DataFrame):
            natural = self._natural_draws(draws.to_numpy(float), list(draws.columns))
        else:  # Through the reported scale, so that a stored table gives the very same numbers.
            natural = self._natural_draws(
                *self._reported_draws(resample(model, self._fit, draws, seed))
            )
        workers = Workers(threads, progress)
        analysis = g_compute(
            model, values, question, self._fit.coefficients, natural, tolerance, seed, workers
        )
        doubts = positivity_doubts(model, values, self.model._sample.units, question, seed)
        return replace(analysis, warnings=announce([*analysis.warnings, *doubts]))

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
        check_choice("interval", interval, (*intervals.INTERVALS, "bootstrap"))
        kind = "quantile" if interval == "bootstrap" else interval
        intervals.check(kind, level)
        if interval == "bootstrap" and not isinstance(draws, pd.DataFrame):
            draws = self.bootstrap(draws, seed)
        doubts = self._bootstrap_doubts() if interval == "bootstrap" else []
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
        return self.model._unit_effects(self._fit.coefficients, policy, tolerance, seed, **options)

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

    def _bootstrap_doubts(self) -> list[str]:
        doubt = "The parametric bootstrap simulates from the model, so it ignores clusters."
        return [] if self.model._model.clusters is None else [doubt]

    def _fields(self) -> list[Field]:
        model = self.model._model
        in_order = model.outcome, model.covariates, model.treatment
        return [field for field in in_order if field.role in self._fit.fields and field.variables]

    def _drawn_fields(self) -> tuple[Field, Field]:
        return self.model._model.outcome, self.model._model.covariates

    def _reported_draws(self, draws: Coefficients) -> tuple[Floats, list[str]]:
        fields = self._drawn_fields()
        labels = [parameter.label for field in fields for parameter in field.parameters]
        return np.hstack([to_reported(field, draws[field.role]) for field in fields]), labels

    def _draw_table(self, draws: Coefficients) -> pd.DataFrame:
        reported, labels = self._reported_draws(draws)
        return pd.DataFrame(reported, columns=labels)

    def _natural_draws(self, reported: Floats, labels: list[str]) -> dict[str, Floats]:
        fields = self._drawn_fields()
        if labels != [parameter.label for field in fields for parameter in field.parameters]:
            raise ConfigError("draws must be a number, or this fit's resample() or bootstrap().")
        parts = np.split(reported, [len(fields[0].parameters)], axis=1)
        return {f.role: to_natural(f, part) for f, part in zip(fields, parts, strict=True)}
