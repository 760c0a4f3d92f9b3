"""Whichever way two files are written, they give the same network or say that they may not."""

import numpy as np
import pandas as pd
import pytest

from autog.errors import DataError
from autog.study.cleaning.assembly.table import assemble
from autog.study.config import ModelConfig, TiesConfig, UnitsConfig
from autog.study.ties.matching import match_ties
from autog.study.ties.unread import warn_of_unread_columns

SIZE = 48
# Synthetic: six clubs, in each of which nearly everyone is tied. People are known by position.
CLUB = np.random.default_rng(1).permutation(SIZE) % 6
PAIRS = {
    (i, j) for j in range(SIZE) for i in range(j) if CLUB[i] == CLUB[j] and (i * j + i + j) % 5
}


class Files:
    def __init__(self, folder):
        self.folder = folder

    def people(self, ids, **columns):
        pd.DataFrame({"id": ids, "y": 0, **columns}).to_csv(self.folder / "people.csv", index=False)
        self.everyone = assemble(UnitsConfig(path=self.folder / "people.csv", id="id"))
        return self

    def match(self, text=None, name="ties.csv", **keys):
        if text is not None:
            (self.folder / name).write_text(text, "utf-8")
            keys["path"] = self.folder / name
            if text.startswith("from,to"):
                keys |= {"source": "from", "target": "to"}
        self.matched = match_ties(TiesConfig(**keys), self.everyone)
        return self.matched

    def pairs(self, *file, **keys):
        """The pairs of rows that were joined."""
        matched = self.match(*file, **keys)
        ends = zip(matched.source.tolist(), matched.target.tolist(), strict=True)
        return {tuple(sorted(pair)) for pair in ends if min(pair) >= 0}

    @property
    def warnings(self):
        return [warning.code for warning in self.matched.reports.table.warnings]

    def unread(self, *file, weights=None, **keys):
        matched = self.match(*file, **keys)
        model = ModelConfig(treatment="a", outcome="y", tie_weights=weights)
        warn_of_unread_columns(matched, model, matched.source != matched.target)
        return self.warnings


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


def edges(names, pairs=PAIRS):
    return "from,to\n" + "".join(f'"{names[i]}","{names[j]}"\n' for i, j in sorted(pairs))


def cells(pairs=PAIRS):
    return [[str(int((i, j) in pairs)) for j in range(SIZE)] for i in range(SIZE)]


def matrix(names):
    rows = [["", *names], *([name, *row] for name, row in zip(names, cells(), strict=True))]
    return "\n".join(",".join(map(str, row)) for row in rows)


def graphml(names):
    nodes = "".join(f'<node id="{name}"/>' for name in names)
    ties = "".join(f'<edge source="{names[i]}" target="{names[j]}"/>' for i, j in PAIRS)
    return f"<graphml><graph>{nodes}{ties}</graph></graphml>"


def gml(names, attribute="label"):
    nodes = "".join(f'node [ id {i} {attribute} "{name}" ] ' for i, name in enumerate(names))
    return f"graph [ {nodes}{''.join(f'edge [ source {i} target {j} ] ' for i, j in PAIRS)}]"


def pajek(names):
    vertices = "".join(f'{i + 1} "{name}" 0.1 0.2\n' for i, name in enumerate(names))
    return f"*Vertices {SIZE}\n{vertices}*Edges\n" + "".join(f"{i + 1} {j + 1}\n" for i, j in PAIRS)


def dl(names):
    rows = "\n".join(map(" ".join, cells()))
    return f"dl n={SIZE}\nlabels:\n{','.join(map(str, names))}\ndata:\n{rows}"


def gal(names, header=str(SIZE)):
    lists = [[str(names[j]) for one, j in PAIRS if one == i] for i in range(SIZE)]
    units = (f"{names[i]} {len(row)}\n{' '.join(row)}\n" for i, row in enumerate(lists))
    return f"{header}\n{''.join(units)}"


LAYOUTS = {"edges": edges, "matrix": matrix, "graphml": graphml, "gml": gml}
LAYOUTS |= {"pajek": pajek, "dl": dl, "gal": gal}
FROM_0, FROM_1 = list(range(SIZE)), list(range(1, SIZE + 1))
SHUFFLED = np.random.default_rng(2).permutation(FROM_1).tolist()
GAPS = [number + number // 20 for number in FROM_1]
CODES = [f"P{number:03}" for number in SHUFFLED]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_relabeling_both_files_changes_nothing(files, layout):
    assert files.people(SHUFFLED).pairs(LAYOUTS[layout](SHUFFLED), format=layout) == PAIRS
    assert files.warnings == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_positions_are_never_taken_for_ids(files, layout):
    # Only the clubs give away the shuffled ids, among which every position is someone's id.
    for ids, start, columns in [(FROM_1, 0, {}), (SHUFFLED, 1, {"club": CLUB})]:
        text = LAYOUTS[layout]([FROM_0, FROM_1][start])
        with pytest.raises(DataError, match=f"`positions_from: {start}`"):
            files.people(ids, **columns).match(text, format=layout)
    keys = {"node_id": "label"} if layout == "gml" else {}
    assert files.pairs(text, format=layout, positions_from=1, **keys) == PAIRS


def test_positions_are_not_taken_for_ids_with_gaps(files):
    with pytest.raises(DataError, match="`positions_from: 1`"):
        files.people(GAPS).match(edges(FROM_1))


def test_a_table_in_another_order_is_joined_by_id(files):
    order = np.argsort(SHUFFLED)
    files.people(np.array(FROM_1)[order], club=CLUB[order])
    found = files.pairs(graphml(FROM_1), "g.graphml")
    assert ({tuple(sorted(order[[*pair]])) for pair in found}, files.warnings) == (PAIRS, [])


def test_a_sorted_table_is_no_evidence_for_positions(files):
    chain = {(i, i + step) for step in (1, 2, 3) for i in range(SIZE - step)}
    files.people(SHUFFLED, age=np.arange(SIZE) // 2, region=np.arange(SIZE) // 12)
    assert len(files.pairs(edges(FROM_1, chain))) == len(chain)


def test_without_evidence_nodes_that_count_up_are_doubted(files):
    files.people(SHUFFLED)
    bare = "\n".join(map(",".join, cells()))
    for text, layout in [(gal(FROM_1), "gal"), (matrix(FROM_1), "matrix"), (bare, "matrix")]:
        files.match(text, format=layout)
        assert files.warnings == ["join_in_doubt"]
    assert (files.pairs(bare, format="matrix", positions_from=1), files.warnings) == (PAIRS, [])
    with pytest.raises(DataError, match="nothing in the file shows"):
        files.match(f"*Vertices {SIZE}\n*Arcs\n1 2\n", "g.net")


def test_the_column_that_fits_is_named(files):
    with pytest.raises(DataError, match="`join_on: new_id`"):
        files.people(CODES, new_id=SHUFFLED).match(edges(SHUFFLED))
    assert files.pairs(edges(SHUFFLED), join_on="new_id") == PAIRS
    files.people(FROM_1, new_id=SHUFFLED).match(edges(SHUFFLED))
    assert files.warnings == ["join_in_doubt"]
    assert files.pairs(gal(SHUFFLED, f"0 {SIZE} map NEW_ID"), "w.gal") == PAIRS
    with pytest.raises(DataError, match="'POLYID', which the people table lacks"):
        files.match(gal(SHUFFLED, f"0 {SIZE} map POLYID"), "w.gal")


def test_a_count_from_zero_is_seen_though_people_have_left_the_table(files):
    with pytest.raises(DataError, match="ids less one"):
        files.people(FROM_1[:9] + FROM_1[12:]).match(edges(FROM_0))
    files.match(edges(FROM_0), join_on="id")
    with pytest.raises(DataError, match="ids plus one"):
        files.people(FROM_0[:9] + FROM_0[12:]).match(edges(FROM_1))
    files.people(FROM_1, friend=[0] * 40 + FROM_1[:8]).match(nominations="friend")


def test_node_attributes(files):
    files.people(FROM_0)
    turned = FROM_0[::-1]
    with pytest.raises(DataError, match=r"`vertexnames` matches 48.*`node_id`"):
        files.match(gml(turned, "vertexnames"), "g.gml")
    mirrored = {(SIZE - 1 - j, SIZE - 1 - i) for i, j in PAIRS}
    assert files.pairs(gml(turned, "vertexnames"), "g.gml", node_id="vertexnames") == mirrored
    assert files.pairs(gml(turned, "vertexnames"), "g.gml", node_id="id") == PAIRS
    assert files.pairs(gml(turned, "I_D"), "g.gml") == mirrored
    files.match(gml(CODES), "g.gml")
    assert files.warnings == ["nodes_by_number"]
    files.people(FROM_0, club=CLUB, code=CODES)
    assert (files.pairs(gml(CODES), "g.gml"), files.warnings) == (PAIRS, [])
    for values, name, hint in [(CLUB, "club", "chance"), (CODES, "label", "`join_on: code`")]:
        with pytest.raises(DataError, match=hint):
            files.match(gml(values[::-1], name), "g.gml")
    named = gml([f'{c}" club "{club}' for c, club in zip(CODES, CLUB[::-1], strict=True)])
    assert files.people(CODES, club=CLUB).pairs(named, "g.gml") == PAIRS


def test_labeled_ids_join_by_their_labels(files):
    def encoded(name, **columns):
        frame = pd.DataFrame({key: pd.Categorical(values) for key, values in columns.items()})
        frame.to_stata(files.folder / name, write_index=False)
        return files.folder / name

    source, target = np.array(CODES)[np.array(sorted(PAIRS)).T]
    keys = {"path": encoded("ties.dta", a=source, b=target), "source": "a", "target": "b"}
    assert files.people(CODES).pairs(**keys) == PAIRS
    files.everyone = assemble(UnitsConfig(path=encoded("people.dta", id=CODES), id="id"))
    assert files.pairs(**keys) == files.pairs(edges(CODES)) == PAIRS


@pytest.mark.parametrize(
    ("people", "written", "joined", "warning"),
    [
        ([1, 2, 1000, 1001], [1, 2, "1.000", "1.001"], 3, "ids_respelled"),
        ([7, 8, 9, 12345], [7, 8, 9, "12,345"], 3, "ids_respelled"),
        (["A1", "A2", "A3", "A4"], ["A1", "A2", "A3", "a 4"], 3, "ids_respelled"),
        (["A1", "A2", "A3", "A4"], ["A1", "A2", "A3", "A-04"], 2, "ids_alike"),
        (["A1", "A2", "A3", "A4"], ["A1", "A2", "A3", 4], 2, "ids_alike"),
        ([11, 12, 13, 14], [11, 12, 13, "1\uff14"], 2, "ids_alike"),
        (["Ana", "Bo", "Cy", "José"], ["Ana", "Bo", "Cy", "Jose"], 2, "ids_alike"),
        (["1-1", "1-2", "1-3", "1-12"], ["1-1", "1-2", "1-3", "11-2"], 2, None),
    ],
)
def test_why_an_id_matches_nobody(files, people, written, joined, warning):
    chain = [(0, 1), (1, 2), (2, 3)]
    assert files.people(people).pairs(edges(written, chain)) == set(chain[:joined])
    assert files.warnings == ([warning] if warning else [])


@pytest.mark.parametrize(
    ("cell", "mark"), [("12; 13;", ";"), ("12 13", "space"), ("[12, 13]", ",")]
)
def test_several_ids_in_a_cell(files, cell, mark):
    files.people([11, 12, 13], friends=[cell, "13", ""])
    with pytest.raises(DataError, match=f'`split: "?{mark}'):
        files.match(nominations="friends")
    assert files.pairs(nominations="friends", split=mark) == {(0, 1), (0, 2), (1, 2)}


def test_coupons(files):
    given = np.arange(3 * SIZE).reshape(SIZE, 3) + 1  # which overlap the ids
    brought = [0, 0, *(given[i // 2, i % 2] for i in range(SIZE - 2))]
    files.people(FROM_1, own=brought, c1=given[:, 0], c2=given[:, 1], c3=given[:, 2])
    keys = {"nominations": ["c1", "c2", "c3"]}
    with pytest.raises(DataError, match="`join_on: own`"):
        files.match(**keys)
    assert files.pairs(**keys, join_on="own") == {(i // 2, i + 2) for i in range(SIZE - 2)}
    assert (files.matched.are_coupons, files.warnings) == (True, [])
    files.people(FROM_1, own=brought, c1=given[:, 0], c2=given[:, 1], c3=0)
    with pytest.raises(DataError, match=r"several people have '0'.*`nobody`"):
        files.match(**keys, join_on="own")
    assert len(files.pairs(**keys, join_on="own", nobody=0)) == SIZE - 2


def test_groups(files, study):
    files.people(FROM_1, club=CLUB, home=[*range(SIZE // 2), *[999] * (SIZE // 2)])
    everyone = {(i, j) for j in range(SIZE) for i in range(j) if CLUB[i] == CLUB[j]}
    assert (files.pairs(group="club"), files.warnings) == (everyone, [])
    assert len(files.matched.source) == len(everyone)
    files.match(group="home")
    assert files.warnings == ["huge_group"]
    rows = ["1,A,1", "1,a,1", "1,A,0", "2,A,1", "1,,1", "1,,1", "1,0,1", "1,0,1"]
    lines = [f"p{i},{i % 2},{i % 2},{i},{row}" for i, row in enumerate(rows)]
    study.write("units.csv", "\n".join(["id,a,y,x,site,home,present", *lines]))
    ties = {"group": ["site", "home"], "nobody": 0, "keep": {"present": [1]}}
    assert study.pairs(ties=ties, tie_rule="both") == [("p0", "p1")]


PATH = {(0, 1), (1, 2)}
VERTICES = '% a comment\n*Vertices 3\n1 "a a"\n2 b ic Red\n3 "c"\n'
GRAPH = '<graph edgedefault="directed"><node id="{}"/><edge source="{}" target="b"/></graph>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.net", VERTICES + "*Arcs\n1 2 1 c Blue\n*Edges\n3 2\n1 3 0"),
        ("g.NET", VERTICES + "*arcslist\n2 1 3\n*edgeslist"),
        ("g.paj", f"*Network x\n{VERTICES}*Matrix\n0 1 0\n0 0 1\n0 0 0\n*Vector y\n*Vertices 3\n1"),
        ("g.dl", 'DL N = 3 FORMAT = EDGELIST1\nLABELS:\n"a a",b,c\nDATA:\n1 2\n2 3 1\n1 3 0'),
        ("g.dl", 'dl n=3, format=nodelist1\nlabels embedded\ndata:\nb "a a" C\nc'),
        ("g.dl", 'dl n 3 labels embedded data:\nc b "a a"\n"a a" 0 1 0\nb 1 0 0\nc 0 0 0'),
        ("g.dl", 'dl n=3 format=lowerhalf diagonal=absent labels: "a a" b c data: 1 0 1'),
        ("g.graphml", f"<graphml>{GRAPH.format('b', 'a a')}{GRAPH.format('c', 'c')}</graphml>"),
        ("t.txt", "a a\tb\nb\tc\n"),
    ],
)
def test_other_forms_of_network_files(files, name, text):
    keys = {"header": False} if name == "t.txt" else {}
    keys |= {"keep": {"graph": [1, 2]}} if name == "g.graphml" else {}
    assert files.people(["a a", "b", "c"]).pairs(text, name, **keys) == PATH


@pytest.mark.parametrize(
    ("name", "text", "keys", "message"),
    [
        ("g.net", '*Vertices 3\n*Arcs :1 "kin"\n1 2\n*Arcs :2 "aid"\n1 3', {}, "'kin', 'aid'"),
        ("g.net", "*Vertices 3\n*Arcs\n0 2", {}, "no vertex from 1 to 3"),
        ("g.net", "*Vertices 3 1\n*Edges\n1 2", {}, "two-mode"),
        ("g.dl", "dl n=3 data: 0 1 0 1 0 1", {}, "promises 9 values"),
        ("g.dl", "dl n=3 nm=2 data:" + " 0 1 0 1 0 1 0 1 0" * 2, {}, "several graphs"),
        ("g.gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", {}, "undefined node"),
        ("g.graphml", "<graphml><graph><hyperedge/></graph></graphml>", {}, "hyperedges"),
        ("t.txt", "1 3\n2 3\n", {"source": "1", "target": "3"}, "`header: false`"),
        ("t.csv", "from,to\n0,3\n", {"positions_from": 0}, "'3' is no position"),
    ],
)
def test_files_that_cannot_be_read_whole(files, name, text, keys, message):
    with pytest.raises(DataError, match=message):
        files.people([1, 2, 3]).match(text, name, **keys)


def test_attributes_that_other_readers_lose(study):
    nodes = 'node [ id 0 label "p1" ] node [ id 1 label "p2" ]'
    study.write("g.gml", f"graph [ {nodes} edge [ source 0 target 1 weight 1e-05 ] ]")
    assert study.pairs(ties={"path": "g.gml"}, tie_weights="weight") == [("p1", "p2", 1e-5)]
    study.write(
        "g.graphml",
        '<graphml><key id="k" attr.name="kind"><default>sex</default></key><graph><node id="g">'
        '<graph><edge source="p1" target="p2"/></graph></node>'
        '<edge source="p2" target="p3" directed="true"/></graph></graphml>',
    )
    ties = {"path": "g.graphml", "keep": {"kind": "sex"}}
    assert study.pairs(ties=ties, tie_rule="both") == [("p1", "p2")]


def test_a_column_of_directions_is_obeyed(study):
    text = "Source,Target,Type\np1,p2,Undirected\np2,p3,Directed\n"
    assert study.pairs(text, tie_rule="both") == [("p1", "p2")]
    with pytest.raises(DataError, match="does not say who named whom"):
        study.ties(direction="named")


def test_columns_that_say_no_tie(files):
    files.people(CODES)
    roster = [(i, j) for j in range(SIZE) for i in range(j) if CLUB[i] == CLUB[j]]

    def listed(name, no, yes, pairs):
        rows = (f"{CODES[i]},{CODES[j]},{yes if (i + j) % 3 else no}" for i, j in pairs)
        return "\n".join([f"from,to,{name}", *rows])

    assert files.unread(listed("q7", "No", "Yes", roster[::2])) == ["rows_not_ties"]
    assert files.unread(listed("q7", "", "x", roster), weights=False) == ["rows_not_ties"]
    assert files.unread(listed("condom", 0, 1, roster[::2]), weights=False) == []
    assert files.unread(listed("q7", "No", "Yes", roster), keep={"q7": "Yes"}) == []
    wide = "\n".join(["from,to,to2", *(",".join(CODES[i : i + 3]) for i in range(SIZE - 2))])
    assert files.unread(wide) == ["unread_partners"]


def test_codes_among_ties(files):
    files.people(CODES)
    grid = np.array(cells(), object)
    keys = {"format": "matrix", "weights": False}
    grid[3, 5] = "9"
    assert files.unread("\n".join(map(" ".join, grid)), **keys) == ["codes_among_ties"]
    grid[0] = "10"
    text = "\n".join(map(" ".join, grid))
    with pytest.raises(DataError, match=r"`nobody: \[9, 10\]`"):
        files.unread(text, **keys)
    assert files.unread(text, **keys, nobody=[9, 10]) == []
    assert files.unread(text, **keys, missing={"weight": []}) == []


def test_a_code_for_nobody_that_is_someones_id(files):
    files.people(FROM_0, friend=[0] * 30 + FROM_1[:18]).match(nominations="friend")
    assert files.warnings == ["popular_code"]


def test_returned_nominations_bear_out_a_join_with_many_outsiders(files):
    outsiders = {"f2": np.arange(SIZE) + 100, "f3": np.arange(SIZE) + 200}
    for partner, warnings in [(np.arange(SIZE) ^ 1, []), (np.roll(FROM_0, 5), ["few_matches"])]:
        files.people(FROM_0, f1=partner, **outsiders).match(nominations=["f1", "f2", "f3"])
        assert files.warnings == warnings
