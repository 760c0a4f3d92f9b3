"""What the user asks of a model, checked before any data are read."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from autog.errors import ConfigError, suggest
from autog.model.variables import Poisson
from autog.network.weights import DIRECTIONS, SCHEMES


def check_choice(setting: str, value: Any, choices: Iterable[Any]) -> None:
    options = list(choices)
    if value not in options:
        raise ConfigError(f"{setting} cannot be {value!r}. {suggest(value, options)}")


def names(setting: str, given: Iterable[str] | None) -> tuple[str, ...]:
    if isinstance(given, str):
        raise ConfigError(f"{setting} must be a list, such as [{given!r}].")
    return () if given is None else tuple(given)


@dataclass(frozen=True)
class Settings:
    """The arguments of `NetworkModel` that shape its equations."""

    treatment: str
    outcome: str
    covariates: tuple[str, ...] = ()
    neighbor_weights: str | Mapping[str, str] = "mean"
    dependence_weights: str = "symmetric"
    isolates: str = "exclude"
    adjust_for_degree: bool = True
    families: Mapping[str, str | Poisson] = field(default_factory=dict)
    terms: tuple[str, ...] = ()
    drop_terms: tuple[str, ...] = ()
    cross_terms: str = "none"
    treatment_model: bool = False
    context: tuple[str, ...] = ()
    clusters: str | None = None
    at_risk: str | None = None
    direction: str = "either"
    named_total: str | None = None
    nomination_cap: int | None = None

    def __post_init__(self) -> None:
        check_choice("dependence_weights", self.dependence_weights, SCHEMES)
        check_choice("isolates", self.isolates, ("exclude", "include"))
        check_choice("adjust_for_degree", self.adjust_for_degree, (True, False))
        check_choice("treatment_model", self.treatment_model, (True, False))
        check_choice("cross_terms", self.cross_terms, ("none", "symmetric", "free"))
        check_choice("direction", self.direction, DIRECTIONS)
        for name, uses in Counter([*self.modeled, *self.context]).items():
            if uses > 1:
                raise ConfigError(
                    f"{name!r} is named twice among the outcome, treatment, covariates and "
                    "context. Give it one role."
                )
        for name in self.families:
            check_choice("A key of families", name, [*self.modeled, *self.context])
        if isinstance(self.neighbor_weights, Mapping):
            keys = ["treatment", "covariates", self.treatment, *self.covariates]
            for key in self.neighbor_weights:
                check_choice("A key of neighbor_weights", key, keys)
        schemes = [self.scheme_of(name) for name in (self.treatment, *self.covariates)]
        for scheme in schemes:
            check_choice("neighbor_weights", scheme, SCHEMES)
        cap = self.nomination_cap
        if cap is not None and (not isinstance(cap, int) or cap < 1):
            raise ConfigError(f"nomination_cap must be a whole number, 1 or more, not {cap!r}.")
        if self.named_total is not None and (self.direction != "named" or "mean" not in schemes):
            raise ConfigError(
                "named_total is the denominator of a mean over the people whom a unit named. "
                "Set direction to 'named' and neighbor_weights to 'mean', or remove it."
            )

    @property
    def modeled(self) -> tuple[str, ...]:
        return (self.outcome, self.treatment, *self.covariates)

    def scheme_of(self, name: str) -> str:
        """The scheme for the neighbors' treatment or covariate, in a later variable's equation."""
        if not isinstance(self.neighbor_weights, Mapping):
            return self.neighbor_weights
        role = "treatment" if name == self.treatment else "covariates"
        return self.neighbor_weights.get(name, self.neighbor_weights.get(role, "mean"))
