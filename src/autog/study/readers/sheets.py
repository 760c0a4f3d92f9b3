"""Which of a file's tables is meant: a sheet, an R object or a list in a JSON file."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from autog.errors import DataError, suggest
from autog.study.config import TableFile
from autog.study.readers.table import count_matches, fold, listing


def named_sheets(path: Path, names: list[str], options: TableFile) -> list[str]:
    """The one that the config names, else all. Letter case counts only to tell two apart."""
    if options.sheet is None:
        return names
    if options.sheet in names:
        return [options.sheet]
    if found := [name for name in names if fold(name) == fold(options.sheet)]:
        return found
    raise DataError(
        f"{path}: there is no sheet {options.sheet!r}. {suggest(options.sheet, names)} "
        "Correct `sheet`."
    )


def best_sheets(headers: Mapping[str, Sequence[str]], wanted: Sequence[str]) -> list[str]:
    """Those that have the most of the wanted columns."""
    matches = {name: count_matches(cells, wanted) for name, cells in headers.items()}
    most = max(matches.values())
    return [name for name, count in matches.items() if count == most]


def only_sheet(path: Path, names: Sequence[str]) -> str:
    if len(names) > 1:
        raise DataError(f"{path}: any of {listing(names)} could be meant. Name one with `sheet`.")
    return names[0]
