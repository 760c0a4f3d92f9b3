"""The kernels and the simulator against closed forms."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest
from core.builders import by_estimand, model_of
from core.oracle import scaled
from scipy import stats

import autog
from autog import jit
from autog.families.laws import BERNOULLI, NORMAL, POISSON
from autog.sampling import resolvent
from autog.sampling.kernels import laws
from autog.sampling.kernels.lanes import LANES, load, splat, store
from autog.sampling.tiling import Tiling


@numba.njit
def mean_and_draw(kind, cap, eta, noise):
    out = np.empty((2, LANES), np.float32)
    law = kind, cap, None, None
    store(out, 0, laws.expected(law, 0, load(eta, 0), splat(0.0), laws.MEAN))
    store(out, 1, laws.draw(law, 0, load(eta, 0), splat(0.0), splat(noise)))
    return out


def test_the_logistic_mean():
    eta = np.linspace(-30, 30, LANES, dtype=np.float32)
    found = mean_and_draw(BERNOULLI, 0, eta[None], 0.0)[0]
    np.testing.assert_allclose(found, stats.logistic.cdf(eta.astype(float)), rtol=1e-6)


@pytest.mark.parametrize(
    ("low", "high", "cap"),
    [(1e-3, 8, 4), (1e-3, 25, 60), (0.1, 65, 200), (300, 380, 350), (0.01, 5000, 900)],
)
def test_the_truncated_poisson(low, high, cap):
    eta = np.log(np.geomspace(low, high, LANES)).astype(np.float32)
    counts = np.arange(cap + 1)
    log_chance = stats.poisson.logpmf(counts, np.exp(eta.astype(float))[:, None])
    chance = np.exp(log_chance - log_chance.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)
    for uniform in (0.001, 0.31, 0.97):
        mean, draw = mean_and_draw(POISSON, cap, eta[None], uniform)
        np.testing.assert_allclose(mean, chance @ counts, rtol=1e-5)
        np.testing.assert_array_equal(draw, (chance.cumsum(axis=1) < uniform).sum(axis=1))


def test_stratified_numbers_are_uniform_in_each_copy_and_spread_over_copies():
    model = model_of(pd.DataFrame({"id": range(2000)}), nx.path_graph(2000)).prepared.data.model
    uniforms = Tiling(model, 5, strata=5).uniforms(np.random.default_rng(0), 1).reshape(5, -1)
    assert min(stats.kstest(copy, "uniform").pvalue for copy in uniforms) > 1e-3
    assert (np.sort((5 * uniforms).astype(int), axis=0) == np.arange(5)[:, None]).mean() > 0.999


@pytest.mark.parametrize(("kind", "law"), [(BERNOULLI, stats.logistic), (NORMAL, stats.norm)])
def test_each_lane_has_its_own_stratified_noise(kind, law):
    model = model_of(pd.DataFrame({"id": range(2000)}), nx.path_graph(2000)).prepared.data.model
    uniforms, noise = np.empty((2, 5 * 2000, LANES), np.float32)
    for asked, out in ((POISSON, uniforms), (kind, noise)):
        Tiling(model, 5, strata=5).fill_lane_noise(np.random.default_rng(0), asked, out)
    np.testing.assert_allclose(noise, law.ppf(uniforms.astype(float)), atol=1e-5)
    by_copy = uniforms.reshape(5, 2000, LANES)
    assert stats.kstest(by_copy[0].ravel(), "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef(by_copy[0].T) - np.eye(LANES)).max() < 4.5 / np.sqrt(2000)
    assert (np.arange(5) == np.sort((5 * by_copy).astype(int), axis=0).T).mean() > 0.999


def test_simulated_gaussians_have_their_joint_mean_and_covariance():
    pairs = 4000  # copies of one tie
    ties = pd.DataFrame(np.arange(2 * pairs).reshape(-1, 2))
    families = {"u": "gaussian", "v": "gaussian"}
    model = model_of(
        pd.DataFrame({"id": range(2 * pairs)}), ties, covariates=["u", "v"], families=families
    )
    params = {
        "u": {"Intercept": 3, "variance": 4, "neighbors(u)": 0.5, "v": 0.1},
        "v": {"Intercept": -1, "variance": 0.5, "neighbors(v)": -0.3},
        "a": {"Intercept": 1, "neighbors(a)": -2},
    }
    table = model.simulate(params)
    swap = np.array([[0, 1], [1, 0]])
    precision = np.kron([[1 / 4, -0.1], [-0.1, 2]], np.eye(2)) - np.kron(
        np.diag([0.5 / 4, -0.3 * 2]), swap
    )
    covariance = np.linalg.inv(precision)
    found = np.hstack([table[name].to_numpy().reshape(-1, 2) for name in "uv"])
    whitened = (found - covariance @ [3 / 4, 3 / 4, -2, -2]) @ np.linalg.cholesky(precision)
    np.testing.assert_allclose(whitened.mean(axis=0), 0, atol=4 / np.sqrt(pairs))
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(4), atol=4 * np.sqrt(2 / pairs))
    treated = np.bincount(table["a"].to_numpy().reshape(-1, 2).sum(axis=1))
    expected = np.array([1, 2 * np.e, 1])
    assert stats.chisquare(treated, pairs * expected / expected.sum()).pvalue > 1e-3


def test_simulate_keeps_the_rows_the_other_columns_and_the_labels():
    units = pd.DataFrame({"id": list("dacb"), "note": [4, 1, 3, 2], "y": ["no", "yes", "no", "no"]})
    drawn = model_of(units, nx.path_graph("abc")).simulate({"y": {"Intercept": 30}})
    pd.testing.assert_frame_equal(drawn[["id", "note"]], units[["id", "note"]])
    assert list(drawn["y"]) == ["yes"] * 4
    assert list(units["y"]) == ["no", "yes", "no", "no"]


@pytest.mark.parametrize(("scheme", "slope"), [("mean", 0.9), ("symmetric", -1.05), ("sum", 0.08)])
@pytest.mark.parametrize("shared_probes", [False, True])
def test_gaussian_effects_against_a_dense_inverse(monkeypatch, scheme, slope, shared_probes):
    if shared_probes:
        monkeypatch.setattr(resolvent, "PROBING_WORK", 0)
    graph = (
        nx.barabasi_albert_graph(500, 3, seed=0)
        if scheme != "sum"
        else nx.gnm_random_graph(500, 2500, seed=0)
    )
    model = model_of(
        pd.DataFrame({"id": range(500)}),
        graph,
        dependence_weights=scheme,
        families={"y": "gaussian"},
    )
    params = {"y": {"a": 1.0, "neighbors(a)": 0.5, "neighbors(y)": slope, "variance": 1}}
    adjacency = nx.to_numpy_array(graph)
    response = np.linalg.solve(
        np.eye(500) - slope * scaled(adjacency, scheme),
        np.eye(500) + 0.5 * scaled(adjacency, "mean"),
    )
    table = model.effects(params, 1)
    error = by_estimand(table, "mc_error")["direct"]
    assert (error > 0) == shared_probes
    assert abs(by_estimand(table)["direct"] - np.diag(response).mean()) <= 4 * error + 1e-5
    by_unit = model.unit_effects(params, autog.Policy.bernoulli(1))
    misses = by_unit["direct"] - np.diag(response)
    assert (
        np.sqrt((misses**2).mean())
        <= 1.5 * np.sqrt((by_unit["direct_mc_error"] ** 2).mean()) + 1e-5
    )


def test_editing_any_kernel_file_changes_the_cache(tmp_path):
    package = shutil.copytree(Path(autog.__file__).parent, tmp_path / "autog")
    compiled = [
        p
        for p in package.rglob("*.py")
        if "\n@kernel" in p.read_text() or "\n@helper" in p.read_text()
    ]
    assert len(compiled) >= 5
    digests = {jit.source_digest(package)}
    for path in compiled:
        path.write_text(path.read_text() + "\n")
        digests.add(jit.source_digest(package))
    assert len(digests) == 1 + len(compiled)


def test_a_cache_folder_that_cannot_be_made_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("AUTOG_CACHE_DIR", str(tmp_path / "file" / "cache"))
    folder = jit.cache_folder.__wrapped__()
    assert folder.is_dir()
    folder.rmdir()


def test_a_read_only_cache_is_used(tmp_path, monkeypatch):
    def refuse(**_):
        raise PermissionError  # as a folder's mode would, to anyone but root

    def double(x):
        return 2 * x

    def loads():
        compiled = jit.kernel(double)
        assert compiled(21) == 42
        return sum(compiled.stats.cache_hits.values())

    monkeypatch.setenv("AUTOG_CACHE_DIR", str(tmp_path))
    find_folder = jit.cache_folder.__wrapped__
    monkeypatch.setattr(jit, "cache_folder", find_folder)
    with pytest.raises(jit.NotCompiledError), jit.cached_only():
        loads()
    assert loads() == 0
    with monkeypatch.context() as read_only:
        read_only.setattr(jit.tempfile, "TemporaryFile", refuse)
        folder = find_folder()
    assert not folder.is_relative_to(tmp_path)
    monkeypatch.setattr(jit, "cache_folder", lambda: folder)
    assert loads() == 1


def test_parallel_jobs_compile_a_kernel_once(tmp_path):
    script = tmp_path / "job.py"
    script.write_text(
        "import pathlib, sys, time\n"
        "from autog.jit import kernel\n"
        "@kernel\n"
        "def double(x): return 2 * x\n"
        "pathlib.Path(sys.argv[1] + '.ready').touch()\n"
        "while len(list(pathlib.Path().glob('*.ready'))) < 3: time.sleep(0.01)\n"
        "print(double(21), sum(double.stats.cache_misses.values()))\n"
    )
    environment = os.environ | {"AUTOG_CACHE_DIR": str(tmp_path / "cache")}

    def job(name):
        command = [sys.executable, script, name]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=120).split()

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(job, "abc")) == [[b"42", b"0"], [b"42", b"0"], [b"42", b"1"]]
