"""Columns of a ties file that the config leaves unread, though they may say what is a tie."""

import re
from collections.abc import Sequence
from contextlib import suppress
from string import digits

import numpy as np
import pandas as pd
import scipy.sparse

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.levels import YES_NO
from autog.study.config import ModelConfig, TiesConfig, UnitsConfig
from autog.study.readers.column import RawColumn
from autog.study.readers.numbers import MISSING_WORDS
from autog.study.readers.table import fold
from autog.study.readers.values import read_column
from autog.study.ties.matching import Matched

_WEIGHT_NAME = re.compile(r"weight|^wg?t$|^w$|strength")
_TIE_NAME = re.compile(r"(?:^|[^a-z])(?:friends?|tied?|edge|link|knows?|nominated|named)$")
_CONTACT_NAME = re.compile(r"^(?:contact|relation(?:ship)?|frequency|freq)$")
_NO_CONTACT = {"never", "none", "not at all", "no contact", "stranger", "don't know them"}
_ANSWERS = {**YES_NO, "checked": 1, "unchecked": 0}
_ANSWERS |= dict.fromkeys(["ja", "oui", "si", "sí", "sim"], 1)
_ANSWERS |= dict.fromkeys(["nein", "nee", "nej", "non", "não"], 0)
_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?")
_CODES = (8, 9, 10, 11, 77, 88, 98, 99, 999)  # 9 is no answer, and 10 an impossible tie, in RSiena
_FEW_ANSWERS = 7
_OTHER_WAVES_SHARE = 0.05  # Fewer are slips in a copy of the reporter's own value.


def warn_of_unread_columns(
    matched: Matched, model: ModelConfig, counted: np.ndarray, sources: Sequence[TiesConfig] = ()
) -> None:
    """`counted` masks the reports that will become ties. Other `sources` may read the file."""
    options, table = matched.reports.options, matched.reports.table
    if options.in_people_table or not counted.any():
        return
    used = [*options.source, *options.target, *options.keep, model.tie_types]
    used += [name for other in sources if other.path == options.path for name in other.target]
    used += [condition.of for condition in options.keep.values()]
    skipped = {"", "directed", "undirected", "redcap_repeat_instance"}
    skipped |= {fold(name) for name in used if name}
    weighted_by = fold(model.tie_weights) if isinstance(model.tie_weights, str) else None
    rows = matched.reports.row[counted]
    weights, answers, partners = [], [], []
    for header, array in zip(table.headers, table.arrays, strict=True):
        name = fold(header)
        if name in skipped or sum(fold(other) == name for other in table.headers) > 1:
            continue
        spread = rows[np.linspace(0, len(rows) - 1, min(len(rows), 1000)).astype(int)]
        cells = {fold(str(cell)) for cell in array.take(spread).drop_null().to_pylist()}
        cells -= {"", *MISSING_WORDS}
        is_numeric = bool(cells) and all(map(_NUMBER.fullmatch, cells))
        is_weight = name == weighted_by or bool(_WEIGHT_NAME.search(name))
        if model.tie_weights is None and (is_numeric or is_weight):
            weights.append(header.strip())
        if len(cells) > _FEW_ANSWERS and _names_partners(matched, name, cells, is_numeric):
            partners.append(header.strip())
        if not (is_weight or 0 < len(cells) <= _FEW_ANSWERS):
            continue
        try:
            column = read_column(table, header)
        except DataError:  # What the study does not use cannot refuse the file.
            continue
        if column.is_numeric and (is_weight or len(table.headers) <= 3):
            _check_codes(matched, column, counted)
        is_covered = name == weighted_by or header.strip() in weights
        if not is_covered and _says_no_tie(matched, column, rows, counted, model, is_weight):
            answers.append(header.strip())
    if weights:
        table.warn(
            Caveat(
                "unused_weights",
                "The ties are unweighted, though {file} has possible weights in: {columns}.",
                "Set `tie_weights` to the column to use, or to false.",
                file=table.path.name,
                columns=", ".join(weights),
            )
        )
    if partners:
        table.warn(
            Caveat(
                "unread_partners",
                "{file} seems to name further partners in: {columns}. They were not read.",
                "List the file under `ties` once for each column of partners, or set `join_on` to "
                "the id column if those are not partners.",
                file=table.path.name,
                columns=", ".join(partners),
            )
        )
    if answers:
        table.warn(
            Caveat(
                "rows_not_ties",
                "Every row of {file} counts as a tie, though these columns may say that some are "
                "not: {columns}.",
                "List the values that count under `keep`, or all of them if every row is a tie.",
                file=table.path.name,
                columns=", ".join(answers),
            )
        )


def warn_of_other_waves(matched: Matched, units: UnitsConfig, counted: np.ndarray) -> None:
    """Ids may repeat across waves or sites, so the ties of those left out can match people too."""
    options, table = matched.reports.options, matched.reports.table
    if options.in_people_table or options.path == units.path:
        return
    for name, condition in units.keep.items():
        if not (condition.levels and table.has(name)) or fold(name) in map(fold, options.keep):
            continue
        with suppress(DataError):
            column = read_column(table, name, condition.levels)
            listed = column.matches(condition.levels)
            others = (~listed & ~column.missing)[matched.reports.row][counted].sum()
            if listed.any() and others > _OTHER_WAVES_SHARE * counted.sum():
                table.warn(
                    Caveat(
                        "ties_of_other_rows",
                        "`units` keeps only some values of {name}, but {count:,} reports in {file} "
                        "have another, and count as ties.",
                        "Give the ties a `keep` on {name} too, with the values that count.",
                        name=name,
                        count=int(others),
                        file=table.path.name,
                    )
                )


def _names_partners(matched: Matched, name: str, cells: set[str], is_numeric: bool) -> bool:
    """As friend2 does beside friend1. Any small numbers match ids, so the name must agree too."""
    options, key = matched.reports.options, matched.reports.key
    if key is None or not options.target or options.states_join:
        return False
    is_sibling = name.rstrip(digits) == fold(options.target[-1]).rstrip(digits)
    ids = pd.Series(sorted(cells), dtype=TEXT)
    return (is_sibling or not is_numeric) and (key.rows_of(ids) >= 0).mean() > 0.5


def _says_no_tie(
    matched: Matched,
    column: RawColumn,
    rows: np.ndarray,
    counted: np.ndarray,
    model: ModelConfig,
    is_weight: bool,
) -> bool:
    values = column.values.take(rows)
    if is_weight and column.is_numeric:
        return bool((values <= 0).any())
    answer, distinct = values.factorize(use_na_sentinel=False)
    if len(distinct) < 2:
        return False
    name, texts = fold(column.name), {fold(column.text(value)) for value in distinct.dropna()}
    meanings = set(map(_ANSWERS.get, texts))
    is_tick_or_blank = len(texts) == 1
    if (
        ({0, 1} <= meanings and model.tie_weights is None)
        or (_TIE_NAME.search(name) and (0 in meanings or is_tick_or_blank or texts & _NO_CONTACT))
        or (_CONTACT_NAME.search(name) and texts & _NO_CONTACT)
    ):
        return True
    source, target = matched.source[counted], matched.target[counted]
    varies_by_partner = len(np.unique(source * len(distinct) + answer)) > len(np.unique(source))
    return varies_by_partner and _is_roster(source, target)


def _is_roster(source: np.ndarray, target: np.ndarray) -> bool:
    """Whether nearly every pair within a group of some size has a row, as when all are asked."""
    from scipy.sparse.csgraph import connected_components

    size = max(source.max(), target.max()) + 1
    ends = np.minimum(source, target), np.maximum(source, target)
    pairs = scipy.sparse.csr_array((np.ones(len(source), bool), ends), shape=(size, size))
    members = np.bincount(connected_components(pairs, directed=False)[1])
    return members.max() > 4 and pairs.nnz >= 0.9 * (members * (members - 1) / 2).sum()


def _check_codes(matched: Matched, column: RawColumn, counted: np.ndarray) -> None:
    """Among values such as 1, 2 and 3, a 9 or a 10 is seldom a strength."""
    reports, table = matched.reports, column.table
    if table.missing_codes(column.name) == []:
        return
    values = column.values.to_numpy()[reports.row][counted]
    ends = matched.source[counted], matched.target[counted]
    is_code = np.isin(values, _CODES)
    usual = values[~is_code & ~np.isnan(values)]
    if not is_code.any() or not len(usual):
        return
    everyone = np.count_nonzero(np.bincount(np.concatenate(ends)))
    floods = any(
        np.bincount(end[values == code]).max() >= max(0.9 * (everyone - 1), 10)
        for code in np.unique(values[is_code])
        for end in ends
    )
    if not floods and usual.max() > values[is_code].min() - 4:
        return
    codes = ", ".join(f"{code:g}" for code in np.unique(values[is_code]))
    key = f"`nobody: [{codes}]`" if reports.options.layout in ("matrix", "dl") else "`keep`"
    remedy = (
        f"Leave them out with {key}. If they are real, give the ties "
        f"`missing: {{{column.name}: []}}`."
    )
    if floods:
        raise DataError(
            f"{table.path}: the values {codes} tie someone to nearly everyone, so they look like "
            f"codes for no answer or an impossible tie. {remedy}"
        )
    table.warn(
        Caveat(
            "codes_among_ties",
            "In {file}, the values {codes} of {name} count as ties, but look like codes for no "
            "answer or an impossible tie.",
            "{remedy}",
            file=table.path.name,
            codes=codes,
            name=column.name,
            remedy=remedy,
        )
    )
