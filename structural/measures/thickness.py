"""How thick the part is in which each cell lies: the distance between two of its faces that are opposite."""

import numpy as np

from structural.arrays import Floats
from structural.elements.cell_kernels import follow_rays
from structural.measures.roles import with_role
from structural.staged_model import StagedModel

_OPPOSITE = np.cos(np.radians(65.0))  # so that the sides of a triangular column count, and a right angle not


def part_thickness(staged: StagedModel, by_material: bool, gone: tuple[int, ...]) -> Floats:
    """Return a thickness in m for each cell of the finished model; infinite where no faces are opposite.

    A ray goes in from each free face, and each cell takes the shortest that crosses it. With `by_material`,
    a part also ends where another stone begins. It always ends at fill, at temporary works and at the regions
    that are `gone`. A support beside a part may be a plane of symmetry, and so counts as its middle.
    """
    if by_material and len(np.unique(staged.stone_numbers[~staged.ground])) == 1:
        return staged.derived(part_thickness, False, gone)
    mesh, surfaces = staged.mesh, staged.surfaces
    part = np.where(staged.ground, -1, staged.stone_numbers if by_material else 0)
    part[~staged.ground & ~with_role(staged, "masonry")] = -3
    part[list(gone)] = -4
    held = staged.held.any(axis=1) | surfaces.against(part == -1)
    ends = np.append(part, -2)[surfaces.beyond] != part[surfaces.region]
    faces = np.flatnonzero(ends & ~held & ~np.isin(part, (-1, -4))[surfaces.region])
    inwards = -surfaces.normals[faces]
    solid = mesh.nodes, mesh.cells, mesh.neighbours, part[mesh.region]
    starts, at = surfaces.cell[faces], surfaces.centres[faces]
    lengths, exits = follow_rays(*solid, starts, at, inwards)
    far = surfaces.numbered(exits)
    counts = (far >= 0) & ~np.isin(far, staged.bed)
    counts &= np.einsum("ri,ri->r", surfaces.normals[far], inwards) > _OPPOSITE
    lengths *= np.where(held[far], 2, 1)
    thickness = np.full(len(mesh.cells), np.inf)
    follow_rays(*solid, starts[counts], at[counts], inwards[counts], (lengths[counts], thickness))
    return thickness


def thickness_at_points(staged: StagedModel, by_material: bool, gone: tuple[int, ...]) -> Floats:
    """Return for each vertex of the split mesh the least thickness of the cells that meet there."""
    thickness = np.full(len(staged.split.points), np.inf)
    for corner in staged.split.cells[:, :4].T:
        np.minimum.at(thickness, corner, staged.derived(part_thickness, by_material, gone))
    return thickness
