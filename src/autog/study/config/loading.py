"""From a file to a checked config, or to one message that names the file, the key and the fix."""

from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from autog.errors import ConfigError
from autog.limits import MAX_CONFIG_BYTES
from autog.study.config.plain_yaml import parse_yaml
from autog.study.config.study import StudyConfig
from autog.study.encoding import decode

Keys = TypeVar("Keys", bound=BaseModel)


def load_config(path: str | PathLike[str]) -> StudyConfig:
    """Read and check a study's config. Its paths come back absolute. No data file is opened."""
    return load_keys(path, StudyConfig)


def load_keys(path: str | PathLike[str], kind: type[Keys], /, **overrides: Any) -> Keys:
    """Read a config of any kind. `overrides` replace keys of its top level."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_CONFIG_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}. Give the path of a config file.") from None
    if len(raw) > MAX_CONFIG_BYTES:
        raise ConfigError(f"{path}: a config may hold at most {MAX_CONFIG_BYTES:,} bytes.")
    try:
        text, doubts = decode(raw, path.name)
        keys = parse_yaml(text.replace("\xa0", " "))
    except UnicodeError:
        raise ConfigError(f"{path}: this is not text. Save the config as UTF-8.") from None
    except ValueError as error:
        raise ConfigError(f"{path}: {error}") from None
    if not isinstance(keys, dict):
        raise ConfigError(f"{path}: expected lines of `key: value`. See docs/config.md.")
    keys |= overrides
    if doubts and kind is StudyConfig:
        keys["reading_warnings"] = [str(doubt) for doubt in doubts]
    try:
        return kind.model_validate(keys, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise ConfigError(f"{path}: {_explain(error.errors(), keys)}") from None


def _explain(errors: list[ErrorDetails], keys: dict[str, Any]) -> str:
    # A key that takes one of several shapes fails once for each. The deepest is the one meant.
    first = _key_path(errors[0], keys)
    paths = [(_key_path(error, keys), error) for error in errors]
    where, error = max(
        (pair for pair in paths if pair[0][: len(first)] == first), key=lambda pair: len(pair[0])
    )
    prefix = f"{'.'.join(where)}: " if where else ""
    if error["type"] == "missing":
        alike = (one for path, one in paths if path == where and one["type"] == "missing")
        *rest, last = dict.fromkeys(f"`{'.'.join([*where, str(one['loc'][-1])])}`" for one in alike)
        if rest:
            return f"the keys {', '.join(rest)} and {last} are missing. Add them."
        return f"the key {last} is missing. Add it."
    if error["type"] == "value_error":
        return prefix + error["msg"].removeprefix("Value error, ")
    if error["input"] is None:
        return f"{prefix}the value is blank. Give one, or remove the key."
    expected = error["msg"].replace("Input should", "it should")
    if error["type"] in ("model_type", "dict_type"):
        expected = "it should be a group of `key: value` lines"
    return f"{prefix}cannot use {error['input']!r:.60}: {expected[0].lower()}{expected[1:]}."


def _key_path(error: ErrorDetails, keys: Any) -> list[str]:
    """The steps of pydantic's location that the user wrote. List items count from 1."""
    steps = []
    for step in error["loc"]:
        if isinstance(keys, dict) and step in keys:
            steps.append(str(step))
            keys = keys[step]
        elif isinstance(keys, list) and isinstance(step, int):
            steps.append(str(step + 1))
            keys = keys[step]
    return steps
