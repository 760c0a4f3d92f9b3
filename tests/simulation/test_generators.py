from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from autog.errors import ConfigError
from autog.network import generators


def ties_of(network):
    return set(zip(*(ends.tolist() for ends in network.pairs()), strict=True))


def test_degrees_are_exactly_those_asked_for():
    counts = {2: 75, 3: 100, 4: 25}
    network = generators.with_degrees(counts, np.random.default_rng(1))
    assert Counter(network.degree.tolist()) == counts
    assert (network.rows != network.indices).all()
    assert abs(np.corrcoef(network.degree, np.arange(200))[0, 1]) < 0.25


def test_every_network_with_the_degrees_is_equally_likely():
    # Six units with two ties each form one of 60 rings, or one of 10 pairs of triangles.
    rng = np.random.default_rng(1)
    graphs = (nx.Graph(list(ties_of(generators.with_degrees({2: 6}, rng)))) for _ in range(700))
    rings = sum(map(nx.is_connected, graphs))
    assert stats.binomtest(rings, 700, 60 / 70).pvalue > 0.001


def test_degrees_that_allow_no_swap_give_their_one_network():
    assert generators.with_degrees({3: 4}, np.random.default_rng(1)).tie_count == 6


def test_preferential_attachment_makes_hubs():
    network = generators.preferential_attachment(1000, 2, np.random.default_rng(1))
    assert network.tie_count == 2 * 998
    assert network.degree.max() > 8 * network.degree.mean()


def test_village_ties_stay_within_villages():
    network = generators.villages(6, 5, 2, np.random.default_rng(1))
    assert (network.rows // 5 == network.indices // 5).all()
    assert (network.rows != network.indices).all()
    assert (network.row_sums(network.named) == 2).all()


def test_missing_ties_are_a_subset():
    rng = np.random.default_rng(1)
    whole = generators.with_degrees({4: 50}, rng)
    part = generators.without_ties(whole, 30, rng)
    assert ties_of(part) < ties_of(whole)
    assert (part.size, part.tie_count) == (50, 70)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda rng: generators.with_degrees({3: 5}, rng), "even"),
        (lambda rng: generators.with_degrees({4: 4}, rng), "below the number"),
        (lambda rng: generators.preferential_attachment(3, 3, rng), "1 to 2 ties"),
        (lambda rng: generators.villages(2, 3, 3, rng), "1 to 2 others"),
        (
            lambda rng: generators.without_ties(generators.with_degrees({1: 2}, rng), 1, rng),
            "Leave",
        ),
    ],
)
def test_impossible_networks_are_refused(make, message):
    with pytest.raises(ConfigError, match=message):
        make(np.random.default_rng(1))
