"""Ties from coordinates: to the nearest few people, or to all within a distance.

libpysal settles equal distances by the order of the rows, so this asks scipy's k-d tree directly.
"""

import re
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.table import RawTable, fold
from autog.study.readers.values import read_column
from autog.study.ties.reports import Reports, people_table, refuse_too_many
from autog.study.ties.sources.places import warn_of_unplaced

EARTH_RADIUS = 6371.0088  # the mean, in kilometers
_ROUNDING = 1e-14  # of the largest coordinate; distances that differ by less are equal
_LATITUDE = re.compile(r"latitud|(?<![a-z])(lat|y)(?![a-z])|lat$")


def read_points(options: TiesConfig, people: People) -> Reports:
    table = people_table(options, people)
    placed, points = _read_coordinates(table, options)
    tree = KDTree(_on_globe(points) if options.geographic else points)
    slack = _ROUNDING * np.abs(tree.data).max()
    what = " and ".join(options.coordinates)
    if options.nearest:
        source, target = _nearest(table, tree, options.nearest, slack)
        note = (
            f"Each names the {options.nearest} nearest in the data by {what}, and "
            "any other as near as the last of them."
        )
    else:
        assert options.within is not None
        radius = _chord(options.within) if options.geographic else options.within
        source, target = _within(table, tree, radius + slack)
        unit = " km" if options.geographic else ""
        note = f"Those at most {options.within:g}{unit} apart by {what} are tied."
    note += f" Distances are {'along the globe' if options.geographic else 'straight lines'}."
    source, target = placed[source], placed[target]
    return Reports(options, table, source, source, target, not options.nearest, notes=[note])


def _nearest(table: RawTable, tree: KDTree, count: int, slack: float) -> np.ndarray:
    if count >= tree.n:
        raise DataError(f"{table.path}: only {tree.n:,} people have coordinates. Lower `nearest`.")
    refuse_too_many(table, tree.n * count)
    # The person is among those found, and one more shows whether the last place is shared.
    rows = tree.indices  # the tree's own order is the fastest
    distances, found = tree.query(tree.data[rows], count + 2)
    reach = distances[:, count] + slack
    shared = distances[:, count + 1] <= reach
    circles = tree.data[rows[shared]], reach[shared]
    sizes = tree.query_ball_point(*circles, return_length=True)
    refuse_too_many(table, (sizes - 1).sum() + (~shared).sum() * count)
    if crowded := int((sizes - 1 > max(3 * count, 10)).sum()):
        table.warn(
            Caveat(
                "equally_near",
                "{count:,} people name far more than the {nearest} nearest, because many are "
                "equally near, as when they share one point.",
                "Use finer coordinates, or `within` or `group` in place of `nearest`.",
                count=crowded,
                nearest=count,
            )
        )
    source = np.append(rows[~shared].repeat(count + 1), rows[shared].repeat(sizes))
    encircled = np.fromiter(chain.from_iterable(tree.query_ball_point(*circles)), int)
    target = np.append(found[~shared, : count + 1], encircled)
    return np.array([source, target])[:, source != target]


def _within(table: RawTable, tree: KDTree, radius: float) -> np.ndarray:
    pairs = (tree.count_neighbors(tree, radius) - tree.n) // 2
    unit = "`within` is in the coordinates' unit, or in kilometers with `geographic: true`."
    if not pairs:
        raise DataError(f"{table.path}: no two people are that near. {unit}")
    if pairs > max(tree.n * (tree.n - 1) / 4, 10 * tree.n):
        table.warn(Caveat("wide_distance", "Most pairs of people are near enough for a tie.", unit))
    refuse_too_many(table, pairs)
    return tree.query_pairs(radius, output_type="ndarray").T


def _read_coordinates(table: RawTable, options: TiesConfig) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the people who have both, and their points."""
    columns = [read_column(table, name) for name in options.coordinates]
    values = np.column_stack([column.numbers() for column in columns])
    placed = np.flatnonzero(~np.isnan(values).any(axis=1))
    if len(placed) < 2:
        raise DataError(f"{table.path}: under two people have a place. Check `coordinates`.")
    warn_of_unplaced(table, len(values) - len(placed), "coordinates")
    points = values[placed]
    is_stray = _strays(points)
    if is_stray.any():
        table.warn(
            Caveat(
                "stray_points",
                "{count:,} people are at a point such as (0, 0) or (-999, -999), far from everyone "
                "else.",
                "If it stands for an unknown place, declare it under `missing`.",
                count=int(is_stray.sum()),
            )
        )
    usual = points[~is_stray]
    if options.geographic is None and (np.abs(usual) <= 360).all() and (usual % 1).any():
        raise DataError(
            f"{table.path}: the coordinates could be degrees. Set `geographic: true` for longitude "
            "and latitude, with distances in kilometers, or `geographic: false` for a flat map."
        )
    if options.geographic:
        first, second = (_LATITUDE.search(fold(name)) for name in options.coordinates)
        if first and not second:
            raise DataError(f"{table.path}: `coordinates` takes the longitude first. Swap them.")
        for column, degrees, limit in zip(columns, values.T, (360, 90), strict=True):
            if (beyond := np.abs(degrees) > limit).any():
                raise column.error(
                    f"it passes {limit} degrees. With `geographic: true`, `coordinates` are the "
                    "longitude and then the latitude. Declare any code under `missing`.",
                    beyond,
                )
    return placed, points


def _strays(points: np.ndarray) -> np.ndarray:
    """Points with one whole number for both coordinates, well outside the map of the rest."""
    like_code = (points[:, 0] == points[:, 1]) & (points[:, 0] % 1 == 0)
    if like_code.sum() > len(points) - 3:
        return np.zeros(len(points), bool)
    low, high = points[~like_code].min(axis=0), points[~like_code].max(axis=0)
    margin = (high - low).max()
    return like_code & ((points < low - margin) | (points > high + margin)).any(axis=1)


def _on_globe(degrees: np.ndarray) -> np.ndarray:
    """Points in space, where the straight line orders pairs as the great circle does."""
    longitude, latitude = np.radians(degrees).T
    ring = np.cos(latitude)
    unit = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return EARTH_RADIUS * np.column_stack(unit)


def _chord(kilometers: float) -> float:
    return 2 * EARTH_RADIUS * np.sin(min(kilometers / EARTH_RADIUS, np.pi) / 2)
