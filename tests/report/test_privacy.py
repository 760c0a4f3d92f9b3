from itertools import product

import numpy as np
import pytest
from report.made_up import made_up, rows, table, text

from autog.report.sections.counts import flow_table
from autog.report.sections.network import binned
from autog.report.suppression import rows_to_hide


def test_nothing_is_hidden_without_a_small_count():
    assert not rows_to_hide([0, 5, 9], min_cell=5).any()
    assert not rows_to_hide([1, 2, 9], min_cell=0).any()


def test_no_small_count_follows_from_the_totals():
    """A reader who tries every filling of the hidden cells finds more than one for each."""
    random = np.random.default_rng(1)
    checked = 0
    for _ in range(200):
        counts = random.choice([0, 1, 2, 4, 5, 8], size=(random.integers(2, 5), 2))
        hidden = rows_to_hide(counts, min_cell=5)
        assert not ((counts > 0) & (counts < 5))[~hidden].any()
        if counts.sum(axis=0).min() < 5 or counts.any(axis=1).sum() == 1:
            continue  # the total itself has to be hidden, which the flow tests cover
        for column in counts[hidden].T:
            total = column.sum()
            fillings = [f for f in product(range(total + 1), repeat=len(column)) if sum(f) == total]
            for place in np.flatnonzero((column > 0) & (column < 5)):
                assert len({filling[place] for filling in fillings}) > 5
                checked += 1
    assert checked > 50


@pytest.mark.parametrize(
    ("removed", "published", "expected"),
    [
        ([3], [], ["†", "†", "90"]),
        ([1, 1], [], ["†", "†", "†", "90"]),
        ([2, 30, 6], [], ["128", "†", "30", "†", "90"]),
        ([2, 30, 6], [6], ["128", "†", "†", "6", "90"]),
        ([2, 6], [6], ["†", "†", "6", "90"]),
        ([5, 0, 6], [], ["101", "5", "6", "90"]),
    ],
)
def test_a_flow_cannot_be_subtracted(removed, published, expected):
    steps = [{"reason": "why", "excluded": count} for count in removed]
    flow = flow_table("f", "", "", ("in", 90 + sum(removed)), steps, ("out", 90), 5, published)
    assert [row[1] for row in rows(flow)] == expected
    assert list(flow.data["count"].isna()) == [cell == "†" for cell in expected]


def test_no_table_of_counts_holds_a_small_one():
    results = made_up(report={"min_cell": 5})
    for name in ("exclusions", "baseline", "ties", "recodes"):
        assert not table(results, name).data["count"].between(1, 4).any()
    assert "fewer than 5 people had none" in text(results)
    assert ["jail", "0 (0.0)", "30 (100.0)", "30 (50.0)", "†"] in rows(table(results, "baseline"))


def test_a_small_cell_hides_its_total_and_its_complement():
    results = made_up(report={"min_cell": 11})
    baseline = table(results, "baseline").data.query("variable == 'infection'")
    assert baseline[["count", "percent"]].isna().all(axis=None)


@pytest.mark.parametrize("excluded", [1, 2])
def test_one_or_two_excluded_people_are_never_described(excluded):
    baseline = table(made_up(excluded=excluded), "baseline")
    assert set(baseline.data["group"]) == {"Untreated", "Treated", "All"}
    assert "too few to describe" in baseline.note


def test_a_lone_treated_person_cannot_be_had_by_subtraction():
    results = made_up()
    results.primary.units.units["jail"] = [1] + [0] * 59
    assert set(table(results, "baseline").data["group"]) == {"All", "Excluded"}


def test_a_lone_value_among_the_excluded_is_hidden():
    results = made_up()
    results.primary.units.excluded["age"] = [77.7] + [np.nan] * 7
    baseline = table(results, "baseline")
    assert next(row for row in rows(baseline) if row[0] == "age")[-1] == "†"
    assert 77.7 not in set(baseline.data["mean"])


def test_bars_hide_the_largest_degree():
    counts = np.bincount([0] * 9 + [1] * 50 + [9] * 4 + [20] * 7 + [70_001])
    bars = binned(counts, min_cell=0).set_index("label")["people"]
    assert bars[bars > 0].to_dict() == {"0": 9, "1": 50, "8–15": 4, "16+": 8}


def test_bars_hold_everyone_and_none_is_small():
    random = np.random.default_rng(2)
    for _ in range(100):
        degrees = np.minimum(random.zipf(1.8, size=80) - 1, 5000)
        bars = binned(np.bincount(degrees), min_cell=6)
        lows = [int(label.rstrip("+").split("–")[0].replace(",", "")) for label in bars["label"]]
        assert list(bars["people"]) == list(np.histogram(degrees, [*lows, np.inf])[0])
        assert not bars["people"].between(1, 5).any()
