"""Where each file of a study's results lies."""

from dataclasses import dataclass
from pathlib import Path

STUDY = "study"  # the name of a job that serves every model
CHECKSUMS = "checksums.json"  # in each job's folder
PUBLIC = "public"  # in a job's folder, the files that it hands to the user


@dataclass(frozen=True)
class Layout:
    """A job is named by its stage and, usually, its model."""

    output: Path

    @property
    def private(self) -> Path:
        return self.output / "private"

    def stored(self, stage: str, name: str = STUDY) -> Path:
        return self.private / "stages" / stage / name

    def settings(self, stage: str, name: str = STUDY) -> Path:
        return self.private / "settings" / stage / f"{name}.json"

    def log(self, stage: str, name: str = STUDY) -> Path:
        return self.private / "logs" / stage / f"{name}.log"

    @property
    def coefficients(self) -> Path:
        return self.output / "coefficients.csv"

    @property
    def effects(self) -> Path:
        return self.output / "effects.csv"

    @property
    def unit_effects(self) -> Path:
        return self.private / "unit_effects.csv"

    @property
    def best_allocation(self) -> Path:
        return self.private / "best_allocation.csv"

    @property
    def manifest(self) -> Path:
        return self.private / "manifest.json"

    @property
    def report(self) -> Path:
        return self.output / "report.html"

    @property
    def notebook(self) -> Path:
        return self.output / "analysis.ipynb"

    @property
    def manuscript(self) -> Path:
        return self.output / "manuscript.docx"

    @property
    def exports(self) -> tuple[Path, Path]:
        return self.output / "tables", self.output / "figures"

    @property
    def ledger(self) -> Path:
        return self.private / "written.json"

    @property
    def set_aside(self) -> Path:
        return self.private / "set-aside"

    def main_files(self) -> list[Path]:
        """What a person takes for the study's results, apart from the exports."""
        tables = self.coefficients, self.effects, self.unit_effects, self.best_allocation
        return [self.report, self.manifest, *tables]
