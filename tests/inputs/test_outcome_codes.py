"""Yes and no may have any two codes."""

import pandas as pd
import pytest

from autog.errors import DataError
from autog.screening.outcome_codes import outcome_warnings


def warnings_for(counts):
    return list(outcome_warnings("y", pd.Series(counts.keys()).repeat(list(counts.values()))))


@pytest.mark.parametrize(
    ("counts", "strays"),
    [
        ({1: 40, 5: 55, 8: 3, 9: 2}, "8, 9"),
        ({-9: 4, 0: 50, 100: 46}, "-9"),
        ({2: 50, 3: 46, 9: 4}, "9"),
        ({0: 50, 1: 44, 2: 2, 3: 2, 9: 2}, "2, 3, 9"),
    ],
)
def test_strays_beside_any_pair_are_refused(counts, strays):
    with pytest.raises(DataError, match=f"which have {strays}\\. "):
        warnings_for(counts)


@pytest.mark.parametrize(
    "counts", [{3: 4, 4: 46, 5: 50}, {0: 50, 50: 4, 100: 46}, {0: 70, 1: 22, 2: 5, 3: 2, 5: 1}]
)
def test_a_lopsided_score_or_count_only_draws_a_warning(counts):
    assert [warning.code for warning in warnings_for(counts)] == ["few_whole_numbers"]
