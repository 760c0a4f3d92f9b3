"""Studies over time, against exact forward recursion and statsmodels."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit

import autog
from autog import Policy, WaveModel
from autog.errors import ConfigError, DataError

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

TIES = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)]
LATER_TIES = [(0, 1), (1, 3), (2, 3), (0, 4)]
X = np.array([0.5, -1.0, 0.0, 1.0, -0.3])
COMMON = {"Intercept": -1.2, "a": 1.0, "neighbors(a)": 1.5, "x": 0.4, "wave[2]": 0.3}
WAVE_LEVELS = [0, 0.3, 0]
HAZARD = {"any_case()": 1.0, "log_cases()": 0.8, "share_of_cases()": 1.5}
REPEATED = {"previous(y)": 0.9, "neighbors_previous(y)": 1.2}


def adjacency(ties):
    return nx.to_numpy_array(nx.Graph(ties), nodelist=range(5))


def given(a, wave, ties):
    around = adjacency(ties) @ a / adjacency(ties).sum(axis=1)
    return -1.2 + a + 1.5 * around + 0.4 * X + WAVE_LEVELS[wave]


def exact(course, chance, start, among):
    """The five estimands by wave, from `course(treatments by wave)`, which is (waves, people)."""
    in_force = np.arange(1, 4)[:, None] >= start
    every = np.array(list(itertools.product([0, 1], repeat=5)))
    means = np.array([course(a * in_force) for a in every])
    odds = np.where(every, chance, 1 - chance)
    arms = np.zeros((2, 3, 5))
    for arm, person in np.ndindex(2, 5):
        weights = np.delete(odds, person, axis=1).prod(axis=1) * (every[:, person] == arm)
        arms[arm, :, person] = weights @ means[:, :, person]
    untreated, treated, nobody = (one[:, among].mean(axis=1) for one in (*arms, means[0]))
    mean = chance * treated + (1 - chance) * untreated
    rows = mean, treated - untreated, untreated - nobody, treated - nobody, mean - nobody
    return np.column_stack(rows).ravel()


def agrees(table, truth, slack=3e-4):
    table = table[table["scale"] == "difference"]
    assert table["wave"].tolist() == np.repeat([1, 2, 3], 5).tolist()
    assert table["mc_error"].max() < 0.003
    assert (np.abs(table["estimate"] - truth) <= 4 * table["mc_error"] + slack).all()


def outbreak_course(a, modifier=0.0):
    """Person 0 is a case at baseline, and person 4 enters after the first wave."""
    states = np.array(list(itertools.product([0, 1], repeat=5)))
    law, means = (states == [1, 0, 0, 0, 0]).all(axis=1) * 1.0, []
    for wave in range(3):
        cases = states @ adjacency(TIES)
        eta = given(a[wave], wave, TIES) + (cases > 0) + 0.8 * np.log(np.maximum(cases, 1))
        eta += modifier * a[wave] * X
        risk = np.maximum(states, expit(eta + 1.5 * cases / adjacency(TIES).sum(axis=1)))
        risk[:, 4] *= wave > 0
        law = law @ np.where(states[None], risk[:, None], 1 - risk[:, None]).prod(axis=2)
        means.append(law @ states)
    return means


@pytest.mark.parametrize(
    ("chance", "start"), [(0.4, 1), (0.0, 1), (1.0, 1), (0.4, 2), (0.95, [1, 2, 1, 3, 2])]
)
def test_cumulative_incidence_equals_forward_recursion(chance, start):
    units = pd.DataFrame(
        {"id": range(5), "a": [0, 1, 0, 1, 0], "x": X, "y": [0, 2, None, None, 9], "step": start}
    ).assign(seen=[None, None, 1, None, None], entry=[0, 0, 0, 0, 1])
    times = {"event_time": "y", "last_wave": 3, "last_seen": "seen", "entry": "entry"}
    model = WaveModel(units, nx.Graph(TIES), treatment="a", covariates=["x"], **times)
    start_wave = "step" if isinstance(start, list) else start
    table = model.effects({"y": COMMON | HAZARD}, chance, start_wave=start_wave)
    agrees(table, exact(outbreak_course, chance, start, slice(1, None)))


def test_a_modifier_of_the_treatment_equals_forward_recursion():
    units = pd.DataFrame({"id": range(5), "a": [0, 1, 0, 1, 0], "x": X, "y": [0, 2, 9, 9, 9]})
    times = {"event_time": "y", "last_wave": 3, "entry": "entry", "terms": ["a:x"]}
    units["entry"] = [0, 0, 0, 0, 1]
    model = WaveModel(units, nx.Graph(TIES), treatment="a", covariates=["x"], **times)
    table = model.effects({"y": COMMON | HAZARD | {"a:x": 1.5}}, 0.4)
    agrees(table, exact(lambda a: outbreak_course(a, 1.5), 0.4, 1, slice(1, None)))


def repeated_course(levels, same_wave, baseline):
    states = np.array(list(itertools.product(range(levels), repeat=5)))

    def course(a):
        law, means = (states == baseline).all(axis=1) * 1.0, []
        for wave, ties in enumerate([TIES, LATER_TIES, LATER_TIES]):
            tied = adjacency(ties)
            degree = tied.sum(axis=1)
            eta = given(a[wave], wave, ties) - 1.0 * (levels > 2) + 0.9 * states
            eta += 1.2 * states @ tied / degree
            pairs = (states @ (tied / np.sqrt(np.outer(degree, degree))) * states).sum(axis=1) / 2
            step = np.exp(eta @ states.T + same_wave * pairs - 1.5 * (states == 2).sum(axis=1))
            law = law @ (step / step.sum(axis=1, keepdims=True))
            means.append(law @ states)
        return means

    return course


def panel(baseline, family, **options):
    """Person 3 drops out after the first wave."""
    units = pd.DataFrame({"id": range(5), "a": [0, 1, 0, 1, 0], "x": X, "y0": baseline})
    later = np.array(baseline[::-1], float)
    units = units.assign(y1=later, y2=later, y3=later)
    units.loc[3, ["y2", "y3"]] = np.nan
    ties = pd.DataFrame([(*t, "old") for t in TIES] + [(*t, "new") for t in LATER_TIES])
    return WaveModel(
        units, ties, treatment="a", outcome="y", covariates=["x"], families={"y": family},
        by_wave={"y": ["y0", "y1", "y2", "y3"]}, tie_types=2, tie_waves=["old", "new"], **options,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("family", "same_wave", "chance", "start"),
    [
        ("binary", 0, 0.3, 1),
        ("binary", -0.9, 1.0, 2),
        ("binary", 0.9, 0.5, 1),
        ("ordinal", 0, 0.5, 2),
    ],
)
def test_a_repeated_outcome_equals_forward_recursion(family, same_wave, chance, start):
    levels = 3 if family == "ordinal" else 2
    baseline, params = [0, levels - 1, 0, 1, 0], COMMON | REPEATED
    params |= {"neighbors(y)": same_wave} if same_wave else {}
    params |= {"Intercept": -2.2, "level[2]": -1.5} if levels > 2 else {}
    model = panel(baseline, family, same_wave=bool(same_wave))
    table = model.effects({"y": params}, chance, start_wave=start, tolerance=0.001)
    agrees(
        table, exact(repeated_course(levels, same_wave, baseline), chance, start, slice(None)), 1e-3
    )


@pytest.mark.parametrize("chance", [0.0, 0.5])
def test_a_repeated_gaussian_outcome_equals_its_linear_recursion(chance):
    baseline = [0.3, 1.0, -0.5, 2.0, 0.1]

    def course(a):
        means = [np.array(baseline)]
        for wave, ties in enumerate([TIES, LATER_TIES, LATER_TIES]):
            tied = adjacency(ties)
            degree = tied.sum(axis=1)
            eta = given(a[wave], wave, ties) + 0.4 * means[-1] + 0.3 * tied @ means[-1] / degree
            within = np.eye(5) - 0.3 * tied / np.sqrt(np.outer(degree, degree))
            means.append(np.linalg.solve(within, eta))
        return means[1:]

    own = {"previous(y)": 0.4, "neighbors_previous(y)": 0.3, "neighbors(y)": 0.3, "variance": 2}
    table = panel(baseline, "gaussian", same_wave=True).effects(
        {"y": COMMON | own}, chance, tolerance=0.003
    )
    agrees(table, exact(course, chance, 1, slice(None)), 1e-3)


@pytest.fixture(scope="module")
def cohort():
    rng, size = np.random.default_rng(3), 400
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=3)
    units = pd.DataFrame(
        {"id": range(size), "x": rng.normal(size=size), "site": np.arange(size) % 40}
    )
    time = rng.integers(0, 9, size).astype(float)
    seen = np.where(rng.random(size) < 0.2, rng.integers(1, 4, size), np.nan)
    time[time > seen] = np.nan
    start = np.where(rng.random(size) < 0.6, rng.integers(1, 5, size), np.nan)
    entry = rng.choice([0, 0, 0, 1, 2], size)
    return units.assign(time=time, seen=seen, start=start, entry=entry), graph


TIMES = {"event_time": "time", "last_seen": "seen", "entry": "entry", "treatment_start": "start"}


def person_waves(units, graph):
    rows = []
    for wave, me in itertools.product(range(1, 5), units.itertuples()):
        if wave > me.entry and not wave > me.seen and not me.time < wave:
            near = units.iloc[list(graph[me.id])]
            cases = (near["time"] < wave).sum()
            rows.append(
                {
                    "y": me.time == wave,
                    "Intercept": 1,
                    "start": me.start <= wave,
                    "neighbors(start)": (near["start"] <= wave).mean(),
                    "x": me.x,
                    "neighbors(x)": near["x"].mean(),
                    "any_case()": cases > 0,
                    "log_cases()": np.log(max(cases, 1)),
                    "share_of_cases()": cases / len(near),
                    "degree()": len(near),
                    **{f"wave[{k}]": wave == k for k in (2, 3, 4)},
                }
            )
    return pd.DataFrame(rows).astype(float)


def test_the_hazard_without_priors_equals_statsmodels_and_its_prior_is_normal(cohort):
    rows = person_waves(*cohort)
    y = rows.pop("y")
    theirs = sm.Logit(y, rows).fit(disp=0)
    model = WaveModel(*cohort, covariates=["x"], last_wave=4, priors=False, **TIMES)
    ours = model.fit().coefficients().set_index("term").loc[rows.columns]
    assert np.allclose(ours["estimate"], theirs.params, atol=1e-7)
    assert np.allclose(ours["std_error"], theirs.bse, atol=1e-7)

    shrunk = WaveModel(*cohort, covariates=["x"], last_wave=4, **TIMES).fit().params["time"]
    estimate = pd.Series(shrunk)[rows.columns]
    score = rows.T @ (y - expit(rows @ estimate))
    assert np.allclose(score[list(HAZARD)], estimate[list(HAZARD)] / 2.5**2, atol=1e-7)


def test_dates_statuses_and_row_order_give_the_same_fit(cohort):
    units, graph = cohort
    usual = WaveModel(units, graph, covariates=["x"], last_wave=4, **TIMES).fit().params["time"]

    def dated(waves, early=0):
        return pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * waves - early, unit="D")

    other = units.assign(
        ill=np.where(units["time"].notna(), "yes", "no"),
        time=dated(units["time"], 3).fillna(dated(units["seen"])),
        entry=dated(units["entry"]),
        start=dated(units["start"], 9),
    ).sample(frac=1, random_state=1)
    ends = [str(day.date()) for day in dated(np.arange(5))]
    options = TIMES | {"last_seen": None, "outcome": "ill", "wave_ends": ends}
    assert WaveModel(other, graph, covariates=["x"], **options).fit().params["ill"] == usual


def test_long_and_wide_tables_give_the_least_squares_fit(cohort):
    (units, graph), rng = cohort, np.random.default_rng(1)
    columns = {f"{name}{k}": rng.normal(size=400) for name in "yz" for k in range(3)}
    wide = units[["id"]].assign(**columns, a0=0, a1=rng.integers(2, size=400))
    wide = wide.assign(a2=np.maximum(wide["a1"], rng.integers(2, size=400)))
    wide.loc[:19, ["y2", "z2"]] = np.nan
    options = {"treatment": "a", "outcome": "y", "covariates": ["z"], "priors": False}
    by_wave = {name: [f"{name}{k}" for k in range(3)] for name in "yza"}
    fit = WaveModel(wide, graph, by_wave=by_wave, **options).fit()
    long = (
        pd.wide_to_long(wide, ["y", "z", "a"], "id", "visit")
        .reset_index()
        .sample(frac=1, random_state=0)
    )
    assert WaveModel(long, graph, wide_by="visit", **options).fit().params == fit.params

    tied = nx.to_numpy_array(graph, nodelist=range(400))
    parts = []
    for k in (1, 2):
        own = wide[[f"a{k}", f"z{k - 1}", f"y{k - 1}"]].set_axis(["a", "z", "previous(y)"], axis=1)
        around = tied @ own / tied.sum(axis=1)[:, None]
        around.columns = ["neighbors(a)", "neighbors(z)", "neighbors_previous(y)"]
        rest = {"Intercept": 1, "degree()": tied.sum(axis=1), "wave[2]": k - 1, "y": wide[f"y{k}"]}
        parts.append(own.join(around).assign(**rest))
    rows = pd.concat(parts).dropna()
    theirs = sm.OLS(rows.pop("y"), rows).fit().params
    assert np.allclose(pd.Series(fit.params["y"])[theirs.index], theirs, atol=1e-6)


def test_effects_have_a_band_over_waves_and_do_not_depend_on_threads(cohort, tmp_path):
    model = WaveModel(*cohort, covariates=["x"], last_wave=4, clusters="site", **TIMES)
    model.fit().save(tmp_path / "fit.json")
    fit, options = model.load_fit(tmp_path / "fit.json"), {"draws": 100, "tolerance": 0.005}
    policies = [Policy.exactly(100), Policy.observed()]
    one, two = (fit.analyze(policies, threads=k, **options) for k in (1, 2))
    table, band = one.table(), one.table("simultaneous")
    assert table.equals(two.table())
    assert table.columns[-1] == "wave"
    assert (band["ci_high"] >= table["ci_high"]).all()
    assert (band["ci_low"] < table["ci_low"]).any()
    assert fit.describe()["covariance"] == {"outcome": "cluster sandwich"}
    assert one.comparisons()["estimate"].item() == pytest.approx(
        table.query("wave == 4 and estimand == 'mean'")["estimate"].diff().iloc[-1]
    )


def test_the_observed_curve_is_kaplan_and_meiers(cohort):
    units, graph = cohort
    units = units[units["time"] != 0]
    model = WaveModel(
        units,
        graph.subgraph(units["id"]),
        last_wave=4,
        isolates="include",
        **TIMES | {"entry": None},
    )
    check = model.fit().check("observed_curve", draws=50, tolerance=0.005, population="all")
    ended = units["time"].fillna(units["seen"])
    theirs = 1 - sm.SurvfuncRight(ended, units["time"].notna()).surv_prob[:4]
    assert np.allclose(check.tables["curve"]["observed"], theirs)
    assert check.verdict == "pass"


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"last_wave": None}, ConfigError, "either `last_wave` or `wave_ends`"),
        ({"event_time": "x", "last_seen": None}, DataError, "must be waves"),
        ({"last_seen": "entry"}, DataError, "event in a wave after"),
        ({"last_wave": 30}, DataError, "Nobody is followed through wave 9"),
        ({"same_wave": True}, ConfigError, "for a repeated outcome"),
        ({"last_wave": None, "wave_ends": ["2024-01-01", "2024-02-01"]}, DataError, "are dates"),
        ({"treatment": "site", "families": {"site": "gaussian"}}, DataError, "have no 'start'"),
    ],
)
def test_unclear_times_are_refused(cohort, changes, error, words):
    units, graph = cohort
    with pytest.raises(error, match=words):
        WaveModel(units, graph, **{"last_wave": 4, **TIMES, **changes})


def test_a_snapshot_of_a_time_or_of_an_outbreak_is_pointed_here(cohort):
    (units, graph), rng = cohort, np.random.default_rng(2)
    hops = pd.Series(nx.multi_source_dijkstra_path_length(graph, set(range(0, 400, 40))))
    units = units.assign(a=rng.integers(2, size=400), y=np.minimum(rng.geometric(0.15, 400), 13))

    def codes(outcome):
        model = autog.NetworkModel(units.assign(y=outcome), graph, treatment="a", outcome="y")
        return {warning.code for warning in (*model.warnings, *model.fit().warnings)}

    assert "looks_like_a_time" in codes(units["y"])
    assert "like_an_outbreak" in codes((hops <= 2).astype(int))
    assert not codes(rng.poisson(20, 400))
    assert not codes(rng.integers(2, size=400))


def test_outcomes_that_are_alike_within_a_wave_draw_a_warning(cohort):
    (units, graph), rng = cohort, np.random.default_rng(4)
    tied = nx.to_numpy_array(graph, nodelist=range(400))
    noise, units = rng.normal(size=400), units.assign(a=rng.integers(2, size=400))

    def codes(y, **options):
        model = WaveModel(units.assign(y=y), graph, treatment="a", outcome=["x", "y"], **options)
        return {warning.code for warning in model.fit().warnings}

    alike = np.linalg.solve(np.eye(400) - 0.1 * tied, noise)
    assert codes(alike) == codes(alike, same_wave=True) == {"long_waves"}
    assert codes(noise) == codes(noise, same_wave=True) == set()


def test_part_of_a_wave_counts_in_part(cohort):
    (units, graph), rng = cohort, np.random.default_rng(5)
    event, left = rng.exponential(60, 400), rng.uniform(10, 30, 400)
    units = units.assign(a=units["id"] % 2, day=np.minimum(event, left), ill=event < left)
    times = {"outcome": "ill", "event_time": "day", "wave_ends": [0, 28], "priors": False}
    terms = {"drop_terms": ["neighbors(a)"], "adjust_for_degree": False}
    fit = WaveModel(units, graph, treatment="a", **times, **terms).fit()
    ill = units["ill"] & (units["day"] <= 28)
    weights = np.where(ill, 1, np.minimum(units["day"] / 28, 1))
    theirs = sm.GLM(
        ill * 1, sm.add_constant(units["a"]), sm.families.Binomial(), var_weights=weights
    ).fit()
    assert np.allclose(fit.coefficients()[["estimate", "std_error"]].T, [theirs.params, theirs.bse])
    curve = fit.check("observed_curve", draws=20, tolerance=0.01).tables["curve"]
    assert curve["observed"].item() == pytest.approx(ill.sum() / weights.sum())
    assert curve["observed"].item() == pytest.approx(1 - np.exp(-28 / 60), abs=0.05)


def test_a_treatment_from_a_waves_first_day_counts_in_that_wave(cohort):
    units, graph = cohort
    units = units.assign(
        onset=pd.Timestamp("2024-01-01") + pd.to_timedelta(units["id"] // 3, "D"),
        offered=np.resize(["2024-01-01", "2024-02-01", "2024-02-02", None], 400),
    )
    times = {"event_time": "onset", "wave_ends": ["2023-12-31", "2024-01-31", "2024-02-29"]}
    model = WaveModel(units, graph, treatment_start="offered", **times)
    assert model.prepared.data.treated.reshape(2, -1).sum(axis=1).tolist() == [100, 200]
    assert [warning.code for warning in model.warnings] == ["starts_within_waves"]


def test_policies_read_baseline_and_a_long_table_takes_nothing_from_the_future(cohort):
    (units, graph), rng = cohort, np.random.default_rng(6)
    wide = units[["id"]].assign(
        a=rng.integers(2, size=400), y0=units["id"] < 100, y1=units["id"] % 2
    )
    model = WaveModel(wide, graph, treatment="a", outcome="y", by_wave={"y": ["y0", "y1"]})
    table = model.effects({"y": {}}, Policy.rule("y", at_least=1), tolerance=0.05)
    assert set(table["allocation"]) == {0.25}

    long = pd.wide_to_long(wide.astype(int), "y", "id", "visit").reset_index()
    long["late"] = long["y"].where(long["visit"] == 1)
    with pytest.raises(DataError, match="'late' is missing for 400 units"):
        WaveModel(long, graph, treatment="a", outcome="y", covariates=["late"], wide_by="visit")


def test_a_code_for_never_is_not_taken_for_the_last_wave(cohort):
    units, graph = cohort
    units = units.assign(time=units["time"].fillna(8), a=units["id"] % 2)
    with pytest.raises(DataError, match="has a code for never"):
        WaveModel(units, graph, treatment="a", event_time="time", last_wave=8)
