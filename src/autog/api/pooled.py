"""Fits to each completed data set, and their tables pooled by Rubin's rules."""

import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import pandas as pd

from autog.api.display import Display
from autog.api.fit import Fit
from autog.api.model import NetworkModel
from autog.api.notices import warn
from autog.effects.analysis import Analysis
from autog.effects.draws import check_draw_count
from autog.effects.workers import Progress
from autog.errors import AutogWarning, ConfigError
from autog.inference import intervals
from autog.inference.pooling import pool_tables
from autog.model.structure import VARIANCE
from autog.seeds import derive

if TYPE_CHECKING:
    from autog.api.imputation import ImputedModel

Result = TypeVar("Result")

IMPUTATION = "imputation"  # the column of a table of draws that says whose they are
_FEWEST_DRAWS = 15  # for each imputation; with the estimate, they fill the sampler's lanes
_FIGURE = re.compile(r"(?<![\w.])-?\d[\d.,]*(e-?\d+)?")
_TOTALED = (
    "draws",
    "failed_draws",
    "improper_draws",
    "lagging_draws",
    "replicates",
    "draw_replicates",
)


class PooledFit(Display):
    """Made by `ImputedModel.fit`. Its tables add the columns `df` and `missing_information`."""

    def __init__(self, model: "ImputedModel", make: Callable[[NetworkModel, int], Fit]) -> None:
        self.model = model
        # Only the estimates are kept, so that one completed data set is in memory at a time.
        self._estimates = []
        with _quietly():
            for number in range(len(model)):
                fit = make(model._model(number), number)
                self._estimates.append((fit._fit, fit.warnings))
        # A model that one data set could not give has no pooled estimates.
        unfitted = {role: why for fit, _ in self._estimates for role, why in fit.unfitted.items()}
        self._estimates = [(fit.without(unfitted), doubts) for fit, doubts in self._estimates]
        self._description = fit._with(self._estimates[-1][0]).describe()
        self.warnings = warn(_once_each([doubts for _, doubts in self._estimates]))

    @classmethod
    def load(cls, model: "ImputedModel", path: str | PathLike[str]) -> "PooledFit":
        return cls(model, lambda completed, number: completed.load_fit(_file(path, number)))

    @property
    def method(self) -> str:
        return str(self._description["method"])

    def describe(self) -> dict[str, Any]:
        """How each data set was fitted, as plain data."""
        return dict(self._description)

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Pooled estimates with t intervals."""
        table = pool_tables(self._each(lambda fit, _: fit.coefficients(level)), level)
        table.loc[table["term"].eq(VARIANCE) & (table["ci_low"] < 0), "ci_low"] = 0
        return self._with_warnings(table, ())

    def resample(self, draws: int = 1000, seed: int = 1) -> pd.DataFrame:
        """Parameter draws, shared out evenly among the imputations."""
        check_draw_count(draws)
        if draws == 0:
            raise ConfigError(
                "Rubin's rules need each imputation's variance, so draws cannot be 0."
            )
        each = max(_FEWEST_DRAWS, math.ceil(draws / len(self.model)))
        tables = self._each(
            lambda fit, k: fit.resample(each, derive(seed, IMPUTATION, k)).assign(**{IMPUTATION: k})
        )
        return pd.concat(tables, ignore_index=True)

    def analyze(
        self,
        allocation: Any = 0.5,
        *,
        draws: int | pd.DataFrame = 1000,
        seed: int = 1,
        progress: Progress | None = None,
        **options: Any,
    ) -> "PooledAnalysis":
        """G-compute in each completed data set. The options are those of `Fit.analyze`."""
        table = draws if isinstance(draws, pd.DataFrame) else self.resample(draws, seed)
        if set(table.get(IMPUTATION, ())) != set(range(len(self.model))):
            raise ConfigError("draws must be a number, or this fit's resample().")

        def analyze_one(fit: Fit, number: int) -> Analysis:
            # One seed for all, so that simulation noise does not pass for missing information.
            own = table[table[IMPUTATION] == number].drop(columns=IMPUTATION)
            analysis = fit.analyze(allocation, draws=own, seed=seed, **options)
            if progress is not None:
                progress(number + 1, len(self.model))
            return analysis

        analyses = self._each(analyze_one)
        doubts = warn(_once_each([one.warnings for one in analyses]))
        # Pooling reads each error from an interval's end, which must then not stop at a risk of 1.
        whole = [replace(one, _clips_ends=False) for one in analyses]
        return PooledAnalysis(doubts, _combined([one.diagnostics for one in analyses]), whole)

    def effects(
        self, allocation: Any = 0.5, *, interval: str = "wald", level: float = 0.95, **options: Any
    ) -> pd.DataFrame:
        """The pooled table of effects. The other options are those of `analyze`."""
        _check_interval(interval, level)
        analysis = self.analyze(allocation, **options)
        return self._with_warnings(analysis.table(interval, level), analysis.warnings)

    def bootstrap(self, *_: Any, **__: Any) -> NoReturn:
        raise ConfigError(
            "The parametric bootstrap simulates complete data, so it would leave out the "
            "uncertainty of imputing. Use the intervals from Rubin's rules."
        )

    def unit_effects(self, *_: Any, **__: Any) -> NoReturn:
        raise ConfigError(
            "Unit-level effects are not pooled over imputations. Compute them for a model of "
            "complete data."
        )

    def check(self, *_: Any, **__: Any) -> NoReturn:
        raise ConfigError(
            "Checks need complete data: imputed values come from the model, so they would flatter "
            "it. Check a fit to the people who miss nothing."
        )

    checks = check

    def save(self, path: str | PathLike[str]) -> None:
        """Store the fits in the folder `path`, for `ImputedModel.load_fit`."""
        Path(path).mkdir(exist_ok=True)
        self._each(lambda fit, number: fit.save(_file(path, number)))

    @property
    def _with_covariate_model(self) -> "PooledFit":
        fits = self._each(lambda fit, _: fit._with_covariate_model._fit)
        with _quietly():
            return PooledFit(
                self.model, lambda model, k: Fit(model, fits[k], self._estimates[k][1])
            )

    def _each(self, action: Callable[[Fit, int], Result]) -> list[Result]:
        with _quietly():
            return [
                action(Fit(self.model._model(number), *estimate), number)
                for number, estimate in enumerate(self._estimates)
            ]

    def _with_warnings(self, table: pd.DataFrame, doubts: Iterable[str]) -> pd.DataFrame:
        table.attrs["warnings"] = [*self.model.warnings, *self.warnings, *doubts]
        return table


@dataclass(frozen=True)
class PooledAnalysis:
    """Like `Analysis`. Counts in `diagnostics` are totals, and the rest are the worst case."""

    warnings: tuple[str, ...]
    diagnostics: Mapping[str, Any]
    _analyses: list[Analysis] = field(repr=False)

    def table(self, interval: str = "wald", level: float = 0.95) -> pd.DataFrame:
        """The effects, with t intervals."""
        _check_interval(interval, level)
        tables = [_with_limits(one.table("wald", level), one._limits()) for one in self._analyses]
        # An imputed treatment can give a direct effect to one data set and not to another.
        shared = set.intersection(*(set(table["estimand"]) for table in tables))
        tables = [t[t["estimand"].isin(shared)].reset_index(drop=True) for t in tables]
        return self._pool(tables, level)

    def comparisons(self, level: float = 0.95) -> pd.DataFrame:
        """The difference in `mean` between every two policies, with a t interval."""
        tables = [_with_limits(one.comparisons(level), one._limits(True)) for one in self._analyses]
        return self._pool(tables, level)

    def _pool(self, tables: list[pd.DataFrame], level: float) -> pd.DataFrame:
        table = pool_tables(tables, level)
        least, most = table.pop("least"), table.pop("most")
        table[["ci_low", "ci_high"]] = table[["ci_low", "ci_high"]].clip(least, most, axis=0)
        table.attrs.update(warnings=list(self.warnings), diagnostics=dict(self.diagnostics))
        return table


def _with_limits(table: pd.DataFrame, limits: tuple[Any, Any]) -> pd.DataFrame:
    return table.assign(least=limits[0], most=limits[1])


def _check_interval(interval: str, level: float) -> None:
    if interval != "wald":
        raise ConfigError(
            f"With imputation, interval cannot be {interval!r}: Rubin's rules give a Wald interval "
            "with t quantiles. Leave interval out, or set it to 'wald'."
        )
    intervals.check(interval, level)


def _quietly() -> warnings.catch_warnings:
    return warnings.catch_warnings(action="ignore", category=AutogWarning)


def _once_each(doubts: list[tuple[str, ...]]) -> Iterator[str]:
    """From each data set's doubts. Of those that differ only in figures, the first stands."""
    versions: dict[str, dict[int, list[str]]] = {}
    for number, own in enumerate(doubts):
        for doubt in own:
            versions.setdefault(_FIGURE.sub("", doubt), {}).setdefault(number, []).append(doubt)
    for by_data_set in versions.values():
        for doubt in next(iter(by_data_set.values())):
            if all(doubt in own for own in doubts):
                yield doubt
            else:
                yield (
                    f"{doubt} (Seen in {len(by_data_set)} of {len(doubts)} imputed data sets; any "
                    "figures are from the first of those.)"
                )


def _combined(diagnostics: list[Mapping[str, Any]]) -> dict[str, Any]:
    rules: dict[str, Callable[..., Any]] = {"settled": all} | dict.fromkeys(_TOTALED, sum)
    return {key: rules.get(key, max)(one[key] for one in diagnostics) for key in diagnostics[0]}


def _file(folder: str | PathLike[str], number: int) -> Path:
    return Path(folder) / f"{number}.json"
