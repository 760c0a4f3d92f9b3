"""Every check, in the report's order. The workflow reads this, so it imports nothing heavy."""

import math
from typing import NamedTuple

PLAIN, GROUPED, OVER_TIME = ANY = "snapshot", "snapshot with groups", "study over time"


class CheckEntry(NamedTuple):
    """A check is the function of its name in the module `autog.checks.<module>`.

    Attributes:
        quick_up_to: it runs by default up to this many units times coefficients of the outcome.
        needs_effects: it does not apply to a model with two phases.
        data_sets: after imputation, how many completed data sets it examines one by one. With 0
            it pools them all itself.
        is_for_all: it has a line in the report even where it does not apply.
        studies: the kinds of study that it is for.
    """

    title: str
    module: str
    quick_up_to: float = 0
    needs_effects: bool = True
    data_sets: int = 0
    is_for_all: bool = True
    studies: tuple[str, ...] = (PLAIN, GROUPED)


CHECKS = {
    "sampler": CheckEntry("Sampler", "sampler", math.inf, needs_effects=False, studies=ANY),
    "outcome_fit": CheckEntry("Fit of the outcome", "goodness", 500_000, False, data_sets=3),
    "observed_mean": CheckEntry("Mean as treated", "observed_mean", math.inf),
    "observed_curve": CheckEntry(
        "Curve as treated", "observed_curve", math.inf, studies=(OVER_TIME,)
    ),
    "randomization": CheckEntry(
        "Declared randomization", "declaration", math.inf, False, data_sets=1, is_for_all=False
    ),
    "second_opinions": CheckEntry("Second opinions", "opinions", 2_000_000, needs_effects=False),
    "covariate_fit": CheckEntry("Fit of the covariates", "goodness", 0, False, data_sets=3),
    "calibration": CheckEntry(
        "Calibration on this network", "calibration", data_sets=1, studies=(PLAIN,)
    ),
    "stable_sets": CheckEntry("Choice of stable set", "stable_sets", 200_000, data_sets=1),
    "missing_ties": CheckEntry("Missing ties", "missing_ties", data_sets=1, studies=(PLAIN,)),
    "e_values": CheckEntry("E-values", "e_values", math.inf, studies=ANY),
    "confounding": CheckEntry("A shared confounder", "confounding", studies=(PLAIN,)),
    "overlap": CheckEntry("Overlap", "overlap", math.inf, needs_effects=False, data_sets=3),
    "simpler_models": CheckEntry("What the network changed", "simpler_models", math.inf),
}
NAMES = tuple(CHECKS)
QUICK = tuple(name for name, entry in CHECKS.items() if entry.quick_up_to)
# The workflow's jobs: one for the quick checks, and one for each check that is or can be slow.
GROUPS = {"quick": QUICK} | {n: (n,) for n, one in CHECKS.items() if one.quick_up_to < math.inf}


def suitable(has_waves: bool, has_groups: bool) -> list[str]:
    kind = OVER_TIME if has_waves else GROUPED if has_groups else PLAIN
    return [name for name, entry in CHECKS.items() if kind in entry.studies]
