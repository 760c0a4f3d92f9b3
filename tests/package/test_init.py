"""`autog init`: the example, and drafts that run once their blanks are filled."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from workflow.small_study import ID_PREFIX, small_tables

from autog.errors import ConfigError, DataError
from autog.pipeline.start import start_study
from autog.study.cleaning import clean_units
from autog.study.config import load_config
from autog.study.ties import build_ties

UNITS, TIES, _ = small_tables()


def saved(folder, units=UNITS, ties=TIES):
    units.to_csv(folder / "people: wave #1.csv", index=False)
    ties.to_csv(folder / "ties.csv", index=False)
    return folder / "people: wave #1.csv", folder / "ties.csv"


def draft(folder, units, ties):
    start_study(folder / "new", [units], [ties])
    return (folder / "new" / "config.yaml").read_text(encoding="utf-8")


def filled(folder, units, ties):
    """The draft's config with a treatment and an outcome, and the ties that it then finds."""
    text = draft(folder, units, ties)
    text = text.replace("\ntreatment: ", "\ntreatment: a").replace("\noutcome: ", "\noutcome: y")
    (folder / "new" / "config.yaml").write_text(text, encoding="utf-8")
    config = load_config(folder / "new" / "config.yaml")
    return config, build_ties(config, clean_units(config, "main")).summary["ties"]


def test_the_example_stands_alone_and_replaces_nothing(tmp_path):
    start_study(tmp_path)
    config = load_config(tmp_path / "config.yaml")
    assert all(tmp_path in path.parents and path.is_file() for path in config.input_files())
    (tmp_path / "config.yaml").write_text("mine")
    for files in [(), saved(tmp_path)]:
        with pytest.raises(ConfigError, match="exists already"):
            start_study(tmp_path, unsorted=files)
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_a_draft_shows_no_one_and_does_not_run_unread(tmp_path):
    text = draft(tmp_path, *saved(tmp_path, UNITS.assign(job=["mayor"] + ["farmer"] * 159)))
    assert "farmer" in text
    assert "mayor" not in text
    assert ID_PREFIX not in text
    with pytest.raises(ConfigError, match="treatment"):
        load_config(tmp_path / "new" / "config.yaml")


def test_row_numbers_and_weights_are_not_taken_for_ids(tmp_path):
    number = {name: 5 * place + 1 for place, name in enumerate(UNITS["id"])}
    units = pd.DataFrame({"row": range(160), "n°: {id}\n#": UNITS["id"].map(number)})
    ties = pd.DataFrame({"weight": 1, "ego": TIES["source"], "null": TIES["target"]})
    files = saved(tmp_path, units.join(UNITS[["a", "y"]]), ties.replace(number))
    config, count = filled(tmp_path, *files)
    assert config.units.id == ["n°: {id} #"]
    assert (config.ties[0].source, config.ties[0].target, count) == (["ego"], ["null"], len(TIES))


def test_the_sheets_of_one_workbook_are_told_apart(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "survey.xlsx") as writer:
        pd.DataFrame(columns=["Read me"]).to_excel(writer, sheet_name="Notes", index=False)
        TIES.to_excel(writer, sheet_name="Who knows whom", index=False)
        UNITS.to_excel(writer, sheet_name="People", index=False)
    config, count = filled(tmp_path, book, book)
    assert (config.units.sheet, config.ties[0].sheet) == ("People", "Who knows whom")
    assert count == len(TIES)


def test_a_matrix_and_a_graph_file_are_recognized(tmp_path):
    graph = nx.from_pandas_edgelist(TIES)
    matrix = nx.to_pandas_adjacency(graph, dtype=np.int8).reset_index(names="id")
    units, ties = saved(tmp_path, ties=matrix)
    nx.write_graphml(graph, tmp_path / "ties.graphml")
    assert filled(tmp_path / "matrix", units, ties)[1] == len(TIES)
    assert filled(tmp_path / "graph", units, tmp_path / "ties.graphml")[1] == len(TIES)


def test_what_cannot_be_guessed_is_left_blank(tmp_path):
    text = draft(tmp_path, *saved(tmp_path, pd.concat([UNITS, UNITS])))
    assert all(f"  {key}:  #" in text for key in ("id", "source", "target"))


def test_bad_arguments_write_nothing(tmp_path):
    units, ties = saved(tmp_path)
    with pytest.raises(DataError, match="Name one with --units"):
        start_study(tmp_path / "new", ties=[ties])
    with pytest.raises(DataError, match=r"Did you mean 'ties\.csv'"):
        start_study(tmp_path / "new", [units], [tmp_path / "tie.csv"])
    assert not (tmp_path / "new").exists()
