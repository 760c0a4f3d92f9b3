"""`NetworkModel`: data on one network, with the auto-model to fit to them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autog import ids
from autog.api.notices import warn
from autog.api.sample import TieWeights, join, locate, tie_table
from autog.arrays import Mask
from autog.errors import ConfigError, DataError
from autog.fitting.auxiliary import with_auxiliary_models
from autog.fitting.caveats import model_warnings
from autog.fitting.estimate import GAUSSIAN_LEVEL_SPREAD, LEVEL_SPREAD, METHODS, fit_model
from autog.model.build import build_model
from autog.model.parameters import Coefficients, Params, read_params
from autog.model.settings import Settings, check_choice, names
from autog.model.structure import AutoModel
from autog.model.variables import Poisson, Values, complete_column, numeric_column
from autog.network.stable import addable, find_stable_set, ties_within
from autog.screening.derived import derived_warnings
from autog.screening.outcome_codes import outcome_warnings
from autog.seeds import stream

if TYPE_CHECKING:
    from autog.api.fit import Fit
    from autog.effects.query import EffectQuery

_REOPENING = ContextVar("reopening", default=False)


@contextmanager
def reopening() -> Iterator[None]:
    """Stored results must open, so within this block a miscoded column only draws a warning."""
    token = _REOPENING.set(True)
    try:
        yield
    finally:
        _REOPENING.reset(token)


class NetworkModel:
    """An auto-model of covariates, a binary treatment and an outcome on one network.

    Args:
        units: one row for each unit, with no missing value in a used column.
        ties: a DataFrame whose first two columns are ids, or a networkx graph whose nodes are ids.
        id, treatment, outcome, covariates: columns of `units`.
        neighbor_weights: "mean", "sum" or "symmetric", for the neighbors' treatment and covariates;
            or a mapping to those from "treatment", "covariates" or a column's name.
        dependence_weights: the same, for a variable's dependence on itself.
        isolates: "exclude" or "include" the units without a tie.
        adjust_for_degree: add `degree()` and the weights' row sums to each equation.
        families: "binary", "categorical", "gaussian", "poisson" or a `Poisson`, by column.
        terms: extra terms of the outcome's equation, such as "a:x" or "spline(age)".
        drop_terms: terms to leave out, such as "neighbors(x)", or "x ~ neighbors(x)" for x's own.
        cross_terms: "none", "symmetric" or "free": a covariate on the neighbors' other covariates.
        tie_weights, tie_types: columns of `ties`. False for tie_weights says that none is wanted.
        treatment_model: fit the treatment's auto-model too. Effects do not need it.
        context: columns held as observed, with no neighbor term or model of their own.
        clusters: a column by which covariances are made cluster-robust.
        at_risk: a 0/1 column of whose outcome is modeled and averaged. The others keep theirs.
        direction: the neighbors whose treatment and covariates count: "either", "named" (the
            second id of a unit's rows) or "named_by".
        named_total: a column of how many people each unit named, surveyed or not.
        nomination_cap: the most that the questionnaire let a unit name.
    """

    def __init__(
        self,
        units: pd.DataFrame,
        ties: Any,
        *,
        treatment: str,
        outcome: str,
        id: str = "id",
        covariates: Sequence[str] = (),
        neighbor_weights: str | Mapping[str, str] = "mean",
        dependence_weights: str = "symmetric",
        isolates: str = "exclude",
        adjust_for_degree: bool = True,
        families: Mapping[str, str | Poisson] | None = None,
        terms: Sequence[str] = (),
        drop_terms: Sequence[str] = (),
        cross_terms: str = "none",
        tie_weights: TieWeights = None,
        tie_types: str | None = None,
        treatment_model: bool = False,
        context: Sequence[str] = (),
        clusters: str | None = None,
        at_risk: str | None = None,
        direction: str = "either",
        named_total: str | None = None,
        nomination_cap: int | None = None,
    ) -> None:
        if not isinstance(families or {}, Mapping):
            raise ConfigError("families must be a dict such as {'y': 'poisson'}.")
        self._settings = settings = Settings(
            treatment=treatment,
            outcome=outcome,
            covariates=names("covariates", covariates),
            neighbor_weights=neighbor_weights,
            dependence_weights=dependence_weights,
            isolates=isolates,
            adjust_for_degree=adjust_for_degree,
            families=dict(families or {}),
            terms=names("terms", terms),
            drop_terms=names("drop_terms", drop_terms),
            cross_terms=cross_terms,
            treatment_model=treatment_model,
            context=names("context", context),
            clusters=clusters,
            at_risk=at_risk,
            direction=direction,
            named_total=named_total,
            nomination_cap=nomination_cap,
        )
        if id in (*settings.modeled, *settings.context):
            raise ConfigError(f"{id!r} is the id, so it cannot also be a variable. Remove it.")
        if direction != "either" and hasattr(ties, "is_directed") and not ties.is_directed():
            raise ConfigError("An undirected graph does not say who named whom. Use a DiGraph.")
        self._id, self._tie_columns = id, {"tie_weights": tie_weights, "tie_types": tie_types}
        self._everyone = join(units, ties, id, tie_weights, tie_types)
        tied = self._everyone.network.degree > 0
        if not tied.any():
            raise DataError("The ties join no two units, so there is no network to analyze.")
        self._sample = self._everyone.among(tied) if isolates == "exclude" else self._everyone
        self._model, self._values = build_model(settings, self._sample.network, self._sample.units)
        self.warnings = warn(
            [
                *self._everyone.warnings,
                *self._coding_warnings(),
                *model_warnings(self._model),
                *self._numeric_levels(),
            ]
        )

    def __repr__(self) -> str:
        network, settings = self._model.network, self._settings
        return (
            f"<NetworkModel of {settings.outcome} on {settings.treatment}: "
            f"{network.size:,} units, {network.tie_count:,} ties>"
        )

    def describe(self) -> dict[str, Any]:
        """The variables, their families, the counts and the settings, as plain data."""
        settings = {**asdict(self._settings), **self._tie_columns}
        del settings["families"]
        settings = {k: list(v) if isinstance(v, tuple) else v for k, v in settings.items()}
        variables = [variable for field in self._model.fields for variable in field.variables]
        levels = [parameter.context for parameter in self._model.outcome.parameters]
        gaussian = self._model.outcome_variable.family.name == "gaussian"
        return {
            **{role: settings.pop(role) for role in ("treatment", "outcome", "covariates")},
            "units": self._model.network.size,
            "ties": self._model.network.tie_count,
            "isolates": int((self._everyone.network.degree == 0).sum()),
            "at_risk": int(self._model.outcome.modeled.sum()),
            "clusters": None
            if self._model.clusters is None
            else int(self._model.clusters.max()) + 1,
            "context_levels": {
                n: levels.count(n) + 1 if n in levels else None for n in self._settings.context
            },
            "level_spread": GAUSSIAN_LEVEL_SPREAD if gaussian else LEVEL_SPREAD,
            "share_at_nomination_cap": self._share_at_nomination_cap(),
            "settings": settings,
            "families": {variable.name: variable.describe() for variable in variables},
        }

    def stable_set(self, seed: int = 1) -> list[Any]:
        """The ids that a coding fit with this seed uses."""
        return list(self._sample.units[self._id][find_stable_set(self._model.network, seed)])

    def fit(
        self,
        method: str = "pseudolikelihood",
        *,
        seed: int = 1,
        stable_set: Iterable[Any] | None = None,
        penalty: str | None = None,
    ) -> "Fit":
        """Fit by "pseudolikelihood" or "coding", with penalty="firth" if the data separate."""
        from autog.api.fit import Fit

        check_choice("method", method, METHODS)
        check_choice("penalty", penalty, (None, "firth"))
        if stable_set is not None and method != "coding":
            raise ConfigError("Only method='coding' uses a stable set. Remove one of the two.")
        for name in self._settings.modeled:
            complete_column(self._sample.units, name)
        members: Mask | None = None
        doubts: list[str] = []
        if stable_set is not None:
            members, doubts = self._checked_stable_set(stable_set)
        elif method == "coding":
            members = find_stable_set(self._model.network, seed)
        fit = fit_model(self._model, self._values, members, penalty == "firth")
        return Fit(self, with_auxiliary_models(self._model, self._values, fit), doubts)

    def load_fit(self, path: str | PathLike[str]) -> "Fit":
        """A fit that `Fit.save` stored, for these same data and settings."""
        from autog.api.fit import Fit
        from autog.api.stored import read_fit

        return Fit(self, *read_fit(path, self._model, self._values))

    def effects(
        self,
        params: Params,
        allocation: Any = 0.5,
        *,
        tolerance: float = 5e-4,
        seed: int = 1,
        threads: int | None = None,
        **question: Any,
    ) -> pd.DataFrame:
        """The effects at known parameters. The other arguments are those of `Fit.analyze`."""
        from autog.effects.gcompute import g_compute
        from autog.effects.workers import Workers

        asked, known = self._ask(allocation, question), read_params(self._model, params)
        analysis = g_compute(
            self._model, self._values, asked, known, None, tolerance, seed, Workers(threads)
        )
        return self._with_warnings(analysis.table(), warn(analysis.warnings))

    def unit_effects(self, params: Params, policy: Any, **options: Any) -> pd.DataFrame:
        """Each unit's effects at known parameters. The options are those of `Fit.unit_effects`."""
        return self._unit_effects(read_params(self._model, params), policy, **options)

    def simulate(self, params: Params, seed: int = 1) -> pd.DataFrame:
        """The units table with covariates, treatment and outcome drawn anew, isolates included."""
        from autog.sampling.simulate import Simulator

        model, values = self._with_isolates
        simulator = Simulator(model, read_params(model, params), values, seed)
        warn(doubt for role, one in simulator.burn_in.items() for doubt in one.doubts(role))
        drawn = simulator.draw(stream(seed, "simulate"))
        variables = [variable for field in model.fields for variable in field.variables]
        table = self._everyone.units.copy()
        for variable in variables:
            table[variable.name] = variable.decode(drawn)
        return table.iloc[np.argsort(self._everyone.rows)]

    @cached_property
    def _with_isolates(self) -> tuple[AutoModel, Values]:
        if self._sample is self._everyone:
            return self._model, self._values
        everyone = self._everyone
        return build_model(
            self._settings, everyone.network, everyone.units, shape_from=self._sample.units
        )

    def _ask(self, allocation: Any, options: Mapping[str, Any]) -> "EffectQuery":
        from autog.effects.query import OPTIONS, ask

        for option in options:
            check_choice("An argument", option, OPTIONS)
        if options.get("population") == "all" and self._sample is not self._everyone:
            raise ConfigError("To average over isolates too, set isolates to 'include'.")
        return ask(self._model, self._sample.units, allocation, **options)

    def _unit_effects(
        self,
        coefficients: Coefficients,
        policy: Any,
        tolerance: float = 0.01,
        seed: int = 1,
        threads: int | None = None,
        **question: Any,
    ) -> pd.DataFrame:
        from autog.effects.units import UNIT_ESTIMANDS, unit_effects
        from autog.effects.workers import Workers

        asked = self._ask([policy], question)
        estimates, errors, doubts = unit_effects(
            self._model, self._values, asked, coefficients, tolerance, seed, Workers(threads)
        )
        columns = {"id": self._sample.units[self._id].to_numpy()}
        columns |= dict(zip(UNIT_ESTIMANDS, estimates, strict=True))
        columns |= {f"{name}_mc_error": e for name, e in zip(UNIT_ESTIMANDS, errors, strict=True)}
        table = pd.DataFrame(columns)[self._model.outcome.modeled].reset_index(drop=True)
        return self._with_warnings(table, warn(doubts))

    def _with_warnings(self, table: pd.DataFrame, doubts: Iterable[str]) -> pd.DataFrame:
        table.attrs["warnings"] = list(dict.fromkeys([*self.warnings, *doubts]))
        return table

    def _checked_stable_set(self, given: Iterable[Any]) -> tuple[Mask, list[str]]:
        everyone = self._everyone
        members = np.zeros(everyone.network.size, bool)
        members[locate(list(given), everyone.ids, "The members of the stable set")] = True
        if (inside := np.flatnonzero(ties_within(everyone.network, members))).size:
            ends = everyone.network.rows[inside[0]], everyone.network.indices[inside[0]]
            raise DataError(
                f"The stable set is not independent: {len(inside) // 2} ties join two members, "
                f"such as {' and '.join(everyone.ids.iloc[list(ends)])}. Remove one end of each."
            )
        if self._sample is not everyone:
            members = members[everyone.network.degree > 0]
        spare = int(addable(self._model.network, members).sum())
        note = f"The stable set is not maximal: {spare} more units are tied to none of its members."
        return members, [note] if spare else []

    def _observed(self) -> pd.DataFrame:
        """The model's units with the values that the user gave."""
        return self._sample.units

    def _coding_warnings(self) -> Iterator[str]:
        """Doubts about what the columns hold. Raises DataError where the effects would be wrong."""
        settings, units = self._settings, self._observed()
        try:
            if settings.outcome in units and settings.families.get(settings.outcome) is None:
                yield from outcome_warnings(settings.outcome, units[settings.outcome])
            if settings.treatment in units:
                treated = np.where(
                    units[settings.treatment].isna(), np.nan, self._values[settings.treatment]
                )
                yield from derived_warnings(settings, self._model.network, units, treated)
        except DataError as refusal:
            if not _REOPENING.get():
                raise
            yield str(refusal)

    def _numeric_levels(self) -> Iterator[str]:
        for name in self._settings.context:
            column = self._sample.units[name]
            levels = sum(p.context == name for p in self._model.outcome.parameters) + 1
            if levels > 10 and name not in self._settings.families and column.dtype.kind in "iuf":
                yield (
                    f"The context {name!r} holds whole numbers, and was taken as {levels} levels. "
                    "Declare it in families: 'categorical' for codes, 'gaussian' for a "
                    "measurement."
                )

    def _share_at_nomination_cap(self) -> float | None:
        cap, network = self._settings.nomination_cap, self._model.network
        if cap is None:
            return None
        named = network.row_sums(network.named)
        if self._settings.named_total is not None:
            named = numeric_column(self._sample.units, self._settings.named_total)
        return float((named >= cap).mean())


def stable_set(ties: Any, seed: int = 1) -> list[Any]:
    """The ids of a large maximal set of units, no two of which are tied."""
    table, nodes = tie_table(ties)
    everyone = pd.concat(
        [part.astype(object) for part in (nodes, table.iloc[:, 0], table.iloc[:, 1])]
    )
    units = pd.DataFrame({"id": everyone[~ids.as_text(everyone).duplicated().to_numpy()].dropna()})
    sample = join(units, table, "id", tie_weights=False)
    warn(sample.warnings)
    return list(sample.units["id"][find_stable_set(sample.network, seed)])
