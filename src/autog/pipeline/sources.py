"""Digests of source code and data files, so that an edit reruns the stages that it affects."""

import hashlib
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

from autog.locations import BUNDLE, CHECKOUT, PACKAGE
from autog.storage.hashes import file_hash

_MODELING = ("impute", "stable_set", "true_effects")
_SIMULATING = (
    "bootstrap",
    "g_compute",
    "bootstrap_effects",
    "unit_effects",
    "true_effects",
    "check",
)

# The earliest stages that run each file; later ones follow through their inputs. The first match
# counts. A file that matches nothing belongs to `clean`, so that it reruns everything.
FIRST_USERS: dict[str, tuple[str, ...]] = {
    "cli.py": (),
    "__main__.py": (),
    "study/check.py": (),
    "locations.py": (),
    "api/display.py": (),
    "api/rehearsal.py": (),
    "study/comparison.py": (),
    "study/draft.py": (),
    "pipeline/start.py": (),
    "pipeline/verify.py": (),
    "pipeline/manifest.py": ("report",),
    "pipeline/command.py": (),
    "pipeline/folder.py": (),
    "pipeline/launch.py": (),
    "pipeline/progress.py": (),
    "pipeline/resources.py": (),
    "pipeline/simulation.py": (),
    "pipeline/stages/scenarios.py": (),
    "pipeline/stages/simulation_report.py": ("simulation_report",),
    "study/simulation/*": ("simulation_report",),
    "report/simulation/*": ("simulation_report",),
    "notebooks/simulation/*": ("simulation_report",),
    "experiments/*": ("simulation_report", "check"),
    "imputation/*": ("impute",),
    "study/imputed.py": ("impute",),
    "pipeline/stages/imputation.py": ("impute",),
    "checks/*": ("check",),
    "api/checks.py": ("check",),
    "study/checks.py": ("check",),
    "pipeline/stages/checks.py": ("check",),
    "study/examples/delhi*": ("download",),
    "study/examples/*": (),
    "study/ties*": ("network",),
    "api/*": _MODELING,
    "jit.py": _MODELING,
    "pipeline/stages/fits.py": ("stable_set",),
    "fitting/*": ("impute", "fit"),
    "sampling/*": ("impute", *_SIMULATING),
    "effects/*": ("resample", *_SIMULATING),
    "study/analyses.py": _SIMULATING,
    "study/policies.py": _SIMULATING,
    "pipeline/stages/effects.py": _SIMULATING,
    "pipeline/stages/tables.py": ("tables",),
    "study/disclosure/*": ("tables",),
    "study/results.py": ("report",),
    "pipeline/stages/report.py": ("report",),
    "report/*": ("report",),
    "plotting/*": ("report",),
    "notebooks/*": ("report",),
}


def source_digests(package: Path = PACKAGE, checkout: Path = CHECKOUT) -> dict[str, str]:
    """For each stage, one digest of the files that it is the first to run."""
    files = {path.relative_to(package): path for path in package.rglob("*")}
    files = {name: path for name, path in files.items() if name.parts[0] != BUNDLE}
    files |= {path.relative_to(checkout): path for path in (checkout / "notebooks").rglob("*")}
    listings: dict[str, str] = defaultdict(str)
    for name, path in sorted(files.items()):
        if path.is_file() and _is_source(name):
            line = f"{name.as_posix()} {file_hash(path)}\n"
            for stage in _first_users(name.as_posix()):
                listings[stage] += line
    return {stage: hashlib.sha256(text.encode()).hexdigest() for stage, text in listings.items()}


def library_digest() -> str:
    """One digest of all that the stages run."""
    digests = "".join(digest for _, digest in sorted(source_digests().items()))
    return hashlib.sha256(digests.encode()).hexdigest()


def _is_source(name: Path) -> bool:
    """Caches, and editors' swap and backup files, are not."""
    return not any(part.startswith((".", "__pycache__")) or part[-1] == "~" for part in name.parts)


def _first_users(name: str) -> tuple[str, ...]:
    matches = (stages for pattern, stages in FIRST_USERS.items() if fnmatchcase(name, pattern))
    return next(matches, ("clean",))
