"""What a model of complete data and a model of imputed data both do."""

from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from autog.api.fit import Fit, with_warnings
from autog.api.prepared import PreparedData
from autog.api.sample import locate
from autog.arrays import Mask
from autog.caveats import Caveat, warn
from autog.columns import complete_column
from autog.descriptions import ModelDescription
from autog.effects.covariate_gap import mismatch_warnings
from autog.effects.gcompute import g_compute
from autog.errors import ConfigError, DataError
from autog.fitting.caveats import fit_warnings
from autog.fitting.estimate import fit_model
from autog.fitting.methods import METHODS
from autog.model.parameters import Params, read_params
from autog.model.structure import ModelData
from autog.network.stable import addable, find_stable_set, ties_within
from autog.specs import EffectOptions, FitOptions
from autog.storage.fits import StoredFit, read_fits


class FittableModel:
    """`warnings` holds what casts doubt on the data or the settings."""

    _fit_class: ClassVar[type[Fit]] = Fit
    _penalty: str | None = None  # what a fit uses unless it is given one

    def __init__(self, prepared: PreparedData) -> None:
        self.prepared, self.warnings = prepared, warn(prepared.warnings)

    def __repr__(self) -> str:
        network, spec = self.prepared.sample.network, self.prepared.spec
        return (
            f"<{type(self).__name__} of {spec.outcome} on {spec.treatment}: "
            f"{network.size:,} units, {network.tie_count:,} ties>"
        )

    @classmethod
    def of(cls, prepared: PreparedData) -> Self:
        model = cls.__new__(cls)
        FittableModel.__init__(model, prepared)
        return model

    def data_sets(self) -> Iterator[ModelData]:
        """The one observed data set, or each completed one. All share one structure."""
        yield self.prepared.data

    def describe(self) -> ModelDescription:
        """The variables, their families, the counts and the settings.

        Returns:
            A dict of plain data, with no ids.

        Example:
            >>> model.describe()["families"]["y"]
            {'family': 'binary', 'levels': ['0', '1']}
        """
        return self.prepared.describe()

    def stable_set(self, seed: int = 1) -> list[Any]:
        """A large set of units, no two of them tied.

        Returns:
            The ids that a coding fit with this seed uses.

        Example:
            >>> len(model.stable_set()) == model.fit("coding").describe()["units"]
            True
        """
        sample = self.prepared.sample
        return list(sample.units[self.prepared.spec.id][find_stable_set(sample.network, seed)])

    def fit(
        self,
        method: str = "pseudolikelihood",
        *,
        seed: int = 1,
        stable_set: Iterable[Any] | None = None,
        penalty: str | None = None,
    ) -> Fit:
        """Maximize Σ_i log P(y_i | everyone else), over all units or over a stable set.

        Args:
            method: "pseudolikelihood" sums over every unit, and "coding" over a stable set. By
                default a simultaneous model is fitted by its exact "likelihood".
            seed: chooses that set, unless `stable_set` gives its ids.
            penalty: "firth" keeps the estimates finite if the data separate.

        Returns:
            A fit. For imputed data it pools the fits of every completed data set.

        Example:
            >>> model.fit("coding", seed=2).method
            'coding'
        """
        method = self.prepared.spec.method_meant(method)
        penalty = FitOptions.from_python({"penalty": penalty}).penalty or self._penalty
        if stable_set is not None and not METHODS[method].takes_stable_set:
            raise ConfigError("Only method='coding' uses a stable set. Remove one of the two.")
        for name in self.prepared.spec.modeled:
            complete_column(self.prepared.data.units, name)
        members: Mask | None = None
        of_set: list[Caveat] = []
        if stable_set is not None:
            members, of_set = self._checked_stable_set(stable_set)
        elif METHODS[method].takes_stable_set:
            members = find_stable_set(self.prepared.sample.network, seed)
        fits = []
        for data in self.data_sets():
            fit = fit_model(data, METHODS[method](penalty, members))
            fits.append(StoredFit(fit, (*of_set, *fit_warnings(data, fit))))
        return self._fit_class(self, fits)

    def load_fit(self, path: str | PathLike[str]) -> Fit:
        """Open what `Fit.save` stored, for these same data and settings.

        Returns:
            The fit, which gives the same numbers as before.

        Example:
            >>> fit.save(folder / "fit.json")
            >>> model.load_fit(folder / "fit.json").params == fit.params
            True
        """
        return self._fit_class(self, read_fits(path, self.data_sets(), bool(self.prepared.missing)))

    def _effects_at(self, params: Params, allocation: Any, asked: EffectOptions) -> pd.DataFrame:
        data = self.prepared.data
        query, known = self.prepared.query(allocation, asked), read_params(data.model, params)
        analysis = g_compute(data, query, known, None, asked)
        warnings = [*analysis.warnings, *mismatch_warnings(data, query, known, asked.seed)]
        return with_warnings(analysis.table(), self.warnings, warn(warnings))

    def _checked_stable_set(self, given: Iterable[Any]) -> tuple[Mask, list[Caveat]]:
        everyone, sample = self.prepared.everyone, self.prepared.sample
        members = np.zeros(everyone.network.size, bool)
        members[locate(list(given), everyone.ids, "The members of the stable set")] = True
        if (inside := np.flatnonzero(ties_within(everyone.network, members))).size:
            ends = everyone.network.rows[inside[0]], everyone.network.indices[inside[0]]
            raise DataError(
                f"The stable set is not independent: {len(inside) // 2} ties join two members, "
                f"such as {' and '.join(everyone.ids.iloc[list(ends)])}. Remove one end of each."
            )
        if sample is not everyone:
            members = members[everyone.network.degree > 0]
        spare = int(addable(sample.network, members).sum())
        finding = (
            "The stable set is not maximal: {spare} more units are tied to none of its members."
        )
        return members, [Caveat("stable_set_not_maximal", finding, spare=spare)] if spare else []
