"""Whether this machine's memory and disk can hold an analysis, judged before meshing and again after it."""

import shutil
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path

from meshing.imported.shape import Sizes
from meshing.parametric.estimate import estimate_nodes, interior_nodes
from solvers.registry import SOLVERS, automatic_name, matrix_free_memory
from solvers.settings import modes_memory
from structural.errors import InputError, MachineError
from structural.progress import Progress, silent
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.model.adapted import read_adapted
from studies.cases.model.monument import case_stages
from studies.cases.model.sizes import curved_share, lift_planes, own_nodes
from studies.io.machine import available_memory, in_gb, limit_remark

_LEANEST = "matrix-free"
_MARGIN = 0.8  # of the available memory, which suggested sizes aim to fill
_COARSER = [1.05**step for step in range(1, 150)]

_CURVED_BYTES = 1200  # more for each node, if all cells are curved: they keep ∇λ at each point of their rule
_RECORD_BYTES, _OWN_STRESS_BYTES = 24, 135  # for each node and stage
_JOINT_BYTES = 100  # more of those with joints: 511 for a pair of faces, of which five nodes have about one

# Bytes for each node that stands at a stage.
_GRID_BYTES = 100
_FIELD_BYTES = {"displacement_m": 16, "stress_mpa": 32}  # a scalar takes the rest
_SCALAR_BYTES = 5


def case_nodes(case: Case) -> int:
    """Return about how many nodes the case's mesh has."""
    if case.mesh.adapted is not None:
        return read_adapted(case.mesh.adapted).nodes
    if case.mesh.file is not None:
        return round(own_nodes(case))
    return round(_counter(case)(*case.mesh_sizes()))


def check_memory(
    case: Case, solvers: Collection[str], progress: Progress = silent, *, first: Case | None = None
) -> int:
    """Return the estimated nodes, or refuse a case that the hungriest of the named solvers cannot hold.

    `case` may be the finest level of a study that starts from `first`, whose sizes a refusal then names.
    """
    nodes, available = case_nodes(case), available_memory()
    curves = _CURVED_BYTES * curved_share(case)
    needed = memory_needed(solvers, nodes, case) + curves * nodes
    subject = "The mesh" if first is None else "The finest level"
    estimate = (
        f"{subject} will have about {_two_figures(nodes):,.0f} nodes and need about {in_gb(needed)} of memory"
    )
    if needed <= available:
        progress(f"{estimate}, of {in_gb(available)} available")
        return nodes
    cures = [
        _coarser(
            case,
            first or case,
            lambda count: memory_needed(solvers, count, case) + curves * count <= _MARGIN * available,
        )
    ]
    if first is not None:
        cures.append("Fewer --levels or a lower --ratio need less too.")
    if (least := memory_needed([_LEANEST], nodes, case) + curves * nodes) <= available:
        option = (
            f"--solver {_LEANEST}" if len(solvers) == 1 else f"The solver {_LEANEST} alone, in seked run,"
        )
        cures.append(f"{option} would fit as it is, in about {in_gb(least)}.")
    raise InputError(_refusal(estimate, available, cures))


def check_meshed(case: Case, solvers: Collection[str], nodes: int) -> None:
    """Refuse a mesh whose real number of `nodes` is too large, whatever was estimated."""
    curves, available = _CURVED_BYTES * curved_share(case) * nodes, available_memory()
    if (needed := memory_needed(solvers, nodes, case) + curves) <= available:
        return
    cures = [
        "Thin parts and short edges need small elements at any mesh size. Use larger sizes or fewer stages."
    ]
    if memory_needed([_LEANEST], nodes, case) + curves <= available:
        cures.append(f"The solver {_LEANEST} would fit as it is.")
    found = f"The mesh has {nodes:,} nodes and needs about {in_gb(needed)} of memory"
    raise MachineError(_refusal(found, available, cures))


def _refusal(need: str, available: float, cures: Sequence[str]) -> str:
    return " ".join(
        filter(None, [f"{need}, but only {in_gb(available)} is available.", limit_remark(), *cures])
    )


def check_disk(
    case: Case,
    nodes: int,
    fields: Sequence[str],
    folder: Path,
    freed: int = 0,
    *,
    resumed: bool = False,
    solver: str = "auto",
) -> None:
    """Refuse a run whose stages cannot be written in `folder`, once `freed` bytes there are replaced.

    A `resumed` run can change neither its fields nor its mesh, so only more room cures it.
    """
    shares, combinations = _standing_shares(case), len(case.combinations)
    grid = _GRID_BYTES + sum(_FIELD_BYTES.get(name, _SCALAR_BYTES) for name in fields) if fields else 0
    increments = len(shares) + sum(load.stage is None for load in case.loads) + len(case.removals)
    record = _RECORD_BYTES + _OWN_STRESS_BYTES * (solver == "aster")
    if case.joints is not None:  # each combination has a record of its own
        record = (record + _JOINT_BYTES) * (1 + combinations)
    least = increments * nodes * record
    needed = least + (sum(shares) + increments - len(shares) + combinations) * nodes * grid
    with suppress(OSError):  # a folder that cannot be reached is refused when it is claimed
        place = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        free = shutil.disk_usage(place).free + freed
        if needed > free and resumed:
            raise MachineError(
                f"The disk of {folder} lacks about {in_gb(needed - free)} for the rest of the results. "
                "Make room there, or move the folder to another disk, and resume again."
            )
        if needed > free:
            cure = (
                f"Keep fewer fields with --fields (--fields none takes {in_gb(least)})"
                if least <= free
                else f"Even --fields none takes {in_gb(least)}. Use larger mesh sizes or fewer stages"
            )
            raise InputError(
                f"The results will take about {in_gb(needed)}, but the disk of {folder} has "
                f"{in_gb(free)} free. {cure}, or choose another disk with --out."
            )


def memory_needed(solvers: Collection[str], nodes: float, case: Case | None = None) -> float:
    """Return the most bytes that any of the solvers needs, with the modes that a `case` asks for.

    A solver that is not seked's counts as the leanest.
    """
    names = [automatic_name(round(nodes)) if name == "auto" else name for name in solvers]
    return modes_memory(nodes, case.modes.count if case and case.modes else 0) + max(
        SOLVERS[name].memory(nodes) if name in SOLVERS else matrix_free_memory(nodes) for name in names
    )


def _standing_shares(case: Case) -> list[float]:
    """Nodes crowd at faces and edges, so the share that stands is at least about the share of the height."""
    if case.mesh.file is None:
        height = case.monument.build().top
        return [min(stage.top / height, 1) for stage in case_stages(case)]
    count = len(case.stages.groups or ()) or len(lift_planes(case)[0]) + 1
    return [(number + 1) / count for number in range(count)]


def _counter(case: Case) -> Callable[[float, float], float]:
    if case.mesh.file is not None:
        return lambda size, edge_size: own_nodes(case, Sizes(size, edge_size, case.mesh.cells_a_circle))
    require_solid(case)
    monument, ramps, stages, interior = (
        case.monument.build(),
        case.ramps.build(),
        case_stages(case),
        case.interior(),
    )
    return lambda size, edge_size: (
        estimate_nodes(monument, ramps, stages, size=size, edge_size=edge_size)
        + interior_nodes(monument, interior, size=size, edge_size=edge_size)
    )


def _coarser(case: Case, first: Case, fits: Callable[[float], bool]) -> str:
    """Name the finest sizes of `first`, in the same ratio, with which `case` fits."""
    if case.mesh.adapted is not None:
        return "Adapt the mesh again, with a lower --max-nodes."
    if case.mesh.has_cells:
        return "Export a coarser mesh, or lower mesh.refine."
    count, monument = _counter(case), case.monument.build()
    longest = (
        max(monument.span, monument.height) if case.mesh.file is None else case.source.shape.extent.max()
    )
    given, finest = first.mesh_sizes(), case.mesh_sizes()
    for factor in _COARSER:
        size, edge_size = (_two_figures(factor * length) for length in given)
        if size > longest:
            break
        if fits(count(size * finest[0] / given[0], edge_size * finest[1] / given[1])):
            return f"These sizes would fit: --set mesh.size={size:g} --set mesh.edge_size={edge_size:g}."
    if case.mesh.file is not None:
        return "No mesh size would fit: lower mesh.curvature or mesh.refine, or simplify the solid."
    return "No mesh size would fit: free some memory, or use fewer stages."


def _two_figures(value: float) -> float:
    return float(f"{value:.2g}")
