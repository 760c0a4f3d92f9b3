"""A small synthetic study that uses every stage. As a script, it writes one into a folder."""

import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import yaml

ID_PREFIX = "QZX"
FORMULA = "=HYPERLINK(1)"  # a policy's name, which a spreadsheet would run
SHELL = "$(touch hacked); `touch hacked` 'x\" {y}"


def small_tables(people=160):
    """People, ties and a stable set. Within that set, `rare` predicts the outcome perfectly."""
    rng = np.random.default_rng(0)
    ids = np.array([f"{ID_PREFIX}{number:04d}" for number in range(people)])
    graph = nx.gnm_random_graph(people, 2 * people, seed=0)
    stable = np.array(sorted(nx.maximal_independent_set(graph, seed=0)))
    a, smokes, urban = rng.integers(2, size=(3, people))
    y = (rng.random(people) < 0.3 + 0.25 * a + 0.1 * smokes).astype(int)
    in_set = np.isin(np.arange(people), stable)
    rare = (rng.random(people) < 0.3) & (~in_set | (y == 1))
    columns = {"y": y, "a": a, "smokes": smokes, "urban": urban, "rare": rare.astype(int)}
    units = pd.DataFrame({"id": ids, **columns})
    ties = pd.DataFrame(ids[np.array(graph.edges)], columns=["source", "target"])
    return units, ties, pd.DataFrame({"id": ids[stable]})


MINIMAL = {
    "seed": 7,
    "output": "results",
    "units": {"path": "units.csv", "id": "id"},
    "ties": {"path": "ties.csv", "source": "source", "target": "target"},
    "treatment": "a",
    "outcome": "y",
    "covariates": ["smokes"],
    "allocations": [0.3, 0.6],
    "draws": 40,
    "tolerance": 0.005,
}
FULL = MINIMAL | {
    "title": f"A study {SHELL}",
    "synthetic": True,
    "models": {"main": {}, "separated": {"covariates": ["rare"], "stable_set": "stable.csv"}},
    "policies": {FORMULA: {"top": 0.25}, SHELL: {"bernoulli": 0.25}},
    "subgroups": ["urban"],
    "bootstrap": {"replicates": 12, "jobs": 2},
    "unit_effects": [FORMULA],
    "truth": {"model": "main", "params": {"y": {"a": 1.0}}},
}


def write_study(folder, keys=FULL, shuffle=False):
    """Write the raw files and the config, and return the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in zip(("units", "ties", "stable"), small_tables(), strict=True):
        rows = table.sample(frac=1, random_state=1) if shuffle else table
        rows.to_csv(folder / f"{name}.csv", index=False)
    return write_config(folder, keys)


def write_config(folder, keys):
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


if __name__ == "__main__":
    print(write_study(Path(sys.argv[1])))
