"""Points at which the elastic stress has no limit as the mesh is refined."""

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import shape_functions
from structural.samples import locate
from structural.staged_model import StagedModel
from structural.states import StageState

_REACH = 100  # times the mesh's resolution
_RE_ENTRANT = 0.56, 0.99  # the share of stone round a point; the facets of a round hole give less
_CLAMPED = 0.17, 0.45  # the same at the edge of a support: a wedge under 60° has no singularity
_ON_NODE = 1e-4  # of a cell
_HEIGHTS = np.linspace(-1, 1, 401)[1::2]
_TURNS = np.pi * (3 - np.sqrt(5)) * np.arange(len(_HEIGHTS))
_SPHERE = np.column_stack([np.sqrt(1 - _HEIGHTS**2) * wave(_TURNS) for wave in (np.cos, np.sin)] + [_HEIGHTS])


def is_singular(state: StageState, points: Floats) -> Mask:
    """Mark the points (points, 3) on a re-entrant corner or the edge of a fixed support.

    Those under a load or on a support that is a line or a point are marked too.
    """
    staged, points = state.staged, np.reshape(points, (-1, 3))
    around = locate(state, points[:, None] + _REACH * staged.mesh.resolution * _SPHERE)[0]
    share = (around >= 0).reshape(len(points), len(_SPHERE)).mean(axis=1)
    cells, weights = locate(state, points)
    corners = staged.mesh.cells[cells, :4]
    clamped = (staged.fixed[corners].all(axis=2) | (weights < 1e-6)).all(axis=1)
    clamped &= (staged.bonded.poisson_ratio[cells] > 0) & (share > _CLAMPED[0]) & (share < _CLAMPED[1])
    re_entrant = (share > _RE_ENTRANT[0]) & (share < _RE_ENTRANT[1])
    return (cells >= 0) & (clamped | re_entrant | _on_lines(state, cells, weights))


def _on_lines(state: StageState, cells: Indices, weights: Floats) -> Mask:
    """Mark the places at a node, or on an edge, that takes a force with no area under it."""
    mesh = state.staged.mesh
    if not len(cells):
        return np.zeros(0, dtype=bool)
    forced = [action.at for action in state.actions if action.kind == "nodal force"]
    sharp = np.isin(mesh.cells[cells], np.concatenate([state.staged.derived(_held_on_lines), *forced]))
    return (sharp | (np.abs(shape_functions(weights)) < _ON_NODE)).all(axis=1) & (
        (weights > _ON_NODE).sum(axis=1) <= 2
    )


def _held_on_lines(staged: StagedModel) -> Indices:
    """Return the nodes that are held along a direction in which no face at them is."""
    faces, found = staged.surfaces.nodes, [np.empty(0, dtype=np.intp)]
    rollers = (np.isin(np.arange(len(staged.fixed)), roller.nodes) for roller in staged.bonded.rollers)
    for held in (*staged.fixed.T, *rollers):
        found.append(np.setdiff1d(np.flatnonzero(held), faces[held[faces].all(axis=1)]))
    return np.concatenate(found)
