import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from autog.errors import DataError

PATH = [("p1", "p2"), ("p2", "p3")]
MATRIX = {"path": "ties.csv", "format": "matrix"}


def counts(cleaned):
    return {s["reason"]: s["excluded"] for s in cleaned.summary["flow"] if s["excluded"]}


def write_people(study, ids):
    rows = [f"{name},{i % 2},{int(i < 2)},{i}" for i, name in enumerate(ids)]
    study.write("units.csv", "\n".join(["id,a,y,x", *rows]))


def test_every_report_is_accounted_for(study):
    study.write("units.csv", "id,a,y,x\np1,1,1,1\np2,0,1,2\np3,1,0,3\np4,0,,4\np5,0,0,5\n")
    cleaned = study.ties(
        "source,target\np1,p2\np2,p1\np1,p2\np3,P2\np1,p1\np1,zz\np3,\np3,NA\np3,0\np4,p1\n",
        edges={"nobody": [0]},
    )
    assert cleaned.ties.to_numpy().tolist() == [list(pair) for pair in PATH]
    assert counts(cleaned) == {
        "No partner named": 3,
        "One end is outside the sample": 1,
        "Self-tie": 1,
        "Repeated report": 1,
        "Same tie from the other partner": 1,
        "A partner misses a used variable": 1,
    }
    summary = cleaned.summary
    assert (summary["one_sided"], summary["degrees"], summary["isolates"]) == (1, [1, 2, 1], 1)
    assert summary["share_lost"] == pytest.approx(1 / 3)


@given(
    reports=st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), max_size=18),
    order=st.permutations(range(8)),
    untested=st.sets(st.integers(2, 7)),
    rule=st.sampled_from(["either", "both"]),
)
def test_ties_agree_with_networkx(new_study, reports, order, untested, rule):
    study = new_study()
    reports = [(0, 1), (1, 0), *reports]
    rows = [f"{i},{i % 2},{'' if i in untested else i % 2},{i}" for i in order]
    study.write("units.csv", "\n".join(["id,a,y,x", *rows]))
    cleaned = study.ties(
        "source,target\n" + "".join(f"{u},{v}.0\n" for u, v in reports), tie_rule=rule
    )

    whole = nx.DiGraph([(u, v) for u, v in reports if u != v and max(u, v) < 8])
    whole = whole.to_undirected(reciprocal=rule == "both")
    graph = whole.subgraph(set(range(8)) - untested)
    assert cleaned.ties.astype(int).to_numpy().tolist() == sorted(map(sorted, graph.edges))
    assert cleaned.summary["lost_to_missing"] == whole.size() - graph.size()
    assert cleaned.summary["flow"][-1]["remaining"] == graph.size()
    assert sum(counts(cleaned).values()) == len(reports) - graph.size()


@pytest.mark.parametrize(("size", "warns"), [(21, False), (20, True)])
def test_losing_over_five_percent_of_ties_draws_a_warning(study, size, warns):
    study.with_x(["", *range(1, size)])
    chain = "".join(f"p{i:03},p{i + 1:03}\n" for i in range(size - 1))
    assert any("cut 1 ties" in w for w in study.ties("source,target\n" + chain).warnings) == warns


def test_type_and_recency(study):
    study.write(
        "units.csv",
        "id,a,y,x,seen\np1,1,1,1,2020-04-10\np2,0,1,2,2021-04-10\np3,1,0,3,2020-04-10\n",
    )
    text = (
        "source,target,type,last\np1,p2,Sex,31/03/2020\np2,p3,sex,31/03/2020\n"
        "p1,p3,sex,30/03/2020\np3,p1,friend,01/04/2020\np3,p2,sex,\n"
    )
    keep = {"type": ["sex"], "last": {"within_days": 10, "of": "seen"}}
    cleaned = study.ties(text, edges={"keep": keep})
    assert counts(cleaned) == {
        "type is not sex": 1,
        "Missing last": 1,
        "last is over 10 days before seen": 2,
    }
    assert cleaned.warnings == ("1 reports in ties.csv were left out: Missing last.",)
    window = {"last": {"at_least": "2020-03-31", "below": "2020-04-01"}}
    assert study.pairs(edges={"keep": window}) == PATH
    with pytest.raises(DataError, match=r"'frend', which never occurs. Did you mean 'friend'"):
        study.ties(edges={"keep": {"type": ["sex", "frend"]}})


@pytest.mark.parametrize(
    ("other", "warns"), [("injektion", True), ("sex and injection", True), ("friend", False)]
)
def test_a_dropped_type_that_resembles_a_kept_one_draws_a_warning(study, other, warns):
    text = f"source,target,type\np1,p2,injection\np2,p3,{other}\n"
    assert bool(study.ties(text, edges={"keep": {"type": "injection"}}).warnings) == warns


def test_ids_are_text(study):
    write_people(study, ["007", "7", "NA", "1111030", "ab", "AB"])
    assert study.pairs("source,target\n007,NA\n7,1111030.0\n7,\nab,AB\nAb,7\n") == [
        ("007", "NA"),
        ("1111030", "7"),
        ("AB", "ab"),
    ]


def test_lost_leading_zeros_are_refused_even_if_most_ties_match(study):
    write_people(study, ["007", "100", "101", "102"])
    with pytest.raises(DataError, match="'7' would match people but for leading zeros"):
        study.ties("source,target\n100,101\n101,102\n100,102\n7,100\n")
    assert "leading zeros" in study.ties("source,target\n007,101\n7,100\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("source,target\n1,2\n2,3\n", {}, "only 0 of 2 .* nobody: '1', '2', '3'.* table: 'p1'"),
        ("source,target\np1,p2\n,p3\n", {}, "row 3 names a partner but no reporter"),
        ("source,target\np1,p2\n", {"tie_rule": "both"}, "no tie is left"),
        ("source,target\np1,p2\n", {"edges": {"nobody": "p2"}}, "also declared to mean nobody"),
        ("source,target,w\np1,p2,\n", {"tie_weights": "w"}, "row 2: a weight is missing"),
        ("source,target,w\np1,p2,1\np2,p1,2\n", {"tie_weights": "w"}, "`combine_weights`"),
        ("0,1,0\n1,0,1\n0,1,0\n", {"ties": MATRIX}, "no labels and 3 rows, .* has 4"),
        ("0,1,0,0,0\n" * 5, {"ties": MATRIX}, "no labels and 5 rows"),
        ("0,1,0,0\n" * 5, {"ties": MATRIX}, "must be square"),
        (",p1,p2\np1,0,1\np3,1,0\n", {"ties": MATRIX}, "a row or a column, but not both"),
        ("0,-1,0,0\n" * 4, {"ties": MATRIX}, "negative"),
        pytest.param("0," * 6000, {"ties": MATRIX}, "Use an edge list", id="huge matrix"),
        ("2\np1 2\np2\np2 1\np1\n", {"ties": {"path": "ties.csv", "format": "gal"}}, "promises"),
        ("<graphml>", {"ties": {"path": "ties.csv", "format": "graphml"}}, "cannot read it"),
    ],
)
def test_unusable_ties(study, text, keys, message):
    with pytest.raises(DataError, match=rf"ties\.csv.*{message}"):
        study.ties(text, **keys)


@pytest.mark.parametrize(("rule", "merged"), [("mean", 3), ("min", 2), ("max", 4), ("sum", 6)])
def test_weights(study, rule, merged):
    text = "source,target,acts\np3,p2,0.5\np1,p2,2\np2,p1,4\np1,p4,0\n"
    assert study.pairs(text, tie_weights="acts", combine_weights=rule) == [
        ("p1", "p2", merged),
        ("p2", "p3", 0.5),
    ]


def test_a_weight_column_is_never_silently_ignored(study):
    text = "source,target,acts,note\np1,p2,2,hello\n"
    assert "possible weights in: acts." in study.ties(text).warnings[0]
    assert study.ties(text, tie_weights=False).warnings == ()
    valued = ",p1,p2\np1,0,2.5\np2,2.5,0\n"
    assert "possible weights in: weight." in study.ties(valued, ties=MATRIX).warnings[0]
    assert study.pairs(valued, ties=MATRIX, tie_weights="weight") == [("p1", "p2", 2.5)]


def test_nominations_and_edges_with_ids_that_span_columns(study):
    study.write(
        "units.csv",
        "v,n,a,y,x,f1,f2\n1,11,0,0,1,2,0\n1,2,1,1,2,,\n11,1,0,1,3,2,11\n11,2,1,0,4,1,\n",
    )
    nominations = {"nominations": ["f1", "f2"], "nobody": 0}
    edges = {"path": "ties.csv", "source": ["v", "n"], "target": ["v2", "n2"]}
    assert study.pairs(
        "v,n,v2,n2\n1,2,11,2\n", units={"id": ["v", "n"]}, ties=[nominations, edges]
    ) == [
        ("1/11", "1/2"),
        ("1/2", "11/2"),
        ("11/1", "11/2"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "0 1 1 0\n1 0 0 0\n1 0 0 0\n0 0 0 0\n",
        "0;1,0;1,0;0;\n1,0;0;0;0;\n1,0;0;0;0;\n0;0;0;0;\n",
        ",1,1,\n1,,,\n1,,,\n,,,\n",
        ",p1,p2,p3\np3,0,1,0\np2,1,0,1\np1,0,1,0\n",
        "Who knows whom,,,\n\nid,p1,p2,p3\np1,NA,1,0\np2,1,NA,1\np3,0,1,NA\n",
        '"p1" "p2" "p3"\n"p1" 0 1 0\n"p2" 1 0 1\n"p3" 0 1 0\n',
        "p1\tp2\tp3\n0\t1\t0\n1\t0\t1\n0\t1\t0\n",
        "p1,0,1,0\np2,1,0,1\np3,0,1,0\n",
    ],
)
def test_matrices(study, text):
    write_people(study, ["p2", "p3", "p1", "p4"])
    assert study.pairs(text, ties=MATRIX) == PATH
    cleaned = study.ties(ties=MATRIX)
    assert cleaned.warnings == ()
    assert "asymmetric" not in cleaned.summary["notes"][0]


@pytest.mark.parametrize(("rule", "ties"), [("either", 2), ("both", 1)])
def test_an_asymmetric_matrix_follows_the_rule_and_says_so(study, rule, ties):
    ids = ["p1", "p2", "p3"]
    pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 0, 0]], ids, ids).to_excel(study.folder / "m.xlsx")
    summary = study.ties(ties=MATRIX | {"path": "m.xlsx"}, tie_rule=rule).summary
    assert summary["ties"] == ties
    assert f"asymmetric, and was made symmetric by counting a tie if {rule}" in summary["notes"][0]


@pytest.mark.parametrize("layout", ["graphml", "gml"])
def test_graph_files(study, layout):
    write_people(study, [0, 1, 2, 3])
    graph = nx.Graph()  # GML numbers these nodes 0, 1, 2 and keeps their names as labels
    graph.add_weighted_edges_from([(3, 1, 2.0), (1, 0, 0.5)])
    getattr(nx, f"write_{layout}")(graph, study.folder / f"g.{layout}")
    keys = {"ties": {"path": f"g.{layout}"}, "tie_rule": "both", "tie_weights": "weight"}
    assert study.pairs(**keys) == [("0", "1", 0.5), ("1", "3", 2.0)]


def test_graphml_with_ids_in_an_attribute(study):
    graph = nx.DiGraph([("n0", "n1"), ("n1", "n0"), ("n1", "n2")])
    nx.set_node_attributes(graph, {"n0": "p1", "n1": "p2", "n2": "p3"}, "name")
    nx.write_graphml(graph, study.folder / "g.graphml")
    assert study.pairs(ties={"path": "g.graphml"}, tie_rule="both") == PATH[:1]


@pytest.mark.parametrize("header", ["4", "0 4 tracts id"])
def test_gal_files(study, header):
    study.write("w.GAL", f"{header}\np4 0\n\np1 1\np2\np2 2\np1 p3\np3 1\np2\n")
    assert study.pairs(ties={"path": "w.GAL"}) == PATH


@pytest.mark.parametrize("text", ["p3\np1\np4\n", "ID\r\np1\r\np3\r\np4", "n,id\n1,p1\n2,p3\n3,p4"])
def test_a_supplied_stable_set(study, text):
    study.write("set.csv", text)
    cleaned = study.ties(stable_set="set.csv")
    assert list(cleaned.stable_set["id"]) == ["p1", "p3"]
    assert "1 people of the supplied stable set" in cleaned.warnings[0]
    assert len(study.ties(stable_set="set.csv", isolates="include").stable_set) == 3


@pytest.mark.parametrize(("text", "message"), [("p1\np2", "no stable set"), ("p9", "has no 'p9'")])
def test_a_bad_stable_set(study, text, message):
    study.write("set.csv", text)
    with pytest.raises(DataError, match=message):
        study.ties(stable_set="set.csv")


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("cleaning.assembly.table.MAX_UNITS", "limit of 1 people"),
        ("ties.reports.MAX_TIE_REPORTS", "limit of 1 tie reports"),
        ("readers.files.MAX_FILE_BYTES", "limit of 1 bytes"),
    ],
)
def test_sizes_past_a_limit_are_refused(study, monkeypatch, limit, message):
    monkeypatch.setattr(f"autog.study.{limit}", 1)
    with pytest.raises(DataError, match=message):
        study.ties()


def test_the_ties_of_a_wave_that_is_left_out_are_warned_of(study):
    rows = [f"p{i},{i % 2},{i // 2 % 2},{i},{wave}" for i in range(1, 5) for wave in "ab"]
    study.write("units.csv", "\n".join(["id,a,y,x,wave", *rows]))
    text, first = "source,target,wave\np1,p2,a\np2,p3,b\n", {"keep": {"wave": ["a"]}}
    assert [one.code for one in study.ties(text, units=first).warnings] == ["ties_of_other_rows"]
    assert study.ties(text, units=first, edges=first).warnings == ()
