"""The section that sets a mesh with curved cells beside the same mesh straight."""

import time
import tracemalloc
from dataclasses import replace

import numpy as np

from solvers.matrix_free import MatrixFreeSolver
from structural.elements.curved import jacobian_ratios
from structural.elements.tet10 import EDGES, FACES
from structural.mesh import Mesh
from structural.model import Model, Step
from studies.results.record import read_model
from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.meshes import mesh_folder
from tests.benchmarks.session import Session

_SHARES = (0.0, 0.05, 1.0)
_BEND = 0.03  # of an edge: that of a circle in 26 edges
_REPEATS = 7


def curved(session: Session) -> Findings:
    """The cost of curved cells"""
    session.progress("curved cells")
    straight = read_model(mesh_folder(session.sizes["160k"])).model
    models = [replace(straight, mesh=_bent(straight.mesh, share)) for share in _SHARES]
    iterations = [_solve(model)[1] for model in models]  # and the kernels are compiled
    seconds = np.min([[_solve(model)[0] for model in models] for _ in range(_REPEATS)], axis=0).tolist()
    rows: list[dict[str, object]] = [
        {
            "Nodes": len(model.mesh.nodes),
            "Curved cells, %": 100 * float(model.mesh.curved.mean()),
            "Iterations": count,
            "CPU time, s": taken,
            "Time over straight": taken / seconds[0],
            "Solver's arrays, MB": _peak_bytes(model) / 1e6,
        }
        for model, count, taken in zip(models, iterations, seconds, strict=True)
    ]
    target = Target(
        "Speed with 5 % of the cells curved, over straight", seconds[0] / seconds[1], "at least", 0.9
    )
    return Findings(figures=rows, targets=[target])


def _bent(mesh: Mesh, share: float) -> Mesh:
    """Bend the edges of the highest outer faces until that share of cells is curved, or else every edge."""
    middles = np.unique(mesh.cells[:, 4:])
    if share < 1:
        outer = np.unique(mesh.cells[:, FACES[:, 3:]][mesh.neighbours < 0])
        heights = np.full(len(mesh.nodes), -np.inf)
        heights[outer] = mesh.nodes[outer, 2]
        level = np.quantile(heights[mesh.cells].max(axis=1), 1 - share, method="higher")
        middles = np.flatnonzero(heights > level)
    lengths, nodes = np.zeros(len(mesh.nodes)), mesh.nodes.copy()
    lengths[mesh.cells[:, 4:]] = np.linalg.norm(np.diff(nodes[mesh.cells[:, EDGES]], axis=2)[:, :, 0], axis=2)
    nodes[middles, 2] += _BEND * lengths[middles]
    while (poor := jacobian_ratios(nodes[mesh.cells]) < 0.2).any():
        eased = np.unique(mesh.cells[poor])
        nodes[eased] = (nodes[eased] + mesh.nodes[eased]) / 2
    return replace(mesh, nodes=nodes)


def _solve(model: Model) -> tuple[float, int | None]:
    """Return the CPU time and the iterations of a whole solve on one thread, with its set-up."""
    everything, start = np.ones(len(model.mesh.cells), dtype=bool), time.process_time()
    (result,) = MatrixFreeSolver(threads=1).solve(model, [Step(everything, everything)])
    return time.process_time() - start, result.iterations


def _peak_bytes(model: Model) -> int:
    tracemalloc.start()
    try:
        _solve(model)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
