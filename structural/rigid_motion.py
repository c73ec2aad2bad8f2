"""Motions without strain, and whether the supports prevent them all."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import eigsh

from structural.arrays import Floats, Indices, Mask
from structural.coordinates import point_text
from structural.elements.quadrature import face_nodes, face_rule
from structural.errors import SolverError
from structural.model import Model

_LOOSE = 1e-14  # the least eigenvalue of the restraints, as a share of their greatest diagonal entry
_ROUGH = 1e-9  # the same, for normals that are known to a few parts in 100,000
_SPREAD = slice(1, 4)  # the points of a face's rule that lie near its corners


class Restraints(NamedTuple):
    """Points of some cells, each with a direction along which it is held or sprung."""

    points: Floats  # (restraints, 3)
    directions: Floats  # (restraints, 3)
    cells: Indices  # (restraints,)

    def with_modes(self, others: Floats) -> tuple[Floats, Floats]:
        """Return how far six rigid motions move each along its direction (restraints, 6), and other points.

        Theirs are (others, 3, 6), as from `rigid_body_modes`.
        """
        arms = _arms(np.vstack([others, self.points]))
        own = np.hstack([self.directions, np.cross(arms[len(others) :], self.directions)])
        return own, _modes(arms[: len(others)])


def rigid_body_modes(points: Floats) -> Floats:
    """Return three translations and three turns about the centroid, of like size, as (points, 3, 6)."""
    return _modes(_arms(points))


def _arms(points: Floats) -> Floats:
    arms = points - points.mean(axis=0)
    return arms / (np.abs(arms).max() or 1.0)


def _modes(arms: Floats) -> Floats:
    turns = np.cross(np.eye(3), arms[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def check_restraint(model: Model, active: Mask) -> None:
    """Raise SolverError if some of the active cells can move without strain, which makes K singular."""
    mesh = model.mesh
    if (cells := loose_body(model, active)) is not None:
        middle = mesh.nodes[mesh.cells[cells, :4]].mean(axis=(0, 1)).round(3)
        raise SolverError(
            f"The part around {point_text(middle)}, which includes region "
            f"{mesh.region_names[mesh.region[cells[0]]]!r}, is free to slide or turn. "
            "Support it, or join it by whole faces to a part that already stands."
        )


def restraints_on(model: Model, cells: Mask) -> Restraints:
    """Return all that the supports prevent or resist on the marked cells."""
    mesh = model.mesh
    cell_of = _cell_of_nodes(mesh.cells, cells, len(mesh.nodes))
    node, axis = np.divmod(np.flatnonzero(model.fixed), 3)
    nodes = np.concatenate([node, *(roller.nodes for roller in model.rollers)])
    directions = np.vstack(
        [np.eye(3)[axis], *(np.tile(r.direction, (len(r.nodes), 1)) for r in model.rollers)]
    )
    own = cell_of[nodes] >= 0
    found = [(mesh.nodes[nodes[own]], directions[own], cell_of[nodes[own]])]
    if model.springs is not None:
        springs = model.springs.within(cells)
        rule = face_rule(mesh.nodes[face_nodes(mesh.cells, springs.faces)])
        normals = (rule.area_vectors / rule.areas[..., None])[:, _SPREAD]
        across = normals[..., :, None] * normals[..., None, :]
        normal, shear = (modulus[:, None, None, None] > 0 for modulus in (springs.normal, springs.shear))
        resisted = (normal * across + shear * (np.eye(3) - across)).reshape(-1, 3)
        points, stiff = rule.points[:, _SPREAD].reshape(-1, 3).repeat(3, axis=0), resisted.any(axis=1)
        found.append((points[stiff], resisted[stiff], (springs.faces // 4).repeat(9)[stiff]))
    if (joints := model.joints) is not None:
        own = joints.on_support & joints.acting(cells)
        points, cell = mesh.nodes[joints.nodes[own, 0, :3]].reshape(-1, 3), joints.faces[own, 0] // 4
        found.append((points.repeat(3, axis=0), np.tile(np.eye(3), (len(points), 1)), cell.repeat(9)))
    return Restraints(*map(np.concatenate, zip(*found, strict=True)))


def looseness(model: Model) -> float:
    """Return the share of the greatest restraint below which a body's least one counts as none.

    Springs without shear follow each face's own normal, so rounding in a file makes a plane seem rough.
    """
    return _ROUGH if model.springs is not None and not model.springs.shear.all() else _LOOSE


def loose_body(model: Model, active: Mask) -> Indices | None:
    """Return the cells of a body that can move without strain, if there is one.

    Cells joined by faces form a body with six motions. Supports, and the nodes at which bodies touch,
    restrain these. Iteration alone would miss a free motion on which the load happens to do no work.
    Joints count as closed and stuck: whether they stay so is a result.
    """
    mesh, held = model.mesh, restraints_on(model, active)
    body = bodies(model.joints.neighbours(mesh) if model.joints else mesh.neighbours, active)
    count = int(body.max()) + 1
    cells = np.flatnonzero(active) if count > 1 else np.array([active.argmax()])  # none touch
    node, owner = np.divmod(np.unique(mesh.cells[cells].astype(np.int64) * count + body[cells, None]), count)
    along, modes = held.with_modes(mesh.nodes[node])

    def motions(rows: Floats, owners: Indices) -> csr_array:
        entries = rows.ravel(), (6 * owners[:, None] + np.arange(6)).ravel(), 6 * np.arange(len(rows) + 1)
        return csr_array(entries, shape=(len(rows), 6 * count))

    shared = np.flatnonzero(np.diff(node) == 0)
    first, second = (motions(modes[at].reshape(-1, 6), owner[at].repeat(3)) for at in (shared, shared + 1))
    conditions = vstack([motions(along, body[held.cells]), first - second])
    gram = (conditions.T @ conditions).tocsc()
    gram /= gram.diagonal().max() or 1.0
    start = np.random.default_rng(0).uniform(-1, 1, gram.shape[0])
    least, motion = eigsh(gram, k=1, sigma=-100 * _LOOSE, v0=start, tol=1e-6)
    return np.flatnonzero(body == np.abs(motion).argmax() // 6) if least[0] < looseness(model) else None


@njit(cache=True, nogil=True)
def _cell_of_nodes(cells: Indices, marked: Mask, nodes: int) -> Indices:
    """Return for each node one of the marked cells that has it, or −1."""
    found = np.full(nodes, -1, dtype=np.int32)
    for cell in np.flatnonzero(marked):
        for node in range(10):
            found[cells[cell, node]] = cell
    return found


@njit(cache=True, nogil=True)
def bodies(neighbours: Indices, active: Mask) -> Indices:
    """Number the groups of active cells that faces join, by union and find."""
    parent = np.arange(len(active))
    for face in range(neighbours.size):
        a, b = face // 4, np.int64(neighbours[face // 4, face % 4])
        if b > a and active[a] and active[b]:
            while parent[a] != a:
                parent[a] = a = parent[parent[a]]
            while parent[b] != b:
                parent[b] = b = parent[parent[b]]
            parent[np.maximum(a, b)] = np.minimum(a, b)
    body, count = np.full(len(active), -1), 0
    for cell in np.flatnonzero(active):
        body[cell] = count if parent[cell] == cell else body[parent[cell]]
        count += parent[cell] == cell
    return body
