"""`Estimates`: what any estimator returns. It owns intervals, scales and pooling."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from autog.arrays import Floats, Mask
from autog.errors import DataError
from autog.ids import TEXT
from autog.inference import intervals
from autog.inference.pooling import rubin

RATIOS = ("risk_ratio", "odds_ratio")
RATE, AT_LEAST = "rate", "at_least"  # scales of differences, beside the outcome's own
ARM = "arm"  # a label that tables show last, and that is blank for most rows
WAVE = "wave"  # the same, in a study over time
_SHARES = ["allocation", "versus_allocation"]
_CURVE = ["subgroup", "scale", "estimand", ARM]  # Rows alike in these share a simultaneous band.


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimated quantities, one for each row of `labels`. A ratio is held as its logarithm.

    Their uncertainty comes from `draws`, or else from `std_error`; with neither there is none.

    Attributes:
        draws: (draws, rows), from their sampling distribution.
        df: the degrees of freedom of `std_error`, if its intervals are Student's.
        mc_error: the Monte Carlo standard error.
        margin: what is added to `mc_error` and to each end, for a chain that did not settle.
        least, most: what each can possibly be, as shown.
        missing_information: its fraction, once pooled over imputations.
        effective_size: the number of equally weighted units that a weighted estimate is worth.
        rival: other estimates of the same quantities, whose intervals these are widened to hold.
    """

    labels: pd.DataFrame
    estimate: Floats
    draws: Floats | None = None
    std_error: Floats | None = None
    df: Floats | None = None
    mc_error: Floats | float = 0.0
    margin: Floats | float = 0.0
    least: Floats | float = -np.inf
    most: Floats | float = np.inf
    missing_information: Floats | None = None
    effective_size: Floats | None = None
    rival: "Estimates | None" = None

    @cached_property
    def is_ratio(self) -> Mask:
        return is_ratio(self.labels)

    def shown(self, linked: Floats) -> Floats:
        result = np.array(linked, float)
        result[..., self.is_ratio] = np.exp(np.minimum(result[..., self.is_ratio], 700))
        return result

    def numbers(self, interval: str, level: float) -> dict[str, Floats]:
        """A "simultaneous" interval holds for all the policies and waves at once."""
        estimate = self.shown(self.estimate)
        slope = np.where(self.is_ratio, estimate, 1)  # of the shown scale, for the delta method
        error = self._linked_error()
        reach = error * self._quantile(level)
        ends, error = self.estimate + np.array([-reach, reach]), slope * error
        if self.draws is not None:
            error = self.shown(self.draws).std(axis=0, ddof=1)
            if interval != "wald":
                ends = intervals.quantile_ends(self.draws, level, self._curves(), interval)
        low, high = np.clip(
            self.shown(ends) + np.outer([-1, 1], self.margin), self.least, self.most
        )
        if self.rival is not None:
            rival = self.rival.numbers(interval, level)
            low, high = np.minimum(low, rival["ci_low"]), np.maximum(high, rival["ci_high"])
        return {
            "estimate": estimate,
            "std_error": error,
            "ci_low": low,
            "ci_high": high,
            "mc_error": slope * self.mc_error + self.margin,
        }

    def table(self, interval: str, level: float) -> pd.DataFrame:
        numbers = self.numbers(interval, level)
        mc_error = numbers.pop("mc_error")
        is_uncertain = self.draws is not None or self.std_error is not None
        kind = interval if self.std_error is None else "wald"
        table = self.labels.assign(
            **numbers,
            interval=kind if is_uncertain else "none",
            level=level if is_uncertain else np.nan,
            mc_error=mc_error,
        )
        if self.missing_information is not None:
            table = table.assign(
                interval="rubin", df=self.df, missing_information=self.missing_information
            )
        if ARM in table:
            table[ARM] = table.pop(ARM).replace("", np.nan)
        if WAVE in table:
            table[WAVE] = table.pop(WAVE)
        return table

    def rows(self, kept: Mask) -> "Estimates":
        arrays: dict[str, Any] = {
            field.name: value[..., kept]
            for field in fields(self)
            if type(value := getattr(self, field.name)) is np.ndarray
        }
        labels, rival = (
            self.labels[kept].reset_index(drop=True),
            self.rival and self.rival.rows(kept),
        )
        return replace(self, labels=labels, rival=rival, **arrays)

    def withholding(self, rows: Mask | bool) -> "Estimates":
        """For estimates with standard errors: those rows hold NaN."""
        blank = np.where(rows, np.nan, 1)
        error = blank * self._linked_error()
        return replace(
            self, estimate=blank * self.estimate, std_error=error, mc_error=blank * self.mc_error
        )

    def _curves(self) -> Iterator[Hashable]:
        yield from self.labels.reindex(columns=_CURVE, fill_value="").itertuples(index=False)

    def _linked_error(self) -> Floats:
        if self.draws is not None:
            return np.asarray(self.draws.std(axis=0, ddof=1))
        return np.full(len(self.estimate), np.nan) if self.std_error is None else self.std_error

    def _quantile(self, level: float) -> Floats | float:
        if self.df is None:
            return intervals.normal_quantile(level)
        return np.asarray(special.stdtrit(self.df, (1 + level) / 2))

    @classmethod
    def pooled(cls, parts: Sequence["Estimates"]) -> "Estimates":
        """By Rubin's rules, from each imputed data set's. Complete data stay as they are."""
        if len(parts) == 1:
            return parts[0]
        if "estimand" in parts[0].labels:
            # An imputed treatment can give a direct effect to one data set and not to another.
            shared = set.intersection(*(set(one.labels["estimand"]) for one in parts))
            parts = [one.rows(one.labels["estimand"].isin(shared).to_numpy()) for one in parts]
        first, labels = parts[0], parts[0].labels.copy()
        names = labels.columns.difference([*_SHARES, "same_budget", "reference"])
        if not all(one.labels[names].equals(labels[names]) for one in parts):
            raise DataError(
                "The imputed data sets give different rows, since a rare level is empty in some. "
                "Merge it with another level."
            )
        for column in labels.columns.intersection(_SHARES):
            # A policy that reads an imputed column treats a different share in each data set.
            labels[column] = np.mean([one.labels[column] for one in parts], axis=0).round(12)
        estimates = np.array([one.estimate for one in parts])
        found = rubin(estimates, np.array([one._linked_error() ** 2 for one in parts]))
        # The data sets share random numbers, so averaging does not shrink the simulation's error.
        simulation = np.array([one.mc_error for one in parts]).mean(axis=0)
        own_df = np.inf if first.df is None else np.array([one.df for one in parts]).mean(axis=0)
        rivals = [one.rival for one in parts if one.rival]
        return replace(
            first,
            labels=labels,
            estimate=found.estimate,
            draws=None,
            std_error=np.sqrt(found.variance),
            df=found.df / (1 + found.df / own_df),
            rival=cls.pooled(rivals) if rivals else None,
            mc_error=np.hypot(simulation, np.sqrt(found.between / len(parts))),
            margin=np.array([one.margin for one in parts]).max(axis=0),
            missing_information=found.missing_information,
        )


def is_ratio(labels: pd.DataFrame) -> Mask:
    if "scale" not in labels:
        return np.zeros(len(labels), bool)
    return np.asarray(labels["scale"].isin(RATIOS))


def at_last_wave(table: pd.DataFrame) -> pd.DataFrame:
    """Each model's, in a table of several. A snapshot's rows all stay."""
    if WAVE not in table:
        return table
    last = table.groupby("model")[WAVE].transform("max") if "model" in table else table[WAVE].max()
    return table[table[WAVE].isna() | (table[WAVE] == last)]


def named_by_arm(estimand: str, arm: object) -> str:
    """Such as "direct[letter]", for a table that has no column of arms."""
    return f"{estimand}[{arm}]" if isinstance(arm, str) and arm else estimand


def with_arms_named(table: pd.DataFrame) -> pd.DataFrame:
    if ARM not in table:
        return table
    names = list(map(named_by_arm, table["estimand"], table[ARM]))
    return table.drop(columns=ARM).assign(estimand=pd.array(names, TEXT))
