"""`impute`: a model of data with missing values, as several completed data sets."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from autog.api.model import NetworkModel
from autog.api.notices import warn
from autog.api.pooled import PooledFit
from autog.api.sample import join
from autog.effects.workers import Progress
from autog.errors import ConfigError, DataError
from autog.imputation.augmentation import (
    Imputed,
    check_imputation_count,
    draw_imputations,
    missing_columns,
)
from autog.imputation.sweeps import Missing
from autog.model.settings import check_choice, names
from autog.seeds import stream


def impute(
    units: pd.DataFrame,
    ties: Any,
    *,
    imputations: int = 20,
    seed: int = 1,
    penalty: str | None = None,
    progress: Progress | None = None,
    **model: Any,
) -> "ImputedModel":
    """Impute missing outcomes, treatments and covariates from the auto-models, keeping every tie.

    Values must be missing at random. The other arguments are those of `NetworkModel`.

    Args:
        imputations: how many completed data sets to make.
        penalty: "firth" if the data separate one of the models that imputation fits.
        progress: called with the imputations done and their number.
    """
    check_imputation_count(imputations)
    return Incomplete.of(units, ties, model).impute(imputations, seed, penalty, progress)


class _Filled(NetworkModel):
    """A model whose gaps hold stand-ins, which are no evidence of how a column was coded."""

    def __init__(self, missing: Missing, units: pd.DataFrame, ties: Any, **arguments: Any) -> None:
        self._missing = missing
        super().__init__(units, ties, **arguments)

    def _observed(self) -> pd.DataFrame:
        units = self._sample.units
        return units.assign(**{n: units[n].mask(gaps) for n, gaps in self._missing.items()})


@dataclass(frozen=True)
class Incomplete:
    """`start` has observed values copied into the gaps, which sets its levels, knots and caps."""

    start: NetworkModel
    missing: Missing

    @classmethod
    def of(cls, units: pd.DataFrame, ties: Any, arguments: Mapping[str, Any]) -> "Incomplete":
        sample = join(units, ties, arguments.get("id", "id"), tie_weights=False)
        if arguments.get("isolates", "exclude") == "exclude":
            sample = sample.among(sample.network.degree > 0)
        variables = [arguments.get("outcome"), arguments.get("treatment")]
        variables += names("covariates", arguments.get("covariates"))
        filled, missing = units.copy(), {}
        for name in sample.units.columns.intersection(variables).sort_values():
            gaps = sample.units[name].isna().to_numpy()
            if not gaps.any():
                continue
            if gaps.all():
                raise DataError(
                    f"Column {name!r} is missing for every unit. Check it, or remove it."
                )
            donors = np.arange(len(units))
            donors[sample.rows[gaps]] = stream(0, name).choice(sample.rows[~gaps], gaps.sum())
            filled[name], missing[name] = units[name].array.take(donors), gaps
        incomplete = cls(_Filled(missing, filled.infer_objects(), ties, **arguments), missing)
        incomplete._check_can_be_imputed()
        return incomplete

    def impute(
        self, count: int, seed: int, penalty: str | None, progress: Progress | None = None
    ) -> "ImputedModel":
        check_choice("penalty", penalty, (None, "firth"))
        if not self.missing:
            raise DataError(
                "No outcome, treatment or covariate is missing among the units of the model, so "
                "there is nothing to impute. Analyze the data as they are, or declare the codes "
                "that stand for a missing value."
            )
        model, values = self.start._model, self.start._values
        firth = penalty == "firth"
        imputed = draw_imputations(model, values, self.missing, count, seed, firth, progress)
        return ImputedModel(self, imputed, penalty)

    def _check_can_be_imputed(self) -> None:
        model, settings = self.start._model, self.start._settings
        for name in settings.modeled:
            if name not in self.start._sample.units:
                raise DataError(f"The units have no column {name!r}, so it cannot be imputed.")
        fixed = {
            "at_risk": settings.at_risk,
            "named_total": settings.named_total,
            "the exposure": model.outcome_variable.exposure,
        }
        for role, column in fixed.items():
            if column in self.missing:
                raise ConfigError(
                    f"{column!r} has missing values and is also {role}, which cannot be imputed. "
                    "Drop the units that miss it."
                )
        gaps = self.missing.get(settings.outcome, False)
        if held := int((gaps & ~model.outcome.modeled).sum()):
            raise DataError(
                f"{held} units that are not at risk miss {settings.outcome!r}. Their outcomes have "
                "no model to impute from. Fill them in, or drop those units."
            )
        if settings.clusters not in (None, *settings.context):
            raise ConfigError(
                f"Imputation would ignore what the clusters {settings.clusters!r} share, and the "
                "intervals would be too narrow. Name them as context too, or do not impute."
            )


class ImputedModel:
    """Made by `impute`. `warnings` holds the doubts that the model and the imputation raised."""

    def __init__(self, data: Incomplete, imputed: Imputed, penalty: str | None) -> None:
        self._data, self._imputed, self._penalty = data, imputed, penalty
        self.warnings = (*data.start.warnings, *warn(imputed.warnings))

    def __len__(self) -> int:
        return len(next(iter(self._imputed.draws.values())))

    def __repr__(self) -> str:
        return f"<{len(self)} imputations of {', '.join(self._data.missing)}: {self._data.start!r}>"

    def describe(self) -> dict[str, Any]:
        """What `NetworkModel.describe` gives, and under "imputation" what was imputed and how."""
        missing = self._data.missing
        imputation = {
            "imputations": len(self),
            "missing": {
                name: int(missing[name].sum())
                for name in self._data.start._settings.modeled
                if name in missing
            },
            "incomplete_units": int(np.any(list(missing.values()), axis=0).sum()),
            "burn_in": self._imputed.burn_in,
            "spacing": self._imputed.spacing,
        }
        return self._data.start.describe() | {"imputation": imputation}

    def stable_set(self, seed: int = 1) -> list[Any]:
        """The ids that a coding fit with this seed uses."""
        return self._data.start.stable_set(seed)

    def completed(self, number: int) -> pd.DataFrame:
        """The model's units in one completed data set, numbered from 0."""
        if number not in range(len(self)):
            raise ConfigError(f"The imputations are numbered 0 to {len(self) - 1}, not {number!r}.")
        sample = self._model(number)._sample
        return sample.units.iloc[np.argsort(sample.rows)]

    def fit(
        self,
        method: str = "pseudolikelihood",
        *,
        seed: int = 1,
        stable_set: Iterable[Any] | None = None,
        penalty: str | None = None,
    ) -> PooledFit:
        """Fit each completed data set, as `NetworkModel.fit` does, all on one stable set.

        A penalty that the imputation used applies here too.
        """
        if method == "coding" and stable_set is None:
            stable_set = self.stable_set(seed)
        members = None if stable_set is None else list(stable_set)
        penalty = penalty or self._penalty
        return PooledFit(
            self, lambda model, _: model.fit(method, seed=seed, stable_set=members, penalty=penalty)
        )

    def load_fit(self, path: str | PathLike[str]) -> PooledFit:
        """A fit that `PooledFit.save` stored, for these same imputations."""
        return PooledFit.load(self, path)

    def _model(self, number: int) -> NetworkModel:
        """One completed data set. All share one structure, so their coefficients can be pooled."""
        start, missing = self._data.start, self._data.missing
        model = copy.copy(start)
        model._values = dict(start._values)
        for name, gaps in missing_columns(start._model, missing).items():
            model._values[name] = start._values[name].copy()
            model._values[name][gaps] = self._imputed.draws[name][number]
        variables = (v for field in start._model.fields for v in field.variables)
        units = start._sample.units.copy(deep=False)
        for variable in variables:
            if variable.name in missing:
                column = variable.decode(model._values)
                if isinstance(column, pd.Categorical):  # Levels that were numbers stay numbers.
                    column = column.astype(units[variable.name].dtype)
                units[variable.name] = column
        model._sample = replace(start._sample, units=units)
        if start._sample is start._everyone:
            model._everyone = model._sample
        return model
