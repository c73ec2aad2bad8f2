"""Putting a stage's surface and the camera into a plotter, alike for windows and for files."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap

from structural.arrays import Floats
from structural.staged_model import StagedModel
from studies.views.facets import visible_facets
from studies.views.glyphs import joined
from studies.views.marks import HIDDEN_OPACITY, Mark
from studies.views.quantities import NO_STONE
from studies.views.scenes import Look
from studies.views.surfaces import surface_lines
from studies.views.values import Places
from studies.views.viewpoints import DETAIL_ASPECT, Viewpoint

STONE, OUTLINE, EDGES, MARKS, HIDDEN = "stone", "outline", "edges", "marks", "hidden marks"
"""The names of the actors."""

_MARGIN = 1.03
_IN_FRONT = -66000  # the offset in depth by which VTK draws a surface before all else


class Frame(NamedTuple):
    """The rectangle that the camera sees, in m."""

    centre: Floats
    width: float
    height: float
    depth: float


def colour_map(look: Look) -> Colormap:
    """Return the colours that span the look's limits: for regions, one each."""
    colours = colormaps[look.field.colours]
    if look.field.categorical:
        return ListedColormap(colours(np.arange(round(np.ptp(look.limits))) % colours.N))
    return colours


def show_surface(plotter: pv.Plotter, surface: pv.PolyData, look: Look, line_width: float = 1.0) -> None:
    """Replace the plotter's stone, with the solid's edges and, if the look asks, the elements'."""
    for name in (STONE, OUTLINE, EDGES):
        plotter.remove_actor(name, render=False)
    if not surface.n_cells:
        return
    colours = colour_map(look)
    stone = plotter.add_mesh(
        surface,
        name=STONE,
        scalars=look.field.name,
        cmap=colours,
        n_colors=colours.N,
        clim=look.limits,
        nan_color=NO_STONE,
        ambient=0.74,
        diffuse=0.27,
        show_scalar_bar=False,
        reset_camera=False,
        render=False,
    )
    stone.mapper.SetResolveCoincidentTopologyToPolygonOffset()
    stone.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(2 * line_width, 2)  # behind the lines
    pale = look.field.centred or look.field.categorical
    drawn = [(OUTLINE, "#303030" if pale else "#b0b0b0")]
    if look.edges:
        drawn.insert(0, (EDGES, "#707070" if pale else "#101010"))
    for name, colour in drawn:
        if len(surface.field_data[name]):
            plotter.add_mesh(
                surface_lines(surface, name),
                name=name,
                color=colour,
                line_width=line_width,
                lighting=False,
                pickable=False,
                reset_camera=False,
                render=False,
            )


def show_marks(plotter: pv.Plotter, marks: Sequence[Mark]) -> None:
    """Replace the plotter's supports and loads. Those that show through the stone do so faintly."""
    for name, opacity in ((MARKS, 1.0), (HIDDEN, HIDDEN_OPACITY)):
        plotter.remove_actor(name, render=False)
        parts = [mark.solid if name == MARKS else mark.through for mark in marks]
        solid: Any = joined(*parts)
        if not len(solid.points):
            continue
        mesh = pv.PolyData.from_regular_faces(*solid)
        colours = np.array([pv.Color(mark.colour).int_rgb for mark in marks], dtype=np.uint8)
        mesh.cell_data["colour"] = colours.repeat([len(part.triangles) for part in parts], axis=0)
        style: dict[str, Any] = {"ambient": 0.6, "diffuse": 0.45, "opacity": opacity, "pickable": False}
        actor = plotter.add_mesh(
            mesh, name=name, scalars="colour", rgb=True, reset_camera=False, render=False, **style
        )
        if name == HIDDEN:
            actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(0, _IN_FRONT)


def set_light(plotter: pv.Plotter) -> None:
    """Light from beside the camera on white, so that a face seen squarely has the colour bar's colours."""
    plotter.background_color = pv.Color("white")
    plotter.remove_all_lights()
    plotter.add_light(pv.Light(position=(-0.12, 0.4, 1.0), light_type="camera light"))


def frame_of(staged: StagedModel, viewpoint: Viewpoint, *also: Floats) -> Frame:
    """Return the frame that holds all that is ever built, and so every stage, and `also` these points."""
    mesh, axes, built = staged.mesh, viewpoint.axes(), staged.first_stage < len(staged.stages)
    facets = visible_facets(staged.surfaces, built, viewpoint.cut)
    if not len(facets.cell):
        facets = visible_facets(staged.surfaces, built)
    bulging = facets.weights[curved := mesh.curved[facets.cell]]
    middles = Places(
        facets.cell[curved].repeat(3), (bulging + np.roll(bulging, 1, axis=1)).reshape(-1, 4) / 2
    )
    seen = np.concatenate([facets.corners(mesh).reshape(-1, 3), middles.points(mesh), *also]) @ axes.T
    low, high = seen.min(axis=0), seen.max(axis=0)
    depth = float(np.linalg.norm(high - low))
    if detail := viewpoint.detail:
        return Frame(np.array(detail.centre), 2 * DETAIL_ASPECT * detail.reach, 2 * detail.reach, depth)
    width, height, _ = _MARGIN * (high - low)
    return Frame((low + high) / 2 @ axes, width, height, depth)


def aim(plotter: pv.Plotter, viewpoint: Viewpoint, frame: Frame, room: float = 1.0) -> None:
    """Point the camera so that the frame, enlarged by `room`, just fits the plotter's window."""
    _, up, out = viewpoint.axes()
    width, height = plotter.window_size
    camera = plotter.camera
    camera.enable_parallel_projection()
    camera.focal_point, camera.position, camera.up = frame.centre, frame.centre + 2 * frame.depth * out, up
    camera.parallel_scale = room * max(frame.height, frame.width * height / width) / 2
    plotter.renderer.camera_set = True
    plotter.renderer.ResetCameraClippingRange()
