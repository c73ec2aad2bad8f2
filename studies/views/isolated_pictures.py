"""The pictures that an analysis leaves, drawn in a process of their own.

VTK and the graphics drivers crash where memory is short. That must not end an analysis whose numbers are
sound. Each function here imports VTK itself, so that the analysis never does.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from meshing.isolation import Reuse, begun, isolated
from structural.arrays import Floats
from structural.errors import MachineError, SekedError
from structural.progress import NOTICE, Progress, silent
from studies.io.display import check_address_space, prepare_offscreen

if TYPE_CHECKING:
    from structural.states import StageState
    from studies.results.limits import Limits
    from studies.results.modes import NaturalModes
    from studies.results.schema import Summary

_PROCESS = Reuse("pictures", seconds=20.0)


def getting_ready() -> AbstractContextManager[None]:
    """Let the process load its libraries during the block, within which `draw` then starts sooner."""
    return begun(_load_libraries, reuse=_PROCESS)


def draw(name: str, picture: Callable[..., list[str] | None], *arguments: Any) -> list[str]:
    """Call one of the functions below, and return a notice for each picture that is left out."""
    try:
        isolated(_load_libraries, progress=silent, failure=_broke_down, reuse=_PROCESS)
        left_out = isolated(picture, *arguments, failure=_broke_down, reuse=_PROCESS) or []
    except SekedError as error:
        left_out = [f"{name} is left out. {error}"]
    except Exception as error:
        cause = (str(error).strip() or repr(error)).splitlines()[-1]
        left_out = [f"{name} is left out, since drawing it failed: {cause}"]
    return [NOTICE + notice for notice in left_out]


def von_mises(folder: Path, summary: "Summary", path: Path) -> None:
    """Draw the last stage of a run from its record, which is smaller than the state that it gives."""
    from studies.results.open_run import Run
    from studies.views.pictures import draw_von_mises

    draw_von_mises(Run(folder, summary).state(), path, summary["name"])


def mode_shapes(modes: "NaturalModes", path: Path) -> None:
    """Draw the first natural modes."""
    from studies.views.mode_sheet import draw_modes

    draw_modes(modes, path)


def mechanism(state: "StageState", movement: Floats, path: Path, title: str, label: str) -> None:
    """Draw how elastic blocks fail."""
    from studies.views.pictures import draw_mechanism

    draw_mechanism(state, movement, path, title, label)


def rigid_blocks(limits: "Limits", folder: Path) -> list[str]:
    """Draw the mechanism and the thrust. An elevation needs no VTK window, so it fails by itself."""
    from studies.views.collapse import draw_collapse

    return draw_collapse(limits, folder)


def _load_libraries(*, progress: Progress) -> None:
    check_address_space()
    with suppress(MachineError):  # the picture that needs a window says so
        prepare_offscreen()
    for name in ("pyvista.plotting", "matplotlib.backends.backend_agg", "studies.views.pictures"):
        import_module(name)
    import_module("studies.results.open_run")
    import_module("numba.core.registry").cpu_target.target_context.refresh()  # as the first kernel would


def _broke_down(cause: str) -> SekedError:
    return MachineError(
        f"The process that draws {cause}, perhaps for lack of memory. "
        "The numbers are complete, and `seked view` can draw them on another machine."
    )
