"""Voids, inserts and rock, worked into the pieces of a monument's solid."""

from collections.abc import Mapping, Sequence

from meshing.gmsh_session import Gmsh
from meshing.parametric.outline import Entities, polygon
from structural.errors import InputError
from structural.geometry.interior import FOUNDATION, KNOLL, Feature, Interior, props_in
from structural.geometry.monument import Monument
from structural.geometry.rooms import Room
from structural.stages import Region


def glue(
    occ: Gmsh,
    monument: Monument,
    owners: Mapping[tuple[int, int], int],
    regions: Sequence[Region],
    interior: Interior,
) -> list[list[int]]:
    """Make touching pieces share faces, divide them by the features, and return each region's volumes.

    `owners` gives the number of the region that each piece of core or backfill would otherwise belong to.
    """
    numbers, owners = {region.name: number for number, region in enumerate(regions)}, dict(owners)
    if interior.foundation is not None:
        owners[room_solid(occ, interior.foundation.room(monument))] = _number(numbers, FOUNDATION)
    features = interior.features
    solids = [*owners, *(room_solid(occ, feature.room) for feature in features)]
    parts: list[Entities] = occ.fragment(solids, [])[1] if len(solids) > 1 else [solids]
    held = list(zip(features, map(set, parts[len(owners) :]), strict=True))
    pieces: list[list[int]] = [[] for _ in regions]
    used: set[Feature] = set()
    for number, own in zip(owners.values(), parts, strict=False):
        for part in own:
            around = [feature for feature, inside in held if part in inside]
            if voids := [feature for feature in around if feature in interior.voids]:
                used.update(voids)
                if all(void.propped for void in voids):
                    knoll = regions[number].kind == "core" and any(each.name == KNOLL for each in around)
                    host = regions[_number(numbers, KNOLL) if knoll else number]
                    pieces[_number(numbers, props_in(voids[-1], host).name)].append(part[1])
            elif around and regions[number].kind == "core":
                used.add(around[-1])
                pieces[_number(numbers, _region_name(around[-1], regions[number], regions))].append(part[1])
            else:
                pieces[number].append(part[1])
    for feature in features:
        if feature not in used:
            cure = "Move it, or remove it"
            if feature in interior.inserts:
                cure += "; a void, the knoll and a later insert each take its place"
            raise InputError(f'"{feature.name}" takes the place of no stone. {cure}.')
    return pieces


def room_solid(occ: Gmsh, room: Room) -> tuple[int, int]:
    """Add a room as a solid."""
    return 3, occ.addVolume([occ.addSurfaceLoop([polygon(occ, face) for face in room.faces], sewing=True)])


def _region_name(feature: Feature, lift: Region, regions: Sequence[Region]) -> str:
    own = (feature.name, lift.bottom, lift.around)
    shares = (region.name for region in regions if (region.insert, region.bottom, region.around) == own)
    return next(shares, feature.name)


def _number(numbers: Mapping[str, int], name: str) -> int:
    if name not in numbers:
        raise InputError(f"No stage adds {name!r}. Give the same interior to logistics.stage_sequence.")
    return numbers[name]
