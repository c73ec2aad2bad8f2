"""A case's supports and its centring, as contacts whose first block is the number of a piece."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from manifold3d import Manifold

from meshing.blocks.skin import Faces, face_patches
from meshing.triangles import area_vectors
from structural.arrays import Floats, Indices
from structural.coordinates import coordinate_text
from structural.errors import InputError
from structural.geometry.interior import FOUNDATION
from structural.places import Written
from structural.rigid.assembly import GROUND, Block, Contact
from studies.cases.joints import JointsSection
from studies.cases.model.footing import is_base
from studies.cases.model.regions import listed
from studies.cases.model.rigid.pieces import Pieces
from studies.cases.model.rigid.places import StandingPieces
from studies.cases.supports import place_name

_UP = np.array([0.0, 0.0, 1.0])
_SOFFIT = -0.05  # the upward part of a normal
_BOARD = np.radians(12.0)  # within which the facets of a soffit rest on one board
_LAGGING, _TIMBER = 5e3, 500.0  # the centring's thickness in resolutions, and its density in kg/m³


class _Support(NamedTuple):
    name: str
    kind: str  # "fixed", "rollers", "held" or "springs"
    places: list[Written]
    axes: str = "xyz"


def support_contacts(pieces: Pieces, joints: JointsSection, notices: list[str]) -> list[Contact]:
    """Return the contacts on all supports, and add to the `notices`."""
    model, given = StandingPieces(pieces, np.ones(len(pieces.each), dtype=bool)), pieces.case.supports
    supports = [_Support(place_name(on), "fixed", [on]) for on in given.fixed]
    if pieces.case.foundation and pieces.case.mesh.file and not any(map(is_base, given.fixed)):
        supports.append(_Support(FOUNDATION, "fixed", ["base"]))
    supports += [_Support(place_name(on), "rollers", [on]) for on in given.rollers]
    supports += [_Support(s.label, "held", [*filter(None, (s.on, s.within))], s.axes) for s in given.held]
    supports += [_Support(s.label, "springs", [*filter(None, (s.on, s.within))]) for s in given.springs]
    contacts = [each for support in supports for each in _contacts(model, support, joints, notices)]
    held = (c.support for c in contacts if c.law is None and pieces.roles[c.blocks[0]] == "masonry")
    if names := list(dict.fromkeys(map(str, held))):
        notices.append(f"These supports hold their blocks without a joint, and may pull: {listed(names)}.")
    if given.springs or pieces.case.foundation or pieces.case.mesh.ground:
        notices.append("Rigid blocks do not feel the stiffness of springs or ground, which bear as if rigid.")
    return contacts


def centring(
    pieces: Pieces, joints: JointsSection, supports: Sequence[Contact], number: int, last: int
) -> tuple[Block, list[Contact]]:
    """Return a timber lagging under every soffit, and its contacts, in which it has this `number`."""
    skin, saw = pieces.skin, pieces.stones.saw
    vectors = area_vectors(skin.faces.corners)
    down = vectors[:, 2] < _SOFFIT * np.linalg.norm(vectors, axis=1)
    faces = skin.open_faces(down & (pieces.roles == "masonry")[skin.faces.solid], pieces.roles != "")
    for held in (each for each in supports if each.area):
        off = np.abs((faces.corners - held.outline[0]) @ held.normal).max(axis=1)
        faces = faces.only((faces.solid != held.blocks[0]) | (off > skin.fit.warp[held.blocks[0]]))
    contacts = [
        Contact((piece, number), patch.outline, patch.normal, patch.area, joints.law(pieces.materials[piece]))
        for piece, patch in face_patches(faces, _BOARD)
    ]
    if not contacts:
        raise InputError("joints.centring finds no soffit to carry: no free face looks down. Remove it.")
    depth = _LAGGING * saw.resolution
    hulls = (np.vstack([each.outline, each.outline - depth * each.normal]) - saw.origin for each in contacts)
    boards = [Manifold.hull_points(points).to_mesh64() for points in hulls]
    triangles = saw.origin + np.concatenate([mesh.vert_properties[mesh.tri_verts] for mesh in boards])
    areas = np.array([each.area for each in contacts])
    centroid = areas @ [each.outline.mean(axis=0) for each in contacts] / areas.sum()
    widest = contacts[areas.argmax()]
    anchor = replace(widest, blocks=(number, GROUND), law=None, holds=np.eye(3), support="centring")
    return Block("centring", triangles, _TIMBER * depth * areas.sum(), centroid, 0, last, True), [
        *contacts,
        anchor,
    ]


def _contacts(
    model: StandingPieces, support: _Support, joints: JointsSection, notices: list[str]
) -> Iterator[Contact]:
    on, place = support.places[0], model.place(support.places[0])
    holds = np.eye(3)[["xyz".index(axis) for axis in support.axes]]
    if support.kind == "rollers" and place is not None and place.axis is not None:
        holds = np.eye(3)[[place.axis]]
    faces = _faces(model, support, notices)
    if not len(faces.solid) or _flat_sides(model, support) > 1:
        yield from _pins(model, support, faces, holds)
        return
    for piece, patch in face_patches(faces, model.pieces.skin.fit.bend):
        anchored = model.is_solid(on) or model.pieces.roles[piece] == "temporary"
        joint = Contact((piece, GROUND), patch.outline, patch.normal, patch.area, None, holds, support.name)
        if support.kind == "rollers" and (place is None or place.axis is None):
            yield replace(joint, holds=patch.normal[None])
        elif support.kind == "springs" or (support.kind == "fixed" and not anchored):
            yield replace(joint, law=joints.law(model.pieces.materials[piece]), holds=None)
        else:
            yield joint


def _faces(model: StandingPieces, support: _Support, notices: list[str]) -> Faces:
    on = support.places[0]
    if model.is_solid(on) and support.kind != "springs":
        return model.faces(*support.places, covered=True)
    faces = model.whole_faces(on) if support.kind in ("fixed", "rollers") else model.faces(*support.places)
    if not len(faces.solid) and support.places == [on] and is_base(on):
        faces = model.underside()
        if len(faces.solid):
            top = coordinate_text(round(faces.corners[..., 2].max(), 3))
            notices.append(
                f'The model has no level base. "base" bears the lowest faces that look down, up to z = {top} '
                f"m, under {len(set(faces.solid.tolist()))} blocks. Name other places if it stands otherwise."
            )
    return faces


def _flat_sides(model: StandingPieces, support: _Support) -> int:
    """Return the number of directions in which a support's places together have no width."""
    places = list(filter(None, map(model.place, support.places)))
    normals = [np.eye(3)[k] for place in places for k, (low, high) in enumerate(place.bounds) if low == high]
    normals += [np.array(place.normal or _UP) for place in places if place.kind in ("plane", "base", "top")]
    return int(np.linalg.matrix_rank(np.array(normals))) if normals else 0


def _pins(model: StandingPieces, support: _Support, faces: Faces, holds: Floats) -> Iterator[Contact]:
    """Hold each piece at the ends of its part of a line, or at a point."""
    piece, points = _held_points(model, support, faces)
    if not len(piece) or support.kind in ("springs", "rollers"):
        raise model.nothing_in(support.places, "support", "face")
    for number in np.unique(piece).tolist():
        own = points[piece == number]
        if model.place(support.places[0]) is not None:
            axis = np.ptp(own, axis=0).argmax()
            own = own[[own[:, axis].argmin(), own[:, axis].argmax()]]
            own = own if np.ptp(own[:, axis]) > 10 * model.pieces.skin.resolution else own[:1]
        yield Contact((number, GROUND), own, _UP, 0.0, None, holds, support.name)


def _held_points(model: StandingPieces, support: _Support, faces: Faces) -> tuple[Indices, Floats]:
    places = list(filter(None, map(model.place, support.places)))
    if not len(faces.solid) and len(places) == 2 and _flat_sides(model, support) > 1:
        faces = model.faces(support.places[0])  # which the second place meets only along an edge
        on_edge = places[1].holds(faces.corners.reshape(-1, 3), model.pieces.skin.resolution)
        return faces.solid.repeat(3)[on_edge], faces.corners.reshape(-1, 3)[on_edge]
    if not len(faces.solid):
        return model.nodes(*support.places)
    points = faces.corners.reshape(-1, 3)
    for place in places:
        points = points.clip(*np.transpose(place.bounds))
    return faces.solid.repeat(3), points
