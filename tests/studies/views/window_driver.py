"""Open the window on the run named by the first argument, work it, and print what it drew at each step."""

import json
import sys

import numpy as np
import pyvista as pv

from studies import open_run
from studies.io.display import prepare_window
from studies.views.scenes import Scene
from studies.views.window import Window

WIDTH, HEIGHT = 640, 400

prepare_window()
scene = Scene(open_run(sys.argv[1]))
plotter = pv.Plotter(off_screen=False, window_size=[WIDTH, HEIGHT])
window = Window(scene, scene.look(view="whole"), 1, plotter)
plotter.show(interactive_update=True, auto_close=False)
interactor, seen = plotter.iren.interactor, {}


def drag(start, end):
    for event, pixel in (("LeftButtonPress", start), ("MouseMove", end), ("LeftButtonRelease", end)):
        interactor.SetEventPosition(*map(round, pixel))
        interactor.InvokeEvent(f"{event}Event")


def click(pixel):
    drag(pixel, pixel)


def press(*keys):
    for key in keys:
        interactor.SetKeyEventInformation(0, 0, key[0], 0, key)
        interactor.InvokeEvent("KeyPressEvent")
        interactor.InvokeEvent("CharEvent")


def pixel_of(x, y, z):
    plotter.renderer.SetWorldPoint(320_000 + x, 3_317_000 + y, z, 1)
    plotter.renderer.WorldToDisplay()
    return plotter.renderer.GetDisplayPoint()[:2]


def note(step):
    mapper = plotter.actors["stone"].mapper
    surface, pixels = mapper.dataset, plotter.screenshot(return_img=True).astype(int)
    seen[step] = {
        "window": plotter.render_window.GetClassName(),
        "range": list(mapper.scalar_range),
        "values": [float(value) for value in surface.get_data_range(mapper.array_name)],
        "bounds": (np.reshape(surface.bounds, (3, 2)) - [[320_000], [3_317_000], [0]]).tolist(),
        "regions": np.unique(scene.run.staged.mesh.region[surface["cell"]]).tolist(),
        "coloured": int((np.ptp(pixels[60:330, 150:520], axis=2) > 40).sum()),
        "pale by the bar": float((pixels[60:310, 590:].min(axis=2) > 190).mean()),
        "actors": list(plotter.actors),
        "legend": [row.GetInput() for row in window.legends.marks],
        "slider": window.slider.GetRepresentation().GetValue(),
    } | {name: text.GetInput() for name, text in window.legends.texts.items()}


note("opened")
click(pixel_of(5, 0, 65))
note("clicked")
drag((0.715 * WIDTH, 0.09 * HEIGHT), (0.33 * WIDTH, 0.09 * HEIGHT))
note("slid")
press("Right")
click((30, 0.79 * HEIGHT))
note("settlement")
press("Up", "y")
note("cut")
click(pixel_of(2, 4, 63))
note("clicked on the section")
drag(pixel_of(2, 4, 63), pixel_of(2, 6, 63))
note("section moved")
press("c", "m", "d", "plus")
click(pixel_of(5, 0, 65 - 6000 * 1.75e-4))
note("deformed")
press("d", "3", "a")
note("axis")
plotter.camera.parallel_scale = 1  # the stone fills the window
plotter.render()
note("close")
plotter.close()
json.dump(seen, sys.stdout)
