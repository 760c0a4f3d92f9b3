"""The ways to fit a field. A fit keeps its method, so that a bootstrap or a check refits alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from autog.arrays import Floats, Mask
from autog.errors import CollinearityError, ConfigError, FitError
from autog.fitting import covariance, linear
from autog.fitting.covariance import Meat, UnitScores
from autog.fitting.groups.estimate import fit_groups
from autog.fitting.groups.levels import Levels
from autog.fitting.identification import identified
from autog.fitting.likelihood import Likelihood
from autog.fitting.newton import maximize
from autog.fitting.precision import Precision
from autog.fitting.priors import level_prior
from autog.model.structure import AutoModel, Field, ModelData
from autog.specs.model import HAZARD, WITHIN_GROUPS


@dataclass(frozen=True)
class FieldFit:
    """Natural parameters. One that is not `kept` was left out: it and its covariances are 0."""

    estimate: Floats
    covariance: Floats
    kept: Mask
    covariance_kind: str
    units: int
    dispersions: dict[str, float]


@dataclass(frozen=True, eq=False)
class FitMethod(ABC):
    """Maximizes the product of some units' conditional likelihoods.

    A method with another objective overrides `solve` and `covariance`.

    Attributes:
        penalty: "firth" or None.
        stable_set: the units to fit, for a method that takes a stable set.
        copies: data that stack this many copies of a study get that many times the penalties.
    """

    name: ClassVar[str]
    takes_stable_set: ClassVar[bool] = False
    units_are_independent: ClassVar[bool] = False  # given everyone else

    penalty: str | None = None
    stable_set: Mask | None = field(default=None, repr=False)
    copies: int = 1

    @abstractmethod
    def meat(self, scores: UnitScores) -> Meat:
        """The variance of the total score, in a study without clusters."""

    def units(self, field: Field) -> Mask:
        return field.modeled if self.stable_set is None else field.modeled & self.stable_set

    def on_copies(self, copies: int) -> "FitMethod":
        members = None if self.stable_set is None else np.tile(self.stable_set, copies)
        return replace(self, stable_set=members, copies=copies)

    def fit(self, data: ModelData, field: Field, with_covariance: bool = True) -> FieldFit:
        field.require_equations()
        units, firth = self.units(field), self.penalty == "firth"
        count, size = int(units.sum()), len(field.parameters)
        estimate, variance, kind = np.zeros(size), np.zeros((size, size)), "none"
        if not field.variables:
            return FieldFit(estimate, variance, np.zeros(0, bool), kind, count, {})
        where = (
            f"among the {count} units {'of the stable set' if self.takes_stable_set else 'fitted'}"
        )
        _require_variation(data, field, units, firth, where)

        likelihood = Likelihood.of(data, field, units)
        kept = identified(field.parameters, likelihood.derivatives(likelihood.start())[2], where)
        likelihood = likelihood.restricted(kept)
        prior = level_prior(field, likelihood.parameters) * self.copies
        estimate[kept] = found = self.solve(likelihood, prior, where)
        if with_covariance:
            scores = UnitScores(data.model, likelihood, found, prior, self.units_are_independent)
            variance[np.ix_(kept, kept)], kind = self.covariance(scores)
        return FieldFit(estimate, variance, kept, kind, count, likelihood.dispersions(found))

    def solve(
        self, likelihood: Likelihood, prior: Precision, where: str, start: Floats | None = None
    ) -> Floats:
        return maximize(likelihood, prior, self.copies * (self.penalty == "firth"), where, start)

    def refit(self, data: ModelData, field: Field, like: FieldFit) -> tuple[Likelihood, Floats]:
        """The modeled units' likelihood and the estimate, for data simulated from `like`."""
        whole, estimate = Likelihood.of(data, field, field.modeled), np.zeros(len(like.kept))
        likelihood = whole.restricted(like.kept)
        prior = level_prior(field, likelihood.parameters) * self.copies
        estimate[like.kept] = self.solve(
            likelihood, prior, "in simulated data", like.estimate[like.kept]
        )
        return whole, estimate

    def covariance(self, scores: UnitScores) -> tuple[Floats, str]:
        """The estimate's, and its kind."""
        return covariance.estimate(scores, self.meat, self.penalty == "firth")


class Pseudolikelihood(FitMethod):
    """Every unit is fitted. Neighbors' scores are correlated, so its sandwich counts each tie."""

    name = "pseudolikelihood"

    def meat(self, scores: UnitScores) -> Meat:
        return covariance.network_meat(scores)


class Coding(FitMethod):
    """Only a stable set is fitted. Its members are independent given everyone else."""

    name = "coding"
    takes_stable_set = units_are_independent = True

    def meat(self, scores: UnitScores) -> Meat:
        return covariance.unit_meat(scores)


class Hazard(FitMethod):
    """Everyone at risk is fitted in each wave. Given the past, their events are independent."""

    name = HAZARD
    units_are_independent = True

    def meat(self, scores: UnitScores) -> Meat:
        return covariance.unit_meat(scores)


class ExactLikelihood(Pseudolikelihood):
    """A simultaneous outcome is fitted by its exact likelihood, and any other field as usual."""

    name = "likelihood"

    def solve(
        self, likelihood: Likelihood, prior: Precision, where: str, start: Floats | None = None
    ) -> Floats:
        if not _is_simultaneous(likelihood.field):
            return super().solve(likelihood, prior, where, start)
        if self.penalty:
            raise ConfigError("A simultaneous model cannot separate. Remove the penalty.")
        return linear.maximize_simultaneous(likelihood, prior)

    def covariance(self, scores: UnitScores) -> tuple[Floats, str]:
        if not _is_simultaneous(scores.likelihood.field):
            return super().covariance(scores)
        return linear.simultaneous_covariance(scores)


class WithinGroups(Pseudolikelihood):
    """An outcome with groups is fitted by pairs and then levels, and any other field as usual."""

    name = WITHIN_GROUPS

    def fit(self, data: ModelData, field: Field, with_covariance: bool = True) -> FieldFit:
        if field.groups is None:
            return super().fit(data, field, with_covariance)
        _require_variation(data, field, field.modeled, False, "among the units fitted")
        found = fit_groups(
            data.with_model(data.model.with_field(field)), bool(self.penalty), with_covariance
        )
        return FieldFit(*found, "jackknife over groups", int(field.modeled.sum()), {})

    def refit(self, data: ModelData, field: Field, like: FieldFit) -> tuple[Likelihood, Floats]:
        """With each group at its likeliest level."""
        if field.groups is None:
            return super().refit(data, field, like)
        estimate = self.fit(data, field, with_covariance=False).estimate
        likelihood = Likelihood.of(data, field, field.modeled)
        levels = Levels(data, estimate).at(estimate[None])[0][0, field.groups[field.modeled]]
        offset = levels * estimate[field.extra[field.columns[0]]].prod()  # A Gaussian's is natural.
        regressions = [replace(one, offset=offset) for one in likelihood.regressions]
        return replace(likelihood, regressions=regressions), estimate


METHODS: dict[str, type[FitMethod]] = {
    method.name: method
    for method in (Pseudolikelihood, Coding, Hazard, ExactLikelihood, WithinGroups)
}


def primary_method(model: AutoModel, penalty: str | None) -> FitMethod:
    """The one that fits every unit."""
    return METHODS[model.spec.methods[0]](penalty)


def _is_simultaneous(field: Field) -> bool:
    return field.reading == "simultaneous" and bool(field.dependence)


def _require_variation(data: ModelData, field: Field, units: Mask, firth: bool, where: str) -> None:
    if not units.any():
        raise FitError(f"No unit is left to fit the {field.role} model. Use a larger stable set.")
    for variable in field.variables:
        for column in () if firth and variable.family.has_levels else variable.columns:
            if np.ptp(data.values[column][units]) == 0:
                raise CollinearityError(
                    f"{column!r} is constant {where}, so it cannot be modeled. Check how it is "
                    "coded, remove it, or merge its level with another."
                )
            if (unseen := variable.family.unseen_value(data.values[column][units])) is not None:
                raise CollinearityError(
                    f"Nobody has {column!r} at {unseen!r} {where}. Remove that level, or merge it "
                    "with the next."
                )
