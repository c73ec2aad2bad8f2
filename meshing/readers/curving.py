"""Bending the edges of a straight mesh, so that no cell folds over itself."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshing.readers.contents import counted
from meshing.readers.imported_mesh import ImportedMesh
from meshing.topology import edge_keys
from structural.arrays import Floats, Indices, Mask
from structural.coordinates import point_text
from structural.elements.curved import (
    bends,
    bound_slopes,
    curved_cells,
    edge_ends,
    jacobian_bounds,
    jacobian_ratios,
)
from structural.elements.quadrature import face_nodes, face_rule
from structural.elements.tet10 import cell_volumes

LEAST_RATIO = 0.05
"""The least ratio of a cell's least Jacobian to its greatest. Stress grows without limit as it nears 0."""

_AIM = 0.4  # of the straight cell's Jacobian
_LAYERS = 6  # of cells round a folded one, whose edges may bend to make room
_ITERATIONS = 60
_KEPT = (0.8, 0.6, 0.4, 0.2, 0.0)  # of a bend, in turn
_FLAT = 1e-12  # the squared sine of an angle between normals
_SAME_PLACE = 1e-6  # of an edge's length


class Bends(NamedTuple):
    """Edges by their two corners, and the offset of each one's mid-side node. Of repeats, the first holds."""

    ends: Indices  # (edges, 2)
    offsets: Floats  # (edges, 3)


def joined(parts: Iterable[Bends]) -> Bends:
    """Return these bends as one, in their order."""
    ends, offsets = zip(Bends(np.empty((0, 2), dtype=np.int64), np.empty((0, 3))), *parts, strict=True)
    return Bends(np.concatenate(ends), np.concatenate(offsets))


def bent(nodes: Floats, cells: Indices, given: Bends) -> Floats:
    """Return the nodes of straight cells with these bends. One of an edge that no cell has is left out."""
    if not len(given.ends):
        return nodes
    keys, first = np.unique(edge_keys(*given.ends.T), return_index=True)
    own = edge_keys(*edge_ends(cells, len(nodes)).T)
    row = np.searchsorted(keys, own).clip(max=len(keys) - 1)
    return nodes + np.where((keys[row] == own)[:, None], given.offsets[first[row]], 0.0)


def straightened(model: ImportedMesh) -> ImportedMesh:
    """Return the model with each mid-side node in the middle of its edge."""
    return replace(model, nodes=model.nodes - bends(model.nodes, model.cells))


def bent_like(model: ImportedMesh, curved: ImportedMesh) -> ImportedMesh:
    """Return a straight model with the bends of `curved`, on the edges that both have."""
    offsets = bends(curved.nodes, curved.cells)
    if not len(old := np.flatnonzero(offsets.any(axis=1))):
        return model
    middles = np.unique(model.cells[:, 4:])
    distances, nearest = KDTree(model.nodes[middles]).query(curved.nodes[old] - offsets[old])
    first, second = curved.nodes[edge_ends(curved.cells, len(curved.nodes))[old].T]
    same = distances < _SAME_PLACE * np.linalg.norm(second - first, axis=1)
    nodes, notices = model.nodes.copy(), model.notices
    nodes[middles[nearest[same]]] += offsets[old[same]]
    if not same.all():
        notices += (f"Straightened {counted(int((~same).sum()), 'curved edge')} in the elements made anew.",)
    return unfolded(replace(model, nodes=nodes, notices=notices))


def unfolded(model: ImportedMesh, region: Indices | None = None) -> ImportedMesh:
    """Return the model with no cell folded or nearly so. Faces of groups, and of any `region`, are kept.

    Inner edges are bent to make room. Where that is not enough the cell is straightened, with a notice.
    """
    nodes, cells = model.nodes.copy(), model.cells
    if not len(folded := _folded(nodes, cells, np.flatnonzero(curved_cells(nodes, cells)))):
        return model
    near = folded
    for _ in range(_LAYERS):
        middles = np.unique(cells[near, 4:])
        _make_room(nodes, cells, *_freedom(model, region, middles))
        if not len(folded := _folded(nodes, cells, near := _around(cells, middles))):
            return replace(model, nodes=nodes)
        near = np.intersect1d(near, _around(cells, cells[_around(cells, cells[folded, 4:]), 4:]))
    place = point_text(nodes[cells[folded[0], :4]].mean(axis=0)).removesuffix(" m")
    notice = (
        f"Straightened {counted(_straighten(nodes, cells, folded), 'element')}, wholly or in part, which "
        f"would fold if curved. The first is near {place}. Smaller elements there would follow the curve."
    )
    return replace(model, nodes=nodes, notices=(*model.notices, notice))


def _folded(nodes: Floats, cells: Indices, among: Indices) -> Indices:
    return among[~(jacobian_ratios(nodes[cells[among]], LEAST_RATIO) > LEAST_RATIO)]


def _around(cells: Indices, middles: Indices) -> Indices:
    return np.flatnonzero(np.isin(cells[:, 4:], middles).any(axis=1))


def _freedom(model: ImportedMesh, region: Indices | None, middles: Indices) -> tuple[Indices, Floats]:
    """Return those mid-side nodes that can move and change no face, and the projection (3, 3) of a move."""
    from structural.elements.faces import face_neighbours  # which loads numba

    around = _around(model.cells, middles)
    cells = model.cells[around]
    across = face_neighbours(cells)
    labels = [np.isin(around, own) for own in model.cell_groups.values()]
    bounding: Mask = across < 0
    for label in labels if region is None else [*labels, region[around]]:
        bounding |= label[across] != label[:, None]
    faces = face_nodes(cells, np.flatnonzero(bounding))
    normals = face_rule(model.nodes[faces]).area_vectors
    normals /= np.linalg.norm(normals, axis=2, keepdims=True).clip(min=np.finfo(float).tiny)
    sums = np.zeros((len(model.nodes), 3, 3))
    np.add.at(sums, faces[:, 3:], (normals.swapaxes(1, 2) @ normals)[:, None])
    values, vectors = np.linalg.eigh(sums[middles])
    free = values < _FLAT
    movable = free[:, 1]
    for group in model.node_groups.values():  # a group's outline on a face, or a line or a face within stone
        member = np.isin(faces, group).all(axis=1)
        inner = np.setdiff1d(faces[member, 3:], faces[~member, 3:])
        movable = movable & (~np.isin(middles, group) | np.isin(middles, inner))
    return middles[movable], ((vectors * free[:, None]) @ vectors.swapaxes(1, 2))[movable]


def _make_room(nodes: Floats, cells: Indices, movers: Indices, projections: Floats) -> None:
    """Move these nodes in place, so that the Jacobians round them fall short of the aim by least squares."""
    from scipy.optimize import minimize

    if not len(movers):
        return
    around = cells[_around(cells, movers)]
    start, volumes = nodes[around] - nodes[around[:, :1]], np.abs(cell_volumes(nodes, around))[:, None]
    moving = np.isin(around, movers)
    row = np.searchsorted(movers, around[moving])
    lengths = np.full(len(movers), np.inf)  # a cell's least height: a move of that order changes it much
    heights = volumes / np.ptp(start, axis=1).max(axis=1, keepdims=True) ** 2
    np.minimum.at(lengths, row, np.broadcast_to(heights, moving.shape)[moving])
    steps = projections * lengths[:, None, None]

    def moves(variables: Floats) -> Floats:
        return np.einsum("nij,nj->ni", steps, variables.reshape(-1, 3))

    def shortfall(variables: Floats) -> tuple[float, Floats]:
        trial = start.copy()
        trial[moving] += moves(variables)[row]
        short = np.minimum(jacobian_bounds(trial) / volumes - _AIM, 0.0)
        slopes = np.zeros((len(movers), 3))
        np.add.at(slopes, row, bound_slopes(trial, 2 * short / volumes)[moving])
        return float((short**2).sum()), moves(slopes).ravel()

    best = minimize(
        shortfall, np.zeros(3 * len(movers)), jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS}
    )
    nodes[movers] += moves(best.x)


def _straighten(nodes: Floats, cells: Indices, folded: Indices) -> int:
    """Lessen the bends of these cells in place, and of any that fold through that. Return their number."""
    offsets, turn = bends(nodes, cells), np.full(len(nodes), -1)
    straight, changed = nodes - offsets, set()
    while len(folded) and (turn[middles := np.unique(cells[folded, 4:])] < len(_KEPT) - 1).any():
        changed.update(folded.tolist())
        turn[middles] = np.minimum(turn[middles] + 1, len(_KEPT) - 1)
        nodes[middles] = straight[middles] + np.take(_KEPT, turn[middles])[:, None] * offsets[middles]
        folded = _folded(nodes, cells, _around(cells, middles))
    return len(changed)
