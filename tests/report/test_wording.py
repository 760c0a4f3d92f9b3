import math

import pytest

from autog.report.wording import decimals_for, listed, number, percent, significant, span


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        (number(-0.0004), "0.000"),
        (number(-0.1236), "−0.124"),
        (number(12345.678, 1), "12,345.7"),
        (number(math.nan), "—"),
        (number(math.inf), "∞"),
        (number(3.2e40), "3.2e+40"),
        (span(-1, math.nan), "—"),
        (significant(0.000449), "0.00045"),
        (significant(1234.5), "1,234"),
        (percent(0.125), "12.5%"),
        (percent(0.07), "7%"),
        (percent(0), "0%"),
        (percent(1e-5), "<0.1%"),
        (percent(0.99999), ">99.9%"),
        (listed(["a"]), "a"),
        (listed(["a", "b", "c"]), "a, b and c"),
    ],
)
def test_printed_form(printed, expected):
    assert printed == expected


def test_decimals_follow_the_smallest_usable_error():
    assert decimals_for([0.5, 0.025, 0, math.nan]) == 3
    assert decimals_for([2500]) == 0
    assert decimals_for([0], otherwise=4) == 4
