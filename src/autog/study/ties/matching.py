"""The join of one source's reports to people, refused where it has or may well have gone wrong."""

from dataclasses import dataclass, replace
from pkgutil import resolve_name

import numpy as np

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import in_any_script
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.config.tie_layouts import LAYOUTS
from autog.study.readers.table import listing
from autog.study.ties.join import Join
from autog.study.ties.likeness import is_reciprocated
from autog.study.ties.reports import Reports
from autog.study.ties.rivals import better_key, refuse_doubtful_join
from autog.study.ties.strangers import is_code_like, look_into_strangers, warn_of_popular_code

REFUSE_BELOW = 0.1  # share of reports that join two people
WARN_BELOW = 0.5
_MOST_ISSUES = 2  # of one coupon, by a slip


@dataclass(frozen=True)
class Matched:
    """`source` and `target` are each report's rows in the people table, or -1.

    `blank` masks the reports that name nobody. If they `are_coupons`, few need match.
    """

    reports: Reports
    source: np.ndarray
    target: np.ndarray
    blank: np.ndarray
    are_coupons: bool = False


def match_ties(options: TiesConfig, people: People) -> Matched:
    """Read one source and join it to people, or raise. Warnings go to `reports.table.warnings`."""
    read = resolve_name(f"autog.study.ties.sources.{LAYOUTS[options.layout].reader}")
    reports: Reports = read(options, people)
    if reports.key is None:
        source, target = np.asarray(reports.source), np.asarray(reports.target)
        return Matched(reports, source, target, np.zeros(len(source), bool))

    join = look_into_strangers(Join.of(reports, reports.key))
    by_name = "coupon" in " ".join(options.nominations).lower()
    like_coupons = bool(options.join_on or by_name) and join.names_each_once()
    are_coupons = like_coupons and not join.key.is_id
    _refuse_impossible_names(join)
    _check_share(join, like_coupons)
    if are_coupons:
        _check_coupons(join)
    if not options.states_join:
        refuse_doubtful_join(join)
        warn_of_popular_code(join)
    note = f"The {'coupons' if are_coupons else reports.what} were joined by {join.key}."
    reports = replace(reports, notes=[note, *reports.notes])
    return Matched(reports, *join.ends(), join.blank, are_coupons)


def _refuse_impossible_names(join: Join) -> None:
    key, path, strangers = join.key, join.reports.table.path, join.strangers
    if (shared := strangers.isin(key.shared)).any():
        raise DataError(
            f"{path}: several people have {listing(strangers[shared])} in {key}, so a tie cannot "
            "tell them apart. If that is a code, as for seeds, list it under `nobody`."
        )
    if key.start is not None and len(strangers):
        raise DataError(
            f"{path}: {listing(strangers)} is no position among {len(key.ids):,} rows counted from "
            f"{key.start}. Check `positions_from` and `nobody`, and that the people table is whole."
        )
    if key.start is not None and join.reports.nodes is not None and len(join.names) < len(key.ids):
        raise DataError(
            f"{path}: it has {len(join.names):,} nodes and the people table {len(key.ids):,} rows, "
            "so `positions_from` cannot pair them. Set `join_on` to a column of node numbers."
        )


def _check_share(join: Join, are_coupons: bool) -> None:
    source, target = join.ends()
    joined, named = ((source >= 0) & (target >= 0)).sum(), (~join.blank).sum()
    if are_coupons:  # Most are never redeemed, but each that was must have been handed out.
        named = min(named, (join.key.ids != "").sum())
    table = join.reports.table
    if joined < REFUSE_BELOW * named:
        strangers, known = join.strangers.sort_values(), join.key.ids[join.key.ids != ""]
        remedy = "Write the ids alike in both, and check the names of the id columns."
        raise DataError(
            f"{table.path}: only {joined:,} of {named:,} reports join two people. Ids in the ties "
            f"that match nobody: {listing(strangers.head())}. Ids in the people table: "
            f"{listing(known.head())}. {better_key(join) or remedy}"
        )
    if joined < WARN_BELOW * named and not _are_outsiders(join):
        table.warn(
            Caveat(
                "few_matches",
                "Only {share:.0%} of the reports in {file} join two people of the people table.",
                "Check that both write ids alike.",
                share=joined / named,
                file=table.path.name,
            )
        )


def _are_outsiders(join: Join) -> bool:
    """Whether the user or the data bear out a join that leaves many ids unmatched."""
    if join.key.is_id and join.reports.options.states_join:
        return True
    strangers, known = (
        in_any_script(ids).str.replace(r"\d+", "0", regex=True)
        for ids in (join.strangers, join.key.ids)
    )
    return strangers.isin(known.unique()).mean() > 0.9 and is_reciprocated(join)


def _check_coupons(join: Join) -> None:
    table, issued = join.reports.table, np.where(join.rows >= 0, join.times_named(), 0)
    if issued.max() > _MOST_ISSUES and is_code_like(join.names)[issued.argmax()]:
        raise DataError(
            f"{table.path}: the coupon {join.names[issued.argmax()]!r} was handed out "
            f"{issued.max():,} times. If it stands for no coupon, list it under `nobody`."
        )
    if (issued > 1).any():
        table.warn(
            Caveat(
                "coupons_repeated",
                "{count:,} redeemed coupons were handed out more than once. Each recruit was tied "
                "to everyone who had their coupon.",
                count=int((issued > 1).sum()),
            )
        )
