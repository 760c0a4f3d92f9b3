"""Write a study of the vaccine-groups data, with default settings.

python tests/workflow/vaccine_study.py DATA_FOLDER STUDY_FOLDER
"""

import itertools
import sys
from pathlib import Path

import pandas as pd
import rdata

CONFIG = """\
seed: 1
output: results
units: {path: units.csv, id: id}
ties: {path: ties.csv, source: source, target: target}
treatment: A
outcome: Y
covariates: [X1, X2]
allocations: [0.3, 0.45]
"""


def tables(folder):
    """The people, and a tie between every two of a group."""
    (units,) = rdata.read_rda(folder / "original" / "vaccinesim.rdata").values()
    units = units.rename(columns=str).assign(id=range(len(units)))
    pairs = (itertools.combinations(ids, 2) for _, ids in units.groupby("group")["id"])
    return units, pd.DataFrame(itertools.chain(*pairs), columns=["source", "target"])


if __name__ == "__main__":
    data, study = map(Path, sys.argv[1:])
    study.mkdir()
    for name, table in zip(("units", "ties"), tables(data), strict=True):
        table.to_csv(study / f"{name}.csv", index=False)
    (study / "study.yaml").write_text(CONFIG)
