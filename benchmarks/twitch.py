"""Time one analysis of a real network with hubs, in seconds of CPU on one thread.

python benchmarks/twitch.py FOLDER   # holds RU_target.csv and RU_edges.csv
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from stored import keep_times

import autog

ALLOCATIONS, DRAWS = [0.1, 0.3, 0.5, 0.7, 1], 1000
SETTINGS = {"covariate_source": "observed", "threads": 1}

warnings.simplefilter("ignore", autog.AutogWarning)
folder = Path(sys.argv[1])
units = pd.read_csv(folder / "RU_target.csv").drop(columns="id")
units = units.assign(id=units["new_id"], log_views=np.log1p(units["views"]))
fit = autog.NetworkModel(
    units,
    pd.read_csv(folder / "RU_edges.csv"),
    treatment="partner",
    outcome="mature",
    covariates=["days", "log_views"],
).fit()
fit.effects(ALLOCATIONS, draws=2, tolerance=0.02, **SETTINGS)  # Compile or load the kernels.
seconds = {}
for name, count in {"estimate": 0, "seconds": DRAWS}.items():
    start = time.process_time()
    analysis = fit.analyze(ALLOCATIONS, draws=count, **SETTINGS)
    seconds[name] = time.process_time() - start
counts = {"units": len(units), "draws": DRAWS, "predicted": analysis.diagnostics["surrogate_draws"]}
keep_times("twitch", [counts | seconds])
