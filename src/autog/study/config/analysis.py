"""The keys that describe models and policies."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from autog.study.config.base import Name, Names, Section, Share, StudyPath, Values
from autog.study.limits import MAX_COVARIATES, MAX_DRAWS, MAX_IMPUTATIONS

ID = "id"  # the id column of every cleaned table, whatever the raw file calls it

Scheme = Literal["sum", "mean", "symmetric"]


class FamilyConfig(Section):
    """A variable's distribution. A plain name is short for `family`."""

    family: Literal["binary", "categorical", "gaussian", "poisson"]
    """The family."""
    cap: int | None = Field(default=None, ge=1)
    """The largest count that a Poisson variable can take. Chosen from the data if unset."""
    exposure: Name | None = None
    """The column with a Poisson variable's person-time or expected count."""

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, value: Any) -> Any:
        return {"family": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _options_are_poisson(self) -> Self:
        if self.family != "poisson" and self.given("cap", "exposure"):
            raise ValueError("`cap` and `exposure` need `family: poisson`.")
        return self

    def argument(self) -> Any:
        if self.family != "poisson":
            return self.family
        import autog  # late, so that loading a config stays light

        return autog.Poisson(cap=self.cap, exposure=self.exposure)


class ModelOptions(Section):
    """At the top level these keys are defaults; under `models`, overrides."""

    covariates: Names = Field(default=[], max_length=MAX_COVARIATES)
    """Columns to adjust for."""
    families: dict[Name, FamilyConfig] = {}
    """Distributions by column. Otherwise two values are binary, text is categorical, and other
    numbers are Gaussian."""
    neighbor_weights: Scheme | dict[Name, Scheme] = "mean"
    """How the outcome model weights neighbors' treatment and covariates. One scheme, or schemes by
    `treatment`, `covariates` or a column's name."""
    dependence_weights: Scheme = "symmetric"
    """How a variable's model weights the same variable in neighbors."""
    isolates: Literal["exclude", "include"] = "exclude"
    """Whether people without a tie enter the fit."""
    adjust_for_degree: bool = True
    """Add the degree terms that make results independent of how variables are coded."""
    terms: Names = []
    """Extra terms of the outcome model, such as `degree()` or `a:x`."""
    drop_terms: Names = []
    """Terms to leave out: `neighbors(x)` from the outcome model, or `x ~ neighbors(x)` from the
    model of x."""
    cross_terms: Literal["none", "symmetric", "free"] = "none"
    """Whether a covariate depends on neighbors' other covariates."""
    tie_weights: Name | Literal[False] | None = None
    """The column of the ties with their weights (`weight` for a matrix). `false` says that the
    ties are unweighted on purpose."""
    treatment_model: bool = False
    """Also fit the treatment's auto-model."""
    penalty: Literal["firth"] | None = None
    """Firth's penalty, which keeps estimates finite under separation."""
    stable_set: StudyPath | None = None
    """A file of ids, no two of them tied, for the coding estimator. Searched for if unset."""
    missing: Literal["drop", "impute"] = "drop"
    """Drop people who miss the outcome, treatment or a covariate, with their ties; or keep them by
    [multiple imputation](missing.md). Codes for missing values go under `units`."""
    imputations: int = Field(default=20, ge=2, le=MAX_IMPUTATIONS)
    """How many completed data sets `missing: impute` makes."""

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
    """The column with the yes/no treatment or exposure."""
    outcome: Name
    """The column with the outcome."""

    def variables(self) -> list[str]:
        return [self.outcome, self.treatment, *self.covariates]

    def exposures(self) -> list[str]:
        return [family.exposure for family in self.families.values() if family.exposure]

    def imputable(self) -> list[str]:
        """The columns in which a missing value is imputed, and so excludes nobody."""
        imputed = self.variables() if self.missing == "impute" else []
        return [name for name in imputed if name not in self.exposures()]

    def arguments(self) -> dict[str, Any]:
        """Keyword arguments of `NetworkModel` for the cleaned tables."""
        of_other_steps = {"penalty", "stable_set", "missing", "imputations"}
        keys = ModelConfig.model_fields.keys() - {"families", *of_other_steps}
        families = {name: family.argument() for name, family in self.families.items()}
        return {"id": ID, **self.model_dump(include=keys), "families": families}


class PolicyConfig(Section):
    """Who is treated. Give one of `bernoulli`, `probabilities`, `exactly`, `fixed`, `top`, `rule`
    and `observed`."""

    bernoulli: Share | None = None
    """Treat each person with this probability."""
    probabilities: Name | None = None
    """Treat each person with the probability in this column."""
    exactly: int | None = Field(default=None, ge=0)
    """Treat this many people, chosen at random."""
    fixed: Name | None = None
    """Treat those with a yes in this column."""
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
    observed: Literal[True] | None = None
    """Treat those who were treated."""

    @field_validator("observed", mode="before")
    @classmethod
    def _read_true(cls, value: Any) -> Any:
        return True if str(value).lower() in ("true", "yes") else value

    def _kinds(self) -> list[str]:
        return self.given(
            "bernoulli", "probabilities", "exactly", "fixed", "top", "rule", "observed"
        )

    @property
    def kind(self) -> str:
        """The name of the `Policy` constructor, which is also the key with its first argument."""
        return self._kinds()[0]

    @property
    def column(self) -> str | None:
        """The column of the people table that the policy reads, if any."""
        name = self.by if self.kind == "top" else self.probabilities or self.fixed or self.rule
        return None if name is None or name.endswith("()") else name

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(self._kinds()) != 1:
            raise ValueError(
                "give one of bernoulli, probabilities, exactly, fixed, top, rule and observed."
            )
        bounds = self.given("at_least", "below")
        if self.kind == "rule" and bool(bounds) == bool(self.levels):
            raise ValueError("`rule` needs either `levels`, or `at_least` and/or `below`.")
        if self.kind != "rule" and (bounds or self.levels):
            raise ValueError("`at_least`, `below` and `levels` need `rule`.")
        if self.kind != "top" and self.by != "degree()":
            raise ValueError("`by` needs `top`.")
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


class ReportConfig(Section):
    """What the report may reveal."""

    draw_network: bool = False
    """Draw the network. A drawing can identify people."""
    min_cell: Annotated[int, Field(ge=0)] = 0
    """Suppress counts of people below this number."""
