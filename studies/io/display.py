"""Choosing how VTK draws when no window is wanted.

Left alone, VTK tries the X server first, warns if there is none, and dies of a segmentation fault
if nothing else can draw either. So each way of drawing is tried first in a process of its own.
"""

import os
import subprocess
import sys
from functools import cache

from structural.errors import MachineError

_VARIABLE = "VTK_DEFAULT_OPENGL_WINDOW"
# OSMesa comes first because it depends on no graphics driver, and X last because a display can go away.
_WINDOWS = {
    "vtkOSOpenGLRenderWindow": "OSMesa",
    "vtkEGLRenderWindow": "EGL",
    "vtkXOpenGLRenderWindow": "X11",
}
_TIME_LIMIT = 60.0  # s

_TRIAL = """
import resource, sys
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow

window, renderer, pixel = vtkRenderWindow(), vtkRenderer(), vtkUnsignedCharArray()
renderer.SetBackground(1, 0, 0)
window.SetOffScreenRendering(True)
window.SetSize(8, 8)
window.AddRenderer(renderer)
window.Render()
window.GetPixelData(0, 0, 0, 0, 0, pixel, 0)
sys.exit(window.GetClassName() != sys.argv[1] or pixel.GetTuple3(0) != (255, 0, 0))
"""


def prepare_offscreen() -> str:
    """Make VTK draw without a display for the rest of this process, and return the name of the means.

    Call it before importing PyVista for a picture, and not for an interactive window.
    The user's own VTK_DEFAULT_OPENGL_WINDOW stands if it works.
    """
    if sys.platform != "linux":
        return "the system's OpenGL"
    if window := offscreen_window():
        os.environ[_VARIABLE] = window
        return _WINDOWS[window]
    raise MachineError(
        "Pictures cannot be drawn: VTK found no working OSMesa, EGL or display. "
        "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1-mesa-dri"
    )


def offscreen_window() -> str | None:
    """Return the first class of VTK window that draws on Linux, if any does. The trials are remembered."""
    tried = sorted(_WINDOWS, key=lambda name: name != os.environ.get(_VARIABLE))
    return next(filter(_draws, tried), None) if sys.platform == "linux" else None


def prepare_window() -> None:
    """Make VTK draw on the display, or refuse. Each call tries anew, since a display can go away."""
    if sys.platform != "linux":
        return
    display, window = os.environ.get("DISPLAY"), "vtkXOpenGLRenderWindow"
    if not display or not _draws.__wrapped__(window):
        fault = (
            f"the display {display} does not answer or has no OpenGL" if display else "there is no display"
        )
        raise MachineError(
            f"No window can open: {fault}. Write a file with --png FILE, --html FILE or --movie FILE."
        )
    os.environ[_VARIABLE] = window


@cache
def _draws(window: str) -> bool:
    """Say whether this class of VTK window gives back the colour that it was told to draw."""
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL, window],
            env={**os.environ, _VARIABLE: window},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode == 0
