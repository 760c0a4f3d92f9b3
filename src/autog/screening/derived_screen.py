"""Whether a column follows a measure of treatment.

Each column is regressed on the measure, and on its products with the other columns, beyond what
those columns and the network explain without the treatment.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints
from autog.levels import level_name
from autog.network.graph import Network
from autog.screening.treatment_measures import Measure

# The share of a column's unexplained variance that a measure leaves unexplained.
_EXACT, _ROUNDING = 1e-6, 1e-3
_NEAR_OWN_PRODUCT, _NEAR_PRODUCT, _NEAR_MEASURE, _NEAR_ONE_WAY = 0.05, 0.35, 0.5, 0.8
# The units that must bear a pattern out, since a few can fit one by chance.
_TO_WARN, _TO_REFUSE = 5, 10
_BY_CHANCE = 1e-8
# A column is a place's if its neighbors' mean explains this much of it.
_OF_A_PLACE = 0.8


@dataclass(frozen=True, eq=False)
class ScreenedColumn:
    """A variable's numbers, or the indicator of one level. `factor` is its name in a term."""

    variable: str
    factor: str
    values: Floats
    is_level: bool = False
    needs: tuple[str, ...] = ()

    @cached_property
    def is_yes_no(self) -> bool:
        return len(np.unique(self.values)) == 2


@dataclass(frozen=True)
class Finding:
    """`column` follows `measure`, times `partner` if there is one, but for the share `left`."""

    column: ScreenedColumn
    measure: Measure
    left: float
    partner: ScreenedColumn | None = None
    term: str | None = None
    certain: bool = False


class Screen:
    """The examined units' columns, to be held against one measure after another."""

    def __init__(
        self,
        network: Network,
        units: pd.DataFrame,
        rows: Ints,
        own: Floats,
        columns: list[ScreenedColumn],
    ) -> None:
        self.network, self.units, self.rows = network, units, rows
        self.own, self.columns = own, columns
        self.raw = np.array([column.values for column in columns])
        self.scores = _standardized(self.raw)
        variables = np.array([column.variable for column in columns])
        self.apart = variables[:, None] != variables

    def lines(self, measure: Measure) -> Iterator[Finding]:
        """Columns that are a straight line in the measure."""
        ones, e = np.ones(len(self.own)), _standardized(measure.values)
        base, near = [ones], np.full(len(self.columns), _EXACT)
        if measure.ties is not None:  # A near copy of one's own treatment is a strong confounder.
            base += [self.own, *map(_standardized, (measure.if_all, *measure.factors))]
            near[:] = _NEAR_MEASURE
            if measure.spared:  # Dropping people only takes treated neighbors away.
                near[np.ptp(self.raw[:, measure.values > 0], axis=1) == 0] = _NEAR_ONE_WAY
        left = _shares_left(self.scores, [*base, e], ones[None], [])[0]
        for k in np.flatnonzero(left < near).tolist():
            yield from self._weighed(k, measure, None, left[k], [*base, e])

    def products(self, measure: Measure) -> Iterator[Finding]:
        """Columns that are the measure times another column, however those two were centered."""
        if not measure.multiplies:
            return
        base = [np.ones(len(self.own)), *map(_standardized, (measure.if_all, measure.values))]
        left = _shares_left(self.scores, base, self.scores, base)
        near = _NEAR_OWN_PRODUCT if measure.ties is None else _NEAR_PRODUCT
        if measure.factors:  # Nearly any product with the treatment resembles one of these.
            near = _ROUNDING
        for j, k in np.argwhere((left < near) & self.apart):
            terms = [*base, *(term * self.scores[j] for term in base)]
            yield from self._weighed(k, measure, self.columns[j], left[j, k], terms)

    def recodings(self, measure: Measure) -> Iterator[Finding]:
        """Columns that only rise, or only fall, with a measure: its cuts, logs and roundings."""
        if measure.ties is None:
            return
        order = np.argsort(measure.values, kind="stable")
        steps = np.diff(self.raw[:, order])
        tied = np.diff(measure.values[order]) < 1e-9
        follows = ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)) & ~steps[:, tied].any(1)
        for k in np.flatnonzero(follows):
            column, term = self.columns[k], None
            if (
                _support(column, measure, None, self.own) < _TO_REFUSE
                or self._locality(column) > _OF_A_PLACE
            ):
                continue
            if measure.at_least and np.count_nonzero(steps[k]) == 1:
                cut = measure.values[order][np.flatnonzero(steps[k])[0] + 1]
                term = measure.at_least.replace("{k}", level_name(float(cut)))
            yield Finding(column, measure, _EXACT, term=term, certain=True)

    def doses(self, measure: Measure) -> Iterator[ScreenedColumn]:
        """Amounts that only those whom a yes/no measure reaches have, whatever they came from."""
        reached = measure.values > 0
        spared = self.raw[:, ~reached & (measure.if_all > 0)]
        if spared.shape[1] < _TO_REFUSE:
            return
        for k in np.flatnonzero(np.ptp(spared, axis=1) == 0):
            column, differs = self.columns[k], self.raw[k, reached] != spared[k, 0]
            by_chance = max(1 - differs.mean(), 1 / len(differs)) ** spared.shape[1]
            is_amount = not column.is_yes_no and differs.sum() >= _TO_REFUSE
            if is_amount and by_chance < _BY_CHANCE and self._locality(column) < _OF_A_PLACE:
                yield column

    def _weighed(
        self,
        k: int,
        measure: Measure,
        partner: ScreenedColumn | None,
        left: float,
        terms: list[Floats],
    ) -> Iterator[Finding]:
        """A finding for column `k`, unless something other than the last of `terms` explains it."""
        column, design = self.columns[k], np.array(terms).T
        support = _support(column, measure, partner, self.own)
        if support < _TO_WARN:
            return
        locality, patterns = self._locality(column), len(np.unique(design, axis=0))
        # A column of places rests on the few places, and not on their many units.
        of_few_places = locality > _OF_A_PLACE and patterns < _TO_REFUSE
        if left < _EXACT:
            is_copy = measure.ties is None and partner is None
            certain = is_copy or (support >= _TO_REFUSE and not of_few_places)
            are_flags = all(c.is_yes_no and not c.is_level for c in (column, partner or column))
            if are_flags or not of_few_places:
                yield Finding(column, measure, _EXACT, partner, certain=certain)
            return
        squares = _residuals(design[:, -1], design[:, :-1]) ** 2
        by_outliers = squares.sum() ** 2 < _TO_REFUSE * (squares**2).sum() and left > _ROUNDING
        by_chance = left ** ((len(design) - len(terms)) / 2) > _BY_CHANCE
        by_place = of_few_places or (measure.ties is not None and left > (1 - locality) ** 2)
        is_eligibility = column.is_yes_no and np.ptp(column.values[self.own == 1]) == 0
        if not (column.is_level or by_outliers or by_chance or by_place or is_eligibility):
            misfit = float(_residuals(self.scores[k], design).var())
            yield Finding(column, measure, max(misfit, _EXACT), partner)

    def _locality(self, column: ScreenedColumn) -> float:
        """The share of a column's variance that its mean among the neighbors explains."""
        ties = self.network.matrix(np.ones(len(self.network.indices), bool))[self.rows]
        whole = self.units[column.variable]
        around = whole.iloc[ties.indices]
        if column.is_yes_no:
            level = whole.iloc[self.rows[column.values.argmax()]]
            around = (around == level).astype(float).where(around.notna())
        unit = np.repeat(np.arange(len(self.rows)), np.diff(ties.indptr))
        means = pd.Series(around.to_numpy(float, na_value=np.nan)).groupby(unit).mean().dropna()
        if means.empty:
            return 0.0
        own = column.values[means.index]
        return float(np.mean(_standardized(means.to_numpy()) * _standardized(own)) ** 2)


def _standardized(values: Floats) -> Floats:
    centered = values - values.mean(axis=-1, keepdims=True)
    spread = centered.std(axis=-1, keepdims=True)
    varies = spread > 1e-12 * np.abs(values).max(axis=-1, keepdims=True)
    return np.asarray(np.divide(centered, spread, out=np.zeros_like(centered), where=varies))


def _residuals(values: Floats, design: Floats) -> Floats:
    return np.asarray(values - design @ np.linalg.lstsq(design, values)[0])


def _shares_left(
    scores: Floats, base: list[Floats], partners: Floats, times: list[Floats]
) -> Floats:
    """For each partner and column, the share of its residual variance that the last term leaves.

    The terms are `base`, and the partner multiplied by each of `times`.
    """
    weights = np.array([*base, *times])
    power = np.repeat([0, 1], [len(base), len(times)])
    products = (weights[:, None] * weights).reshape(-1, weights.shape[1])
    moments = np.array([partners**k @ products.T for k in range(3)])
    size, powers = len(weights), (power[:, None] + power).ravel()
    gram = moments[powers, :, np.arange(size**2)].T.reshape(-1, size, size)
    cross = np.zeros((len(partners), size, len(scores)))
    for k, weight in enumerate(weights):
        cross[:, k] = (partners * weight if power[k] else weight) @ scores.T
    units = weights.shape[1]
    # A slight ridge lets terms repeat one another. Each row is then what one more term explains.
    root = np.linalg.cholesky(gram + 1e-10 * units * np.eye(size))
    explained = (np.linalg.inv(root) @ cross) ** 2
    before = units - explained[:, :-1].sum(axis=1)
    after, unexplained = before - explained[:, -1], before > _EXACT * units
    return np.asarray(np.divide(after, before, out=np.ones_like(after), where=unexplained))


def _support(
    column: ScreenedColumn, measure: Measure, partner: ScreenedColumn | None, own: Floats
) -> int:
    """The units that bear out the measure's part, among units that are otherwise alike."""
    groups = np.zeros(len(own)) if measure.ties is None else 4 * measure.ties + 2 * own
    most = len(own)
    if partner is not None:
        usual = partner.values == _mode(partner.values)
        groups = groups + usual
        sides = (usual, ~usual) if partner.is_yes_no else (~usual,)
        most = min(_off_mode(measure.values[side]) for side in sides)
    alike = (groups == group for group in np.unique(groups))
    return min(
        most, sum(min(_off_mode(column.values[k]), _off_mode(measure.values[k])) for k in alike)
    )


def _off_mode(values: Floats) -> int:
    return int((values != _mode(values)).sum())


def _mode(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])
