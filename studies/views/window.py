"""The interactive window."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker

from structural.arrays import Floats, Indices, Point
from structural.elements.tet10 import barycentric_gradients
from structural.errors import InputError
from structural.mesh import Mesh
from studies.io.figures import BLUE, GREY, VERMILION
from studies.views.actors import aim, frame_of, set_light, show_marks, show_surface
from studies.views.facets import Plane
from studies.views.legends import Legends, back_with_white
from studies.views.quantities import FIELDS
from studies.views.scenes import Look, Scene, Shot
from studies.views.stages import Moment
from studies.views.values import Places, counterpart, field_values, solution_at
from studies.views.viewpoints import VIEWS, bounds, section_plane

SIZE = (1280, 800)
"""In pixels."""

_ROOM = 1.45  # around the model, for the legends
_STILL = 3  # pixels by which the mouse may move during a click
_STEPS = 8  # by which a clicked point is found in its cell
_CLICKED, _WORST = "mark", "worst"


class Window:
    """A plotter that shows one stage of a scene, with the controls that change what it shows."""

    def __init__(self, scene: Scene, look: Look, moment: Moment, plotter: pv.Plotter) -> None:
        self.scene, self.look, self.plotter = scene, look, plotter
        self.shot, self.surface = scene.shot(moment), pv.PolyData()
        self._looks = scene.fields(look)
        self._names = list(self._looks)
        self._warp = look.warp or scene.visible_warp()
        self._events: Any = plotter.iren
        self._pressed: tuple[int, int] | None = None
        set_light(plotter)
        self.legends = Legends(plotter, [each.field for each in self._looks.values()])
        self._axes = self._axes_widget()
        aim(plotter, look.viewpoint, frame_of(scene.run.staged, look.viewpoint), _ROOM)
        self.slider: Any = None
        if len(scene.moments) > 1:
            self.slider = self._stage_slider()
        self.plane = self._plane_widget()
        self._listen()
        self._change()

    def set_stage(self, index: int) -> None:
        """Show the stage numbered `index` from 0, or the nearest. The combinations follow the last."""
        moments = self.scene.moments
        self._go_to(moments[int(np.clip(index, 0, len(moments) - 1))])

    def step_course(self, step: int) -> None:
        """Go up or down by so many courses, if the run has any."""
        if courses := self.scene.courses:
            laid = sum(course.stage <= self.shot.state.index for course in courses)
            number = self.shot.course.number if self.shot.course else laid
            with suppress(InputError):  # the run that is subtracted may have no courses
                self._go_to(courses[int(np.clip(number + step, 1, len(courses))) - 1])

    def set_field(self, name: str) -> None:
        """Show another of the listed fields."""
        look = self._looks[name]
        self._change(field=look.field, limits=look.limits, marked=look.marked)

    def set_cut(self, *cut: Plane) -> None:
        """Take away what lies in front of the planes, or nothing if there are none."""
        self._change(viewpoint=replace(self.look.viewpoint, cut=cut, bare=False))

    def set_view(self, name: str) -> None:
        """Go to one of the `VIEWS`."""
        field = self.look.field.name if self.look.field.name in FIELDS else "von_mises"
        viewpoint = self.scene.look(field, name, index=self.scene.moments[self._position]).viewpoint
        aim(self.plotter, viewpoint, frame_of(self.scene.run.staged, viewpoint), _ROOM)
        self._change(viewpoint=viewpoint)

    def click(self, x: int, y: int) -> None:
        """Choose the field listed at a pixel, or read out the value drawn there."""
        if field := self.legends.field_at(x, y):
            self.set_field(field.name)
            return
        self._forget_reading()
        if place := picked_place(self.plotter, self.surface, self.shot, self.look, x, y):
            self.legends.write("reading", read_out(self.shot, self.look, place))
            self._mark(_CLICKED, self.shot.drawn_at(place, self.look))
        self.plotter.render()

    @property
    def _position(self) -> int:
        return self.scene.moments.index(self.shot.combination or self.shot.state.index)

    def _mark(self, name: str, points: Floats) -> None:
        self.plotter.add_points(
            pv.PolyData(points.tolist()),
            name=name,
            color=VERMILION,
            point_size=11,
            render_points_as_spheres=True,
            pickable=False,
            reset_camera=False,
            render=False,
        )

    def _go_to(self, moment: Moment) -> None:
        if moment != self.shot.moment:
            self.shot = self.scene.shot(moment)
            self._change()
        if self.slider is not None:
            self.slider.GetRepresentation().SetValue(self._position + 1)

    def _change(self, **changes: Any) -> None:
        look = self.look = replace(self.look, **changes)
        self.surface = self.shot.surface(look)
        show_surface(self.plotter, self.surface, look)
        show_marks(self.plotter, marks := self.shot.marks(look))
        self.legends.show_marks(marks)
        self._axes.SetVisibility(look.marks)
        self.legends.show_field(look, self.scene.run.staged.mesh.region_names)
        self.legends.write("title", f"{self.shot.title}: {look.field.label}")
        self.legends.write("stage", "\n".join([self.shot.label, *self.shot.notes(look, self.surface)]))
        self._forget_reading()
        self.plotter.remove_actor(_WORST, render=False)
        if (marked := self.shot.marked_point(look)) is not None:
            self._mark(_WORST, marked[None])
        if movable := len(look.viewpoint.cut) == 1:
            self.plane.SetOrigin(*look.viewpoint.cut[0].origin)
            self.plane.SetNormal(*look.viewpoint.cut[0].normal)
        self.plane.SetEnabled(movable)
        self.plotter.renderer.ResetCameraClippingRange()
        self.plotter.render()

    def _forget_reading(self) -> None:
        self.legends.write("reading", "")
        self.plotter.remove_actor(_CLICKED, render=False)

    def _stage_slider(self) -> Any:
        slider = self.plotter.add_slider_widget(
            lambda number: self.set_stage(round(number) - 1),
            (1, len(self.scene.moments)),
            value=self._position + 1,
            pointa=(0.25, 0.09),
            pointb=(0.75, 0.09),
            color="black",
            fmt="stage {:.0f}" if len(self.scene.moments) == len(self.scene.stages) else "{:.0f}",
            slider_width=0.025,
            tube_width=0.004,
        )
        slider.GetRepresentation().GetSliderProperty().SetColor(pv.Color(BLUE).float_rgb)
        slider.GetRepresentation().SetLabelHeight(0.02)
        back_with_white(slider.GetRepresentation().GetLabelProperty())
        return slider

    def _axes_widget(self) -> Any:
        colours = dict.fromkeys(("color", "x_color", "y_color", "z_color"), GREY)
        style: dict[str, Any] = {f"{axis}label": axis for axis in "xyz"} | colours
        return self.plotter.add_axes(interactive=False, viewport=(0.85, 0.02, 1, 0.23), **style)

    def _plane_widget(self) -> Any:
        def moved(normal: Point, origin: Point) -> None:
            if not np.array_equal([(origin, normal)], self.look.viewpoint.cut):
                self.set_cut(Plane(origin, normal))

        box = bounds(self.scene.run.staged.mesh)
        widget = self.plotter.add_plane_widget(
            moved,
            origin=box.mean(axis=0).tolist(),
            bounds=box.T.ravel().tolist(),
            factor=1.05,
            color=BLUE,
            outline_translation=False,
            test_callback=False,
        )
        widget.GetOutlineProperty().SetOpacity(0.0)
        return widget

    def _listen(self) -> None:
        keys: dict[str, Callable[[], None]] = {
            "Left": lambda: self.set_stage(self._position - 1),
            "Right": lambda: self.set_stage(self._position + 1),
            "Prior": partial(self.step_course, 1),
            "Next": partial(self.step_course, -1),
            "Up": partial(self._step_field, -1),
            "Down": partial(self._step_field, 1),
            "c": self.set_cut,
            "m": lambda: self._change(edges=not self.look.edges),
            "a": lambda: self._change(marks=not self.look.marks),
            "d": lambda: self._change(warp=0.0 if self.look.warp else self._warp),
            **dict.fromkeys(("plus", "equal", "KP_Add"), partial(self._exaggerate, 2.0)),
            **dict.fromkeys(("minus", "KP_Subtract"), partial(self._exaggerate, 0.5)),
            **{axis: partial(self._cut_across, axis) for axis in "xyz"},
            **{str(number): partial(self.set_view, name) for number, name in enumerate(VIEWS, start=1)},
        }
        events = self._events
        events.enable_terrain_style(mouse_wheel_zooms=True, shift_pans=True)
        events.interactor.RemoveObservers("CharEvent")  # VTK's own keys, such as 3 for stereo
        for key, action in (keys | {key.upper(): keys[key] for key in "acmdxyz"}).items():
            events.clear_events_for_key(key)
            self.plotter.add_key_event(key, lambda action=action: action())
        self.plotter.add_key_event("q", events.terminate_app)
        events.interactor.AddObserver("LeftButtonPressEvent", self._press, 1.0)  # ahead of the widgets
        for handler in (events.style, self.plane):  # the plane takes the clicks that fall on the section
            handler.AddObserver("EndInteractionEvent", self._release)

    def _step_field(self, step: int) -> None:
        self.set_field(self._names[(self._names.index(self.look.field.name) + step) % len(self._names)])

    def _exaggerate(self, factor: float) -> None:
        self._warp *= factor
        self._change(warp=self._warp)

    def _cut_across(self, axis: str) -> None:
        towards_camera = np.negative(self.plotter.camera.direction)
        self.set_cut(section_plane(self.scene.run.staged.mesh, axis, tuple(towards_camera)))

    def _press(self, *_: object) -> None:
        self._pressed = self._events.get_event_position()

    def _release(self, *_: object) -> None:
        pressed, self._pressed, here = self._pressed, None, self._events.get_event_position()
        if pressed is not None and np.abs(np.subtract(here, pressed)).max() <= _STILL:
            self.click(*here)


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
    corners = surface.points[numbers] - look.warp * surface.point_data["displacement_m"][numbers]
    point = np.array([[1 - r - s, r, s]]) @ corners
    return _place_in(shot.state.staged.mesh, surface.cell_data["cell"][[triangle]], point)


def _place_in(mesh: Mesh, cell: Indices, point: Floats) -> Places:
    """The first step is exact in a straight cell, and the others follow a curved one."""
    gradients, place = (
        barycentric_gradients(mesh.nodes[mesh.cells[cell, :4]]),
        Places(cell, np.full((1, 4), 0.25)),
    )
    for _ in range(_STEPS):
        place = Places(cell, place.weights + gradients @ (point - place.points(mesh))[0])
    return place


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
    there = f"at ({where}) m in {mesh.region_names[own.region[0]]}"
    return f"{field.label}: {reading}\n{there}" if shot.solved else there
