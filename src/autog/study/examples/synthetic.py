"""The default study: synthetic survey files like those of NNAHRAY, whose data are not public.

`python -m autog.study.examples.synthetic data/synthetic-nnahray` writes them again.
"""

import sys
import warnings
from itertools import combinations
from math import log
from pathlib import Path

import numpy as np
import pandas as pd

from autog.api.model import NetworkModel
from autog.descriptions import Json
from autog.errors import AutogWarning
from autog.seeds import stream

SEED = 1
UNTESTED = 8
# How many of the 457 tested people have each number of partners. The paper gives only the isolates
# and the range; the rest is set so that a largest stable set has about its 274 people.
PEOPLE_BY_DEGREE = {0: 45, 1: 130, 2: 140, 3: 80, 4: 32, 5: 14, 6: 6, 7: 4, 8: 2, 9: 2, 10: 2}
RECALL_DAYS = 90
COVARIATES = ["latino", "older", "high_school", "drug_use"]
PAPER_SETTINGS: Json = {
    "neighbor_weights": "mean",
    "dependence_weights": "mean",
    "isolates": "include",
    "adjust_for_degree": False,
}


def true_parameters() -> dict[str, dict[str, float]]:
    """Appendix Table 6 of the paper, with its three null coefficients taken from Table 4."""

    def on_covariates(own: list[float], neighbors: list[float]) -> dict[str, float]:
        names = [*COVARIATES, *(f"neighbors({name})" for name in COVARIATES)]
        return dict(zip(names, own + neighbors, strict=True))

    tau, nu = [0.8, 1.0, 0.1, -0.1], [1.0, -0.2, 1.0, -1.0]
    rho = [-1.1, -0.3, 0.3, -0.7, 0.2, 1.0]
    params = {
        name: {"Intercept": intercept, f"neighbors({name})": dependence}
        for name, intercept, dependence in zip(COVARIATES, tau, nu, strict=True)
    }
    for (first, second), value in zip(combinations(COVARIATES, 2), rho, strict=True):
        params[first][second] = value
    params["jailed"] = {
        "Intercept": -1.5,
        **on_covariates([-0.3, -0.6, 1.1, 1.1], [-0.3, 0.2, 0.9, -0.9]),
    }
    params["infected"] = {
        "Intercept": -1.1,
        "jailed": log(2.12),
        "neighbors(jailed)": log(1.21),
        "neighbors(infected)": log(3.07),
        **on_covariates([-0.3, 0.0, 0.8, -0.3], [-0.5, 0.0, 0.5, 0.7]),
    }
    return params


def simulate_truth(seed: int = SEED) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The people and ties that cleaning the survey should give back."""
    rng = stream(seed, "synthetic network")
    degrees = rng.permutation(np.repeat(list(PEOPLE_BY_DEGREE), list(PEOPLE_BY_DEGREE.values())))
    ids = _all_ids(seed)[: len(degrees)]
    ties = pd.DataFrame(ids[_pair_up(degrees, rng)], columns=["source", "target"])
    variables = ["infected", "jailed", *COVARIATES]
    with warnings.catch_warnings(action="ignore", category=AutogWarning):
        # The paper's dependence weights draw a warning, and are what is wanted here.
        model = NetworkModel(
            pd.DataFrame({"id": ids}),
            ties,
            id="id",
            treatment="jailed",
            outcome="infected",
            covariates=COVARIATES,
            families=dict.fromkeys(variables, "binary"),
            treatment_model=True,
            **PAPER_SETTINGS,
        )
        return model.simulate(true_parameters(), seed=seed), ties


def generate(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The survey's raw files, by name."""
    people, ties = simulate_truth(seed)
    rng = stream(seed, "synthetic survey")
    untested = people.take(rng.choice(len(people), UNTESTED, replace=False))
    untested = untested.assign(id=_all_ids(seed)[len(people) :], infected=np.nan)
    interviews = _interviews(pd.concat([people, untested], ignore_index=True), rng)
    partners = _partner_reports(ties, untested["id"].to_numpy(str), interviews, rng)
    return {"interviews.csv": interviews.sort_values("respondent"), "partners.csv": partners}


def write_study(folder: Path, seed: int = SEED) -> None:
    for name, table in generate(seed).items():
        table.to_csv(folder / name, index=False, lineterminator="\n")


def _all_ids(seed: int) -> np.ndarray:
    count = sum(PEOPLE_BY_DEGREE.values()) + UNTESTED
    return stream(seed, "synthetic ids").permutation([f"R{i:03}" for i in range(1, count + 1)])


def _pair_up(degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A graph drawn uniformly from those with these degrees, by rejecting loops and repeats."""
    ends = np.repeat(np.arange(len(degrees)), degrees)
    while True:
        pairs = np.sort(rng.permutation(ends).reshape(-1, 2), axis=1)
        if (pairs[:, 0] != pairs[:, 1]).all() and len(np.unique(pairs, axis=0)) == len(pairs):
            return pairs


def _interviews(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Answers in the detail that a questionnaire has, consistent with each binary variable."""
    size = len(people)

    def answer(name: str, if_no: list, if_yes: list) -> np.ndarray:
        return np.where(people[name] == 1, rng.choice(if_yes, size), rng.choice(if_no, size))

    # An infected person has one positive test for certain, and each other one by chance.
    positive = rng.random((size, 3)) < [0.1, 0.2, 0.3]
    positive[np.arange(size), rng.choice(3, size, p=[0.1, 0.2, 0.7])] = True
    results = np.where(positive & (people[["infected"]] == 1).to_numpy(), "positive", "negative")
    results[people["infected"].isna()] = ""
    return pd.DataFrame(
        {
            "respondent": people["id"],
            "interview_date": np.datetime64("2002-06-01") + rng.integers(900, size=size),
            "age": answer("older", list(range(18, 25)), list(range(25, 56))),
            "ethnicity": answer("latino", ["Black", "Black", "White", "Other"], ["Latino/a"]),
            "education": answer(
                "high_school", ["primary", "some high school"], ["high school", "college"]
            ),
            "ever_used_drugs": np.where(people["drug_use"] == 1, "yes", "no"),
            "months_in_jail": answer("jailed", [0], [1, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 60]),
            "hiv_test": results[:, 0],
            "hcv_test": results[:, 1],
            "sti_test": results[:, 2],
        }
    )


def _partner_reports(
    ties: pd.DataFrame, untested: np.ndarray, interviews: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """Every true tie from one side or both, and reports that cleaning must remove."""
    ids = interviews["respondent"].to_numpy(str)
    risky = ["sex", "sex", "injection"]

    def reports(pairs: np.ndarray, types: list[str], stale: bool = False) -> pd.DataFrame:
        days_ago = (RECALL_DAYS + 1, 700) if stale else (0, RECALL_DAYS + 1)
        return pd.DataFrame(pairs, columns=["respondent", "partner"]).assign(
            type=rng.choice(types, len(pairs)), days_ago=rng.integers(*days_ago, len(pairs))
        )

    def named_by_anyone(partners: np.ndarray) -> np.ndarray:
        return np.column_stack([rng.choice(ids, len(partners)), partners])

    true = reports(rng.permuted(ties.to_numpy(str), axis=1), risky)
    confirmed = true[rng.random(len(true)) < 0.6]
    table = pd.concat(
        [
            true,
            confirmed.rename(columns={"respondent": "partner", "partner": "respondent"}),
            true[rng.random(len(true)) < 0.03],  # entered twice
            reports(named_by_anyone(untested), risky),
            reports(named_by_anyone(rng.choice(ids, 90)), risky, stale=True),
            reports(named_by_anyone(rng.choice(ids, 70)), ["acquaintance"]),
            reports(named_by_anyone(np.array([f"X{i:03}" for i in range(1, 61)])), risky),
            reports(np.repeat(rng.choice(ids, (3, 1)), 2, axis=1), risky),  # own id by mistake
        ],
        ignore_index=True,
    )
    interviewed = table["respondent"].map(interviews.set_index("respondent")["interview_date"])
    table["last_contact"] = interviewed - pd.to_timedelta(table.pop("days_ago"), unit="D")
    return table.sort_values(list(table))


if __name__ == "__main__":
    write_study(Path(sys.argv[1]))
