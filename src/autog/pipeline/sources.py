"""Two digests of autog's source code, so that an edit reruns the stages that it could affect."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from autog.locations import BUNDLE, CHECKOUT, PACKAGE
from autog.storage.hashes import file_hash

NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "pandas")
_PRESENTATION = ("report", "plotting", "notebooks")  # the folders whose code changes no number


class SourceDigests(NamedTuple):
    """`report` covers the library and the notebooks. `computation` leaves out what presents."""

    computation: str
    report: str


def source_digests(package: Path = PACKAGE, checkout: Path = CHECKOUT) -> SourceDigests:
    files = {path.relative_to(package): path for path in package.rglob("*")}
    files |= {path.relative_to(checkout): path for path in (checkout / "notebooks").rglob("*")}
    computation, report = hashlib.sha256(), hashlib.sha256()
    for name, path in sorted(files.items()):
        if name.parts[0] != BUNDLE and _is_source(name) and path.is_file():
            line = f"{name.as_posix()} {file_hash(path)}\n".encode()
            report.update(line)
            if name.parts[0] not in _PRESENTATION:
                computation.update(line)
    return SourceDigests(computation.hexdigest(), report.hexdigest())


def _is_source(name: Path) -> bool:
    """False for caches, and for editors' swap and backup files."""
    return not any(part.startswith((".", "__pycache__")) or part[-1] == "~" for part in name.parts)
