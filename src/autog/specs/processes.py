"""The options of a simulated process over waves."""

from typing import Literal

from pydantic import Field

from autog.limits import MAX_ORDINAL_LEVELS, MAX_WAVES
from autog.specs.base import Spec


class ProcessSettings(Spec):
    """With h = intercept + own a_i + neighbors mean(a_j) + covariate x_i, and c cases among d:

    `logit` has a hazard with the log odds h + contagion c / d. `contact` has the hazard
    1 − exp(−e^h (background + contagion c)). A `repeated` outcome adds to h `previous` times the
    own last outcome, `contagion` times the neighbors' mean, and `same_wave` dependence.
    """

    kind: Literal["logit", "contact", "repeated"]
    levels: int | None = Field(default=None, ge=2, le=MAX_ORDINAL_LEVELS)  # none if Gaussian
    waves: int = Field(ge=1, le=MAX_WAVES)
    baseline: float = Field(default=0, ge=0, lt=1)  # the share of cases at the start
    aimed: bool = False  # Cases at baseline are treated four times as often as others.
    intercept: float = 0
    own: float = 0
    neighbors: float = 0
    covariate: float = 0
    contagion: float = 0
    background: float = 0
    previous: float = 0
    same_wave: float = 0

    @property
    def is_event(self) -> bool:
        return self.kind != "repeated"
