"""The parts of a config that cleaning reads. `autog check` and the jobs both clean with these."""

from pathlib import Path
from typing import Any

from autog.study.config import StudyConfig
from autog.study.config.analysis import PEOPLE_KEYS, TIES_KEYS

Keys = dict[str, Any]


def dump(config: StudyConfig, *keys: str) -> Keys:
    """These keys, or all, with their defaults, as JSON that reads back as the same study."""
    values = config.model_dump(mode="json", include=set(keys) or None)
    for number, source in enumerate(config.ties if "ties" in values else ()):
        if source.layout == "nominations":  # An unset key follows the people table's.
            values["ties"][number] = source.model_dump(mode="json", exclude_unset=True)
    return values


def people_keys(config: StudyConfig, model: str) -> Keys:
    keys = dump(config, "units", "columns", "population", "eligible", "subgroups")
    keys |= config.model(model).model_dump(mode="json", include=PEOPLE_KEYS)
    keys["models"] = {model: {}}
    keys["policies"] = {
        name: policy.model_dump(mode="json")
        for name, policy in config.policies.items()
        if policy.column
    }
    keys["ties"] = [{"nominations": ["unused"]}]  # No ties are read, but a config needs some.
    return keys


def network_keys(config: StudyConfig, model: str) -> Keys:
    keys = people_keys(config, model) | dump(config, "ties", "tie_rule", "combine_weights")
    return keys | config.model(model).model_dump(mode="json", include=TIES_KEYS)


def as_study(keys: Keys, output: Path) -> StudyConfig:
    """A slice as a study of one model, which is what cleaning takes."""
    required_but_unread = {"seed": 0, "allocations": [0], "output": output}
    return StudyConfig.model_validate(keys | required_but_unread)
