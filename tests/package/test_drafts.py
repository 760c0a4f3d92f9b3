"""`autog init` drafts each shape of study from its files alone, and finds the right ties."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml

import autog
from autog.errors import DataError
from autog.pipeline.start import start_study
from autog.study.config import load_config
from autog.study.in_memory import clean_sample

N = 60
RNG = np.random.default_rng(0)
# `x` differs for everyone, so it shows who is tied, whatever serves as the id.
VALUES = pd.DataFrame({"a": RNG.integers(2, size=N), "y": RNG.normal(size=N).round(1)})
VALUES["x"] = np.arange(N) + 0.5
PEOPLE = VALUES.assign(id=RNG.permutation(N) + 101, age=RNG.integers(18, 70, N))
IDS = PEOPLE["id"].to_numpy()
NAMED = (np.arange(N)[:, None] // 20 * 20) + np.array([RNG.permutation(20)[:3] for _ in range(N)])
PAIRS = np.array([(i, j) for i in range(N) for j in NAMED[i] if i != j])
EDGES = pd.DataFrame(IDS[PAIRS], columns=["ego", "alter"])
GRAPH = nx.Graph(PAIRS.tolist())
SHAPES = {}


def shape(pairs=PAIRS):
    return lambda write: SHAPES.setdefault(write.__name__, (write, pairs))


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def columns(stem, values):
    return {f"{stem}{k + 1}": values[:, k] for k in range(values.shape[1])}


@shape()
def nominations():
    return {"p.csv": csv(PEOPLE.assign(**columns("friend", IDS[NAMED]), friend4=0))}


@shape()
def nominations_in_one_cell():
    return {"p.csv": csv(PEOPLE.assign(friends=[";".join(map(str, row)) for row in IDS[NAMED]]))}


@shape()
def nominations_in_their_own_file():
    named = pd.DataFrame({"id": IDS, **columns("friend", IDS[NAMED])})
    return {"named.csv": csv(named[::-1]), "p.csv": csv(PEOPLE)}


@shape()
def ids_within_villages():
    people = VALUES.assign(village=np.arange(N) // 20, id=np.arange(N) % 20 + 1, serial=range(N))
    return {"p.csv": csv(people.assign(**columns("net1", NAMED % 20 + 1)))}


@shape(np.array([(i, (i - 3) // 2) for i in range(3, N)]))
def coupons():
    given = np.arange(3 * N).reshape(N, 3) + 1
    brought = [0, 0, 0, *(given[(i - 3) // 2, (i - 3) % 2] for i in range(3, N))]
    return {"p.csv": csv(PEOPLE.assign(own_coupon=brought, **columns("coupon", given)))}


HOUSEMATES = np.array([pair for i in range(0, N, 3) for pair in combinations(range(i, i + 3), 2)])
ROWS = np.arange(N)
SERIALS = RNG.permutation(N) + 1


@shape(HOUSEMATES)
def households_numbered_within_villages():
    homes = {"village": ROWS // 12, "hhid": ROWS % 12 // 3, "household_income": ROWS % 41}
    return {"p.csv": csv(PEOPLE.assign(**homes))}


@shape(HOUSEMATES)
def sites_that_each_count_from_one():
    people = VALUES.assign(id=ROWS % 30 + 1, household=ROWS % 30 // 3)
    return {"north/p.csv": csv(people[:30]), "south/p.csv": csv(people[30:])}


@shape()
def nominations_beside_amounts():
    people = VALUES.assign(pupil=SERIALS, network_size=SERIALS[::-1] // 2 + 1)
    for k in range(3):
        people[f"friend_{k + 1}_age"] = SERIALS
        people[f"friend_{k + 1}_id"] = SERIALS[NAMED[:, k]]
    return {"p.csv": csv(people.assign(friend_1_age=ROWS // 2, friend_2_age=9, friend_3_age=8))}


@shape()
def an_edge_list_with_other_numbers():
    ties = pd.DataFrame(SERIALS[PAIRS], columns=["id", "alter"])
    ties["alter_age"] = np.arange(len(ties)) % N + 1
    return {"p.csv": csv(VALUES.assign(id=SERIALS)), "t.csv": csv(ties)}


@shape()
def ties_with_ids_of_their_own():
    ties = pd.DataFrame(SERIALS[PAIRS], columns=["source", "target"])
    ties.insert(0, "id", ties.index + 1)
    return {"p.csv": csv(VALUES.assign(id=SERIALS)), "t.csv": csv(ties)}


@shape()
def a_matrix_labeled_with_numbers():
    cells = pd.DataFrame(nx.to_numpy_array(GRAPH, range(N), int), IDS, IDS)
    return {"m.csv": cells.to_csv(), "p.csv": csv(PEOPLE)}


@shape([(i, j) for i in range(N) for j in sorted(range(N), key=lambda j: abs(i * i - j * j))[1:5]])
def points():
    features = [
        {"properties": row, "geometry": {"type": "Point", "coordinates": [500 + i * i, 4000]}}
        for i, row in enumerate(PEOPLE.to_dict("records"))
    ]
    return {"p.geojson": json.dumps({"features": features})}


@shape(HOUSEMATES)
def households_without_ids():
    return {"p.csv": csv(VALUES.assign(age_group=np.arange(N) % 4, household=np.arange(N) // 3))}


@shape()
def no_header():
    return {"t.txt": csv(EDGES, header=False, sep=" "), "p.csv": csv(PEOPLE)}


@shape()
def positions_from_zero_without_ids():
    return {"p.csv": csv(VALUES), "t.csv": csv(pd.DataFrame(PAIRS, columns=["from", "to"]))}


@shape()
def a_second_id():
    people = PEOPLE.assign(id=IDS + 5000, new_id=IDS)
    return {"p.csv": csv(people), "t.csv": csv(EDGES)}


@shape()
def a_bare_matrix():
    cells = pd.DataFrame(nx.to_numpy_array(GRAPH, range(N), int))
    return {"m.dat": csv(cells, header=False, sep=" "), "p.csv": csv(VALUES)}


@shape()
def pajek():
    graph = nx.relabel_nodes(GRAPH, {i: str(IDS[i]) for i in range(N)})
    return {"g.net": "\n".join(nx.generate_pajek(graph)), "p.csv": csv(PEOPLE)}


@shape()
def a_gal_file_that_names_its_id():
    other = RNG.permutation(IDS)
    lists = [
        f"{other[i]} {len(GRAPH[i])}\n{' '.join(str(other[j]) for j in GRAPH[i])}" for i in range(N)
    ]
    return {
        "w.gal": "\n".join([f"0 {N} map POLY", *lists]),
        "p.csv": csv(PEOPLE.assign(POLY=other)),
    }


@shape()
def sites_and_a_laboratory():
    people = PEOPLE.drop(columns="y")
    lab = PEOPLE[["id", "y"]].rename(columns={"id": "pid"}).assign(score=IDS[::-1])
    return {
        "n.csv": csv(people[:25]),
        "t.csv": csv(EDGES),
        "lab.csv": csv(lab),
        "s.csv": csv(people[25:]),
    }


@shape()
def waves():
    long = pd.concat([PEOPLE.assign(wave=wave, age=PEOPLE["age"] + wave) for wave in (1, 2)])
    return {"p.csv": csv(long), "t.csv": csv(EDGES)}


@shape()
def redcap():
    repeats = EDGES.set_axis(["id", "partner_id"], axis=1).assign(redcap_repeat_instrument="net")
    export = pd.concat([PEOPLE.set_index("id").reset_index(), repeats])
    return {"export.csv": csv(export.rename(columns={"id": "record_id"}))}


@shape()
def wording_under_the_header():
    header, _, rows = csv(PEOPLE).partition("\n")
    wording = "Treated?,Score,Height,Your number,Age\nQID1,QID2,QID3,QID4,QID5"
    return {"p.csv": "\n".join([header, wording, rows]), "t.csv": csv(EDGES)}


def drafted(folder, files, **question):
    """The path of the draft, with the question filled in."""
    start_study(folder / "new", unsorted=files)
    path = folder / "new" / "config.yaml"
    text = path.read_text(encoding="utf-8")
    assert len(text.splitlines()) < 70
    keys = yaml.safe_load(text)
    keys["units"] |= question.pop("units", {})
    path.write_text(yaml.safe_dump(keys | question, sort_keys=False))
    return path


def written(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return [folder / name for name in texts]


def tied(folder, texts):
    path = drafted(folder, written(folder, texts), treatment="a", outcome="y", covariates=["x"])
    units, ties = clean_sample(load_config(path), "main")
    assert len(units.units) == N
    place = units.units.set_index("id")["x"].astype(int)
    return {frozenset(place[list(pair)]) for pair in ties.ties.to_numpy()}


@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_is_drafted_from_its_files(name, tmp_path):
    write, pairs = SHAPES[name]
    assert tied(tmp_path, write()) == set(map(frozenset, pairs))


def test_a_draft_does_not_explain_away_ties_that_count_from_zero(tmp_path):
    ties = pd.DataFrame([*PAIRS, *((i, 0) for i in range(1, N))], columns=["from", "to"])
    texts = {"p.csv": csv(VALUES.assign(id=range(1, N + 1))), "t.csv": csv(ties)}
    with pytest.raises(DataError, match="positions_from: 0"):
        tied(tmp_path, texts)


def test_rows_do_not_stand_in_for_an_id_that_repeats(tmp_path):
    people = VALUES.assign(participant_id=[SERIALS[1], *SERIALS[1:]], serial=ROWS + 1)
    ties = pd.DataFrame(SERIALS[PAIRS], columns=["from", "to"])
    with pytest.raises(DataError, match="ids are repeated"):
        tied(tmp_path, {"p.csv": csv(people), "t.csv": csv(ties)})


def test_a_draft_leaves_open_what_small_numbers_mean(tmp_path):
    def ties(name, texts):
        (tmp_path / name).mkdir()
        path = drafted(tmp_path / name, written(tmp_path / name, texts))
        return yaml.safe_load(path.read_text())["ties"]

    scores = VALUES.assign(id=SERIALS, **columns("item", SERIALS[NAMED]))
    assert ties("scores", {"p.csv": csv(scores)}) is None
    without_ids = VALUES.assign(friend1=SERIALS, friend2=NAMED[:, 0])
    assert ties("rows", {"p.csv": csv(without_ids)}) is None
    # The last person is never named, so 0 is nobody or else the first.
    named = pd.DataFrame({"ego": [*range(1, N)] * 2, "alter": [*range(N - 1)] + [0] * (N - 1)})
    [source] = ties("zero", {"p.csv": csv(VALUES), "t.csv": csv(named)})
    assert source.keys() == {"path", "source", "target"}


NONWHITE = {"a": {"from": "NWR74", "cut": [300]}}
READS = {"a": {"from": "journ2", "cut": [3]}}


@pytest.fixture
def published(shared_dir, tmp_path):
    """The model of a public study, from its authors' files and a question."""

    def model(name, **question):
        files = sorted((shared_dir / "data" / name / "original").iterdir())
        return autog.load_study(drafted(tmp_path, files, **question))

    return model


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
@pytest.mark.parametrize(
    ("name", "question", "people", "ties"),
    [
        ("twitch-ru", {"treatment": "partner", "outcome": "mature"}, 4385, 37304),
        ("nc-sids", {"treatment": "a", "outcome": "SIDR74", "columns": NONWHITE}, 100, 231),
        ("medical-innovation", {"treatment": "a", "outcome": "toa", "columns": READS}, 110, 146),
    ],
)
def test_a_public_study_is_drafted_as_its_authors_saved_it(name, question, people, ties, published):
    model = published(name, **question).describe()
    assert (model["units"], model["ties"]) == (people, ties)


def test_vaccine_groups_give_the_effects_of_their_pairs_written_out(published):
    fit = published("vaccine-groups", treatment="A", outcome="Y", covariates=["X1", "X2"]).fit()
    found = fit.effects(0.45, reference=0.3, draws=0, tolerance=0.001).set_index("estimand")
    assert found["estimate"][["direct", "spillover"]].tolist() == pytest.approx(
        [-0.129, -0.075], abs=0.004
    )


def test_voter_households_give_the_differences_in_turnout(published):
    columns = {
        "reached_at_home": {"from": "reached", "sum_within": "family"},
        "script": {"from": "treatment", "positive": [1], "negative": [2, 3]},
        "a": {"all_of": ["reached", "script"]},
    }
    keep = {"keep": {"hsecontact": [1], "reached_at_home": [1]}}
    roles = {"treatment": "a", "outcome": "voted02p", "context": ["reached"]}
    fit = published("voter-households", units=keep, columns=columns, **roles).fit()
    found = fit.effects(1, eligible="reached", draws=0, tolerance=0.001).set_index("estimand")
    effects = found["estimate"][["direct", "exposed_spillover"]]
    assert effects.tolist() == pytest.approx([0.095, 0.058], abs=0.003)
