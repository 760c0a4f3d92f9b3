"""The keys of a simulation study. docs/simulation.md describes them."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, create_model, field_validator, model_validator

from autog.descriptions import Json
from autog.limits import MAX_DRAWS, MAX_MODELS, MAX_UNITS
from autog.specs import FitOptions, ModelSettings, Name, Names
from autog.specs.effects import Share
from autog.specs.processes import ProcessSettings
from autog.study.config.analysis import FamilyConfig
from autog.study.config.base import Section, StudyPath

JobName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$")]
Count = Annotated[int, Field(ge=1, le=MAX_UNITS)]
Replicates = Annotated[int, Field(ge=0, le=MAX_DRAWS)]
Tolerance = Annotated[float, Field(gt=0, lt=1)]


class Attachment(Section):
    size: Count
    ties_each: Count


class Villages(Section):
    count: Count
    size: Count
    nominations: Count


class GivenColumn(Section):
    law: Literal["uniform", "lognormal", "ties", "autoregression", "village", "trials"]
    strength: float = Field(default=0.85, gt=0)  # a σ, a slope, or the most trials
    hidden: bool = False

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        if self.law == "autoregression" and self.strength >= 1:
            raise ValueError("an autoregression's `strength` must be below 1.")
        return self


class NetworkConfig(Section):
    degrees: dict[Count, Count] = {}
    preferential_attachment: Attachment | None = None
    villages: Villages | None = None
    ties: StudyPath | None = None
    study: StudyPath | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given(*NetworkConfig.model_fields)) != 1:
            raise ValueError(f"give one of {', '.join(NetworkConfig.model_fields)}.")
        return self


_OF_A_PROCESS = {"network", "process", "allocation", "data_sets", "tolerance", "analyses"}
_EQUATION_KEYS = (
    *("covariates", "neighbor_weights", "dependence_weights", "isolates", "adjust_for_degree"),
    *("terms", "drop_terms", "cross_terms", "context", "clusters", "groups"),
    *("dependence", "estimator", "treatment_terms", "randomization"),
)
if TYPE_CHECKING:

    class Equations(Section, ModelSettings): ...

else:
    Equations = create_model(
        "Equations",
        __base__=Section,
        __doc__="The options of a model that an analysis may set apart from its scenario.",
        **{
            n: (f.annotation, f)
            for n, f in ModelSettings.model_fields.items()
            if n in _EQUATION_KEYS
        },
    )


class ProcessConfig(Section, ProcessSettings):
    __doc__ = ProcessSettings.__doc__


class AnalysisConfig(Section, FitOptions):
    method: Literal["pseudolikelihood", "coding"] = "pseudolikelihood"
    missing_ties: int = Field(default=0, ge=0)
    covariate_source: Literal["model", "observed"] | None = None
    page_one: bool = False
    exact_test: bool = False
    model: Json = {}  # not `Equations`, whose defaults would hide what is inherited

    @field_validator("model")
    @classmethod
    def _holds_equations(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return Equations.model_validate(keys).model_dump(exclude_unset=True)


class ScenarioConfig(Equations):
    network: NetworkConfig
    treatment: Name = "a"
    outcome: Name = "y"
    families: dict[Name, FamilyConfig] = {}
    levels: dict[Name, Annotated[Names, Field(min_length=2)]] = {}
    given_columns: dict[Name, GivenColumn] = Field(default={}, alias="given")
    params: dict[Name, dict[Name, float]] = {}
    process: ProcessConfig | None = None
    allocation: float | dict[Name, Share] = 0.5
    data_sets: Replicates = 1000
    tolerance: Tolerance | None = None
    analyses: dict[Name, AnalysisConfig] = Field(
        default={
            "pseudolikelihood": AnalysisConfig(),
            "coding": AnalysisConfig(method="coding"),
        },
        min_length=1,
    )

    def equations(self, analysis: AnalysisConfig | None = None) -> Equations:
        """Those that make the data, or those that `analysis` fits."""
        own = self.model_dump(include=set(Equations.model_fields))
        if analysis is None:
            return Equations.model_validate(own)
        own["covariates"] = [name for name in self.covariates if name not in self.hidden]
        return Equations.model_validate(own | analysis.model)

    @property
    def hidden(self) -> list[str]:
        return [name for name, column in self.given_columns.items() if column.hidden]

    @model_validator(mode="after")
    def _has_one_source_of_data(self) -> Self:
        if self.process is None:
            if "params" not in self.model_fields_set:
                raise ValueError("`params` is missing. Give them, or a `process` over waves.")
            return self
        defaults = {key: one.default for key, one in ScenarioConfig.model_fields.items()}
        for key in defaults.keys() - _OF_A_PROCESS:
            if getattr(self, key) != defaults[key]:
                raise ValueError(f"a `process` has its own model. Remove `{key}`.")
        plain = [AnalysisConfig(penalty=one.penalty) for one in self.analyses.values()]
        if [one.model_dump() for one in self.analyses.values()] != [
            one.model_dump() for one in plain
        ]:
            raise ValueError(
                "name a process's analysis, which takes only `penalty`: `analyses: {waves: {}}`."
            )
        if isinstance(self.allocation, dict) or not 0 < self.allocation < 1:
            raise ValueError("a `process` needs an `allocation` between 0 and 1.")
        return self

    @model_validator(mode="after")
    def _names_only_what_is_simulated(self) -> Self:
        sizes = {family.declared().size_column for family in self.families.values()} - {None}
        if absent := sizes - set(self.given_columns):
            raise ValueError(f"give {absent.pop()!r} a law under `given`.")
        is_dose = self.treatment in self.families and self.treatment not in self.levels
        if not (is_dose or isinstance(self.allocation, dict) or 0 <= self.allocation <= 1):
            raise ValueError("`allocation` must be from 0 to 1.")
        named = {
            "levels": set(self.levels) - {self.treatment, self.outcome},
            "given": set(self.given_columns) - sizes,
        }
        if named["given"] and (drawn := set(self.covariates) - named["given"]):
            raise ValueError(
                f"give every covariate a law under `given`, or none: {min(drawn)!r} has none."
            )
        laws = {column.law for column in self.given_columns.values()}
        if "village" in laws and not self.network.villages:
            raise ValueError("the law `village` needs a network of `villages`.")
        for name, analysis in self.analyses.items():
            if analysis.exact_test and not self.equations(analysis).randomization:
                raise ValueError(
                    f"the analysis {name!r} needs a `randomization` for its exact test."
                )
            named[f"the analysis {name!r}"] = set(self.equations(analysis).covariates)
        for where, columns in named.items():
            for column in sorted(columns - set(self.covariates)):
                raise ValueError(f"{where} names {column!r}. Add it to the scenario's covariates.")
        for column, family in self.families.items():
            declared = family.declared()
            if declared.holds.endswith("levels") and column not in self.levels:
                raise ValueError(f"list the levels of {column!r} under `levels`.")
            if declared.can_tip and not (declared.is_proportion or family.given("cap")):
                raise ValueError(f"give the count {column!r} a `cap`.")
        return self


class SimulationConfig(Section):
    title: str = "Simulation study"
    seed: int = Field(default=1, ge=0)
    output: StudyPath = Field(default="results-simulation", validate_default=True)
    draws: int = Field(default=200, ge=2, le=MAX_DRAWS)
    tolerance: Tolerance = 0.005
    most_data_sets: Replicates | None = None
    published: StudyPath | None = None
    scenarios: dict[JobName, ScenarioConfig] = Field(min_length=1, max_length=MAX_MODELS)

    @model_validator(mode="after")
    def _simulates_something(self) -> Self:
        if not any(map(self.data_sets, self.scenarios)):
            raise ValueError("no scenario has a data set. Raise `data_sets` or `most_data_sets`.")
        return self

    def data_sets(self, scenario: str) -> int:
        wanted = self.scenarios[scenario].data_sets
        return wanted if self.most_data_sets is None else min(wanted, self.most_data_sets)
