"""Points at which the elastic stress has no limit as the mesh is refined."""

import numpy as np

from structural.arrays import Floats, Mask
from structural.samples import locate
from structural.states import StageState

_REACH = 100  # times the mesh's resolution
_RE_ENTRANT = 0.56, 0.99  # the share of stone round a point; the facets of a round hole give less
_CLAMPED = 0.17, 0.45  # the same at the edge of a support: a wedge under 60° has no singularity
_HEIGHTS = np.linspace(-1, 1, 401)[1::2]
_TURNS = np.pi * (3 - np.sqrt(5)) * np.arange(len(_HEIGHTS))
_SPHERE = np.column_stack([np.sqrt(1 - _HEIGHTS**2) * wave(_TURNS) for wave in (np.cos, np.sin)] + [_HEIGHTS])


def is_singular(state: StageState, points: Floats) -> Mask:
    """Mark the points (points, 3) on a re-entrant corner, or on the edge of a fixed support."""
    staged, points = state.staged, np.reshape(points, (-1, 3))
    around = locate(state, points[:, None] + _REACH * staged.mesh.resolution * _SPHERE)[0]
    share = (around >= 0).reshape(len(points), len(_SPHERE)).mean(axis=1)
    cells, weights = locate(state, points)
    corners = staged.mesh.cells[cells, :4]
    clamped = (staged.fixed[corners].all(axis=2) | (weights < 1e-6)).all(axis=1)
    clamped &= (staged.model.poisson_ratio[cells] > 0) & (share > _CLAMPED[0]) & (share < _CLAMPED[1])
    return (cells >= 0) & (clamped | (share > _RE_ENTRANT[0]) & (share < _RE_ENTRANT[1]))
