"""`impute`: a model of data with missing values, as several completed data sets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from autog.api.fit import ImputedFit
from autog.api.fittable import FittableModel
from autog.api.prepared import PreparedData, prepare
from autog.caveats import warn
from autog.descriptions import ModelDescription
from autog.errors import ConfigError, DataError
from autog.imputation.augmentation import Imputed, draw_imputations
from autog.imputation.gaps import missing_columns
from autog.model.structure import ModelData
from autog.specs import ImputationOptions, ModelSpec, accepts
from autog.specs.effects import Progress


class _Arguments(ImputationOptions, ModelSpec):
    """Those of `NetworkModel`, and of imputation."""


@accepts(_Arguments)
def impute(
    units: pd.DataFrame,
    ties: Any,
    *,
    seed: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> "ImputedModel":
    """Impute missing outcomes, treatments and covariates from the auto-models, keeping every tie.

    Values must be missing at random. `progress` is called with the imputations done and their
    number. A `penalty` applies to the imputation's own fits, and to later ones.

    Returns:
        A model whose `fit` pools the completed data sets by Rubin's rules.

    Example:
        >>> gaps = units.assign(y=units["y"].mask(units["id"] < 10))
        >>> imputed = impute(gaps, ties, treatment="a", outcome="y", imputations=2)
        >>> imputed.fit().effects(draws=40)["interval"].unique().tolist()
        ['rubin']
    """
    how = ImputationOptions.from_python(options)
    prepared = prepare(units, ties, ModelSpec.from_python(options), "impute")
    if not prepared.missing:
        raise DataError(
            "No outcome, treatment or covariate is missing among the units of the model, so there "
            "is nothing to impute. Analyze the data as they are, or declare the codes that stand "
            "for a missing value."
        )
    imputed = draw_imputations(prepared.data, prepared.missing, how, seed, progress)
    return ImputedModel(prepared, imputed, how.penalty)


class ImputedModel(FittableModel):
    """Made by `impute`. Its length is the number of completed data sets."""

    _fit_class = ImputedFit

    def __init__(self, prepared: PreparedData, imputed: Imputed, penalty: str | None) -> None:
        super().__init__(prepared)
        self.imputed, self._penalty = imputed, penalty
        self.warnings += warn(imputed.warnings)

    def __len__(self) -> int:
        return len(next(iter(self.imputed.draws.values())))

    def __repr__(self) -> str:
        return f"<{len(self)} imputations of {', '.join(self.prepared.missing)}>"

    def data_sets(self) -> Iterator[ModelData]:
        """Made in turn, so that one completed data set is in memory at a time."""
        return map(self._completed, range(len(self)))

    def describe(self) -> ModelDescription:
        description, missing = super().describe(), self.prepared.missing
        description["imputation"] = {
            "imputations": len(self),
            "missing": {
                n: int(missing[n].sum()) for n in self.prepared.spec.modeled if n in missing
            },
            "incomplete_units": int(np.any(list(missing.values()), axis=0).sum()),
            "burn_in": self.imputed.burn_in,
            "spacing": self.imputed.spacing,
        }
        return description

    def completed(self, number: int) -> pd.DataFrame:
        """One completed data set, numbered from 0.

        Returns:
            The model's units, with imputed values in the gaps.

        Example:
            >>> gaps = units.assign(y=units["y"].mask(units["id"] < 10))
            >>> imputed = impute(gaps, ties, treatment="a", outcome="y", imputations=2)
            >>> int(imputed.completed(0)["y"].isna().sum())
            0
        """
        if number not in range(len(self)):
            raise ConfigError(f"The imputations are numbered 0 to {len(self) - 1}, not {number!r}.")
        return self._completed(number).units.iloc[np.argsort(self.prepared.sample.rows)]

    def _completed(self, number: int) -> ModelData:
        start, missing = self.prepared.data, self.prepared.missing
        values, units = dict(start.values), start.units.copy(deep=False)
        for name, gaps in missing_columns(start.model, missing).items():
            values[name] = values[name].copy()
            values[name][gaps] = self.imputed.draws[name][number]
        for variable in (v for v in start.model.variables if v.name in missing):
            column = variable.decode(values)
            if isinstance(column, pd.Categorical):  # Levels that were numbers stay numbers.
                column = column.astype(units[variable.name].dtype)
            units[variable.name] = column
        return ModelData(start.model, values, units)
