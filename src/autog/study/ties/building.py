"""Pool the reports, merge them into ties, and count everything that falls away."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.ids import TEXT, positions
from autog.screening.cut_ties import cut_ties_warnings
from autog.study.cleaned import CleanedTies, CleanedUnits, Step, TiesSummary
from autog.study.cleaning.assembly.table import People, read_people
from autog.study.cleaning.flow import Flow
from autog.study.cleaning.recoding import with_derived
from autog.study.config import ID, NAMED_TOTAL, ModelConfig, StudyConfig, TiesConfig
from autog.study.ties.attributes import failed_conditions, read_types, read_weights
from autog.study.ties.derived import refuse_derived_columns
from autog.study.ties.matching import Matched, match_ties
from autog.study.ties.nominations import (
    check_direction,
    count_named,
    detailed_reports,
    needs_reporters,
    summarize_nominations,
    ties_by_type,
)
from autog.study.ties.stable_set import read_stable_set
from autog.study.ties.unread import warn_of_other_waves, warn_of_unread_columns


@dataclass(frozen=True)
class _Source:
    """One source's usable reports: source, target (positions), undirected, maybe weight and type.

    `named` has each nomination's reporter and partner, and the id of a partner who is outside the
    sample. It is None unless the model needs it.
    """

    reports: pd.DataFrame
    named: pd.DataFrame | None
    read: int
    steps: list[Step]
    notes: list[str]
    warnings: list[Caveat]


def build_ties(config: StudyConfig, cleaned: CleanedUnits) -> CleanedTies:
    """The ties among the people of `cleaned`, joined by id."""
    model = config.model(cleaned.model)
    everyone = pd.concat(
        [cleaned.units[[ID]].assign(kept=True, missing=False), cleaned.reasons.assign(kept=False)]
    ).sort_values(ID, ignore_index=True)
    ids = everyone[ID].astype(TEXT)
    kept, missing = everyone["kept"].to_numpy(bool), everyone["missing"].to_numpy(bool)
    people = read_people(config)
    place = np.append(positions(people.ids, ids), -1)
    sources = [_read_source(config, ties, model, people, place, kept) for ties in config.ties]

    reports = pd.concat([source.reports for source in sources], ignore_index=True)
    pairs, mutual, pair_of_report, merges = _merge_reports(reports, len(ids))
    flow = Flow(pairs.shape[1])
    if config.tie_rule == "both":
        flow.exclude(~mutual, "Reported by one partner only")
    flow.exclude(~(kept | missing)[pairs].all(axis=0), "A partner is not in the study")
    lost = flow.exclude(missing[pairs].any(axis=0), "A partner misses a used variable")
    read = sum(source.read for source in sources)
    steps = _pooled_steps(read, [s for source in sources for s in source.steps], merges, flow.steps)
    if not flow.kept.any():
        counts = "; ".join(f"{s['reason']}: {s['excluded']:,}" for s in steps if s["excluded"])
        raise DataError(
            f"{config.ties[0].path or config.units.path}: no tie is left of {read:,} reports "
            f"({counts}). Check `ties` and `tie_rule`."
        )

    refuse_derived_columns(model, cleaned, ids, reports)

    one_sided = int((~mutual & kept[pairs].all(axis=0)).sum())
    chosen = pairs[:, flow.kept]
    ties = pd.DataFrame({"source": ids.array.take(chosen[0]), "target": ids.array.take(chosen[1])})
    counted = flow.kept[pair_of_report]
    if model.tie_weights:
        weights = reports["weight"][counted]
        ties[model.tie_weights] = _merge_weights(config, weights, pair_of_report[counted], ties)
    tie_of_report = (np.cumsum(flow.kept) - 1)[pair_of_report[counted]]
    usable = reports[counted].assign(tie=tie_of_report)

    degrees = np.bincount(chosen.ravel(), minlength=len(ids))
    share_lost = lost / (lost + len(ties))
    warnings = [warning for source in sources for warning in source.warnings]
    warnings += [text for text in people.table.warnings if text not in cleaned.warnings]
    remedy = (
        "Only the outcome, treatment and covariates are imputed, so fill in the other columns."
        if model.missing == "impute"
        else "To keep them by multiple imputation, set `missing: impute`."
    )
    warnings += cut_ties_warnings(lost, len(ties), "" if model.has_waves else remedy)
    stable_set = None
    if model.stable_set:
        fitted = kept if model.isolates == "include" else degrees > 0
        stable_set, more = read_stable_set(config, model.stable_set, ids, fitted, chosen)
        warnings += more
    named, nominations = None, None
    if needs_reporters(model):
        everything = pd.concat([source.named for source in sources], ignore_index=True)
        totals, analyzed = count_named(everything, kept)
        nominations, more = summarize_nominations(totals, analyzed, model.nomination_cap)
        warnings += more
        if model.share_of == "named":
            named = pd.DataFrame({ID: ids[kept].array, NAMED_TOTAL: totals})

    summary = TiesSummary(
        rule=config.tie_rule,
        reports=read,
        flow=steps,
        ties=len(ties),
        one_sided=one_sided,
        lost_to_missing=lost,
        share_lost=share_lost,
        isolates=int((degrees[kept] == 0).sum()),
        degrees=np.bincount(degrees[kept]).tolist(),
        weights=model.tie_weights or None,
        nominations=nominations,
        types=ties_by_type(usable) if model.tie_types else {},
        notes=[note for source in sources for note in source.notes],
    )
    detailed = detailed_reports(model, usable, ties)
    return CleanedTies(ties, stable_set, summary, tuple(dict.fromkeys(warnings)), detailed, named)


def _read_source(
    config: StudyConfig,
    options: TiesConfig,
    model: ModelConfig,
    people: People,
    place: np.ndarray,
    kept: np.ndarray,
) -> _Source:
    """`place` turns a row of the people table into a position among the sorted ids, of whom
    `kept` are in the model."""
    matched = match_ties(options, with_derived(people, config, options.group))
    reports, table, weight_column = matched.reports, matched.reports.table, model.tie_weights
    source, target = place[matched.source], place[matched.target]
    flow = Flow(len(source))
    flow.exclude(matched.blank, "No partner named")
    if matched.are_coupons:
        flow.exclude(target < 0, "Coupon not redeemed")
    names_someone = flow.kept & (source >= 0) & (source != target)
    flow.exclude((source < 0) | (target < 0), "One end is outside the sample")
    flow.exclude(source == target, "Self-tie")
    for rows, reason, doubtful in failed_conditions(config, matched, people):
        names_someone &= ~rows
        if (rows & flow.kept).any():
            count = flow.exclude(rows, reason)
            if doubtful:
                table.warn(
                    Caveat(
                        "reports_left_out",
                        "{count:,} reports in {file} were left out: {reason}.",
                        count=count,
                        file=table.path.name,
                        reason=reason,
                    )
                )
    if needs_reporters(model):
        check_direction(matched, flow.kept)
    warn_of_unread_columns(matched, model, flow.kept, config.ties)
    warn_of_other_waves(matched, config.units, flow.kept & kept[source] & kept[target])

    usable = pd.DataFrame({"source": source, "target": target, "undirected": reports.undirected})
    if isinstance(weight_column, str):
        usable["weight"] = read_weights(reports, weight_column, flow.kept)
        flow.exclude((usable["weight"] == 0).to_numpy(), "Weight of 0")
        names_someone &= (usable["weight"] != 0).to_numpy()
    if model.tie_types:
        usable["type"] = read_types(reports, model.tie_types, flow.kept)
    named = None
    if needs_reporters(model):
        outsider = pd.Series(reports.target, dtype=TEXT).str.lower().where(target < 0, "")
        named = pd.DataFrame({"reporter": source, "partner": target, "outsider": outsider})
        named = named[names_someone]
    notes = [" ".join([*reports.notes, *_symmetry_note(matched, config.tie_rule)]), *table.notes]
    return _Source(usable[flow.kept], named, len(source), flow.steps, notes, table.warnings)


def _symmetry_note(matched: Matched, rule: str) -> list[str]:
    reports = matched.reports
    if reports.options.layout != "matrix":
        return []
    cells = pd.DataFrame({"source": reports.source, "target": reports.target})
    if reports.table.has("weight"):
        cells["weight"] = np.asarray(reports.table.array("weight"))
    mirrored = cells.rename(columns={"source": "target", "target": "source"})
    if len(cells.merge(mirrored)) == len(cells):
        return []
    who = "either partner reports it" if rule == "either" else "both partners report it"
    return [f"The matrix is asymmetric, and was made symmetric by counting a tie if {who}."]


def _merge_reports(
    reports: pd.DataFrame, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[Step]]:
    """The sorted pairs (2 by n), which are mutual, each report's pair, and what merging removed."""
    source, target = reports["source"].to_numpy(), reports["target"].to_numpy()
    keys, pair_of_report = np.unique(
        np.minimum(source, target) * size + np.maximum(source, target), return_inverse=True
    )
    reported = np.zeros((2, len(keys)), bool)  # by the earlier partner, and by the later
    undirected = reports["undirected"].to_numpy(bool)
    reported[((source > target) & ~undirected).astype(int), pair_of_report] = True
    distinct = int(reported.sum())
    reported[:, pair_of_report[undirected]] = True
    steps = [
        Step(reason="Repeated report", excluded=len(reports) - distinct, remaining=distinct),
        Step(
            reason="Same tie from the other partner",
            excluded=distinct - len(keys),
            remaining=len(keys),
        ),
    ]
    return np.array(np.divmod(keys, size)), reported[0] & reported[1], pair_of_report, steps


def _merge_weights(
    config: StudyConfig, weights: pd.Series, pair: np.ndarray, ties: pd.DataFrame
) -> np.ndarray:
    order = np.argsort(weights.to_numpy())  # so that a sum does not depend on the order of rows
    by_tie = weights.iloc[order].groupby(pair[order])
    if config.combine_weights:
        return by_tie.agg(config.combine_weights).to_numpy()
    if (differ := (by_tie.min() != by_tie.max()).to_numpy()).any():
        first, second = ties.iloc[differ.argmax()]
        raise DataError(
            f"{config.ties[0].path}: {differ.sum():,} ties are reported with different weights, "
            f"such as {first!r} with {second!r}. Set `combine_weights` to mean, min, max or sum."
        )
    return by_tie.min().to_numpy()


def _pooled_steps(read: int, *groups: list[Step]) -> list[Step]:
    """One flow for all sources, with a line for each reason."""
    totals: dict[str, int] = {}
    for step in (step for group in groups for step in group):
        totals[step["reason"]] = totals.get(step["reason"], 0) + step["excluded"]
    remaining = read - np.cumsum(list(totals.values()))
    return [
        Step(reason=reason, excluded=count, remaining=int(left))
        for (reason, count), left in zip(totals.items(), remaining, strict=True)
    ]
