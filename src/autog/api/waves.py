"""`WaveModel`: people on a network over time, with the model of each wave given the last."""

from typing import Any, Literal

import pandas as pd

from autog.api.fit import QUERY_OPTIONS
from autog.api.fittable import FittableModel
from autog.api.follow_up import from_long
from autog.api.model import NetworkModel
from autog.api.prepared import PreparedData, prepare
from autog.model.parameters import Params
from autog.specs import EffectOptions, ModelSpec, Name, Spec, accepts
from autog.specs.waves import OF_SNAPSHOTS, WaveSpec, named_by_times


class _TableOptions(Spec):
    missing: Literal["error", "drop"] = "error"
    """What to do with a unit that misses a value at baseline. "drop" leaves it out, with its
    ties. A later gap only takes that wave out of the fit."""
    wide_by: Name | None = None
    """For a long table, the column that numbers a unit's rows. Its first value is baseline."""


class _WaveArguments(_TableOptions, WaveSpec):
    pass


_ARGUMENTS = [name for name in _WaveArguments.model_fields if name not in OF_SNAPSHOTS]


class WaveModel(FittableModel):
    """The time of an event, or an outcome that is measured again and again."""

    @accepts(_WaveArguments, *_ARGUMENTS, treatment=None, outcome=None)
    def __init__(self, units: pd.DataFrame, ties: Any, **options: Any) -> None:
        """Join the ties to the units by id, and write out one regression for all waves.

        With h_i the terms in own and neighbors' treatment and covariates, as in `NetworkModel`,
        a unit with c cases among its d neighbors has a hazard whose log odds in wave t are
        α_t + h_i + λ₁ 1{c > 0} + λ₂ log max(c, 1) + λ₃ c / d. A repeated outcome's equation is
        α_t + h_i + γ₁ Y_i,t−1 + γ₂ mean(Y_j,t−1).

        Args:
            units: one row for each unit, or with `wide_by` for each unit and wave.
            ties: as in `NetworkModel`.

        Example:
            >>> timed = units.assign(week=units["id"] % 7)
            >>> WaveModel(timed, ties, treatment="a", event_time="week", last_wave=4)
            <WaveModel of week on a: 200 units, 396 ties>
            >>> WaveModel(timed, ties, treatment="a", outcome="z", by_wave={"z": ["x", "week"]})
            <WaveModel of z on a: 200 units, 396 ties>
        """
        table, options = _TableOptions.from_python(options), named_by_times(options)
        if isinstance(columns := options["outcome"], list | tuple) and columns:
            by_wave = options.get("by_wave", {}) | {columns[-1]: columns}
            options |= {"outcome": columns[-1], "by_wave": by_wave}
        options = {name: value for name, value in options.items() if value is not None}
        if table.wide_by is not None:
            plain = ModelSpec.from_python(options)
            units, found = from_long(units, plain.id, table.wide_by, [*plain.modeled])
            options["by_wave"] = found | options.get("by_wave", {})
        super().__init__(prepare(units, ties, WaveSpec.from_python(options), table.missing))

    @accepts(EffectOptions, *QUERY_OPTIONS)
    def effects(self, params: Params, allocation: Any = 0.5, **options: Any) -> pd.DataFrame:
        """The effects at known parameters, from the observed baseline and covariates.

        Returns:
            The table of `Fit.effects`, without intervals.

        Example:
            >>> timed = units.assign(week=1 + units["id"] % 7)
            >>> waves = WaveModel(timed, ties, treatment="a", event_time="week", last_wave=2)
            >>> table = waves.effects({"week": {}})
            >>> table[table["estimand"] == "mean"]["estimate"].round(2).tolist()
            [0.5, 0.75]
        """
        return self._effects_at(params, allocation, EffectOptions.from_python(options))


def model_of(prepared: PreparedData) -> NetworkModel | WaveModel:
    return WaveModel.of(prepared) if prepared.data.model.waves else NetworkModel.of(prepared)
