"""Why an id matches nobody. Only after this is someone called outside the sample."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT, positions
from autog.study.readers.identifiers import locate, without_leading_zeros
from autog.study.readers.table import listing
from autog.study.ties.join import Join
from autog.study.ties.keys import list_items

_SEPARATORS = (";", ",", "|", "+", "&", "\n", "\t", " and ", " y ", " et ", " und ", " ")
_JOINERS = ("/", "-", ".", ":", "_", "\\")  # may also make one id, as in 3-1 for 3's first partner
_GROUPED = r"(?:.*/)?[1-9]\d{0,2}(?:[,.'\x{2019}]\d{3})+"
_CODE = r"(?:.*/)?(?:0+|-\d+|9+|9+[78]|88+|77+|none|seed|-)"


def look_into_strangers(join: Join) -> Join:
    """The join, with the ids that only a thousands mark or a space kept from matching."""
    if not len(join.strangers):
        return join
    _check_several_in_a_cell(join)
    join = _without_marks(join)
    explained = _check_leading_zeros(join)
    _warn_of_lookalikes(join, join.strangers[~explained])
    return join


def _check_several_in_a_cell(join: Join) -> None:
    options, table = join.reports.options, join.reports.table
    if join.reports.nodes is not None:
        return
    cells = join.strangers[join.strangers.str.contains(r"[^0-9A-Za-z]")]
    site, last = cells.str[:0], cells
    if len(join.key.columns) > 1:
        site = cells.str.replace(r"[^/]*$", "", regex=True)
        last = cells.str.replace(r"^.*/", "", regex=True)
    for mark in (*_SEPARATORS, *_JOINERS):
        lists = last[last.str.contains(mark, regex=False)]
        if mark == ".":
            lists = lists[~lists.str.fullmatch(_GROUPED)]
        if not len(lists):
            continue
        pieces = list_items(lists, mark)
        pieces = pieces[pieces != ""]
        ids = pd.Series(site[pieces.index].array + pieces.array, dtype=TEXT)
        known = pd.Series(join.key.rows_of(ids) >= 0, pieces.index).groupby(level=0)
        # One known piece is not enough where the mark may belong to a name or to a number.
        is_weak = mark in (" ", *_JOINERS) or join.key.ids.str.contains(mark, regex=False).any()
        needs_all = is_weak | lists.str.fullmatch(_GROUPED)
        several = known.all() | (known.any() & ~needs_all)
        if not several.any():
            continue
        remedy = f"Set `split: {'space' if mark == ' ' else _in_quotes(mark)}`."
        if options.split:
            remedy = "Separate them all by the mark that `split` names."
        is_clear = known.sum()[several].max() > (2 if mark in _JOINERS else 1)
        if is_clear and not options.states_join:
            raise DataError(
                f"{table.path}: cells such as {listing(lists[several.index[several]], 3)} seem to "
                f"hold several ids. {remedy} If each is one id, set `join_on` to the id column."
            )
        table.warn(
            Caveat(
                "several_ids",
                "In {file}, {count:,} cells seem to hold several ids, but were each read as one.",
                "{remedy}",
                remedy=remedy,
                file=table.path.name,
                count=int(several.sum()),
            )
        )
        return


def _in_quotes(mark: str) -> str:
    return '"' + mark.encode("unicode_escape").decode() + '"'


def _without_marks(join: Join) -> Join:
    def bare(ids: pd.Series) -> pd.Series:
        grouped = ids.str.fullmatch(_GROUPED)
        ids = ids.mask(grouped, ids[grouped].str.replace(r"[^\pL\pN_/]", "", regex=True))
        return ids.str.replace(r"[\s\x{2009}\x{202f}\x{200b}\x{feff}]", "", regex=True).str.lower()

    strangers, known = join.strangers, bare(join.key.ids)
    found = positions(bare(strangers), known.mask(known.duplicated(keep=False)))
    # Among ids such as 1.2 and 12.3, the point is no thousands mark.
    dotted = join.key.ids.str.contains(r"\d[.,]\d{1,2}$").any()
    found[dotted & strangers.str.contains(r"[.,]").to_numpy()] = -1
    if not (count := int((found >= 0).sum())):
        return join
    rows = join.rows.copy()
    rows[strangers.index] = found
    join.reports.table.warn(
        Caveat(
            "ids_respelled",
            "In {file}, {count:,} ids differ from a person's only by a thousands mark or a space. "
            "They were joined to those people.",
            "Write the ids alike in both files.",
            file=join.reports.table.path.name,
            count=count,
        )
    )
    return replace(join, rows=rows)


def _check_leading_zeros(join: Join) -> np.ndarray:
    """A spreadsheet that turns 007 into 7 breaks only the low ids, so most ties still match."""
    ids, strangers, table = join.key.ids, join.strangers, join.reports.table
    bare = without_leading_zeros(ids)
    near = locate(without_leading_zeros(strangers), bare) >= 0
    if not near.any():
        return near
    if not (bare != ids).to_numpy()[join.rows[join.rows >= 0]].any():
        raise DataError(
            f"{table.path}: {listing(strangers[near])} would match people but for leading zeros, "
            f"which one of the files seems to have lost. Ids in the people table: "
            f"{listing(ids.head())}. Store the ids as text and write them alike in both."
        )
    table.warn(
        Caveat(
            "leading_zeros",
            "In {file}, {count:,} ids differ from a person's only in leading zeros. They count as "
            "outside the sample; check that they are.",
            file=table.path.name,
            count=near.sum(),
        )
    )
    return near


def _warn_of_lookalikes(join: Join, strangers: pd.Series) -> None:
    def skeleton(ids: pd.Series) -> pd.Series:
        accented = ids.str.contains(r"[^ -~]")
        ids = ids.mask(accented, ids[accented].str.normalize("NFKD")).str.lower()
        # Only Arrow knows \pL, and pandas 2 would give these patterns to Python.
        # A mark between digits stays, since 1-12 and 11-2 are two people.
        text = pc.replace_substring_regex(pa.array(ids), r"(\d)[^\pL\d]+(\d)", r"\1_\2")
        text = pc.replace_substring_regex(text, r"[^\pL\d_]|^_|_$", "")
        text = pc.replace_substring_regex(text, r"(\pL)_", r"\1")
        ids = pd.Series(text, ids.index, TEXT)
        return ids.str.replace(r"(^|\D)0+(\d)", r"\1\2", regex=True)

    ids = join.key.ids[join.key.ids != ""]
    strangers = strangers[~is_code_like(strangers)]
    if not len(strangers) or all(side.str.fullmatch("[0-9]+").all() for side in (strangers, ids)):
        return
    theirs, ours = skeleton(ids), skeleton(strangers)
    near = positions(ours, theirs) >= 0
    near |= positions(ours, theirs.str.replace("_", "")) >= 0
    near |= positions(ours.str.replace("_", ""), theirs) >= 0
    prefixes = theirs.str.replace(r"\d.*", "", regex=True).unique()
    if len(prefixes) == 1 and prefixes[0]:  # 17 for P17
        near |= positions(prefixes[0] + ours, theirs) >= 0
    if near.any():
        join.reports.table.warn(
            Caveat(
                "ids_alike",
                "In {file}, {count:,} ids differ from a person's only in punctuation, accents, "
                "zeros or a prefix. They count as outside the sample; check that they are.",
                file=join.reports.table.path.name,
                count=int(near.sum()),
            )
        )


def is_code_like(ids: pd.Series) -> np.ndarray:
    return ids.str.fullmatch(_CODE, case=False).to_numpy()


def warn_of_popular_code(join: Join) -> None:
    """A code for nobody, such as 99, that happens to be someone's id makes them a hub."""
    named = join.times_named()
    is_code = is_code_like(join.names)
    most = max(named[~is_code].max(initial=0), 3)
    suspects = is_code & (join.rows >= 0) & (named > 3 * np.maximum(most, join.times_reporting()))
    # A list of undirected ties may always put its hub second.
    if suspects.any() and not np.any(join.reports.undirected):
        join.reports.table.warn(
            Caveat(
                "popular_code",
                "In {file}, someone whose id looks like a code, such as 0 or 99, is named far more "
                "often than anyone else.",
                "If the code means nobody, list it under `nobody` and give that person another "
                "id. If the ties are real, set `join_on` to the id column.",
                file=join.reports.table.path.name,
            )
        )
