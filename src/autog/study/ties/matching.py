"""The join of one source's reports to people, refused where it has plainly gone wrong."""

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.readers.identifiers import locate, without_leading_zeros
from autog.study.readers.table import listing
from autog.study.ties.reports import Reports

REFUSE_BELOW = 0.1  # share of reports that join two people
WARN_BELOW = 0.5


def match_reports(reports: Reports, ids: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The positions in `ids` of each report's reporter and partner, or -1."""
    source, target = locate(reports.source, ids), locate(reports.target, ids)
    named = (reports.target != "").to_numpy()
    joined = (source >= 0) & (target >= 0)
    if not (named & ~joined).any():
        return source, target

    table = reports.table
    strangers = pd.concat(
        [reports.source[named & (source < 0)], reports.target[named & (target < 0)]]
    ).drop_duplicates()
    examples = (
        f"Ids in the ties that match nobody: {listing(strangers.head())}. "
        f"Ids in the people table: {listing(ids.head())}."
    )
    _check_leading_zeros(reports, strangers, ids, np.concatenate([source, target]), examples)
    share = joined.sum() / named.sum()
    if share < REFUSE_BELOW:
        raise DataError(
            f"{table.path}: only {joined.sum():,} of {named.sum():,} reports join two people. "
            f"{examples} Write the ids alike in both, and check the names of the id columns."
        )
    if share < WARN_BELOW:
        table.warn(
            Caveat(
                "few_matches",
                "Only {share:.0%} of the reports in {file} join two people of the people table.",
                "Check that both write ids alike.",
                share=share,
                file=table.path.name,
            )
        )
    return source, target


def _check_leading_zeros(
    reports: Reports, strangers: pd.Series, ids: pd.Series, matched: np.ndarray, examples: str
) -> None:
    """A spreadsheet that turns 007 into 7 breaks only the low ids, so most ties still match."""
    bare = without_leading_zeros(ids)
    near = locate(without_leading_zeros(strangers), bare) >= 0
    if not near.any():
        return
    padded = (bare != ids).to_numpy()
    if not padded[matched[matched >= 0]].any():
        raise DataError(
            f"{reports.table.path}: {listing(strangers[near])} would match people but for leading "
            f"zeros, which one of the files seems to have lost. {examples} Store the ids as text "
            "and write them alike in both."
        )
    reports.table.warn(
        Caveat(
            "leading_zeros",
            "In {file}, {count:,} ids differ from a person's only in leading zeros. They count as "
            "outside the sample; check that they are.",
            file=reports.table.path.name,
            count=near.sum(),
        )
    )
