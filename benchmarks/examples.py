"""Keep the main results of a public study whose run has finished.

python benchmarks/examples.py NAME RESULTS
"""

import sys

import pandas as pd
from stored import keep

import autog

ESTIMATE = ["estimate", "ci_low", "ci_high"]


def main(study: str, folder: str) -> None:
    results = autog.load_results(folder)
    is_main = (
        f"allocation == {results.config.main_allocation} and scale == 'difference' and "
        "subgroup == 'all'"
    )
    effects = results.effects.query(is_main).rename(columns={"estimand": "quantity"})
    if "wave" in effects:
        effects = effects[effects["wave"] == effects["wave"].max()]
    outcomes = {name: model.config.outcome for name, model in results.models.items()}
    terms = results.coefficients.rename(columns={"term": "quantity"})
    terms = terms[terms["quantity"] == "neighbors(" + terms["model"].map(outcomes) + ")"]
    terms = terms[terms["variable"] == terms["model"].map(outcomes)].assign(quantity="dependence")
    rows = pd.concat([effects, terms]).assign(study=study)
    methods = {name: model.method for name, model in results.models.items()}
    rows = rows[rows["method"] == rows["model"].map(methods)]
    keep("examples", rows[["study", "model", "quantity", *ESTIMATE]], by="study")
    checks = [
        {"study": study, "check": name, "verdict": check.verdict, "finding": check.finding}
        for name, check in results.checks.items()
    ]
    keep("examples_checks", checks, by="study")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
