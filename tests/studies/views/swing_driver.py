"""Run the window on the collapse named by the first argument, and print where the blocks were."""

import json
import sys
from pathlib import Path

import numpy as np
import pyvista as pv

from studies.io.display import prepare_window
from studies.results.limits import read_limits
from studies.views.block_scenes import BlockScene
from studies.views.window import Window

prepare_window()
scene = BlockScene(read_limits(Path(sys.argv[1])))
plotter = pv.Plotter(off_screen=False, window_size=[640, 400])
window = Window(scene, scene.look(), scene.index(), plotter)
window.open_moving()
interactor, seen, keys = plotter.iren.interactor, [], {4: "space", 5: "Left", 6: "q"}


def note(*_):
    moved = plotter.actors["stone"].mapper.dataset.points - scene.shapes.points
    share = np.abs(moved).max() / np.abs(scene.shot("mechanism").movement).max()
    seen.append([float(share), window.legends.texts["stage"].GetInput()])
    if key := keys.get(len(seen)):
        interactor.SetKeyEventInformation(0, 0, key[0], 0, key)
        interactor.InvokeEvent("KeyPressEvent")
        if key == "space":  # which stops the timer
            note()
            note()


interactor.AddObserver("TimerEvent", note, -1.0)
plotter.show()
json.dump(seen, sys.stdout)
