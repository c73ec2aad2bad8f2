"""Elastic blocks in contact: the pairs of faces that make their joints, and what those bear."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from structural.actions import add_at_nodes
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import face_nodes
from structural.elements.tet10 import shape_derivatives, shape_functions
from structural.joints import JointLaw
from structural.mesh import Mesh

_SIDES = np.array([[0, 1], [1, 2], [2, 0]])
JOINT_POINTS = np.vstack([np.eye(3), np.eye(3)[_SIDES].mean(axis=1), np.full(3, 1 / 3)])
JOINT_WEIGHTS = np.array([1 / 20] * 3 + [2 / 15] * 3 + [9 / 20])
"""A face's six nodes and its centre, with their shares of the area. So a hinge can lie on the very edge."""

_IN_CELL, _OF_SIDE = np.pad(JOINT_POINTS, ((0, 0), (0, 1))), [0, 1, 2, 4, 5, 6]
JOINT_SHAPES = shape_functions(_IN_CELL)[:, _OF_SIDE]
"""N (7, 6) of a face's nodes at the `JOINT_POINTS`."""

_SLOPES = shape_derivatives(_IN_CELL)[:, _OF_SIDE] @ np.array([[-1, -1], [1, 0], [0, 1], [0, 0]])
_PENALTY = 200.0  # a closed joint is so many times as stiff as the stone that lies beside it


class JointRule(NamedTuple):
    """The `JOINT_POINTS` of some pairs."""

    points: Floats  # (pairs, 7, 3)
    normals: Floats  # (pairs, 7, 3) unit vectors out of the near face
    areas: Floats  # (pairs, 7) in m²


@dataclass(frozen=True, eq=False)
class Interfaces:
    """Pairs of faces (4 × cell + side) that bear on each other: a near one, and a far one or −1.

    A pair acts while its cells are active, and starts with no gap. One without a far face is a support,
    which moves by a step's subsidence at the face, or by a movement at all its six nodes. A bed of springs
    is a support with the bed's moduli.
    """

    faces: Indices  # (pairs, 2)
    nodes: Indices  # (pairs, 2, 6) those of `face_nodes` on the near face, and their twins or −1
    joint: Indices  # (pairs,) the same for all pairs between two blocks, or under one block
    friction: Floats  # (pairs,)
    cohesion: Floats  # (pairs,) in Pa
    tensile_strength: Floats  # (pairs,) in Pa
    normal: Floats  # (pairs,) in N/m³, the stiffness while it is closed
    shear: Floats  # (pairs,) in N/m³, the stiffness while it sticks

    @property
    def on_support(self) -> Mask:
        """Marks the pairs whose far side is a support."""
        return self.faces[:, 1] < 0

    def among(self, rows: Mask | Indices) -> "Interfaces":
        """Return some of its pairs."""
        return Interfaces(*(getattr(self, each.name)[rows] for each in fields(self)))

    def acting(self, cells: Mask) -> Mask:
        """Mark the pairs that act among the marked cells."""
        return cells[self.faces[:, 0] // 4] & (self.on_support | cells[self.faces[:, 1] // 4])

    def rule(self, mesh: Mesh) -> JointRule:
        """Return the points at which the law holds."""
        nodes = mesh.nodes[self.nodes[:, 0]]
        vectors = np.cross(*np.einsum("qnk,fni->kfqi", _SLOPES, nodes - nodes[:, :1]))
        sizes = np.linalg.norm(vectors, axis=2)
        return JointRule(JOINT_SHAPES @ nodes, vectors / sizes[..., None], sizes * JOINT_WEIGHTS / 2)

    def face_forces(self, mesh: Mesh, traction: Floats) -> Floats:
        """Return the forces (pairs, 6, 3) in N on the near nodes. On a support these are its reactions."""
        return JOINT_SHAPES.T @ (self.rule(mesh).areas[..., None] * traction)

    def nodal_forces(self, mesh: Mesh, traction: Floats) -> Floats:
        """Return the forces (nodes, 3) in N with which a traction acts on the stone of both sides."""
        forces, total, inner = self.face_forces(mesh, traction), np.zeros(mesh.nodes.shape), ~self.on_support
        add_at_nodes(total, self.nodes[:, 0], forces)
        add_at_nodes(total, self.nodes[inner, 1], -forces[inner])
        return total

    def neighbours(self, mesh: Mesh) -> Indices:
        """Return the mesh's `neighbours`, with those across the joints."""
        across, (near, far) = mesh.neighbours.copy(), self.faces[~self.on_support].T
        across.put(near, far // 4)
        across.put(far, near // 4)
        return across


@dataclass(frozen=True, eq=False)
class JointState:
    """All that has happened at the `JOINT_POINTS` of every pair, with zeros where a pair does not act.

    Vectors are along x, y and z. Along the normal out of the near face, a gap opens and a traction pulls.
    """

    gap: Floats  # (pairs, 7, 3) in m: how far the far side has moved from the near one since the pair began
    slip: Floats  # (pairs, 7, 3) in m: the part of the gap along the joint that is not elastic
    traction: Floats  # (pairs, 7, 3) in Pa, on the near face
    broken: Mask  # (pairs, 7) where any cohesion and tensile strength are lost

    @classmethod
    def at_rest(cls, pairs: int) -> "JointState":
        """Return the state before anything is built."""
        gap, slip, traction = np.zeros((3, pairs, 7, 3))
        return cls(gap, slip, traction, np.zeros((pairs, 7), dtype=bool))

    def opening(self, rule: JointRule) -> Floats:
        """Return the width (pairs, 7) in m of the crack, which is 0 where the joint bears or is bonded."""
        return np.einsum("pqi,pqi->pq", self.gap, rule.normals).clip(min=0) * ~self.traction.any(axis=2)

    def pressure(self, rule: JointRule) -> Floats:
        """Return the normal stress (pairs, 7) in Pa, positive in compression."""
        return -np.einsum("pqi,pqi->pq", self.traction, rule.normals)


def double_nodes(mesh: Mesh, block: Indices) -> tuple[Mesh, Indices]:
    """Give each block (a number for each cell) nodes of its own. Also return the node that each one was.

    Cells and faces keep their numbers. So do the nodes, each in one block, and the copies follow them.
    """
    count = int(block.max()) + 1
    keys, own = np.unique(mesh.cells.astype(np.int64) * count + block[:, None], return_inverse=True)
    node = keys // count
    copy = np.diff(node, prepend=-1) == 0
    number = np.where(copy, len(mesh.nodes) + np.cumsum(copy) - 1, node)
    origin = np.concatenate([np.arange(len(mesh.nodes)), node[copy]])
    cells = number[own].reshape(mesh.cells.shape).astype(mesh.cells.dtype)
    return replace(mesh, nodes=mesh.nodes[origin], cells=cells), origin


def find_interfaces(
    mesh: Mesh, origin: Indices, block: Indices, youngs_modulus: Floats, law: JointLaw, supported: Indices
) -> Interfaces:
    """Return the joints of a mesh from `double_nodes`, followed by those under the faces `supported`.

    The near face is that of the block with the lower number. `youngs_modulus` is each cell's.
    """
    from structural.elements.faces import face_neighbours  # which loads numba

    across = face_neighbours(origin[mesh.cells])
    near = np.flatnonzero((across >= 0) & (block[:, None] < block[across]))
    beyond = across.ravel()[near].astype(np.intp)
    far = 4 * beyond + (across[beyond] == near[:, None] // 4).argmax(axis=1)
    faces = np.column_stack([np.append(near, supported), np.append(far, np.full(len(supported), -1))])
    faces = faces.astype(np.intp)
    nodes = np.full((len(faces), 2, 6), -1)
    nodes[:, 0], twins = face_nodes(mesh.cells, faces[:, 0]), face_nodes(mesh.cells, far)
    match = (origin[nodes[: len(far), 0, :, None]] == origin[twins[:, None]]).argmax(axis=2)
    nodes[: len(far), 1] = np.take_along_axis(twins, match, axis=1)
    blocks = np.where(faces < 0, -1, block[faces // 4]).astype(np.int64)
    joint = np.unique(blocks[:, 0] * (int(block.max()) + 2) + blocks[:, 1], return_inverse=True)[1]
    strengths = (np.full(len(faces), float(x)) for x in (law.friction, law.cohesion, law.tensile_strength))
    found = Interfaces(faces, nodes, joint, *strengths, *np.zeros((2, len(faces))))
    normal = _stiffness(found, mesh, block, youngs_modulus)
    return replace(found, normal=normal, shear=normal / 2)


def _stiffness(joints: Interfaces, mesh: Mesh, block: Indices, youngs_modulus: Floats) -> Floats:
    """Return a normal stiffness with which all the closed joints add under 1 % to the stone's compliance.

    The stone beside a joint is as deep as its block's volume over the area of all that block's joints.
    """
    areas, there = joints.rule(mesh).areas.sum(axis=1), joints.faces >= 0
    cells = np.where(there, joints.faces, joints.faces[:, :1]) // 4
    volumes = np.bincount(block, mesh.volumes)
    jointed = np.bincount(block[cells][there], np.column_stack([areas, areas])[there], len(volumes))
    width = np.sqrt(np.bincount(joints.joint, areas))[joints.joint, None]
    depths = np.minimum(volumes[block[cells]] / jointed[block[cells]], width / 2)
    return _PENALTY * np.where(joints.on_support, 4.0, 2.0) / (depths / youngs_modulus[cells]).sum(axis=1)
