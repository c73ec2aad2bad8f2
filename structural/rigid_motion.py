"""Motions without strain, and whether the supports prevent them all."""

import numpy as np
from numba import njit
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import eigsh

from structural.arrays import Floats, Indices, Mask
from structural.coordinates import point_text
from structural.errors import SolverError
from structural.mesh import Mesh

_LOOSE = 1e-14  # the least eigenvalue of the restraints, as a share of their greatest diagonal entry


def rigid_body_modes(points: Floats) -> Floats:
    """Return three translations and three turns about the centroid, of like size, as (points, 3, 6)."""
    arms = points - points.mean(axis=0)
    arms /= np.abs(arms).max() or 1.0
    turns = np.cross(np.eye(3), arms[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def check_restraint(mesh: Mesh, neighbours: Indices, active: Mask, fixed: Mask) -> None:
    """Raise SolverError if some of the active cells can move without strain, which makes K singular."""
    if (cells := loose_body(mesh, neighbours, active, fixed)) is not None:
        middle = mesh.nodes[mesh.cells[cells, :4]].mean(axis=(0, 1)).round(3)
        raise SolverError(
            f"The part around {point_text(middle)}, which includes region "
            f"{mesh.region_names[mesh.region[cells[0]]]!r}, is free to slide or turn. "
            "Support it, or join it by whole faces to a part that already stands."
        )


def loose_body(mesh: Mesh, neighbours: Indices, active: Mask, fixed: Mask) -> Indices | None:
    """Return the cells of a body that can move without strain, if there is one.

    Cells joined by faces form a body with six motions. Supports, and the nodes at which bodies touch,
    restrain these. Iteration alone would miss a free motion on which the load happens to do no work.
    """
    body = bodies(neighbours, active)[active]
    if body.any():
        count = int(body.max()) + 1
        node, owner = np.divmod(np.unique(mesh.cells[active].astype(np.int64) * count + body[:, None]), count)
    else:  # one body, of which only the supports matter
        node = np.unique(np.flatnonzero(fixed) // 3)
        node = np.union1d(node[mesh.nodes_of(active)[node]], mesh.cells[active.argmax()])
        owner = np.zeros_like(node)
    restraints = _restraints(mesh.nodes, node, owner, fixed)
    gram = (restraints.T @ restraints).tocsc()
    gram /= gram.diagonal().max() or 1.0
    start = np.random.default_rng(0).uniform(-1, 1, gram.shape[0])
    least, motion = eigsh(gram, k=1, sigma=-100 * _LOOSE, v0=start, tol=1e-6)
    return np.flatnonzero(active)[body == np.abs(motion).argmax() // 6] if least[0] < _LOOSE else None


def _restraints(nodes: Floats, node: Indices, owner: Indices, fixed: Mask) -> csr_array:
    """Return a row for each condition on the bodies' motions: a held component, or two that move as one."""
    count = int(owner.max()) + 1
    modes = rigid_body_modes(nodes[node])

    def motions(places: Indices, axes: Indices) -> csr_array:
        columns = 6 * owner[places, None] + np.arange(6)
        entries = (modes[places, axes].ravel(), columns.ravel(), 6 * np.arange(len(places) + 1))
        return csr_array(entries, shape=(len(places), 6 * count))

    shared, axes = np.nonzero(np.repeat(np.diff(node)[:, None] == 0, 3, axis=1))
    return vstack([motions(*np.nonzero(fixed[node])), motions(shared, axes) - motions(shared + 1, axes)])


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
