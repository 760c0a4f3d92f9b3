"""Ties between areas that touch, from a shapefile or GeoJSON."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.errors import DataError
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.config.units import ROW
from autog.study.readers.files import read_geometries, read_table
from autog.study.readers.identifiers import join_parts
from autog.study.readers.table import RawTable, listing
from autog.study.ties.keys import JoinKey, row_numbers
from autog.study.ties.reports import Reports
from autog.study.ties.sources.places import warn_of_unplaced

_SHARED = {"queen": "a border or a corner", "rook": "a stretch of border"}
_HAIRLINE = 1e-6  # of a typical polygon's perimeter


class Polygons(NamedTuple):
    """A file's shapes, with their ids as `key` reads them."""

    table: RawTable
    key: JoinKey
    ids: pd.Series
    shapes: list[Any]
    has_shape: np.ndarray
    is_own_file: bool


def read_shapes(options: TiesConfig, people: People) -> Polygons:
    assert options.path
    key = JoinKey(options, people)
    id_names = [options.node_id] if options.node_id else [n for n in key.columns if n != ROW]
    shapes = read_geometries(options.path, options)
    table = read_table(options.path, options, id_names)
    is_own_file = options.path.with_suffix("") == people.table.path.with_suffix("") and (
        people.table.path.suffix.lower() in (".dbf", options.path.suffix.lower())
    )
    ids = _polygon_ids(table, key, id_names, is_own_file)
    shapes = [shapes[row - 1] for row in table.rows]
    has_shape = np.array([bool(shape and shape.get("coordinates", True)) for shape in shapes])
    _refuse_other_shapes(table, shapes, has_shape)
    return Polygons(table, key, ids, shapes, has_shape, is_own_file)


def read_polygons(options: TiesConfig, people: People) -> Reports:
    assert options.touching
    table, key, ids, shapes, has_shape, is_own_file = read_shapes(options, people)
    drawn = np.flatnonzero(has_shape)
    pairs = drawn[_touching(table, [shapes[i] for i in drawn], options.touching)]
    if not pairs.size:
        raise DataError(f"{table.path}: no two polygons touch. Use `coordinates` with `nearest`.")
    rank = ids.factorize(sort=True)[0]
    source, target = np.where(rank[pairs[0]] < rank[pairs[1]], pairs, pairs[::-1])
    placed = np.unique(key.rows_of(ids[has_shape].reset_index(drop=True)))
    warn_of_unplaced(table, len(people.ids) - int((placed >= 0).sum()), "polygon")
    return Reports(
        options,
        # The other columns describe areas, and say nothing of a tie.
        replace(table, headers=[], arrays=[]),
        source,
        ids.take(source).reset_index(drop=True),
        ids.take(target).reset_index(drop=True),
        undirected=True,
        key=key,
        nodes=ids,
        what=f"polygons in {table.path.name}",
        notes=[f"Two are tied if they overlap or share {_SHARED[options.touching]}."],
        is_vouched=is_own_file,
    )


def _polygon_ids(table: RawTable, key: JoinKey, names: list[str], is_own_file: bool) -> pd.Series:
    if not names and (key.start is not None or is_own_file):
        return row_numbers(len(table.rows), 1 if key.start is None else key.start)
    if not names or not all(map(table.has, names)):
        raise DataError(
            f"{table.path}: its polygons have no column {listing(names) or 'of ids'}. Set "
            f"`node_id` to the one with the ids, among {listing(table.headers, 20)}."
        )
    return join_parts(key.reporters(table, names))


def _refuse_other_shapes(table: RawTable, shapes: list[Any], has_shape: np.ndarray) -> None:
    kinds = [shape["type"] if shape else "" for shape in shapes]
    is_area = np.isin(kinds, ["Polygon", "MultiPolygon", "GeometryCollection"])
    if (has_shape & ~is_area).any() or not has_shape.any():
        raise DataError(
            f"{table.path}, row {listing(table.rows[~is_area])}: `touching` and maps need "
            "polygons. For "
            "points, use `coordinates: [geometry.x, geometry.y]`."
        )


def _touching(table: RawTable, shapes: list[Any], rule: str) -> np.ndarray:
    """The pairs, 2 by n. Real maps have slivers, and borders that meet between vertices."""
    try:
        import geopandas
        import shapely
        from libpysal.graph import Graph
    except ImportError as error:
        raise DataError(
            f"{table.path}: `touching` needs libpysal, which the extra `autog[spatial]` brings. "
            "Install it with `pip install libpysal`."
        ) from error

    areas = shapely.make_valid([shapely.geometry.shape(shape) for shape in shapes])
    links = Graph.build_fuzzy_contiguity(geopandas.GeoSeries(areas)).adjacency.index
    pairs = np.array([links.get_level_values(0), links.get_level_values(1)])
    pairs = pairs[:, pairs[0] < pairs[1]]

    hairline = _HAIRLINE * np.median(shapely.length(areas))
    near = shapely.STRtree(areas).query(areas, "dwithin", hairline)
    if (gaps := int((near[0] < near[1]).sum()) - pairs.shape[1]) > 0:
        table.warn(
            Caveat(
                "hairline_gaps",
                "In {file}, {count:,} pairs of polygons all but touch, and are not tied.",
                "If they are neighbors, snap the polygons together in a GIS.",
                file=table.path.name,
                count=gaps,
            )
        )
    if rule == "queen":
        return pairs
    # Rounding can make a shared corner overlap by a speck.
    return pairs[:, shapely.length(shapely.intersection(*areas[pairs])) > hairline]
