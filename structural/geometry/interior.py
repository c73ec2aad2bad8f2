"""What lies inside and beneath a monument, and how it joins the stages."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from structural.arrays import Floats, Mask, Point
from structural.errors import InputError
from structural.geometry.channels import in_monument, tier_planes
from structural.geometry.convex import ON_FACE, shared_vertices
from structural.geometry.monument import Monument
from structural.geometry.rooms import Room, box
from structural.mesh import Mesh
from structural.stages import Region, Stage

FOUNDATION, KNOLL = "foundation", "knoll"
"""The names of the regions of natural rock."""

_UNEVEN = 0.005  # of the foundation's depth: its top follows a base that is only nearly level
# Uneven, so that no step runs along a face.
_NUDGES = 100 * ON_FACE * np.array(list(product((-1.0, 0.93), (-0.89, 1.0), (-1.0, 0.97))))


@dataclass(frozen=True, eq=False)
class Feature:
    """A void or an insert. Cells at its edges are `refinement` times smaller than at the monument's."""

    name: str
    room: Room
    refinement: float = 2.0
    propped: bool = False  # whether a void is meshed, as props that a later stage takes away


@dataclass(frozen=True)
class Foundation:
    """A layer of rock `depth` metres deep, which reaches `margin` metres beyond each side of the base."""

    depth: float
    margin: float

    def room(self, monument: Monument) -> Room:
        """Return the block of rock."""
        x, y = extent(monument)[1, :2] + self.margin
        return box((-x, x), (-y, y), (-self.depth, 0.0))


@dataclass(frozen=True)
class Interior:
    """Voids, inserts and rock. Where they overlap a void comes first, then the knoll, then the last insert.

    Voids cut everything. The knoll and the inserts replace only the core, so none reaches beyond a face.
    """

    voids: tuple[Feature, ...] = ()
    inserts: tuple[Feature, ...] = ()
    foundation: Foundation | None = None
    knoll: Room | None = None

    @property
    def features(self) -> tuple[Feature, ...]:
        """All that takes the place of stone, each prevailing over those before it."""
        mound = () if self.knoll is None else (Feature(KNOLL, self.knoll, refinement=1.0),)
        return (*self.inserts, *mound, *self.voids)


SOLID = Interior()
"""No chambers, and a rigid base."""


def extent(monument: Monument) -> Floats:
    """Return the least and the greatest corner (2, 3) of the box round a monument."""
    x, y = np.divide(monument.widths(0.0), 2)
    return np.array([(-x, -y, 0.0), (x, y, monument.top)])


def vertices_within(monument: Monument, room: Room) -> Floats:
    """Return the vertices of the part of a room that is in the monument; none if it is all outside."""
    low, high = room.vertices[:, 2].min(), room.vertices[:, 2].max()
    parts = (part for part in monument.parts if part.foot.z < high and low < part.head.z)
    return np.vstack([np.empty((0, 3)), *(shared_vertices(room.planes, tier_planes(part)) for part in parts)])


def feature_heights(monument: Monument, interior: Interior) -> tuple[float, ...]:
    """Return the heights of the features' vertices, ascending. A stage plane must not graze one."""
    heights = set()
    for feature in interior.features:
        given = feature.room.vertices[:, 2]
        for z in vertices_within(monument, feature.room)[:, 2]:
            nearest = given[np.abs(given - z).argmin()]
            heights.add(float(nearest if abs(nearest - z) < ON_FACE else round(z, 9)))
    return tuple(sorted(heights))


def with_interior(stages: Sequence[Stage], monument: Monument, interior: Interior) -> tuple[Stage, ...]:
    """Return the stages with the rock in the first, and with their shares of inserts and of props."""
    added: list[list[Region]] = [[] for _ in stages]
    lifts = [
        (k, region) for k, stage in enumerate(stages) for region in stage.regions if region.kind == "core"
    ]
    for insert in interior.inserts:
        z = vertices_within(monument, insert.room)[:, 2]
        low, high = z.min(initial=np.inf) + ON_FACE, z.max(initial=-np.inf) - ON_FACE
        crossed = [(k, lift) for k, lift in lifts if lift.bottom < high and low < lift.top]
        for k, lift in crossed:
            name = insert.name if len(crossed) == 1 else f"{insert.name} ({lift.name})"
            added[k].append(replace(lift, name=name, kind="insert", insert=insert.name))
    rock = ((FOUNDATION, interior.foundation), (KNOLL, interior.knoll))
    added[0] += [Region(name, "foundation") for name, given in rock if given is not None]
    for void in (void for void in interior.voids if void.propped):
        low, high = void.room.vertices[:, 2].min(), void.room.vertices[:, 2].max()
        for stage, more in zip(stages, added, strict=True):
            hosts = [r for r in (*stage.regions, *more) if not r.insert and r.bottom < high and low < r.top]
            more += [props_in(void, host) for host in hosts]
    return tuple(
        replace(stage, regions=(*stage.regions, *more)) for stage, more in zip(stages, added, strict=True)
    )


def props_in(void: Feature, host: Region) -> Region:
    """Return the props that take the place of a region in a void. Those in rock are there from the start."""
    kind: Literal["insert", "foundation"] = "foundation" if host.kind == "foundation" else "insert"
    return Region(f"{void.name} ({host.name})", kind, host.bottom, host.top, void.name)


def keep_regions(stages: Sequence[Stage], names: Collection[str]) -> tuple[Stage, ...]:
    """Return the stages with only the named regions: an insert may leave nothing of a lift's own stone."""
    return tuple(
        replace(stage, regions=tuple(region for region in stage.regions if region.name in names))
        for stage in stages
    )


def with_foundation_supports(mesh: Mesh, fixed: Mask) -> Mask:
    """Return the mask `fixed` (nodes, 3), with the foundation's bottom fixed too and its sides on rollers."""
    fixed, cells = fixed.copy(), mesh.cells_in([FOUNDATION])
    own, corners = mesh.nodes_of(cells), mesh.nodes[np.unique(mesh.cells[cells, :4])]
    places, near = mesh.nodes[own], max(10 * ON_FACE, mesh.resolution)
    at_least, at_most = places < corners.min(axis=0) + near, places > corners.max(axis=0) - near
    top = corners[:, 2].max() - _UNEVEN * np.ptp(corners[:, 2])
    held_on_top = fixed[:, 2] & own & (mesh.nodes[:, 2] > top)
    if (held_on_top[mesh.cells[:, :4]].sum(axis=1) == 3).any():
        raise InputError('A support holds the top of the foundation, which then cannot settle. Use "base".')
    fixed[own] |= (at_least | at_most) & [True, True, False] | at_least[:, 2:]
    return fixed


def in_foundation(monument: Monument, ground: Foundation | None, point: Point) -> bool:
    """Say whether `point` is in or on the foundation."""
    return ground is not None and bool(ground.room(monument).depth(np.array([point]))[0] >= -ON_FACE)


def void_at(monument: Monument, interior: Interior, point: Point) -> Feature | None:
    """Return the void that leaves no stone at `point`. A point on a wall, a floor or a roof has some."""
    found = None
    for x, y, z in (point + _NUDGES).tolist():
        if in_monument(monument, (x, y, z)) or in_foundation(monument, interior.foundation, (x, y, z)):
            found = next((v for v in interior.voids if v.room.depth(np.array([(x, y, z)]))[0] > 0), None)
            if found is None:
                break
    return found
