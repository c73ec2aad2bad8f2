"""The force and the moment through a plane section, from the nodal forces of the cells that it cuts.

Those are in exact equilibrium with the loads, so a section through the whole model or through one whole pier
agrees with statics on any mesh. Only a limit that passes through stone needs the stress itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.coordinates import bounds_text
from structural.elements.planes import Plane, cells_beyond, clip_triangles, edge_bounds
from structural.elements.quadrature import FACE_SHAPES, TRIANGLE_POINTS, face_nodes, face_rule
from structural.elements.slices import slice_tetrahedra
from structural.elements.stress import tensors
from structural.elements.tet10 import FACES, barycentric_gradients
from structural.errors import InputError
from structural.measures.cell_loads import CellLoads, chord_heights, force_and_moment, sums_of
from structural.measures.rounding import least_force
from structural.places import Written, is_geometric, read_place
from structural.staged_model import StagedModel
from structural.states import StageState

_MIDDLES = (1 - np.eye(3)) / 2  # of a triangle's sides: a rule that is exact for quadratics
_FAN = [[0, 1, 2], [0, 2, 3]]  # the triangles of an outline
_SLIVER = 1e-9  # the share of a piece that a limit may take or leave by rounding


@dataclass(frozen=True, eq=False)
class Cut:
    """A plane, which may be limited to the least and greatest x, y and z of `bounds`, or to some `cells`."""

    plane: Plane
    text: str  # for messages
    bounds: tuple[tuple[float, float], ...] | None = None
    cells: Mask | None = None


class SectionForce(NamedTuple):
    """The force in N of the part on the positive side on the rest, and its moment about the centroid."""

    area: float
    centroid: Point
    force: Point
    moment: Point
    normal: float  # positive in tension
    shear: float
    acts_at: Point | None  # where the normal force meets the plane; None without one
    exact: bool  # false if the limit passes through stone, so that the stress had to be integrated

    @property
    def eccentricity(self) -> float | None:
        """The distance in m from the centroid to the normal force."""
        return (
            None if self.acts_at is None else float(np.linalg.norm(np.subtract(self.acts_at, self.centroid)))
        )


class _Reached(NamedTuple):
    """The cells of the whole mesh that a plane cuts, or that touch it from beyond."""

    plane: Plane
    cell: Indices
    is_cut: Mask
    volume: Floats  # (cells, 4): ∫ (1, x) dV beyond the plane, with x from the model's centre
    area: Floats  # (cells, 4): ∫ (1, x) dA of the section, or of a face in the plane
    outline: Floats  # (cells, 4, 3) of that, as if the cell were straight
    side: Indices  # of the face that lies in the plane, or −1
    joins: Mask  # (cells, 10): the nodes in the plane, and the middles of the edges that cross it


class _Section(NamedTuple):
    """Those that stand in a stage, grouped into pieces that do not touch."""

    reached: _Reached
    piece: Indices  # (cells, 10) to which each node's force belongs
    own: Indices  # (cells,) the piece of each one's area
    row: Indices  # (triangles,) the cell of each triangle of the outlines
    triangles: Floats
    kept_row: Indices  # the same within the limit
    kept: Floats
    share: Floats  # (cells,) of the area that is within the limit
    bare: Mask  # (pieces,) those without any area that are within the limit, such as a support on a line


def read_cut(staged: StagedModel, on: Written, within: Written | None = None) -> Cut:
    """Return the cut at a plane or at "base", limited to a box, a half-space or a group of cells."""
    place = read_place(on, "plane") if is_geometric(on) else None
    if place is not None and place.kind == "base":
        lowest = staged.mesh.spans[0][~staged.ground[staged.mesh.region]].min()
        plane = Plane(np.array([0.0, 0.0, 1.0]), float(lowest))
    elif place is not None and place.normal is not None:
        plane = Plane(np.array(place.normal), place.offset)
    else:
        text = f'"{on}"' if place is None else place.text
        raise InputError(f'{text} is not a plane. Write one such as "z=35.5" or "x + z = 4", or "base".')
    if within is None:
        return Cut(plane, place.text)
    if isinstance(within, str) and (cells := _group(staged, within)) is not None:
        return Cut(plane, f'{place.text} within "{within}"', cells=cells)
    limit = read_place(within) if is_geometric(within) else None
    if limit is None or limit.kind not in ("box", "half-space"):
        names = ", ".join(map(repr, dict.fromkeys([*staged.groups, *staged.mesh.region_names][:20])))
        raise InputError(
            f'"{within}" cannot limit a section. Use a box, a half-space such as "x<0", or a group of '
            f"elements: {names}."
        )
    return Cut(plane, f"{place.text} within {limit.text}", limit.bounds)


def check_cut(staged: StagedModel, cut: Cut) -> None:
    """Refuse a cut that has no area in any stage."""
    changes = [index for index, stage in enumerate(staged.stages) if stage.regions or stage.removed]
    if all(_section(staged, index, cut) is None for index in reversed(changes)):
        nodes = staged.mesh.nodes
        raise InputError(
            f"{cut.text} cuts no stone in any stage. Move it to where there is stone or a support on both "
            f"sides. The model reaches over {bounds_text(nodes.min(axis=0), nodes.max(axis=0))}."
        )


def section_forces(state: StageState, cuts: Mapping[str, Cut]) -> dict[str, SectionForce | None]:
    """Return the force through each cut, or None where it has no area in this stage."""
    return {name: section_force(state, cut) for name, cut in cuts.items()}


def section_force(state: StageState, cut: Cut) -> SectionForce | None:
    """Return the force through a cut, or None if it has no area in this stage or the stage falls."""
    if state.height is not None:
        raise InputError("A state part way up a lift is not in equilibrium. Cut the end of a stage.")
    if state.falls or (section := _section(state.staged, state.index, cut)) is None:
        return None
    reached, count, centre = section.reached, len(section.bare), state.staged.centre
    areas, kept = (_by_piece(section.own, part * reached.area.T, count) for part in (1, section.share))
    sums = _nodal_sums(state, section)
    share = np.divide(kept[:, 0], areas[:, 0], out=section.bare.astype(float), where=areas[:, 0] > 0)
    whole, partial = share > 1 - _SLIVER, (share > _SLIVER) & (share <= 1 - _SLIVER)
    area, total = areas[whole].sum(axis=0), sums[whole].sum(axis=0)
    if partial.any():
        more_area, more = _partial_sums(state, section, partial, sums)
        area, total = area + more_area, total + more
    middle, normal = area[1:] / area[0], cut.plane.normal
    force, moment = force_and_moment(total * np.sign(reached.plane.normal @ normal), middle)
    across = float(force @ normal)
    acts = abs(across) > max(least_force(state), 1e-6 * float(np.linalg.norm(force)))
    return SectionForce(
        float(area[0]),
        as_point(centre + middle),
        as_point(force + 0.0),
        as_point(moment + 0.0),
        across,
        float(np.linalg.norm(force - across * normal)),
        as_point(centre + middle + np.cross(normal, moment) / across) if acts else None,
        not partial.any(),
    )


def _group(staged: StagedModel, name: str) -> Mask | None:
    if name in staged.groups:
        return np.isin(np.arange(len(staged.mesh.cells)), staged.groups[name])
    return staged.mesh.cells_in([name]) if name in staged.mesh.region_names else None


def _reach(staged: StagedModel, normal: Point, offset: float) -> _Reached:
    mesh, plane, near = staged.mesh, Plane(np.array(normal), offset), staged.mesh.resolution
    at_nodes = plane.heights(mesh.nodes, near)
    corners = at_nodes[mesh.cells[:, :4]]
    cells = np.flatnonzero(mesh.curved | (corners.min(axis=1) <= 0) & (corners.max(axis=1) > 0))
    heights = np.where(mesh.curved[cells, None], at_nodes[mesh.cells[cells]], chord_heights(corners[cells]))
    low, high = edge_bounds(heights)
    kept = (low.min(axis=1) <= 0) & (high.max(axis=1) > 0)
    cells, heights, low, high = cells[kept], heights[kept], low[kept], high[kept]
    corners, nodes, axes = corners[cells], mesh.nodes[mesh.cells[cells]] - staged.centre, plane.axes()
    local = np.concatenate([nodes[:, :4] @ axes[:2].T, corners[..., None]], axis=2)
    area, middle, outline, volume, centroid = slice_tetrahedra(local, 0.0, 0.0)
    origin = (offset - staged.centre @ plane.normal) * plane.normal
    volumes = volume[:, None] * np.column_stack([np.ones(len(cells)), origin + centroid @ axes])
    areas = area[:, None] * np.column_stack([np.ones(len(cells)), origin + middle @ axes[:2]])
    for rows in np.array_split(bent := np.flatnonzero(mesh.curved[cells]), len(bent) // 512 + 1):
        volumes[rows], areas[rows] = cells_beyond(nodes[rows], heights[rows], plane.normal)
    flat, is_cut = ~heights[:, FACES].any(axis=2), low.min(axis=1) < 0
    side = np.where(flat.any(axis=1), flat.argmax(axis=1), -1)
    areas[~is_cut & (side < 0)] = 0.0
    joins = np.hstack([corners == 0, (low < 0) & (high > 0) | (chord_heights(np.abs(corners))[:, 4:] == 0)])
    return _Reached(plane, cells, is_cut, volumes, areas, origin + outline @ axes[:2], side, joins)


def _section(staged: StagedModel, index: int, cut: Cut) -> _Section | None:
    """A plane with a support beyond it, and stone only before it, is taken from its other side."""
    active = staged.standing(index)[staged.mesh.region]
    for normal, offset in (cut.plane, cut.plane.turned()):
        every = staged.derived(_reach, as_point(normal), offset)
        reached = _Reached._make([every.plane, *(column[active[every.cell]] for column in every[1:])])
        on_face = np.flatnonzero(reached.side >= 0)
        faces = 4 * reached.cell[on_face] + reached.side[on_face]
        borne = np.append(active, False)[staged.mesh.neighbours.ravel()[faces]] | _supported(staged, faces)
        reached.area[on_face[~borne]] = 0.0
        if reached.area[:, 0].any():
            section = _limited(staged, reached, cut)
            if section.share @ reached.area[:, 0] > 2 * _SLIVER * reached.area[:, 0].sum():
                return section
    return None


def _supported(staged: StagedModel, faces: Indices) -> Mask:
    model = staged.bonded
    held = np.isin(face_nodes(staged.mesh.cells, faces), model.held_nodes).all(axis=1)
    return held | np.isin(faces, model.springs.faces if model.springs else ())


def _limited(staged: StagedModel, reached: _Reached, cut: Cut) -> _Section:
    mesh, area = staged.mesh, reached.area[:, 0]
    piece, own = _pieces(staged, reached)
    row, triangles = np.arange(len(area)).repeat(2), reached.outline[:, _FAN].reshape(-1, 3, 3)
    real = (area[row] > 0) & (_areas(triangles) > 0)
    row, triangles = row[real], triangles[real]
    inside, points = np.ones(len(area), dtype=bool), np.ones(piece.shape, dtype=bool)
    if cut.cells is not None:
        other = np.where(reached.side < 0, -1, mesh.neighbours[reached.cell, reached.side])
        inside = cut.cells[reached.cell] | np.append(cut.cells, False)[other]
        points &= inside[:, None]
    kept_row, kept = row[inside[row]], triangles[inside[row]]
    middles = reached.area[:, 1:] / np.where(area > 0, area, 1.0)[:, None]
    for axis, ends in enumerate(cut.bounds or ()):
        for sign, end in zip((1, -1), ends, strict=True):
            side = Plane(sign * np.eye(3)[axis], sign * (end - staged.centre[axis]))
            rows, kept = clip_triangles(kept, side.heights(kept, mesh.resolution))
            kept_row = kept_row[rows]
            inside &= side.heights(middles, mesh.resolution) >= 0
            points &= side.heights(mesh.nodes[mesh.cells[reached.cell]] - staged.centre, mesh.resolution) >= 0
    before, after = (np.bincount(r, _areas(t), len(area)) for r, t in ((row, triangles), (kept_row, kept)))
    share = np.divide(after, before, out=inside.astype(float), where=before > 0)
    bare = np.bincount(piece[points & reached.joins], minlength=max(piece.max(), own.max()) + 1) > 0
    return _Section(reached, piece, own, row, triangles, kept_row, kept, share, bare)


def _pieces(staged: StagedModel, reached: _Reached) -> tuple[Indices, Indices]:
    """A cell that only touches the plane, as a lintel does between its piers, joins nothing."""
    count = len(reached.cell)
    node = count + np.unique(staged.mesh.cells[reached.cell], return_inverse=True)[1].reshape(-1, 10)
    row, slot = np.nonzero(reached.joins & (reached.is_cut | (reached.area[:, 0] > 0))[:, None])
    links = coo_array((np.ones(len(row)), (row, node[row, slot])), shape=(node.max() + 1,) * 2)
    piece = connected_components(links, directed=False)[1]
    return np.where(reached.is_cut[:, None], piece[:count, None], piece[node]), piece[:count]


def _nodal_sums(state: StageState, section: _Section) -> Floats:
    """Return what passes through each piece (pieces, 4, 3)."""
    staged, reached = state.staged, section.reached
    nodes, volume = staged.mesh.cells[reached.cell], reached.volume[:, 0]
    centroids = staged.centre + reached.volume[:, 1:] / np.where(volume > 0, volume, 1.0)[:, None]
    loads = _with_supports(CellLoads.of(state, reached.plane.normal), reached)
    forces, rest = loads.through(reached.cell, reached.plane, volume, centroids)
    arms = staged.mesh.nodes[nodes].reshape(-1, 1, 3) - staged.centre
    at_nodes = sums_of(arms, forces.reshape(-1, 1, 3))
    sums = np.zeros((len(section.bare), 4, 3))
    np.add.at(sums, section.piece.ravel(), at_nodes)
    np.add.at(sums, section.own, rest)
    return sums


def _with_supports(loads: CellLoads, reached: _Reached) -> CellLoads:
    """Count the supports as loads on their faces, so that one that the plane crosses is divided there.

    One that lies in the plane is before it.
    """
    state, staged, mesh = loads.state, loads.state.staged, loads.state.staged.mesh
    model, surfaces = staged.bonded, staged.surfaces
    outer = np.flatnonzero((surfaces.beyond < 0) & state.active[surfaces.cell])
    held = outer[np.isin(surfaces.nodes[outer], model.held_nodes).all(axis=1)]
    held = held[np.isin(surfaces.nodes[held], mesh.cells[reached.cell]).any(axis=1)]
    faces, forces = surfaces.numbers[held], _held_forces(state, held)
    if model.springs and state.support_forces is not None:
        faces = np.append(faces, model.springs.faces)
        forces = np.vstack([forces, state.support_forces[staged.bearings.is_spring()].reshape(-1, 6, 3)])
    off = reached.plane.heights(mesh.nodes[face_nodes(mesh.cells, faces)], mesh.resolution).any(axis=1)
    return loads.with_faces(faces[off], forces[off])


def _held_forces(state: StageState, faces: Indices) -> Floats:
    """Share each node's reaction among these `surfaces` (faces, 6, 3): by stress, and the rest by area.

    That is right for the nodes whose held faces are all given.
    """
    staged, surfaces = state.staged, state.staged.surfaces
    nodes, points = surfaces.nodes[faces], len(FACE_SHAPES)
    held = np.all(staged.fixed[nodes], axis=1, keepdims=True) * np.eye(3)
    for roller in staged.bonded.rollers:
        held[np.isin(nodes, roller.nodes).all(axis=1)] += np.outer(roller.direction, roller.direction)
    held = held @ np.linalg.pinv(held, 1e-12, hermitian=True)
    weights = TRIANGLE_POINTS @ np.eye(4)[FACES[surfaces.side[faces], :3]]
    stress = tensors(state.field.stress_at(surfaces.cell[faces].repeat(points), weights.reshape(-1, 4)))
    vectors = face_rule(staged.mesh.nodes[nodes]).area_vectors
    forces = FACE_SHAPES.T @ np.einsum("fqij,fqj->fqi", stress.reshape(-1, points, 3, 3), vectors) @ held
    if state.support_forces is None:
        return forces
    numbers, own = np.unique(nodes, return_inverse=True)
    own, held = own.reshape(nodes.shape), surfaces.areas[faces, None, None] * held
    left = state.support_forces[np.searchsorted(staged.bonded.held_nodes, numbers)]
    np.subtract.at(left, own, forces)
    spread = np.zeros((len(numbers), 3, 3))
    np.add.at(spread, own, held[:, None])
    return forces + np.einsum("nij,nj->ni", np.linalg.pinv(spread, 1e-12, hermitian=True), left)[own] @ held


def _partial_sums(
    state: StageState, section: _Section, partial: Mask, exact: Floats
) -> tuple[Floats, Floats]:
    """Return the area and the forces of the pieces `partial` within the limit, by integrating the stress.

    What that misses of a whole piece's force is spread evenly, so that parts add up to the whole.
    """
    count = len(partial)
    scale = section.reached.area[:, 0] / np.maximum(
        np.bincount(section.row, _areas(section.triangles), len(section.own)), np.finfo(float).tiny
    ).clip(min=_SLIVER * section.reached.area[:, 0].max())

    def integrals(row: Indices, triangles: Floats) -> tuple[Floats, Floats]:
        row, triangles = row[partial[section.own[row]]], triangles[partial[section.own[row]]]
        sizes, points = scale[row] * _areas(triangles), _MIDDLES @ triangles
        forces = sizes[:, None, None] / 3 * _tractions(state, section.reached, row, points)
        areas = sizes * np.vstack([np.ones(len(row)), triangles.mean(axis=1).T])
        sums = _by_piece(section.own[row], sums_of(points, forces).reshape(-1, 12).T, count)
        return _by_piece(section.own[row], areas, count)[partial], sums.reshape(-1, 4, 3)[partial]

    (whole, of_whole), (part, of_part) = (
        integrals(section.row, section.triangles),
        integrals(section.kept_row, section.kept),
    )
    missed, size = exact[partial] - of_whole, np.maximum(whole[:, :1], np.finfo(float).tiny)
    share = part[:, :1] / size
    shift = (part[:, 1:] - share * whole[:, 1:]) / size
    of_part += share[..., None] * missed
    of_part[:, 1:] += shift[..., None] * missed[:, :1]
    return part.sum(axis=0), of_part.sum(axis=0)


def _tractions(state: StageState, reached: _Reached, row: Indices, points: Floats) -> Floats:
    """Return σ n at points (rows, 3, 3) of the outlines."""
    mesh, cells = state.staged.mesh, reached.cell[row]
    corners = mesh.nodes[mesh.cells[cells, :4]] - state.staged.centre
    weights = 0.25 + (points - corners.mean(axis=1, keepdims=True)) @ barycentric_gradients(corners).swapaxes(
        1, 2
    )
    stress = state.field.stress_at(cells.repeat(3), weights.reshape(-1, 4))
    return (tensors(stress) @ reached.plane.normal).reshape(-1, 3, 3)


def _areas(triangles: Floats) -> Floats:
    return np.linalg.norm(np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1)), axis=1) / 2


def _by_piece(piece: Indices, columns: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(piece, column, count) for column in columns]).astype(float)
