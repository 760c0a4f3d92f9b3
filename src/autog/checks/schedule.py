"""The checks' names, and which run unasked. The workflow reads this without loading pandas."""

NAMES = (
    "sampler",
    "outcome_fit",
    "covariate_fit",
    "calibration",
    "stable_sets",
    "missing_ties",
    "e_values",
    "confounding",
    "overlap",
    "simpler_models",
)
QUICK = ("sampler", "e_values", "overlap", "simpler_models")
# The workflow's jobs: one for the quick checks, and one for each of the others.
GROUPS = {"quick": QUICK} | {name: (name,) for name in NAMES if name not in QUICK}
