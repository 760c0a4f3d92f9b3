"""The files that a run hands to the user, in a folder where the user may keep their own.

A ledger holds the hash of each file as it was written. Only a file that still has that hash is ever
removed. Any other file in its place gets another name.
"""

import filecmp
import glob
import itertools
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from autog.errors import DataError
from autog.storage import store
from autog.storage.atomic import atomic
from autog.storage.hashes import file_hash, folder_hashes, hash_if_present
from autog.study.layout import Layout

# For each stage, the hash of each of its files, by the path within the results.
Ledger = dict[str, dict[str, str]]

_KEPT = ".kept-"


def read_ledger(layout: Layout) -> Ledger | None:
    """None if it is damaged, or if the folder is older than ledgers."""
    try:
        return store.read_json(layout.ledger)
    except DataError:
        return None


def publish(layout: Layout, stage: str, folder: Path) -> None:
    """Copy the files of `folder` to the same places in the results."""
    hashes = folder_hashes(folder)
    with _locked_ledger(layout) as ledger:
        # If the job fails, Snakemake puts the earlier ones of these back.
        earlier = ledger.get(stage, {}).items()
        main = {name: old for name, old in earlier if layout.output / name in layout.main_files()}
        # The ledger comes first, so that a kill leaves no file of ours unrecorded.
        store.write_json(ledger | {stage: main | hashes}, layout.ledger)
        # The report comes last, as the sign of a whole run.
        for name in sorted(hashes, key=lambda name: name == layout.report.name):
            with replacing(layout.output / name) as draft:
                shutil.copyfile(folder / name, draft)


def withdraw(layout: Layout, stage: str | None = None) -> None:
    """Take away what one stage published, or what all did."""
    with _locked_ledger(layout) as ledger:
        for hashes in [ledger.get(stage, {})] if stage else ledger.values():
            for name in sorted(hashes, key=lambda name: name != layout.report.name):
                path = layout.output / name
                if hash_if_present(path) == hashes[name]:
                    path.unlink()
                else:
                    _keep(path)
        for folder in layout.exports:
            with suppress(OSError):  # It stays if it holds anything.
                folder.rmdir()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Like `atomic`, but a different file that is already there is kept."""
    with atomic(path) as draft:
        yield draft
        if hash_if_present(path) != file_hash(draft):
            _keep(path)


def set_aside(layout: Layout, path: Path) -> None:
    """Move a file of the results to the same place under private/set-aside/."""
    place = layout.set_aside / path.relative_to(layout.output)
    place.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(path, _free_name(place) if os.path.lexists(place) else place)


def kept_files(layout: Layout) -> list[Path]:
    folders = (layout.output, *layout.exports, layout.private)
    kept = [path for folder in folders for path in sorted(folder.glob(f"*{_KEPT}*"))]
    return kept + [layout.set_aside] * layout.set_aside.exists()


def _keep(path: Path) -> None:
    if not os.path.lexists(path):
        return
    # A failed job gets back the file that it had just kept, which needs no second copy.
    earlier = path.parent.glob(f"{glob.escape(path.stem)}{_KEPT}*{path.suffix}")
    same = (one for one in earlier if path.is_file() and filecmp.cmp(one, path, shallow=False))
    kept = path.replace(next(same, None) or _free_name(path))
    print(f"{path} is not as autog wrote it, so it is kept as {kept.name}.", file=sys.stderr)


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}{_KEPT}{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


@contextmanager
def _locked_ledger(layout: Layout) -> Iterator[Ledger]:
    layout.private.mkdir(parents=True, exist_ok=True)
    with FileLock(layout.ledger.with_suffix(".lock")):
        ledger = read_ledger(layout)
        if ledger is None:
            _set_aside_unrecorded(layout)
            store.write_json({}, layout.ledger)
        yield ledger or {}


def _set_aside_unrecorded(layout: Layout) -> None:
    """Without a ledger, any of the results may have been edited. The report names its exports."""
    tables, figures = layout.exports
    paths = [*layout.main_files(), tables / "scores.csv"]
    page = layout.report.read_text("utf-8", "replace") if layout.report.is_file() else ""
    for kind, name in re.findall(r'<figure id="(table|figure)-([\w.-]+)"', page):
        folder, suffixes = (
            (tables, ("csv", "tex")) if kind == "table" else (figures, ("png", "pdf"))
        )
        paths += [folder / f"{name}.{suffix}" for suffix in suffixes]
    if found := [path for path in dict.fromkeys(paths) if path.exists()]:
        for path in found:
            set_aside(layout, path)
        print(
            f"autog cannot tell whether the earlier results were edited, so it moved those "
            f"{len(found)} files to {layout.set_aside}.",
            file=sys.stderr,
        )
