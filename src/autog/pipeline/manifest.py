"""The manifest, which records how results were made, and the differences between two of them."""

import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from autog.descriptions import Json
from autog.pipeline.settings import ReportSettings
from autog.pipeline.sources import NUMERICAL_LIBRARIES
from autog.study import slices
from autog.study.config import StudyConfig


def make_manifest(settings: ReportSettings, hashes: Mapping[str, str | None]) -> Json:
    """`hashes` holds each raw file's hash as the jobs read it, by path."""
    config = settings.config
    versions = {"python": platform.python_version(), "autog": settings.versions["autog"]}
    versions |= {library: metadata.version(library) for library in NUMERICAL_LIBRARIES}
    files = config.input_files()
    return {
        "config": slices.dump(config),
        "seed": config.seed,
        "versions": versions,
        "input_hashes": {_short_name(path, files): hashes[str(path)] for path in files},
        "source_digest": settings.source_digest,
        "system": f"{platform.system()} {platform.machine()}",
        "packages": sorted({f"{one.name}=={one.version}" for one in metadata.distributions()}),
    }


def _short_name(path: Path, files: list[Path]) -> str:
    """The shortest ending that no other file shares. Full paths must stay out of the report."""
    for length in range(1, len(path.parts)):
        ending = path.parts[-length:]
        if sum(other.parts[-length:] == ending for other in files) == 1:
            return "/".join(ending)
    return path.as_posix()


def changes(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Each difference that could change the numbers. Files are compared by content, not path."""
    for name in dict.fromkeys([*then["input_hashes"], *now["input_hashes"]]):
        hashes = [manifest["input_hashes"].get(name) for manifest in (then, now)]
        if None in hashes:
            yield f"The file {name} was read {'only then' if hashes[0] else 'only now'}."
        elif hashes[0] != hashes[1]:
            yield f"The file {name} has changed."
    for key, old, new in _unequal(_settings(then), _settings(now)):
        yield f"The setting {key} was {old}, and is now {new}."
    for name, old, new in _unequal(then["versions"], now["versions"]):
        yield f"{name} was {old}, and is now {new}."
    if then.get("source_digest") != now["source_digest"]:
        yield "The source code of autog has changed."
    if then.get("system", now["system"]) != now["system"]:
        yield f"The system was {then['system']}, and is now {now['system']}."


def _settings(manifest: Mapping[str, Any]) -> dict[str, Any]:
    keys = StudyConfig.model_validate(manifest["config"]).model_dump()
    return {key: value for key, value in _flat(keys) if not isinstance(value, Path)}


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    else:
        yield key, value


def _unequal(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield key, old.get(key, "unset"), new.get(key, "unset")
