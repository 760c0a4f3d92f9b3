"""A synthetic study of villages, whose people name friends in and outside the sample."""

import numpy as np
import pandas as pd
import yaml

from autog.study.config import load_config

VILLAGES, SIZE, CAP = 60, 10, 3
KEYS = {
    "seed": 5,
    "output": "results",
    "units": {"path": "units.csv", "id": "id"},
    "ties": {"path": "ties.csv", "source": "source", "target": "target"},
    "treatment": "a",
    "outcome": "y",
    "covariates": ["age"],
    "allocations": [0.5],
    "draws": 30,
    "tolerance": 0.01,
}


def tables():
    """Each person names 1 to `CAP` others of their village. Its last two were not surveyed."""
    rng = np.random.default_rng(3)
    count = VILLAGES * SIZE
    eligible, susceptible, y, z, coin = (rng.random((5, count)) < 0.65).astype(int)
    units = pd.DataFrame(
        {
            "id": [f"v{v:02}-{k:02}" for v in range(VILLAGES) for k in range(SIZE)],
            "village": np.repeat([f"v{v:02}" for v in range(VILLAGES)], SIZE),
            "age": rng.integers(18, 60, count),
            "a": coin * eligible,
            "y": y | (1 - susceptible),
            "z": z,
            "offered": eligible,
            "susceptible": susceptible,
        }
    )
    ties = pd.DataFrame(
        (person, f"{person[:3]}-{k:02}", rng.choice(["kin", "work"]))
        for person in units["id"]
        for k in rng.choice(SIZE + 2, rng.integers(1, CAP + 1), replace=False)
        if f"{person[:3]}-{k:02}" != person
    )
    return units, ties.set_axis(["source", "target", "kind"], axis=1)


def write_study(folder, units=None, reports=None, **keys):
    """The loaded config. `units` and `reports` are CSV text in place of the tables."""
    for name, text, table in zip(("units", "ties"), (units, reports), tables(), strict=True):
        (folder / f"{name}.csv").write_text(text or table.to_csv(index=False))
    (folder / "study.yaml").write_text(yaml.safe_dump(KEYS | keys, sort_keys=False))
    return load_config(folder / "study.yaml")
