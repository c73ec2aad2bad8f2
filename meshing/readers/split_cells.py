"""Hexahedra, wedges and pyramids become tetrahedra that meet face to face.

Every four-sided face is cut along the diagonal through its lowest-numbered node, so both of its cells
cut it alike. A cell is then the cone from its own lowest-numbered node over those triangles. Where that
would leave a sliver, the cone starts from a new node at the cell's centre.
"""

from functools import cache

import numpy as np

from meshing.readers.contents import Block
from meshing.readers.duplicates import repeats_a_node
from meshing.readers.elements import TETRAHEDRON, sides
from meshing.topology import edge_keys
from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import cell_volumes

_SLIVER = 0.02  # of the cell's volume

_CHUNK = 1 << 14  # cells at a time, to bound the temporary arrays
_STRAIGHT = 1e-9  # a node's distance from the middle of its edge or face, over the cell's size
ROUNDING = 1e-4  # the same for a node whose coordinates were only rounded

# A face's nodes in the plane (u, v), and the powers of u and v that its shape functions span.
_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_TRIANGLE_POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]
_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0.5)]
_SQUARE_POWERS = [*_TRIANGLE_POWERS, (2, 1), (1, 2), (2, 2)]


def split(nodes: Floats, blocks: list[Block], signs: list[Floats]) -> tuple[Floats, Indices, Indices]:
    """Return the nodes with any new centres, the tetrahedra, and the number of the element each came from.

    `signs` are those of the cells' volumes: the tetrahedra of a negative cell are turned the right way out.
    """
    drawn = _triangle_edges(blocks) if any(block.element.shape != TETRAHEDRON for block in blocks) else None
    pieces, parents = [], []
    for block, sign in zip(blocks, signs, strict=True):
        if drawn is None or block.element.shape == TETRAHEDRON:
            cones, kept = block.corners[:, None].copy(), np.ones((len(sign), 1), dtype=bool)
        else:
            nodes, cones, kept = _cones(nodes, block, sign, drawn)
        cones[sign < 0] = cones[sign < 0][:, :, [0, 2, 1, 3]]
        pieces.append(cones[kept])
        parents.append(np.repeat(block.numbers, kept.sum(axis=1)))
    return nodes, np.concatenate(pieces), np.concatenate(parents)


def _triangle_edges(blocks: list[Block]) -> Indices:
    """Return the edges of the cells' three-sided faces: two of these may lie against a four-sided one."""
    keys: list[Indices] = [np.empty(0, dtype=np.int64)]
    for block in blocks:
        triangles = [face for face in block.element.shape.faces if len(face) == 3]
        edges = {(min(ends), max(ends)) for face in triangles for ends in sides(face)}
        keys += [edge_keys(block.nodes[:, a], block.nodes[:, b]) for a, b in edges]
    return np.sort(np.concatenate([*keys, [np.iinfo(np.int64).max]]))


def _skin(block: Block, drawn: Indices) -> tuple[Indices, Mask]:
    """Return each cell's triangles (cells, triangles, 3), and mark those given a diagonal by others."""
    triangles, forced = [], np.zeros(len(block.nodes), dtype=bool)
    for face in block.element.shape.faces:
        ring = block.nodes[:, face]
        if len(face) == 4:
            turned = ring.argmin(axis=1) % 2 == 1
            ring[turned] = np.roll(ring[turned], 1, axis=1)
            other = edge_keys(ring[:, 1], ring[:, 3])
            turned = drawn[np.searchsorted(drawn, other)] == other
            ring[turned] = np.roll(ring[turned], 1, axis=1)
            forced |= turned
            triangles.append(ring[:, [0, 2, 3]])
        triangles.append(ring[:, :3])
    return np.stack(triangles, axis=1), forced


def _cones(nodes: Floats, block: Block, sign: Floats, drawn: Indices) -> tuple[Floats, Indices, Mask]:
    """Return the nodes, a tetrahedron on each triangle of each cell, and which of them have four corners."""
    triangles, forced = _skin(block, drawn)
    apex = np.broadcast_to(block.corners.min(axis=1)[:, None, None], (*triangles.shape[:2], 1))
    cones = np.concatenate([apex, triangles], axis=2)
    kept = ~repeats_a_node(cones.reshape(-1, 4)).reshape(len(cones), -1)
    volumes = np.zeros(kept.shape)
    volumes[kept] = cell_volumes(nodes, cones[kept])
    volumes *= sign[:, None]
    thin = kept & (volumes <= _SLIVER * np.abs(volumes).sum(axis=1, keepdims=True))
    centred = np.flatnonzero(forced | thin.any(axis=1) | ~kept.any(axis=1))
    cones[centred, :, 0] = len(nodes) + np.arange(len(centred))[:, None]
    kept[centred] = ~repeats_a_node(cones[centred].reshape(-1, 4)).reshape(-1, kept.shape[1])
    return np.concatenate([nodes, nodes[block.corners[centred]].mean(axis=1)]), cones, kept


def measured(nodes: Floats, block: Block) -> tuple[Floats, Mask]:
    """Return each cell's signed volume ∫ det J, and mark the cells that are curved."""
    bulge = bulges(nodes, block)
    if block.element.shape == TETRAHEDRON:
        volumes, others = cell_volumes(nodes, block.nodes), np.flatnonzero(bulge > _STRAIGHT)
    else:
        volumes, others = np.empty(len(bulge)), np.arange(len(bulge))
    for start in range(0, len(others), _CHUNK):
        chosen = others[start : start + _CHUNK]
        volumes[chosen] = _enclosed(nodes[block.nodes[chosen]], block)
    return volumes, bulge > ROUNDING


def bulges(nodes: Floats, block: Block) -> Floats:
    """Return how far each cell's further nodes lie from the middle of their corners, over its size."""
    found = np.zeros(len(block.nodes))
    amid, count = block.element.amid, block.element.shape.corners
    if amid:
        means = np.array([[(corner in place) / len(place) for corner in range(count)] for place in amid])
        for start in range(0, len(found), _CHUNK):
            points = nodes[block.nodes[start : start + _CHUNK]]
            points -= points[:, :1].copy()
            offsets = np.abs(points[:, count:] - means @ points[:, :count]).max(axis=(1, 2))
            found[start : start + _CHUNK] = offsets / np.abs(points).max(axis=(1, 2))
    return found


def _enclosed(points: Floats, block: Block) -> Floats:
    """Return ∫ det J = ⅓ ∮ x · (∂x/∂u × ∂x/∂v) du dv, which needs no shape functions but the faces'."""
    relative = (points - points[:, :1]).transpose(2, 0, 1)
    volumes = np.zeros(len(points))
    for face in block.element.shape.faces:
        columns = block.element.columns(face)
        weights, tables = _face_rule(len(face), len(columns))
        x, u, v = (relative[:, :, columns] @ table for table in tables)
        volumes += (x * np.cross(u, v, axis=0)).sum(axis=0) @ weights / 3
    return volumes


@cache
def _face_rule(corners: int, size: int) -> tuple[Floats, list[Floats]]:
    """Return the weights of a Gauss rule exact for such a face, and N, ∂N/∂u and ∂N/∂v (nodes, points)."""
    roots, shares = np.polynomial.legendre.leggauss(2 if size == corners else 3)
    u, v = (grid.ravel() for grid in np.meshgrid((roots + 1) / 2, (roots + 1) / 2))
    weights = np.outer(shares, shares).ravel() / 4
    places, powers = (_SQUARE, _SQUARE_POWERS) if corners == 4 else (_TRIANGLE, _TRIANGLE_POWERS)
    if corners == 3:  # the square collapsed onto the triangle
        v, weights = v * (1 - u), weights * (1 - u)
    i, j = np.array(powers[:size], dtype=float).T[:, :, None]
    at_u, at_v = np.array(places[:size], dtype=float).T
    monomials = [u**i * v**j, i * u ** (i - 1) * v**j, j * u**i * v ** (j - 1)]
    return weights, [np.linalg.solve(at_u**i * at_v**j, values) for values in monomials]
