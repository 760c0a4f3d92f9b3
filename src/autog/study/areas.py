"""What a study's maps show: each area's outline, outcome and residual."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from autog.api.fit import Fit
from autog.checks.envelopes import pearson_residuals
from autog.fitting.methods import primary_method
from autog.ids import TEXT
from autog.study.cleaning import read_people
from autog.study.config import ID, StudyConfig
from autog.study.ties.sources.polygons import read_shapes


def read_outlines(config: StudyConfig) -> pd.DataFrame:
    """The `id`, `ring`, `x` and `y` of each vertex. A polygon that is nobody's is left out."""
    assert config.polygons is not None
    people = read_people(config)
    found = read_shapes(config.polygons, people)
    rows = found.key.rows_of(found.ids)
    rings = [
        (people.ids.iloc[rows[k]], ring)
        for k in np.flatnonzero(found.has_shape & (rows >= 0))
        for ring in _rings(found.shapes[k])
    ]
    lengths = [len(ring) for _, ring in rings]
    vertices = pd.DataFrame(np.vstack([ring for _, ring in rings]), columns=["x", "y"])
    areas = pd.array(np.repeat([area for area, _ in rings], lengths), TEXT)
    return vertices.assign(**{ID: areas}, ring=np.repeat(np.arange(len(rings)), lengths))


def _rings(shape: Any) -> Iterator[np.ndarray]:
    for part in shape.get("geometries", ()):
        yield from _rings(part)
    polygons = {"Polygon": [shape.get("coordinates")], "MultiPolygon": shape.get("coordinates")}
    for polygon in polygons.get(shape["type"], ()):
        for place, ring in enumerate(np.array(one, float)[:, :2] for one in polygon):
            x, y = (ring - ring[0]).T
            # A hole is drawn as one only if it turns the other way.
            yield ring if (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == (place == 0) else ring[::-1]


def outcomes_and_residuals(fit: Fit) -> pd.DataFrame:
    """For each modeled unit. A count with an exposure or trials is shown over those."""
    data, fitted = next(fit.model.data_sets()), fit.estimates[0]
    field, (name,) = data.model.outcome, data.model.outcome.columns
    method = primary_method(data.model, fitted.method.penalty)
    likelihood, estimate = method.refit(data, field, fitted.fields["outcome"])
    (regression,) = likelihood.regressions
    outcome = field.per_size(data.values[name]) + regression.variable.family.origin
    table = pd.DataFrame({ID: data.units[ID].to_numpy(), "outcome": outcome})[field.modeled]
    table["residual"] = pearson_residuals(regression.statistics, regression.moments(estimate))
    if (gaps := fit.model.prepared.missing.get(name)) is not None:
        table.loc[gaps[field.modeled], ["outcome", "residual"]] = np.nan
    return table
