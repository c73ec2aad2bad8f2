import os
import subprocess
import sys

import pytest

from structural import MachineError
from studies.io import display

VARIABLE = "VTK_DEFAULT_OPENGL_WINDOW"
PICTURE = """
from studies.io.display import prepare_offscreen
prepare_offscreen()
import pyvista
plotter = pyvista.Plotter(off_screen=True, window_size=(64, 64))
plotter.add_mesh(pyvista.Cone(), color="black")
assert plotter.screenshot().std() > 10
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a choice of windows")


@pytest.mark.parametrize(
    "settings",
    [{}, {"DISPLAY": ":987"}, {VARIABLE: "vtkXOpenGLRenderWindow"}],
    ids=["no display", "dead display", "a choice that cannot work"],
)
def test_a_picture_is_drawn_in_silence(settings):
    bare = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", VARIABLE)}
    done = subprocess.run(
        [sys.executable, "-c", PICTURE], env=bare | settings, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_the_users_choice_stands_if_it_works(monkeypatch):
    monkeypatch.setenv(VARIABLE, "vtkEGLRenderWindow")
    monkeypatch.setattr(display, "_draws", lambda window: True)
    assert display.prepare_offscreen() == "EGL"


def test_a_crash_in_every_trial_becomes_an_error_that_names_the_package(monkeypatch):
    monkeypatch.setattr(display, "_TRIAL", "import os; os.kill(os.getpid(), 9)")
    monkeypatch.setattr(display, "_draws", display._draws.__wrapped__)
    with pytest.raises(MachineError, match="apt-get install libegl1"):
        display.prepare_offscreen()
