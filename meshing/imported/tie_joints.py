"""Where tied surfaces lie against each other: plane patches of faces, with any gap between them closed."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshing.readers.imported_mesh import ImportedMesh, Tie
from meshing.readers.repair import place
from meshing.topology import components, distinct, edge_ends
from meshing.triangles import area_vectors, creases
from structural.arrays import Floats, Indices, Mask
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES
from structural.errors import InputError

_GAP = 0.05  # of a main face's longest side: the widest gap that is closed, unless the file states it
_OPPOSED = np.cos(np.radians(30))
_OVERLAP = 1e-3  # of the smaller face's size: less is only rounding
_WARP = 2e-3  # of a face's size: how far a corner may lie from the plane of its patch
_COPLANAR = 1e-4  # radians
_PROJECTIONS = 60  # which bring a node to the line or the point that several planes share


class Joints(NamedTuple):
    """The faces that lie against one on the other side of a tie."""

    faces: Indices  # 4 × the cell + its side
    patch: Indices  # of each face
    main: Mask  # of each face
    normals: Floats  # of each patch, out of its main faces
    nodes: Floats  # of the whole mesh, once the gaps are closed


def face_nodes(cells: Indices, faces: Indices) -> Indices:
    """Return the six nodes of each face, which is given as 4 × its cell + its side."""
    return cells[faces[:, None] // 4, FACES[faces % 4]].astype(np.int64)


def find_joints(mesh: ImportedMesh) -> Joints | None:
    """Return the joints of the ties, or nothing if the cells already share all their tied faces."""
    skin = np.flatnonzero(face_neighbours(mesh.cells).ravel() < 0)
    triangles = face_nodes(mesh.cells, skin)[:, :3]
    found = [_facing(mesh, triangles, tie) for tie in mesh.ties]
    tie_of = np.repeat(np.arange(len(found)), [len(reach) for _, reach in found])
    if not len(tie_of):
        return None
    used, pairs = np.unique(np.concatenate([pairs for pairs, _ in found]), return_inverse=True)
    pairs, triangles = pairs.reshape(-1, 2), triangles[used]
    edges = creases(mesh.nodes, triangles)
    vectors = area_vectors(mesh.nodes[triangles])
    beside = edges.sides[edges.angles < _COPLANAR] // 3
    patch = components(np.concatenate([pairs, beside]).T, len(used))
    leading = pairs[np.unique(patch[pairs[:, 1]], return_index=True)[1], 1]
    main = (vectors * vectors[leading[patch]]).sum(axis=1) > 0
    staying = np.isin(np.arange(len(used)), pairs[:, 1]) & main
    normals, levels = _planes(mesh.nodes[triangles[staying]], patch[staying])
    corners = mesh.nodes[triangles]
    allowed = _WARP * _sizes(corners)
    np.maximum.at(allowed, pairs[:, 0], np.concatenate([reach for _, reach in found]))
    heights = np.einsum("fcx,fx->fc", corners, normals[patch]) - levels[patch, None]
    astray = (np.abs(heights).max(axis=1) > allowed)[pairs].any(axis=1)
    if astray.any():
        raise InputError(
            f"the tie {mesh.ties[tie_of[astray][0]].name!r} cannot be honoured: near "
            f"{place(corners[pairs[astray][0, 0]])} its surfaces are curved or not parallel, and their "
            "meshes do not match. Mesh the parts with the same nodes there, or give the solid as STEP."
        )
    of_corner = patch[~staying].repeat(3)
    nodes = _projected(mesh.nodes, triangles[~staying].ravel(), normals[of_corner], levels[of_corner])
    return Joints(skin[used], patch, main, normals, nodes)


def _facing(mesh: ImportedMesh, triangles: Indices, tie: Tie) -> tuple[Indices, Floats]:
    """Return the pairs of a secondary and a main triangle that overlap, and the gap that each may have."""
    secondary, main = (
        np.flatnonzero(np.isin(triangles, own).all(axis=1)) for own in (tie.secondary, tie.main)
    )
    ours, theirs = mesh.nodes[triangles[secondary]], mesh.nodes[triangles[main]]
    reach = np.maximum((_GAP if tie.tolerance is None else _WARP) * _sizes(theirs), tie.tolerance or 0)
    spans = 4 / 3 * _sizes(ours) + reach.max(initial=0), 4 / 3 * _sizes(theirs) + reach
    i, j = near_pairs(ours.mean(axis=1), spans[0], theirs.mean(axis=1), spans[1])
    normals = _unit(area_vectors(theirs))[j]
    heights = np.einsum("pcx,px->pc", ours[i] - theirs[j, :1], normals)
    close = (heights.min(axis=1) <= reach[j]) & (heights.max(axis=1) >= -reach[j])
    close &= (_unit(area_vectors(ours))[i] * normals).sum(axis=1) < -_OPPOSED
    close[close] = _overlap(ours[i[close]], theirs[j[close]], normals[close])
    if not close.any() and not _share_a_face(mesh.cells, tie):
        gap = f"within {reach.max():.3g} of each other" if len(reach) else "against each other"
        raise InputError(
            f"the tie {tie.name!r} cannot be honoured: no faces of its two surfaces lie {gap}. "
            "Move the parts together, raise its POSITION TOLERANCE, or remove it."
        )
    return np.column_stack([secondary[i[close]], main[j[close]]]), reach[j[close]]


def near_pairs(
    first: Floats, first_reach: Floats, second: Floats, second_reach: Floats
) -> tuple[Indices, Indices]:
    """Return the numbers of the points of two sets that lie within the greater of their reaches."""
    keys: list[Indices] = [np.empty(0, dtype=np.int64)]
    for points, reach, others, shifts in (
        (first, first_reach, second, (32, 0)),
        (second, second_reach, first, (0, 32)),
    ):
        if len(points) and len(others):
            near = KDTree(others).query_ball_point(points, reach)
            own = np.repeat(np.arange(len(points)), [len(found) for found in near])
            keys.append(own << shifts[0] | np.concatenate(near).astype(np.int64) << shifts[1])
    return edge_ends(distinct(np.concatenate(keys)))


def _sizes(corners: Floats) -> Floats:
    """Return each triangle's longest side. No corner is more than two thirds of that from its centre."""
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _overlap(first: Floats, second: Floats, normals: Floats) -> Mask:
    """Mark the pairs of triangles that no side of either separates, seen along the normal."""
    sides = np.concatenate([np.roll(corners, 1, axis=1) - corners for corners in (first, second)], axis=1)
    axes = _unit(np.cross(sides, normals[:, None]))
    a, b = (np.einsum("pax,pcx->pac", axes, corners - first[:, :1]) for corners in (first, second))
    shared = np.minimum(a.max(axis=2), b.max(axis=2)) - np.maximum(a.min(axis=2), b.min(axis=2))
    return shared.min(axis=1) > _OVERLAP * np.linalg.norm(sides, axis=2).min(axis=1)


def _share_a_face(cells: Indices, tie: Tie) -> bool:
    return bool((np.isin(cells[:, :4], np.intersect1d(tie.secondary, tie.main)).sum(axis=1) >= 3).any())


def _planes(corners: Floats, patch: Indices) -> tuple[Floats, Floats]:
    """Return n and d of the plane n · x = d that fits the triangles of each patch."""
    normals = _unit(np.column_stack([np.bincount(patch, axis) for axis in area_vectors(corners).T]))
    return normals, np.bincount(patch, (corners.mean(axis=1) * normals[patch]).sum(axis=1)) / np.bincount(
        patch
    )


def _projected(nodes: Floats, moving: Indices, normals: Floats, levels: Floats) -> Floats:
    """Return the nodes with each of the `moving` ones on its plane, or planes if it is listed again."""
    nodes = nodes.copy()
    for _ in range(_PROJECTIONS):
        shifts = levels - (nodes[moving] * normals).sum(axis=1)
        order = np.argsort(-np.abs(shifts))
        farthest = order[np.unique(moving[order], return_index=True)[1]]
        nodes[moving[farthest]] += shifts[farthest, None] * normals[farthest]
    return nodes
