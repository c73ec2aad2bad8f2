"""Masses that are added on faces and at nodes, as elements of Code_Aster that have no stiffness."""

from collections.abc import Sequence

import numpy as np

from solvers.aster.conditions import Keywords, added_up, alike
from solvers.aster.mail import Mail
from structural.actions import Action
from structural.arrays import Floats, Indices
from structural.elements.quadrature import face_nodes, face_rule
from structural.mesh import Mesh


def face_masses(mesh: Mesh, masses: Sequence[Action], mail: Mail) -> list[Keywords]:
    """Add a group of membranes for each mass in kg/m², with an axis that is not normal to any of them."""
    faces, values = _of_kind(masses, "traction")
    normals = face_rule(mesh.nodes[face_nodes(mesh.cells, faces)]).area_vectors.sum(axis=1)
    kinds = np.column_stack([values, np.eye(3)[np.abs(normals).argmin(axis=1)]])
    return [
        {"group": mail.add_faces(f"FACE_MASS_{number}", members), "mass": mass, "axis": tuple(axis)}
        for number, ((mass, *axis), members) in enumerate(alike(faces, kinds), 1)
    ]


def node_masses(masses: Sequence[Action], mail: Mail) -> list[Keywords]:
    """Add a group of points for each mass in kg. No face may be added after them."""
    return [
        {"group": mail.add_on_nodes(f"NODE_MASS_{number}", nodes), "mass": mass}
        for number, ((mass,), nodes) in enumerate(alike(*_of_kind(masses, "nodal force")), 1)
    ]


def _of_kind(masses: Sequence[Action], kind: str) -> tuple[Indices, Floats]:
    """Return the places that have any mass of this kind, and the sum (places, 1) at each."""
    chosen = [each for each in masses if each.kind == kind]
    at = np.concatenate([np.empty(0, dtype=int), *(each.at for each in chosen)])
    at, values = added_up(at, np.concatenate([np.empty((0, 1)), *(each.values[:, :1] for each in chosen)]))
    return at[values[:, 0] != 0], values[values[:, 0] != 0]
