"""The faces or nodes on which a support or a load lies, and evenly spread sites on them for its glyphs."""

from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import face_nodes
from structural.elements.tet10 import EDGES, FACES
from structural.mesh import Mesh
from structural.staged_model import StagedModel
from studies.views.surfaces import HALF_SIDES, creases
from studies.views.values import Places

_CANDIDATES, _FINEST = 8000, 16  # points from which sites are chosen, and the most steps along a face's side
_NODE_WEIGHTS = np.vstack([np.eye(4), np.eye(4)[EDGES].mean(axis=1)])
_DOWN = np.array([0.0, 0.0, -1.0])


class Patch(NamedTuple):
    """Faces (4 × cell + side), or else nodes."""

    at: Indices
    on_faces: bool = True


class Sites(NamedTuple):
    """Places on a patch."""

    row: Indices  # (sites,) in the patch
    places: Places
    points: Floats  # (sites, 3) in m
    normals: Floats  # (sites, 3), unit vectors out of the stone

    def among(self, chosen: Indices | Mask) -> "Sites":
        """Return some of them."""
        places = Places(self.places.cell[chosen], self.places.weights[chosen])
        return Sites(self.row[chosen], places, self.points[chosen], self.normals[chosen])


def face_normals(mesh: Mesh, faces: Indices) -> Floats:
    """Return the outward unit normal (faces, 3) of the triangle through each face's corners."""
    a, b, c = mesh.nodes[face_nodes(mesh.cells, faces)[:, :3].T]
    normals = np.cross(b - a, c - a)
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def faces_round(mesh: Mesh, cells: Indices) -> tuple[Indices, Indices]:
    """Return the faces that bound some cells, and for each the row of its cell among them."""
    inside = np.zeros(len(mesh.cells) + 1, dtype=bool)
    inside[cells] = True
    row, side = np.nonzero(~inside[mesh.neighbours[cells]])
    return 4 * cells[row] + side, row


def rim(mesh: Mesh, faces: Indices) -> Places:
    """Return the ends, in pairs, of the half edges at which some faces end, or else fold if they close."""
    nodes = face_nodes(mesh.cells, faces)
    _, edge, count = np.unique(nodes[:, 3:], return_inverse=True, return_counts=True)
    outer = count[edge.reshape(-1, 3)] == 1
    if not outer.any():
        outer = np.isin(nodes[:, 3:], creases(mesh.nodes[nodes], nodes[:, 3:]))
    row, side = np.nonzero(outer)
    local = FACES[(faces[row] % 4)[:, None], HALF_SIDES[side].reshape(-1, 4)]
    return Places((faces[row] // 4).repeat(4), _NODE_WEIGHTS[local.ravel()])


def candidates(staged: StagedModel, active: Mask, patch: Patch) -> Sites:
    """Return many places all over the part of a patch that lies on the `active` cells."""
    mesh = staged.mesh
    if not patch.on_faces:
        return _at_nodes(staged, active, patch.at)
    rows = np.flatnonzero(active[patch.at // 4])
    rows = rows[:: len(rows) // _CANDIDATES + 1]
    steps = int(np.clip(np.sqrt(2 * _CANDIDATES / max(len(rows), 1)) - 1, 1, _FINEST))
    pattern = (
        np.array([(i, j, steps - i - j) for i in range(steps + 1) for j in range(steps + 1 - i)]) / steps
    )
    faces = patch.at[rows]
    weights = (pattern @ np.eye(4)[FACES[faces % 4, :3]]).reshape(-1, 4)
    places, normals = Places((faces // 4).repeat(len(pattern)), weights), face_normals(mesh, faces)
    return Sites(rows.repeat(len(pattern)), places, places.points(mesh), normals.repeat(len(pattern), axis=0))


def spread(sites: Sites, spacing: float, most: int, *, inset: bool) -> Sites:
    """Choose at `most` so many sites near a lattice, which reaches their edges unless it is `inset`."""
    while len(chosen := _near_lattice(sites.points, spacing, inset)) > most:
        spacing *= 1.25
    return sites.among(chosen)


def _near_lattice(points: Floats, spacing: float, inset: bool) -> Indices:
    if not len(points):
        return np.empty(0, dtype=np.intp)
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    steps = np.rint(extent / spacing + 0.2 * (not inset))
    single, pitch = steps == 0, np.maximum(extent, 1e-9 * spacing) / np.maximum(steps, 1)
    along = (points - low) / pitch
    box = np.minimum(np.floor(along), steps - 1) + 0.5 if inset else np.rint(along)
    box[:, single] = 0.5
    order = np.argsort(np.linalg.norm((along - box) * pitch, axis=1), kind="stable")
    keys = np.floor(box) @ np.cumprod([1, *(steps[:2] + 1)])
    chosen: list[int] = []
    for site in order[np.sort(np.unique(keys[order], return_index=True)[1])].tolist():
        if np.linalg.norm(points[chosen] - points[site], axis=1).min(initial=spacing) > 0.55 * spacing:
            chosen.append(site)
    return np.array(chosen)


def _at_nodes(staged: StagedModel, active: Mask, nodes: Indices) -> Sites:
    """A node's normal is straight down if a face at it looks down at all, as at the edge of a base."""
    mesh, surfaces = staged.mesh, staged.surfaces
    row_of = np.full(len(mesh.nodes), -1)
    row_of[nodes] = np.arange(len(nodes))
    cell, local = np.nonzero((row_of >= 0)[mesh.cells] & active[:, None])
    rows, first = np.unique(row_of[mesh.cells[cell, local]], return_index=True)
    face, corner = np.nonzero((row_of >= 0)[surfaces.nodes] & (surfaces.beyond < 0)[:, None])
    normals = np.zeros((len(nodes), 3))
    np.add.at(normals, row_of[surfaces.nodes[face, corner]], surfaces.normals[face])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(normals[:, 2:] <= -0.1 * lengths + 1e-9, _DOWN, normals / np.maximum(lengths, 1e-9))
    places = Places(cell[first], _NODE_WEIGHTS[local[first]])
    return Sites(rows, places, mesh.nodes[nodes[rows]], normals[rows])
