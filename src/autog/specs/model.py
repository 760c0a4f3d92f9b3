"""The options of a model, of its fit, and of imputation."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from autog.errors import ConfigError
from autog.families import Family, as_family
from autog.limits import MAX_COVARIATES, MAX_IMPUTATIONS
from autog.specs.base import Name, Names, Spec, check_choice
from autog.specs.randomization import Randomization

Scheme = Literal["sum", "mean", "symmetric"]
Reading = Literal["contagion", "latent", "simultaneous"]
G_COMPUTATION = "g-computation"
DEFAULT_METHOD, WITHIN_GROUPS, HAZARD = "pseudolikelihood", "within-groups", "hazard"
# The ways to fit each reading of the dependence. The first is the primary one.
_METHODS = {
    "contagion": (DEFAULT_METHOD, "coding"),
    "latent": (DEFAULT_METHOD,),
    "simultaneous": ("likelihood",),
}


def _declared_families(given: Any) -> dict[str, Family]:
    if not hasattr(given or {}, "items"):
        raise ValueError("it must be a dict, such as {'y': 'poisson'}.")
    return {name: as_family(one) for name, one in (given or {}).items() if one is not None}


class ModelSettings(Spec):
    """The options of a model that a config and Python write alike."""

    covariates: Names = Field(default=[], max_length=MAX_COVARIATES)
    """Columns to adjust for, in a unit and in its neighbors."""
    context: Names = []
    """Columns to adjust for that are held as observed, with no neighbor term or model of their
    own: village, site, stratum."""
    clusters: Name | None = None
    """The column by which covariances are made cluster-robust."""
    groups: Name | None = None
    """The column of many small groups, such as households, each of which gets a random level in
    the outcome's equation."""
    at_risk: Name | None = None
    """A yes/no column of whose outcome is modeled and averaged. The others stay in the network,
    with their outcomes fixed."""
    neighbor_weights: Scheme | dict[Name, Scheme] = "mean"
    """How the outcome model weights neighbors' treatment and covariates. One scheme, or schemes by
    `treatment`, `covariates` or a column's name."""
    dependence_weights: Scheme = "symmetric"
    """How a variable's model weights the same variable in neighbors."""
    isolates: Literal["exclude", "include"] = "exclude"
    """Whether units without a tie enter the fit."""
    adjust_for_degree: bool = True
    """Add the degree terms that make results independent of how variables are coded."""
    terms: Names = []
    """Extra terms of the outcome model, such as `degree()`, `a:x`, `any_neighbor(a)` or
    `spline(age)`."""
    drop_terms: Names = []
    """Terms to leave out: `neighbors(x)` from the outcome model, or `x ~ neighbors(x)` from the
    model of x."""
    cross_terms: Literal["none", "symmetric", "free"] = "none"
    """Whether a covariate depends on neighbors' other covariates."""
    tie_weights: Name | Literal[False] | None = None
    """The column of the ties with their weights (`weight` for a matrix). False says that the ties
    are unweighted on purpose."""
    tie_types: Name | None = None
    """The column of the ties with their types, for terms such as `neighbors(a, sexual)`."""
    direction: Literal["either", "named", "named_by"] = "either"
    """Whose treatment and covariates reach a unit: all neighbors', those of the units that it
    named, or those of the units that named it. Dependence stays symmetric."""
    nomination_cap: int | None = Field(default=None, ge=1)
    """The most people that the questionnaire let one name. The report says how many reached it."""
    treatment_model: bool = False
    """Also fit the treatment's auto-model. G-computation does not need it."""
    treatment_terms: Names | None = None
    """Extra terms of the treatment's model, such as `x^2` and `neighbors(x^2)`. If unset, the
    targeted estimate adds a curve in each numeric covariate, own and neighbors'."""
    dependence: Reading = "contagion"
    """Why neighbors' outcomes are alike: `contagion`, as in the paper; `latent` traits that they
    share; or for a Gaussian outcome, `simultaneous` influence (linear in means)."""
    estimator: Literal["g-computation", "either", "targeted", "design-based"] = "g-computation"
    """How effects are estimated. `either` widens the interval to hold under contagion and under
    latent similarity, `targeted` is approximately doubly robust, and `design-based` needs
    `randomization`."""
    randomization: Randomization | None = None
    """How a trial assigned the treatment."""

    @property
    def methods(self) -> tuple[str, ...]:
        """The ways in which a study fits this model, the primary one first."""
        return self._possible_methods[: None if self.estimator == G_COMPUTATION else 1]

    @property
    def _possible_methods(self) -> tuple[str, ...]:
        return _METHODS[self.dependence] if self.groups is None else (WITHIN_GROUPS,)

    @property
    def estimator_name(self) -> str:
        """As a table of second opinions calls it."""
        is_plain = self.estimator == G_COMPUTATION and self.dependence != "contagion"
        return self.dependence if is_plain else self.estimator

    def check_can_be_bootstrapped(self) -> None:
        if self.groups is not None:
            raise ConfigError(
                "The bootstrap would draw new groups, and the effects are of these. Use the "
                "default intervals."
            )
        if self.estimator != G_COMPUTATION or self.dependence == "latent":
            raise ConfigError(
                f"With estimator {self.estimator!r} and dependence {self.dependence!r}, the "
                "bootstrap would trust the very model that those settings doubt. Use the default "
                "intervals."
            )

    @property
    def is_weighted(self) -> bool:
        """Whether its estimator weights people, and so has standard errors in place of draws."""
        return self.estimator in ("targeted", "design-based")

    def check_has_unit_effects(self) -> None:
        if self.is_weighted:
            raise ConfigError(
                f"The {self.estimator} estimate is of averages, and gives no effect for one unit. "
                "Take those from a model with the default estimator."
            )

    def method_meant(self, method: str) -> str:
        """The default stands for the model's primary method, and any other must suit it."""
        if method == DEFAULT_METHOD:
            return self.methods[0]
        check_choice("For this model, method", method, self._possible_methods)
        return method

    def neighbor_scheme(self, name: str, role: str) -> str:
        """The weights of the neighbors' column `name`, whose role is treatment or covariates."""
        if isinstance(self.neighbor_weights, str):
            return self.neighbor_weights
        return self.neighbor_weights.get(name, self.neighbor_weights.get(role, "mean"))


class ModelSpec(ModelSettings):
    """The arguments of `NetworkModel`."""

    treatment: Name
    """The column with the treatment: yes or no, several arms, or a dose."""
    outcome: Name
    """The column with the outcome."""
    id: Name = "id"
    """The column with each unit's id."""
    families: Annotated[dict[str, Family], PlainValidator(_declared_families)] = Field(
        default=None, validate_default=True
    )
    """Families by column: a name such as "gaussian", or one with its options, such as
    `Poisson(exposure="births")`. Otherwise two values are binary, text is categorical, and other
    numbers are Gaussian."""
    named_total: Name | None = None
    """The column with how many people each unit named, surveyed or not. A mean over those named
    then divides by it."""

    @property
    def modeled(self) -> tuple[str, ...]:
        return (self.outcome, self.treatment, *self.covariates)

    def scheme_of(self, name: str) -> str:
        return self.neighbor_scheme(name, "treatment" if name == self.treatment else "covariates")

    @model_validator(mode="after")
    def _columns_are_consistent(self) -> Self:
        variables = [*self.modeled, *self.context]
        for name, uses in Counter(variables).items():
            if uses > 1:
                raise ValueError(
                    f"{name!r} is named twice among the outcome, treatment, covariates and "
                    "context. Give it one role."
                )
        for name in self.families:
            check_choice("A key of families", name, variables)
        for key in () if isinstance(self.neighbor_weights, str) else self.neighbor_weights:
            check_choice(
                "A key of neighbor_weights", key, ["treatment", "covariates", *self.modeled[1:]]
            )
        if self.estimator == "design-based" and self.randomization is None:
            raise ValueError("estimator 'design-based' needs `randomization`. Declare it.")
        if self.groups in variables:
            raise ValueError(f"{self.groups!r} is the groups, so it cannot also be a variable.")
        if self.groups is not None and (self.is_weighted or self.dependence == "simultaneous"):
            raise ValueError(
                "groups cannot be combined with a weighted estimator or with simultaneous "
                "dependence. Pass them as clusters instead."
            )
        has_means = "mean" in map(self.scheme_of, self.modeled[1:])
        if self.named_total is not None and not (self.direction == "named" and has_means):
            raise ValueError(
                "named_total is the denominator of a mean over the people whom a unit named. "
                "Set direction to 'named' and neighbor_weights to 'mean', or remove it."
            )
        return self


class FitOptions(Spec):
    """The options of a fit that a config and Python write alike."""

    penalty: Literal["firth"] | None = None
    """Firth's penalty, which keeps estimates finite under separation."""


class ImputationOptions(FitOptions):
    """The same for multiple imputation."""

    imputations: int = Field(default=20, ge=2, le=MAX_IMPUTATIONS)
    """How many completed data sets imputation makes."""
