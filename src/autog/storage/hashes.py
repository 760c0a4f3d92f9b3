"""SHA-256 hashes of files, which show whether a file has changed."""

import hashlib
from pathlib import Path


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_if_present(path: Path) -> str | None:
    return file_hash(path) if path.is_file() else None


def folder_hashes(folder: Path) -> dict[str, str]:
    """The hash of each file that is not hidden, by its path within `folder`."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    shown = (name for name in names if not any(part.startswith(".") for part in name.parts))
    return {name.as_posix(): file_hash(folder / name) for name in shown}
