"""The benchmark's meshes, each made once and kept until its case or the code that meshes it changes."""

import hashlib
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from structural.elements.tet10 import FACES
from studies import load_case, prepare
from studies.results import record
from tests.benchmarks.programs.linear_problem import LinearProblem

ROOT = Path(__file__).resolve().parents[2]
BENCH = ROOT / ".bench"
SNAPSHOT = ("stages.mode=snapshot", "stages.lifts=1", "stages.backfill=0")
_SOURCES = (
    "meshing/*.py",
    "meshing/parametric/*.py",
    "structural/geometry/*.py",
    "structural/elements/quality.py",
    "structural/stages.py",
    "tests/benchmarks/programs/linear_problem.py",
)


@dataclass(frozen=True)
class Size:
    """The cells' size in m, in the bulk and along the ramps."""

    bulk: float
    edge: float
    ramps: str = "quad"

    @property
    def settings(self) -> tuple[str, ...]:
        return f"mesh.size={self.bulk}", f"mesh.edge_size={self.edge}", f"ramps.layout={self.ramps}"


WARM_UP = Size(14.0, 14.0, "none")
SIZES = {
    "130k": Size(10.2, 3.4),
    "160k": Size(9.0, 3.0),
    "1.3M": Size(3.0, 1.0),
    "1.3M staged": Size(3.35, 1.12),
    "10M": Size(1.2, 0.4),
}
TRIAL_SIZES = dict.fromkeys(SIZES, Size(30.0, 15.0)) | {"130k": Size(40.0, 20.0)}


@cache  # so that one run keeps its meshes even if the sources change meanwhile
def mesh_folder(size: Size) -> Path:
    """Return the folder that holds the pyramid in one lift, with open ramps, meshed at this size."""
    settings = [*SNAPSHOT, *size.settings]
    key = hashlib.sha256(load_case("khufu", settings).model_dump_json().encode())
    for source in sorted(path for pattern in _SOURCES for path in ROOT.glob(pattern)):
        key.update(source.read_bytes())
    name = f"{size.ramps}-{size.bulk:g}m-{size.edge:g}m"
    folder = BENCH / "meshes" / f"{name}-{key.hexdigest()[:12]}"
    if not folder.exists():
        for stale in folder.parent.glob(f"{name}-*"):
            shutil.rmtree(stale)
        unfinished = folder.with_name(f"{name}-unfinished")
        with ProcessPoolExecutor(1, get_context("spawn")) as apart:  # whose memory is given back
            apart.submit(_write, settings, unfinished).result()
        unfinished.rename(folder)
    return folder


def count_nodes(folder: Path) -> int:
    with np.load(folder / record.MESH) as arrays:
        return len(arrays["fixed"])


def _write(settings: list[str], folder: Path) -> None:
    staged = prepare(load_case("khufu", settings))
    folder.mkdir(parents=True)
    record.write_model(folder, staged)
    mesh, fixed = staged.mesh, staged.fixed.all(axis=1)
    vertices, cells = np.unique(mesh.cells[:, :4], return_inverse=True)
    cells = cells.reshape(-1, 4).astype(np.int32)
    base = np.vstack([cells[fixed[mesh.cells[:, face]].all(axis=1)][:, face[:3]] for face in FACES])
    lame, shear = (constant[0] for constant in staged.lame_constants)
    unit_weight = staged.material(0).density * staged.gravity
    LinearProblem(mesh.nodes[vertices], cells, np.ascontiguousarray(base), lame, shear, unit_weight).write(
        folder
    )
