"""`python -m studies.analyses.warm_up` compiles every kernel into the cache, ahead of the first analysis."""

import numpy as np

from solvers import MatrixFreeSolver
from structural.elements.tet10 import NODE_POINTS
from structural.mesh import Mesh
from structural.model import Hold, Model, Step
from structural.springs import Springs
from studies.analyses.summarise import summarise
from studies.cases import load_case

_SMALL = [
    "ramps.layout=single",
    "stages.lifts=1",
    "stages.backfill=0",
    "mesh.size=16",
    "mesh.edge_size=12",
    "probes.axis=[0, 0, 1]",
    'sections=[{name="level", on="z=30"}]',
]


def warm() -> None:
    """Analyse a case just large enough to use every level of the multigrid."""
    summarise(load_case("khufu", _SMALL), MatrixFreeSolver())
    _solve_a_curved_cell_on_springs_and_a_roller()


def _solve_a_curved_cell_on_springs_and_a_roller() -> None:
    nodes, one = NODE_POINTS[:, 1:].copy(), np.ones(1)
    nodes[9] += 0.05
    mesh = Mesh(nodes, np.arange(10)[None], np.zeros(1, dtype=int), ("cell",), (1 / 6,))
    supports = (Hold((0.6, 0.0, 0.8), np.arange(1)),), Springs(np.array([3]), one, one)
    model = Model(mesh, one, one / 4, one, 1.0, np.zeros(nodes.shape, dtype=bool), *supports)
    next(MatrixFreeSolver().solve(model, [Step(one > 0, one > 0)]))


if __name__ == "__main__":
    warm()
