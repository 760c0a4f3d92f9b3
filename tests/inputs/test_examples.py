import hashlib
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import repeat
from pathlib import Path

import pandas as pd
import pytest

import autog
from autog.errors import DataError
from autog.study.cleaning import clean_units
from autog.study.config import load_config
from autog.study.examples import delhi, synthetic
from autog.study.ties import build_ties

ROOT = Path(__file__).parents[2]


def clean(config):
    units = clean_units(config, next(iter(config.resolved_models())))
    return units, build_ties(config, units)


def pair_set(ties):
    return set(map(frozenset, ties.iloc[:, :2].to_numpy().tolist()))


def test_committed_synthetic_files_are_what_the_generator_gives(tmp_path):
    synthetic.write_study(tmp_path)
    for name in ("interviews.csv", "partners.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "data/synthetic-nnahray" / name).read_text()


def test_cleaning_the_synthetic_survey_gives_back_the_truth_with_the_stated_counts():
    units, ties = clean(load_config(ROOT / "config.yaml"))
    assert (units.summary["read"], units.summary["kept"]) == (465, 457)
    assert (ties.summary["isolates"], len(ties.summary["degrees"]) - 1) == (45, 10)
    assert abs(len(autog.stable_set(ties.ties, seed=1)) + 45 - 274) <= 8
    assert units.warnings + ties.warnings == ()
    true_units, true_ties = synthetic.simulate_truth()
    assert pair_set(ties.ties) == pair_set(true_ties)
    assert units.units.to_dict("list") == true_units.sort_values("id").to_dict("list")


def test_the_configs_truth_is_the_generators():
    config = load_config(ROOT / "config.yaml")
    params = synthetic.true_parameters()
    del params["jailed"]  # effects set the treatment, so its model plays no part
    assert config.truth.params == {k: pytest.approx(v, abs=1e-6) for k, v in params.items()}
    assert dict(config.model(config.truth.model).spec()).items() >= synthetic.PAPER_SETTINGS.items()


SOURCE_FILE = json.dumps(
    {
        "nodes": [
            {"id": "1", "attributes": {"HIV": "Incident", "HCV": "Positive"}},
            {"id": "2516", "attributes": {}},
            {"id": "0", "attributes": {"HIV": "Positive", "HCV": "Negative"}},
        ],
        "edges": [{"source": "2516", "target": "1"}, {"source": "1", "target": "0"}],
    }
).encode()


@pytest.fixture(scope="module")
def loopback():
    refusals = {"/gone": repeat(404), "/busy": iter([429, 503]), "/down": repeat(503)}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(next(refusals.get(self.path, iter([])), 200))
            self.end_headers()
            self.wfile.write(SOURCE_FILE[:-9] if self.path == "/cut" else SOURCE_FILE)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        digest = hashlib.sha256(SOURCE_FILE).hexdigest()
        yield lambda path: delhi.Source(f"http://127.0.0.1:{server.server_port}{path}", digest)
        server.shutdown()


@pytest.fixture
def delhi_config(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(delhi, "RETRY", delhi.RETRY.new(backoff_factor=0))
    return load_config(shutil.copy(ROOT / "data/delhi-hiv/config.yaml", tmp_path))


@pytest.mark.parametrize("path", ["/data.json", "/busy"])
def test_download_converts_the_source(delhi_config, loopback, path):
    delhi.download_study(delhi_config, loopback(path))
    units = pd.read_csv(delhi_config.units.path)
    assert units[["id", "hiv_status", "top_venue"]].to_numpy().tolist() == [
        [0, "Positive", 0],
        [1, "Incident", 1],
    ]
    assert delhi_config.ties[0].path.read_text() == "source,target\n1,0\n"


@pytest.mark.parametrize(
    ("path", "message"), [("/cut", "SHA-256"), ("/gone", "404.*local_copy"), ("/down", "503")]
)
def test_a_bad_download_writes_nothing(delhi_config, loopback, path, message):
    with pytest.raises(DataError, match=message):
        delhi.download_study(delhi_config, loopback(path))
    assert not delhi_config.units.path.parent.exists()


def test_a_download_keeps_a_file_that_was_edited(delhi_config, loopback):
    delhi.download_study(delhi_config, loopback("/data.json"))
    delhi_config.units.path.write_text("mine")
    delhi.download_study(delhi_config, loopback("/data.json"))
    (kept,) = delhi_config.units.path.parent.glob("*.kept-*")
    assert kept.read_text() == "mine"
    assert len(pd.read_csv(delhi_config.units.path)) == 2


def assert_matches_tidy_files(units, ties, folder, rename=lambda ids: ids):
    """Compare with the shared units.csv and ties.csv, which were made without autog."""
    tidy = pd.read_csv(folder / "units.csv", dtype={"id": str}).set_index("id")
    found = units.units.assign(id=rename(units.units["id"])).set_index("id")
    expected = tidy.set_axis(tidy.index.astype(found.index.dtype)).loc[found.index, found.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    reported = pair_set(pd.read_csv(folder / "ties.csv", dtype=str).dropna())
    people = set(found.index)
    assert pair_set(ties.ties.apply(rename)) == {p for p in reported if len(p & people) == 2}


def test_delhi_from_a_local_copy(delhi_config, shared_dir):
    folder = shared_dir / "data/delhi-hiv"
    download = delhi_config.download.model_copy(
        update={"local_copy": folder / "original/data.json"}
    )
    delhi.download_study(delhi_config.model_copy(update={"download": download}))
    units, ties = clean(delhi_config)
    assert (len(units.units), len(ties.ties), ties.summary["reports"]) == (2502, 2607, 2624)
    assert_matches_tidy_files(units, ties, folder)


def korean_ids(ids):
    return ids.map(lambda text: "{}{:0>3}".format(*text.split("/")))


@pytest.mark.parametrize(
    ("name", "people", "all_ties"),
    [
        ("china-insurance", 4902, 14801),
        ("korea-family-planning", 1047, 2161),
        ("tokyo-mortality", 262, 668),
        ("ohio-houses", 25357, 37437),
    ],
)
def test_public_studies_from_their_config_alone(tmp_path, shared_dir, name, people, all_ties):
    folder = shared_dir / "data" / name
    for entry in folder.iterdir():
        (tmp_path / entry.name).symlink_to(entry)
    units, ties = clean(load_config(shutil.copy(ROOT / "data" / name / "config.yaml", tmp_path)))
    assert units.summary["read"] == people
    assert ties.summary["ties"] + ties.summary["lost_to_missing"] == all_ties
    assert units.warnings + ties.warnings == ()
    assert_matches_tidy_files(units, ties, folder, *[korean_ids] * name.startswith("korea"))


def test_the_papers_bare_matrix(study, shared_dir):
    folder = shared_dir / "data/paper-simulation/dense-100"
    config = study.config(
        units={"path": str(folder / "units.csv")},
        ties={"path": str(folder / "original/adj100"), "format": "matrix"},
        covariates=["l1"],
    )
    units, ties = clean(config)
    assert len(ties.ties) == 675
    assert_matches_tidy_files(units, ties, folder)
