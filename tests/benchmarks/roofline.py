"""The section that sets the matrix-free operator beside what this machine can do."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np

from solvers.linear.batches import batch_cells
from solvers.linear.cell_operator import FLOPS_PER_CELL, CellOperator, cell_operator
from solvers.linear.team import Team
from structural.elements.morton import morton_codes
from studies.results.record import read_model
from tests.benchmarks.findings import Findings
from tests.benchmarks.meshes import mesh_folder
from tests.benchmarks.processes import THREADS, watch
from tests.benchmarks.session import Session

_ORDER = 2048  # of the matrices that BLAS multiplies
_STREAM = 2**26  # doubles in each of two arrays: 1 GB, far beyond any cache


def operator(session: Session) -> Findings:
    """The operator's share of the machine's peak"""
    session.progress("the operator")
    meshes = [mesh_folder(session.sizes[size]) for size in ("160k", "1.3M")]
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "rows.json"
        watch([sys.executable, "-m", __name__, out, *meshes])
        return Findings(figures=json.loads(out.read_text()))


def _measure(meshes: list[Path]) -> list[dict[str, object]]:
    with Team(THREADS) as team:
        bandwidth = _bandwidth(team)
        rates = [rate for mesh in meshes for rate in _operator_rates(mesh, team)]
    peaks = {kind: _peak(kind) for kind in ("float64", "float32")}  # last: BLAS's threads spin afterwards
    return [
        {
            "Nodes": nodes,
            "Precision": kind,
            "One product, ms": 1e3 * seconds,
            "GFLOP/s": flops / seconds / 1e9,
            "Peak GFLOP/s": peaks[kind] / 1e9,
            "Share of peak, %": 100 * flops / seconds / peaks[kind],
            "GB/s": traffic / seconds / 1e9,
            "Streaming GB/s": bandwidth / 1e9,
            "Share of streaming, %": 100 * traffic / seconds / bandwidth,
        }
        for nodes, kind, seconds, flops, traffic in rates
    ]


def _operator_rates(folder: Path, team: Team) -> list[tuple[int, str, float, int, int]]:
    model = read_model(folder).model
    mesh = model.mesh
    order = np.argsort(morton_codes(mesh.nodes[mesh.cells[:, 4]]))
    double = cell_operator(model, batch_cells(mesh, order, team), team)
    return [_product(cells) for cells in (double, double.in_single_precision())]


def _product(cells: CellOperator) -> tuple[int, str, float, int, int]:
    """Return the nodes, the precision, and one product's seconds, operations and least bytes moved."""
    batches, kind = cells.batches, cells.geometry.dtype
    fields = np.random.default_rng(0).random((3, batches.rows, 4), dtype=kind)
    seconds = _least_time(lambda: cells.residual(*fields), 30)
    traffic = fields.nbytes + batches.cells.nbytes + cells.geometry.nbytes
    return batches.count, kind.name, seconds, FLOPS_PER_CELL * len(batches.source), traffic


def _peak(kind: str) -> float:
    """Return the operations per second of BLAS's product of matrices, 2 n³ / t."""
    left, right, out = np.ones((3, _ORDER, _ORDER), dtype=kind)
    return 2 * _ORDER**3 / _least_time(lambda: np.matmul(left, right, out=out), 6)


def _bandwidth(team: Team) -> float:
    """Return the bytes per second of a += b: two reads and a write, with no hidden read for the write."""
    a, b = np.ones((2, _STREAM))

    def add(start: int, stop: int) -> None:
        a[start:stop] += b[start:stop]

    return 3 * a.nbytes / _least_time(lambda: team.run(add, team.bounds(_STREAM)), 6)


def _least_time(work: Callable[[], object], times: int) -> float:
    return min(repeat(work, number=1, repeat=times))


if __name__ == "__main__":
    out, *meshes = map(Path, sys.argv[1:])
    out.write_text(json.dumps(_measure(meshes)))
