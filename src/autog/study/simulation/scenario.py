"""From a scenario's keys to its network, its true model, and the procedures that it tests."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from autog import ids
from autog.arrays import Ints, Mask
from autog.caveats import Caveat
from autog.checks import page_one
from autog.effects.query import EffectQuery, ask
from autog.errors import DataError
from autog.experiments.columns import LAWS
from autog.experiments.replicates import DataSets, Procedure, run_replicates, true_values
from autog.families import Values
from autog.fitting.methods import METHODS
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.model.structure import ModelData
from autog.network import generators
from autog.network.graph import Network
from autog.network.stable import find_stable_set
from autog.policies.policy import Policy
from autog.sampling.simulate import Simulator
from autog.seeds import derive, stream
from autog.specs import EffectOptions, ModelSpec
from autog.specs.model import G_COMPUTATION
from autog.study.simulation.config import AnalysisConfig, Equations, NetworkConfig, ScenarioConfig

_TRUTH_PRECISION = 25  # times the study's tolerance
_HIDDEN_DRAWS = 64
VILLAGE = "village"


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
        """Given covariates are held, and hidden ones and a dose are averaged over."""
        data, tolerance = self._true_model, self.tolerance / _TRUTH_PRECISION
        query = self._query(data, None)
        if not (self.config.hidden or data.model.has_dose):
            return true_values(data, query, self._coefficients, tolerance, self._own_seed)
        each = [
            true_values(
                one := self._world(k),
                self._query(one, None),
                self._coefficients,
                tolerance * np.sqrt(_HIDDEN_DRAWS),
                derive(self._own_seed, k),
            )
            for k in range(_HIDDEN_DRAWS)
        ]
        truths = np.array([one["truth"] for one in each])
        error = truths.std(axis=0, ddof=1) / np.sqrt(_HIDDEN_DRAWS)
        return each[0].assign(truth=truths.mean(axis=0), truth_error=error)

    def _world(self, number: int) -> ModelData:
        data, hidden = self._true_model, self._given(self.config.hidden, "truth", number)
        if not data.model.has_dose:
            return data.with_values(data.values | hidden)
        name = self.config.treatment
        dose = {name: self.simulator.draw(stream(self._own_seed, "truth", number), hidden)[name]}
        return ModelData(data.model, data.values | hidden | dose, data.units.assign(**dose))

    def data_sets(self, numbers: Iterable[int]) -> DataSets:
        for k in numbers:
            hidden = self._given(self.config.hidden, "data set", k)
            yield k, self.simulator.draw(stream(self._own_seed, "data set", k), hidden)

    def analyze(self, data_sets: DataSets, procedures: dict[str, Procedure]) -> pd.DataFrame:
        return run_replicates(data_sets, procedures, self._own_seed)

    def replicates(self, numbers: Iterable[int]) -> pd.DataFrame:
        return self.analyze(self.data_sets(numbers), self.procedures())

    def fitted_units(self) -> dict[str, int]:
        """By analysis."""
        return {
            name: int(one.method.units(one.data.model.outcome).sum())
            for name, one in self.procedures().items()
        }

    @property
    def warnings(self) -> list[Caveat]:
        return self.simulator.warnings

    def procedures(self) -> dict[str, Procedure]:
        return {name: self._procedure(one) for name, one in self.config.analyses.items()}

    @cached_property
    def simulator(self) -> Simulator:
        fields = [f for f in self._true_model.model.fields if f.role in self._coefficients]
        return Simulator(self._true_model, self._coefficients, self._own_seed, fields)

    @property
    def _own_seed(self) -> int:
        return derive(self.seed, "scenario", self.name)

    @cached_property
    def _units(self) -> pd.DataFrame:
        """The given covariates and the villages. It also declares the levels of categoricals."""
        numbers = np.arange(self.network.size)
        columns = {
            name: pd.Categorical.from_codes(numbers % len(levels), levels, ordered=True)
            for name, levels in self.config.levels.items()
        }
        if self.config.treatment in self.config.families.keys() - self.config.levels:
            # These give a curve in the dose its range. Every data set draws its own.
            columns[self.config.treatment] = stream(self._own_seed, "dose").normal(
                size=len(numbers)
            )
        places = {VILLAGE: self._villages} if self.config.network.villages else {}
        return pd.DataFrame(
            columns | places | self._given(self.config.given_columns), index=numbers
        )

    @property
    def _villages(self) -> Ints:
        villages = self.config.network.villages
        return np.arange(self.network.size) // (villages.size if villages else 1)

    def _given(self, names: Iterable[str], *use: str | int) -> Values:
        columns = {name: self.config.given_columns[name] for name in names}
        return {
            name: LAWS[one.law](
                self.network,
                self._villages,
                one.strength,
                stream(self._own_seed, "given", name, *use),
            )
            for name, one in columns.items()
        }

    def _query(self, data: ModelData, source: str | None) -> EffectQuery:
        usual = "observed" if self.config.given_columns else "model"  # The paper draws them.
        options = EffectOptions().changed(covariate_source=source or usual)
        given = self.config.allocation
        return ask(data, Policy.mix(given) if isinstance(given, dict) else given, options)

    @cached_property
    def _true_model(self) -> ModelData:
        return build_model(self._settings(self.config.equations()), self.network, self._units)

    @cached_property
    def _coefficients(self) -> dict[str, np.ndarray]:
        given = set(self.config.given_columns) & set(self.config.covariates)
        unused = {name: {"variance": 1.0} for name in given}
        found = read_params(self._true_model.model, unused | self.config.params)
        return {role: one for role, one in found.items() if not (unused and role == "covariates")}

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
        data, method = (
            build_model(settings, network, units),
            METHODS[settings.method_meant(analysis.method)],
        )
        key = network.size, network.tie_count
        if method.takes_stable_set and key not in self._stable_sets:
            self._stable_sets[key] = find_stable_set(network, self.seed)
        is_numeric = not all(one.declared().has_levels for one in self.config.families.values())
        is_plain = settings.estimator == G_COMPUTATION and settings.groups is None
        query = self._query(data, analysis.covariate_source)
        return Procedure(
            data,
            query,
            method(analysis.penalty, self._stable_sets[key] if method.takes_stable_set else None),
            draws=self.draws,
            tolerance=self.config.tolerance or self.tolerance,
            # Only a number has a scale to take from the data, and other readings read the table.
            rebuilds=is_numeric or analysis.page_one or not is_plain,
            seen=seen,
            draw_replicates=1,
            fits_covariates=not query.observed_covariates,
            lean=True,
            review=page_one.review if analysis.page_one else None,
            tests_only=analysis.exact_test,
        )


def make_network(config: NetworkConfig, seed: int) -> Network:
    rng = stream(seed, "network")
    if config.preferential_attachment:
        return generators.preferential_attachment(**dict(config.preferential_attachment), rng=rng)
    if config.villages:
        return generators.villages(**dict(config.villages), rng=rng)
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
    from autog.study.config import load_config
    from autog.study.in_memory import clean_sample, download_if_absent

    study = load_config(path)
    download_if_absent(study)
    return clean_sample(study, next(iter(study.resolved_models())))[1].ties
