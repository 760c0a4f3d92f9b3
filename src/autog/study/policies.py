"""The config's policies, as the library takes them."""

from typing import Any

import pandas as pd

from autog.errors import ConfigError, suggest
from autog.levels import YES_NO
from autog.policies.policy import Policy
from autog.policies.rules import Rule
from autog.study.config import PolicyConfig
from autog.study.readers.numbers import to_number
from autog.study.readers.table import fold


def build_policy(name: str, policy: PolicyConfig, units: pd.DataFrame) -> Policy:
    """The policy for the cleaned table `units`."""
    return _policy(name, policy, rule_levels(name, policy, units))


def policy_rule(policy: PolicyConfig) -> Rule:
    """Its rule, with any levels as the config spells them."""
    return _policy("", policy, policy.levels or None).chooser


def _policy(name: str, policy: PolicyConfig, levels: list[Any] | None) -> Policy:
    if policy.observed:
        return Policy.observed(name=name)
    if policy.kind in ("shift", "times"):
        return Policy.shift(policy.shift, times=policy.times, limits=policy.limits, name=name)
    options: dict[str, Any] = {}
    if policy.kind == "top":
        options = {"by": policy.by}
    if policy.kind == "two_stage":
        options = {"chosen": policy.chosen, "within": policy.within}
    if policy.kind == "rule":
        options = {"at_least": policy.at_least, "below": policy.below, "levels": levels}
    return getattr(Policy, policy.kind)(getattr(policy, policy.kind), name=name, **options)


def rule_levels(name: str, policy: PolicyConfig, units: pd.DataFrame) -> list[Any] | None:
    """A rule's `levels`, which the config holds as text, as the cleaned table has them."""
    if not policy.levels:
        return None
    if policy.column is None:
        if not all(level.isdigit() for level in policy.levels):
            raise ConfigError(f"policies.{name}.levels: a degree must be a whole number.")
        return [int(level) for level in policy.levels]
    present = units[policy.column].unique().tolist()
    by_key = {fold(value) if isinstance(value, str) else value: value for value in present}
    levels = []
    for text in policy.levels:
        readings = (fold(text), to_number(text), YES_NO.get(fold(text)))
        if not (found := [by_key[key] for key in readings if key in by_key]):
            raise ConfigError(
                f"policies.{name}.levels: nobody has {text!r} in the column {policy.column!r}. "
                f"{suggest(text, present[:1000])}"
            )
        levels.append(found[0])
    return levels
