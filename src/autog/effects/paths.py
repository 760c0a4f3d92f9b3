"""The two paths of a spillover: through the neighbors' treatment, and through their outcomes.

The first is what an untreated unit would gain if its neighbors followed the policy while their
outcomes stayed as under the reference. The second is the rest.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from autog.effects.estimands import ESTIMANDS
from autog.effects.evaluator import Evaluator
from autog.effects.gcompute import usable_vectors
from autog.effects.plan import plan_sampling
from autog.effects.query import EffectQuery
from autog.inference.analysis import Analysis
from autog.inference.estimates import Estimates
from autog.model.parameters import Coefficients
from autog.model.structure import ModelData
from autog.sampling.kernels.lanes import LANES

PATHS = ("neighbors' treatment", "neighbors' outcomes")
_MOST_WORK, _FEWEST_VECTORS = 2e7, 2 * LANES  # The work is units times vectors.


def spillover_paths(
    data: ModelData,
    query: EffectQuery,
    estimate: Coefficients,
    draws: Coefficients,
    analysis: Analysis,
    estimand: str,
    seed: int,
) -> Estimates:
    """Split a spillover of `analysis`, which answered this query of one policy at these draws."""
    vectors = usable_vectors(data.model, query, estimate, draws)[0]["outcome"]
    every = len(vectors)
    vectors = vectors[: max(_FEWEST_VECTORS, int(_MOST_WORK / data.model.network.size))]
    plan = plan_sampling(data.model, query, analysis.diagnostics["tolerance"], seed)
    evaluator = Evaluator(data, replace(plan, strata=1), vectors)
    both = [evaluator.site_policies(query)[place] for place in query.places]
    blocks = (
        evaluator.lanes({"outcome": vectors[k : k + LANES]}) for k in range(0, len(vectors), LANES)
    )
    units = query.population & query.among(ESTIMANDS[estimand].first.among)
    shares = evaluator.tiling.repeat(units / units.sum() / evaluator.tiling.copies)
    gains = evaluator.treatment_path(blocks, both, analysis.diagnostics["outcome_sweeps"])
    first = np.concatenate([shares @ gain for gain in gains])[: len(vectors)]

    labels = analysis.effects.labels
    whole = analysis.effects.rows(
        ((labels["estimand"] == estimand) & (labels["scale"] == "difference")).to_numpy()
    )
    totals = np.append(whole.estimate, [] if whole.draws is None else whole.draws)
    paths = np.column_stack([first, totals[: len(first)] - first])
    rows = pd.DataFrame({"estimand": estimand, "path": PATHS})
    if len(vectors) < every:  # On a network so large, the few draws are close to normal.
        count = len(vectors) - 1
        return Estimates(
            rows, paths[0], std_error=paths[1:].std(axis=0, ddof=1), df=np.full(2, count - 1)
        )
    return Estimates(rows, paths[0], paths[1:])
