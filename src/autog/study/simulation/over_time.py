"""A scenario whose data come from a process over waves, which the model need not match."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from autog.api.follow_up import with_variables
from autog.api.stacking import build_over_waves
from autog.arrays import Floats
from autog.caveats import Caveat
from autog.effects.query import ask
from autog.experiments.processes import Process
from autog.experiments.replicates import EFFECT, Procedure, run_replicates
from autog.fitting.methods import primary_method
from autog.model.structure import ModelData
from autog.seeds import stream
from autog.specs import EffectOptions
from autog.specs.waves import WaveSpec
from autog.study.simulation.scenario import Scenario

_RUNS_A_BATCH, _RUN_NOISE, _TRUTH_PRECISION = 200, 0.06, 10
_DRAW_REPLICATES = 4  # An outbreak's draws stay noisier than a snapshot's.


@dataclass(frozen=True)
class WaveScenario(Scenario):
    """The covariate and the baseline are the same in every data set, and the truth is given
    them."""

    def truth(self) -> pd.DataFrame:
        """At the last wave, by brute force."""
        runs = (_RUN_NOISE * _TRUTH_PRECISION / self.tolerance) ** 2
        batches = range(math.ceil(runs / _RUNS_A_BATCH))
        each = pd.concat([self._effects_by_run(batch) for batch in batches])
        table = pd.DataFrame({"truth": each.mean(), "truth_error": each.sem()})
        table = table.reset_index(names="quantity").assign(kind=EFFECT, policy="bernoulli")
        table = table.astype(dict.fromkeys(["kind", "quantity", "policy"], "string"))
        table.attrs["warnings"] = []
        return table.assign(allocation=self._allocation)

    def replicates(self, numbers: Iterable[int]) -> pd.DataFrame:
        rows = []
        for number in numbers:
            data = self._data_set(number)
            procedures = {name: self._procedure_for(data, name) for name in self.config.analyses}
            rows.append(run_replicates([(number, data.values)], procedures, self._own_seed))
        return pd.concat(rows, ignore_index=True)

    def fitted_units(self) -> dict[str, int]:
        return dict.fromkeys(self.config.analyses, int(self._averaged.sum()))

    @property
    def warnings(self) -> list[Caveat]:
        return []

    @property
    def _allocation(self) -> float:
        assert not isinstance(self.config.allocation, dict)
        return self.config.allocation

    @cached_property
    def _process(self) -> Process:
        assert self.config.process is not None
        return Process.of(self.config.process, self.network, stream(self._own_seed, "baseline"))

    @property
    def _averaged(self) -> Floats:
        is_case = self._process.settings.is_event & (self._process.baseline > 0)
        return np.asarray((self.network.degree > 0) & ~is_case, float)

    def _effects_by_run(self, batch: int) -> pd.DataFrame:
        """A person's treatment is drawn at random, so weighting by its chance gives each arm."""
        share, weights = self._allocation, self._averaged / self._averaged.sum()
        draws = stream(self._own_seed, "truth", batch).random((self.network.size, _RUNS_A_BATCH))
        treated = (draws < share).astype(float)
        outcome, reference = (
            list(self._process.run(one, stream(self._own_seed, "noise", batch)))[-1]
            for one in (treated, 0 * treated)
        )
        gain = outcome - reference
        total, spillover = gain * treated / share, gain * (1 - treated) / (1 - share)
        effects = {"mean": outcome, "direct": total - spillover, "spillover": spillover}
        effects |= {"total": total, "overall": gain}
        return pd.DataFrame({name: weights @ one for name, one in effects.items()})

    def _data_set(self, number: int) -> ModelData:
        process, rng = self._process, stream(self._own_seed, "data set", number)
        given, treated = process.settings, process.treat(rng)
        course = np.hstack([process.baseline[:, None], *process.run(treated, rng)])
        units = pd.DataFrame(course).add_prefix("y").assign(a=treated, x=process.covariate)
        options: dict[str, object] = {"treatment": "a", "outcome": "y", "covariates": ["x"]}
        if given.is_event:
            units["y"] = (1 - course).sum(axis=1)
            options |= {"event_time": "y", "last_wave": given.waves}
        else:
            options["by_wave"] = {"y": list(units.columns[: given.waves + 1])}
            options["families"] = {"y": "ordinal"} if (given.levels or 0) > 2 else {}
            options["same_wave"] = bool(given.same_wave)
        spec = WaveSpec.from_python(options)
        return build_over_waves(spec, self.network, with_variables(units, spec))

    def _procedure_for(self, data: ModelData, name: str) -> Procedure:
        return Procedure(
            data,
            ask(data, self._allocation, EffectOptions()),
            primary_method(data.model, self.config.analyses[name].penalty),
            draws=self.draws,
            tolerance=self.config.tolerance or self.tolerance,
            draw_replicates=_DRAW_REPLICATES,
            fits_covariates=False,
            lean=True,
        )
