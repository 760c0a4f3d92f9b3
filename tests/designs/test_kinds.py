"""Each further kind of outcome, treatment and group, from a config to the report's words."""

import json
import re
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import yaml
from designs.running import run_study, table, words
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text

import autog
from autog.errors import ConfigError, DataError
from autog.report import page_one, sections
from autog.report.blocks import Figure
from autog.report.sections.vocabulary import subtitle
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


def config_of(folder, units=None, /, **keys):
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
    results = run_study(config, ["quick"])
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
    for phrase in (
        "a rise of 2 in dose",
        "the doses as observed",
        "per 1,000 births",
        "Moran’s I of",
    ):
        assert phrase in text
    rate = table(blocks, "effects_on_rates").columns[1].cells[0]
    assert f"Per 1,000 births, they are {rate} (" in page_one(results)["headline"]
    assert table(blocks, "computation").data["largest_mc_error"].notna().all()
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


def test_a_study_of_counties_never_speaks_of_people(tmp_path):
    units = tables()[0]
    config = config_of(
        tmp_path,
        units.assign(x=units["x"].mask(units.index % 15 == 0)),
        treatment="treated",
        outcome="ill",
        terms=["x^2"],
        policies={
            "staged": {"two_stage": "block", "chosen": 0.5, "within": 0.8},
            "given": {"observed": True},
            "aimed": {"best_allocation": {"budget": 40, "goal": "lower"}},
        },
        report={"unit": ["county", "counties"], "min_cell": 5, "draw_network": True},
    )
    results = run_study(config, ["quick", "outcome_fit", "stable_sets", "missing_ties"])
    blocks = [block for section in sections.ALL for block in section(results)]
    texts = [words(results, blocks), subtitle(results), str(page_one(results))]
    for figure in (block for block in blocks if isinstance(block, Figure)):
        figure.draw(canvas := Canvas())
        texts += [figure.caption, figure.note, *(one.get_text() for one in canvas.findobj(Text))]
    text = " ".join(texts)
    assert "each county is treated" in text
    assert "Counties" in texts  # an axis
    human = r"\b(?:person|people|whom?|everyone|everybody|nobody|someone|anyone)\b"
    found = re.findall(rf".{{0,40}}{human}.{{0,20}}", text, re.IGNORECASE)
    assert not found, "\n".join(found)


def test_groups(tmp_path):
    settings = {"treatment": "treated", "outcome": "ill", "groups": "block"}
    settings["adjust_for_degree"] = False  # Only the grid's four corners would determine a term.
    config = config_of(tmp_path, allocations=0.5, **settings)
    results = run_study(config, ["calibration"])
    assert_as_in_python(results, "bernoulli", 0.5, tables()[0], **settings)
    text = reported(results)[1]
    for phrase in ("Each of the 49 groups (", "jackknife over groups", "need many groups"):
        assert phrase in text
    assert "Calibration" not in text
    assert "pseudolikelihood" not in text.lower()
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


def test_listed_scores_keep_their_values_and_a_sorted_factor_is_no_order(tmp_path):
    units = tables()[0].assign(score=tables()[0]["use"].map({"never": 1, "seldom": 2, "often": 3}))
    keys = {"treatment": "treated", "outcome": "score", "families": {"score": "ordinal"}}
    config_of(tmp_path, units, columns={"score": {"levels": [1, 2, 3]}}, **keys)
    assert (
        autog.load_study(tmp_path / "study.yaml").prepared.data.model.outcome_variable.family.origin
        == 1
    )

    units.assign(score=units["use"].astype("category")).to_parquet(tmp_path / "units.parquet")
    config_of(tmp_path, **keys)
    text = (tmp_path / "study.yaml").read_text().replace("units.csv", "units.parquet")
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(DataError, match="needs its levels in order"):
        autog.load_study(tmp_path / "study.yaml")


def test_an_arm_spelled_two_ways_is_refused():
    units, ties = tables()
    units = units.assign(arm=units["arm"].mask(units.index < 5, "None"))
    with pytest.raises(DataError, match="Spell each one way"):
        autog.NetworkModel(units, ties, treatment="arm", outcome="ill")


def test_events_with_dates_and_a_rollout(tmp_path):
    units, rng = tables()[0], np.random.default_rng(1)
    day = pd.Timestamp("2024-03-01") + pd.to_timedelta(rng.integers(-3, 50, len(units)), "D")
    start = pd.Series(np.where(units["treated"], "2024-03-08", None))
    units = units.assign(
        onset=day.where(day < "2024-04-10"), offered=start, step=1 + units["block"] % 3
    )
    ends = ["2024-03-01", "2024-03-08", "2024-03-15", "2024-03-22"]
    times = {"event_time": "onset", "treatment_start": "offered", "wave_ends": ends}
    written = units.assign(onset=units["onset"].dt.strftime("%d %b %Y"))
    policies = {"hubs": {"top": 0.3}, "given": {"observed": True}}
    config = config_of(
        tmp_path, written, start_wave="step", policies=policies, subgroups=["ill"], **times
    )
    assert "had the event by wave 3" in check_study(config, fit=True)
    results = run_study(config, ["quick"])
    blocks, text = reported(results)

    fit = autog.WaveModel(units, tables()[1], covariates=["x"], **times).fit()
    expected = fit.effects([0.3, 0.6], start_wave="step", draws=60, tolerance=0.01, seed=5)
    found = results.effects.query("policy == 'bernoulli' and subgroup == 'all'")
    assert np.allclose(
        found[["estimate", "ci_low", "wave"]], expected[["estimate", "ci_low", "wave"]]
    )
    assert autog.load_fit(config.output).params == fit.params
    assert set(table(blocks, "main_effects").data["wave"]) == {3}
    assert list(results.checks) == ["sampler", "observed_curve", "e_values"]
    for sentence in ("on onset by wave 3", "assumed not to change them", "Kaplan and Meier"):
        assert sentence in text + "".join(getattr(block, "note", "") for block in blocks)


def test_a_repeated_outcome_from_a_long_table_with_dropouts(tmp_path):
    units, rng = tables()[0], np.random.default_rng(2)
    visits = [units.assign(visit=k, use=rng.permutation(units["use"])) for k in range(3)]
    long = pd.concat([visits[0][1:], visits[1], visits[2][30:]])[
        ["id", "x", "dose", "visit", "use"]
    ]
    by_wave = [f"use_{k}" for k in range(3)]
    keys = {
        "treatment": "dose",
        "outcome": "use",
        "families": {"use": "ordinal", "dose": "gaussian"},
    }
    config_of(
        tmp_path,
        long,
        by_wave={"use": by_wave},
        columns={c: {"levels": LEVELS} for c in by_wave},
        **keys,
    )
    text = (tmp_path / "study.yaml").read_text().replace("  id: id", "  id: id\n  wide_by: visit")
    (tmp_path / "study.yaml").write_text(text)
    results = run_study(load_config(tmp_path / "study.yaml"), ["quick"])
    assert "29 people went unseen" in reported(results)[1]
    assert results.primary.units.summary["flow"][-1]["reason"] == "Missing use (at baseline)"

    long["use"] = pd.Categorical(long["use"], LEVELS, ordered=True)
    model = autog.WaveModel(
        long, tables()[1], covariates=["x"], wide_by="visit", missing="drop", **keys
    )
    assert np.allclose(model.fit().coefficients()["estimate"], results.coefficients["estimate"])


def test_the_best_allocation_keeps_its_ids_private(tmp_path):
    search = {"budget": 40, "goal": "lower"}
    policies = {"aimed": {"best_allocation": search}, "hubs": {"top": 0.2}}
    roles = {"treatment": "treated", "outcome": "ill"}
    results = run_study(config_of(tmp_path, policies=policies, **roles))
    blocks, text = reported(results)
    fit = autog.NetworkModel(*tables(), covariates=["x"], **roles).fit()
    best = fit.best_allocation(**search, seed=5, draws=60, tolerance=0.01)

    listed = pd.read_csv(tmp_path / "results" / "private" / "best_allocation.csv")
    assert listed.dropna(subset="rank")["id"].tolist() == best.ids
    assert not any(one in text for one in best.ids)
    assert np.allclose(table(blocks, "best_allocation").data["estimate"], best.gains()["estimate"])
    assert np.allclose(
        results.effects.query("policy == 'aimed'")["estimate"], best.table()["estimate"][:5]
    )
    assert "do not show that targeting is any better than chance" in text
    with pytest.raises(ConfigError, match="aimed: A budget of 400"):
        check_study(
            config_of(
                tmp_path, policies={"aimed": {"best_allocation": search | {"budget": 400}}}, **roles
            )
        )


def test_a_search_leaves_a_model_that_imputes_alone(tmp_path):
    policies = {"aimed": {"best_allocation": {"budget": 500, "goal": "lower", "cost": "dose"}}}
    models = {"main": {}, "imputed": {"missing": "impute", "imputations": 2}}
    roles = {"treatment": "treated", "outcome": "ill"}
    results = run_study(config_of(tmp_path, policies=policies, models=models, **roles))
    assert set(results.effects["model"]) == set(models)
    assert set(results.effects.query("policy == 'aimed'")["model"]) == {"main"}


def test_whole_households_reach_a_report_and_their_fit_names_what_it_lacks(tmp_path):
    roles = {"treatment": "treated", "outcome": "ill", "groups": "block", "dependence": "latent"}
    units = tables()[0].assign(open=(tables()[0]["treated"] == 1) | (tables()[0]["x"] < 1))
    config = config_of(tmp_path, units, ties={"group": "block"}, eligible="open", **roles)
    results = run_study(config, ["quick"])
    opinions = table(reported(results)[0], "second_opinions").data
    assert set(opinions["estimator"]) == {"latent"}
    with pytest.warns(autog.AutogWarning, match="effects used eligible='open'"):
        autog.load_fit(config.output)


@pytest.mark.parametrize(("never", "at_baseline"), [("1900-01-01", 49), ("9999-12-31", 0)])
def test_a_date_that_stands_for_never_is_not_read_in_silence(tmp_path, never, at_baseline):
    onset = np.resize(["2024-03-05", "2024-03-12", None, never], SIDE**2)
    times = {"event_time": "onset", "wave_ends": ["2024-03-01", "2024-03-08", "2024-03-15"]}
    config = config_of(tmp_path, tables()[0].assign(onset=onset), treatment="treated", **times)
    printed = check_study(config)
    assert f"Events: {at_baseline} by baseline, 98 later" in printed
    assert ("long before the study began" in printed) == bool(at_baseline)


def test_slips_in_a_long_table_draw_warnings(tmp_path):
    rng = np.random.default_rng(1)
    visits = pd.concat([tables()[0].assign(visit=k) for k in (1, 2, 3)], ignore_index=True)
    visits["score"] = rng.normal(size=len(visits)).round(2)

    def printed(order):
        people = {"path": "units.csv", "id": "id", "wide_by": "visit"}
        keys = {"treatment": "treated", "outcome": "score", "units": people}
        keys["by_wave"] = {"score": [f"score_{k}" for k in order]}
        return check_study(config_of(tmp_path, visits, **keys))

    assert "Warning" not in printed([1, 2, 3])
    assert "are read in the order score_3, score_2, score_1" in printed([3, 2, 1])
    visits.loc[SIDE**2, "id"] = "S000"
    assert "differ only in upper and lower case" in printed([1, 2, 3])
