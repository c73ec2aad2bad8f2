"""Voids, inserts and a knoll that cannot be built, and probes that they leave in the air."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from structural.errors import InputError
from structural.geometry.channels import in_monument
from structural.geometry.convex import shared_vertices
from structural.geometry.interior import FOUNDATION, KNOLL, extent, vertices_within, void_at
from structural.geometry.rooms import Room
from structural.materials import STONES
from studies.cases.faults import Fault
from studies.cases.interior import SHAPE_KEYS, VoidSection, propped_voids
from studies.cases.materials import MAIN

if TYPE_CHECKING:
    from studies.cases.case import Case

_THINNEST = 1e-3
_RESERVED = re.compile(rf"{FOUNDATION}|{KNOLL}|(lift|backfill)( \d+)?|.* \(lift \d+\)")


def void_faults(case: "Case") -> Iterator[Fault]:
    """Yield what is wrong with each void. It may lie in the monument or in the foundation."""
    ground = None if case.foundation is None else case.foundation.build().room(case.monument.build())
    yield from _feature_faults(case, "voids", ground)
    rocks = [rock.material for rock in (case.foundation, case.knoll) if rock]
    taken = {*STONES, MAIN, *rocks, *(name for each in case.inserts for name in (each.name, each.material))}
    for number, void in enumerate(case.voids, start=1):
        if void.name in taken and void.name in propped_voids(case):
            fault = (
                "also names a stone or an insert, so it cannot name the void's props. Choose another name."
            )
            yield Fault(f"voids[{number}].name", void.name, fault)


def insert_faults(case: "Case") -> Iterator[Fault]:
    """Yield what is wrong with each insert."""
    yield from _feature_faults(case, "inserts", None)


def foundation_faults(case: "Case") -> Iterator[Fault]:
    """Yield a fault for a layer or a margin so thin that only slivers could fill it."""
    if case.foundation is None:
        return
    ground, span = case.foundation.build(), case.monument.build().span
    if ground.depth < (least := _THINNEST * (span + 2 * ground.margin)):
        fault = f"is under a thousandth of the rock's width ({least:.3g} m), too thin to mesh"
        yield Fault("foundation.depth", ground.depth, f"{fault}. Deepen it, or lower foundation.margin.")
    elif 0 < ground.margin < (least := _THINNEST * span):
        fault = f"is under a thousandth of the base ({least:.3g} m), too narrow to mesh"
        yield Fault("foundation.margin", ground.margin, f"{fault}. Widen it, or make it 0.")


def knoll_faults(case: "Case") -> Iterator[Fault]:
    """Yield what is wrong with the knoll, which must lie wholly in the monument."""
    if case.knoll is None:
        return
    try:
        room = case.knoll.build()
    except InputError as error:
        yield Fault("knoll", None, f"has no shape. {error}")
        return
    monument = case.monument.build()
    for x, y, z in room.vertices.tolist():
        if not in_monument(monument, (x, y, z)):
            corner = f"({x:.6g}, {y:.6g}, {z:.6g})"
            yield Fault("knoll", None, f"has a corner outside the monument, at {corner} m. Make it smaller.")
            return


def probes_in_voids(case: "Case") -> Iterator[Fault]:
    """Yield a fault for each probe that has no stone to read."""
    for number, probe in enumerate(case.probes, start=1):
        if case.voids and (void := void_at(case.monument.build(), case.interior(), probe.at)):
            fault = f'puts "{probe.name}" in the void "{void.name}"'
            yield Fault(f"probes[{number}].at", probe.at, f"{fault}. Move it onto a wall, or into the stone.")


def _feature_faults(case: "Case", section: str, ground: Room | None) -> Iterator[Fault]:
    monument, names = case.monument.build(), set[str]()
    for number, given in enumerate(getattr(case, section), start=1):
        place = f"{section}[{number}]"
        if given.name in names or _RESERVED.fullmatch(given.name):
            fault = "is used twice" if given.name in names else "is kept for seked's own regions"
            yield Fault(f"{place}.name", given.name, f"{fault}. Choose another name.")
        names.add(given.name)
        if faults := list(_key_faults(place, given)):
            yield from faults
            continue
        try:
            room = given.build().room
        except InputError as error:
            yield Fault(place, given.name, f"has no shape. {error}")
            continue
        beneath = ground is not None and len(shared_vertices(room.planes, ground.planes))
        if not (beneath or len(vertices_within(monument, room))):
            x, y, z = extent(monument)[1]
            bounds = f"x = ±{x:.6g} m and y = ±{y:.6g} m at its widest, and z = 0 to {z:.6g} m"
            yield Fault(
                place, given.name, f"lies outside the monument, which spans {bounds}. Move it inside."
            )


def _key_faults(place: str, given: VoidSection) -> Iterator[Fault]:
    needed = SHAPE_KEYS[given.shape]
    listed = f'The shape "{given.shape}" takes {", ".join(needed)}.'
    for key in dict.fromkeys(key for keys in SHAPE_KEYS.values() for key in keys):
        value = getattr(given, key)
        if key in needed and value is None:
            yield Fault(f"{place}.{key}", None, f"is missing. {listed}")
        elif key not in needed and value is not None:
            shape = next(shape for shape, keys in SHAPE_KEYS.items() if key in keys)
            yield Fault(f"{place}.{key}", value, f'needs shape = "{shape}". {listed}')
