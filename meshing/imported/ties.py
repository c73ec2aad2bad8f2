"""Tied parts become one conforming mesh: the cells next to each joint are made anew, with its faces shared.

Those cells fall into regions, each in the same groups throughout. A region keeps the faces round it, but for
the tied ones, and gmsh fills it again. So groups and volumes stay as they are.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meshing.gmsh_session import TETRAHEDRON, TRIANGLE, Gmsh, gmsh_session
from meshing.imported.tie_joints import Joints, face_nodes, find_joints
from meshing.imported.tie_overlay import Outlines, overlaid, welded
from meshing.isolation import isolated, time_limit
from meshing.readers.contents import counted, some
from meshing.readers.imported_mesh import ImportedMesh
from meshing.readers.repair import place
from meshing.topology import components, distinct, edge_keys, first_alike, raise_to_tet10, row_keys
from meshing.triangles import area_vectors, side_ends
from structural.arrays import Indices, Mask
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import EDGES, FACES, cell_volumes
from structural.errors import InputError, MeshError

_MOST_LAYERS = 3  # of cells on each side of a joint; one is tried first
_ROUNDING = 1e-7  # of the model's size: a shorter move is not told
_FLAT = 1e-9  # a cell's volume over the cube of its size


class _Remeshed(NamedTuple):
    """New cells and the faces round them, each with an old one that is in the same groups."""

    outlines: Outlines
    same: Indices  # for each old node, the one that it was joined to
    replaced: Mask  # of the old cells
    corners: Indices
    parents: Indices
    triangles: Indices
    faces: Indices  # 4 × the cell + its side


def bonded(mesh: ImportedMesh) -> ImportedMesh:
    """Return a mesh in which the two sides of each tie share their faces, in the file's own units."""
    if not mesh.ties:
        return mesh
    names = some(dict.fromkeys(repr(tie.name) for tie in mesh.ties))
    if (joints := find_joints(mesh)) is None:
        return replace(mesh, ties=(), notices=(*mesh.notices, f"The meshes match at the ties: {names}."))
    try:
        new = isolated(_remeshed, mesh, joints, seconds=time_limit(len(mesh.nodes)))
    except (MeshError, InputError) as error:
        reason = error if isinstance(error, MeshError) else "the mesher broke down or did not finish"
        raise InputError(
            f"the ties cannot be honoured ({names}): {str(reason).rstrip('.')}. "
            "Mesh the parts with the same nodes on their joints, or give the solid as STEP."
        ) from None
    result = _assembled(mesh, new)
    lost = [name for name in mesh.node_groups if name not in result.node_groups]
    notices = [f"Dropped the group {name!r}, whose nodes were in the elements made anew." for name in lost]
    return replace(result, notices=(*mesh.notices, _notice(mesh, joints, new, names), *notices))


def _notice(mesh: ImportedMesh, joints: Joints, new: _Remeshed, names: str) -> str:
    keys = row_keys(np.sort(new.triangles, axis=1))
    on_joint = np.isin(new.faces, joints.faces)
    shared = np.isin(new.faces, joints.faces[joints.main])
    shared &= np.isin(keys, keys[on_joint & ~shared])
    area = np.linalg.norm(area_vectors(new.outlines.nodes[new.triangles[shared]]), axis=1).sum()
    move = np.linalg.norm(joints.nodes[new.same] - mesh.nodes, axis=1).max()
    moved = f", and nodes moved by up to {move:.2g}" * bool(
        move > _ROUNDING * np.ptp(mesh.nodes, axis=0).max()
    )
    return (
        f"Bonded the ties ({names}) by meshing their joints anew: "
        f"{counted(int(new.replaced.sum()), 'element')} became {len(new.corners):,}. "
        f"In the file's units the bond has an area of {area:.4g}{moved}."
    )


def _remeshed(mesh: ImportedMesh, joints: Joints) -> _Remeshed:
    """Mesh the cells that touch the joints anew, and more of them if that fails. Run it `isolated`."""
    corners, layers = mesh.cells[:, :4], 1
    near = _touching(corners, face_nodes(mesh.cells, joints.faces))
    while True:
        try:
            with gmsh_session() as gmsh:
                return _replacing(gmsh, mesh, joints, near)
        except MeshError:
            if layers == _MOST_LAYERS or near.all():
                raise
        near, layers = _touching(corners, corners[near]), layers + 1


def _touching(rows: Indices, nodes: Indices) -> Mask:
    return np.asarray(np.isin(rows, nodes).any(axis=1))


def _replacing(gmsh: Gmsh, mesh: ImportedMesh, joints: Joints, near: Mask) -> _Remeshed:
    region, walls = _regions(mesh, near)
    walls = np.setdiff1d(walls, joints.faces)
    tied = face_nodes(mesh.cells, joints.faces)
    same = welded(joints.nodes, tied[:, :3], joints.main)
    kept, outlines = same[face_nodes(mesh.cells, walls)[:, :3]], Outlines(joints.nodes)
    marks = [joints.patch, joints.main, region[joints.faces // 4], *_wholly_in(mesh, tied)]
    piece = _alike(marks, len(tied))
    layer, old = overlaid(gmsh, outlines, same[tied[:, :3]], joints.patch, piece, joints.normals, kept)
    sides, wall = _divided(outlines, kept)
    triangles, faces = np.concatenate([layer, sides]), np.concatenate([joints.faces[old], walls[wall]])
    cells, parents = [], []
    for number in np.unique(region[near]):
        own = region[faces // 4] == number
        cells.append(_filled(gmsh, outlines, _unpaired(triangles[own])))
        parents.append(np.full(len(cells[-1]), faces[own][0] // 4))
    return _Remeshed(outlines, same, near, np.concatenate(cells), np.concatenate(parents), triangles, faces)


def _regions(mesh: ImportedMesh, near: Mask) -> tuple[Indices, Indices]:
    """Return a region's number for each cell, and the faces that bound the regions of the `near` ones."""
    own = np.flatnonzero(near)
    marks = [
        *(np.isin(own, cells) for cells in mesh.cell_groups.values()),
        *_wholly_in(mesh, mesh.cells[own]),
    ]
    label = np.full(len(near) + 1, -1)  # the last is for the air
    label[own] = _alike(marks, len(own))
    across = face_neighbours(mesh.cells)[own]
    joined = label[across] == label[own, None]
    cell, side = np.nonzero(~joined)
    links = np.stack([own.repeat(4)[joined.ravel()], across[joined]])
    return components(links, len(near)), 4 * own[cell] + side


def _wholly_in(mesh: ImportedMesh, rows: Indices) -> list[Mask]:
    """Mark, for each group of nodes, the rows of nodes that lie in it."""
    return [np.asarray(np.isin(rows, nodes).all(axis=1)) for nodes in mesh.node_groups.values()]


def _alike(marks: Iterable[ArrayLike], count: int) -> Indices:
    """Return one number for the things that agree in every mark."""
    return first_alike(row_keys(np.column_stack([np.zeros(count, dtype=np.int64), *marks])))


def _divided(outlines: Outlines, triangles: Indices) -> tuple[Indices, Indices]:
    """Return triangles that meet the new nodes on their sides, and the one from which each came."""
    rows, centres = [], {}
    for number, (a, b, c) in enumerate(triangles.tolist()):
        paths = [outlines.path(b, c), outlines.path(c, a), outlines.path(a, b)]
        cut = [side for side, path in enumerate(paths) if len(path) > 1]
        if len(cut) < 2:
            side = cut[0] if cut else 0
            apex, rim = (a, b, c)[side], [*paths[side], paths[side - 2][0]]
        else:
            if (key := frozenset((a, b, c))) not in centres:
                centres[key] = int(outlines.add(outlines.nodes[[a, b, c]].mean(axis=0)[None])[0])
            apex, rim = centres[key], [*paths[0], *paths[1], *paths[2], b]
        rows += [(apex, start, end, number) for start, end in pairwise(rim)]
    table = np.array(rows, dtype=np.int64).reshape(-1, 4)
    return table[:, :3], table[:, 3]


def _unpaired(triangles: Indices) -> Indices:
    """Return the triangles that are listed only once."""
    _, first, counts = np.unique(row_keys(np.sort(triangles, axis=1)), return_index=True, return_counts=True)
    return triangles[first[counts == 1]]


def _filled(gmsh: Gmsh, outlines: Outlines, triangles: Indices) -> Indices:
    """Return tetrahedra whose skin is these very triangles. Their inner nodes are added to the outlines'."""
    own = np.unique(triangles)
    centre, size = outlines.nodes[own].mean(axis=0), np.ptp(outlines.nodes[own], axis=0).max()
    failure = MeshError(f"the elements near {place(centre[None])} could not be made anew")
    gmsh.clear()
    model, mesh = gmsh.model, gmsh.model.mesh
    surface = model.addDiscreteEntity(2)
    mesh.addNodes(2, surface, np.arange(len(own)) + 1, ((outlines.nodes[own] - centre) / size).ravel())
    mesh.addElementsByType(surface, TRIANGLE, [], np.searchsorted(own, triangles).ravel() + 1)
    model.geo.addVolume([model.geo.addSurfaceLoop([surface])])
    model.geo.synchronize()
    gmsh.option.setNumber("Mesh.Renumber", 0)
    mesh.generate(3)
    tags, points, _ = mesh.getNodes()
    inner = tags > len(own)
    number = np.zeros(int(tags.max()) + 1, dtype=np.int64)
    number[1 : len(own) + 1], number[tags[inner]] = (
        own,
        outlines.add(centre + size * points.reshape(-1, 3)[inner]),
    )
    corners = number[mesh.getElementsByType(TETRAHEDRON)[1]].reshape(-1, 4)
    if not len(corners):
        raise failure
    skin = _unpaired(corners[:, FACES[:, :3]].reshape(-1, 3))
    sizes = np.ptp(outlines.nodes[corners], axis=1).max(axis=1)
    if (
        len(_unpaired(np.concatenate([skin, triangles])))
        or not (cell_volumes(outlines.nodes, corners) > _FLAT * sizes**3).all()
    ):
        raise failure
    return corners


def _assembled(mesh: ImportedMesh, new: _Remeshed) -> ImportedMesh:
    """Put the new cells in the place of the old, and carry the groups over."""
    stay = np.flatnonzero(~new.replaced)
    corners, parents = (
        np.concatenate([mesh.cells[stay, :4], new.corners]),
        np.concatenate([stay, new.parents]),
    )
    used, number = distinct(corners.ravel()), np.full(len(new.outlines.nodes), -1)
    number[used] = np.arange(len(used))
    nodes, cells = raise_to_tet10(new.outlines.nodes[used], number[corners])
    fresh, old = cells[len(stay) :], mesh.cells[new.replaced]
    # Each heir is a new node, which is in a group if all of its row of old nodes are.
    heirs = [(cells[: len(stay)].reshape(-1, 1), mesh.cells[stay].reshape(-1, 1))]
    heirs += [(fresh, mesh.cells[new.parents]), (number[new.same, None], np.arange(len(new.same))[:, None])]
    middles, first = np.unique(old[:, 4:], return_index=True)
    edges = new.same[old[:, EDGES].reshape(-1, 2)[first]]
    counts = [len(new.outlines.path(a, b)) for a, b in edges.tolist()]
    heirs.append((_with_middles(fresh, number[new.outlines.steps(edges)]), middles.repeat(counts)[:, None]))
    on_faces = _with_middles(fresh, number[side_ends(new.triangles)]).reshape(-1, 9)
    heirs.append((on_faces, face_nodes(mesh.cells, new.faces)))
    node_groups: dict[str, Indices] = {}
    for name, members in mesh.node_groups.items():
        inside = np.isin(np.arange(len(mesh.nodes)), members)
        found = distinct(np.concatenate([ours[inside[theirs].all(axis=1)].ravel() for ours, theirs in heirs]))
        node_groups |= {name: found} if len(found) else {}
    cell_groups = {name: np.flatnonzero(np.isin(parents, own)) for name, own in mesh.cell_groups.items()}
    return replace(mesh, nodes=nodes, cells=cells, cell_groups=cell_groups, node_groups=node_groups, ties=())


def _with_middles(cells: Indices, ends: Indices) -> Indices:
    """Return the three nodes of each edge of the cells that has such ends, or else −1 thrice."""
    keys, first = np.unique(edge_keys(*cells[:, EDGES].reshape(-1, 2).T), return_index=True)
    places = np.searchsorted(keys, edge_keys(*ends.T)).clip(max=len(keys) - 1)
    rows = np.column_stack([ends, cells[:, 4:].ravel()[first[places]]])
    return np.where((keys[places] == edge_keys(*ends.T))[:, None], rows, -1)
