"""Each further kind of outcome, treatment and group, from a config to the report's words."""

import json
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from designs.running import run_study, table, words
from matplotlib.figure import Figure as Canvas

import autog
from autog.errors import ConfigError, DataError
from autog.report import sections
from autog.report.blocks import Figure
from autog.study.check import check_study
from autog.study.config import load_config

SIDE = 14
ARMS, LEVELS = ["none", "letter", "visit"], ["never", "seldom", "often"]
pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")


@cache
def tables():
    """Synthetic squares of a grid, in blocks of four."""
    rng, size = np.random.default_rng(0), SIDE**2
    row, column = np.divmod(np.arange(size), SIDE)
    block = row // 2 * SIDE + column // 2
    arm, x, dose = rng.integers(3, size=size), rng.normal(size=size), rng.uniform(5, 50, size)
    births, level = rng.integers(500, 4000, size), rng.normal(size=SIDE**2)[block]
    units = pd.DataFrame({"id": [f"s{k:03}" for k in range(size)], "block": block, "x": x.round(2)})
    units = units.assign(
        arm=np.array(ARMS)[arm],
        treated=(arm > 0) * 1,
        dose=dose.round(1),
        births=births,
        deaths=rng.poisson(births * rng.gamma(5, 4e-4, size) * np.exp(0.01 * dose)),
        use=np.array(LEVELS)[np.digitize(0.6 * arm + rng.logistic(size=size), [0, 1.5])],
        ill=(level + 0.4 * arm + rng.logistic(size=size) > 0.4) * 1,
    )
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE), ordering="sorted")
    return units, pd.DataFrame(
        units["id"].to_numpy()[np.array(grid.edges)], columns=["source", "target"]
    )


def config_of(folder, units=None, **keys):
    (tables()[0] if units is None else units).to_csv(folder / "units.csv", index=False)
    tables()[1].to_csv(folder / "ties.csv", index=False)
    usual = {"seed": 5, "output": "results", "draws": 60, "tolerance": 0.01, "covariates": ["x"]}
    usual |= {"units": {"path": "units.csv", "id": "id"}, "allocations": [0.3, 0.6]}
    usual["ties"] = {"path": "ties.csv", "source": "source", "target": "target"}
    (folder / "study.yaml").write_text(yaml.safe_dump(usual | keys, sort_keys=False))
    return load_config(folder / "study.yaml")


def reported(results):
    """The report's blocks and words. Each figure is drawn, since a panel can fail alone."""
    blocks = [block for section in sections.ALL for block in section(results)]
    for block in blocks:
        if isinstance(block, Figure):
            block.draw(Canvas())
    return blocks, words(results, blocks)


def assert_as_in_python(results, name, policy, units, **settings):
    fit = autog.NetworkModel(units, tables()[1], covariates=["x"], **settings).fit(seed=5)
    expected = fit.effects(policy, draws=0, tolerance=0.01, seed=5)
    found = results.effects.query("method == @fit.method and policy == @name")
    error = np.hypot(found["mc_error"], expected["mc_error"].to_numpy())
    assert (abs(found["estimate"] - expected["estimate"].to_numpy()) <= 4 * error + 1e-6).all()
    assert found["scale"].tolist() == expected["scale"].tolist()


def test_an_ordinal_outcome_with_several_arms(tmp_path):
    config = config_of(
        tmp_path,
        treatment="arm",
        outcome="use",
        columns={"arm": {"levels": ARMS}, "use": {"levels": LEVELS}},
        families={"use": "ordinal"},
        policies={"blend": {"mix": {"letter": 0.3, "visit": 0.2}}, "same": {"fixed": "arm"}},
        unit_effects=["blend"],
    )
    results = run_study(config, ("quick", "stable_sets"))
    units = tables()[0].astype(
        {"arm": pd.CategoricalDtype(ARMS), "use": pd.CategoricalDtype(LEVELS)}
    )
    policy, settings = (
        autog.Policy.mix({"letter": 0.3, "visit": 0.2}),
        {"families": {"use": "ordinal"}},
    )
    assert_as_in_python(results, "blend", policy, units, treatment="arm", outcome="use", **settings)
    assert pd.read_csv(config.output / "effects.csv").columns[-1] == "arm"
    assert "direct[visit]" in pd.read_csv(config.output / "private" / "unit_effects.csv")
    blocks, text = reported(results)
    for phrase in ("in each arm equally often", "for “visit”", "0 for “never”", "often or above"):
        assert phrase in text
    assert "Direct effect of letter" in table(blocks, "main_effects").columns[0].cells
    assert [c.header for c in table(blocks, "baseline").columns[1:4]] == [f"“{a}”" for a in ARMS]
    assert "could not be made" not in text


def test_counts_in_areas_with_a_dose(tmp_path):
    pytest.importorskip("libpysal")
    units = tables()[0]
    squares = [
        {
            "type": "Feature",
            "properties": {"id": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]],
            },
        }
        for k, name in enumerate(units["id"])
        for y, x in [divmod(k, SIDE)]
    ]
    (tmp_path / "map.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": squares[::-1]})
    )
    config = config_of(
        tmp_path,
        ties={"path": "map.geojson", "touching": "rook"},
        treatment="dose",
        outcome="deaths",
        families={
            "dose": "gaussian",
            "deaths": {"family": "negative_binomial", "exposure": "births"},
        },
        allocations=[-2, 0, 2],
        policies={"cut": {"times": 0.5, "limits": [5, None]}, "flat": {"dose": 20}},
        report={"draw_maps": True},
    )
    results = run_study(config, ["quick"])
    families = {"dose": "gaussian", "deaths": autog.NegativeBinomial(exposure="births")}
    policy = autog.Policy.shift(times=0.5, limits=(5, None))
    assert_as_in_python(
        results, "cut", policy, units, treatment="dose", outcome="deaths", families=families
    )
    blocks, text = reported(results)
    for phrase in ("is raised by 2", "the doses as observed", "per 1,000 births", "Moran’s I of"):
        assert phrase in text
    assert "probability" not in text.partition("Can I trust")[0]
    assert "maps" in [block.name for block in blocks if isinstance(block, Figure)]

    values, outlines = results.areas["values"].set_index("id"), results.areas["outlines"]
    assert outlines.groupby("id")[["x", "y"]].min().loc["s017"].tolist() == [3, 1]
    np.testing.assert_allclose(values["outcome"][units["id"]], units["deaths"] / units["births"])
    residuals = values["residual"] - values["residual"].mean()
    adjacency = nx.to_numpy_array(nx.from_pandas_edgelist(tables()[1]), residuals.index)
    expected = (
        residuals
        @ (adjacency / adjacency.sum(axis=1)[:, None])
        @ residuals
        / (residuals @ residuals)
    )
    assert results.checks["outcome_fit"].tables["morans_i"]["observed"].item() == pytest.approx(
        expected, abs=1e-4
    )


def test_groups(tmp_path):
    settings = {"treatment": "treated", "outcome": "ill", "groups": "block"}
    settings["adjust_for_degree"] = False  # Only the grid's four corners would determine a term.
    config = config_of(tmp_path, allocations=0.5, **settings)
    results = run_study(config, ["calibration"])
    assert_as_in_python(results, "bernoulli", 0.5, tables()[0], **settings)
    text = reported(results)[1]
    for phrase in ("Each of the 49 groups of", "jackknife over groups", "random levels of groups"):
        assert phrase in text
    fit = autog.load_fit(config.output)
    assert fit.check("outcome_fit", replicates=25).verdict == "pass"
    assert fit.check("simpler_models", draws=30, tolerance=0.01).tables


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"treatment": "arm"}, DataError, "that is 'letter', not 'none'"),
        ({"outcome": "use", "families": {"use": "ordinal"}}, DataError, "from the lowest"),
        ({"treatment": "dose"}, DataError, "gives it arms or a dose"),
        ({"report": {"draw_maps": True}}, ConfigError, "it needs polygons"),
        ({"policies": {"p": {"shift": 1}}}, ConfigError, "sets a dose"),
        ({"groups": "block", "bootstrap": {"replicates": 9}}, ConfigError, "draw new groups"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, keys, error, message):
    with pytest.raises(error, match=message):
        check_study(config_of(tmp_path, **{"treatment": "treated", "outcome": "ill"} | keys))
