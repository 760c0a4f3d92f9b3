"""Ties among everyone who shares a household, a class or any other group."""

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.limits import MAX_MATRIX_UNITS
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.identifiers import (
    id_labels,
    join_parts,
    read_id_part,
    without_leading_zeros,
)
from autog.study.readers.numbers import MISSING_WORDS
from autog.study.readers.table import RawTable, fold, listing
from autog.study.ties.keys import is_among
from autog.study.ties.reports import Reports, people_table, refuse_too_many

_NO_GROUP = r"(?:^|/)(?:0+|-\d+|9{2,}[789]?|8{3,}|7{3,}|none|unknown|other|missing|refused|-+|\?)$"


def read_groups(options: TiesConfig, people: People) -> Reports:
    table = people_table(options, people)
    names = join_parts([_read_part(table, name, options.nobody) for name in options.group])
    members = np.flatnonzero(names != "")
    group, distinct = names.take(members).factorize()
    sizes = np.bincount(group)
    what = ", ".join(options.group)
    if sizes.max(initial=0) < 2:
        raise DataError(f"{table.path}: no two people share {what}. Check `group`.")
    _check_groups(table, what, pd.Series(distinct, dtype=TEXT), sizes)
    refuse_too_many(table, (sizes * (sizes - 1) // 2).sum())

    # With each group's members side by side, each is tied to those who follow.
    members = members[np.argsort(group, kind="stable")]
    place = np.arange(len(members))
    following = np.repeat(sizes.cumsum(), sizes) - place - 1
    first = np.repeat(place, following)
    second = np.arange(len(first)) - np.repeat(
        following.cumsum() - following - place - 1, following
    )
    note = f"Units with the same {what} are tied."
    if len(members) < len(names):
        note += " Those with no value there are in no group."
    source = members[first]
    return Reports(options, table, source, source, members[second], True, notes=[note])


def _read_part(table: RawTable, name: str, nobody: list[str]) -> pd.Series:
    """The column's values in one spelling, with "" for no group."""
    codes, distinct = read_id_part(table, name).factorize()
    values, labels = pd.Series(distinct, dtype=TEXT), id_labels(table, name, share=0)
    shown = values.map(lambda value: labels.get(value, value)).astype(TEXT) if labels else values

    def among(texts: list[str]) -> np.ndarray:
        return is_among(values, texts) | is_among(shown, texts)

    own = table.missing_codes(name)
    blank = among([*nobody, *(own or []), *([] if own == [] else MISSING_WORDS)])
    if own is None and (unsure := among(table.options.missing.get("*", [])) & ~blank).any():
        raise DataError(
            f"{table.path}, column {name!r}: {listing(values[unsure])} is a code for a missing "
            "value, but may be a group's number. List it under `nobody`, or give this column an "
            "empty list under `missing`."
        )
    untidy = values.str.contains(r"[^!-~]")
    values = values.str.lower().mask(untidy, values[untidy].map(fold))
    return values.mask(blank, "").take(codes).reset_index(drop=True)


def _check_groups(table: RawTable, what: str, names: pd.Series, sizes: np.ndarray) -> None:
    largest = int(sizes.max())
    remedy = (
        "If its value stands for no group, list it under `nobody`. If numbers start again in each "
        "site, add the site to `group`."
    )
    if largest > MAX_MATRIX_UNITS:
        raise DataError(
            f"{table.path}: {largest:,} people share the {what} {names[sizes.argmax()]!r}, and a "
            f"group may have {MAX_MATRIX_UNITS:,}. {remedy}"
        )
    like_code = names.str.contains(_NO_GROUP).to_numpy()
    others = np.delete(sizes, sizes.argmax())
    usual = np.quantile(others, 0.9) if len(others) else 0
    if largest > max(10 * usual, 20) or (like_code[sizes.argmax()] and largest > 2 * usual):
        table.warn(
            Caveat(
                "huge_group",
                "One group by {name} is far larger than the rest, and all its people are tied.",
                remedy,
                name=what,
            )
        )
    alike = without_leading_zeros(names).str.replace(" ", "").duplicated()
    if alike.any():
        table.warn(
            Caveat(
                "groups_alike",
                "{count:,} values of {name} differ from another only in spaces or leading zeros. "
                "They count as different groups; check that they are.",
                count=int(alike.sum()),
                name=what,
            )
        )
