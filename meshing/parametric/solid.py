"""The monument as solids that share their faces, one or more for each region."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from meshing.gmsh_session import Gmsh, gmsh_session
from meshing.parametric.course_plans import region_plans
from meshing.parametric.interior import glue
from meshing.parametric.layers import add_layers, layer_volumes
from meshing.parametric.outline import Entities, carve, carve_straight, envelope, keep_only
from meshing.parametric.time_limit import within_time
from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.convex import ON_FACE
from structural.geometry.interior import SOLID, Feature, Interior
from structural.geometry.macro_terraces import MacroTerrace, core_outline
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.stages import Region, Stage, terraces_of

_NECK = 2.0  # courses. A narrower neck needs a face of its own, or gmsh lays flat cells right through it.

_Owners = dict[tuple[int, int], int]


@dataclass(frozen=True, eq=False)
class Solid:
    """What meshing needs to know of the model that gmsh holds."""

    names: tuple[str, ...]  # of the regions that hold stone
    pieces: tuple[tuple[int, ...], ...]  # the tags of each region's volumes
    volumes: tuple[float, ...]  # of each region, in m³
    edges: Floats  # (edges, 2, 3): the ends of the core's edges before stage planes divide it
    thinnest: float  # the least height of a region in m; 0 with features, which may leave a wall of any width
    stepped: bool = False  # then `edges` are those of the divided solid, whose planes add none of their own


def build_solid(
    gmsh: Gmsh, monument: Monument, ramps: Ramps, regions: Sequence[Region], interior: Interior = SOLID
) -> Solid:
    """Build the core, and the channels if a region fills them, divided at the regions' heights.

    A region whose place the interior's features take is left out.
    """
    if monument.stepped:
        pieces, volumes, edges = _stepped(gmsh, monument, ramps, regions, interior)
    else:
        owners, edges = _smooth(gmsh, monument, ramps, regions)
        pieces, volumes = _glued(gmsh.model.occ, monument, owners, regions, interior)
    for region, tags in zip(regions, pieces, strict=True):
        if not tags and not interior.features:
            raise InputError(f"Region {region.name!r} holds no stone. Use the stages made for this monument.")
    held = [
        (region.name, tuple(tags), v)
        for region, tags, v in zip(regions, pieces, volumes, strict=True)
        if tags
    ]
    thinnest = min(min(region.top, monument.top) - max(region.bottom, 0.0) for region in regions)
    if interior.foundation is not None:
        thinnest = min(thinnest, interior.foundation.depth / 2)
    if interior.features or (terraces_of(regions) and not monument.stepped):
        thinnest = 0.0
    names, kept, held_volumes = zip(*held, strict=True)
    return Solid(names, kept, held_volumes, edges, thinnest, monument.stepped)


def _smooth(
    gmsh: Gmsh, monument: Monument, ramps: Ramps, regions: Sequence[Region]
) -> tuple[_Owners, Floats]:
    """Return the number of the region of each piece, and the edges of the core."""
    occ = gmsh.model.occ
    core, channels = carve(gmsh, monument, ramps)
    core, fills = carve_straight(gmsh, monument, ramps, regions, core)
    bodies: dict[tuple[str, MacroTerrace | None], Entities] = {
        ("core", None): core,
        ("backfill", None): channels,
    }
    if terraces := terraces_of(regions):
        steps = [envelope(occ, core_outline(monument, terraces))]
        # Copies, because a solid that lies wholly in the other is returned itself, and the cut removes it.
        bodies["core", None], _ = occ.intersect(occ.copy(core), occ.copy(steps))
        bodies["core", terraces], _ = occ.cut(core, steps)
        core = bodies["core", None] + bodies["core", terraces]
    _, edges = curves(gmsh, core)
    owners = {piece: n for n, region in enumerate(regions) if region.phase for piece in fills[region.phase]}
    for place, body in bodies.items():
        own = {n: r for n, r in enumerate(regions) if (r.kind, r.around) == place and not r.phase}
        heights = {height for region in own.values() for height in (region.bottom, region.top)}
        for piece in _slice(occ, monument, body, heights):
            z = occ.getCenterOfMass(*piece)[2]
            for number, region in own.items():
                if region.bottom <= z < region.top:
                    owners[piece] = number
    return owners, edges


def _stepped(
    gmsh: Gmsh, monument: Monument, ramps: Ramps, regions: Sequence[Region], interior: Interior
) -> tuple[list[list[int]], list[float], Floats]:
    """Return each region's pieces and volume, and the edges. Only an interior needs booleans."""
    plans, plain = region_plans(monument, ramps, regions), not (interior.features or interior.foundation)
    kernel = gmsh.model.geo if plain else gmsh.model.occ
    owners = add_layers(kernel, plans, narrow=_NECK)
    kernel.synchronize()
    _, edges = curves(gmsh, list(owners))
    if not plain:
        return *_glued(kernel, monument, owners, regions, interior), edges
    pieces = [[tag for (_, tag), owner in owners.items() if owner == n] for n in range(len(regions))]
    return pieces, layer_volumes(plans, len(regions)).tolist(), edges


def _glued(
    occ: Gmsh, monument: Monument, owners: _Owners, regions: Sequence[Region], interior: Interior
) -> tuple[list[list[int]], list[float]]:
    pieces = glue(occ, monument, owners, regions, interior)
    keep_only(occ, [(3, tag) for tags in pieces for tag in tags])
    return pieces, [sum(occ.getMass(3, tag) for tag in tags) for tags in pieces]


def core_volume(monument: Monument, ramps: Ramps, regions: Sequence[Region]) -> float:
    """Return the volume in m³ that the ramps leave of a monument without voids or inserts."""
    if monument.stepped:
        volumes = layer_volumes(region_plans(monument, ramps, regions), len(regions))
        return float(volumes[[region.kind == "core" for region in regions]].sum())
    return within_time(_smooth_core_volume, monument, ramps, regions)


def _smooth_core_volume(monument: Monument, ramps: Ramps, regions: Sequence[Region]) -> float:
    with gmsh_session() as gmsh:
        core, _ = carve_straight(gmsh, monument, ramps, regions, carve(gmsh, monument, ramps)[0])
        return float(sum(gmsh.model.occ.getMass(*piece) for piece in core))


def curves(gmsh: Gmsh, body: Entities) -> tuple[list[int], Floats]:
    """Return the tags of a body's edges, which are all straight, and their ends (edges, 2, 3)."""
    model = gmsh.model
    model.occ.synchronize()
    faces = {face for entity in body for face in model.getAdjacencies(*entity)[1]}
    tags = sorted({int(curve) for face in faces for curve in model.getAdjacencies(2, face)[1]})
    places = {point: model.getValue(0, point, []) for _, point in model.getEntities(0)}
    return tags, np.array([[places[point] for point in model.getAdjacencies(1, tag)[1]] for tag in tags])


def _slice(occ: Gmsh, monument: Monument, body: Entities, heights: set[float]) -> Entities:
    """Return the pieces into which horizontal planes divide `body`."""
    inner = sorted(z for z in heights if 0 < z < monument.height)
    if not body or not inner:
        return body
    half = monument.span
    planes = [(2, occ.addRectangle(-half, -half, z, 2 * half, 2 * half)) for z in inner]
    return [entity for entity in occ.fragment(body, planes)[0] if entity[0] == 3]


def check_standing(gmsh: Gmsh, solid: Solid, stages: Sequence[Stage], voids: Sequence[Feature]) -> None:
    """Refuse a stage that the voids leave empty, or with stone that no faces join to the ground."""
    pieces = dict(zip(solid.names, solid.pieces, strict=True))
    faces = {tag: gmsh.model.getAdjacencies(3, tag)[1].tolist() for tags in solid.pieces for tag in tags}
    grounded = [tag for tag, own in faces.items() if any(_is_ground(gmsh, face) for face in own)]
    standing: dict[int, list[int]] = {}
    for stage in stages:
        added = [tag for region in stage.regions for tag in pieces.get(region.name, ())]
        if not added:
            raise InputError(
                f"The voids leave nothing of {stage.name}. Make them smaller, or use fewer stages."
            )
        standing |= {tag: faces[tag] for tag in added}
        if loose := standing.keys() - _joined(standing, grounded):
            raise InputError(_floating(gmsh, stage, _joined(standing, [min(loose)]), voids))


def _is_ground(gmsh: Gmsh, face: int) -> bool:
    """Say whether a face is level, and no higher than the monument's base."""
    _, _, bottom, _, _, top = gmsh.model.getBoundingBox(2, face)
    return bool(top < 100 * ON_FACE and top - bottom < 100 * ON_FACE)


def _joined(faces: Mapping[int, Sequence[int]], first: Iterable[int]) -> set[int]:
    """Return the volumes that shared faces join to any of the `first`."""
    sides = defaultdict(list)
    for tag, own in faces.items():
        for face in own:
            sides[face].append(tag)
    found, latest = set[int](), set(first) & faces.keys()
    while latest:
        found |= latest
        latest = {other for tag in latest for face in faces[tag] for other in sides[face]} - found
    return found


def _floating(gmsh: Gmsh, stage: Stage, part: Collection[int], voids: Sequence[Feature]) -> str:
    corners = curves(gmsh, [(3, tag) for tag in part])[1].reshape(-1, 3)
    beside = ", ".join(f'"{void.name}"' for void in voids if void.room.depth(corners).max() > -10 * ON_FACE)
    x, y, z = np.round((corners.min(axis=0) + corners.max(axis=0)) / 2, 6) + 0.0
    return (
        f"At the end of {stage.name}, the stone around ({x:.4g}, {y:.4g}, {z:.4g}) m would float: "
        f"it is cut off from all that stands by {beside or 'the channels'}. "
        "Change the voids, or end that lift higher with stages.heights, where the stone is joined."
    )
