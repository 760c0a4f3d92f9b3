"""Drawing whole data sets from a model."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from autog.arrays import Floats32
from autog.caveats import Caveat
from autog.families import Values
from autog.model.joint_law import require_joint_law
from autog.model.parameters import Coefficients
from autog.model.structure import VARIANCE, Field, ModelData
from autog.sampling.burn_in import BurnIn, find_burn_in
from autog.sampling.chain import Chain
from autog.sampling.predictor import observed_columns
from autog.sampling.tiling import BATCH_SITES, Tiling, fill_lanes
from autog.seeds import stream

_GAP = 1e-5  # A sweep is cheap beside a fit, so data sets get a far longer burn-in than effects.


class Simulator:
    """Draws the given fields in causal order, each to equilibrium; the others keep their data."""

    def __init__(
        self,
        data: ModelData,
        coefficients: Coefficients,
        seed: int,
        fields: Iterable[Field] | None = None,
    ) -> None:
        model, values = data.model, data.values
        chosen = model.fields if fields is None else list(fields)
        self._fields = [field for field in model.fields if field in chosen and field.variables]
        self._values = values
        self._tiling = Tiling(model, 1)
        self._steps = []
        if model.outcome.groups is not None and model.outcome in self._fields:
            self._level_spread = np.sqrt(coefficients["outcome"][VARIANCE])
        self.burn_in: dict[str, BurnIn] = {}
        pilot = Tiling.for_batches(model) if model.network.size < BATCH_SITES else self._tiling
        last = max(map(model.fields.index, self._fields), default=0)
        earlier = [field for field in model.fields[:last] if field not in self._fields]
        self._read = [column for field in earlier for column in field.columns if column in values]
        columns = observed_columns(pilot, values, self._read)
        for field in self._fields:
            require_joint_law(field, coefficients[field.role])
            chain = Chain(pilot, field)
            couplings = chain.couplings(fill_lanes(coefficients[field.role]))
            base = chain.base(couplings, columns, pilot.sites)
            rng = stream(seed, "simulation pilot", field.role)
            self.burn_in[field.role], state = find_burn_in(chain, couplings, base, _GAP, rng)
            columns |= chain.by_name(state)
            self._steps.append((Chain(self._tiling, field), couplings))

    @property
    def warnings(self) -> list[Caveat]:
        return [caveat for role, pilot in self.burn_in.items() for caveat in pilot.warnings(role)]

    @cached_property
    def _first_base(self) -> Floats32:
        """The first field reads only data, so its equation is the same in every draw."""
        (chain, couplings), tiling = self._steps[0], self._tiling
        return chain.base(
            couplings, observed_columns(tiling, self._values, self._read), tiling.units
        )

    def draw(self, rng: np.random.Generator, given: Values | None = None) -> Values:
        """One data set. `given` replaces some of the columns that keep their data."""
        result = self._values | (given or {})
        units = self._tiling.units
        columns = observed_columns(self._tiling, result, self._read)
        for chain, couplings in self._steps:
            noise = chain.noise(rng, self.burn_in[chain.field.role].sweeps)
            is_usual = chain is self._steps[0][0] and not given
            base = self._first_base if is_usual else chain.base(couplings, columns, units)
            if (groups := chain.field.groups) is not None:
                levels = rng.normal(0, self._level_spread, groups.max() + 1).astype(np.float32)
                base = base + levels[groups, None]
            if chain.field.reading == "simultaneous":
                # Each unit keeps one error, and sweeps without noise solve the equations.
                base = base + couplings.spread[:, None] * noise[0]
                noise = np.zeros_like(noise)
            drawn = chain.by_name(chain.run(couplings, base, noise))
            columns |= drawn
            for variable in chain.field.variables:
                for name in variable.columns:
                    values = variable.family.from_felt(drawn[name][:, 0].astype(float))
                    result[name] = np.where(chain.field.modeled, values, result.get(name, 0.0))
        return result
