"""The columns of a study's tables."""

from collections.abc import Iterable

import pandas as pd

_FIT = ["model", "method"]
_ESTIMATE = ["estimate", "std_error", "ci_low", "ci_high"]
_ESTIMAND = ["policy", "allocation", "reference", "subgroup", "scale", "estimand"]
_EFFECTS = [*_FIT, *_ESTIMAND, *_ESTIMATE, "interval", "level", "mc_error"]
_PAIR = ["policy", "allocation", "versus", "versus_allocation", "same_budget"]
_PER_UNIT = ["mean", "direct", "spillover"]
_POOLED = ["df", "missing_information"]  # only in a table that has rows from imputation

COLUMNS = {
    "coefficients": [*_FIT, "variable", "term", *_ESTIMATE],
    "effects": _EFFECTS,
    "bootstrap": _EFFECTS,
    "bands": _EFFECTS,
    "comparisons": [*_FIT, *_PAIR, *_ESTIMATE, "level", "mc_error"],
    "true_effects": [*_ESTIMAND, "estimate", "mc_error"],
    "unit_effects": [*_FIT, "policy", "id", *_PER_UNIT, *(f"{e}_mc_error" for e in _PER_UNIT)],
}


def stack(name: str, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows of `parts` in the columns of the table `name`, which it has even with no rows."""
    filled = [part[[*_columns(name, part)]] for part in parts if len(part)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=COLUMNS[name])
    table.attrs = {}
    return table


def _columns(name: str, part: pd.DataFrame) -> list[str]:
    """With several arms, each unit has a direct effect of each in place of the one."""
    by_arm = [column for column in part if column.startswith("direct[")]
    usual = [c for c in COLUMNS[name] if not (by_arm and c.startswith("direct"))]
    return [*usual, *part.columns.intersection([*_POOLED, "arm", "wave"]), *by_arm]
