"""The interactive window."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkCellPicker

from structural.arrays import Floats, Point
from structural.errors import InputError
from studies.io.figures import BLUE, GREY, VERMILION
from studies.views.actors import aim, drawn_meshes, set_light, show_marks, show_surface
from studies.views.block_scenes import AnyScene
from studies.views.facets import Plane
from studies.views.legends import KEYS, Legends, back_with_white
from studies.views.shots import Look, Shot, swing_at
from studies.views.stages import Moment
from studies.views.viewpoints import VIEWS, section_plane

SIZE = (1280, 800)
"""In pixels."""

_ROOM = 1.45  # around the model, for the legends
_STILL = 3  # pixels by which the mouse may move during a click
_SWING, _TICK = 2.5, 50  # s in which a mechanism opens and closes again, and ms between its frames
_CLICKED, _WORST = "mark", "worst"


class Window:
    """A plotter that shows one stage of a scene, with the controls that change what it shows."""

    def __init__(self, scene: AnyScene, look: Look, moment: Moment, plotter: pv.Plotter) -> None:
        self.scene, self.look, self.plotter = scene, look, plotter
        self.shot, self.surface = scene.shot(moment), pv.PolyData()
        self._looks = scene.fields(look)
        self._names = list(self._looks)
        self._warp = look.warp or scene.visible_warp()
        self._events: Any = plotter.iren
        self._pressed: tuple[int, int] | None = None
        self._swing: list[tuple[Any, Floats, Floats]] = []  # each mesh, at rest and moved
        self._timer: int | None = None
        set_light(plotter)
        self.legends = Legends(plotter, [each.field for each in self._looks.values()], KEYS[scene.noun])
        self._axes = self._axes_widget()
        aim(plotter, look.viewpoint, scene.frame(look.viewpoint), _ROOM)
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
        if isinstance(self.shot, Shot) and (courses := self.scene.courses):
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
        viewpoint = self.scene.named_view(name, self.look, self.shot.step)
        aim(self.plotter, viewpoint, self.scene.frame(viewpoint), _ROOM)
        self._change(viewpoint=viewpoint)

    def set_swing(self, share: float) -> None:
        """Draw a mechanism or a mode at this share of its movement."""
        for mesh, rest, moved in self._swing:
            mesh.points = rest + share * (moved - rest)
        if self._swing:
            self.plotter.render()

    def set_moving(self, moving: bool) -> None:
        """Let every mechanism or mode swing, or stop it at its furthest."""
        if self._timer is not None:
            self._events.destroy_timer(self._timer)
        self._timer = self._events.create_timer(_TICK) if moving else None
        self.set_swing(1.0)

    def open_moving(self) -> None:
        """Start the swing before the window is shown. A timer needs the interactor to be ready."""
        self._events.initialize()
        self.set_moving(True)

    def click(self, x: int, y: int) -> None:
        """Choose the field listed at a pixel, or read out the value drawn there."""
        if field := self.legends.field_at(x, y):
            self.set_field(field.name)
            return
        self._forget_reading()
        if self._swing:
            self.set_moving(False)
        picker = vtkCellPicker()
        picker.SetTolerance(0.0)
        if picker.Pick(x, y, 0, self.plotter.renderer) and picker.GetCellId() >= 0:
            r, s, _ = picker.GetPCoords()
            weights = np.array([[1 - r - s, r, s]])
            words, point = self.shot.reading(
                self.shot.own(self.look), self.surface, picker.GetCellId(), weights
            )
            self.legends.write("reading", words)
            self._mark(_CLICKED, point)
        self.plotter.render()

    @property
    def _position(self) -> int:
        return [*self.scene.moments].index(self.shot.step)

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
        self.look = replace(self.look, **changes)
        look = self.shot.own(self.look)
        at_rest = self._show(self.shot.own(replace(self.look, swing=0.0))) if self.shot.moves else {}
        moved, meshes = self._show(look), drawn_meshes(self.plotter)
        self._swing = [(meshes[name], rest, moved[name]) for name, rest in at_rest.items()]
        self._axes.SetVisibility(look.marks)
        self.legends.show_field(look, self.shot.names, self.shot.has_scale())
        self.legends.write("title", self.shot.title + f": {look.field.label}" * self.shot.has_scale())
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

    def _show(self, look: Look) -> dict[str, Floats]:
        """Draw the stone and the marks, and return the points of each mesh."""
        self.surface = self.shot.surface(look)
        show_surface(self.plotter, self.surface, look)
        show_marks(self.plotter, marks := self.shot.marks(look))
        self.legends.show_marks(marks)
        return {name: np.array(mesh.points) for name, mesh in drawn_meshes(self.plotter).items()}

    def _tick(self, *_: object) -> None:
        if self._timer is not None:
            self.set_swing(swing_at(time.monotonic() / _SWING, self.shot.vibrates))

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
            fmt=self.scene.counted,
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

        box = self.scene.bounds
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
            "space": lambda: self.set_moving(self._timer is None),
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
        events.interactor.AddObserver("TimerEvent", self._tick)
        for handler in (events.style, self.plane):  # the plane takes the clicks that fall on the section
            handler.AddObserver("EndInteractionEvent", self._release)

    def _step_field(self, step: int) -> None:
        self.set_field(self._names[(self._names.index(self.look.field.name) + step) % len(self._names)])

    def _exaggerate(self, factor: float) -> None:
        self._warp *= factor
        self._change(warp=self._warp)

    def _cut_across(self, axis: str) -> None:
        towards_camera = np.negative(self.plotter.camera.direction)
        self.set_cut(section_plane(self.scene.bounds, axis, tuple(towards_camera)))

    def _press(self, *_: object) -> None:
        self._pressed = self._events.get_event_position()

    def _release(self, *_: object) -> None:
        pressed, self._pressed, here = self._pressed, None, self._events.get_event_position()
        if pressed is not None and np.abs(np.subtract(here, pressed)).max() <= _STILL:
            self.click(*here)
