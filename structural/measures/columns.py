"""The proof by columns: σzz = −ρ g h is a field that masonry with level beds can bear.

It holds where every column of stone reaches a support. A slight and steep overhang, such as a pier's that
leans within its middle third, is held by the bond with the columns behind it.
"""

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.cell_kernels import find_cells, follow_rays
from structural.elements.tet10 import chunks
from structural.states import StageState

UPRIGHT = 1e-4
"""The angle in radians by which a face may overhang, and still be upright."""

_OVERLAP = 1 / 4  # of a course's height: the least by which a block laps the one below
_ALONG = (np.arange(16) + 0.5) / 16  # the columns that are tried through the stone behind a face
_LEAST_GROUNDED, _LEAST_FACTOR = 0.6, 2.0  # a pier at the edge of its middle third has 2/3, and 3.7
_TURNS = np.radians([0.0, 45.0, -45.0])  # behind an overhanging corner, only a slanting strip reaches stone
_NEAR_TOP = np.array([0.0173, 0.0314, 0.9513])  # of a face; uneven, so that no ray runs along an edge


def hanging_faces(state: StageState) -> Indices:
    """Return the faces that look down on nothing. Backfill is propped until its channel is closed."""
    staged, surfaces = state.staged, state.staged.surfaces
    fill = staged.regions_of_kind("backfill")
    resting = surfaces.against(staged.standing(state.index)) | surfaces.held(staged.fixed)[:, 2]
    propped = fill[surfaces.region] & surfaces.against(fill)
    stone = staged.masonry(state.index)[surfaces.region]
    return np.flatnonzero(stone & (surfaces.upward < -UPRIGHT) & ~resting & ~propped)


def columns_hold(state: StageState, hanging: Indices) -> bool:
    """Say whether the columns of a stage carry themselves, and the `hanging` faces' stone as well."""
    staged, surfaces = state.staged, state.staged.surfaces
    friction = staged.by_region("joint_friction")[surfaces.region]
    downward = np.where(staged.masonry(state.index)[surfaces.region], -surfaces.upward, 0.0)
    on_supports = (downward > UPRIGHT) & (surfaces.beyond < 0) & surfaces.held(staged.fixed)[:, 2]
    if (downward * np.hypot(1, friction) < 1)[on_supports].any():  # steeper than the angle of friction
        return False
    # Friction on the laps holds a wedge that overhangs by θ if tan² θ ≤ μ × lap / course.
    if (downward**2 > (1 - downward**2) * friction * _OVERLAP)[hanging].any():
        return False
    peak = 2.0 if len(hanging) else 1.0  # over the mean, at the edge of the middle third
    if not _strong_enough(state, peak):
        return False
    for chunk in chunks(len(hanging)):
        faces = hanging[chunk]
        for turn in _TURNS:
            faces = faces[~_held_from_behind(state, hanging, faces, turn)] if len(faces) else faces
        if len(faces):
            return False
    return True


def _strong_enough(state: StageState, peak: float) -> bool:
    """Set `peak` times ρ g h, of the densest stone and up to the top, against every stone and the rock."""
    staged, surfaces = state.staged, state.staged.surfaces
    bottoms, tops = (heights[state.stone] for heights in staged.mesh.spans)
    faces = np.flatnonzero(staged.standing(state.index)[surfaces.region])
    depths = tops.max() - np.maximum(staged.mesh.spans[0][surfaces.cell[faces]], bottoms.min())
    pressure = peak * staged.by_region("density")[state.regions].max() * staged.gravity * depths
    return bool((pressure < staged.by_region("compressive_strength")[surfaces.region[faces]]).all())


def _held_from_behind(state: StageState, hanging: Indices, faces: Indices, turn: float) -> Mask:
    """Try the strip of columns through the stone behind the top of each face, at `turn` to its normal.

    Most of them must reach a support, and the weight of all must lie in the middle half of those.
    """
    staged, surfaces, mesh = state.staged, state.staged.surfaces, state.staged.mesh
    corners = mesh.nodes[surfaces.nodes[faces, :3]]
    starts = _NEAR_TOP @ np.take_along_axis(corners, corners[..., 2:].argsort(axis=1), axis=1)
    bearing = np.arctan2(*-surfaces.normals[faces, 1::-1].T) + turn
    inwards = np.column_stack([np.cos(bearing), np.sin(bearing), np.zeros(len(faces))])
    depths = _through_stone(state, surfaces.cell[faces], starts, inwards)[0]
    at = (starts[:, None] + (depths[:, None] * _ALONG)[..., None] * inwards[:, None]).reshape(-1, 3)
    rank = np.where(staged.masonry(state.index), 0, -1)
    cells = find_cells(mesh.nodes, mesh.cells, tuple(staged.grid), mesh.region, rank, at)[0]
    lost, cells = (cells < 0).reshape(len(faces), -1).any(axis=1), cells.clip(0)
    up = np.tile([0.0, 0.0, 1.0], (len(at), 1))
    (above, _), (below, feet) = _through_stone(state, cells, at, up), _through_stone(state, cells, at, -up)
    foot = surfaces.numbered(feet)
    grounded: Mask = ((foot >= 0) & ~np.isin(foot, hanging)).reshape(len(faces), -1)
    weights = ((above + below) * staged.model.density[cells]).reshape(grounded.shape)
    first, last = _ALONG[grounded.argmax(axis=1)], _ALONG[::-1][grounded[:, ::-1].argmax(axis=1)]
    offset = np.abs(weights @ _ALONG - weights.sum(axis=1) * (first + last) / 2)
    balanced = _LEAST_FACTOR * offset <= weights.sum(axis=1) * (last - first) / 2
    return ~lost & (grounded.all(axis=1) | balanced & (grounded.mean(axis=1) >= _LEAST_GROUNDED))


def _through_stone(state: StageState, cells: Indices, at: Floats, rays: Floats) -> tuple[Floats, Indices]:
    mesh = state.staged.mesh
    return follow_rays(mesh.nodes, mesh.cells, mesh.neighbours, state.stone.astype(np.int64), cells, at, rays)
