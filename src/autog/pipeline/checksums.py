"""Hashes of what a job was made from and of what it stored. They decide what is out of date."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

from autog.errors import DataError
from autog.pipeline.plan import Jobs
from autog.pipeline.settings import JobName, JobSettings
from autog.storage import store
from autog.storage.hashes import folder_hashes, hash_if_present
from autog.study.layout import CHECKSUMS, PUBLIC, Layout

Hashes = dict[str, str | None]  # None for a file that is absent

PLANNED_AT = "planned_at"  # a time stamp in a settings file, which is no part of its hash


@dataclass(frozen=True)
class Checksums:
    """The hashes that a finished job keeps in its folder.

    Attributes:
        settings: the hash of the job's settings.
        earlier_jobs: the hash of the checksums of each job that it comes after.
        raw_files: the hash of each raw file that it or any job before it read, by path.
        stored: the hash of each file in its folder.
    """

    settings: str
    earlier_jobs: Hashes
    raw_files: Hashes
    stored: dict[str, str]

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        try:
            return cls(**store.read_json(folder / CHECKSUMS))
        except (DataError, TypeError):
            return None

    @classmethod
    def of_inputs(cls, layout: Layout, job: JobName, settings: JobSettings) -> Self:
        """Hash the inputs of a job that is about to run.

        Raises DataError if a raw file has changed since an earlier job read it.
        """
        raw_files = _raw_files(settings)
        for before in settings.after:
            if earlier := cls.read(layout.stored(*before)):
                _require_same(earlier.raw_files, raw_files)
                raw_files |= earlier.raw_files
        written = _settings_hash(store.read_json(layout.settings(*job)))
        return cls(written, _earlier_jobs(layout, settings), raw_files, {})

    def write(self, settings: JobSettings, folder: Path) -> None:
        """Store these with the hashes of the files that the job has written in `folder`.

        Raises DataError if a raw file changed while the job ran.
        """
        _require_same(self.raw_files, _raw_files(settings))
        store.write_json(asdict(self) | {"stored": folder_hashes(folder)}, folder / CHECKSUMS)


def changed_settings(layout: Layout, jobs: Jobs) -> set[JobName]:
    """The jobs whose settings files do not hold what is now planned."""

    def holds(path: Path, settings: JobSettings) -> bool:
        try:
            written = store.read_json(path)
        except DataError:
            return False
        return _settings_hash(written) == _settings_hash(settings.model_dump(mode="json"))

    return {job for job, settings in jobs.items() if not holds(layout.settings(*job), settings)}


def outdated_jobs(layout: Layout, jobs: Jobs) -> set[JobName]:
    """The jobs whose results are absent, damaged, or made from other inputs than today's."""
    current_hash = cache(hash_if_present)

    def is_current(folder: Path, settings: JobSettings) -> bool:
        made = Checksums.read(folder)
        if made is None:
            return False
        files = [(Path(name), digest) for name, digest in made.raw_files.items()]
        for name, digest in made.stored.items():
            files.append((folder / name, digest))
            if Path(name).is_relative_to(PUBLIC):
                files.append((layout.output / Path(name).relative_to(PUBLIC), digest))
        return (
            made.settings == _settings_hash(settings.model_dump(mode="json"))
            and made.earlier_jobs == _earlier_jobs(layout, settings)
            and all(current_hash(path) == digest for path, digest in files)
        )

    return {job for job, settings in jobs.items() if not is_current(layout.stored(*job), settings)}


def foreign_files(folder: Path) -> Iterator[Path]:
    """The files in a job's folder that are not as the job stored them."""
    made = Checksums.read(folder)
    for name, digest in folder_hashes(folder).items():
        if made is None:
            ours = name.endswith((".json", ".parquet")) or Path(name).is_relative_to(PUBLIC)
        else:
            ours = name == CHECKSUMS or made.stored.get(name) == digest
        if not ours:
            yield folder / name


def _settings_hash(document: Mapping[str, Any]) -> str:
    text = store.json_text({key: value for key, value in document.items() if key != PLANNED_AT})
    return hashlib.sha256(text.encode()).hexdigest()


def _raw_files(settings: JobSettings) -> Hashes:
    return {str(path): hash_if_present(path) for path in settings.reads}


def _earlier_jobs(layout: Layout, settings: JobSettings) -> Hashes:
    paths = {"/".join(job): layout.stored(*job) / CHECKSUMS for job in settings.after}
    return {name: hash_if_present(path) for name, path in paths.items()}


def _require_same(then: Hashes, now: Hashes) -> None:
    for name in sorted(then.keys() & now.keys()):
        if then[name] != now[name]:
            raise DataError(
                f"{name} changed during the run, so the results would mix two versions of it. "
                "Run the same command again."
            )
