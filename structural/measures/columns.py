"""The proof by columns: σzz = −ρ g h is a field that masonry with level beds can bear.

It holds where every column of stone reaches a support. A slight and steep overhang, such as a pier's that
leans within its middle third, is held by the bond with the columns behind it. A load that only
presses down adds a column of its own, and the sum of two fields that joints can bear is one too.
"""

from typing import NamedTuple

import numpy as np

from structural.actions import point_forces
from structural.arrays import Floats, Indices, Mask
from structural.elements.cell_kernels import find_cells, follow_rays
from structural.elements.quadrature import face_nodes, face_rule
from structural.elements.tet10 import chunks
from structural.loads import WEIGHT
from structural.measures.cell_loads import loaded_nodes
from structural.measures.roles import checked, unchecked, with_role
from structural.rigid_motion import bodies
from structural.states import StageState

UPRIGHT = 1e-4
"""The angle in radians by which a face may overhang, and still be upright."""

LEVEL = 1 - UPRIGHT**2 / 2
"""The upward part of the normal of a face that is level within the same angle."""

_PLUMB = 1e-6  # radians, within which a load is vertical
_OVERLAP = 1 / 4  # of a course's height: the least by which a block laps the one below
_ALONG = (np.arange(16) + 0.5) / 16  # the columns that are tried through the stone behind a face
_LEAST_GROUNDED, _LEAST_FACTOR = 0.6, 2.0  # a pier at the edge of its middle third has 2/3, and 3.7
_TURNS = np.radians([0.0, 45.0, -45.0])  # behind an overhanging corner, only a slanting strip reaches stone
_NEAR_TOP = np.array([0.0173, 0.0314, 0.9513])  # of a face; uneven, so that no ray runs along an edge


class _Strip(NamedTuple):
    """Rows of columns of stone: whether each reaches a support, and how far it goes up and down."""

    grounded: Mask  # (strips, columns)
    above: Floats
    below: Floats


def hanging_faces(state: StageState) -> Indices:
    """Return the masonry's faces that look down on nothing. Backfill is propped in an open channel."""
    return _hanging(state, checked(state))


def columns_hold(state: StageState, hanging: Indices) -> bool:
    """Say whether the columns of a stage carry themselves and their loads, and the `hanging` faces' stone."""
    staged, surfaces = state.staged, state.staged.surfaces
    friction = staged.by_region("joint_friction")[surfaces.region]
    downward = np.where(checked(state)[surfaces.region], -surfaces.upward, 0.0)
    on_supports = (downward > UPRIGHT) & (surfaces.beyond < 0) & staged.held[:, 2]
    if _slips(state, np.flatnonzero(on_supports & (downward < LEVEL))) or _leans_on_masonry(state):
        return False
    # A support that is steeper than the angle of friction is not counted on, so the stone hangs there.
    hanging = np.union1d(hanging, np.flatnonzero(on_supports & (downward * np.hypot(1, friction) < 1)))
    # Friction on the laps holds a wedge that overhangs by θ if tan² θ ≤ μ × lap / course.
    if (downward**2 > (1 - downward**2) * friction * _OVERLAP)[hanging].any():
        return False
    peak = 2.0 if len(hanging) else 1.0  # over the mean, at the edge of the middle third
    added = _pressure_of_loads(state, hanging)
    if added is None or not _strong_enough(state, peak, added):
        return False
    for chunk in chunks(len(hanging)):
        faces = hanging[chunk]
        for turn in _TURNS:
            faces = faces[~_held_from_behind(state, hanging, faces, turn)] if len(faces) else faces
        if len(faces):
            return False
    return True


def _hanging(state: StageState, regions: Mask) -> Indices:
    staged, surfaces = state.staged, state.staged.surfaces
    backfill = staged.regions_of_kind("backfill") & (staged.last_stage > state.index)
    resting = surfaces.against(staged.standing(state.index)) | staged.held[:, 2]
    propped = backfill[surfaces.region] & surfaces.against(backfill)
    return np.flatnonzero(regions[surfaces.region] & (surfaces.upward < -UPRIGHT) & ~resting & ~propped)


def _slips(state: StageState, sloping: Indices) -> bool:
    """Say whether any of these faces is on rollers or on springs without shear, which have no friction."""
    staged, surfaces, springs = state.staged, state.staged.surfaces, state.staged.bonded.springs
    gripped = np.isin(surfaces.numbers[sloping], springs.faces[springs.shear > 0] if springs else ())
    return not (gripped | staged.fixed[surfaces.nodes[sloping], 2].all(axis=1)).all()


def _leans_on_masonry(state: StageState) -> bool:
    """Say whether fill or temporary works load the masonry otherwise than by columns.

    Fill pushes on any side that retains it. What overhangs must have a support of its own, or stone under it.
    """
    staged, surfaces, others = state.staged, state.staged.surfaces, unchecked(state)
    if not others.any():
        return False
    fill = (others & with_role(staged, "fill"))[surfaces.region]
    if (fill & surfaces.against(checked(state)) & (np.abs(surfaces.upward) < LEVEL)).any():
        return True
    body = bodies(staged.mesh.neighbours, others[staged.mesh.region])
    touching = others[surfaces.region] & surfaces.against(checked(state))
    doubtful = np.intersect1d(body[surfaces.cell[_hanging(state, others)]], body[surfaces.cell[touching]])
    return not np.isin(doubtful, body[surfaces.cell[staged.bed]]).all()


def _pressure_of_loads(state: StageState, hanging: Indices) -> float | None:
    """Return the most in Pa that the loads add to any column, or None unless columns can carry them all."""
    staged, mesh = state.staged, state.staged.mesh
    if not state.actions:
        return 0.0
    overhangs = mesh.nodes[staged.surfaces.nodes[hanging]]
    added, lifted = 0.0, np.zeros(len(mesh.cells))
    for action in state.actions:
        if action.kind not in ("pressure", "traction", "body force"):
            return None
        forces, points = point_forces(mesh, action)[1], mesh.nodes[loaded_nodes(mesh, action)]
        under = (overhangs.min(axis=1) <= points.max(axis=0)).all(axis=1)
        under &= (overhangs.max(axis=1) >= points.min(axis=0))[:, :2].all(axis=1)
        if under.any() or (np.hypot(forces[..., 0], forces[..., 1]) > _PLUMB * np.abs(forces[..., 2])).any():
            return None
        if action.kind == "body force":
            np.add.at(lifted, action.at, action.values[:, 2])
            added += float(max(-action.values[:, 2].min(), 0.0) * np.ptp(points[:, 2]))
            continue
        plan = face_rule(mesh.nodes[face_nodes(mesh.cells, action.at)]).area_vectors[..., 2]
        if (forces[..., 2] > 0).any() or (plan <= 0).any():
            return None
        added += float((-forces[..., 2] / plan).max())
    weights = 0.0 if len(hanging) else staged.bonded.density * staged.gravity * state.factor(WEIGHT)
    return None if (lifted > weights).any() else added


def _strong_enough(state: StageState, peak: float, added: float) -> bool:
    """Set `peak` times ρ g h, of the densest stone and up to the top, against every stone and the rock."""
    staged, surfaces = state.staged, state.staged.surfaces
    bottoms, tops = (heights[state.stone] for heights in staged.mesh.spans)
    faces = np.flatnonzero((staged.standing(state.index) & ~unchecked(state))[surfaces.region])
    depths = tops.max() - np.maximum(staged.mesh.spans[0][surfaces.cell[faces]], bottoms.min())
    unit_weight = staged.by_region("density")[state.regions].max() * staged.gravity * state.factor(WEIGHT)
    strengths = staged.by_region("compressive_strength")[surfaces.region[faces]]
    return bool((peak * unit_weight * depths + added < strengths).all())


def _held_from_behind(state: StageState, hanging: Indices, faces: Indices, turn: float) -> Mask:
    """Try the strip of columns through the stone behind the top of each face, at `turn` to its normal."""
    surfaces = state.staged.surfaces
    corners = state.staged.mesh.nodes[surfaces.nodes[faces, :3]]
    starts = _NEAR_TOP @ np.take_along_axis(corners, corners[..., 2:].argsort(axis=1), axis=1)
    bearing = np.arctan2(*-surfaces.normals[faces, 1::-1].T) + turn
    inwards = np.column_stack([np.cos(bearing), np.sin(bearing), np.zeros(len(faces))])
    depths = _through_stone(state, surfaces.cell[faces], starts, inwards)[0]
    whole = _strip(state, hanging, starts, depths[:, None] * inwards)
    to_toe = depths * (_ALONG[whole.grounded.argmax(axis=1)] + _ALONG[0])
    lip = _strip(state, hanging, starts, to_toe[:, None] * inwards)
    densities = state.staged.by_region("density")[state.regions]
    lightest = densities.min() / (densities.max() or 1.0)  # a column may pass through any of the stones
    friction = state.staged.by_region("joint_friction")[state.regions].min()
    return _is_balanced(whole, lightest) & _is_bonded(lip, to_toe, friction * lightest)


def _strip(state: StageState, hanging: Indices, starts: Floats, spans: Floats) -> _Strip:
    staged, mesh = state.staged, state.staged.mesh
    at = (starts[:, None] + _ALONG[:, None] * spans[:, None]).reshape(-1, 3)
    rank = np.where(staged.masonry(state.index), 0, -1)
    cells = find_cells(mesh.nodes, mesh.cells, tuple(staged.grid), mesh.region, rank, at)[0]
    up = np.tile([0.0, 0.0, 1.0], (len(at), 1))
    (above, _), (below, feet) = (_through_stone(state, cells.clip(0), at, way) for way in (up, -up))
    foot = staged.surfaces.numbered(feet)
    grounded = (cells >= 0) & (foot >= 0) & ~np.isin(foot, hanging)
    return _Strip._make(values.reshape(len(starts), -1) for values in (grounded, above, below))


def _is_balanced(strip: _Strip, lightest: float) -> Mask:
    """Most columns must reach a support, and the weight of all must lie in the middle half of those."""
    grounded = strip.grounded
    weights = (strip.above + strip.below) * np.where(grounded, lightest, 1.0)
    first, last = _ALONG[grounded.argmax(axis=1)], _ALONG[::-1][grounded[:, ::-1].argmax(axis=1)]
    offset = np.abs(weights @ _ALONG - weights.sum(axis=1) * (first + last) / 2)
    balanced = _LEAST_FACTOR * offset <= weights.sum(axis=1) * (last - first) / 2
    return grounded.all(axis=1) | balanced & (grounded.mean(axis=1) >= _LEAST_GROUNDED)


def _is_bonded(lip: _Strip, width: Floats, friction: float) -> Mask:
    """Friction on the laps over the toe, μ × lap × ρ g h³ / 6, must hold the columns that hang before it.

    h is the height of the first column that is grounded, above the lowest that hangs.
    """
    toe = lip.grounded.argmax(axis=1)
    hangs = np.arange(len(_ALONG)) < toe[:, None]
    levers = (_ALONG[toe] - _ALONG[0])[:, None] - _ALONG
    moment = ((lip.above + lip.below) * levers * hangs).sum(axis=1) * width**2 / len(_ALONG)
    height = lip.above[np.arange(len(toe)), toe] + (lip.below * hangs).max(axis=1)
    return lip.grounded.any(axis=1) & (moment <= friction * _OVERLAP * height**3 / 6)


def _through_stone(state: StageState, cells: Indices, at: Floats, rays: Floats) -> tuple[Floats, Indices]:
    mesh = state.staged.mesh
    return follow_rays(mesh.nodes, mesh.cells, mesh.neighbours, state.stone.astype(np.int64), cells, at, rays)
