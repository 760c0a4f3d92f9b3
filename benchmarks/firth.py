"""How often coding's outcome model has a finite estimate on the authors' dense-100 data sets.

python benchmarks/firth.py FOLDER   # the folder of dense-100's files
"""

import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from stored import keep

import autog
from autog.fitting.methods import Coding

warnings.simplefilter("ignore", autog.AutogWarning)
folder = Path(sys.argv[1])
units = pd.read_csv(folder / "units.csv")
data = autog.NetworkModel(
    units,
    pd.read_csv(folder / "ties.csv"),
    treatment="a",
    outcome="y",
    covariates=["l1", "l2", "l3"],
    dependence_weights="mean",
    isolates="include",
    adjust_for_degree=False,
).prepared.data
members = units["in_stable_set"].to_numpy(bool)

rows = []
for penalty in (None, "firth"):
    coding, endings = Coding(penalty, members), Counter()
    for replicate in np.load(folder / "replicates.npz")["values"].astype(float):
        values = dict(zip(["y", "a", "l1", "l2", "l3"], replicate, strict=True))
        try:
            estimate = coding.fit(data.with_values(values), data.model.outcome).estimate
            endings["finite" if np.isfinite(estimate).all() else "infinite"] += 1
        except autog.AutogError as error:
            endings[type(error).__name__] += 1
    rows.append({"penalty": penalty or "none", "data_sets": endings.total(), **endings})
keep("firth", rows)
