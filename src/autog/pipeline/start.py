"""`autog init`: a folder for a new study."""

import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from autog.errors import ConfigError
from autog.locations import CHECKOUT

CONFIG = "config.yaml"
_EXAMPLE = [CONFIG, "data/synthetic-nnahray/interviews.csv", "data/synthetic-nnahray/partners.csv"]


def start_study(
    folder: Path,
    units: Sequence[Path] = (),
    ties: Sequence[Path] = (),
    unsorted: Sequence[Path] = (),
) -> str:
    """Write the synthetic example, or a draft for the user's files, and say what to do next."""
    config = shlex.quote(str(folder / CONFIG))
    if not (units or ties or unsorted):
        _refuse_to_replace(folder, _EXAMPLE)
        for name in _EXAMPLE:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(CHECKOUT / name, folder / name)
        return f"Wrote the synthetic example. Next:\n\n    autog run {config} --cores 2\n"
    from autog.study.draft.plan import Files, make_plan
    from autog.study.draft.text import draft_files

    _refuse_to_replace(folder, [CONFIG])
    texts = draft_files(make_plan(Files(unsorted, units, ties)), folder)
    _refuse_to_replace(folder, list(texts))
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return f"Wrote a draft. Fill in its blanks, and then:\n\n    autog check {config}\n"


def _refuse_to_replace(folder: Path, names: list[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise ConfigError(f"{folder} is a file. Name a folder for the new study first, then files.")
    for name in names:
        if (folder / name).exists():
            raise ConfigError(f"{folder / name} exists already. Name another folder.")
