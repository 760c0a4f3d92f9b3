"""`autog verify`: run a finished study again from its raw files, and compare."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from autog.errors import DataError
from autog.pipeline.manifest import changes
from autog.storage import store
from autog.study.comparison import TOLERANCE, compare_tables
from autog.study.config import StudyConfig, load_config
from autog.study.layout import Layout


@dataclass(frozen=True)
class Verification:
    """How a rerun compares with the first run.

    Attributes:
        tables: how each table differs, or None if it matches.
        changes: what else is different, or None if there is no manifest to tell by.
    """

    tables: dict[str, str | None]
    changes: list[str] | None

    @property
    def matches(self) -> bool:
        return not any(self.tables.values())

    def __str__(self) -> str:
        if self.matches:
            lines = [f"The numbers match: all {len(self.tables)} tables, to within {TOLERANCE:g}."]
        else:
            found = [f"  {name}: {how}." for name, how in self.tables.items() if how]
            lines = [f"The numbers DIFFER in {len(found)} of {len(self.tables)} tables:", *found]
        if self.changes is None:
            lines.append("There is no private/manifest.json to compare inputs and versions with.")
        elif self.changes:
            lines += ["Since the first run:", *(f"  {change}" for change in self.changes)]
        else:
            lines.append("The input files, settings, seed and versions are the same.")
        return "\n".join(lines)


def verify(study: Path, flags: list[str]) -> Verification:
    """Rerun what a results folder's manifest records, or what a config file now says."""
    config = recorded_config(study) if study.is_dir() else load_config(study)
    layout = Layout(config.output)
    if not layout.effects.is_file():
        raise DataError(f"{layout.output} holds no results. Run the study to its end first.")
    with tempfile.TemporaryDirectory(prefix="autog-verify-") as scratch:
        rerun = Path(scratch, "results")
        copy = Path(scratch, "study.yaml")
        keys = config.model_dump(mode="json", exclude_unset=True) | {"output": str(rerun)}
        copy.write_text(json.dumps(keys, ensure_ascii=False), encoding="utf-8")
        command = [sys.executable, "-P", "-m", "autog", "run", str(copy), *_targets(layout), *flags]
        if subprocess.call(command):
            raise DataError("The rerun failed, as said above, so nothing was compared.")
        return compare_runs(layout.output, rerun)


def _targets(layout: Layout) -> list[str]:
    """Ask for the slow checks if the first run had them, since they add to its tables."""
    ran = layout.stored("check").parent.glob("[!.]*")
    return ["checks"] if any(folder.suffix != ".quick" for folder in ran) else []


def compare_runs(then: Path, now: Path) -> Verification:
    manifests = [Layout(folder).manifest for folder in (then, now)]
    recorded = all(path.is_file() for path in manifests)
    changed = list(changes(*map(store.read_json, manifests))) if recorded else None
    return Verification(compare_tables(then, now), changed)


def recorded_config(output: Path) -> StudyConfig:
    """The manifest's config, with the new paths of raw files that moved with the results."""
    manifest = Layout(output).manifest
    if not manifest.is_file():
        raise DataError(
            f"{output} has no private/manifest.json. Name the folder that holds report.html, or "
            "the study's config file."
        )
    config = StudyConfig.model_validate(store.read_json(manifest)["config"])

    def followed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: followed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [followed(item) for item in value]
        if not isinstance(value, Path):
            return value
        moved = (output / os.path.relpath(value, config.output)).resolve()
        return moved if moved.exists() or not value.exists() else value

    return StudyConfig.model_validate(followed(config.model_dump(exclude_unset=True)))
