"""The failures and warnings that a study's jobs record for its report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Failure:
    """A fit, or an analysis of it, that gave no numbers. The message holds no id."""

    model: str
    method: str
    stage: str  # "fit", "resample", "bootstrap", "g-compute" or "unit effects"
    error: str  # the exception's name, such as "SeparationError"
    message: str


@dataclass(frozen=True)
class StudyWarning:
    """A reason to distrust a result. The message holds no id."""

    model: str
    method: str | None  # None when it concerns the data, or both methods
    stage: str
    message: str
    code: str | None = None  # the kind of warning, if it was stored with one
