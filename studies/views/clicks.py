"""The finite-element field under the mouse."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker

from studies.views.quantities import FIELDS
from studies.views.readings import Places, counterpart, field_values, places_in, solution_at
from studies.views.scenes import Look, Shot


def picked_place(
    plotter: pv.Plotter, surface: pv.PolyData, shot: Shot, look: Look, x: int, y: int
) -> Places | None:
    """Return the place in the undeformed mesh that is drawn at a pixel, or None if nothing is."""
    picker = vtkCellPicker()
    picker.SetTolerance(0.0)
    if not picker.Pick(x, y, 0, plotter.renderer) or picker.GetCellId() < 0:
        return None
    triangle, (r, s, _) = picker.GetCellId(), picker.GetPCoords()
    numbers = surface.regular_faces[triangle]
    corners = surface.points[numbers] - look.warp * surface.point_data["displacement"][numbers]
    point = np.array([[1 - r - s, r, s]]) @ corners
    return places_in(shot.state.staged.mesh, surface.cell_data["cell"][[triangle]], point)


def read_out(shot: Shot, look: Look, place: Places) -> str:
    """Describe a place by the element's own value there, not by the smoothed one that is drawn."""
    mesh = shot.state.staged.mesh
    own = solution_at(shot.state, place, smooth=False)
    theirs = None if shot.other is None else counterpart(shot.other, mesh, place, smooth=False)
    field = FIELDS["von_mises"] if look.field.categorical else look.field
    value = field_values(field, own, theirs)[0]
    where = ", ".join(f"{round(along, 3) + 0.0:.3f}" for along in place.points(mesh)[0])
    reading = (
        f"{value:.4g} {field.unit}"
        if np.isfinite(value)
        else "none, rock is not checked"
        if field.check
        else "none, the other run has no stone"
    )
    return f"{field.label}: {reading}\nat ({where}) m in {mesh.region_names[own.region[0]]}"
