"""What works on this machine, and how to get the rest.

A broken compiled library can kill the process that imports it, so every trial runs in a process of its own,
and this module imports no compiled library until a trial needs it.
"""

import json
import os
import platform
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from structural.scratch import scratch_folder

Need = Literal["always", "one solver", "pictures"]

_TIME_LIMIT = 300.0  # s: a first solve compiles its kernels
_CHILD = "import sys; from studies.io.doctor import _answer; _answer(*sys.argv[1:])"
_LIBRARIES = ("numpy", "scipy.sparse", "numba", "pyamg", "pandas", "pydantic", "pint", "meshio", "tomli_w")
_REINSTALL = "Install seked in a new environment: in a checkout, remove .venv and run make setup."
_SYSTEM_LIBRARY = "Install the system package that holds it; in a checkout, make setup does."


@dataclass(frozen=True)
class Finding:
    """The outcome of one trial: what was found or, if it failed, the cause and the cure."""

    subject: str
    need: Need
    works: bool
    detail: str


def examine() -> Iterator[Finding]:
    """Try each thing that an analysis uses, and yield the findings as they come."""
    yield Finding("Python", "always", True, f"{platform.python_version()} at {sys.executable}")
    yield _finding("Machine", "always", _machine)
    yield _finding("Libraries", "always", _libraries)
    yield _finding("Meshing", "always", _meshing)
    listed, names = _apart(_solver_names)
    if listed:
        yield from (_finding(f"Solver {name}", "one solver", _solving, name) for name in names)
    else:
        yield Finding("Solvers", "one solver", False, names)
    yield _finding("Pictures", "pictures", _drawing)
    yield _finding("Films", "pictures", _filming)


def can_analyse(findings: list[Finding]) -> bool:
    """Say whether all that is always needed works, and at least one solver."""
    basics = all(finding.works for finding in findings if finding.need == "always")
    return basics and any(finding.works for finding in findings if finding.need == "one solver")


def _finding(subject: str, need: Need, trial: Callable[..., str], *arguments: str) -> Finding:
    return Finding(subject, need, *_apart(trial, *arguments))


def _apart(trial: Callable[..., Any], *arguments: str) -> tuple[bool, Any]:
    """Run a trial in a new process. Return True and its value, or False and what went wrong."""
    try:
        with scratch_folder() as folder:
            answer = folder / "answer.json"  # libraries write what they like on standard output
            command = [sys.executable, "-P", "-c", _CHILD, str(answer), trial.__name__, *arguments]
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIME_LIMIT)
            if answer.exists() and answer.stat().st_size:
                works, value = json.loads(answer.read_text())
                return works, value
    except subprocess.TimeoutExpired:
        return False, f"No answer in {_TIME_LIMIT:g} s. Try again when the machine is less busy."
    except OSError as error:
        return False, f"The trial could not start: {error}. Check the room and your rights in TMPDIR."
    cause = signal.strsignal(-done.returncode) if done.returncode < 0 else f"status {done.returncode}"
    return False, f"The trial crashed ({cause}). {_REINSTALL}"


def _answer(path: str, trial: str, *arguments: str) -> None:
    """Run a trial in this process and save its outcome."""
    try:
        outcome = True, globals()[trial](*arguments)
    except Exception as error:
        outcome = False, _explain(error)
    Path(path).write_text(json.dumps(outcome))


def _explain(error: Exception) -> str:
    text = " ".join(str(error).split())
    if type(error).__module__ == "structural.errors":  # not imported, since that needs a working NumPy
        return text
    cure = _SYSTEM_LIBRARY if "cannot open shared object" in text else _REINSTALL
    return f"{type(error).__name__}: {text.rstrip('.')}. {cure}"


def _machine() -> str:
    from studies.io.machine import available_memory, in_gb

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{platform.system()} {platform.machine()}, {cores} {'core' if cores == 1 else 'cores'}, "
        f"{in_gb(available_memory())} of memory available"
    )


def _libraries() -> str:
    for name in _LIBRARIES:
        try:
            import_module(name)
        except Exception as error:
            raise ImportError(f"{name} does not load: {error}") from error
    from studies.io.machine import versions

    return ", ".join(f"{name} {number}" for name, number in versions().items() if number and name != "python")


def _meshing() -> str:
    from meshing.gmsh_session import gmsh_session

    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.Algorithm3D", 10)  # HXT
        gmsh.model.mesh.generate(3)
        cells, _ = gmsh.model.mesh.getElementsByType(4)  # tetrahedra
        volume = sum(gmsh.model.mesh.getElementQualities(cells, "volume"))
        if not abs(volume - 1) < 1e-9:
            raise ArithmeticError(f"gmsh's mesh of a unit cube has the volume {volume:g}")
        return f"gmsh {gmsh.__version__} filled a cube with {len(cells)} tetrahedra"


def _solver_names() -> list[str]:
    from solvers.registry import SOLVERS

    return list(SOLVERS)


def _solving(name: str) -> str:
    """Stand one tetrahedron on its base. The reactions must carry its weight, ρ g / 6."""
    import numpy as np

    from solvers.registry import SOLVERS
    from structural import SolverError
    from structural.mesh import Mesh
    from structural.model import Model, Step

    if obstacle := SOLVERS[name].obstacle():
        raise SolverError(obstacle)
    corners = np.vstack([np.zeros(3), np.eye(3)])
    nodes = np.vstack([corners, (corners[[0, 1, 2, 0, 1, 2]] + corners[[1, 2, 0, 3, 3, 3]]) / 2])
    mesh = Mesh(nodes, np.arange(10)[None], np.zeros(1, dtype=int), ("cell",), (1 / 6,))
    base, cell = np.repeat(nodes[:, 2:] == 0, 3, axis=1), np.ones(1, dtype=bool)
    model = Model(mesh, np.array([35e9]), np.array([0.25]), np.array([2400.0]), 10.0, base)
    solver = SOLVERS[name].factory()
    (result,) = solver.solve(model, [Step(cell, cell)])
    carried = result.reactions[:, 2].sum()
    if not abs(carried / 4000 - 1) < 1e-6:
        raise ArithmeticError(f"the supports of a block that weighs 4000 N carry {carried:g} N")
    return f"version {solver.version()} balanced the weight of a block"


def _drawing() -> str:
    # Imported first so that a broken VTK is not blamed on the system's graphics libraries.
    import_module("vtkmodules.vtkRenderingOpenGL2")
    from studies.io.display import prepare_offscreen

    means = prepare_offscreen()
    import_module("matplotlib.figure")
    import pyvista

    plotter = pyvista.Plotter(off_screen=True, window_size=[64, 64])
    plotter.add_mesh(pyvista.Cone(), color="black")
    picture = plotter.screenshot()
    plotter.close()
    if picture is None or picture.min() == picture.max():
        raise RuntimeError(f"a picture drawn through {means} came out blank")
    return f"PyVista {pyvista.__version__} drew off screen through {means}"


def _filming() -> str:
    import numpy as np

    from studies.io.movies import write_movie

    with scratch_folder() as folder:
        write_movie(folder / "trial.mp4", [np.zeros((16, 16, 3), np.uint8)], fps=1)
    return "ffmpeg wrote an MP4 in H.264"
