"""Features of a data set, to set beside those of data simulated from the fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints
from autog.checks.checked_fit import SMALLEST_GROUP
from autog.checks.surroundings import Ring, Surroundings
from autog.families import Values
from autog.families.base import Moments
from autog.fitting.likelihood import Likelihood
from autog.model.structure import Field, ModelData

MORANS_I = "Moran's I of residuals"
_MOST_GROUPS = 8


class Statistic(NamedTuple):
    """`units` is the number of units that it describes."""

    variable: str
    feature: str
    group: str
    units: int


FeatureValues = dict[Statistic, float]


class _Groups(NamedTuple):
    codes: Ints
    labels: list[str]


class Features:
    """Means and concordances of each column, and for the outcome also its means within groups."""

    def __init__(self, data: ModelData, field: Field, around: Surroundings) -> None:
        self._field = field
        rings = {
            "concordance of ties": around.ties,
            "concordance at distance two": around.second,
            "concordance within triangles": around.triangles,
        }
        self._rings = {
            name: ring for name, ring in rings.items() if self._reach(ring) >= SMALLEST_GROUP
        }
        self._groups: dict[str, _Groups] = {}
        if field.role == "outcome":
            share = around.exposure.mean(data.treated)
            share = np.where(around.exposure.count > 0, share, 0)
            self._groups = {
                "by degree": _grouped(data.model.network.degree[field.modeled]),
            }
            if data.model.has_dose:
                self._groups["by neighbors' dose"] = _ranked(share[field.modeled])
            else:
                self._groups["by neighbors treated"] = _grouped(100 * share[field.modeled])

    def of(self, likelihood: Likelihood, values: Values, coefficients: Floats) -> FeatureValues:
        """`coefficients` maximize the likelihood of these values."""
        found = dict(self._overall(values))
        if self._field.role == "outcome":
            found.update(self._by_group(likelihood, values, coefficients))
        return found

    def _reach(self, ring: Ring) -> int:
        return int((ring.count[self._field.modeled] > 0).sum())

    def _overall(self, values: Values) -> Iterator[tuple[Statistic, float]]:
        field, modeled = self._field, self._field.modeled
        for variable in field.variables:
            for column in variable.columns:
                mean = field.on_effects_scale(values[column])[modeled].mean()
                yield Statistic(column, "mean", "", int(modeled.sum())), float(mean)
                own = field.per_size(values[column])
                own = own - own.mean()
                # The share of pairs that agree, or else 1 less Geary's c, which is a correlation.
                scale = 1 if variable.family.has_levels else 2 * own.var() or 1
                for name, ring in self._rings.items():
                    squares = own**2 * ring.count - 2 * own * ring.total(own) + ring.total(own**2)
                    discordance = squares[modeled].sum() / ring.count[modeled].sum()
                    yield Statistic(column, name, "", self._reach(ring)), 1 - discordance / scale

    def _by_group(
        self, likelihood: Likelihood, values: Values, coefficients: Floats
    ) -> Iterator[tuple[Statistic, float]]:
        field = self._field
        (column,) = field.columns
        (fitted,) = likelihood.regressions
        unit = field.on_effects_scale(np.ones(len(field.modeled)))[field.modeled]
        unit -= fitted.variable.family.origin
        moments = fitted.moments(coefficients)
        expected = unit * moments.mean[:, 0]
        observed = field.on_effects_scale(values[column])[field.modeled]
        likeness = morans_i(field, pearson_residuals(fitted.statistics, moments))
        yield Statistic(column, MORANS_I, "", len(observed)), likeness
        averaged = [(name, by, observed) for name, by in self._groups.items()]
        averaged.append(
            ("calibration", _ranked(expected), unit * fitted.statistics[:, 0] - expected)
        )
        for name, groups, amounts in averaged:
            sizes = np.bincount(groups.codes)
            means = np.bincount(groups.codes, amounts) / sizes
            for label, size, mean in zip(groups.labels, sizes, means, strict=True):
                yield Statistic(column, name, label, int(size)), float(mean)


def pearson_residuals(statistics: Floats, moments: Moments) -> Floats:
    return np.asarray(
        (statistics[:, 0] - moments.mean[:, 0]) / np.sqrt(moments.covariance[:, 0, 0])
    )


def morans_i(field: Field, residuals: Floats) -> float:
    """Among the modeled units, with each one's neighbors weighted equally."""
    network, centered = field.weights.network.among(field.modeled), residuals - residuals.mean()
    around = network.matrix() @ centered / np.maximum(network.degree, 1)
    tied = max(float((network.degree > 0).mean()), 1e-9)
    return float(centered @ around / (centered @ centered) / tied)


def envelope_table(observed: FeatureValues, simulated: list[FeatureValues]) -> pd.DataFrame:
    """Each feature, with the median and the central 95% of its simulated values."""
    draws = np.array([[one[key] for key in observed] for one in simulated])
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=0, method="weibull")
    table = pd.DataFrame(list(observed))
    return table.assign(observed=list(observed.values()), median=median, low=low, high=high)


def _grouped(amounts: np.ndarray) -> _Groups:
    """Runs of adjacent whole values, each large enough to show."""
    distinct, place, sizes = np.unique(np.round(amounts), return_inverse=True, return_counts=True)
    least = max(SMALLEST_GROUP, len(amounts) // _MOST_GROUPS)
    codes, code, filled, left = np.zeros(len(distinct), int), 0, 0, len(amounts)
    for k, size in enumerate(sizes):
        if min(filled, left) >= least:
            code, filled = code + 1, 0
        codes[k], filled, left = code, filled + size, left - size
    ends = (distinct[codes == k][[0, -1]] for k in range(code + 1))
    labels = [f"{low:.0f}" if low == high else f"{low:.0f}–{high:.0f}" for low, high in ends]
    return _Groups(codes[place], labels)


def _ranked(expected: Floats) -> _Groups:
    """Groups of equal size, from the lowest fitted values to the highest."""
    count = int(np.clip(len(expected) // SMALLEST_GROUP, 1, _MOST_GROUPS))
    rank = np.empty(len(expected), int)
    rank[np.argsort(expected, kind="stable")] = np.arange(len(expected))
    return _Groups(rank * count // len(expected), [str(k + 1) for k in range(count)])
