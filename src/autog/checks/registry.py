"""Every check, in the report's order. The workflow reads this, so it imports nothing heavy."""

import math
from typing import NamedTuple


class CheckEntry(NamedTuple):
    """A check is the function of its name in the module `autog.checks.<module>`.

    Attributes:
        quick_up_to: it runs by default up to this many units times coefficients of the outcome.
        needs_effects: it does not apply to a model with two phases.
    """

    title: str
    module: str
    quick_up_to: float = 0
    needs_effects: bool = True


CHECKS = {
    "sampler": CheckEntry("Sampler", "sampler", quick_up_to=math.inf, needs_effects=False),
    "outcome_fit": CheckEntry(
        "Fit of the outcome", "goodness", quick_up_to=500_000, needs_effects=False
    ),
    "covariate_fit": CheckEntry("Fit of the covariates", "goodness", needs_effects=False),
    "calibration": CheckEntry("Calibration on this network", "calibration"),
    "stable_sets": CheckEntry("Choice of stable set", "stable_sets"),
    "missing_ties": CheckEntry("Missing ties", "missing_ties"),
    "e_values": CheckEntry("E-values", "e_values", quick_up_to=math.inf),
    "confounding": CheckEntry("A shared confounder", "confounding"),
    "overlap": CheckEntry("Overlap", "overlap", quick_up_to=math.inf, needs_effects=False),
    "simpler_models": CheckEntry(
        "What the network changed", "simpler_models", quick_up_to=math.inf
    ),
}
NAMES = tuple(CHECKS)
QUICK = tuple(name for name, entry in CHECKS.items() if entry.quick_up_to)
# The workflow's jobs: one for the quick checks, and one for each check that is or can be slow.
GROUPS = {"quick": QUICK} | {n: (n,) for n, one in CHECKS.items() if one.quick_up_to < math.inf}
