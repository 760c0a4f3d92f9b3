"""Check that two result folders from different software environments hold the same tables."""

import json
import sys
from pathlib import Path

import pandas as pd

# Builds of a linear algebra library differ in a double's last digits. This is far above that, and
# far below any Monte Carlo error, so other random numbers would not pass.
TOLERANCE = 1e-7

folders = [Path(name) for name in sys.argv[1:]]
versions = [json.loads((f / "private/manifest.json").read_text())["versions"] for f in folders]
print(*versions, sep="\n")
assert versions[0] != versions[1], "Both runs used the same environment."

for name in ("coefficients.csv", "effects.csv"):
    first, second = (pd.read_csv(folder / name) for folder in folders)
    pd.testing.assert_frame_equal(first, second, rtol=0, atol=TOLERANCE)
    gap = (first.select_dtypes("number") - second.select_dtypes("number")).abs().max(axis=None)
    print(f"{name}: {len(first)} rows, largest difference {gap:.1e}")
