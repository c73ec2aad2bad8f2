"""The faces on which a model stands, whether they are level, nearly level or rough."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats, Indices, Mask
from structural.elements.surfaces import CEILING, Surfaces

# Of the model's diagonal and of its height: the lesser is nearly level. A tolerant mesher may move a face
# by a thousandth of the diagonal, either way.
_NEARLY_LEVEL = 2.5e-3, 0.05
_MOST_OF_IT = 0.9  # of a patch's area in plan
_GENTLE = np.cos(np.radians(10.0))  # a chamfer or a fillet is steeper, on average
_ROUGH = 0.05, 0.2  # of the height: a rough underside begins below the first, and ends below the second


def base_faces(faces: Surfaces) -> Mask:
    """Mark the faces on the lowest plane, or all those of an underside that is only nearly level."""
    heights, resolution = _heights(faces), faces.mesh.resolution
    lowest = heights.max(axis=1) <= resolution
    extent = np.ptp(faces.mesh.nodes[faces.nodes[:, :3]], axis=(0, 1))
    band = min(_NEARLY_LEVEL[0] * float(np.linalg.norm(extent)), _NEARLY_LEVEL[1] * extent[2])
    down, patch = _patches(faces)
    plan, within = -faces.area_vectors[down, 2], heights[down].max(axis=1) <= band
    flat = np.bincount(patch, plan * within) >= _MOST_OF_IT * np.bincount(patch, plan)
    near = np.isin(np.arange(len(heights)), down[flat[patch] & within])
    tilted = near & (np.ptp(heights, axis=1) > resolution)
    uneven = -faces.area_vectors[tilted, 2].sum() > _GENTLE * faces.areas[tilted].sum()
    return near | lowest if uneven or not lowest.any() else lowest


def rough_underside(faces: Surfaces) -> Mask:
    """Mark the patches of faces that look down and stay near the bottom of the model."""
    heights, (down, patch) = _heights(faces), _patches(faces)
    begins = patch[heights[down].min(axis=1) <= _ROUGH[0] * heights.max()]
    rises = patch[heights[down].max(axis=1) > _ROUGH[1] * heights.max()]
    return np.isin(np.arange(len(heights)), down[np.isin(patch, np.setdiff1d(begins, rises))])


def level_above(faces: Surfaces, chosen: Mask | Indices) -> float:
    """Return a round height in m that just clears the chosen faces."""
    top = float(faces.mesh.nodes[faces.nodes[chosen], 2].max())
    rise = max(top - faces.mesh.nodes[:, 2].min(), 100 * faces.mesh.resolution)
    step = 10.0 ** math.floor(math.log10(rise / 3))
    return step * (math.floor((top + faces.mesh.resolution) / step) + 1)


def _heights(faces: Surfaces) -> Floats:
    """Return the heights (faces, 3) of the corners above the lowest."""
    heights = faces.mesh.nodes[faces.nodes[:, :3], 2]
    return heights - heights.min()


def _patches(faces: Surfaces) -> tuple[Indices, Indices]:
    """Return the faces that look down, and for each the number of the patch that edges join it to."""
    down = np.flatnonzero(faces.upward < CEILING)
    edges = np.unique(faces.nodes[down, 3:], return_inverse=True)[1].ravel()
    shape = len(down), len(edges)
    incidence = coo_array((np.ones(len(edges)), (np.arange(len(edges)) // 3, edges)), shape=shape).tocsr()
    return down, connected_components(incidence @ incidence.T, directed=False)[1]
