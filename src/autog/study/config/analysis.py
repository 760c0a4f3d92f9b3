"""The keys that describe models and policies."""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, field_validator, model_validator

from autog.families import FAMILIES, Family
from autog.limits import MAX_DRAWS
from autog.specs import ImputationOptions, ModelSettings, ModelSpec, Name, as_list
from autog.specs.effects import Share
from autog.specs.randomization import Randomization
from autog.specs.targeting import Targeting
from autog.specs.waves import WaveSettings, WaveSpec, named_by_times
from autog.study.config.base import Section, StudyPath, Values

ID = "id"  # the id column of every cleaned table, whatever the raw file calls it
NAMED_TOTAL = "named()"  # the column of how many people each person named, which cleaning counts

# The keys of a model that cleaning reads.
PEOPLE_KEYS = {"treatment", "outcome", "covariates", "families", "missing"}
PEOPLE_KEYS |= {"context", "clusters", "groups", "at_risk", "randomization"}
PEOPLE_KEYS |= WaveSettings.model_fields.keys() - {*ModelSettings.model_fields, "tie_waves"}
TIES_KEYS = {"tie_weights", "stable_set", "isolates"}
TIES_KEYS |= {"tie_types", "direction", "share_of", "nomination_cap"}

_FAMILY_OPTIONS = {one.name: one for family in FAMILIES.values() for one in family.options()}


class _FamilyKeys(Section):
    family: Literal[*FAMILIES]  # type: ignore[valid-type]
    """The family."""

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, value: Any) -> Any:
        return {"family": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _options_suit_the_family(self) -> Self:
        for key in self.given(*_FAMILY_OPTIONS):
            takers = [n for n, one in FAMILIES.items() if key in [o.name for o in one.options()]]
            if self.family not in takers:
                needed = " or ".join(f"`family: {name}`" for name in takers)
                raise ValueError(f"`{key}` would need {needed}. Change the family, or remove it.")
        return self

    def declared(self) -> Family:
        """As the library takes it."""
        options = {key: getattr(self, key) for key in self.given(*_FAMILY_OPTIONS)}
        return dataclasses.replace(FAMILIES[self.family], **options)


if TYPE_CHECKING:
    FamilyConfig = _FamilyKeys
else:  # It has a key for each option of each family.
    FamilyConfig = create_model(
        "FamilyConfig",
        __base__=_FamilyKeys,
        __doc__="A variable's distribution. A plain name is short for `family`.",
        **{name: (one.type, Field(None, **one.metadata)) for name, one in _FAMILY_OPTIONS.items()},
    )


class RandomizationConfig(Section, Randomization):
    __doc__ = Randomization.__doc__


class ModelOptions(Section, ImputationOptions, WaveSettings):
    """At the top level these keys are defaults; under `models`, overrides.
    [Study designs](designs.md) explains those that describe how a study was run."""

    families: dict[Name, FamilyConfig] = {}
    """Distributions by column. Otherwise two values are binary, text is categorical, and other
    numbers are Gaussian."""
    randomization: RandomizationConfig | None = None
    """How a trial assigned the treatment."""
    share_of: Literal["analyzed", "named"] = "analyzed"
    """With `direction: named`, whether a mean is over the named people who are analyzed, or over
    everyone named, surveyed or not."""
    stable_set: StudyPath | None = None
    """A file of ids, no two of them tied, for the coding estimator. Searched for if unset."""
    missing: Literal["drop", "impute"] = "drop"
    """Drop people who miss the outcome, treatment or a covariate, with their ties; or keep them by
    [multiple imputation](missing.md). Codes for missing values go under `units`."""

    @model_validator(mode="before")
    @classmethod
    def _name_by_times(cls, keys: Any) -> Any:
        return named_by_times(keys)

    @field_validator("tie_weights", mode="before")
    @classmethod
    def _read_false(cls, value: Any) -> Any:
        return False if str(value).lower() in ("false", "no") else value


class ModelOverrides(ModelOptions):
    """One of `models`. It takes every key for a model, and inherits those that it leaves out."""

    treatment: Name | None = None
    """This model's treatment."""
    outcome: Name | None = None
    """This model's outcome."""


class ModelConfig(ModelOptions):
    """One model with nothing left to inherit."""

    treatment: Name
    """The column with the treatment or exposure: yes or no, [several arms or a dose](kinds.md)."""
    outcome: Name
    """The column with the outcome. A [study over time](time.md) may have `event_time` instead."""

    def variables(self) -> list[str]:
        return [self.outcome, self.treatment, *self.covariates]

    @property
    def has_dose(self) -> bool:
        declared = self.families.get(self.treatment)
        return declared is not None and not declared.declared().has_levels

    def exposures(self) -> list[str]:
        """The columns of exposures and trials."""
        return [name for one in self.families.values() if (name := one.declared().size_column)]

    def design_columns(self) -> list[str]:
        """The columns that the model reads but does not model."""
        drawn_by = self.randomization.columns if self.randomization else []
        named = (*self.context, self.clusters, self.groups, self.at_risk, *drawn_by)
        return [name for name in named if name]

    def imputable(self) -> list[str]:
        """The columns in which a missing value is imputed, and so excludes nobody."""
        imputed = self.variables() if self.missing == "impute" else []
        return [name for name in imputed if name not in self.exposures() + self.design_columns()]

    def spec(self) -> ModelSpec:
        """The model of the cleaned tables. Cleaning itself applies the nomination cap."""
        own = {
            "id": ID,
            "families": {name: family.declared() for name, family in self.families.items()},
            "named_total": NAMED_TOTAL if self.share_of == "named" else None,
            "nomination_cap": None,
        }
        return (WaveSpec if self.has_waves else ModelSpec).from_python(dict(self) | own)


class TargetingConfig(Section, Targeting):
    __doc__ = Targeting.__doc__


_POLICY_KINDS = (
    *("bernoulli", "probabilities", "exactly", "fixed", "top", "rule", "two_stage", "observed"),
    *("best_allocation", "mix", "shift", "times", "dose"),
)


class PolicyConfig(Section):
    """Who is treated. Give one of `bernoulli`, `probabilities`, `exactly`, `fixed`, `top`, `rule`,
    `two_stage`, `observed` and `best_allocation`; for several arms also `mix`; and for a dose
    `shift`, `times`, `dose`, `fixed` or `observed`."""

    bernoulli: Share | None = None
    """Treat each person with this probability."""
    probabilities: Name | None = None
    """Treat each person with the probability in this column."""
    exactly: int | None = Field(default=None, ge=0)
    """Treat this many people, chosen at random."""
    fixed: Name | None = None
    """Treat those with a yes in this column, or give each the arm or dose there."""
    top: Share | None = None
    """Treat this share of people: those with the most of `by`."""
    by: Name = "degree()"
    """What `top` ranks by: a column, or `degree()`."""
    rule: Name | None = None
    """Treat those whose value of this column, or of `degree()`, meets `at_least`, `below` or
    `levels`."""
    at_least: float | None = None
    """The lowest value that `rule` treats."""
    below: float | None = None
    """The value from which `rule` no longer treats."""
    levels: Values = []
    """The values that `rule` treats."""
    two_stage: Name | None = None
    """Choose among the clusters in this column, then among the people within those."""
    chosen: Share | None = None
    """The probability with which `two_stage` chooses each cluster."""
    within: Share | None = None
    """The probability with which `two_stage` treats each person of a chosen cluster."""
    observed: Literal[True] | None = None
    """Treat those who were treated."""
    best_allocation: TargetingConfig | None = None
    """Search for [whom to treat](targeting.md) under a budget, with the primary model."""
    mix: dict[Name, Share] = {}
    """The probability of each arm: `{letter: 0.3, visit: 0.2}`. The rest get the first arm."""
    shift: float | None = None
    """Add this to each person's dose."""
    times: float | None = None
    """Multiply each person's dose by this."""
    limits: list[float | None] = Field(default=[None, None], min_length=2, max_length=2)
    """The least and the most to which `shift` or `times` moves a dose: `[0, null]`."""
    dose: float | None = None
    """Give each person this dose."""

    @field_validator("observed", mode="before")
    @classmethod
    def _read_true(cls, value: Any) -> Any:
        return True if str(value).lower() in ("true", "yes") else value

    def _kinds(self) -> list[str]:
        return self.given(*_POLICY_KINDS)

    @property
    def kind(self) -> str:
        """The name of the `Policy` constructor, which is also the key with its first argument."""
        return self._kinds()[0]

    @property
    def column(self) -> str | None:
        """The column of the people table that the policy reads, if any."""
        name = self.probabilities or self.fixed or self.rule or self.two_stage
        name = self.by if self.kind == "top" else name
        name = self.best_allocation.cost if self.best_allocation else name
        return None if name is None or name.endswith("()") else name

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(self._kinds()) != 1:
            raise ValueError(f"give one of {', '.join(_POLICY_KINDS[:-1])} and dose.")
        if self.limits != [None, None] and self.kind not in ("shift", "times"):
            raise ValueError("`limits` needs `shift` or `times`.")
        bounds = self.given("at_least", "below")
        if self.kind == "rule" and bool(bounds) == bool(self.levels):
            raise ValueError("`rule` needs either `levels`, or `at_least` and/or `below`.")
        if self.kind != "rule" and (bounds or self.levels):
            raise ValueError("`at_least`, `below` and `levels` need `rule`.")
        if self.kind != "top" and self.by != "degree()":
            raise ValueError("`by` needs `top`.")
        if len(self.given("two_stage", "chosen", "within")) not in (0, 3):
            raise ValueError("`two_stage`, `chosen` and `within` go together. Give all three.")
        return self


class BootstrapConfig(Section):
    """The parametric bootstrap, whose intervals stand beside those from resampling."""

    replicates: int = Field(default=0, ge=0, le=MAX_DRAWS)
    """How many data sets to simulate and refit. 0 turns the bootstrap off."""
    jobs: int = Field(default=1, ge=1, le=1000)
    """How many workflow jobs share the replicates of each fit. Results do not depend on it."""


class TruthConfig(Section):
    """What generated a synthetic study, so that the report can show the true effects."""

    model: Name
    """The one of `models` whose terms and settings generated the data."""
    params: dict[Name, dict[Name, float]]
    """Its coefficients, by variable and term."""


class DesignConfig(Section):
    """What the study was. It sets the report's wording and caveats, and changes no number."""

    assignment: Literal["randomized", "observational"] | None = None
    """How the treatment was assigned."""
    sampling: Literal["census", "chain-referral"] | None = None
    """How people came into the study."""


class ReportConfig(Section):
    """What the report calls things, and what it may reveal."""

    labels: dict[Name, Name] = {}
    """Words for columns: `{hiv: HIV infection}`. The CSV files keep the columns' names."""
    unit: Annotated[list[Name], BeforeValidator(as_list)] = ["person", "people"]
    """The word for one unit, and for several: `[house, houses]`."""
    draw_network: bool = False
    """Draw the network. A drawing can identify people."""
    draw_maps: bool = False
    """Map each area's outcome, residual and effects, if the areas have polygons. A map shows each
    one's value."""
    notebooks: Annotated[list[StudyPath], BeforeValidator(as_list)] = []
    """Your own Jupyter or jupytext [notebooks](report.md#notebooks), whose text and output end the
    report."""
    min_cell: Annotated[int, Field(ge=0)] = 0
    """Suppress counts of people below this number."""

    @field_validator("unit")
    @classmethod
    def _singular_and_plural(cls, words: list[str]) -> list[str]:
        if len(words) != 2:
            raise ValueError("give the singular and the plural, such as [house, houses].")
        return words
