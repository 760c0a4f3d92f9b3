"""The calls of `analyze` that a study's settings ask for."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from autog.study.config import PolicyConfig
from autog.study.policies import build_policy


def analyses(settings: Mapping[str, Any], units: pd.DataFrame) -> Iterator[tuple[str, dict]]:
    """The name and arguments of each call, for the cleaned table `units`.

    They are separate because a policy or subgroup that reads a covariate holds the covariates as
    observed for its whole call, and that must not change the curve.
    """
    policies, reference = named_policies(settings, units)
    keys = ("population", "eligible", "scales", "covariate_source", "tolerance", "seed")
    shared = {key: settings[key] for key in keys} | {"reference": reference}
    curve = shared | {"allocation": settings["allocations"]}
    named = shared | {"allocation": list(policies.values())}
    by_group = {"subgroups": settings["subgroups"]}
    yield "curve", curve
    if policies:
        yield "policies", named
    if settings["subgroups"]:
        yield "subgroups", curve | by_group
        if policies:
            yield "policy subgroups", named | by_group


def named_policies(settings: Mapping[str, Any], units: pd.DataFrame) -> tuple[dict[str, Any], Any]:
    """The named policies, and the reference."""
    policies = {
        name: build_policy(name, PolicyConfig.model_validate(keys), units)
        for name, keys in settings["policies"].items()
    }
    reference = settings["reference"]
    return policies, policies.get(reference, reference)
