"""Which checks run unasked. The workflow reads this before any numerical library is loaded."""

QUICK = ("sampler", "e_values", "overlap", "simpler_models")
SLOW = (
    "outcome_fit",
    "covariate_fit",
    "calibration",
    "stable_sets",
    "missing_ties",
    "confounding",
)
