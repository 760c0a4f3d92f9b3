"""Everything that a finished study holds, as the report reads it."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from autog.checks.verdicts import Check
from autog.descriptions import Diagnostics, FitDescription, ModelDescription
from autog.specs import ModelSettings
from autog.storage import store
from autog.study.checks import load_checks
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.config import ID, ModelConfig, StudyConfig
from autog.study.layout import Layout
from autog.study.notes import Failure, StudyWarning
from autog.study.stored import load_fit, load_ties, load_units

__all__ = [
    "METHODS",
    "Failure",
    "FitResults",
    "ModelResults",
    "Provenance",
    "StudyResults",
    "StudyWarning",
    "load_fit",
    "load_results",
]


METHODS = ModelSettings().methods  # those of a model with the default settings


@dataclass(frozen=True)
class FitResults:
    """One model fitted by one method. Its numbers are in the tables of `StudyResults`.

    description: `Fit.describe()`.
    diagnostics: `Analysis.diagnostics` of each analysis that ran. The keys are "curve" (the
        allocations), "policies", "subgroups" and "policy subgroups", and the same after
        "bootstrap ".
    """

    description: FitDescription
    diagnostics: dict[str, Diagnostics]


@dataclass(frozen=True)
class ModelResults:
    """One model and its sample. `units`, `ties`, `degrees` and `stable_set` hold ids.

    description: `NetworkModel.describe()`.
    units: the kept and the excluded people, the flow of exclusions and the cross-tabulations.
    ties: the kept ties, and the count of the others by reason.
    degrees: the number of ties of each kept person, isolates too, indexed by id.
    stable_set: the ids that coding used.
    fits: by method, in the order of `config.methods`. A method whose fit failed is absent.
    """

    name: str
    config: ModelConfig
    description: ModelDescription
    units: CleanedUnits
    ties: CleanedTies
    degrees: pd.Series
    stable_set: tuple[str, ...]
    fits: dict[str, FitResults]

    @property
    def method(self) -> str:
        """The primary way in which it was fitted."""
        return self.config.methods[0]


@dataclass(frozen=True)
class Provenance:
    """What it takes to compute the same numbers again."""

    seed: int
    versions: dict[str, str]  # "python", "autog" and the numerical libraries
    input_hashes: dict[str, str]  # SHA-256 of each raw file, by its name


@dataclass(frozen=True)
class StudyResults:
    """A finished study. Each table keeps its columns when it has no rows.

    Rows follow the config's order of models, then each one's methods. A failed fit has no rows.

    models: by name. The first is the primary one, and its first method never failed.
    coefficients: model, method, variable, term, estimate, std_error, ci_low, ci_high.
    effects: model, method, policy, allocation, reference, subgroup, scale, estimand, estimate,
        std_error, ci_low, ci_high, interval, level, mc_error. Within a fit come the curve (policy
        "bernoulli"), the named policies, then the subgroups (subgroup other than "all"), all with
        the config's kind of interval.
    bootstrap: the same columns and rows with interval "bootstrap"; empty unless asked for.
        `effects.csv` holds `effects`, then these.
    bands: the same columns, for the curve's rows, with interval "simultaneous"; empty with fewer
        than two allocations.
    comparisons: model, method, policy, allocation, versus, versus_allocation, same_budget,
        estimate, std_error, ci_low, ci_high, level, mc_error. One row for each pair of named
        policies; the estimate is their difference in `mean`.
    true_effects: policy, allocation, reference, subgroup, scale, estimand, estimate, mc_error,
        under the generator's parameters and the model `config.truth.model`; empty without them.
    checks: those of the primary analysis that have been run, by name.
    areas: with `report.draw_maps`, the tables "values" and "outlines" that the maps show.
    curves: variable, value, estimate, ci_low, ci_high. Each curve in the primary outcome model.
    allocations: for the policies that search for the best allocation, the tables "gains",
        "by_budget" and "profile" of `BestAllocation`, with the policy's name under `search`.
    """

    config: StudyConfig
    models: dict[str, ModelResults]
    coefficients: pd.DataFrame
    effects: pd.DataFrame
    bootstrap: pd.DataFrame
    bands: pd.DataFrame
    comparisons: pd.DataFrame
    true_effects: pd.DataFrame
    failures: tuple[Failure, ...]
    warnings: tuple[StudyWarning, ...]
    provenance: Provenance
    checks: dict[str, Check] = field(default_factory=dict)
    areas: dict[str, pd.DataFrame] = field(default_factory=dict)
    allocations: dict[str, pd.DataFrame] = field(default_factory=dict)
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def primary(self) -> ModelResults:
        return next(iter(self.models.values()))


def load_results(output: str | PathLike[str]) -> StudyResults:
    """The results of the study whose run finished in the folder `output`."""
    layout = Layout(Path(output))
    manifest = store.read_json(layout.manifest)
    config = StudyConfig.model_validate(manifest["config"])
    tables = store.read_record(layout.stored("tables"))
    primary = config.primary_name
    searched = (
        store.read_record(layout.stored("best_allocation", primary)) if config.searches else {}
    )
    return StudyResults(
        allocations={
            name: searched[name] for name in ("gains", "by_budget", "profile") if name in searched
        },
        config=config,
        models={name: _load_model(layout, config, name) for name in config.resolved_models()},
        coefficients=tables["coefficients"],
        effects=tables["effects"],
        bootstrap=tables["bootstrap"],
        bands=tables["bands"],
        comparisons=tables["comparisons"],
        true_effects=tables["true_effects"],
        failures=tuple(Failure(**failure) for failure in tables["failures"]),
        warnings=tuple(StudyWarning(**warning) for warning in tables["warnings"]),
        provenance=Provenance(manifest["seed"], manifest["versions"], manifest["input_hashes"]),
        curves=store.read_record(layout.stored("g_compute", primary)).get("curves", pd.DataFrame()),
        checks=load_checks(layout, primary),
        areas={
            name: store.read_table(layout.stored("areas", primary), name)
            for name in ("values", "outlines") * config.report.draw_maps
        },
    )


def _load_model(layout: Layout, config: StudyConfig, name: str) -> ModelResults:
    def values(stage: str) -> dict[str, Any]:
        return store.read_record(layout.stored(stage, name), tables=False)

    fit = values("fit")
    resampled = values("g_compute")["diagnostics"]
    bootstrapped = values("bootstrap_effects")["diagnostics"] if config.bootstrap.replicates else {}
    fits = {}
    for method, description in fit["fits"].items():
        extra = {f"bootstrap {key}": value for key, value in bootstrapped.get(method, {}).items()}
        fits[method] = FitResults(description, resampled.get(method, {}) | extra)

    units, ties = load_units(layout, name), load_ties(layout, name)
    ids = units.units[ID]
    stable_set = store.read_table(layout.stored("stable_set", name), "stable_set")
    return ModelResults(
        name=name,
        config=config.model(name),
        description=fit["description"],
        units=units,
        ties=ties,
        degrees=pd.Series(ties.degrees(ids), pd.Index(ids), name="degree"),
        stable_set=tuple(stable_set[ID].tolist()),
        fits=fits,
    )
