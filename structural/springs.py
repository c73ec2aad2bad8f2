"""A bed of springs under faces: an elastic foundation after Winkler."""

from dataclasses import dataclass

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import FACE_SHAPES, face_nodes, face_rule
from structural.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Springs:
    """Faces (4 × cell + side) whose traction is their movement times a modulus, in tension too."""

    faces: Indices
    normal: Floats  # (faces,) in N/m³
    shear: Floats  # (faces,) in N/m³

    def among(self, rows: Mask | Indices) -> "Springs":
        """Return some of its rows."""
        return Springs(self.faces[rows], self.normal[rows], self.shear[rows])

    def within(self, cells: Mask) -> "Springs":
        """Return those under the marked cells."""
        return self.among(cells[self.faces // 4])

    def matrices(self, mesh: Mesh) -> Floats:
        """Return ∫ N k N dA in N/m as (faces, node, node, 3, 3), for the nodes of `face_nodes`."""
        return np.einsum("qa,qb,fqij->fabij", FACE_SHAPES, FACE_SHAPES, self._at_points(mesh), optimize=True)

    def forces(self, mesh: Mesh, stretch: Floats) -> Floats:
        """Return their forces (faces, 6, 3) in N on the faces' nodes, when those move by `stretch` in m."""
        return -FACE_SHAPES.T @ np.einsum("fqij,fqj->fqi", self._at_points(mesh), FACE_SHAPES @ stretch)

    def _at_points(self, mesh: Mesh) -> Floats:
        rule = face_rule(mesh.nodes[face_nodes(mesh.cells, self.faces)])
        normals = rule.area_vectors / rule.areas[..., None]
        across = normals[..., :, None] * normals[..., None, :]
        normal, shear = (modulus[:, None, None, None] for modulus in (self.normal, self.shear))
        return rule.areas[..., None, None] * (normal * across + shear * (np.eye(3) - across))
