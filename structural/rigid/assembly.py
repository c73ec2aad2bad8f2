"""Rigid blocks with the joints between them, their loads and their stages, as plain data in SI units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structural.arrays import Floats, Mask
from structural.joints import JointLaw

GROUND = -1
"""Stands for a support, in place of a block's number."""


@dataclass(frozen=True, eq=False)
class Block:
    """It stands from the end of the stage numbered `first` to just before the end of `last`."""

    name: str
    triangles: Floats  # (triangles, 3, 3), closed and facing out
    mass: float
    centroid: Floats  # (3,)
    first: int = 0
    last: int | None = None
    temporary: bool = False  # centring or a prop


@dataclass(frozen=True, eq=False)
class Contact:
    """A plane patch of a joint, whose forces act at the vertices of its convex outline.

    A patch without a `law` is a roller or a held face: it takes any force along the rows of `holds`.
    """

    blocks: tuple[int, int]  # the second may be GROUND
    outline: Floats  # (vertices, 3), in order
    normal: Floats  # (3,) the unit vector along which it pushes the first block
    area: float
    law: JointLaw | None
    holds: Floats | None = None  # (directions, 3)
    support: str | None = None  # its name, on the ground


@dataclass(frozen=True, eq=False)
class BlockLoad:
    """A load as each block's force and its moment about the centroid, from the stage `first` until `last`."""

    name: str
    resultants: Floats  # (blocks, 6)
    first: int = 0
    last: int | None = None
    masses: Floats | None = (
        None  # (blocks, 4): the mass that it adds, and its first moments about the centroid
    )

    def acts_after(self, stage: int) -> bool:
        """Say whether it is on at the end of a stage."""
        return self.first <= stage and (self.last is None or stage < self.last)


@dataclass(frozen=True, eq=False)
class Assembly:
    """Everything that limit analysis needs. A contact acts while both its blocks stand."""

    blocks: tuple[Block, ...]
    contacts: tuple[Contact, ...]
    stages: tuple[str, ...] = ("whole",)
    gravity: float = 9.81
    loads: tuple[BlockLoad, ...] = ()
    notices: tuple[str, ...] = ()

    def standing(self, stage: int) -> Mask:
        """Mark the blocks that stand at the end of a stage."""
        return np.array([b.first <= stage and (b.last is None or stage < b.last) for b in self.blocks])

    @cached_property
    def joint_count(self) -> int:
        """The number of pairs of blocks that touch, and of blocks on each support."""
        return len({(*sorted(each.blocks), each.support) for each in self.contacts if each.law})


@dataclass(frozen=True, eq=False)
class LimitState:
    """Forces in equilibrium at the end of a stage, or the mechanism in which it fails, or at a limit both."""

    stage: int
    forces: tuple[Floats, ...] | None  # for each contact, those (vertices, 3) in N on its first block
    motions: Floats | None  # (blocks, 6): each centroid's velocity and each block's spin, to any scale
