"""Which pieces are bonded into a block, when each piece stands, and the blocks that follow from that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meshing.imported.surface import members
from meshing.topology import components
from structural.arrays import Indices, Mask
from structural.errors import InputError
from structural.rigid.assembly import GROUND, Block, BlockLoad, Contact
from studies.cases.materials import BACKFILL
from studies.cases.model.blocks import JointCuts, alike, by_solids, lift_beside, numbered
from studies.cases.model.conditions import about
from studies.cases.model.regions import Division, named_group
from studies.cases.model.rigid.loads import Forces
from studies.cases.model.rigid.pieces import Pieces
from studies.cases.model.rigid.places import StandingPieces

_ABSENT = -2  # in place of a block's number

Between = str | tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class Blocks:
    """The pieces as the joints part them, and as the `stages` of these names build and remove them.

    A block that grows or loses a part is another `Block` of the same name from then on.
    """

    pieces: Pieces
    between: Between
    cuts: JointCuts
    stages: Sequence[str]

    @cached_property
    def laid_whole(self) -> Mask:
        """Marks the pieces that no lift may cut: those of voussoirs, and of blocks that were drawn."""
        pieces = self.pieces
        drawn = self.between not in (None, "lifts") and self._parts.of_cell >= 0
        arched = self.cuts.springing is not None and self.cuts.sector(pieces.centroids) > 0
        return (pieces.roles == "masonry") & (drawn | arched)

    @cached_property
    def first(self) -> Indices:
        """The stage that lays each piece. Temporary works come with the lift in which they begin."""
        pieces, stones = self.pieces, self.pieces.stones
        built = self._built
        if stones.stage is None:
            body = self._connected(np.ones(len(built), dtype=bool))
            volumes = np.array([piece.solid.volume for piece in pieces.each])
            middles = np.bincount(body, volumes * pieces.centroids[:, 2]) / np.bincount(body, volumes)
            feet = np.array([piece.solid.points[:, 2].min() for piece in pieces.each]) + stones.saw.resolution
            built = np.where(self.laid_whole, np.searchsorted(stones.planes, middles[body]), built)
            built = np.where(pieces.roles == "temporary", np.searchsorted(stones.planes, feet), built)
        numbers = np.array([self.stages.index(name) for name in stones.stages])
        return np.where(pieces.roles == "ground", 0, numbers[built])

    @cached_property
    def last(self) -> Indices:
        """The stage that removes each piece; past the last if none does."""
        pieces = self.pieces
        last = np.full(len(pieces.each), len(self.stages))
        for removal in sorted(pieces.case.removals, key=lambda each: self.stages.index(each.name)):
            stage = self.stages.index(removal.name)
            standing = (self.first < stage) & (stage < last)
            places = [each for each in (removal.what, removal.within) if each is not None]
            taken = standing & np.all([pieces.holding(on, pieces.centroids) for on in places], axis=0)
            with about(f"The removal {removal.name!r}"):
                if not taken.any():
                    raise StandingPieces(pieces, standing).nothing_in(places, "place", "stone")
                if (pieces.roles[taken] == "ground").any():
                    raise InputError(
                        "It takes away ground, which is a support to rigid blocks. Use `seked run`."
                    )
                if not (standing & ~taken & (pieces.roles == "masonry")).any():
                    raise InputError("It leaves no stone. Make it smaller.")
            last[taken] = stage
        return last

    def standing(self, stage: int) -> Mask:
        """Mark the pieces that stand at the end of a stage."""
        return (self.first <= stage) & (stage < self.last)

    @property
    def each(self) -> list[Block]:
        """The blocks, in the order in which they are laid."""
        return self._numbered[0]

    def contacts(self, found: Sequence[Contact]) -> Iterator[Contact]:
        """Carry contacts over from pieces to blocks. Numbers past the pieces' go on past the blocks'."""
        block, count = self._numbered[1], len(self.pieces.each)
        for contact in found:
            sides = [
                block[k].tolist() if 0 <= k < count else [k if k == GROUND else k - count + len(self.each)]
                for k in contact.blocks
            ]
            for pair in dict.fromkeys(zip(*np.broadcast_arrays(*sides), strict=True)):
                if pair[0] != pair[1] and _ABSENT not in pair:
                    yield replace(contact, blocks=(int(pair[0]), int(pair[1])))

    def load(self, name: str, given: Forces, first: int, last: int | None, count: int) -> BlockLoad:
        """Sum forces about the centroids of `count` blocks. A piece that is removed takes its share along."""
        block, centroids = self._numbered[1], np.array([each.centroid for each in self.each])
        own = block[self.pieces.bearer[given.piece]]
        fresh = np.diff(own, axis=1, prepend=_ABSENT) != 0
        row, stage = np.nonzero(fresh & (own != _ABSENT))
        number, totals = own[row, stage], np.zeros((count, 10))
        arms, forces = given.points[row] - centroids[number], given.forces[row]
        masses = np.zeros((len(row), 1)) if given.masses is None else given.masses[row, None]
        np.add.at(totals, number, np.hstack([forces, np.cross(arms, forces), masses, masses * arms]))
        return BlockLoad(name, totals[:, :6], first, last, None if given.masses is None else totals[:, 6:])

    @cached_property
    def _parts(self) -> Division:
        """The parts that `between` sets apart. The rest of the stone is in none."""
        pieces, solids = self.pieces, self.pieces.stones.solids
        if self.between == "lifts":
            stones, lift = pieces.stones, self._built
            if pieces.case.mesh.file is None:
                backfill = np.isin(pieces.whole, solids.groups.get(BACKFILL, ()))
                lift = lift_beside(lift, backfill, pieces.centroids[:, 2], stones.planes)
            return Division(stones.stages, lift)
        if self.between == "solids":
            named = by_solids(solids.groups, len(solids.each))
            drawn = np.arange(len(solids.each)) if solids.drawn is None else solids.drawn
            first = np.unique(drawn, return_index=True)[1]
            return Division([named.names[k] for k in named.of_cell[first]], drawn[pieces.whole])
        groups = {name: named_group(solids.groups, name, "joints.between") for name in self.between or ()}
        named = by_solids(groups, len(solids.each))
        part = named.of_cell[pieces.whole]
        return Division(named.names, np.where(np.array(named.names)[part] == "", -1, part))

    @cached_property
    def _built(self) -> Indices:
        """The stage of construction that holds each piece's own centroid."""
        pieces, stones = self.pieces, self.pieces.stones
        if stones.stage is None:
            return np.searchsorted(stones.planes, pieces.centroids[:, 2])
        return np.array(stones.stage)[pieces.whole]

    @cached_property
    def _labels(self) -> tuple[Indices, list[str]]:
        """For each piece a number that it shares with those to which it is bonded, and its block's name."""
        pieces, cuts, parts = self.pieces, self.cuts, self._parts
        kinds, kind = np.unique(pieces.roles, return_inverse=True)
        course = np.searchsorted(cuts.beds, pieces.centroids[:, 2]) + bool(cuts.beds)
        cut = np.column_stack([parts.of_cell + 1, course, cuts.sector(pieces.centroids)])
        labels = np.column_stack([kind, cut * (pieces.roles == "masonry")[:, None]])
        radial = pieces.case.joints and pieces.case.joints.radial
        word, names = "lune" if radial and radial.axis == "z" else "voussoir", []
        for role, part, bed, sector in labels.tolist():
            words = [parts.names[part - 1] if part else "", str(kinds[role]).replace("masonry", "")]
            words += [f"course {bed}" * bool(bed), f"{word} {sector}" * bool(sector)]
            names.append(", ".join(filter(None, words)) or "block")
        return alike(*labels.T), names

    def _connected(self, standing: Mask) -> Indices:
        """Number the sets of standing pieces that are bonded, in the order of their labels."""
        label = self._labels[0]
        links = np.reshape([touch.solids for touch in self.pieces.skin.touches], (-1, 2)).astype(np.int64)
        links = links[(label[links[:, 0]] == label[links[:, 1]]) & standing[links].all(axis=1)]
        return alike(label, components(links.T, len(label)))

    @cached_property
    def _numbered(self) -> tuple[list[Block], Indices]:
        """The blocks, and the block (pieces, stages) that each piece is a part of."""
        pieces = self.pieces
        solid = np.isin(pieces.roles, ("masonry", "temporary"))
        body = self._connected(solid)
        names = numbered([self._labels[1][k] for k in np.unique(body, return_index=True)[1]])
        block = np.full((len(solid), len(self.stages)), _ABSENT)
        block[pieces.roles == "ground"] = GROUND
        blocks: list[Block] = []
        found: dict[bytes, int] = {}
        for stage in range(len(self.stages)):
            before, found = found, {}
            standing = solid & self.standing(stage)
            for own in (own for own in members(self._connected(standing)) if standing[own[0]]):
                number = block[own, stage] = found[own.tobytes()] = before.get(own.tobytes(), len(blocks))
                if number == len(blocks):
                    blocks.append(self._block(names[body[own[0]]], own, stage))
            for number in set(before.values()) - set(found.values()):
                blocks[number] = replace(blocks[number], last=stage)
        return blocks, block

    def _block(self, name: str, own: Indices, first: int) -> Block:
        pieces, masses = self.pieces, self.pieces.masses[own]
        triangles = np.concatenate([pieces.each[k].solid.corners for k in own])
        centroid = np.average(pieces.centroids[own], axis=0, weights=masses if masses.any() else None)
        temporary = bool(pieces.roles[own[0]] == "temporary")
        return Block(name, triangles, float(masses.sum()), centroid, first, None, temporary)
