"""From a scenario's keys to its network, its true model, and the procedures that it tests."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from autog import ids
from autog.arrays import Mask
from autog.effects.query import ask
from autog.errors import DataError
from autog.experiments.replicates import DataSets, Procedure, run_replicates, simulate, true_values
from autog.fitting.methods import METHODS
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.model.structure import ModelData
from autog.network import generators
from autog.network.graph import Network
from autog.network.stable import find_stable_set
from autog.sampling.simulate import Simulator
from autog.seeds import derive, stream
from autog.specs import EffectOptions, ModelSpec
from autog.study.simulation.config import AnalysisConfig, Equations, NetworkConfig, ScenarioConfig

_TRUTH_PRECISION = 25  # times the study's tolerance
_AS_IN_THE_PAPER = EffectOptions(covariate_source="model")


@dataclass(frozen=True)
class Scenario:
    """Scenarios with the same `network` keys share a network; `name` sets their data sets apart."""

    name: str
    config: ScenarioConfig
    network: Network
    seed: int
    draws: int
    tolerance: float

    def truth(self) -> pd.DataFrame:
        query = ask(self._true_model, self.config.allocation, _AS_IN_THE_PAPER)
        coefficients, tolerance = self._coefficients, self.tolerance / _TRUTH_PRECISION
        return true_values(self._true_model, query, coefficients, tolerance, self._own_seed)

    def data_sets(self, numbers: Iterable[int]) -> DataSets:
        return simulate(self.simulator, numbers, self._own_seed)

    def analyze(self, data_sets: DataSets, procedures: dict[str, Procedure]) -> pd.DataFrame:
        return run_replicates(data_sets, procedures, self._own_seed)

    def procedures(self) -> dict[str, Procedure]:
        return {name: self._procedure(one) for name, one in self.config.analyses.items()}

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self._true_model, self._coefficients, self._own_seed)

    @property
    def _own_seed(self) -> int:
        return derive(self.seed, "scenario", self.name)

    @cached_property
    def _units(self) -> pd.DataFrame:
        """No data: it only declares the levels of categorical covariates."""
        numbers = np.arange(self.network.size)
        columns = {
            name: pd.Categorical.from_codes(numbers % len(levels), levels)
            for name, levels in self.config.levels.items()
        }
        return pd.DataFrame(columns, index=numbers)

    @cached_property
    def _true_model(self) -> ModelData:
        return build_model(self._settings(self.config.equations()), self.network, self._units)

    @cached_property
    def _coefficients(self) -> dict[str, np.ndarray]:
        return read_params(self._true_model.model, self.config.params)

    @cached_property
    def _stable_sets(self) -> dict[tuple[int, int], Mask]:
        """By the counts of units and ties, which tell the analyses' networks apart."""
        return {}

    def _settings(self, equations: Equations) -> ModelSpec:
        config = self.config
        used = {config.treatment, config.outcome, *equations.covariates}
        omitted = set(config.covariates) - used
        families = {k: one.declared() for k, one in config.families.items() if k not in omitted}
        return ModelSpec.from_python(dict(config) | dict(equations) | {"families": families})

    def _procedure(self, analysis: AnalysisConfig) -> Procedure:
        settings = self._settings(self.config.equations(analysis))
        rng = stream(self.seed, "missing ties")
        network = generators.without_ties(self.network, analysis.missing_ties, rng)
        seen = (network.degree > 0) | (settings.isolates == "include")
        network, units = network.among(seen), self._units[seen]
        data, method = build_model(settings, network, units), METHODS[analysis.method]
        key = network.size, network.tie_count
        if method.takes_stable_set and key not in self._stable_sets:
            self._stable_sets[key] = find_stable_set(network, self.seed)
        is_numeric = not all(one.declared().has_levels for one in self.config.families.values())
        return Procedure(
            data,
            ask(data, self.config.allocation, _AS_IN_THE_PAPER),
            method(analysis.penalty, self._stable_sets[key] if method.takes_stable_set else None),
            draws=self.draws,
            tolerance=self.config.tolerance or self.tolerance,
            rebuilds=is_numeric,  # Only a number has a scale to take from the data.
            seen=seen,
            draw_replicates=1,
            lean=True,
        )


def make_network(config: NetworkConfig, seed: int) -> Network:
    rng = stream(seed, "network")
    if config.preferential_attachment:
        return generators.preferential_attachment(**dict(config.preferential_attachment), rng=rng)
    if config.ties:
        return network_of(read_ties(config.ties))
    if config.study:
        return network_of(_study_ties(config.study))
    return generators.with_degrees(config.degrees, rng)


def network_of(ties: pd.DataFrame) -> Network:
    """The units that the first two columns name, in the canonical order of their ids."""
    ends = [ids.as_text(ties.iloc[:, side]) for side in (0, 1)]
    people = pd.concat(ends).drop_duplicates()
    people = people.iloc[ids.canonical_order(people)]
    sources, targets = (ids.positions(end, people) for end in ends)
    return Network.from_pairs(len(people), sources, targets)


def read_ties(path: Path) -> pd.DataFrame:
    from autog.study.config import TableFile
    from autog.study.readers.files import read_table
    from autog.study.readers.values import as_strings

    table = read_table(path, TableFile(), [])
    if len(table.headers) < 2:
        raise DataError(f"{path}: expected a CSV whose first two columns hold ids.")
    ties = pd.DataFrame({name: as_strings(table, name).to_pandas() for name in table.headers[:2]})
    first, second = (ids.as_text(ties.iloc[:, side]) for side in (0, 1))
    if (unusable := int((first.isna() | second.isna() | (first == second)).sum())) or ties.empty:
        raise DataError(
            f"{path}: of {len(ties)} rows, {unusable} have a blank id or the same id twice. Give "
            "clean ties, or name a study's config under `study`, which cleans them."
        )
    return ties


def _study_ties(path: Path) -> pd.DataFrame:
    """The ties of a study's primary analysis."""
    from autog.study.cleaning import clean_units
    from autog.study.config import load_config
    from autog.study.ties import build_ties

    study = load_config(path)
    return build_ties(study, clean_units(study, next(iter(study.resolved_models())))).ties
