"""The parts of a config that each step reads. `autog check` and the jobs both work from these.

A part that cleaning reads is a `StudyConfig` of one model, with defaults for all other keys.
"""

from pathlib import Path

from autog.descriptions import Json
from autog.specs import EffectSettings
from autog.study.config import PolicyConfig, StudyConfig
from autog.study.config.analysis import PEOPLE_KEYS, TIES_KEYS


class StudyEffects(EffectSettings):
    """The keys that say which effects a study estimates, and how precisely."""

    allocations: list[float]
    policies: dict[str, PolicyConfig]
    reference: float | str
    seed: int


def for_people(config: StudyConfig, model: str) -> StudyConfig:
    return as_study(_people_keys(config, model), config.output)


def for_ties(config: StudyConfig, model: str) -> StudyConfig:
    keys = _people_keys(config, model) | dump(config, "ties", "tie_rule", "combine_weights")
    keys |= config.model(model).model_dump(mode="json", include=TIES_KEYS)
    return as_study(keys, config.output)


def dump(config: StudyConfig, *keys: str) -> Json:
    """These keys, or all, with their defaults, as JSON that reads back as the same study."""
    values = config.model_dump(mode="json", include=set(keys) or None)
    for number, source in enumerate(config.ties if "ties" in values else ()):
        if source.in_people_table:  # An unset key follows the people table's.
            values["ties"][number] = source.model_dump(mode="json", exclude_unset=True)
    return values


def as_study(keys: Json, output: Path) -> StudyConfig:
    required_but_unread = {"seed": 0, "allocations": [0], "output": output}
    return StudyConfig.model_validate(keys | required_but_unread)


def _people_keys(config: StudyConfig, model: str) -> Json:
    keys = dump(config, "units", "columns", "population", "eligible", "subgroups", "start_wave")
    keys |= dump(config, "reading_warnings")
    keys |= config.model(model).model_dump(mode="json", include=PEOPLE_KEYS)
    keys["models"] = {model: {}}
    keys["policies"] = {
        name: policy.model_dump(mode="json")
        for name, policy in config.policies.items()
        if policy.column and (model == config.primary_name or not policy.best_allocation)
    }
    keys["ties"] = [{"nominations": ["unused"]}]  # No ties are read, but a config needs some.
    return keys
