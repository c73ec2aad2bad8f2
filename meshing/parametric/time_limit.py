"""The time limit on all that gmsh does for a parametric monument."""

from collections.abc import Callable
from typing import Any

from meshing.isolation import Result, Reuse, isolated, time_limit
from structural.errors import MeshError
from structural.progress import Progress

_BUILDING_SECONDS = 1800  # for the solid, whose time depends on its steps and stages, and not on the nodes

GMSH = Reuse("monuments", seconds=3.0)


def within_time(
    work: Callable[..., Result], *arguments: Any, nodes: float = 0, progress: Progress | None = None
) -> Result:
    """Return `work(*arguments)`, which builds a solid and perhaps so many nodes, from gmsh's process."""
    seconds = _BUILDING_SECONDS + time_limit(nodes)
    return isolated(work, *arguments, seconds=seconds, progress=progress, failure=_stopped, reuse=GMSH)


def _stopped(cause: str) -> MeshError:
    return MeshError(
        f"The mesher {cause}. Change the number of stages or the mesh sizes a little, or use larger sizes "
        "if time or memory ran out."
    )
