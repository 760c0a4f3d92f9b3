"""Keeping a benchmark's result in `measured/`, from which `manual` writes the manual's figures."""

import os
from pathlib import Path

import pandas as pd
from llvmlite.binding import get_host_cpu_name

FOLDER = Path(__file__).with_name("measured")


def keep(name: str, rows: pd.DataFrame | list[dict], by: str | None = None) -> None:
    """With `by`, stored rows stay unless a new one has their value in that column."""
    path, table = FOLDER / f"{name}.csv", pd.DataFrame(rows)
    print(table.round(4).to_string(index=False), flush=True)
    if by and path.exists():
        earlier = pd.read_csv(path, keep_default_na=False, na_values=[""])
        table = pd.concat([earlier[~earlier[by].isin(table[by])], table])
    table.to_csv(path, index=False, float_format="%.6g")


def keep_times(name: str, rows: list[dict], by: str | None = None) -> None:
    machine = f"{os.cpu_count()} {get_host_cpu_name()} cores"
    keep(name, pd.DataFrame(rows).assign(machine=machine), by)
