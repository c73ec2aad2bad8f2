"""Choosing how VTK draws when no window is wanted.

Left alone, VTK tries the X server first, warns if there is none, and dies of a segmentation fault
if nothing else can draw either. So each way of drawing is tried first in a process of its own.
"""

import os
import subprocess
import sys
from functools import cache

from solvers.memory import address_limit
from structural.errors import MachineError

_VARIABLE = "VTK_DEFAULT_OPENGL_WINDOW"
# OSMesa comes first because it depends on no graphics driver, and X last because a display can go away.
_WINDOWS = {
    "vtkOSOpenGLRenderWindow": "OSMesa",
    "vtkEGLRenderWindow": "EGL",
    "vtkXOpenGLRenderWindow": "X11",
}
_TIME_LIMIT = 60.0  # s
_LEAST_ADDRESS_SPACE = 2.5e9  # bytes; with less, the graphics driver crashes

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
    check_address_space()
    if sys.platform != "linux":
        return "the system's OpenGL"
    tried = sorted(_WINDOWS, key=lambda name: name != os.environ.get(_VARIABLE))
    if window := next(filter(_draws, tried), None):
        os.environ[_VARIABLE] = window
        return _WINDOWS[window]
    raise MachineError(
        "Pictures cannot be drawn: VTK found no working OSMesa, EGL or display. "
        "On Debian or Ubuntu: sudo apt-get install libegl1 libgl1-mesa-dri"
    )


def prepare_window() -> None:
    """Make VTK draw on the display, or refuse. Each call tries anew, since a display can go away."""
    check_address_space()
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


def check_address_space() -> None:
    """Refuse to draw under a `ulimit -v` that is too low for VTK."""
    if address_limit() < _LEAST_ADDRESS_SPACE:
        raise MachineError(
            f"Pictures need about {_LEAST_ADDRESS_SPACE / 1e9:g} GB of address space, and `ulimit -v` allows "
            f"{address_limit() / 1e9:.1f} GB. Raise that limit, or use `seked view` on another machine."
        )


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
