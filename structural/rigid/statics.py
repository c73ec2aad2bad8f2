"""The equilibrium of the blocks that stand in a stage: their loads, and the points at which joints bear."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from structural.arrays import Floats, Indices, Point
from structural.joints import JointLaw
from structural.loads import WEIGHT
from structural.rigid.assembly import GROUND, Assembly, LimitState

_STANDARD_GRAVITY = 9.81


@dataclass(frozen=True, eq=False)
class Statics:
    """The vertices of the contacts that act at the end of a stage. A force at one acts on its first block."""

    assembly: Assembly
    stage: int
    blocks: Indices  # (blocks,) those that stand
    contact: Indices  # (vertices,)
    points: Floats  # (vertices, 3)
    ends: Indices  # (vertices, 2) among `blocks`, or GROUND
    joint: Indices  # (joint vertices,) those of the vertices that have a law
    frames: Floats  # (joint vertices, 3, 3): the normal and two tangents
    friction: Floats  # (joint vertices,)
    cohesion: Floats  # (joint vertices,) in N
    tension: Floats  # (joint vertices,) in N
    held: Indices  # (holds,) a vertex for each direction in which it is held
    holds: Floats  # (holds, 3)

    @cached_property
    def masses(self) -> Floats:
        """Each standing block's mass."""
        return np.array([self.assembly.blocks[number].mass for number in self.blocks])

    @cached_property
    def radii(self) -> Floats:
        """Each standing block's size: half the diagonal of its bounds."""
        spans = [np.ptp(self.assembly.blocks[number].triangles, axis=(0, 1)) for number in self.blocks]
        return np.linalg.norm(spans, axis=1) / 2

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Turns the forces (vertices × 3) into each block's force, and its moment over its radius."""
        centroids = np.array([self.assembly.blocks[number].centroid for number in self.blocks])
        vertex, side = np.nonzero(self.ends != GROUND)
        block = self.ends[vertex, side]
        arms = (self.points[vertex] - centroids[block]) / self.radii[block, None]
        unit = np.broadcast_to(np.eye(3), (len(vertex), 3, 3))
        values = np.concatenate([unit, np.cross(arms[:, None], unit)], axis=2) * (1 - 2 * side)[:, None, None]
        rows, columns = np.broadcast_arrays(
            6 * block[:, None, None] + np.arange(6), 3 * vertex[:, None, None] + np.arange(3)[:, None]
        )
        shape = 6 * len(self.blocks), self.points.size
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape)

    def rows(self, resultants: Floats) -> Floats:
        """Return the loads (all blocks, 6) on those that stand, as the rows of the `matrix` have them."""
        own = resultants[self.blocks]
        return np.hstack([own[:, :3], own[:, 3:] / self.radii[:, None]]).ravel()

    def local(self, vectors: Floats) -> Floats:
        """Return vectors (vertices, 3) along each joint's normal and tangents (joint vertices, 3)."""
        return np.einsum("vki,vi->vk", self.frames, vectors[self.joint])

    def state(self, forces: Floats | None, motions: Floats | None) -> LimitState:
        """Spread forces at the vertices, and motions dual to the `rows`, over the whole assembly."""
        by_contact = moved = None
        if forces is not None:
            parts = np.split(forces, np.searchsorted(self.contact, np.arange(1, len(self.assembly.contacts))))
            by_contact = tuple(
                part if len(part) else np.zeros(contact.outline.shape)
                for part, contact in zip(parts, self.assembly.contacts, strict=False)
            )
        if motions is not None:
            moved = np.zeros((len(self.assembly.blocks), 6))
            moved[self.blocks] = motions.reshape(-1, 6)
            moved[self.blocks, 3:] /= self.radii[:, None]
        return LimitState(self.stage, by_contact, moved)


def statics_of(assembly: Assembly, stage: int) -> Statics:
    """Gather the blocks that stand at the end of a stage, and their contacts."""
    standing = assembly.standing(stage)
    there = np.append(standing, True)  # GROUND is the last
    numbers = [k for k, each in enumerate(assembly.contacts) if there[each.blocks[0]] & there[each.blocks[1]]]
    contacts = [assembly.contacts[number] for number in numbers]
    owner = np.repeat(np.arange(len(contacts)), np.array([len(each.outline) for each in contacts], dtype=int))
    points = np.concatenate([np.empty((0, 3)), *(each.outline for each in contacts)])
    pairs = np.array([each.blocks for each in contacts], dtype=int).reshape(-1, 2)
    joint = np.flatnonzero(np.array([each.law is not None for each in contacts], dtype=bool)[owner])
    laws = [each.law or JointLaw(0.0) for each in contacts]
    table = np.reshape([(law.friction, law.cohesion, law.tensile_strength) for law in laws], (-1, 3))
    friction, cohesion, tension = table[owner[joint]].T
    areas = (np.array([each.area for each in contacts])[owner] * _area_shares(points, owner))[joint]
    holds = [
        (vertex, direction)
        for vertex, number in enumerate(owner.tolist())
        if (each := contacts[number]).law is None and each.holds is not None
        for direction in each.holds
    ]
    return Statics(
        assembly,
        stage,
        blocks=np.flatnonzero(standing),
        contact=np.array(numbers, dtype=int)[owner],
        points=points,
        ends=np.append(np.cumsum(standing) - 1, GROUND)[pairs[owner]],
        joint=joint,
        frames=_frames(np.reshape([each.normal for each in contacts], (-1, 3)))[owner[joint]],
        friction=friction,
        cohesion=cohesion * areas,
        tension=tension * areas,
        held=np.array([vertex for vertex, _ in holds], dtype=int),
        holds=np.reshape([direction for _, direction in holds], (-1, 3)),
    )


def stage_load(assembly: Assembly, stage: int, factors: Mapping[str, float] | None = None) -> Floats:
    """Return the weight and the loads (blocks, 6) at the end of a stage. One without a factor has 1."""
    factors, total = factors or {}, np.zeros((len(assembly.blocks), 6))
    total[:, 2] = [-factors.get(WEIGHT, 1.0) * assembly.gravity * block.mass for block in assembly.blocks]
    for load in assembly.loads:
        if load.acts_after(stage):
            total += factors.get(load.name, 1.0) * load.resultants
    return total


def sideways_load(assembly: Assembly, stage: int, direction: Point) -> Floats:
    """Return the forces (blocks, 6) of 1 g in a direction, on the blocks and the masses that they carry."""
    masses = np.zeros((len(assembly.blocks), 4))
    masses[:, 0] = [block.mass for block in assembly.blocks]
    for load in assembly.loads:
        if load.masses is not None and load.acts_after(stage):
            masses += load.masses
    acceleration = (assembly.gravity or _STANDARD_GRAVITY) * np.array(direction)
    return np.hstack([masses[:, :1] * acceleration, np.cross(masses[:, 1:], acceleration)])


def _frames(normals: Floats) -> Floats:
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([normals, first, np.cross(normals, first)], axis=1)


def _area_shares(points: Floats, owner: Indices) -> Floats:
    """Share each outline's area among its vertices, so that the shares have the outline's own centroid."""
    index = np.arange(len(owner))
    first, beyond = np.searchsorted(owner, owner), np.searchsorted(owner, owner, side="right")
    after = np.where(index + 1 < beyond, index + 1, first)

    def summed(values: Floats) -> Floats:
        totals = np.zeros(values.shape)
        np.add.at(totals, first, values)
        return totals[first]

    def fan(offsets: Floats) -> Floats:
        areas = np.linalg.norm(np.cross(offsets, offsets[after]), axis=1) + 1e-30  # a line has none
        return areas / summed(areas)

    offsets = points - summed(points) / (beyond - first)[:, None]
    shares = fan(offsets - summed(fan(offsets)[:, None] * (offsets + offsets[after]) / 3))
    return (shares + np.bincount(after, shares, len(owner))) / 2
