"""REDCap writes 0 for every checkbox of a form, even where nobody filled the form in."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autog.caveats import Caveat
from autog.study.cleaning.assembly.long_tables import cell_texts
from autog.study.config.units import PeopleFile
from autog.study.readers.table import RawTable, fold

_CHECKBOX = re.compile(r"(.+?)(___\w+| ?\(choice=.*\))")
_STATUS = re.compile(r".+_complete|complete\?")  # the last column of each form


def with_unfilled_checkboxes(table: RawTable, file: PeopleFile, used: Sequence[str]) -> RawTable:
    """Make those zeros missing if the config says so, and warn if it is silent."""
    if file.unfilled_checkboxes == "unchecked":
        return table
    names, arrays = [fold(header) for header in table.headers], list(table.arrays)
    for position, name in enumerate(names):
        is_used = any(one == name or one.startswith(f"{name}_") for one in map(fold, used))
        if not (is_used and _CHECKBOX.fullmatch(name)):
            continue
        if not (unfilled := _unfilled_rows(table, names, position)).any():
            continue
        header, count = table.headers[position].strip(), int(unfilled.sum())
        if file.unfilled_checkboxes == "missing":
            array = arrays[position]
            arrays[position] = pc.if_else(pa.array(unfilled), pa.scalar(None, array.type), array)
            table.notes.append(f"{header} counts as missing on {count:,} forms not filled in.")
        else:
            table.warn(
                Caveat(
                    "unfilled_checkboxes",
                    "The checkbox {name} counts as no in {count:,} rows whose form seems not to "
                    "have been filled in. These values may be missing.",
                    "Set `unfilled_checkboxes` under `units` to `missing`, or to `unchecked`.",
                    name=header,
                    count=count,
                )
            )
    return replace(table, arrays=arrays)


def _unfilled_rows(table: RawTable, names: list[str], position: int) -> np.ndarray:
    """Those with no box of this question checked, on a form that is incomplete."""
    ends = [i for i, name in enumerate(names) if _STATUS.fullmatch(name)]
    end = next((i for i in ends if i > position), None)
    if end is None:
        return np.zeros(len(table.rows), bool)
    start = max([0, *(i for i in ends if i < position)]) + 1  # The first column is the record's id.

    def holds(place: int, *texts: str) -> np.ndarray:
        alone = replace(table, headers=["it"], arrays=[table.arrays[place]], unusable={})
        return cell_texts(alone, "it").isin(texts).to_numpy()

    questions = {i: _CHECKBOX.fullmatch(names[i]) for i in range(start, end)}
    boxes = {i: match[1] for i, match in questions.items() if match}
    incomplete = holds(end, "0", "incomplete", "")
    if holds(end, "2", "complete").any():
        silent = [i for i in boxes if boxes[i] == boxes.get(position)]
    else:  # Nobody set the status, so only a wholly empty form is evidence.
        fields = [i for i in questions if i not in boxes and not names[i].startswith("redcap_")]
        incomplete = incomplete & np.all([holds(i, "") for i in fields or [end]], axis=0)
        silent = list(boxes)
    unchecked = np.all([holds(i, "0", "unchecked") for i in [position, *silent]], axis=0)
    return np.asarray(incomplete & unchecked)
