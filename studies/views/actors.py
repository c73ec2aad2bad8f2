"""Putting a stage's surface and the camera into a plotter, alike for windows and for files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap

from studies.views.glyphs import joined
from studies.views.marks import Mark
from studies.views.quantities import NO_STONE
from studies.views.shots import Look
from studies.views.surfaces import line_ends, surface_lines
from studies.views.viewpoints import Frame, Viewpoint

STONE, OUTLINE, EDGES, JOINTS, MARKS, HIDDEN = "stone", "outline", "edges", "joints", "marks", "hidden marks"
"""The names of the actors."""

_STONE_COLOURS = LinearSegmentedColormap.from_list("stone", ["#EDE6D6", "#A9CBE0", "#3F8FC5"])
_IN_FRONT = -66000  # the offset in depth by which VTK draws a surface before all else


def colour_map(look: Look) -> Colormap:
    """Return the colours that span the look's limits: for regions, one each."""
    colours = _STONE_COLOURS if look.field.colours == "stone" else colormaps[look.field.colours]
    if look.field.categorical:
        return ListedColormap(colours(np.arange(round(np.ptp(look.limits))) % colours.N))
    return colours


def show_surface(plotter: pv.Plotter, surface: pv.PolyData, look: Look, line_width: float = 1.0) -> None:
    """Replace the plotter's stone, with its edges, its joints and, if the look asks, the elements'."""
    for name in (STONE, OUTLINE, EDGES, JOINTS):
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
        ambient=1.0 if look.field.on_joints else 0.74,  # on a joint, shade would pass for a value
        diffuse=0.0 if look.field.on_joints else 0.27,
        show_scalar_bar=False,
        reset_camera=False,
        render=False,
    )
    stone.mapper.SetResolveCoincidentTopologyToPolygonOffset()
    stone.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(2 * line_width, 2)  # behind the lines
    pale = look.field.pale
    drawn = [(OUTLINE, "#303030" if pale else "#b0b0b0"), (JOINTS, "#404040" if pale else "#f0f0f0")]
    if look.edges:
        drawn.insert(0, (EDGES, "#707070" if pale else "#101010"))
    for name, colour in drawn:
        if len(line_ends(surface, name)):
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
    for name in (MARKS, HIDDEN):
        plotter.remove_actor(name, render=False)
        parts = [mark.solid if name == MARKS else mark.through for mark in marks]
        solid: Any = joined(*parts)
        if not len(solid.points):
            continue
        mesh = pv.PolyData.from_regular_faces(*solid)
        tints = [pv.Color(mark.colour, opacity=1.0 if name == MARKS else mark.opacity) for mark in marks]
        colours = np.array([tint.int_rgba for tint in tints], dtype=np.uint8)
        mesh.cell_data["colour"] = colours.repeat([len(part.triangles) for part in parts], axis=0)
        style: dict[str, Any] = {"ambient": 0.6, "diffuse": 0.45, "pickable": False}
        actor = plotter.add_mesh(
            mesh, name=name, scalars="colour", rgb=True, reset_camera=False, render=False, **style
        )
        if name == HIDDEN:
            actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(0, _IN_FRONT)


def drawn_meshes(plotter: pv.Plotter) -> dict[str, Any]:
    """Return by name the meshes of the stone, its lines and its marks, whose points may be moved."""
    names = (STONE, OUTLINE, EDGES, JOINTS, MARKS, HIDDEN)
    actors: dict[str, Any] = plotter.actors
    return {name: actors[name].mapper.dataset for name in names if name in actors}


def set_light(plotter: pv.Plotter) -> None:
    """Light from beside the camera on white, so that a face seen squarely has the colour bar's colours."""
    plotter.background_color = pv.Color("white")
    plotter.remove_all_lights()
    plotter.add_light(pv.Light(position=(-0.12, 0.4, 1.0), light_type="camera light"))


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
