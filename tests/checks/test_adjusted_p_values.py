"""A goodness-of-fit p-value allows for all the faults that were looked for."""

import numpy as np
import pytest
from checks.synthetic import plain_fit
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

REPLICATES = 299


def test_each_p_value_is_the_chance_that_any_score_is_as_large():
    # Under a right model the scores are near normal. Whatever their correlation, Šidák's formula
    # bounds that chance from above, and these scores are correlated too little to fall far below.
    scores = plain_fit().check("outcome_fit", replicates=REPLICATES).tables["scores"]
    alone = 2 * stats.norm.sf(scores["z"].abs())
    sidak = 1 - (1 - alone) ** len(scores)
    margin = 4 * np.sqrt(0.25 / REPLICATES)
    assert (sidak - alone).max() > 3 * margin  # so that the data can tell the two apart
    np.testing.assert_allclose(scores["p_value"], sidak, atol=margin)
