"""Quantile intervals at any level, where the effects are sums of coefficients."""

import numpy as np
import pytest
from core.builders import by_estimand, model_of, study

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


@pytest.fixture(scope="module")
def linear():
    """Without contagion, a Gaussian outcome's effects are those of a linear regression."""
    params = {"y": {"a": 1.0, "neighbors(a)": 0.5, "variance": 1.0}}
    settings = {"families": {"y": "gaussian"}, "drop_terms": ["neighbors(y)"]}
    fit = model_of(*study(200, params=params, **settings), **settings).fit()
    return fit, fit.resample(199, seed=1)


# Of 199 draws, the k-th smallest has a share k / 200 of their law below it.
@pytest.mark.parametrize(("level", "rank"), [(0.5, 50), (0.9, 10), (0.99, 1)])
def test_an_interval_ends_at_the_draws_of_the_rank_that_its_level_asks_for(linear, level, rank):
    fit, draws = linear
    own, neighbors = draws["y ~ a"], draws["y ~ neighbors(a)"]

    def ends(values):
        return pytest.approx(np.sort(values)[[rank - 1, -rank]], abs=1e-5)

    table = fit.effects(0.4, draws=draws, level=level)
    found = by_estimand(table, ["ci_low", "ci_high"])
    assert found.loc["direct"].to_numpy() == ends(own)
    assert found.loc["spillover"].to_numpy() == ends(0.4 * neighbors)
    assert set(table["level"]) == {level}

    (compared,) = fit.analyze([0.7, 0.2], draws=draws).comparisons(level).itertuples()
    more_treated = compared.allocation - compared.versus_allocation
    assert [compared.ci_low, compared.ci_high] == ends(more_treated * (own + neighbors))
