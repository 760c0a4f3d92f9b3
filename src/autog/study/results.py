"""Everything that a finished study holds, as the report reads it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from autog.study.cleaning import CleanedUnits
    from autog.study.config import ModelConfig, StudyConfig
    from autog.study.ties import CleanedTies

METHODS = ("pseudolikelihood", "coding")


@dataclass(frozen=True)
class Failure:
    """A fit, or an analysis of it, that gave no numbers. The message holds no id."""

    model: str
    method: str
    stage: str  # "fit", "resample", "bootstrap", "g-compute" or "unit effects"
    error: str  # the exception's name, such as "SeparationError"
    message: str


@dataclass(frozen=True)
class StudyWarning:
    """Doubt about a result. The message holds no id."""

    model: str
    method: str | None  # None when it concerns the data, or both methods
    stage: str
    message: str


@dataclass(frozen=True)
class FitResults:
    """One model fitted by one method. Its numbers are in the tables of `StudyResults`.

    description: `Fit.describe()`.
    diagnostics: `Analysis.diagnostics` of each analysis that ran. The keys are "curve" (the
        allocations), "policies" and "subgroups", and the same after "bootstrap ".
    """

    description: dict[str, Any]
    diagnostics: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class ModelResults:
    """One model and its sample. `units`, `ties`, `degrees` and `stable_set` hold ids.

    description: `NetworkModel.describe()`; None when the model could not be built.
    units: the kept and the excluded people, the flow of exclusions and the cross-tabulations.
    ties: the kept ties, and the count of the others by reason.
    degrees: the number of ties of each kept person, isolates too, indexed by id.
    stable_set: the ids that coding used.
    fits: by method, in the order of `METHODS`. A method whose fit failed is absent.
    """

    name: str
    config: ModelConfig
    description: dict[str, Any] | None
    units: CleanedUnits
    ties: CleanedTies
    degrees: pd.Series
    stable_set: tuple[str, ...]
    fits: dict[str, FitResults]


@dataclass(frozen=True)
class Provenance:
    """What it takes to compute the same numbers again."""

    seed: int
    versions: dict[str, str]  # "python", "autog" and the numerical libraries
    input_hashes: dict[str, str]  # SHA-256 of each raw file, by its name


@dataclass(frozen=True)
class StudyResults:
    """A finished study. Each table keeps its columns when it has no rows.

    Rows follow the config's order of models, then `METHODS`. A failed fit has no rows.

    models: by name. The first is the primary one, and its pseudolikelihood fit never failed.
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

    @property
    def primary(self) -> ModelResults:
        return next(iter(self.models.values()))
