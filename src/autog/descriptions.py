"""The keys of the plain dicts that describe a model, a fit and a computation.

Users get them from `describe()` and `diagnostics`, and a study stores them as JSON. A key that is
not required may be absent from results that an earlier version stored.
"""

from typing import Any, NotRequired, TypedDict

Json = dict[str, Any]
"""A JSON object whose keys depend on the user's settings, or that goes to or from a file."""


class ImputationDescription(TypedDict):
    imputations: int
    missing: dict[str, int]  # by variable
    incomplete_units: int
    burn_in: int
    spacing: int


class WavesDescription(TypedDict):
    count: int  # after baseline
    is_event: bool
    events: int  # during follow-up
    baseline_cases: int
    late_entries: int
    not_always_seen: int


class ModelDescription(TypedDict):
    treatment: str
    outcome: str
    covariates: list[str]
    units: int
    ties: int
    isolates: int
    dropped: NotRequired[int]  # by `missing="drop"`; a study counts its own while cleaning
    at_risk: int
    clusters: int | None
    groups: NotRequired[int | None]
    context_levels: dict[str, int | None]  # None for a number
    level_spread: float
    share_at_nomination_cap: float | None
    settings: Json  # the rest of `ModelSpec`
    families: dict[str, Json]  # `Family.describe()` of each variable
    imputation: NotRequired[ImputationDescription]
    waves: NotRequired[WavesDescription]


class FitDescription(TypedDict):
    method: str
    penalty: str | None
    units: int
    covariance: dict[str, str]  # its kind, by role
    omitted_terms: list[str]
    unfitted: NotRequired[dict[str, str]]  # why a role's model is absent
    term_steps: NotRequired[dict[str, float]]  # where a step of 1 cannot be read


class DrawCounts(TypedDict):
    draws: int
    failed_draws: int  # bootstrap refits that gave no estimate
    improper_draws: int  # those with no joint law
    lagging_draws: int  # those whose chains did not forget their start


class Diagnostics(DrawCounts):
    covariate_source: str
    tolerance: float
    replicates: int
    draw_replicates: int
    covariate_sweeps: int
    outcome_sweeps: int
    burn_in_gap: float
    covariate_burn_in_gap: float
    settled: bool
    phase_at_cap: bool
    surrogate_draws: NotRequired[int]  # those predicted by the surrogate, and not simulated
    surrogate_error: NotRequired[float]  # in its test, over the interval's width; 0 if not tried
    covariate_distance: NotRequired[float]
    gap_to_observed: NotRequired[float]
