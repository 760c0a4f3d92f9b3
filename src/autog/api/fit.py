"""`Fit`: a fitted auto-model, and the effects that follow from it."""

import inspect
import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import repeat
from os import PathLike
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from autog.api.allocation import BestAllocation
from autog.api.display import Display
from autog.api.prepared import PreparedData
from autog.caveats import Caveat, merged, warn
from autog.checks import registry
from autog.checks.checked_fit import CheckedFit
from autog.checks.running import own_options, run_check
from autog.checks.verdicts import FAIL, Check
from autog.descriptions import FitDescription, ModelDescription
from autog.effects.covariate_gap import mismatch_warnings
from autog.effects.draws import bootstrap, draw_table, read_draws, resample
from autog.effects.estimator import auto_g_computation, models_read
from autog.effects.positivity import with_observed_treatment
from autog.effects.query import EffectQuery
from autog.effects.units import unit_effects, unit_estimands
from autog.errors import ConfigError, FitError
from autog.fitting.estimate import ModelFit, with_covariate_model
from autog.inference.analysis import Analysis, pooled
from autog.inference.coefficients import coefficient_estimates
from autog.inference.curves import fitted_curves
from autog.inference.estimates import Estimates
from autog.model.parameters import Coefficients
from autog.model.readable import readable_steps
from autog.model.structure import ModelData
from autog.opinions.case import Case
from autog.opinions.panel import by_own_estimator, second_opinions
from autog.seeds import derive
from autog.specs import CheckOptions, EffectOptions, accepts, check_choice, refuse_if_imputed
from autog.specs.targeting import Targeting
from autog.storage.fits import StoredFit, write_fits
from autog.targeting.choice import Choice

_FOR_INTERVALS = ("draws", "interval", "level", "exact_draws", "progress")
QUERY_OPTIONS = [name for name in EffectOptions.model_fields if name not in _FOR_INTERVALS]
_CHECK_OPTIONS = [
    n for n in CheckOptions.model_fields if n not in ("subgroups", "scales", "interval")
]
_OPINION_OPTIONS = [*(n for n in QUERY_OPTIONS if n != "covariate_source"), "draws", "level"]
_ALLOCATION_OPTIONS = (
    "population",
    "eligible",
    "seed",
    "draws",
    "level",
    "tolerance",
    "exact_draws",
    "threads",
)
UNIT_TOLERANCE = 0.01
IMPUTATION = "imputation"  # the column of a table of draws that says whose they are
_FEWEST_DRAWS = 15  # for each imputation; with the estimate, they fill the sampler's lanes


class FittedModel(Protocol):
    """What a fit needs of the model that made it."""

    prepared: PreparedData
    warnings: tuple[Caveat, ...]

    def data_sets(self) -> Iterator[ModelData]: ...
    def describe(self) -> ModelDescription: ...


class Fit(Display):
    """Made by a model's `fit`. `warnings` holds what casts doubt on it.

    It has one set of estimates for complete data, and one for each imputed data set.
    """

    model: FittedModel

    def __init__(self, model: FittedModel, fits: Sequence[StoredFit]) -> None:
        # A model that one data set could not give has no pooled estimates.
        unfitted = {role: why for one in fits for role, why in one.fit.unfitted.items()}
        self.model, self.estimates = model, [one.fit.without(unfitted) for one in fits]
        self._own_warnings = [one.warnings for one in fits]
        self.warnings = warn(merged(self._own_warnings))

    @property
    def method(self) -> str:
        """Such as "pseudolikelihood"."""
        return self.estimates[0].method.name

    @property
    def params(self) -> dict[str, dict[str, float]]:
        """Estimates by variable and term, as `NetworkModel.effects` and `simulate` take them."""
        try:
            fit = self.for_covariates("model")
        except FitError as error:
            finding = "These parameters have none for the covariates."
            fit, _ = self, warn([Caveat("no_covariate_model", finding, "{why}", why=str(error))])
        params: dict[str, dict[str, float]] = {}
        for row in fit.coefficients().itertuples():
            params.setdefault(row.variable, {})[row.term] = float(row.estimate)
        return params

    def describe(self) -> FitDescription:
        """How the model was fitted.

        Returns:
            A dict of plain data: the method, the penalty, each model's kind of covariance, and
            what was left out.

        Example:
            >>> fit.describe()["units"]
            200
        """
        data, fit = self.model.prepared.data, self.estimates[-1]
        return {
            "method": self.method,
            "penalty": fit.method.penalty,
            "units": fit.fields["outcome"].units,
            "covariance": {f.role: one.covariance_kind for f, one in fit.in_order(data.model)},
            "omitted_terms": [
                field.parameters[k].label
                for field, one in fit.in_order(data.model)
                for k in np.flatnonzero(~one.kept)
            ],
            "unfitted": dict(fit.unfitted),
            "term_steps": readable_steps(data),
        }

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """The coefficients, with Wald intervals. They hold the neighbors' outcomes fixed.

        Returns:
            A row for each term of the outcome's equation, then of the others. After imputation it
            also has the columns `df` and `missing_information`.

        Example:
            >>> fit.coefficients()["term"].tolist()[:3]
            ['Intercept', 'a', 'neighbors(a)']
        """
        model = self.model.prepared.data.model
        estimates = Estimates.pooled([coefficient_estimates(model, fit) for fit in self.estimates])
        table = estimates.table("wald", EffectOptions.from_python({"level": level}).level)
        table = table.drop(columns=["interval", "level", "mc_error"])
        return with_warnings(table, self.model.warnings, self.warnings)

    def resample(self, draws: int = 1000, seed: int = 1) -> pd.DataFrame:
        """Draw the parameters from N(estimate, covariance), to pass as `draws`.

        Returns:
            A row for each draw. Imputations share them evenly, and a column says whose each is.

        Example:
            >>> len(fit.resample(100))
            100
        """
        model = self.model.prepared.data.model
        count = EffectOptions.from_python({"draws": draws}).draws
        if not self._is_imputed:
            return draw_table(model, resample(model, self.estimates[0], count, seed))
        refuse_if_imputed(count == 0, "draws=0")
        each, tables = self._draws_each(count), []
        for k, fit in enumerate(self.estimates):
            drawn = resample(model, fit, each, derive(seed, IMPUTATION, k))
            tables.append(draw_table(model, drawn).assign(**{IMPUTATION: k}))
        return pd.concat(tables, ignore_index=True)

    def bootstrap(self, replicates: int | Sequence[int] = 200, seed: int = 1) -> pd.DataFrame:
        """Simulate data from this fit and refit them by the same method, to pass as `draws`.

        A range of replicate numbers gives those rows of the whole, so the work can be split.

        Returns:
            A row for each refit. A failed one is a row of NaN.

        Example:
            >>> fit.bootstrap(range(2, 4)).equals(fit.bootstrap(4).loc[2:])
            True
        """
        data, fit = self._complete("bootstrap")
        data.model.spec.check_can_be_bootstrapped()
        if not isinstance(replicates, Sequence):
            replicates = range(EffectOptions.from_python({"draws": replicates}).draws)
        warn(self._bootstrap_warnings())
        draws = bootstrap(data, fit, replicates, seed)
        return draw_table(data.model, draws).set_axis(list(replicates))

    @accepts(EffectOptions, *QUERY_OPTIONS, "draws", "exact_draws", "progress")
    def analyze(self, allocation: Any = 0.5, **options: Any) -> Analysis:
        """G-compute once, for any number of tables. `allocation` is as in `effects`.

        Returns:
            An analysis, with `table`, `comparisons`, `draws`, `diagnostics` and `warnings`.

        Example:
            >>> fit.analyze([0.2, 0.6], draws=50).table("simultaneous").shape
            (10, 13)
        """
        asked, analyses = EffectOptions.from_python(options), []
        # Through a table, so that a stored one gives the very same numbers.
        table = (
            asked.draws
            if isinstance(asked.draws, pd.DataFrame)
            else self.resample(asked.draws, asked.seed)
        )
        # One seed serves every data set, so that its noise does not pass for missing information.
        each = asked.changed(progress=None) if self._is_imputed else asked
        for data, fit, draws in zip(
            self.model.data_sets(), self.estimates, self._split(table), strict=True
        ):
            query = self.model.prepared.query(allocation, asked, data)
            fit = models_read(data, fit, query)
            natural = read_draws(data.model, fit, draws, asked.seed)
            computed = auto_g_computation(data, fit, query, natural, each)
            own = each.changed(draws=len(draws), progress=None)
            analyses.append(
                by_own_estimator(Case(data, fit, query, own, computed, self._is_imputed))
            )
            if self._is_imputed and asked.progress:
                asked.progress(len(analyses), len(self.estimates))
        analysis = pooled(analyses)
        return replace(analysis, warnings=warn(analysis.warnings))

    @accepts(EffectOptions)
    def effects(self, allocation: Any = 0.5, **options: Any) -> pd.DataFrame:
        """The direct and spillover effects of a policy α, compared with a reference α′.

        With ψ(t, α) the mean outcome of a unit whose own treatment is t while the others follow α,
        and β(α) the mean when everyone follows α:

            mean       β(α)
            direct     ψ(1, α) − ψ(0, α)
            spillover  ψ(0, α) − ψ(0, α′)
            total      ψ(1, α) − ψ(0, α′)
            overall    β(α) − β(α′)

        With several arms, each has its own direct and total effect, against the first. For a dose,
        t is 1 for a unit's dose under α, and 0 for its dose under α′.

        Where some units have no neighbor who can be treated, `exposed_spillover` is the spillover
        among the others.

        A study over time has these rows for each `wave`. An event's mean is its cumulative
        incidence among those who were free of it when they entered.

        Args:
            allocation: a probability of treatment, a `Policy`, or a list of them. Several arms
                share a probability equally, and for a dose a number is a shift.

        Returns:
            A row for each policy, subgroup, scale and estimand, with its estimate, standard error,
            interval and Monte Carlo error. `attrs["warnings"]` holds what casts doubt on them.

        Example:
            >>> fit.effects(0.3, draws=50)["estimand"].tolist()
            ['mean', 'direct', 'spillover', 'total', 'overall']
        """
        asked = EffectOptions.from_python(options)
        refuse_if_imputed(self._is_imputed, asked.interval)
        interval, warnings = asked.interval, []
        if interval == "bootstrap":
            interval, warnings = "quantile", self._bootstrap_warnings()
            if not isinstance(asked.draws, pd.DataFrame):
                is_held = self.model.prepared.query(allocation, asked).observed_covariates
                fit = self.for_covariates("observed" if is_held else "model")
                options["draws"] = fit.bootstrap(asked.draws, asked.seed)
        others = {
            name: value for name, value in options.items() if name not in ("interval", "level")
        }
        analysis = self.analyze(allocation, **others)
        table = analysis.table(interval, asked.level).replace(
            {"interval": {interval: asked.interval}}
        )
        return with_warnings(table, self.model.warnings, self.warnings, warnings, analysis.warnings)

    @accepts(EffectOptions, *QUERY_OPTIONS, tolerance=UNIT_TOLERANCE)
    def unit_effects(self, policy: Any, **options: Any) -> pd.DataFrame:
        """Each unit's own β_i(α), direct effect and spillover under one policy.

        `tolerance` bounds the root mean square of their Monte Carlo errors.

        Returns:
            A row for each unit, with its id, the three estimates and their Monte Carlo errors.

        Example:
            >>> fit.unit_effects(0.5, tolerance=0.1).columns[:4].tolist()
            ['id', 'mean', 'direct', 'spillover']
        """
        (data, fit), asked = self._complete("unit_effects"), EffectOptions.from_python(options)
        data.model.spec.check_has_unit_effects()
        query = self.model.prepared.query([policy], asked)
        return unit_table(
            self.model.prepared, query, models_read(data, fit, query).coefficients, asked
        )

    @accepts(EffectOptions, *_OPINION_OPTIONS)
    def second_opinions(self, allocation: Any = 0.5, **options: Any) -> pd.DataFrame:
        """The effects by every estimator that suits these data, with covariates as observed.

        The estimators are "g-computation", "latent", "either", "simultaneous", "targeted" and
        "design-based". `allocation` is as in `effects`, and `draws` is a number.

        Returns:
            The table of `effects`, with the columns `estimator`, `moves` (whose treatment follows
            the policy) and `effective_sample_size`. In `attrs`, "summary" says what agrees, "notes"
            what each is worth or why it does not apply, and "statistics" has the exact test's
            `no_spillover_p_value` and the likelihoods' `simultaneous_lead`.

        Example:
            >>> fit.second_opinions(0.5, draws=50)["estimator"].unique().tolist()
            ['g-computation', 'latent', 'either', 'targeted']
        """
        asked = EffectOptions.from_python(options)
        if self.model.prepared.data.model.waves:
            raise ConfigError("The other estimators are for a snapshot, not for a study over time.")
        if isinstance(asked.draws, pd.DataFrame) or not asked.draws:
            raise ConfigError(
                "Each estimator makes its own draws, so draws must be a number from 2."
            )
        each, cases = asked.changed(draws=self._draws_each(asked.draws)), []
        for data, fit in zip(self.model.data_sets(), self.estimates, strict=True):
            query = with_observed_treatment(
                self.model.prepared.query(allocation, asked, data), data.treated
            )
            cases.append(Case(data, fit, query, each, is_imputed=self._is_imputed))
        found = second_opinions(cases, asked.level)
        found.effects.attrs.update(
            summary=found.summary, notes=found.notes, statistics=found.statistics
        )
        return with_warnings(
            found.effects, self.model.warnings, self.warnings, warn(found.warnings)
        )

    @accepts(EffectOptions, *_ALLOCATION_OPTIONS)
    def best_allocation(
        self, budget: float, goal: str, *, cost: str | None = None, **options: Any
    ) -> BestAllocation:
        """Whom to treat, so as to move the population's mean outcome furthest toward the goal.

        Args:
            budget: how many can be treated, or with `cost` how much can be spent.
            goal: whether a "lower" or a "higher" outcome is better.
            cost: the column with what it costs to treat each unit.

        Returns:
            Its `ids`, and what they gain: `finding`, `table`, `gains` and `by_budget`. `ranking`
            and `profile` say more of who they are.

        Example:
            >>> len(fit.best_allocation(budget=20, goal="higher").ids)
            20
        """
        (data, fit), prepared = self._complete("best_allocation"), self.model.prepared
        targeting = Targeting.from_python({"budget": budget, "goal": goal, "cost": cost})
        asked = EffectOptions.from_python(options)
        if isinstance(asked.draws, pd.DataFrame) or not asked.draws:
            raise ConfigError("Its value needs draws of its own, so draws must be a number from 2.")
        choice = Choice(data, fit.of_outcome(), prepared.query(0.0, asked), targeting, asked)
        ids = prepared.sample.units[prepared.spec.id]
        return BestAllocation(choice, ids, (*self.model.warnings, *self.warnings))

    @accepts(CheckOptions, *_CHECK_OPTIONS, and_others=True)
    def check(self, name: str, **options: Any) -> Check:
        """Run one check of this fit. It also takes its own options, such as `replicates`.

        Returns:
            Its `verdict`, `finding`, `advice` and `tables`.

        Example:
            >>> sorted(fit.check("overlap").tables)
            ['exposures', 'propensities']
        """
        check_choice("The check", name, registry.CHECKS)
        for option in options:
            check_choice("An argument", option, [*own_options(name), *_CHECK_OPTIONS])
        if name == "covariate_fit":  # Whoever asks for it by name means to draw the covariates.
            options.setdefault("covariate_source", "model")
        own = {key: options[key] for key in own_options(name) if key in options}
        return _warned_of(
            name, run_check(name, self.checked(CheckOptions.from_python(options)), **own)
        )

    @accepts(CheckOptions, *_CHECK_OPTIONS)
    def checks(self, names: str | Sequence[str] = "quick", **options: Any) -> pd.DataFrame:
        """Run the "quick" checks, "all" of them, or those listed.

        Returns:
            A row for each, with its verdict, finding and advice.

        Example:
            >>> fit.checks(["overlap"]).columns.tolist()
            ['check', 'verdict', 'finding', 'advice']
        """
        checked = self.checked(CheckOptions.from_python(options))
        if isinstance(names, str):
            if names not in ("quick", "all"):
                raise ConfigError(f"names must be 'quick', 'all' or a list, such as [{names!r}].")
            names = checked.suitable_checks if names == "all" else checked.quick_checks
        for name in names:
            check_choice("The check", name, registry.CHECKS)
        found = {name: _warned_of(name, run_check(name, checked)) for name in names}
        rows = [(name, one.verdict, one.finding, one.advice) for name, one in found.items()]
        return pd.DataFrame(rows, columns=["check", "verdict", "finding", "advice"])

    def save(self, path: str | PathLike[str]) -> None:
        """Store the fit as a JSON file without ids, or after imputation as a folder of them.

        Example:
            >>> fit.save(folder / "fit.json")
            >>> model.load_fit(folder / "fit.json").method
            'pseudolikelihood'
        """
        fits = map(StoredFit, self.estimates, self._own_warnings)
        write_fits(path, self.model.data_sets(), fits, self._is_imputed)

    def for_covariates(self, source: str) -> Self:
        """For the workflow: this fit with just the models that this `covariate_source` reads."""
        fit = copy(self)
        fit.estimates = [
            with_covariate_model(data, one) if source == "model" else one.of_outcome()
            for data, one in zip(self.model.data_sets(), self.estimates, strict=True)
        ]
        return fit

    def fitted_curves(self, level: float) -> pd.DataFrame:
        """For the workflow: each curve in the outcome's equation, at a grid of values."""
        units, pairs = (
            self.model.prepared.data.units,
            zip(self.model.data_sets(), self.estimates, strict=True),
        )
        each = [fitted_curves(data, fit.fields["outcome"], units) for data, fit in pairs]
        with np.errstate(invalid="ignore"):  # The middle of a curve has no error.
            table = Estimates.pooled(each).table("wald", level)
        return table[["variable", "value", "estimate", "ci_low", "ci_high"]].fillna(0.0)

    def checked(self, options: CheckOptions) -> CheckedFit:
        """For the workflow: what a check is given."""
        self.model.prepared.query(options.allocation, options)  # It may be refused.
        own = options.changed(draws=self._draws_each(options.draws))
        each = tuple(map(CheckedFit, self.model.data_sets(), self.estimates, repeat(own)))
        return replace(each[0], options=options, each_imputed=each if self._is_imputed else ())

    def _draws_each(self, draws: int) -> int:
        """Imputed data sets share the draws."""
        shared = max(_FEWEST_DRAWS, math.ceil(draws / len(self.estimates)))
        return shared if self._is_imputed else draws

    @property
    def _is_imputed(self) -> bool:
        return len(self.estimates) > 1

    def _complete(self, feature: str) -> tuple[ModelData, ModelFit]:
        refuse_if_imputed(self._is_imputed, feature)
        return self.model.prepared.data, self.estimates[0]

    def _split(self, draws: pd.DataFrame) -> list[pd.DataFrame]:
        """Each data set's draws."""
        if not self._is_imputed:
            return [draws]
        if set(draws.get(IMPUTATION, ())) != set(range(len(self.estimates))):
            raise ConfigError("draws must be a number, or this fit's resample().")
        return [own.drop(columns=IMPUTATION) for _, own in draws.groupby(IMPUTATION)]

    def _bootstrap_warnings(self) -> list[Caveat]:
        finding = "The parametric bootstrap simulates from the model, so it ignores clusters."
        return [Caveat("bootstrap_clusters", finding)] if self.model.prepared.spec.clusters else []


class ImputedFit(Fit):
    """Rubin's rules give Wald intervals, so those are the default. Nothing else differs."""

    effects = accepts(EffectOptions, interval="wald")(inspect.unwrap(Fit.effects))


def unit_table(
    prepared: PreparedData, query: EffectQuery, coefficients: Coefficients, options: EffectOptions
) -> pd.DataFrame:
    estimates, errors, warnings = unit_effects(prepared.data, query, coefficients, options)
    columns = {"id": prepared.sample.units[prepared.spec.id].to_numpy()}
    names = unit_estimands(query)
    columns |= dict(zip(names, estimates, strict=True))
    columns |= {f"{name}_mc_error": e for name, e in zip(names, errors, strict=True)}
    table = pd.DataFrame(columns)[prepared.data.model.outcome.modeled].reset_index(drop=True)
    unlike = mismatch_warnings(prepared.data, query, coefficients, options.seed)
    return with_warnings(table, prepared.warnings, warn([*warnings, *unlike]))


def with_warnings(table: pd.DataFrame, *warnings: Iterable[Caveat]) -> pd.DataFrame:
    table.attrs["warnings"] = list(dict.fromkeys(one for some in warnings for one in some))
    return table


def _warned_of(name: str, check: Check) -> Check:
    if check.verdict == FAIL:
        warn([Caveat("failed_check", "{finding}", name=name, finding=check.finding)])
    return check
