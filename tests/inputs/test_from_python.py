"""Python reads what a config reads, and builds the same model."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from core.builders import model_of
from scipy import sparse
from workflow.small_study import MINIMAL, small_tables, write_config

import autog
from autog.errors import DataError

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

UNITS, TIES, _ = small_tables(80)
UNITS = UNITS.sample(frac=1, random_state=0)
GRAPH = nx.from_pandas_edgelist(TIES)
GRAPH.add_nodes_from(UNITS["id"])
MATRIX = nx.to_pandas_adjacency(GRAPH, list(UNITS["id"]), dtype=int)


def coefficients(units=UNITS, ties=TIES, **settings):
    return model_of(units, ties, covariates=["smokes"], **settings).fit().params


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        MATRIX.sort_index(),
        MATRIX.sort_index().sort_index(axis=1).reset_index(),
        MATRIX.reset_index(drop=True),
        pd.DataFrame(MATRIX.to_numpy()),
        MATRIX.to_numpy(bool),
        np.triu(MATRIX),
        sparse.csr_matrix(MATRIX.to_numpy()),
    ],
)
def test_an_adjacency_matrix_gives_the_same_network(matrix):
    assert coefficients(ties=matrix) == coefficients()


def test_a_matrix_holds_weights_and_who_named_whom():
    cells = np.triu(MATRIX) * np.random.default_rng(0).integers(1, 4, MATRIX.shape)
    rows, columns = np.nonzero(cells)
    names = UNITS["id"].to_numpy()
    listed = pd.DataFrame({"u": names[rows], "v": names[columns], "weight": cells[rows, columns]})
    for settings in ({"tie_weights": "weight"}, {"direction": "named"}):
        assert coefficients(ties=cells, **settings) == coefficients(ties=listed, **settings)


@pytest.mark.parametrize(
    ("units", "matrix", "message"),
    [
        (UNITS.assign(id=UNITS.index), MATRIX.to_numpy(), "either their rows or their ids"),
        (UNITS.assign(id=UNITS.index + 1), MATRIX.to_numpy(), "either their rows or their ids"),
        (UNITS.assign(id=range(80)), pd.DataFrame(MATRIX.to_numpy())[UNITS.index], "one order"),
        (UNITS[1:], MATRIX.to_numpy(), "80 rows for 79 units"),
        (UNITS[1:], MATRIX, "not among the units"),
        (UNITS, MATRIX.rename(index=str.lower), "same labels"),
        (UNITS, MATRIX.replace(1, np.nan), "missing or negative"),
        (UNITS, TIES.to_numpy(), "must be square"),
    ],
)
def test_a_matrix_in_doubt_is_refused(units, matrix, message):
    with pytest.raises(DataError, match=message):
        model_of(units, matrix)


@pytest.mark.parametrize("words", [("N", "Y"), ("neg", "POS"), ("f", "t"), ("No", " y")])
def test_yes_and_no_have_the_words_of_a_file(words):
    spelled = UNITS.assign(**{name: np.take(words, UNITS[name]) for name in ("a", "y", "urban")})
    spelled.loc[(UNITS["a"] == 1) & (UNITS["smokes"] == 1), "a"] = "Yes"
    assert coefficients(spelled, at_risk="urban") == coefficients(at_risk="urban")


def test_a_covariate_in_several_spellings_is_warned_of():
    spelled = UNITS.assign(smokes=np.take(["no", "yes", "Yes"], UNITS["smokes"] * (1 + UNITS["y"])))
    warnings = model_of(spelled, TIES, covariates=["smokes"]).warnings
    assert "several_spellings" in [warning.code for warning in warnings]


def test_dropping_in_python_in_a_config_and_by_hand_agree(tmp_path):
    gaps = UNITS.assign(a=UNITS["a"].astype(bool).mask(UNITS.index < 4), urban=np.nan)
    gaps["smokes"] = gaps["smokes"].mask(gaps.index > 75)
    gaps.to_csv(tmp_path / "units.csv", index=False)
    TIES.to_csv(tmp_path / "ties.csv", index=False)
    with pytest.raises(DataError, match='missing="drop"'):
        coefficients(gaps)
    rest = UNITS[(UNITS.index >= 4) & (UNITS.index <= 75)]
    expected = coefficients(rest, GRAPH.subgraph(rest["id"]))
    dropping = model_of(gaps, TIES, covariates=["smokes"], missing="drop")
    assert dropping.describe()["dropped"] == 8
    for model in (dropping, autog.load_study(write_config(tmp_path, MINIMAL))):
        assert model.fit().params == expected
        assert "ties_cut" in [warning.code for warning in model.warnings]
