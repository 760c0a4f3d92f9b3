"""Every check, in the report's order. The workflow reads this, so it imports nothing heavy."""

from typing import NamedTuple


class CheckEntry(NamedTuple):
    """A check is the function of its name in the module `autog.checks.<module>`.

    Attributes:
        quick: it runs with every study.
        needs_effects: it does not apply to a model with two phases.
    """

    title: str
    module: str
    quick: bool = False
    needs_effects: bool = True


CHECKS = {
    "sampler": CheckEntry("Sampler", "sampler", quick=True, needs_effects=False),
    "outcome_fit": CheckEntry("Fit of the outcome", "goodness", needs_effects=False),
    "covariate_fit": CheckEntry("Fit of the covariates", "goodness", needs_effects=False),
    "calibration": CheckEntry("Calibration on this network", "calibration"),
    "stable_sets": CheckEntry("Choice of stable set", "stable_sets"),
    "missing_ties": CheckEntry("Missing ties", "missing_ties"),
    "e_values": CheckEntry("E-values", "e_values", quick=True),
    "confounding": CheckEntry("A shared confounder", "confounding"),
    "overlap": CheckEntry("Overlap", "overlap", quick=True, needs_effects=False),
    "simpler_models": CheckEntry("What the network changed", "simpler_models", quick=True),
}
NAMES = tuple(CHECKS)
QUICK = tuple(name for name, entry in CHECKS.items() if entry.quick)
# The workflow's jobs: one for the quick checks, and one for each of the others.
GROUPS = {"quick": QUICK} | {name: (name,) for name in NAMES if name not in QUICK}
