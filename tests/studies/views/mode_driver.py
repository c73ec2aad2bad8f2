"""Run the window on the modes in the folder of the first argument, and print what it showed."""

import json
import sys

import pyvista as pv

from studies.io.display import prepare_window
from studies.results.modes import open_modes
from studies.views.mode_scenes import ModeScene
from studies.views.window import SIZE, Window

prepare_window()
scene = ModeScene(open_modes(sys.argv[1]))
plotter = pv.Plotter(off_screen=False, window_size=list(SIZE))
window = Window(scene, scene.look(), 1, plotter)
window.open_moving()
interactor, rest, sways, titles = plotter.iren.interactor, scene.at_rest(())[0].points, [], []


def press(key):
    interactor.SetKeyEventInformation(0, 0, key[0], 0, key)
    interactor.InvokeEvent("KeyPressEvent")
    titles.append(window.legends.texts["title"].GetInput())


def note(*_):
    moved = plotter.actors["stone"].mapper.dataset.points - rest
    sways.append(float(moved[rest[:, 2].argmax(), 1]))
    if min(sways) < 0 < max(sways) or len(sways) > 500:
        for key in ("space", "Left", "Right", "Right", "Left", "Prior", "Up", "1", "x", "m", "c", "6"):
            press(key)
        window.click(SIZE[0] // 2, SIZE[1] // 2)
        json.dump([sways, titles, window.legends.texts["reading"].GetInput()], sys.stdout)
        press("q")


interactor.AddObserver("TimerEvent", note, -1.0)
plotter.show()
