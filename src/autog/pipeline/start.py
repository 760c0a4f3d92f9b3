"""`autog init`: a folder for a new study."""

import shlex
import shutil
from pathlib import Path

from autog.errors import ConfigError
from autog.locations import CHECKOUT

CONFIG = "config.yaml"
_EXAMPLE = [CONFIG, "data/synthetic-nnahray/interviews.csv", "data/synthetic-nnahray/partners.csv"]


def start_study(folder: Path, units: Path | None = None, ties: Path | None = None) -> str:
    """Write the synthetic example, or a draft for the two files, and say what to do next."""
    config = shlex.quote(str(folder / CONFIG))
    if units is None and ties is None:
        _refuse_to_replace(folder, _EXAMPLE)
        for name in _EXAMPLE:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(CHECKOUT / name, folder / name)
        return f"Wrote the synthetic example. Next:\n\n    autog run {config} --cores 2\n"
    if units is None or ties is None:
        raise ConfigError("Give both --units and --ties, or neither for the synthetic example.")
    from autog.study.draft import draft_config

    _refuse_to_replace(folder, [CONFIG])
    text = draft_config(units, ties, folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / CONFIG).write_text(text, encoding="utf-8")
    return f"Wrote a draft. Fill in its blanks, and then:\n\n    autog check {config}\n"


def _refuse_to_replace(folder: Path, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder} is a file. Name a folder for the new study.")
    for name in names:
        if (folder / name).exists():
            raise ConfigError(f"{folder / name} exists already. Name another folder.")
