"""Single cases that show how large an error can be.

python benchmarks/cases.py households
python benchmarks/cases.py seeds
python benchmarks/cases.py crowded
python benchmarks/cases.py columbus FOLDER   # holds libpysal's columbus.dbf and columbus.gal
"""

import runpy
import sys
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import yaml
from scipy.special import expit, softmax
from stored import keep

import autog

ROLES = {"treatment": "a", "outcome": "y"}


def households(count=2000, variance=18):
    """The direct effect in pairs, by autog and with each level's exact posterior on a grid."""
    rng = np.random.default_rng(1)
    a = rng.integers(2, size=(count, 2))
    levels = rng.normal(0, variance**0.5, (count, 1))
    y = rng.random(a.shape) < expit(levels - 1 + a + 0.5 * a[:, ::-1])
    ids = np.arange(2 * count)
    units = pd.DataFrame({"id": ids, "home": ids // 2, "a": a.ravel(), "y": y.ravel()})
    ties = pd.DataFrame(ids.reshape(-1, 2))
    fit = autog.NetworkModel(units, ties, groups="home", dependence="latent", **ROLES).fit()
    found = fit.coefficients().query("variable == 'y'").set_index("term")["estimate"]
    base, own, other, fitted = found[["Intercept", "a", "neighbors(a)", "variance of groups"]]

    grid = np.linspace(-7, 7, 1001) * fitted**0.5
    risks = expit((base + own * a + other * a[:, ::-1])[..., None] + grid)
    log_likelihood = np.log(np.where(y[..., None], risks, 1 - risks + 1e-300)).sum(axis=1)
    posterior = softmax(log_likelihood - grid**2 / (2 * fitted), axis=1).mean(axis=0)
    exact = posterior @ (expit(base + own + other + grid) - expit(base + other + grid))
    ours = fit.effects(1, draws=0, tolerance=1e-4).set_index("estimand")["estimate"]["direct"]
    return [{"households": count, "variance": fitted, "exact": exact, "autog": ours}]


def seeds(size=1000):
    """The exact test's p-value in one trial with a spillover, for each choice of focal people."""
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    design = autog.NetworkModel(pd.DataFrame({"id": range(size)}), graph, **ROLES)
    units = design.simulate({"y": {"Intercept": -1, "a": 0.7, "neighbors(a)": 0.8}})
    trial = {"probability": 0.5, "ties_recorded": "before"}
    fit = autog.NetworkModel(units, graph, randomization=trial, **ROLES).fit()
    tables = (fit.second_opinions(draws=20, tolerance=0.01, seed=seed) for seed in range(1, 9))
    return [{"p_value": table.attrs["statistics"]["no_spillover_p_value"]} for table in tables]


def crowded():
    """Imputation and two shortcuts, against the tests' enumeration."""
    exact = runpy.run_path(str(Path(__file__).parents[1] / "tests/imputation/exact.py"))
    for family, dependence in [("binary", 1.1), ("gaussian", 0.6), ("gaussian", 0.9)]:
        case, shortcuts = exact["crowded"](family, dependence)
        truth, (mean, error) = case.expected(), case.sampled(copies=500, sweeps=120)
        found = {name: case.expected(one) for name, one in shortcuts.items()} | {"exchange": mean}
        gaps = {name: np.abs(one - truth).max() for name, one in found.items()}
        yield {"family": family, "dependence": dependence, **gaps, "mc_error": error.max()}


def columbus(folder):
    folder = Path(folder).resolve()
    config = {
        "seed": 1,
        "allocations": [0.5],
        "output": "results",
        "units": {"path": str(folder / "columbus.dbf"), "id": "POLYID"},
        "ties": {"path": str(folder / "columbus.gal")},
        "treatment": "EW",
        "outcome": "CRIME",
        "families": {"CRIME": "gaussian"},
        "models": {
            "default": {},
            "no_degree": {"adjust_for_degree": False},
            "simultaneous": {"dependence": "simultaneous"},
        },
    }
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "study.yaml")).write_text(yaml.safe_dump(config))
        for name in config["models"]:
            mean = autog.load_study(path, name).fit().effects(0.5).iloc[0]
            yield {"model": name, **mean[["estimate", "ci_low", "ci_high"]]}


if __name__ == "__main__":
    warnings.simplefilter("ignore", autog.AutogWarning)
    cases = {case.__name__: case for case in (households, seeds, crowded, columbus)}
    if len(sys.argv) < 2 or sys.argv[1] not in cases:
        sys.exit(__doc__)
    keep(sys.argv[1], list(cases[sys.argv[1]](*sys.argv[2:])))
