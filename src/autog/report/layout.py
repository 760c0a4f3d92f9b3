"""Places the people of a small network on a page."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_ASPECT = 1.6  # width over height
_GAP = 0.8  # between components, in tie lengths


def network_layout(size: int, ties: pd.DataFrame) -> pd.DataFrame:
    """`x` and `y` of people 0 to `size` - 1, whom the two columns of `ties` join.

    Each component is laid out alone, so that none overlap, and they fill rows, largest first.
    """
    import networkx as nx

    graph = nx.empty_graph(size)
    graph.add_edges_from(ties.to_numpy().tolist())
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_shape(nx.to_scipy_sparse_array(graph, members)) for members in components]
    boxes = np.array([shape.max(axis=0) + _GAP for shape in shapes])
    page_width = max(boxes[:, 0].max(), np.sqrt(_ASPECT * boxes.prod(axis=1).sum()))

    positions, row_of = np.empty((size, 2)), np.empty(size, dtype=int)
    left = top = row_height = 0.0
    row = 0
    for members, shape, (width, height) in zip(components, shapes, boxes, strict=True):
        if left + width > page_width or row_height > 6 * height:
            row, left, top, row_height = row + 1, 0.0, top + row_height, 0.0
        positions[members], row_of[members] = shape + np.array([left, top]), row
        left, row_height = left + width, max(row_height, height)
    x = pd.Series(positions[:, 0])
    centered = x - x.groupby(row_of).transform("max") / 2
    return pd.DataFrame({"x": centered, "y": -positions[:, 1]})


def _shape(adjacency: object) -> NDArray[np.float64]:
    """One component with ties of about unit length, lying flat, with its corner at the origin."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    steps = shortest_path(adjacency, directed=False, unweighted=True)
    if len(steps) <= 2:
        return np.column_stack([steps[0], np.zeros(len(steps))])
    # Classical scaling of the path lengths starts near the optimum; the jitter parts twins.
    squares = steps**2
    centered = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centered / 2)
    start = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    start += 0.1 * np.column_stack([np.cos(np.arange(len(steps))), np.sin(np.arange(len(steps)))])
    layout = nx.kamada_kawai_layout(
        nx.from_scipy_sparse_array(adjacency),
        dist={row: dict(enumerate(lengths)) for row, lengths in enumerate(steps)},
        pos=dict(enumerate(start)),
    )
    points = np.array([layout[node] for node in range(len(steps))])
    first, second = np.nonzero(steps == 1)
    points /= np.linalg.norm(points[first] - points[second], axis=1).mean()
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return points - points.min(axis=0)
