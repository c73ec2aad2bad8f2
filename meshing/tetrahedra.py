"""Linear tetrahedra from gmsh as arrays, with slivers cured by moving nodes or by meshing finer there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from meshing.gmsh_session import LINE, TETRAHEDRON, TRIANGLE, Gmsh
from meshing.sizes import apply_fields, spot_field
from structural.arrays import Floats, Indices, Mask
from structural.elements.quality import GOOD_QUALITY, USABLE_QUALITY, sicn
from structural.elements.tet10 import EDGES
from structural.errors import MeshError
from structural.progress import Progress

Volumes = Sequence[Sequence[int]]
"""gmsh's tags of the volumes of each region."""

Entity = tuple[int, int]
"""The dimension and the tag of one of gmsh's curves or faces."""

GOOD_AMONG_STEPS = 0.02
"""The SICN that will do in stepped faces, whose treads may be a twentieth as wide as a cell is long."""

_SIZE_FACTORS = (1.0, 0.9, 0.75, 0.55)  # tried in turn where gmsh cannot fill the faces that it has meshed
_STOP, _RAISE = 1, 2  # gmsh's numbers for what follows an error; once it has raised, it meshes no more
_SPLIT_PASSES, _RELAXATIONS = 8, 3
_NEW = -1  # stands for the node that a split adds
_MOST_SPOTS = 400  # of finer cells, added in one repair
_DIRECTIONS = np.array(list(product((0, -1, 1), repeat=3)))  # the first stays put
_STEPS = 0.5 ** np.arange(2, 8).repeat(2)  # as shares of the extent of the cells around a node


@dataclass(frozen=True, eq=False)
class Tetrahedra:
    """Four-node cells, with the region and the SICN of each."""

    nodes: Floats
    corners: Indices
    region: Indices
    quality: Floats
    traces: Mapping[Entity, Indices] = field(default_factory=dict)  # the edges (n, 2) that lie on each


def generate(gmsh: Gmsh, regions: Volumes, fields: list[int], traced: Sequence[Entity] = ()) -> Tetrahedra:
    """Mesh with the fields' sizes, or failing that with somewhat smaller ones, which give other faces."""
    apply_fields(gmsh, fields)
    for factor in _SIZE_FACTORS:
        gmsh.option.setNumber("Mesh.MeshSizeFactor", factor)
        gmsh.option.setNumber("General.AbortOnError", _STOP)
        gmsh.model.mesh.generate(3)
        reason = gmsh.logger.getLastError().strip()
        gmsh.option.setNumber("General.AbortOnError", _RAISE)
        if not reason and (cells := _cells(gmsh, regions, traced)):
            return cells
        gmsh.model.mesh.clear()
    raise MeshError(
        f"gmsh could not fill the solid: {reason or 'its mesh is incomplete'}. "
        "Lower mesh.size and mesh.edge_size, or change the stages a little."
    )


def _cells(gmsh: Gmsh, regions: Volumes, traced: Sequence[Entity]) -> Tetrahedra | None:
    """Take the mesh out of gmsh, unless it is incomplete."""
    mesh = gmsh.model.mesh
    tags, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
    parts = [[mesh.getElementsByType(TETRAHEDRON, tag)[1] for tag in pieces] for pieces in regions]
    used = [part for pieces in parts for part in pieces]
    if not all(map(len, used)) or max(part.max() for part in used) > tags.max():
        return None
    row = np.full(int(tags.max()) + 1, -1, dtype=np.int32)
    row[tags] = np.arange(len(tags))
    blocks = [row[np.concatenate(pieces)].reshape(-1, 4) for pieces in parts]
    if min(block.min() for block in blocks) < 0:
        return None
    inside = np.zeros(len(tags), dtype=bool)
    inside[row[mesh.getNodes(3, returnParametricCoord=False)[0]]] = True
    traces = {entity: row[_edges_on(gmsh, *entity)] for entity in traced}
    mesh.clear()
    nodes, corners = coordinates.reshape(-1, 3), np.concatenate(blocks)
    region = np.repeat(np.arange(len(blocks), dtype=np.int32), [len(block) for block in blocks])
    quality = sicn(nodes, corners)
    if quality.min() < GOOD_QUALITY:
        relax_slivers(nodes, corners, quality < GOOD_QUALITY, inside)
        quality = sicn(nodes, corners)
    return Tetrahedra(nodes, corners, region, quality, traces)


def _edges_on(gmsh: Gmsh, dimension: int, tag: int) -> Indices:
    """Return the tags (edges, 2) of the ends of each edge of the mesh on a curve or a face."""
    ends = gmsh.model.mesh.getElementsByType(LINE if dimension == 1 else TRIANGLE, tag)[1].astype(np.int64)
    if dimension == 2:
        ends = ends.reshape(-1, 3)[:, EDGES[:3]]
    return np.unique(np.sort(ends.reshape(-1, 2)), axis=0)


def repaired(
    gmsh: Gmsh,
    regions: Volumes,
    fields: list[int],
    largest: float,
    progress: Progress,
    repairs: int,
    *,
    steps: bool = False,
    traced: Sequence[Entity] = (),
) -> Tetrahedra:
    """Mesh the regions' volumes, up to `repairs` times more around slivers, and return the best attempt.

    Among `steps` each new mesh has some new slivers. They are split, and only the flattest are meshed again.
    """

    def attempt() -> Tetrahedra:
        cells = generate(gmsh, regions, fields, traced)
        return split_slivers(cells) if steps else cells

    best = latest = attempt()
    slivers, worst, first_usable = [], [], None
    for _ in range(repairs):
        slivers.append(int(np.sum(latest.quality < GOOD_QUALITY)))
        worst.append(float(latest.quality.min()))
        if first_usable is None and worst[-1] >= USABLE_QUALITY:
            first_usable = latest
        if not slivers[-1] or (steps and worst[-1] >= GOOD_AMONG_STEPS):
            break
        if _in_a_wedge(slivers, worst):
            # Hundreds of slivers slow a solver more than a few that are somewhat worse.
            return first_usable if first_usable and 2 * first_usable.quality.min() > max(worst) else best
        progress(f"Meshing again, finer around {slivers[-1]} slivers")
        fields += [spot_field(gmsh, centre, small, largest) for centre, small in _repair_spots(latest)]
        latest = attempt()
        best = max(best, latest, key=lambda cells: cells.quality.min())
    return best


def _in_a_wedge(slivers: list[int], worst: list[float]) -> bool:
    """Say whether two repairs have only multiplied the slivers. A wedge is as sharp at every scale."""
    return len(slivers) > 2 and slivers[-1] > max(20, 2 * slivers[-3]) and worst[-1] < 1.2 * worst[-3]


def _repair_spots(cells: Tetrahedra) -> list[tuple[Floats, float]]:
    """Return where to refine and to what size: at each sliver, to a share of its longest edge."""
    slivers = np.flatnonzero(cells.quality < GOOD_QUALITY)
    spots: list[tuple[Floats, float]] = []
    for cell in slivers[np.argsort(cells.quality[slivers], kind="stable")][:_MOST_SPOTS]:
        points = cells.nodes[cells.corners[cell]]
        longest = np.linalg.norm(points[EDGES[:, 0]] - points[EDGES[:, 1]], axis=1).max()
        spots.append((points.mean(axis=0), longest * 0.15))
    return spots


def relax_slivers(nodes: Floats, corners: Indices, slivers: Mask, free: Mask) -> None:
    """Move each `free` node of the marked cells, in place, to where the worst cell around it is better.

    The cells around a node fill the same space wherever it goes, because none is turned inside out.
    """
    movers = np.unique(corners[slivers])
    movers = movers[free[movers]]
    nearby = corners[np.isin(corners, movers).any(axis=1)]
    for node in movers:
        around = nearby[(nearby == node).any(axis=1)]
        nodes[node] = _best_place(nodes[around], around == node)


def split_slivers(cells: Tetrahedra) -> Tetrahedra:
    """Cure the slivers that have no node to move, by a new node on one of their inner edges.

    The inner corners of many steps lie in one plane, and gmsh joins some of them into flat cells.
    """
    given = len(cells.nodes)
    for _ in range(_SPLIT_PASSES):
        if cells.quality.min() >= GOOD_QUALITY:
            break
        nodes, corners, region = _with_splits(cells)
        quality, new = sicn(nodes, corners), np.arange(len(nodes)) >= given
        moved = new[corners].any(axis=1)
        for _ in range(_RELAXATIONS):
            relax_slivers(nodes, corners[moved], quality[moved] < 2 * GOOD_QUALITY, new)
            quality[moved] = sicn(nodes, corners[moved])
        cells = Tetrahedra(nodes, corners, region, quality)
    return cells


def _with_splits(cells: Tetrahedra) -> tuple[Floats, Indices, Indices]:
    """Return the nodes, corners and regions once each sliver that gains by it has had an edge divided."""
    poor = np.flatnonzero(cells.quality < GOOD_QUALITY)
    slivers = cells.corners[poor[np.argsort(cells.quality[poor], kind="stable")][:_MOST_SPOTS]]
    nearby = np.flatnonzero(np.isin(cells.corners, slivers).any(axis=1))
    kept, made = np.ones(len(cells.corners), dtype=bool), list[_Split]()
    for sliver in slivers:
        around = nearby[np.isin(cells.corners[nearby], sliver).sum(axis=1) > 1]
        splits = filter(None, (_split(cells, around, edge) for edge in sliver[EDGES]))
        best = max(splits, key=lambda split: split.quality, default=None)
        if (
            best
            and kept[best.ring].all()
            and best.quality > max(USABLE_QUALITY, cells.quality[best.ring].min())
        ):
            kept[best.ring] = False
            made.append(best)
    halves = [np.where(one.halves == _NEW, n, one.halves) for n, one in enumerate(made, len(cells.nodes))]
    return (
        np.vstack([cells.nodes, *(one.place for one in made)]),
        np.vstack([cells.corners[kept], *halves]),
        np.concatenate([cells.region[kept], *(np.tile(cells.region[one.ring], 2) for one in made)]),
    )


class _Split(NamedTuple):
    """The cells round an edge, their halves with a `_NEW` node at `place`, and the worst SICN of those."""

    ring: Indices
    halves: Indices
    place: Floats
    quality: float


def _split(cells: Tetrahedra, around: Indices, edge: Indices) -> _Split | None:
    """Return how an edge is best divided, unless it lies on a face of its region."""
    ring = around[np.isin(cells.corners[around], edge).sum(axis=1) == 2]
    corners = cells.corners[ring]
    if len(np.unique(corners)) != len(ring) + 2 or np.ptp(cells.region[ring]):
        return None
    halves = np.vstack([np.where(corners == end, _NEW, corners) for end in edge])
    points, moving = cells.nodes[halves], halves == _NEW
    points[moving] = cells.nodes[edge].mean(axis=0)
    points[moving] = place = _best_place(points, moving)
    return _Split(
        ring, halves, place, sicn(points.reshape(-1, 3), np.arange(halves.size).reshape(-1, 4)).min()
    )


def _best_place(points: Floats, moving: Mask) -> Floats:
    """Search a shrinking grid for the place of the `moving` corner of the cells `points` (cells, 4, 3)."""
    place = points[moving][0]
    extent = np.ptp(points, axis=(0, 1))
    for step in _STEPS:
        places = place + step * extent * _DIRECTIONS
        trials = np.where(moving[..., None], places[:, None, None], points).reshape(-1, 3)
        quality = sicn(trials, np.arange(len(trials)).reshape(-1, 4))
        place = places[quality.reshape(len(places), -1).min(axis=1).argmax()]
    return place
