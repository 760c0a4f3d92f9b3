"""`NetworkModel`: data on one network, with the auto-model to fit to them."""

from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from autog import ids
from autog.api.fit import QUERY_OPTIONS, UNIT_TOLERANCE, unit_table
from autog.api.fittable import FittableModel
from autog.api.prepared import prepare
from autog.api.sample import join, tie_table
from autog.caveats import warn
from autog.model.build import build_model
from autog.model.parameters import Params, read_params
from autog.model.structure import ModelData
from autog.network.stable import find_stable_set
from autog.sampling.simulate import Simulator
from autog.seeds import stream
from autog.specs import EffectOptions, ModelSpec, accepts


class _ModelArguments(ModelSpec):
    missing: Literal["error", "drop"] = "error"
    """What to do with a unit that misses a value in a column of the model. "drop" leaves it out,
    with its ties. `impute` keeps both."""


class NetworkModel(FittableModel):
    """An auto-model of covariates L, a binary treatment A and an outcome Y on one network."""

    @accepts(_ModelArguments)
    def __init__(self, units: pd.DataFrame, ties: Any, **options: Any) -> None:
        """Join the ties to the units by id, and write out the regressions.

        By default, a binary outcome's regression has the log odds
        β₀ + β₁ A_i + β₂ mean(A_j) + β₃ L_i + β₄ mean(L_j) + θ Σ_j w_ij Y_j + degree terms,
        over the neighbors j of unit i.

        Args:
            units: one row for each unit.
            ties: a DataFrame whose first two columns are ids, a networkx graph whose nodes are,
                or an adjacency matrix. A matrix without labels follows the rows of `units`.

        Example:
            >>> NetworkModel(units, ties, treatment="a", outcome="y", covariates=["x"])
            <NetworkModel of y on a: 200 units, 396 ties>
        """
        missing = _ModelArguments.from_python(options).missing
        super().__init__(prepare(units, ties, ModelSpec.from_python(options), missing))

    @accepts(EffectOptions, *QUERY_OPTIONS, covariate_source="model")
    def effects(self, params: Params, allocation: Any = 0.5, **options: Any) -> pd.DataFrame:
        """The effects at known parameters, which map each variable to its terms' coefficients.

        Returns:
            The table of `Fit.effects`, without intervals.

        Example:
            >>> model.effects({"y": {"a": 1}}, 0.5)["estimate"].round(3).tolist()
            [0.616, 0.231, 0.0, 0.231, 0.116]
        """
        return self._effects_at(params, allocation, EffectOptions.from_python(options))

    @accepts(EffectOptions, *QUERY_OPTIONS, covariate_source="model", tolerance=UNIT_TOLERANCE)
    def unit_effects(self, params: Params, policy: Any, **options: Any) -> pd.DataFrame:
        """Each unit's effects at known parameters.

        Returns:
            The table of `Fit.unit_effects`.

        Example:
            >>> model.unit_effects({"y": {"a": 1}}, 0.5)["direct"].round(3).unique().tolist()
            [0.231]
        """
        asked = EffectOptions.from_python(options)
        known = read_params(self.prepared.data.model, params)
        return unit_table(self.prepared, self.prepared.query([policy], asked), known, asked)

    def simulate(self, params: Params, seed: int = 1) -> pd.DataFrame:
        """Draw the covariates, the treatment and the outcome anew from their joint law.

        Returns:
            The table of units, isolates included, with the drawn values.

        Example:
            >>> model.simulate({"y": {"Intercept": 20}})["y"].unique().tolist()
            [1]
        """
        data = self._with_isolates
        simulator = Simulator(data, read_params(data.model, params), seed)
        warn(simulator.warnings)
        drawn, table = simulator.draw(stream(seed, "simulate")), data.units.copy()
        for variable in data.model.variables:
            table[variable.name] = variable.decode(drawn)
        return table.iloc[np.argsort(self.prepared.everyone.rows)]

    @cached_property
    def _with_isolates(self) -> ModelData:
        prepared, everyone = self.prepared, self.prepared.everyone
        if prepared.sample is everyone:
            return prepared.data
        return build_model(prepared.spec, everyone.network, everyone.units, prepared.data.units)


def stable_set(ties: Any, seed: int = 1) -> list[Any]:
    """A large maximal set of units, no two of which are tied, found by simulated annealing.

    Returns:
        Their ids.

    Example:
        >>> stable_set(pd.DataFrame({"source": ["hub", "hub"], "target": ["a", "b"]}))
        ['a', 'b']
    """
    table, nodes = tie_table(ties)
    everyone = pd.concat(
        [part.astype(object) for part in (nodes, table.iloc[:, 0], table.iloc[:, 1])]
    )
    units = pd.DataFrame({"id": everyone[~ids.as_text(everyone).duplicated().to_numpy()].dropna()})
    sample = join(units, table, "id", tie_weights=False)
    warn(sample.warnings)
    return list(sample.units["id"][find_stable_set(sample.network, seed)])
