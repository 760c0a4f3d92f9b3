"""A bootstrap refits by the fit's own method, so it has that method's spread."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from core.builders import model_of, tie_frame

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

HOUSEHOLDS, MEMBERS, REPLICATES = 150, 6, 120


@pytest.mark.parametrize("method", ["coding", "pseudolikelihood"])
def test_refits_vary_as_a_regression_on_the_units_that_the_method_fits(method):
    # Coding keeps one member of each household, so its errors are √6 times as large.
    rng, size = np.random.default_rng(0), HOUSEHOLDS * MEMBERS
    units = pd.DataFrame({"id": range(size), "a": rng.integers(2, size=size)})
    units["y"] = units["a"] + rng.normal(size=size)
    ties = tie_frame(nx.caveman_graph(HOUSEHOLDS, MEMBERS).edges)
    model = model_of(
        units, ties, drop_terms=["neighbors(a)", "neighbors(y)"], adjust_for_degree=False
    )
    fitted = units.loc[model.stable_set()] if method == "coding" else units
    expected = smf.ols("y ~ a", fitted).fit().bse["a"]

    spread = model.fit(method).bootstrap(REPLICATES, seed=1)["y ~ a"].std()
    error_of_a_spread = 1 / np.sqrt(2 * REPLICATES)
    assert spread == pytest.approx(expected, rel=4 * error_of_a_spread)
