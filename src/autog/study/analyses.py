"""The calls of `Fit.analyze` that a study's settings ask for."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from autog.policies.policy import Policy
from autog.specs import EffectOptions
from autog.study.config import PolicyConfig, StudyConfig
from autog.study.policies import build_policy
from autog.study.slices import StudyEffects

_SHARED = (
    "population",
    "eligible",
    "scales",
    "covariate_source",
    "tolerance",
    "seed",
    "start_wave",
)


class PlannedAnalysis(NamedTuple):
    name: str
    allocation: list[float] | list[Policy]
    options: EffectOptions

    def keywords(self) -> Mapping[str, Any]:
        """The options that the study sets, as keyword arguments."""
        return {key: value for key, value in self.options if key in self.options.model_fields_set}

    def new_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """A call for subgroups repeats the rows for everyone, which an earlier call gave."""
        return table[table["subgroup"] != "all"] if self.options.subgroups else table


def analyses(study: StudyEffects | StudyConfig, units: pd.DataFrame) -> Iterator[PlannedAnalysis]:
    """Each call, for the cleaned table `units`.

    The calls are separate because a policy or subgroup that reads a covariate holds the covariates
    as observed for its whole call, and that must not change the curve.
    """
    policies, reference = named_policies(study.policies, study.reference, units)
    options = EffectOptions(reference=reference, **{key: getattr(study, key) for key in _SHARED})
    by_group = options.model_copy(update={"subgroups": study.subgroups})
    yield PlannedAnalysis("curve", study.allocations, options)
    if policies:
        yield PlannedAnalysis("policies", list(policies.values()), options)
    if study.subgroups:
        yield PlannedAnalysis("subgroups", study.allocations, by_group)
        if policies:
            yield PlannedAnalysis("policy subgroups", list(policies.values()), by_group)


def named_policies(
    configs: Mapping[str, PolicyConfig], reference: float | str, units: pd.DataFrame
) -> tuple[dict[str, Policy], Policy | float]:
    """The policies by name, but for best allocations, and the reference as a probability or as one
    of them."""
    stated = {name: config for name, config in configs.items() if not config.best_allocation}
    policies = {name: build_policy(name, config, units) for name, config in stated.items()}
    return policies, policies[reference] if isinstance(reference, str) else reference
