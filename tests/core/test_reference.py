"""Against answers that were computed without autog."""

import json

import numpy as np
import pandas as pd
import pytest
from core.builders import PAPER_SETTINGS, assert_agrees, by_estimand, model_of, tie_frame

import autog
from autog.fitting.methods import Coding

TRUE_PARAMS = {
    "l1": {"Intercept": -1.0, "l2": 0.1, "l3": 0.2, "neighbors(l1)": 0.1},
    "l2": {"Intercept": 0.5, "l3": 0.1, "neighbors(l2)": 0.1},
    "l3": {"Intercept": -0.5, "neighbors(l3)": 0.1},
    "y": {
        **{"Intercept": -0.3, "l1": 0.1, "l2": 0.1, "l3": -0.1, "a": -1.0},
        **{"neighbors(l1)": 0.2, "neighbors(l2)": 0.2, "neighbors(l3)": -0.2},
        **{"neighbors(a)": -0.9, "neighbors(y)": 0.3},
    },
}


def paper_model(shared_dir, name):
    folder = shared_dir / "data" / "paper-simulation" / name
    units, ties = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "ties.csv")
    return model_of(units, ties, covariates=["l1", "l2", "l3"], **PAPER_SETTINGS), units, ties


@pytest.mark.parametrize("number", range(7))
def test_exact_effects(shared_dir, number):
    case = json.loads((shared_dir / "reference" / "exact_effects.json").read_text())[number]
    units = pd.DataFrame({"id": range(case["units"]), "plan": case["fixed"]["allocation"]})
    families = {}
    for name, family in case["families"].items():
        if "levels" in family:
            units[name] = pd.Categorical([family["levels"][0]] * len(units), family["levels"])
        else:
            families[name] = autog.Poisson(cap=family["cap"]) if "cap" in family else family
    model = model_of(
        units,
        tie_frame(case["ties"]),
        covariates=[name for name in case["families"] if name != "y"],
        neighbor_weights=case["weights"],
        dependence_weights=case["weights"],
        isolates="include",
        adjust_for_degree=False,
        families=families,
        terms=[term for term in case["params"]["y"] if term in ("a:l", "degree()")],
    )
    scan_order = case["weights"] == "mean" and families["y"] != "gaussian"
    allocations = [float(alpha) for alpha in case["bernoulli"]]
    table = model.effects(case["params"], allocations, tolerance=1e-3)
    assert table["mc_error"].max() <= 1.05e-3
    for alpha, expected in zip(allocations, case["bernoulli"].values(), strict=True):
        assert_agrees(table[table["allocation"] == alpha], expected, 1e-3 if scan_order else 2e-5)

    by_unit = model.unit_effects(case["params"], autog.Policy.fixed("plan"), tolerance=1.5e-3)
    for estimand in ("mean", "direct", "spillover"):
        allowed = 4 * by_unit[f"{estimand}_mc_error"] + (3e-3 if scan_order else 2e-5)
        assert ((by_unit[estimand] - case["fixed"][estimand]).abs() <= allowed).all()


@pytest.mark.parametrize("method", ["coding", "pseudolikelihood"])
def test_low_800_coefficients(shared_dir, method):
    model, units, _ = paper_model(shared_dir, "low-800")
    members = units["id"][units["in_stable_set"] == 1] if method == "coding" else None
    found = model.fit(method, stable_set=members).coefficients().set_index(["variable", "term"])
    expected = pd.read_csv(shared_dir / "reference" / "low-800_coefficients.csv")
    expected = expected[expected["method"] == method].set_index(["variable", "term"])
    assert set(found.index) == set(expected.index)
    for column in ("estimate", "std_error"):
        np.testing.assert_allclose(found.loc[expected.index, column], expected[column], atol=1e-5)


@pytest.mark.parametrize("number", range(6))
def test_real_data(shared_dir, number):
    case = json.loads((shared_dir / "reference" / "real_data.json").read_text())[number]
    folder = shared_dir / "data" / case["data"]
    roles = {role: case[role] for role in ("outcome", "treatment", "covariates")}
    units = pd.read_csv(folder / "units.csv")
    units = units.dropna(subset=[case["outcome"], case["treatment"], *case["covariates"]])
    ties = pd.read_csv(folder / "ties.csv")
    ties = ties[ties["source"].isin(units["id"]) & ties["target"].isin(units["id"])]
    model = autog.NetworkModel(units, ties, **roles, **case["settings"])
    assert (model.describe()["units"], model.describe()["ties"]) == (case["units"], case["ties"])

    fit = model.fit()
    found = fit.coefficients().set_index(["variable", "term"]).loc[case["outcome"]]
    found = found.drop("variance", errors="ignore")
    assert set(found.index) == set(case["estimate"])
    # On ohio-houses the reference's sandwich is not positive definite, and ours is mended to be.
    mended = 0.005 if case["data"] == "ohio-houses" else 0
    for column, relative in (("estimate", 0), ("std_error", mended)):
        expected = pd.Series(case[column])
        np.testing.assert_allclose(found.loc[expected.index, column], expected, relative, atol=1e-5)
    for source, expected in case["effects_at_half"].items():
        table = fit.effects(
            0.5,
            covariate_source=source,
            draws=0,
            tolerance=1e-3 if "mean" not in expected else 5e-4,
        )
        for estimand, value in expected.items():
            assert by_estimand(table)[estimand] == pytest.approx(value, abs=0.003)


@pytest.mark.parametrize(
    ("name", "truth", "stable_size"),
    [
        ("low-800", (0.2114, -0.1794, -0.1665), 381),
        ("medium-800", (0.2091, -0.1781, -0.1696), 285),
        ("high-800", (0.2084, -0.1777, -0.1706), 236),
    ],
)
def test_true_effects_and_stable_sets_of_the_papers_networks(shared_dir, name, truth, stable_size):
    model, _, ties = paper_model(shared_dir, name)
    found = by_estimand(model.effects(TRUE_PARAMS, 0.7, tolerance=2e-4))
    np.testing.assert_allclose(found[["mean", "direct", "spillover"]], truth, atol=0.0015)
    assert min(len(autog.stable_set(ties, seed)) for seed in range(3)) >= stable_size


def test_firth_fits_the_small_dense_network(shared_dir):
    model, units, _ = paper_model(shared_dir, "dense-100")
    data = np.load(shared_dir / "data" / "paper-simulation" / "dense-100" / "replicates.npz")[
        "values"
    ]
    observed, coding = model.prepared.data, Coding("firth", units["in_stable_set"].to_numpy(bool))
    finite = 0
    for replicate in data[:200].astype(float):  # benchmarks/firth.py runs all 1,000
        values = dict(zip(["y", "a", "l1", "l2", "l3"], replicate, strict=True))
        try:
            fit = coding.fit(observed.with_values(values), observed.model.outcome)
        except autog.AutogError:
            continue
        finite += np.isfinite(fit.estimate).all()
    assert finite >= 198
