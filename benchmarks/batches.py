"""Running a benchmark's simulation in batches that are kept, so that it resumes."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from autog.experiments.scores import score
from autog.storage.atomic import atomic

BATCH = 100


def scored_in_batches(
    folder: Path,
    count: int,
    run: Callable[[range], pd.DataFrame],
    find_truth: Callable[[], pd.DataFrame],
) -> pd.DataFrame:
    batches = [range(start, min(start + BATCH, count)) for start in range(0, count, BATCH)]
    results = [_kept(folder / f"{b.start}-{b.stop}.parquet", partial(run, b)) for b in batches]
    truth = _kept(folder / "truth.parquet", find_truth)
    seconds = sum(table.attrs["seconds"] for table in [*results, truth])
    print(f"{folder}: {seconds:.0f} s of CPU", *truth.attrs["warnings"], flush=True)
    return score(pd.concat(results), truth)


def _kept(path: Path, compute: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    if not path.exists():
        start = time.process_time()
        table = compute()
        table.attrs["seconds"] = time.process_time() - start
        with atomic(path) as draft:
            table.to_parquet(draft)
    return pd.read_parquet(path)
