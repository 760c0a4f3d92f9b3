"""What cannot be done after multiple imputation. The config and the API both refuse it here."""

from autog.errors import ConfigError

_WALD_ONLY = (
    "Rubin's rules give a Wald interval with t quantiles. Leave interval out, or use 'wald'."
)
_REASONS = {
    "quantile": _WALD_ONLY,
    "simultaneous": _WALD_ONLY,
    "bootstrap": "It simulates complete data, so it would leave out the uncertainty of imputing. "
    "Use the intervals from Rubin's rules.",
    "draws=0": "Rubin's rules need each imputation's variance, so draws cannot be 0.",
    "effect draws": "Pooled effects have a standard error and no draws. Read the table.",
    "unit_effects": "They are not pooled over imputations. Compute them on complete data.",
    "best_allocation": "It ranks people by their values, which imputation leaves open. Use "
    "complete "
    "data.",
    "truth": "Its model needs complete data.",
}


def refuse_if_imputed(is_imputed: bool, *features: str) -> None:
    """Raise ConfigError for the first of `features` that imputation rules out."""
    for feature in features:
        if is_imputed and feature in _REASONS:
            raise ConfigError(
                f"{feature!r} cannot be combined with imputation. {_REASONS[feature]}"
            )
