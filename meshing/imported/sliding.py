"""Moving a mesh's corner nodes so that no face of the model, of a group or of an earlier cut changes.

A node on a curved face moves along it, which keeps the face as closely as its cells follow it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshing.readers.imported_mesh import ImportedMesh
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices, Mask
from structural.elements.curved import bends, jacobian_ratios, positions
from structural.elements.faces import face_neighbours
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES, FACES, barycentric_gradients

_SLIDE = 0.35  # the share of an edge by which a node may move onto a plane
KEPT_QUALITY = 0.4  # the share of its SICN that a cell keeps when its nodes move
ALONG = 1e-12  # the squared sine of an edge's angle with a face in which it lies
_ALONG_CURVE = 0.02  # the same summed over curved faces, whose cells meet at slight angles
_FLAT = 1e-7  # of a face's size: how far its mid-side nodes may lie off its plane
_INVERSE_STEPS, _FARTHEST = 8, 2.0  # in finding λ of a point beside a curved cell


class Plane(NamedTuple):
    """The points x with `normal` · x = `offset`, and those `near` them. It cuts only within its `bounds`."""

    normal: Floats
    offset: float
    near: float
    bounds: Floats | None = None  # (2, 3)

    def heights(self, points: Floats) -> Floats:
        """Return how far points (…, 3) lie in front of it."""
        return points @ self.normal - self.offset

    def sides(self, points: Floats) -> Indices:
        """Return −1 for a point behind it, 0 on it and 1 in front."""
        heights = self.heights(points)
        return (heights > self.near).astype(np.int8) - (heights < -self.near)

    def onto(self, points: Floats) -> Floats:
        """Return the nearest points that lie exactly on it."""
        return points - (points @ self.normal)[:, None] * self.normal + self.offset * self.normal


class Freedom(NamedTuple):
    """What a move must keep: the faces between cells of different `part`, and the nodes on `planes`."""

    part: Indices
    planes: Sequence[Plane] = ()
    pins_groups: bool = False  # whether a group's nodes stay put, and do not move within its faces and lines


def meeting(
    model: ImportedMesh, edges: Indices, plane: Plane, others: Sequence[Plane]
) -> tuple[Floats, Floats, Floats]:
    """Return where edges (n, 3: both ends, then the middle) meet a plane, as a share and as a point.

    The third array is each edge's tangent at its first end. An edge with both ends on one of the `others`
    is taken to lie in that.
    """
    start, end = model.nodes[edges[:, :2].T]
    bow = 4 * bends(model.nodes, model.cells[cells_at_corners(model, edges[:, 0])])[edges[:, 2]]
    for other in others if bow.any() else ():
        within = (other.sides(start) == 0) & (other.sides(end) == 0)
        bow[within] -= np.outer(bow[within] @ other.normal, other.normal)
    height, tangent = plane.heights(start), end - start + bow
    slope, curve = tangent @ plane.normal, bow @ plane.normal
    share = -2 * height / (slope - np.sign(height) * np.sqrt(slope**2 + 4 * curve * height))
    return share, plane.onto(start + share[:, None] * (tangent - share[:, None] * bow)), tangent


def slid(model: ImportedMesh, edges: Indices, movers: Indices, plane: Plane, freedom: Freedom) -> Floats:
    """Return the nodes, with those `movers` on the plane that reach it by a short and harmless move."""
    edges = np.concatenate([edges, edges[:, [1, 0, 2]]])
    edges = edges[np.isin(edges[:, 0], movers)]
    share, places, tangent = meeting(model, edges, plane, freedom.planes)
    chord, kept = model.nodes[edges[:, 1]] - model.nodes[edges[:, 0]], kept_at(model, edges[:, 0], freedom)
    leaves = (_squares(chord) * kept.flat).sum(axis=(1, 2)) > ALONG
    leaves |= (_squares(tangent) * kept.curved).sum(axis=(1, 2)) > _ALONG_CURVE
    moves = np.flatnonzero((share.round(6) < _SLIDE) & ~leaves)
    moves = moves[np.argsort(share[moves].round(6), kind="stable")]
    movers, first = np.unique(edges[moves, 0], return_index=True)
    nodes = model.nodes.copy()
    nodes[movers] = places[moves[first]]
    around = model.cells[cells_at_corners(model, movers)]
    return unspoilt(model, nodes, around, KEPT_QUALITY * cell_quality(model.nodes, around), kept.guides)


def cells_at_corners(model: ImportedMesh, corners: Indices) -> Mask:
    """Mark the cells that have one of these corners."""
    marked = np.zeros(len(model.nodes), dtype=bool)
    marked[corners] = True
    return np.any(marked[model.cells[:, :4]], axis=1)


def unspoilt(model: ImportedMesh, nodes: Floats, around: Indices, least: Floats, guides: Indices) -> Floats:
    """Return the `nodes` with mid-side nodes carried along, less moves that leave a cell below `least`."""
    before, ends = model.nodes, around[:, EDGES]
    offsets = bends(before, around)[around[:, 4:]]
    while True:
        moved = (nodes[ends] != before[ends]).any(axis=(2, 3))[..., None]
        nodes[around[:, 4:]] = np.where(moved, nodes[ends].sum(axis=2) / 2 + offsets, before[around[:, 4:]])
        _follow_faces(model, nodes, guides)
        spoilt = around[cell_quality(nodes, around) < least, :4]
        moves = np.linalg.norm(nodes[spoilt] - before[spoilt], axis=2)
        if not moves.any():
            return nodes
        farthest = spoilt[moves >= (1 - 1e-6) * moves.max(axis=1, keepdims=True)]
        nodes[farthest] = before[farthest]


def cell_quality(nodes: Floats, cells: Indices) -> Floats:
    quality, curved = sicn(nodes, cells), bends(nodes, cells)[cells[:, 4:]].any(axis=(1, 2))
    if curved.any():
        quality[curved] = np.minimum(quality[curved], jacobian_ratios(nodes[cells[curved]]))
    return quality


def _follow_faces(model: ImportedMesh, nodes: Floats, guides: Indices) -> None:
    """Put the middle of each moved edge of the `guides`, in place, on the old shape of its guiding cell."""
    cells, edge = model.cells[guides[:, 0]], guides[:, 1]
    ends, middles = np.take_along_axis(cells, EDGES[edge], axis=1), cells[np.arange(len(edge)), 4 + edge]
    if not (moved := (nodes[ends] != model.nodes[ends]).any(axis=(1, 2))).any():
        return
    shapes, weights = model.nodes[cells[moved]], np.eye(4)[EDGES[edge[moved]].T]
    gradients = barycentric_gradients(shapes[:, :4])
    for own, target in zip(weights, nodes[ends[moved].T], strict=True):
        for _ in range(_INVERSE_STEPS):
            step = np.einsum("cki,ci->ck", gradients, target - positions(shapes, own))
            own[:] = (own + step).clip(-_FARTHEST, _FARTHEST)
    found = (np.abs(weights) < _FARTHEST).all(axis=(0, 2))
    nodes[middles[moved][found]] = positions(shapes, weights.mean(axis=0))[found]


class Kept(NamedTuple):
    """At corners, Σ n nᵀ over the directions n that would change a flat face or a line, or a curved face.

    `guides` (edges, 2) has each edge of those curved faces: a cell with a face along it, and its number.
    """

    flat: Floats
    curved: Floats
    guides: Indices


def kept_at(model: ImportedMesh, corners: Indices, freedom: Freedom) -> Kept:
    rows = np.flatnonzero(cells_at_corners(model, corners))
    used, cells = np.unique(model.cells[rows], return_inverse=True)
    nodes, cells, part = model.nodes[used], cells.reshape(-1, 10), freedom.part[rows]
    across, faces = face_neighbours(cells), cells[:, FACES]
    flat, curved = np.zeros((2, len(nodes), 3, 3))
    bounding = (across < 0) | (part[across] != part[:, None])
    for member in (np.isin(used, group) for group in model.node_groups.values()):
        if freedom.pins_groups:
            flat[member] += np.eye(3)
        elif member.any():
            own = member[faces].all(axis=2)
            _keep_lines(flat, nodes, cells, member, faces[own & (across < np.arange(len(cells))[:, None])])
            bounding |= own
    for plane in freedom.planes:
        on = plane.sides(nodes) == 0
        flat[on] += np.outer(plane.normal, plane.normal)
        bounding |= on[faces].all(axis=2)
    # The other faces of these cells only seem to bound them, since their neighbours are left out.
    cell, side = np.nonzero(bounding & np.isin(used, corners)[faces].any(axis=2))
    faces = faces[cell, side]
    normals, offsets = area_vectors(nodes[faces[:, :3]]), bends(nodes, cells)[faces[:, 3:]]
    off_plane = np.abs(np.einsum("fei,fi->fe", offsets, normals)).max(axis=1)
    bent = off_plane > _FLAT * np.linalg.norm(normals, axis=1) ** 1.5
    np.add.at(flat, faces[~bent, :3], _squares(normals[~bent])[:, None])
    points, bows = nodes[faces[bent, :3]], 4 * offsets[bent]
    tangents = (points[:, [1, 2, 0]] - points + bows, points[:, [2, 0, 1]] - points + bows[:, [2, 0, 1]])
    np.add.at(curved, faces[bent, :3].ravel(), _squares(np.cross(*tangents).reshape(-1, 3)))
    order = np.argsort(bent, kind="stable")  # a flat face guides its curved rim, which so stays in its plane
    middles, first = np.unique(faces[order, 3:], return_index=True)
    guides = np.column_stack([rows[cell[order]].repeat(3), FACES[side[order], 3:].ravel() - 4])[first]
    at = np.searchsorted(used, corners)
    return Kept(flat[at], curved[at], guides[np.isin(middles, faces[bent, 3:])])


def _keep_lines(sums: Floats, nodes: Floats, cells: Indices, member: Mask, faces: Indices) -> None:
    """Add to `sums` what keeps a group's points, its lines, and the rim of its `faces`."""
    ends, middles = cells[:, EDGES], cells[:, 4:]
    lines = member[ends].all(axis=2) & member[middles]
    rim = ends[lines & (np.bincount(faces[:, 3:].ravel(), minlength=len(nodes))[middles] != 2)]
    np.add.at(sums, rim, (np.eye(3) - _squares(nodes[rim[:, 1]] - nodes[rim[:, 0]]))[:, None])
    sums[member & ~np.isin(np.arange(len(nodes)), ends[lines])] += np.eye(3)


def _squares(vectors: Floats) -> Floats:
    """Return n nᵀ for the direction n of each vector."""
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return units[:, :, None] * units[:, None]
