"""The options of effects: what is asked, and how precisely it is computed."""

import numbers
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WrapValidator

from autog.limits import MAX_DRAWS
from autog.specs.base import Name, Names, Spec, as_list

Scale = Literal["difference", "risk_ratio", "odds_ratio", "rate", "at_least"]
Interval = Literal["quantile", "wald", "simultaneous"]
Progress = Callable[[int, int], None]
Share = Annotated[float, Field(ge=0, le=1)]
Seed = Annotated[int, Field(ge=0)]
DrawCount = Annotated[int, Field(ge=2, le=MAX_DRAWS)]
DRAWS = 1000


def _or_none_or_a_table(draws: Any, counted: Callable[[Any], int]) -> Any:
    return draws if hasattr(draws, "columns") or str(draws) == "0" else counted(draws)


def _not_a_list(allocation: Any) -> Any:
    if not (isinstance(allocation, numbers.Real) or hasattr(allocation, "chooser")):
        raise ValueError("checks take one probability, such as 0.5, or one Policy.")
    return allocation


class EffectSettings(Spec):
    """The options of effects that a config and Python write alike."""

    population: Name = "connected"
    """Whom effects are averaged over: `connected` (units with a tie), `all`, or a yes/no
    column."""
    eligible: Name | None = None
    """A yes/no column of who can be treated. An allocation is then a share of the eligible, and
    the direct and total effects average over them."""
    subgroups: Names = []
    """Columns within whose levels to estimate the effects."""
    start_wave: Annotated[int, Field(ge=1)] | Name = Field(default=1, union_mode="left_to_right")
    """In a study over time, the wave from which a policy treats; or for a stepped rollout, a column
    with each unit's."""
    scales: Annotated[list[Scale], BeforeValidator(as_list)] = ["difference"]
    """The scales of the effects: `difference`, `risk_ratio`, `odds_ratio`, and `rate` for a count
    with an exposure. A negative binomial always has its rates, and an ordinal outcome the chance
    of `at_least` each level."""
    covariate_source: Literal["model", "observed"] = "observed"
    """Hold covariates as `observed`, or draw them from their fitted `model` as the paper does."""
    tolerance: float = Field(default=5e-4, gt=0, lt=1)
    """The Monte Carlo standard error to reach, in standard deviations of the outcome: two of
    them for a binomial's shares, and in risk itself if it is binary."""
    level: float = Field(default=0.95, gt=0, lt=1)
    """The confidence level, such as 0.95."""
    exact_draws: bool = False
    """Simulate the effects at every parameter draw. Otherwise a long run predicts most of them
    by a surrogate, if that passes a test on held-out draws."""


class EffectOptions(EffectSettings):
    """All the options of effects in Python."""

    reference: Any = 0.0
    """What the spillover, total and overall effects compare with: a probability of treatment, or
    a `Policy`. For a dose a number is a shift, so 0 is the dose as observed."""
    draws: Annotated[DrawCount, WrapValidator(_or_none_or_a_table)] = DRAWS
    """How many parameter draws make the intervals; 0 for none; or the table that `resample` or
    `bootstrap` gave."""
    interval: Literal[Interval, "bootstrap"] = "quantile"
    """The kind of interval: `quantile`, `wald`, `simultaneous` (over the allocations) or
    `bootstrap`."""
    seed: Seed = 1
    """The source of all randomness. The same seed gives the same tables."""
    threads: int | None = Field(default=None, ge=1)
    """How many cores to use; by default all. It does not change the result."""
    progress: Progress | None = None
    """A function that is called with the work done and its total. The share never falls."""


class CheckOptions(EffectOptions):
    """The options that every check takes."""

    allocation: Annotated[Any, BeforeValidator(_not_a_list)] = 0.5
    """The probability of treatment, shift of a dose or `Policy` whose effects are checked."""
    reference: Annotated[Any, BeforeValidator(_not_a_list)] = 0.0
    """What it is compared with."""
    draws: DrawCount = DRAWS
    """How many parameter draws make the intervals."""
    randomized: bool = False
    """Whether the treatment was randomized, which rules out its confounding."""
