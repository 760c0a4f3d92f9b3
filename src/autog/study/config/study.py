"""The whole config, and the checks that span its sections."""

import operator
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializationInfo,
    field_serializer,
    field_validator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from autog.errors import ConfigError, suggest
from autog.limits import MAX_ALLOCATIONS, MAX_MODELS
from autog.specs import EffectSettings, Name, Names, as_list, distinct, refuse_if_imputed
from autog.specs.effects import DRAWS, DrawCount, Interval
from autog.study.config.analysis import (
    ID,
    BootstrapConfig,
    DesignConfig,
    ModelConfig,
    ModelOverrides,
    PolicyConfig,
    ReportConfig,
    TargetingConfig,
    TruthConfig,
)
from autog.study.config.base import StudyPath
from autog.study.config.columns import ColumnConfig
from autog.study.config.ties import TiesConfig
from autog.study.config.units import DownloadConfig, UnitsConfig
from autog.study.sidecars import sidecars

_ROLES = ("treatment", "covariates")


class StudyConfig(EffectSettings, ModelConfig):
    """A study. The top level also takes every key for a model."""

    title: Name = "Direct and spillover effects"
    """The report's title."""
    synthetic: bool = False
    """Label every result as coming from synthetic data."""
    design: DesignConfig = DesignConfig()
    """What kind of study this was."""
    seed: int = Field(ge=0, lt=2**63)
    """The source of all randomness. The same seed gives the same tables."""
    output: StudyPath
    """The folder for the results."""
    download: DownloadConfig | None = None
    """A public data set to download before the run."""
    units: UnitsConfig
    """The people table."""
    ties: Annotated[list[TiesConfig], BeforeValidator(as_list), Field(min_length=1)]
    """One source of ties, or a list of sources whose reports are pooled."""
    tie_rule: Literal["either", "both"] = "either"
    """Whether a tie counts when either partner reports it, or only when both do."""
    combine_weights: Literal["mean", "min", "max", "sum"] | None = None
    """How to merge the weights of a tie that is reported more than once. If unset, they must
    agree."""
    columns: dict[Name, ColumnConfig] = {}
    """Recoded and derived columns, by name."""
    models: dict[Name, ModelOverrides] = Field(default={}, max_length=MAX_MODELS)
    """Models by name. The first is the primary analysis. If unset there is one, `main`."""
    allocations: Annotated[list[float], BeforeValidator(as_list), AfterValidator(distinct)] = Field(
        min_length=1, max_length=MAX_ALLOCATIONS
    )
    """Probabilities of treatment at which to estimate the effects, or for a dose its shifts."""
    policies: dict[Name, PolicyConfig] = Field(default={}, max_length=MAX_MODELS)
    """Other policies to estimate and compare, by name."""
    reference: float | Name = Field(default=0.0, union_mode="left_to_right")
    """What policies are compared with: a probability of treatment or a shift of a dose, or one
    of `policies`."""
    draws: DrawCount = DRAWS
    """How many parameter draws make the intervals."""
    interval: Interval = "quantile"
    """The kind of interval. In a study that imputes it is `wald`."""
    bootstrap: BootstrapConfig = BootstrapConfig()
    """The parametric bootstrap."""
    unit_effects: Names = []
    """Those of `policies` for which to write each person's effects, under `private/`."""
    truth: TruthConfig | None = None
    """The parameters that generated a synthetic study."""
    report: ReportConfig = ReportConfig()
    """Settings of the report."""
    reading_warnings: SkipJsonSchema[list[str]] = Field(default=[], exclude_if=operator.not_)
    """No key for users: `load_config` passes its doubts about the file on to the report."""

    def resolved_models(self) -> dict[str, ModelConfig]:
        """Every model with its inherited settings, the primary one first."""
        models = self.models or {"main": ModelOverrides()}
        return {name: self._resolve(overrides) for name, overrides in models.items()}

    def model(self, name: str) -> ModelConfig:
        models = self.resolved_models()
        if name not in models:
            raise ConfigError(f"There is no model {name!r}. {suggest(name, models)}")
        return models[name]

    def analysis_columns(self) -> list[str]:
        """The columns that policies, subgroups, eligibility and the population read."""
        names = [policy.column for policy in self.policies.values() if policy.column]
        if self.population not in ("connected", "all"):
            names.append(self.population)
        if self.eligible:
            names.append(self.eligible)
        if isinstance(self.start_wave, str):
            names.append(self.start_wave)
        return list(dict.fromkeys(names + self.subgroups))

    @property
    def main_allocation(self) -> float:
        """The allocation nearest one half, other than the reference, whose spillover is 0.

        For a dose it is the smallest such shift, and of two the rise.
        """
        if self.primary_model.has_dose:
            return min(self.allocations, key=lambda a: (a in (self.reference, 0), abs(a), -a))
        return min(self.allocations, key=lambda a: (a == self.reference, abs(a - 0.5), a))

    @property
    def primary_name(self) -> str:
        return next(iter(self.resolved_models()))

    @property
    def primary_model(self) -> ModelConfig:
        return next(iter(self.resolved_models().values()))

    @property
    def polygons(self) -> TiesConfig | None:
        """The source of the ties that reads polygons, or else one for the people's own file."""
        if touching := [source for source in self.ties if source.touching]:
            return touching[0]
        if self.units.path.suffix.lower() not in (".shp", ".geojson"):
            return None
        return TiesConfig(path=self.units.path, touching="queen", encoding=self.units.encoding)

    @property
    def searches(self) -> dict[str, TargetingConfig]:
        """The policies that search for the best allocation, which only their own stage knows."""
        return {n: one.best_allocation for n, one in self.policies.items() if one.best_allocation}

    @property
    def stated_policies(self) -> dict[str, PolicyConfig]:
        return {name: one for name, one in self.policies.items() if not one.best_allocation}

    def imputing_models(self) -> list[str]:
        return [name for name, model in self.resolved_models().items() if model.missing == "impute"]

    def input_files(self) -> list[Path]:
        """Every data file that cleaning reads."""
        paths = [file.path for file in (*self.units.files(), *self.ties)]
        paths += [model.stable_set for model in self.resolved_models().values()]
        files = (file for path in paths if path for file in (path, *sidecars(path)))
        return list(dict.fromkeys(files))

    def _resolve(self, overrides: ModelOverrides) -> ModelConfig:
        keys = {key: getattr(self, key) for key in ModelConfig.model_fields}
        own = {key: getattr(overrides, key) for key in overrides.model_fields_set}
        keys |= own
        keys["treatment"] = overrides.treatment or self.treatment
        keys["outcome"] = overrides.outcome or self.outcome
        # A default set by column applies to the models that have that column.
        names = {keys["treatment"], keys["outcome"], *keys["covariates"], *keys["context"]}
        for key, roles in [("families", ()), ("by_wave", ()), ("neighbor_weights", _ROLES)]:
            if key not in own and isinstance(keys[key], dict):
                keys[key] = {n: v for n, v in keys[key].items() if n in names or n in roles}
        return ModelConfig.model_construct(**keys)

    @field_serializer("models")
    def _dump_only_overrides(self, models: dict, info: SerializationInfo) -> dict[str, Any]:
        return {
            name: model.model_dump(mode=info.mode, exclude_unset=True)
            for name, model in models.items()
        }

    @field_validator("models")
    @classmethod
    def _names_suit_folders(cls, models: dict[str, ModelOverrides]) -> dict[str, ModelOverrides]:
        for name in models:
            if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
                raise ValueError(
                    f"{name!r} names a folder, so use up to 64 letters, digits, '_' and '-'."
                )
        distinct([name.lower() for name in models])
        return models

    @model_validator(mode="after")
    def _variables_are_consistent(self) -> Self:
        models = self.resolved_models()
        for name, model in models.items():
            where = f"models.{name}: " if self.models else ""
            variables = model.variables() + model.context
            if repeated := [v for v in variables if variables.count(v) > 1]:
                raise ValueError(
                    f"{where}{repeated[0]!r} has two roles among treatment, outcome, "
                    "covariates and context. Give it one."
                )
            _check_named_columns(model, variables, where)
            self._check_ties_suit(model, where)
            self._check_estimator_suits(model, where)
            for column in self._columns_of(model):
                if [column.casefold()] == [part.casefold() for part in self.units.id]:
                    raise ValueError(
                        f"{where}{column!r} is the id column, so it cannot be a variable. "
                        "Remove it."
                    )
                if column == ID:
                    raise ValueError(
                        f"{where}the name {ID!r} is kept for ids. Rename the variable with "
                        f"`columns: {{new_name: {{from: {ID}}}}}`."
                    )
        used = [name for model in models.values() for name in model.variables() + model.context]
        _check_named_columns(self, used, "")
        columns = [column for model in models.values() for column in self._columns_of(model)]
        for column in self.report.labels:
            if column not in columns:
                hint = suggest(column, list(dict.fromkeys(columns)))
                raise ValueError(f"report.labels: no model uses a column {column!r}. {hint}")
        return self

    def _columns_of(self, model: ModelConfig) -> list[str]:
        own = model.variables() + model.exposures() + model.design_columns()
        return own + self.analysis_columns()

    def _check_estimator_suits(self, model: ModelConfig, where: str) -> None:
        if model.randomization and self.design.assignment == "observational":
            raise ValueError(f"{where}an observational study has no `randomization`. Remove one.")
        if model.is_weighted and self.interval == "simultaneous":
            raise ValueError(
                f"{where}the {model.estimator} estimate has no band. Remove `interval`."
            )
        try:
            model.check_waves(model.outcome, model.treatment)
            of_snapshots = {
                "imputation": model.missing == "impute",
                "maps": self.report.draw_maps,
                "`truth`": self.truth,
            }
            for feature in filter(of_snapshots.get, of_snapshots):
                model.check_is_snapshot(feature)
            if self.bootstrap.replicates:
                model.check_can_be_bootstrapped()
            if self.unit_effects:
                model.check_has_unit_effects()
        except ConfigError as error:
            raise ValueError(f"{where}{error}") from None

    def _check_ties_suit(self, model: ModelConfig, where: str) -> None:
        if model.share_of == "named" and model.direction != "named":
            raise ValueError(f"{where}`share_of: named` needs `direction: named`.")
        if model.direction != "either" and self.tie_rule == "both":
            raise ValueError(
                f"{where}`tie_rule: both` keeps only mutual ties, which have no `direction`. "
                "Remove one of the two."
            )
        if model.tie_waves and self.tie_rule == "both":
            raise ValueError(
                f"{where}`tie_rule: both` would pair reports of different waves. Remove it."
            )
        if model.tie_types in ("source", "target", model.tie_weights or ""):
            raise ValueError(f"{where}tie_types: {model.tie_types!r} has another use in the ties.")

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        are_doses = [model.has_dose for model in self.resolved_models().values()]
        taken = {"shift"} if any(are_doses) else set()
        if reserved := {"bernoulli", "nobody", *taken} & self.policies.keys():
            raise ValueError(f"policies: the tables use the name {min(reserved)!r}. Pick another.")
        if len(set(are_doses)) > 1:
            raise ValueError(
                "models: some treatments are doses and some are not, so `allocations` cannot serve "
                "them all. Give each kind a config of its own."
            )
        shares = {f"allocations.{k}": share for k, share in enumerate(self.allocations, 1)}
        for key, share in (shares | {"reference": self.reference}).items():
            if not any(are_doses) and isinstance(share, float) and not 0 <= share <= 1:
                raise ValueError(
                    f"{key}: cannot use '{share:g}'. A probability must lie between 0 and 1."
                )
        if self.report.draw_maps and self.polygons is None:
            raise ValueError(
                "report.draw_maps: it needs polygons, as the file of `units` or with `touching`."
            )
        named = [("unit_effects", name) for name in self.unit_effects]
        if isinstance(self.reference, str):
            named.append(("reference", self.reference))
        for key, name in named:
            if name in self.searches:
                raise ValueError(f"{key}: {name!r} is a best allocation, which is judged apart.")
            if name not in self.policies:
                hint = suggest(name, self.policies) if self.policies else "Define it there."
                raise ValueError(f"{key}: {name!r} is not one of `policies`. {hint}")
        if self.truth and self.truth.model not in (models := self.resolved_models()):
            hint = suggest(self.truth.model, models)
            raise ValueError(f"truth.model: there is no model {self.truth.model!r}. {hint}")
        if self.truth and not self.synthetic:
            raise ValueError("truth: only a study with `synthetic: true` has one. Remove it.")
        return self

    @model_validator(mode="after")
    def _imputation_is_possible(self) -> Self:
        imputing = self.imputing_models()
        if not imputing:
            default = ModelConfig.model_fields["imputations"].default
            if any(model.imputations != default for model in self.resolved_models().values()):
                raise ValueError("imputations: it needs `missing: impute`. Add that, or remove it.")
            return self
        if "interval" not in self.model_fields_set:
            object.__setattr__(self, "interval", "wald")  # The section is frozen.
        asked = {
            "interval": self.interval,
            "bootstrap": self.bootstrap.replicates,
            "unit_effects": self.unit_effects,
            "best_allocation": self.searches and self.primary_model.missing == "impute",
            "truth": self.truth and self.truth.model in imputing,
        }
        for key, value in asked.items():
            try:
                refuse_if_imputed(bool(value), self.interval if key == "interval" else key)
            except ConfigError as error:
                model = f"the model {imputing[0]!r} has `missing: impute`"
                raise ValueError(f"{key}: {model}. {error}") from None
        return self

    @model_validator(mode="after")
    def _files_are_consistent(self) -> Self:
        for source in self.ties:
            parts = len(source.join_on or self.units.id) if source.positions_from is None else 1
            if source.source and not len(source.source) == len(source.target) == max(parts, 1):
                raise ValueError(
                    "ties: `source` and `target` must each name as many columns as `units.id`, "
                    "or as `join_on`."
                )
        if self.download and [source.layout for source in self.ties] != ["edges"]:
            raise ValueError("download: it writes one edge list, so `ties` must name one.")
        for path in self.input_files():
            if path.is_relative_to(self.output):
                raise ValueError(
                    f"output: the folder holds the raw file {path.name}, and a run may overwrite "
                    "what is there. Give the results a folder of their own."
                )
        return self


def _check_named_columns(model: ModelConfig, variables: list[str], where: str) -> None:
    for key in ("families", "by_wave", "neighbor_weights"):
        by_column = getattr(model, key)
        known = [*variables, *_ROLES] if key == "neighbor_weights" else variables
        for name in by_column if isinstance(by_column, dict) else ():
            if name not in known:
                hint = suggest(name, known)
                raise ValueError(f"{where}{key}: {name!r} is not a variable of the model. {hint}")
