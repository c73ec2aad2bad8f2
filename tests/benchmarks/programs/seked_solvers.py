"""The programs that are a `Solver`. The command line names one, and then the stone or "ten modes"."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from solvers import AsterSolver, MatrixFreeSolver, SfePySolver
from structural.model import Model, Solver
from structural.staged_model import StagedModel
from structural.vibration import natural_modes
from studies.results.record import read_model
from tests.benchmarks.programs.protocol import TOLERANCE, Answer, Clock, peak_bytes, serve

CONTRAST = 100.0


def solve(solver: Solver, stone: str, folder: Path, clock: Clock) -> Answer:
    staged = read_model(folder)
    model, steps = _made_of(stone, staged.model), staged.steps()
    if stone == "ten modes":
        return _modes(solver, staged, clock)
    with clock.running():
        (result,) = solver.solve(model, steps)
    peak = peak_bytes() if result.peak_memory_mb is None else 1e6 * result.peak_memory_mb
    at_vertices = result.displacement[np.unique(model.mesh.cells[:, :4])]
    return Answer(at_vertices, result.iterations, result.residual, peak, solver.version())


def _modes(solver: Solver, staged: StagedModel, clock: Clock) -> Answer:
    with clock.running():
        found = natural_modes(staged, solver, 10)
    peak = peak_bytes() if found.peak_memory_mb is None else 1e6 * found.peak_memory_mb
    return Answer(found.frequencies[:10], found.iterations, None, peak, solver.version())


def _made_of(stone: str, model: Model) -> Model:
    if stone in ("limestone", "ten modes"):
        return model
    if stone == "ν = 0.45":
        return replace(model, poisson_ratio=np.full_like(model.poisson_ratio, 0.45))
    z = model.mesh.nodes[:, 2]
    upper = z[model.mesh.cells[:, :4]].mean(axis=1) > (z.min() + z.max()) / 2
    stiff = {"stiff upper half": upper, "stiff lower half": ~upper}[stone]
    return replace(model, youngs_modulus=model.youngs_modulus * np.where(stiff, CONTRAST, 1.0))


def _solver(name: str) -> Solver:
    if name == "sfepy-pyamg":
        from tests.benchmarks.programs.plain_pyamg import PlainPyamg

        return PlainPyamg()
    if name == "aster":
        return AsterSolver(threads=2)
    return {"matrix-free": MatrixFreeSolver, "sfepy": SfePySolver}[name](tolerance=TOLERANCE, threads=2)


if __name__ == "__main__":
    serve(partial(solve, _solver(sys.argv[1]), sys.argv[2]))
