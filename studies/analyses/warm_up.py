"""`python -m studies.analyses.warm_up` compiles every kernel into the cache, ahead of the first analysis."""

from solvers import MatrixFreeSolver
from studies.analyses.summarise import summarise
from studies.cases import load_case

_SMALL = [
    "ramps.layout=single",
    "stages.lifts=1",
    "stages.backfill=0",
    "mesh.size=16",
    "mesh.edge_size=12",
    "probes.axis=[0, 0, 1]",
]


def warm() -> None:
    """Analyse a case just large enough to use every level of the multigrid."""
    summarise(load_case("khufu", _SMALL), MatrixFreeSolver())


if __name__ == "__main__":
    warm()
