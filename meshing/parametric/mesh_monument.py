"""One mesh of a parametric monument that conforms to every stage."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from meshing.gmsh_session import Gmsh, gmsh_session
from meshing.isolation import begun
from meshing.parametric.estimate import MOST_NODES, estimate_nodes, interior_nodes
from meshing.parametric.solid import Solid, build_solid, check_standing, curves
from meshing.parametric.time_limit import GMSH, within_time
from meshing.sizes import (
    box_field,
    edge_field,
    largest_size,
    lengths,
    lie_on,
    short_edge_fields,
    step_fields,
    thin_lifts,
)
from meshing.tetrahedra import GOOD_AMONG_STEPS, Tetrahedra, repaired
from meshing.topology import cell_order, number_by_first_use, raise_to_tet10
from structural.elements.quality import GOOD_QUALITY, USABLE_QUALITY
from structural.errors import InputError, MeshError
from structural.geometry.convex import ON_FACE
from structural.geometry.interior import SOLID, Feature, Interior
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.mesh import Mesh
from structural.progress import NOTICE, Progress, silent
from structural.stages import Region, Stage

_THIN_QUALITY = 0.15  # cells in a parapet or a step cannot reach gmsh's 0.3, and trying is most of its time
_VOLUME_TOLERANCE = 1e-7  # relative; every face is plane, so cells miss the solid by rounding alone

_REPAIRS = 7
_DELAUNAY, _HXT = 1, 10  # gmsh's numbers for the algorithms


def mesh_monument(
    monument: Monument,
    ramps: Ramps,
    stages: Sequence[Stage],
    *,
    size: float,
    edge_size: float,
    interior: Interior = SOLID,
    progress: Progress = silent,
) -> Mesh:
    """Return a TET10 mesh of the stages' regions, in the stages' order.

    Cells are `edge_size` metres long at arrises, channel edges and corners, and grow to `size` away from
    them. Channels that no stage fills have no cells. The same arguments give the same mesh.

    An `interior` must be the one that the stages were made for. A region that it leaves empty is dropped.
    gmsh works in a process of its own, which has a time limit.
    """
    if not 0 < edge_size <= size < math.inf:
        raise InputError(
            f"Elements cannot grow from {edge_size:g} m at the edges to {size:g} m. "
            "Give positive sizes, with edge_size no larger than size."
        )
    if not any(stage.regions for stage in stages):
        raise InputError("There is no stage to mesh. Make some with logistics.stage_sequence.")
    count = estimate_nodes(monument, ramps, stages, size=size, edge_size=edge_size)
    count += interior_nodes(monument, interior, size=size, edge_size=edge_size)
    if count > MOST_NODES:
        raise InputError(
            f"These sizes give some {count:.0e} nodes, over the limit of {MOST_NODES:,}. Use larger sizes."
        )
    job = monument, ramps, _undated(stages), interior, size, edge_size
    solid, linear = within_time(_build_and_fill, *job, nodes=count, progress=progress)
    order = cell_order(linear.nodes, linear.corners, linear.region)
    nodes, corners = number_by_first_use(linear.nodes, linear.corners[order])
    nodes, cells = number_by_first_use(*raise_to_tet10(nodes, corners))
    mesh = Mesh(nodes, cells, linear.region[order], solid.names, solid.volumes)
    check_volumes(mesh)
    return mesh


def mesh_begun(
    monument: Monument,
    ramps: Ramps,
    stages: Sequence[Stage],
    interior: Interior,
    size: float,
    edge_size: float,
) -> AbstractContextManager[None]:
    """Set gmsh to work now on what `mesh_monument` will ask for within the block."""
    return begun(_build_and_fill, monument, ramps, _undated(stages), interior, size, edge_size, reuse=GMSH)


def _undated(stages: Sequence[Stage]) -> list[Stage]:
    return [replace(stage, year=None) for stage in stages]


def _build_and_fill(
    monument: Monument,
    ramps: Ramps,
    stages: Sequence[Stage],
    interior: Interior,
    size: float,
    edge_size: float,
    *,
    progress: Progress,
) -> tuple[Solid, Tetrahedra]:
    regions = [region for stage in stages for region in stage.regions]
    with gmsh_session() as gmsh:
        if monument.stepped or (ramps.lane == "parapet" and ramps.layout != "none"):
            gmsh.option.setNumber("Mesh.OptimizeThreshold", _THIN_QUALITY)
        progress("Building the solid")
        solid = build_solid(gmsh, monument, ramps, regions, interior)
        if interior.voids:
            check_standing(gmsh, solid, stages, interior.voids)
        return solid, fill(gmsh, solid, interior, size, edge_size, progress, regions)


def check_volumes(mesh: Mesh) -> None:
    """Raise `MeshError` unless the cells of each region fill that region of the solid."""
    meshed = np.bincount(mesh.region, mesh.volumes, minlength=len(mesh.region_names))
    for name, of_cells, of_solid in zip(mesh.region_names, meshed, mesh.region_volumes, strict=True):
        if not math.isclose(of_cells, of_solid, rel_tol=_VOLUME_TOLERANCE):
            raise MeshError(
                f"The elements of {name!r} hold {of_cells:.9g} m³, but the solid holds {of_solid:.9g} m³. "
                "Change the mesh sizes or the number of stages a little."
            )


def fill(
    gmsh: Gmsh,
    solid: Solid,
    interior: Interior,
    size: float,
    edge_size: float,
    progress: Progress,
    regions: Sequence[Region],
) -> Tetrahedra:
    """Mesh the solid until no cell is below `GOOD_QUALITY`; failing that, return the best attempt."""
    gmsh.option.setNumber("Mesh.Algorithm3D", _algorithm(solid, size))
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)  # ample for spacing nodes on straight edges
    gmsh.option.setNumber("Mesh.AngleToleranceFacetOverlap", 1e-5)  # a wedge is for us to judge, and to place
    largest = largest_size(size, interior.foundation, np.ptp(solid.edges[..., :2], axis=(0, 1)).max())
    fields = _size_fields(gmsh, solid, interior, size, edge_size, largest)
    for bottom, top, widest in thin_lifts(regions):
        if widest < size:
            low, high = solid.edges.min(axis=(0, 1)), solid.edges.max(axis=(0, 1))
            fields.append(box_field(gmsh, np.array([(*low[:2], bottom), (*high[:2], top)]), widest, largest))
    progress("Meshing")
    best = repaired(gmsh, solid.pieces, fields, largest, progress, _REPAIRS, steps=solid.stepped)
    if best.quality.min() < (GOOD_AMONG_STEPS if solid.stepped else GOOD_QUALITY):
        _report_poor(best, interior.features, progress)
    return best


def _size_fields(
    gmsh: Gmsh, solid: Solid, interior: Interior, size: float, edge_size: float, largest: float
) -> list[int]:
    """Return fields that are fine at the edges of the monument and its features, and coarse far beneath."""
    tags, ends = curves(gmsh, gmsh.model.getEntities(3))
    refined = [(feature.room.edges, edge_size / feature.refinement) for feature in interior.features]
    corners = np.array([solid.edges.min(axis=(0, 1)), solid.edges.max(axis=(0, 1))])
    steps = solid.stepped & ((ends > corners[0] - ON_FACE) & (ends < corners[1] + ON_FACE)).all(axis=(1, 2))
    fields = [
        edge_field(gmsh, np.compress(own, tags).tolist(), lengths(ends[own]).max(), largest, fine)
        for edges, fine in (refined if solid.stepped else [(solid.edges, edge_size), *refined])
        if (own := lie_on(ends, edges)).any()  # and not drawn on a face by a stage plane
    ]
    if solid.stepped:
        fields += step_fields(gmsh, np.compress(steps, tags), ends[steps], largest, edge_size)
    if largest > size or not fields:
        fields.append(box_field(gmsh, corners, size, largest))
    return fields + short_edge_fields(gmsh, ends[~steps], largest, edge_size)


def _algorithm(solid: Solid, size: float) -> int:
    """Return HXT, which is quicker and leaner, unless there are steps, or regions much thinner than a cell.

    There a face may be recovered only by splitting one of its edges, and HXT (gmsh 4.15) then corrupts
    the heap and ends the process.
    """
    return _HXT if size <= 2 * solid.thinnest and not solid.stepped else _DELAUNAY


def _report_poor(cells: Tetrahedra, features: Sequence[Feature], progress: Progress) -> None:
    """Refuse a mesh that is unusable, and give notice of one that is poor, with the place and the cure."""
    least = cells.quality.min()
    corners = cells.nodes[cells.corners[cells.quality.argmin()]]
    touching = (f for f in features if np.abs(f.room.depth(corners)).min() < 10 * ON_FACE)
    beside = " and ".join(f'"{feature.name}"' for feature in touching)
    x, y, z = corners.mean(axis=0).round(4) + 0.0
    place = f"at ({x:.4g}, {y:.4g}, {z:.4g}) m" + (beside and f", beside {beside}")
    cure = (
        "Move it or thicken it, to leave no sheet or sharp wedge against a face or the end of a lift."
        if beside
        else "Change the number of stages or the grade a little, or use a smaller edge size."
    )
    if least < USABLE_QUALITY:
        raise MeshError(
            f"The solid is too thin to mesh {place}: an element there has an SICN of {least:.2g}, "
            f"below {USABLE_QUALITY}. {cure}"
        )
    progress(f"{NOTICE}The solid is thin {place}: an element there has an SICN of only {least:.2g}. {cure}")
