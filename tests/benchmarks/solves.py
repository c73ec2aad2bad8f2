"""One program's solve of one mesh: how it is started, and what it took."""

import json
import math
import os
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from solvers.registry import SOLVERS
from tests.benchmarks.meshes import BENCH, WARM_UP, count_nodes, mesh_folder
from tests.benchmarks.processes import THREADS, ProgramError, threads, watch
from tests.benchmarks.programs.protocol import DISPLACEMENT, REPORT, STARTED

OURS, LIMESTONE = "matrix-free", "limestone"
_PROGRAMS = "tests.benchmarks.programs"
_FENICSX = {"fenicsx": "p-multigrid", "fenicsx-gamg": "gamg"}
_REPEATS, _QUICK = 3, 15.0  # a solve of fewer seconds is repeated


@dataclass(frozen=True)
class Solve:
    """`outcome` is solved, stopped, absent or failed. Once stopped, time and memory are lower bounds."""

    program: str
    stone: str
    nodes: int
    outcome: str
    seconds: float | None = None
    peak_bytes: float | None = None
    iterations: int | None = None
    residual: float | None = None
    difference: float | None = None  # from the matrix-free answer, as a share of its greatest component
    version: str = ""
    runs: int = 1
    note: str = ""


def best_solve(
    program: str, mesh: Path, stone: str = LIMESTONE, limit: float = math.inf
) -> tuple[Solve, np.ndarray | None]:
    """Return the fastest run, and its displacement at the vertices. A run is stopped after `limit` s."""
    blank = Solve(program, stone, count_nodes(mesh), "absent")
    if obstacle := _obstacle(program):
        return replace(blank, note=obstacle), None
    try:
        runs = [_run(blank, mesh, limit)]
        while len(runs) < _REPEATS and runs[0][0].outcome == "solved" and runs[0][0].seconds < _QUICK:
            runs.append(_run(blank, mesh, math.inf))
    except ProgramError as error:
        return replace(blank, outcome="failed", note=str(error)), None
    solve, displacement = min(runs, key=lambda run: run[0].seconds)
    peak = min(run.peak_bytes for run, _ in runs)  # a first run may also have held a compiler
    return replace(solve, peak_bytes=peak, runs=len(runs)), displacement


def _run(blank: Solve, mesh: Path, limit: float) -> tuple[Solve, np.ndarray | None]:
    command, environment = _command(blank.program, blank.stone)
    with TemporaryDirectory() as scratch:
        out = Path(scratch)

        def overdue() -> bool:
            return (out / STARTED).exists() and time.time() - (out / STARTED).stat().st_mtime > limit

        usage = watch([*command, mesh_folder(WARM_UP), mesh, out], environment, overdue)
        if usage.stopped:
            return replace(blank, outcome="stopped", seconds=limit, peak_bytes=usage.peak_bytes), None
        report = json.loads((out / REPORT).read_text())
        report["peak_bytes"] = max(report["peak_bytes"], usage.peak_bytes)
        return replace(blank, outcome="solved", **report), np.load(out / DISPLACEMENT)


def _command(program: str, stone: str) -> tuple[list[object], dict[str, str]]:
    tools = BENCH / program.removesuffix("-gamg") / "bin"
    if program == "ngsolve":  # its own threads do the work, and BLAS's would compete with them
        return [tools / "python", "-m", f"{_PROGRAMS}.ngsolve_multigrid"], threads(1)
    if program in _FENICSX:
        module = f"{_PROGRAMS}.fenicsx_multigrid"
        command = [tools / "mpiexec", "-n", THREADS, tools / "python", "-m", module, _FENICSX[program]]
        return command, threads(1) | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}
    return [sys.executable, "-m", f"{_PROGRAMS}.seked_solvers", program, stone], {}


def _obstacle(program: str) -> str | None:
    if program in ("ngsolve", *_FENICSX):
        return (
            None
            if (BENCH / program.removesuffix("-gamg") / ".installed").exists()
            else "`make bench` has not installed it."
        )
    return SOLVERS[program.removesuffix("-pyamg")].obstacle()
