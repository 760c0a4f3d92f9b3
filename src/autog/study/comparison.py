"""Whether two result folders hold the same numbers, and if not, where they differ."""

from pathlib import Path

import numpy as np
import pandas as pd

from autog.study.layout import Layout
from autog.study.outputs import read_ledger

# Builds of a linear algebra library differ in a double's last digits. This is far above that, and
# far below any Monte Carlo error, so other random numbers would not pass.
TOLERANCE = 1e-7

_LABELS = ("model", "method", "variable", "term", "policy", "allocation", "subgroup", "estimand")


def table_names(output: Path) -> list[str]:
    """The tables that autog wrote, but for the list of input files, which holds no result."""
    layout = Layout(output)
    exported = [path for path in sorted(layout.exports[0].glob("*.csv")) if path.stem != "inputs"]
    paths = [
        layout.coefficients,
        layout.effects,
        layout.unit_effects,
        layout.best_allocation,
        *exported,
    ]
    names = [path.relative_to(output).as_posix() for path in paths if path.is_file()]
    if (ledger := read_ledger(layout)) is None:
        return names
    return [name for name in names if any(name in written for written in ledger.values())]


def compare_tables(then: Path, now: Path) -> dict[str, str | None]:
    """For each table of either folder, how it differs, or None if it matches."""
    names = dict.fromkeys([*table_names(then), *table_names(now)])
    return {name: _difference(then / name, now / name) for name in names}


def _difference(then: Path, now: Path) -> str | None:
    if not then.is_file():
        return "only the rerun has it"
    if not now.is_file():
        return "the rerun does not have it"
    if then.read_bytes() == now.read_bytes():
        return None
    try:
        old, new = (pd.read_csv(path, dtype=str, keep_default_na=False) for path in (then, now))
    except ValueError:
        return "it cannot be read as a table"
    if list(old) != list(new):
        return f"its columns were {', '.join(old)}, and are now {', '.join(new)}"
    if len(old) != len(new):
        return f"it had {len(old):,} rows, and now has {len(new):,}"
    return _cell_difference(old, new)


def _cell_difference(old: pd.DataFrame, new: pd.DataFrame) -> str | None:
    before, after = _numbers(old), _numbers(new)
    close = np.isclose(after, before, rtol=TOLERANCE, atol=TOLERANCE)
    differs = (old != new).to_numpy() & ~close
    if not differs.any():
        return None
    with np.errstate(invalid="ignore"):  # infinite ends of intervals
        gaps = np.where(differs, np.nan_to_num(np.abs(after - before), nan=np.inf), 0)
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    labels = [old.at[row, name] for name in _LABELS if name in old]
    where = f"row {row + 2}" + (f" ({', '.join(labels)})" if labels else "")
    return (
        f"{differs.any(axis=1).sum():,} of {len(old):,} rows differ, in "
        f"{', '.join(old.columns[differs.any(axis=0)])}. Most of all, {old.columns[column]} in "
        f"{where} was {old.iat[row, column] or 'blank'} and is {new.iat[row, column] or 'blank'}"
    )


def _numbers(table: pd.DataFrame) -> np.ndarray:
    """NaN where a cell is text. An id is text, whatever it looks like."""
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    if "id" in numbers:
        numbers["id"] = np.nan
    return numbers.to_numpy()
