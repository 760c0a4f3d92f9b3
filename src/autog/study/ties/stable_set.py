"""A stable set that the user supplies."""

from pathlib import Path

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT
from autog.study.config import ID, StudyConfig, TableFile
from autog.study.readers.delimited import read_text
from autog.study.readers.files import is_text_file, read_table, reading
from autog.study.readers.identifiers import locate, read_ids, tidy_ids
from autog.study.readers.table import count_matches, listing


def read_stable_set(
    config: StudyConfig, path: Path, ids: pd.Series, fitted: np.ndarray, pairs: np.ndarray
) -> tuple[pd.DataFrame, list[Caveat]]:
    """The members whom the model fits, and warnings.

    `fitted` is a mask over `ids`, and `pairs` has the two rows of the ties' positions in `ids`.
    """
    warnings: list[Caveat] = []
    listed = _read_members(path, config.units.id, warnings)
    positions = locate(listed, ids)
    if (positions < 0).any():
        raise DataError(
            f"{path}: the people table has no {listing(listed[positions < 0])}. List one id a "
            f"line, or give a table with the column {listing(config.units.id)}."
        )
    members = np.zeros(len(ids), bool)
    members[positions] = True
    if (tied := members[pairs].all(axis=0)).any():
        first, second = ids.take(pairs[:, tied.argmax()])
        raise DataError(
            f"{path}: this is no stable set, since {tied.sum():,} ties join its members, such as "
            f"{first!r} and {second!r}. Remove one of each pair, or remove `stable_set`."
        )
    if not (members & fitted).any():
        raise DataError(f"{path}: none of its people are in the model's sample. Check the file.")
    if left_out := (members & ~fitted).sum():
        warnings.append(
            Caveat(
                "stable_set_outsiders",
                "{count:,} people of the supplied stable set are not in the model's sample, and "
                "were left out of the set.",
                count=left_out,
            )
        )
    return pd.DataFrame({ID: ids[members & fitted].array}), warnings


def _read_members(path: Path, id_names: list[str], warnings: list[Caveat]) -> pd.Series:
    if is_text_file(path):
        with reading(path):
            lines = [line.strip() for line in read_text(path, TableFile(), warnings).split("\n")]
            bare = pd.Series([line.strip('"') for line in lines if line], dtype=TEXT)
            if not bare.str.contains("[,;\t]").any():
                has_header = count_matches(bare[:1], [ID, *id_names])
                return tidy_ids(bare[has_header:])
    table = read_table(path, TableFile(), id_names)
    return read_ids(table, id_names if all(map(table.has, id_names)) else [ID])
