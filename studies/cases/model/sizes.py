"""The lifts, mesh sizes and number of nodes of a user's model, found without meshing it."""

from itertools import pairwise

import numpy as np

from meshing.imported.shape import Sizes
from meshing.parametric.estimate import MOST_NODES
from structural.coordinates import coordinate_text
from structural.elements.curved import curved_cells
from structural.errors import InputError
from studies.cases import Case
from studies.cases.faults import Fault
from studies.cases.model.blocks import joint_cuts, outside_model
from studies.cases.model.ground import foundation_nodes, masonry_shape

_NODES_A_CELL = 4 / 3  # far from any surface
_CURVED_CELLS = 18  # with an edge on a square of a curved face, whose side is a cell's size
_CUT_POWER = 2.1  # a cell that spans k lifts is cut into about k to this power; fitted to counts

_THINNEST = 1e-3  # of the model's height
_GRAZING = 0.005, 0.05  # of the height and of the thinnest lift: a plane within the lesser of these moves
_SAME = 1e-6  # of the height


def own_sizes(case: Case) -> Sizes:
    """Return the sizes with which a solid is meshed, or refuse those that betray a wrong unit."""
    shape, given = case.source.shape, case.mesh
    if (largest := given.size or given.edge_size or 0) > shape.extent.max():
        text = f"is larger than the whole model, {shape.measures}. Give it in metres, and check mesh.units."
        raise InputError(
            f"{case.name}: {Fault('mesh.size' if given.size else 'mesh.edge_size', largest, text)}"
        )
    return Sizes(*case.mesh_sizes(), given.cells_a_circle)


def own_nodes(case: Case, sizes: Sizes | None = None) -> float:
    """Return about how many nodes the case's mesh has, or a solid's with other `sizes`."""
    source, planes, splits = case.source, lift_planes(case)[0], case.mesh.refine or 0
    planes = joint_cuts(case, masonry_shape(case).vertices, planes).levels(planes)
    if source.mesh is None:
        nodes = source.shape.nodes(sizes or own_sizes(case), len(planes) + 1)
        return (nodes + foundation_nodes(case, sizes)) * 8**splits
    heights = source.mesh.nodes[source.mesh.cells[:, :4], 2]
    low, high = heights.min(axis=1), heights.max(axis=1)
    crossed = (np.searchsorted(planes, high) - np.searchsorted(planes, low, side="right")).clip(min=0)
    growth = float(((1.0 + crossed) ** _CUT_POWER).mean())
    inner = _NODES_A_CELL * len(heights)
    outer = len(source.mesh.nodes) - inner
    return (inner * growth + foundation_nodes(case)) * 8**splits + outer * growth ** (2 / 3) * 4**splits


def curved_share(case: Case) -> float:
    """Return about what share of the cells are curved."""
    if not case.mesh.curved:
        return 0.0
    if (mesh := case.source.mesh) is not None:
        return float(curved_cells(mesh.nodes, mesh.cells).mean())
    shape, sizes = case.source.shape, own_sizes(case)
    cells = _CURVED_CELLS * shape.curved[:, 0] @ shape.curved_sizes(sizes) ** -2
    return min(float(cells * _NODES_A_CELL / shape.nodes(sizes)), 1.0)


def check_node_limit(case: Case) -> None:
    """Refuse a mesh that no machine could solve."""
    if (nodes := own_nodes(case)) > MOST_NODES:
        raise InputError(
            f"{case.name}: the mesh would have some {nodes:.0e} nodes, too many to solve. The model measures "
            f"{case.source.shape.measures}: check mesh.units, mesh.size and mesh.refine."
        )


def lift_planes(case: Case) -> tuple[list[float], list[str]]:
    """Return the heights between lifts, and a notice of each that is moved so as to leave no sliver."""
    shape = masonry_shape(case)
    bottom, top = shape.bounds[:, 2].tolist()
    height = top - bottom
    if case.stages.heights:
        asked = _given(case, bottom, top)
    else:
        asked = np.linspace(bottom, top, (case.stages.lifts or 1) + 1)[1:-1].tolist()
    reach = min(_GRAZING[0] * height, _GRAZING[1] * np.diff([bottom, *asked, top]).min())
    planes, notices = [], []
    for number, z in enumerate(asked, 1):
        near = shape.levels[np.abs(shape.levels - z) <= reach]
        planes.append(float(near[np.abs(near - z).argmin()]) if len(near) else z)
        if abs(planes[-1] - z) > _SAME * height:
            notices.append(
                f"Lift {number} ends at {coordinate_text(planes[-1])} m, a level of the model, "
                f"and not at {coordinate_text(z)} m."
            )
    return planes, notices


def _given(case: Case, bottom: float, top: float) -> list[float]:
    heights, least = list(case.stages.heights or ()), _THINNEST * (top - bottom)
    if abs(heights[-1] - top) < least:
        heights.pop()
    if heights and not bottom < heights[0] <= heights[-1] < top:
        fault = outside_model(bottom, top)
    elif any(upper - lower < least for lower, upper in pairwise([bottom, *heights, top])):
        fault = f"gives a lift thinner than a thousandth of the model ({least:.3g} m). Remove a height."
    else:
        return heights
    raise InputError(f"{case.name}: {Fault('stages.heights', case.stages.heights, fault)}")
