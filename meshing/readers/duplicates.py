"""Finding what is the same: points that nearly coincide, and nodes that a cell repeats."""

import numpy as np
from scipy.spatial import KDTree

from meshing.topology import components, first_alike
from structural.arrays import Floats, Indices, Mask

_NEIGHBOURS = 8  # looked at for each point, so that a heap of points costs no more than a spread


def first_nearby(points: Floats, tolerance: float) -> Indices:
    """Return for each point the first of those joined to it by steps below `tolerance` × the model's size."""
    order = np.lexsort(points.T)
    fresh = np.concatenate([[True], np.diff(points[order], axis=0).any(axis=1)])
    distinct = points[order[fresh]]
    reach = tolerance * np.ptp(distinct, axis=0).max()
    _, near = KDTree(distinct).query(distinct, k=_NEIGHBOURS, distance_upper_bound=reach)
    point, rank = np.nonzero(near < len(distinct))
    clusters = components(np.stack([point, near[point, rank]]), len(distinct))
    cluster = np.empty(len(points), dtype=np.int64)
    cluster[order] = clusters[np.cumsum(fresh) - 1]
    return first_alike(cluster)


def repeats_a_node(rows: Indices) -> Mask:
    """Mark the rows in which some node stands twice."""
    return (np.diff(np.sort(rows, axis=1), axis=1) == 0).any(axis=1)
