"""A finished simulation study, scored: all that its report shows."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from autog.experiments.replicates import EFFECT, EVENT
from autog.experiments.scores import score
from autog.network.graph import Network
from autog.network.stable import find_stable_set
from autog.storage import store
from autog.storage.store import Record
from autog.study.layout import Layout
from autog.study.simulation.config import SimulationConfig
from autog.study.simulation.published import compare, load_published


@dataclass(frozen=True)
class SimulationResults:
    """
    Attributes:
        designs: for each scenario and analysis, its counts of units, ties and data sets.
        truths: each scenario's true effects, even if it has no data sets.
        scores: what `score` gives, by scenario and analysis. An effect also has `estimate_low` and
            `estimate_high`, between which 95% of its estimates lie.
        comparison: what `compare` gives, if the config names published figures.
        events: how often page one objected, or the exact test rejected, where that was asked.
    """

    config: SimulationConfig
    designs: pd.DataFrame
    truths: pd.DataFrame
    scores: pd.DataFrame
    comparison: pd.DataFrame
    citation: str
    doubts: list[str]
    events: pd.DataFrame = field(default_factory=pd.DataFrame)

    def network(self, scenario: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The units, with whether coding finds each `stable`, and their ties."""
        stored = store.read_record(Layout(self.config.output).stored("scenario", scenario))
        network = Network.from_pairs(stored["units"], *stored["ties"].to_numpy().T)
        return pd.DataFrame({"stable": find_stable_set(network, self.config.seed)}), stored["ties"]


def score_study(config: SimulationConfig, batches: list[str]) -> Record:
    """The record that `load_simulation_results` reads, from the stored jobs."""
    layout = Layout(config.output)
    designs, truths, scores, doubts, seconds = [], {}, {}, [], 0.0
    events = {}
    for name in config.scenarios:
        stored = store.read_record(layout.stored("scenario", name))
        own = [batch for batch in batches if batch.partition(".")[0] == name]
        parts = [store.read_record(layout.stored("scenario_batch", batch)) for batch in own]
        truth = stored["truth"]
        truths[name] = truth[truth["kind"] == EFFECT].drop(columns=["kind", "policy"])
        doubts += [f"{name}: {doubt}" for doubt in stored["doubts"]]
        seconds += sum(record["seconds"] for record in (stored, *parts))
        if parts:
            replicates = pd.concat([part["replicates"] for part in parts], ignore_index=True)
            scores[name] = _with_ranges(score(replicates, truth), replicates)
            events[name] = _event_rates(replicates)
            designs += _designs(config, name, stored, scores[name])
    all_scores = _stacked(scores).rename(columns={"procedure": "analysis"}).drop(columns="policy")
    published = load_published(config.published) if config.published else None
    return {
        "config": config.model_dump(mode="json"),
        "designs": pd.DataFrame(designs),
        "truths": _stacked(truths),
        "scores": all_scores,
        "comparison": compare(published, all_scores) if published else pd.DataFrame(),
        "citation": published.citation if published else "",
        "doubts": doubts,
        "events": _stacked(events),
        "seconds": seconds,
    }


def load_simulation_results(folder: Path | str) -> SimulationResults:
    record = store.read_record(Path(folder))
    del record["seconds"]  # A report must not change from run to run.
    return SimulationResults(SimulationConfig.model_validate(record.pop("config")), **record)


def _with_ranges(scores: pd.DataFrame, replicates: pd.DataFrame) -> pd.DataFrame:
    keys = ["procedure", "quantity"]
    estimates = replicates[replicates["kind"].isin([EFFECT])].groupby(keys)["estimate"]
    ends = {"estimate_low": estimates.quantile(0.025), "estimate_high": estimates.quantile(0.975)}
    return scores.join(pd.DataFrame(ends), on=keys)


def _event_rates(replicates: pd.DataFrame) -> pd.DataFrame:
    events = replicates[replicates["kind"].isin([EVENT])].rename(columns={"procedure": "analysis"})
    by_event = events.groupby(["analysis", "quantity"], sort=False)["estimate"]
    return by_event.agg(data_sets="size", rate="mean", rate_error="sem").reset_index()


def _designs(
    config: SimulationConfig, name: str, stored: dict[str, Any], scores: pd.DataFrame
) -> list[dict[str, Any]]:
    counts = scores[scores["quantity"] == "mean"].set_index("procedure")
    return [
        {
            "scenario": name,
            "analysis": analysis,
            "units": stored["units"],
            "ties": len(stored["ties"]) - keys.missing_ties,
            "fitted_units": stored["fitted_units"][analysis],
            **counts.loc[analysis, ["data_sets", "failed", "warned"]],
        }
        for analysis, keys in config.scenarios[name].analyses.items()
    ]


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["scenario"]).reset_index(level=0).reset_index(drop=True)
