"""Write a file or folder whole or not at all, so that an interruption leaves no partial result."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SCRATCH_PREFIX = ".partial-"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path. The file or folder made there becomes `path` if nothing fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        yield draft
        _flush(draft)
        if path.is_dir():
            path.rename(Path(scratch, f"{path.name}.old"))
        draft.replace(path)


def _flush(path: Path) -> None:
    """Reach the disk before the rename. Network disks report that they are full only here."""
    for file in [path, *path.rglob("*")]:
        if file.is_file():
            with file.open("r+b") as stream:
                os.fsync(stream.fileno())


def remove(path: Path) -> None:
    """Remove a file or folder, which another job may be removing too."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
