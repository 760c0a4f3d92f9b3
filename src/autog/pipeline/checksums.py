"""What a job was made from and what it stored, as hashes. They decide what is out of date."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

from autog.errors import DataError
from autog.storage import store
from autog.storage.hashes import folder_hashes, hash_if_present
from autog.study.layout import CHECKSUMS, PUBLIC, Layout

JobName = tuple[str, str]  # the stage, and the name within it
Settings = dict[str, Any]
Hashes = dict[str, str | None]  # None for a file that is absent

PLANNED_AT = "planned_at"  # a key of a settings file that is no setting


@dataclass(frozen=True)
class Checksums:
    """
    Attributes:
        settings: of the job's settings.
        earlier_jobs: of the checksums of each job that it follows.
        raw_files: of each raw file that it or any job before it read, by path.
        stored: of each file in its folder.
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
    def of_inputs(cls, layout: Layout, settings: Settings) -> Self:
        """For a job that is about to run. Refuses a raw file that an earlier job read otherwise."""
        raw_files = {name: hash_if_present(Path(name)) for name in settings.get("reads", ())}
        for job in settings.get("after", ()):
            if earlier := cls.read(layout.stored(*job)):
                _require_same(earlier.raw_files, raw_files)
                raw_files |= earlier.raw_files
        return cls(settings_hash(settings), _earlier_jobs(layout, settings), raw_files, {})

    def write(self, settings: Settings, folder: Path) -> None:
        """For a job that has filled `folder`. Refuses a raw file that changed meanwhile."""
        now = {name: hash_if_present(Path(name)) for name in settings.get("reads", ())}
        _require_same(self.raw_files, now)
        store.write_json(asdict(self) | {"stored": folder_hashes(folder)}, folder / CHECKSUMS)


def settings_hash(settings: Settings) -> str:
    text = store.json_text({key: value for key, value in settings.items() if key != PLANNED_AT})
    return hashlib.sha256(text.encode()).hexdigest()


def outdated_jobs(layout: Layout, jobs: Mapping[JobName, Settings]) -> set[JobName]:
    """The jobs whose results are absent, damaged, or made from something else."""
    current_hash = cache(hash_if_present)

    def is_current(folder: Path, settings: Settings) -> bool:
        made = Checksums.read(folder)
        if made is None:
            return False
        files = [(Path(name), digest) for name, digest in made.raw_files.items()]
        for name, digest in made.stored.items():
            files.append((folder / name, digest))
            if Path(name).is_relative_to(PUBLIC):
                files.append((layout.output / Path(name).relative_to(PUBLIC), digest))
        return (
            made.settings == settings_hash(settings)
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


def _earlier_jobs(layout: Layout, settings: Settings) -> Hashes:
    return {
        "/".join(job): hash_if_present(layout.stored(*job) / CHECKSUMS)
        for job in settings.get("after", ())
    }


def _require_same(then: Hashes, now: Hashes) -> None:
    for name in sorted(then.keys() & now.keys()):
        if then[name] != now[name]:
            raise DataError(
                f"{name} changed during the run, so the results would mix two versions of it. "
                "Run the same command again."
            )
