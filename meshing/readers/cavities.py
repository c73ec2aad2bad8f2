"""The empty spaces that a mesh closes in, with its cells alone or with faces that the file also lists."""

from itertools import combinations

import numpy as np

from meshing.readers.duplicates import repeats_a_node
from meshing.topology import components, edge_keys, first_alike, row_keys
from meshing.triangles import area_vectors, side_ends, windings
from structural.arrays import Floats, Indices
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES

_CRACK = 1e-5  # a space whose volume is less than this times its area to the power 3/2 has no width
_LEAN = 1e-7  # radians, which part faces that coincide: cells draw back, and a loose face gains a thickness


def cavities(nodes: Floats, cells: Indices, listed: list[Indices]) -> tuple[Floats, Floats]:
    """Return the volume and the centre of each closed cavity. `listed` holds tables of the file's faces."""
    cell, side = np.nonzero(face_neighbours(cells) < 0)
    skin = cells[cell[:, None], FACES[side, :3]]
    loose = _loose(cells, listed, len(nodes))
    walls = np.concatenate([skin, loose, loose[:, ::-1]])
    shell = _shells(nodes, walls, np.repeat([_LEAN, -_LEAN], [len(skin), 2 * len(loose)]))
    corners = nodes[walls] - nodes[walls[first_alike(shell), :1]]
    volumes = np.bincount(shell, np.linalg.det(corners)) / 6
    least = _CRACK * np.bincount(shell, np.linalg.norm(area_vectors(corners), axis=1)) ** 1.5
    middles = nodes[walls].mean(axis=1)
    centres = np.column_stack([np.bincount(shell, axis) for axis in middles.T]) / np.bincount(shell)[:, None]
    hollow = np.flatnonzero(volumes < -least)
    bodies, first = np.unique(shell[: len(skin)], return_index=True)
    bodies, first = bodies[volumes[bodies] > 0], first[volumes[bodies] > 0]
    inner = nodes[cells[cell[first], :4]].mean(axis=1)
    for number in hollow if len(bodies) > 1 else ():
        volumes[number] += _filling(nodes[walls[shell == number]], inner, volumes[bodies])
    hollow = hollow[volumes[hollow] < -least[hollow]]
    return -volumes[hollow], centres[hollow]


def _filling(walls: Floats, points: Floats, volumes: Floats) -> float:
    """Return the volume of the bodies, each given by a point in it, that lie within these walls."""
    near = ((points > walls.min(axis=(0, 1))) & (points < walls.max(axis=(0, 1)))).all(axis=1)
    return float(volumes[near][windings(walls, points[near]) != 0].sum()) if near.any() else 0.0


def _loose(cells: Indices, listed: list[Indices], count: int) -> Indices:
    """Return as triangles those of the listed faces that are no face of a cell."""
    found: list[Indices] = [np.empty((0, 3), dtype=np.int64)]
    for faces in listed:
        on_face = np.zeros(count, dtype=bool)
        on_face[faces] = True
        own = cells[on_face[cells[:, :4]].sum(axis=1) >= 3][:, FACES[:, :3]].reshape(-1, 3)
        triples = faces[:, list(combinations(range(faces.shape[1]), 3))]
        keys = row_keys(np.sort(np.concatenate([own, triples.reshape(-1, 3)]), axis=1))
        free = faces[~np.isin(keys[len(own) :], keys[: len(own)]).reshape(triples.shape[:2]).any(axis=1)]
        free = free[np.unique(row_keys(np.sort(free, axis=1)), return_index=True)[1]]
        found += [free[:, [0, corner - 1, corner]] for corner in range(2, faces.shape[1])]
    triangles = np.concatenate(found)
    return triangles[~repeats_a_node(triangles)]


def _shells(nodes: Floats, walls: Indices, lean: Floats) -> Indices:
    """Number the closed shells of triangles that face empty space.

    Several may meet at an edge. There each triangle joins the next one that it faces, going round the edge.
    """
    ends = side_ends(walls)
    keys, rising = edge_keys(*ends.T), ends[:, 0] < ends[:, 1]
    start = nodes[ends.min(axis=1)]
    axis = nodes[ends.max(axis=1)] - start
    axis /= np.linalg.norm(axis, axis=1, keepdims=True)
    across = np.cross(axis, nodes[np.roll(walls, 1, axis=1).ravel()] - start)
    zero = across[first_alike(keys)]
    angles = np.arctan2((np.cross(zero, across) * axis).sum(axis=1), (zero * across).sum(axis=1))
    order = np.lexsort(((angles - np.where(rising, 1, -1) * lean.repeat(3) + 1) % (2 * np.pi), keys))
    following = np.arange(1, len(order) + 1)
    last = np.diff(keys[order], append=-1) != 0
    following[last] = first_alike(keys[order])[last]
    return components(np.stack([order, order[following]])[:, rising[order]] // 3, len(walls))
