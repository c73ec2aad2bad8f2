"""A case's loads and its fill, as forces at points of the pieces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from meshing.blocks.skin import Faces
from meshing.blocks.solids import QUARTERS
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices
from structural.elements.exposure import seen_areas
from structural.errors import InputError
from structural.places import Written, read_place
from studies.cases.loads import LoadSection
from studies.cases.model.rigid.places import StandingPieces

UNFELT = {
    "temperature": "Rigid blocks do not expand, so the temperature {!r} has no effect. Use `seked run`.",
    "displacement": "Rigid blocks follow a small movement freely, so the displacement {!r} has no effect "
    "on whether they stand. For its cracks, use `seked run`.",
}
"""The notice on each kind of load that is no force."""

_WIND_FACES = 2000  # into which larger faces are divided, since each takes its wind at its middle


class Forces(NamedTuple):
    """Forces (n, 3) in N at points of some pieces, and any masses in kg that are added there."""

    piece: Indices
    points: Floats
    forces: Floats
    masses: Floats | None = None


def weight_of(piece: Indices, points: Floats, masses: Floats, gravity: float) -> Forces:
    """Return masses that are added, with their weight."""
    return Forces(piece, points, np.outer(masses, (0.0, 0.0, -gravity)), masses)


def load_forces(given: LoadSection, model: StandingPieces, masses: Sequence[Forces]) -> Forces:
    """Return the forces of a load on what stands. An acceleration also moves the added `masses`."""
    places: list[Written] = [each for each in (given.on, given.within) if each is not None]
    value: Any = given.value
    if given.kind == "pressure":
        return _pressure(model, places, value, given.level)
    if given.kind == "wind":
        return _wind(model, places, np.array(value))
    if given.kind == "acceleration":
        piece, points, moved = _inertia(model, places, masses)
        return Forces(piece, points, np.outer(moved, value))
    piece, points, shares = _spread(model, places)
    if given.kind == "mass":
        return weight_of(piece, points, value * shares / shares.sum(), model.pieces.case.gravity)
    return Forces(piece, points, np.outer(shares / shares.sum(), value))


def _pressure(model: StandingPieces, places: list[Written], value: float, level: float | None) -> Forces:
    """The middles of a triangle's sides give the force and the moment of a linear pressure exactly."""
    if not len((faces := model.faces(*places)).solid):
        raise model.nothing_in(places, "place", "face")
    if level is not None:
        faces = faces.within(read_place(f"z<{level!r}"), model.pieces.skin.resolution)
        if not (faces.corners[..., 2] < level - model.pieces.skin.resolution).any():
            raise InputError(f"Its place lies above the level of {level:g} m. Raise it.")
    points = _with_middles(faces.corners)[:, 3:].reshape(-1, 3)
    pressures = value * (np.ones(len(points)) if level is None else level - points[:, 2])
    forces = -pressures[:, None] * area_vectors(faces.corners).repeat(3, axis=0) / 3
    return Forces(faces.solid.repeat(3), points, forces)


def _spread(model: StandingPieces, places: list[Written]) -> tuple[Indices, Floats, Floats]:
    """Return pieces, points and shares: over the open faces of a place, or else its stone, or its nodes."""
    for covered in (False, True):
        if not model.is_solid(places[0]) and len((faces := model.faces(*places, covered=covered)).solid):
            return (
                faces.solid,
                faces.corners.mean(axis=1),
                np.linalg.norm(area_vectors(faces.corners), axis=1),
            )
        if not covered and len((stone := _stone(model, places))[0]):
            return stone
    piece, points = model.nodes(*places)
    if not len(piece):
        raise model.nothing_in(places, "place", "stone")
    return piece, points, np.ones(len(piece))


def _stone(model: StandingPieces, places: list[Written]) -> tuple[Indices, Floats, Floats]:
    """Return the piece, the centroid and the volume of each part of the stone in the places."""
    parts = model.parts(*places)
    return (
        np.array([piece for piece, _ in parts], dtype=np.int64),
        np.reshape([solid.centroid for _, solid in parts], (-1, 3)),
        np.array([solid.volume for _, solid in parts]),
    )


def _inertia(
    model: StandingPieces, places: list[Written], masses: Sequence[Forces]
) -> tuple[Indices, Floats, Floats]:
    """Return pieces, points and masses: of the stone in the places, and of what is added to it."""
    pieces, (piece, points, volumes) = model.pieces, _stone(model, places)
    if not len(piece):
        raise model.nothing_in(places or ["top"], "place", "stone")
    found = [(piece, points, volumes * [pieces.materials[k].density for k in piece])]
    for added in (each for each in masses if each.masses is not None):
        inside = np.isin(added.piece, piece)
        for place in filter(None, map(model.place, places)):
            inside &= place.holds(added.points, pieces.skin.resolution)
        found.append((added.piece[inside], added.points[inside], np.asarray(added.masses)[inside]))
    piece, points, moved = map(np.concatenate, zip(*found, strict=True))
    return piece, points, moved


def _wind(model: StandingPieces, places: list[Written], value: Floats) -> Forces:
    """Put the pressure on the area that is seen from upwind, past all that stands."""
    along = value / np.linalg.norm(value)
    chosen, every = (_facing(model.faces(*each), along) for each in (places, []))
    chosen = chosen.only(model.pieces.roles[chosen.solid] != "ground")
    while 0 < len(chosen.solid) < _WIND_FACES / 4:
        chosen = Faces(_with_middles(chosen.corners)[:, QUARTERS].reshape(-1, 3, 3), chosen.solid.repeat(4))
    # Each face is here twice, once as a screen. That is set back a little, so as not to hide its twin.
    screens = every.corners + model.pieces.skin.resolution * along
    corners = _with_middles(np.concatenate([chosen.corners, screens]))
    areas = seen_areas(corners, along)[: len(chosen.solid)] if len(chosen.solid) else np.zeros(0)
    if not areas.any():
        raise InputError("No face in its place is seen from upwind. Turn the wind round.")
    return Forces(chosen.solid, chosen.corners.mean(axis=1), np.outer(areas, value))


def _facing(faces: Faces, along: Floats) -> Faces:
    return faces.only(area_vectors(faces.corners) @ along < 0)


def _with_middles(corners: Floats) -> Floats:
    """Return triangles as faces of six nodes."""
    return np.concatenate([corners, (corners + np.roll(corners, -1, axis=1)) / 2], axis=1)
