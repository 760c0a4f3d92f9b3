"""What merging reports into ties would lose: who named whom, how many, and as what."""

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.cleaned import Nominations
from autog.study.config import ModelConfig
from autog.study.ties.matching import Matched

_FEW_REPORTS = 20


def needs_reporters(model: ModelConfig) -> bool:
    return model.direction != "either" or model.nomination_cap is not None


def check_direction(matched: Matched, counted: np.ndarray) -> None:
    """The reports in the mask `counted` must say who named whom."""
    reports = matched.reports
    if (counted & reports.undirected).any():
        raise DataError(
            f"{reports.table.path}: the graph is undirected, or some of its ties are, so it does "
            "not say who named whom. Remove `direction` and `nomination_cap`, or give the ties "
            "as a directed graph or edge list."
        )
    source, target = matched.source[counted], matched.target[counted]
    # Recruiters come before their recruits too, but nobody is recruited twice.
    is_ordered = (source < target).all() or (source > target).all()
    if is_ordered and len(target) - len(np.unique(target)) >= _FEW_REPORTS:
        reports.table.warn(
            Caveat(
                "ordered_pairs",
                "In {file}, the two people of every report stand in the same order as in the "
                "people table, so it may list undirected ties and not who named whom.",
                "If so, remove `direction` and `nomination_cap`.",
                file=reports.table.path.name,
            )
        )


def count_named(named: pd.DataFrame, kept: np.ndarray) -> tuple[np.ndarray, int]:
    """How many people each kept person named, and how many of all those nominations are kept."""
    named = named[kept[named["reporter"]]].drop_duplicates()
    partner = named["partner"].to_numpy()
    totals = np.bincount(named["reporter"], minlength=len(kept))[kept]
    return totals, int(kept[partner[partner >= 0]].sum())


def summarize_nominations(
    totals: np.ndarray, analyzed: int, cap: int | None
) -> tuple[Nominations, list[Caveat]]:
    at_cap = None if cap is None else int((totals >= cap).sum())
    warnings = []
    if cap is not None and (totals > cap).any():
        warnings.append(
            Caveat(
                "past_nomination_cap",
                "Some people named more than the `nomination_cap` of {cap}. They count as having "
                "reached it.",
                "Check the cap, and whether several questions were pooled.",
                cap=cap,
            )
        )
    return Nominations(total=int(totals.sum()), analyzed=analyzed, at_cap=at_cap), warnings


def ties_by_type(reports: pd.DataFrame) -> dict[str, int]:
    return {str(name): int(n) for name, n in reports.groupby("type")["tie"].nunique().items()}


def detailed_reports(
    model: ModelConfig, reports: pd.DataFrame, ties: pd.DataFrame
) -> pd.DataFrame | None:
    """`ties`, with a row for each direction and type that the model tells apart.

    `reports` has the positions `source` and `target`, maybe `type`, and its row of `ties` as `tie`.
    """
    directed = model.direction != "either"
    if not (directed or model.tie_types):
        return None
    kinds = reports.assign(backward=directed & (reports["source"] > reports["target"]))
    keys = ["tie", "backward", *(["type"] if model.tie_types else [])]
    kinds = kinds[keys].drop_duplicates().sort_values(keys, ignore_index=True)
    rows = ties.take(kinds["tie"]).reset_index(drop=True)
    rows = rows.assign(
        source=rows["source"].mask(kinds["backward"], rows["target"]),
        target=rows["target"].mask(kinds["backward"], rows["source"]),
    )
    if model.tie_types:
        rows[model.tie_types] = kinds["type"].astype(TEXT)
    return rows
