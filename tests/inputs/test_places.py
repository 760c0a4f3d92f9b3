"""Ties from coordinates and from polygons."""

import json
import sys
from itertools import combinations

import numpy as np
import pytest

from autog.errors import AutogError, DataError

FLAT = {"coordinates": ["east", "north"], "geographic": False}
GLOBE = FLAT | {"geographic": True}
AREAS = {"path": "areas.geojson", "touching": "queen"}


def place(study, points, order=None):
    rows = [f"p{i},{i % 2},{i // 2 % 2},{i}.5,{x},{y}" for i, (x, y) in enumerate(points)]
    rows = [rows[i] for i in (range(len(rows)) if order is None else order)]
    study.write("units.csv", "\n".join(["id,a,y,x,east,north", *rows]))


def numbered(study, **keys):
    return {tuple(sorted((int(a[1:]), int(b[1:])))) for a, b in study.pairs(**keys)}


def warnings_of(study, ties):
    return {warning.code: str(warning) for warning in study.ties(ties=ties).warnings}


@pytest.mark.parametrize("seed", [0, 1])
def test_equally_near_people_are_all_named_in_any_order_of_rows(study, seed):
    rng = np.random.default_rng(seed)
    steps = rng.integers(6, size=(25, 2))  # some coincide, and many distances are equal
    place(study, (steps / 10 + 500_000).round(1), rng.permutation(25))
    squared = ((steps[:, None] - steps) ** 2).sum(axis=2)
    names = squared <= np.sort(squared)[:, [3]]
    pairs = list(combinations(range(25), 2))
    for rule, tied in [("either", names | names.T), ("both", names & names.T)]:
        found = numbered(study, ties=FLAT | {"nearest": 3}, tie_rule=rule)
        assert found == {pair for pair in pairs if tied[pair]}
    found = numbered(study, ties=FLAT | {"within": 0.2})
    assert found == {pair for pair in pairs if squared[pair] <= 4}


def test_degrees_are_measured_along_the_globe_and_never_taken_for_meters(study):
    # A degree is 111.195 km along the equator, and half of that along the 60th parallel.
    place(study, [(179.5, 0), (-179.5, 0), (10, 60), (11, 60), ("", 3)])
    assert numbered(study, ties=GLOBE | {"within": 111.19}) == {(2, 3)}
    assert numbered(study, ties=GLOBE | {"within": 111.2}) == {(0, 1), (2, 3)}
    assert warnings_of(study, GLOBE | {"nearest": 1})["no_place"].startswith("1 people")
    with pytest.raises(DataError, match="`geographic: true`"):
        study.ties(ties={"coordinates": ["east", "north"], "nearest": 1})
    with pytest.raises(DataError, match="passes 90 degrees"):
        study.ties(ties=GLOBE | {"coordinates": ["north", "east"], "nearest": 1})
    with pytest.raises(AutogError, match="either `nearest` or `within`"):
        study.ties(ties=GLOBE)


def test_many_people_at_a_point_that_stands_for_unknown(study):
    place(study, [(30.1, 5), (30.2, 5), (30.4, 5), *[(0, 0)] * 12])
    assert {"stray_points", "equally_near"} <= set(warnings_of(study, GLOBE | {"nearest": 1}))


def draw(study, boxes):
    features = [
        {
            "type": "Feature",
            "properties": {"code": f"p{i}", "area": i},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[(w, s), (e, s), (e, n), (w, n), (w, s)]],
            },
        }
        for i, (w, s, e, n) in boxes
    ]
    study.write("areas.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


def test_polygons_join_by_id_and_touch_between_vertices_or_by_overlap(study):
    place(study, [(0, 0)] * 6)
    boxes = [(0, 0, 3, 1), (1, 1, 2, 2), (3, 1, 4, 2), (3.99, 1, 5, 2), (5 + 1e-9, 1, 6, 2)]
    draw(study, reversed(list(enumerate(boxes))))
    keys = AREAS | {"node_id": "code"}
    assert numbered(study, ties=keys) == {(0, 1), (0, 2), (2, 3)}
    assert numbered(study, ties=keys | {"touching": "rook"}) == {(0, 1), (2, 3)}
    assert set(warnings_of(study, keys)) == {"no_place", "hairline_gaps"}
    with pytest.raises(DataError, match="`node_id`"):
        study.ties(ties=AREAS)


def test_a_missing_extra_is_named(study, monkeypatch):
    draw(study, [(1, (0, 0, 1, 1)), (2, (1, 0, 2, 1))])
    monkeypatch.setitem(sys.modules, "libpysal.graph", None)
    with pytest.raises(DataError, match=r"autog\[spatial\]"):
        study.ties(ties=AREAS | {"node_id": "code"})


def test_north_carolinas_counties_touch_as_their_published_list_says(study, shared_dir):
    folder = shared_dir / "data" / "nc-sids" / "original"
    keys = {
        "units": {"path": str(folder / "sids2.shp"), "id": "FIPSNO"},
        "columns": {"a": {"from": "NWR74", "cut": [300]}},
        "outcome": "SIDR74",
        "covariates": [],
    }
    listed = study.pairs(ties={"path": str(folder / "sids2.gal")}, **keys)
    assert (
        study.pairs(ties={"path": str(folder / "sids2.shp"), "touching": "rook"}, **keys) == listed
    )


def test_a_map_without_ids_is_its_own_people_table(study, shared_dir):
    areas = str(shared_dir / "data" / "nc-sids" / "original" / "sids2.shp")
    keys = {"treatment": "a", "outcome": "SIDR74", "covariates": []}
    keys["columns"] = {"a": {"from": "NWR74", "cut": [300]}}
    ties = {"path": areas, "touching": "rook"}
    assert len(study.pairs(units={"path": areas, "id": "row()"}, ties=ties, **keys)) == 231
