"""Village effects: false contagion without `context`, and its bias in small villages.

    python benchmarks/villages.py results/villages

Each finished batch is kept in the folder, so the command resumes, and scores again at no cost.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from batches import scored_in_batches

from autog.effects.query import ask
from autog.experiments.replicates import Procedure, run_replicates, simulate, true_values
from autog.model.build import build_model
from autog.model.parameters import read_params
from autog.network.generators import villages
from autog.sampling.simulate import Simulator
from autog.seeds import derive, stream
from autog.specs import EffectOptions, ModelSpec

SEED, PEOPLE, NOMINATIONS, ALLOCATION = 1, 1000, 2, 0.5
SIZES = (5, 10, 20, 40, 100, 250)
CONTAGION = "y ~ neighbors(y)"


def run_case(size: int, contagion: float, contexts: dict, count: int, folder: Path) -> pd.DataFrame:
    seed = derive(SEED, folder.name)
    rng = stream(seed, "villages")
    network = villages(PEOPLE // size, size, NOMINATIONS, rng)
    units = pd.DataFrame({"village": np.arange(PEOPLE) // size})

    def model_with(context):
        spec = ModelSpec(treatment="a", outcome="y", covariates=["x"], context=context)
        return build_model(spec, network, units)

    # A village's log odds of the outcome have a spread of 1, and half of it moves treatment too.
    risk = rng.standard_normal(PEOPLE // size)

    def by_village(intercept: float, effects: np.ndarray) -> dict[str, float]:
        levels = {f"village[{k}]": effect - effects[0] for k, effect in enumerate(effects)}
        del levels["village[0]"]
        return {"Intercept": intercept + effects[0], **levels}

    params = {
        "x": {"Intercept": -0.3},
        "a": by_village(-0.4, risk / 2) | {"x": 0.5},
        "y": by_village(-0.8 - contagion / 2, risk)
        | {"a": 0.7, "neighbors(a)": 0.4, "x": 0.5, "neighbors(y)": contagion},
    }
    data = model_with(("village",))
    coefficients, query = (
        read_params(data.model, params),
        ask(data, ALLOCATION, EffectOptions(covariate_source="model")),
    )
    simulator = Simulator(data, coefficients, seed)
    procedures = {
        name: Procedure(model_with(context), query, tolerance=0.005, draw_replicates=1)
        for name, context in contexts.items()
    }
    return scored_in_batches(
        folder,
        count,
        lambda numbers: run_replicates(simulate(simulator, numbers, seed), procedures, seed),
        lambda: true_values(data, query, coefficients, 5e-4, seed),
    ).assign(size=size, contagion=contagion)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the results; empty it when the code changes")
    parser.add_argument("--data-sets", type=int, default=1000, help="a fifth for each other size")
    options = parser.parse_args()

    context, count = {"context": ("village",)}, options.data_sets
    cases = [run_case(40, 0.0, {"none": ()} | context, count, options.folder / "40-0.0")]
    cases += [
        run_case(size, contagion, context, count // 5, options.folder / f"{size}-{contagion}")
        for contagion in (0.0, 1.0)
        for size in SIZES
        if (size, contagion) != (40, 0.0)
    ]
    scores = pd.concat(cases)
    scores.to_csv(options.folder / "villages.csv", index=False)
    shown = scores[scores["quantity"].isin(["direct", "spillover", "total", "overall", CONTAGION])]
    columns = ["size", "contagion", "procedure", "quantity", "fitted", "truth", "bias"]
    columns += ["bias_error", "variance", "coverage", "coverage_error", "power"]
    print(shown[columns].round(4).to_string(index=False))


if __name__ == "__main__":
    main()
