"""The shortcuts that large studies take give what the plain computations give."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import autog
from autog import ids
from autog.effects.evaluator import SweepCounts
from autog.effects.replication import batches_until_precise
from autog.errors import CollinearityError
from autog.fitting import likelihood
from autog.fitting.precision import Precision
from autog.network.generators import villages
from autog.network.graph import Network
from autog.sampling.kernels.gibbs import sweep_binary_sites
from autog.sampling.tiling import Rows, empty_lanes, in_every_lane
from autog.storage import fits


def village_model(**settings):
    rng, number = np.random.default_rng(1), np.arange(240)
    units = pd.DataFrame({"id": number, "village": number // 20, "district": number // 60})
    units["rain"] = rng.normal(size=12)[units["village"]]
    units["x"] = rng.normal(size=240)
    units["twice"] = 2 * units["x"]
    units[["a", "y"]] = rng.integers(2, size=(240, 2))
    ties = pd.DataFrame(np.transpose(villages(12, 20, 2, rng).pairs()))
    return autog.NetworkModel(units, ties, treatment="a", outcome="y", **settings)


def test_a_sparse_precision_solves_as_its_dense_matrix_does():
    rng = np.random.default_rng(1)
    design = np.hstack([rng.normal(size=(60, 4)), np.eye(20).repeat(3, axis=0)])
    main = sparse.csr_array(design.T @ design + np.eye(24))
    precision = Precision(main, rng.uniform(-0.1, 0.1, (24, 2))) * 3
    matrix = precision.dense()
    np.testing.assert_allclose(precision.inverse() @ matrix, np.eye(24), atol=1e-12)
    assert precision.factored().log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    least = np.linalg.eigvalsh(matrix)[0] * sparse.eye_array(24)
    assert (precision + -0.99 * least).factored() is not None
    assert (precision + -1.01 * least).factored() is None


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
@pytest.mark.parametrize("context", [[], ["village", "district"]])
def test_a_fit_does_not_depend_on_its_blocks_of_rows(monkeypatch, context):
    model = village_model(context=context)
    whole = model.fit(penalty="firth").coefficients()
    monkeypatch.setattr(likelihood, "BLOCK_ROWS", 100)
    pd.testing.assert_frame_equal(model.fit(penalty="firth").coefficients(), whole, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
def test_collinearity_blames_a_context_only_when_it_is_involved():
    with pytest.raises(CollinearityError, match="'rain' is collinear with 'village'"):
        village_model(context=["village", "district", "rain"]).fit()
    with pytest.raises(CollinearityError, match="'twice' is collinear with 'x' among"):
        village_model(context=["village", "district", "x", "twice"]).fit()


@pytest.mark.parametrize("other", ["8", "x", "-7", "9" * 18, "9" * 19])
def test_ids_of_digits_sort_and_match_as_any_text_does(other):
    known = ["10", "007", "7", "0", "00", "07", other]
    series = pd.Series(known, dtype="string")
    ordered = sorted(known, key=lambda text: (len(text), text))
    assert series.iloc[ids.canonical_order(series)].tolist() == ordered
    for wanted in (["7", "07", "0007", "00", other], ["7", None], ["0x7", "7"], []):
        expected = [known.index(text) if text in known else -1 for text in wanted]
        assert ids.positions(pd.Series(wanted, dtype="string"), series).tolist() == expected


def test_repeated_reports_merge_and_keep_who_named_whom():
    network = Network.from_pairs(5, [3, 0, 1, 3, 0], [0, 1, 0, 0, 1])
    assert network.matrix(1 + network.named).toarray()[[0, 1, 3]].tolist() == [
        [0, 2, 0, 1, 0],
        [2, 0, 0, 0, 0],
        [2, 0, 0, 0, 0],
    ]
    assert network.row_sums(network.named).tolist() == [1, 1, 0, 1, 0]


def test_the_correlation_of_treatments_is_over_the_two_ends_of_each_tie():
    rng, number = np.random.default_rng(1), np.arange(240)
    network = villages(12, 20, 2, rng)
    treated = (number // 20 % 2 == 1) ^ (number % 40 == 7)
    units = pd.DataFrame({"id": number, "a": treated, "y": rng.integers(2, size=240)})
    ties = pd.DataFrame(np.transpose(network.pairs()))
    r = np.corrcoef(treated[network.rows], treated[network.indices])[0, 1]
    with pytest.warns(autog.AutogWarning, match=f"a correlation of {r:.2f},"):
        autog.NetworkModel(units, ties, treatment="a", outcome="y").fit()


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
def test_a_packed_covariance_opens_as_it_was_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(fits, "_MOST_PARAMETERS_AS_TEXT", 5)
    model, path = village_model(context=["village"]), tmp_path / "fit.json"
    fit = model.fit()
    fit.save(path)
    assert json.loads(path.read_text())["format_version"] == 2
    pd.testing.assert_frame_equal(
        model.load_fit(path).resample(5), fit.resample(5), check_exact=True
    )


def test_a_sweep_by_site_is_the_plain_gibbs_sampler():
    rng, network = np.random.default_rng(1), villages(2, 6, 2, np.random.default_rng(1))
    weights = rng.random(len(network.indices))
    base, (own, neighbors) = rng.normal(size=(3, 6)), rng.normal(size=(2, 3, 3))
    np.fill_diagonal(own, 0)
    noise, expected = rng.logistic(size=(4, 3, 12, 1)).astype(np.float32), np.full((3, 12), 0.5)
    state, rows = in_every_lane(expected), Rows.of(network.indptr, network.indices, weights)
    lanes = map(in_every_lane, (base, own, neighbors))
    sweep_binary_sites(*rows, 6, *lanes, noise, state, empty_lanes(3))
    matrix = network.matrix(weights).toarray()
    for sweep, site, k in np.ndindex(4, 12, 3):
        eta = (
            base[k, site % 6] + own[k] @ expected[:, site] + neighbors[k] @ expected @ matrix[site]
        )
        expected[k, site] = eta > noise[sweep, k, site, 0]
    np.testing.assert_array_equal(state, in_every_lane(expected))


@pytest.mark.parametrize(("error", "asked"), [(0.2, [4]), (0.5, [4, 16])])
def test_a_huge_network_keeps_to_four_replicates_only_if_their_error_is_tiny(error, asked):
    plan = SimpleNamespace(is_random=True, batch_replicates=1, batch_sites=10**7)
    evaluator, calls = SimpleNamespace(plan=plan, model=village_model().prepared.data.model), []

    def run(wanted):
        calls.append(wanted)
        return wanted, error

    batches_until_precise(evaluator, SweepCounts(3, 3), run, target=1)
    assert calls == asked
