"""Overturning, sliding and crushing on the level sections of a stage, throughout its height.

A section is the area with stone, or a support, on both sides. Statics gives the resultant under a body that
has no other support, and so can condemn it. Where a body has several feet, or is held from the side, the
elastic field's nodal forces give each foot's resultant, which is only one of those that it may find.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats, Indices, Mask, Point
from structural.elements.slices import (
    BodiesAbove,
    Joints,
    Slices,
    joints_downwards,
    reach_of_outlines,
    slice_cells,
)
from structural.elements.surfaces import CEILING
from structural.elements.tet10 import FACES, WEIGHT_SHARES
from structural.measures.thickness import part_thickness
from structural.staged_model import StagedModel
from structural.states import StageState

_EVEN_LEVELS = 64  # of a stage's height
_MOST_CORNER_LEVELS = 200
_SHARP = 1e-6  # the determinant of the mean n nᵀ of the faces round a vertex that is a corner
_LEVEL = 1 - 1e-9  # the upward part of the normal of a joint between lifts, which makes no corner
_ROUNDING = 1e-9  # the share of a stage's weight that is no force
_TIP, _FACETED = 1e-3, 10.0  # a body with less of a stage's weight has no true factor above this
_HELD_UP_TO, _HIGHEST_CELL, _SWAY = slice(3), 3, 4  # a body's peaks


class Margin(NamedTuple):
    """A factor, what it is against, the centroid of its section, and whether statics alone gives it."""

    factor: float
    check: str  # overturning, sliding, crushing or buckling
    at: Point
    by_statics: bool = False


def section_margins(state: StageState, hanging: Indices, *, elastic: bool) -> dict[tuple[str, bool], Margin]:
    """Return the least margin of each check, by statics and otherwise.

    `hanging` numbers the faces that look down on nothing. Without `elastic`, only statics is asked.
    """
    least: dict[tuple[str, bool], Margin] = {}
    for margin in _margins(state, hanging, elastic):
        key = margin.check, margin.by_statics
        least[key] = min(margin, least.get(key, margin))
    return least


@dataclass(frozen=True, eq=False)
class _Cells:
    """What the sections of all stages need to know of the model."""

    joints: Joints
    levels: Floats  # at which sections change abruptly, and just below those at which they step in
    weights: Floats  # (cells, 4): the weight, and its first moments about `origin`
    origin: Floats
    held_up_to: Floats  # (cells, 3) the greatest height at which a support or the ground holds each axis
    bedded_up_to: Floats  # (cells,) the greatest height at which it touches an uneven underside that is held
    slenderness: Floats  # (cells,) 12 / (E t²) for a part t thick

    @classmethod
    def of(cls, staged: StagedModel) -> "_Cells":
        mesh, model = staged.mesh, staged.model
        weight, origin = model.density * model.gravity * mesh.volumes, mesh.nodes.min(axis=0)
        centroids = sum(mesh.nodes[corner] for corner in mesh.cells[:, :4].T) / 4
        return cls(
            joints_downwards(mesh),
            _with_ledges(staged, _corner_levels(staged)),
            np.column_stack([weight, weight[:, None] * (centroids - origin)]),
            origin,
            _held_up_to(staged),
            _bedded_up_to(staged),
            12 / (model.youngs_modulus * staged.derived(part_thickness, False) ** 2),
        )


@dataclass(frozen=True, eq=False)
class _Sections:
    """The slices of one level, grouped into sections."""

    staged: StagedModel
    level: float
    slices: Slices
    section: Indices  # (slices,)

    def total(self, values: Floats) -> Floats:
        """Add up a value, or a row of them, over each section's slices."""
        if values.ndim == 1:
            return np.bincount(self.section, values).astype(float, copy=False)
        return np.column_stack([self.total(column) for column in values.T])

    def over_area(self, name: str) -> Floats:
        """Return each slice's area times the property of that name of its stone."""
        staged = self.staged
        return self.slices.area * staged.by_region(name)[staged.mesh.region[self.slices.cell]]

    @cached_property
    def area(self) -> Floats:
        return self.total(self.slices.area)

    @cached_property
    def centre(self) -> Floats:
        return _ratio(self.total(self.slices.area[:, None] * self.slices.centre), self.area[:, None], 0.0)

    def overturning(self, normal: Floats, moment: Floats, rolling: Mask | None = None) -> Floats:
        """Return the reach of each section's convex outline over the eccentricity of the force `normal`.

        `moment` (sections, 2) is that force times its offset from the centroid. A tensile strength holds the
        whole section down with all that it has, which no joint can better. Along an axis that is
        `rolling` (sections, 2), a roller takes the moment, and the outline counts as endless.
        """
        tension = self.over_area("joint_tension")
        pressed = normal + self.total(tension)
        moment = moment + self.total(tension[:, None] * (self.slices.centre - self.centre[self.section]))
        rolling = np.zeros(moment.shape, dtype=bool) if rolling is None else rolling
        moment[rolling] = 0.0
        size, bearing = np.hypot(*moment.T), self.slices.area > 0
        size[size <= self.staged.mesh.resolution * pressed] = 0.0
        if not size.any():
            return np.where(pressed < 0, 0.0, np.inf)
        towards = _ratio(moment, size[:, None], np.sqrt(0.5))
        reach = reach_of_outlines(self.slices.outline[bearing], self.section[bearing], self.centre, towards)
        for section in np.flatnonzero(rolling.any(axis=1) & (self.area > 0)):
            outline = self.slices.outline[bearing & (self.section == section)]
            reach[section] = ((outline - self.centre[section]) @ towards[section]).max()
        return np.where(pressed < 0, 0.0, _ratio(reach * pressed, size, np.inf))

    def least(self, factors: Floats, among: Mask, check: str, by_statics: bool = False) -> Iterator[Margin]:
        """Yield the margin of the worst of the sections `among`, if it has any demand."""
        factors = np.where(among & (self.area > 0), factors, np.inf)
        if np.isfinite(factors.min()):
            x, y = self.centre[factors.argmin()].tolist()
            yield Margin(float(factors.min()), check, (x, y, self.level), by_statics)


def _margins(state: StageState, hanging: Indices, elastic: bool) -> Iterator[Margin]:
    staged, mesh, known = state.staged, state.staged.mesh, state.staged.derived(_Cells.of)
    peaks = np.column_stack([known.held_up_to, mesh.spans[0], np.zeros(len(mesh.cells))])
    bodies = BodiesAbove(known.joints, state.stone, known.weights.copy(), peaks)
    unborne = np.full(len(mesh.cells), np.inf)  # the height of a level face on which a cell hangs
    level_faces = hanging[_is_level(staged, hanging)]
    unborne[staged.surfaces.cell[level_faces]] = staged.surfaces.centres[level_faces, 2]
    above = top = float(mesh.spans[1][state.stone].max())
    for level in _levels(known, float(mesh.spans[0][state.stone].min()), top, mesh.resolution):
        slices = slice_cells(mesh, state.stone, level)
        if not len(slices.cell):
            continue
        slices.area[np.abs(unborne[slices.cell] - level) <= mesh.resolution] = 0.0
        rows, body = np.unique(bodies.rows_at(level + mesh.resolution, slices.cell), return_inverse=True)
        under = _Sections(staged, level, slices, body)
        load = bodies.totals[rows] - under.total(known.weights[slices.cell] - _weights_above(under, known))
        held = peaks[rows, _HELD_UP_TO] > level + mesh.resolution
        ignored = np.where(load[:, 0] < _TIP * abs(state.reaction), _FACETED, np.inf)
        ignored[peaks[rows, _HIGHEST_CELL] < level - mesh.resolution] = 1.0
        yield from _by_statics(
            under, load[:, 0], load[:, 1:3] + load[:, :1] * known.origin[:2], held, ignored
        )
        peaks[rows, _SWAY] += _sway(under, load, above - level, known)
        yield from under.least(_ratio(1.0, peaks[rows, _SWAY], np.inf), load[:, 0] > 0, "buckling")
        if elastic:
            yield from _by_nodal_forces(state, under, np.all(~held, axis=1), known)
        above = level


def _by_statics(
    under: _Sections, weight: Floats, moment: Floats, held: Mask, ignored: Floats
) -> Iterator[Margin]:
    """Weight alone puts no shear on a level section, so a free body cannot slide on one.

    A roller on an upright plane does not stop a body from tipping along that plane.
    The balance of a tip is that of the mesh's facets, so a body's factor counts only below `ignored`.
    """
    free, rolling = ~held[:, 2], held[:, :2]
    overturning = under.overturning(weight, (moment - weight[:, None] * under.centre), rolling)
    yield from under.least(
        overturning, free & (weight > 0) & (overturning < ignored), "overturning", by_statics=True
    )
    crushing = _ratio(under.total(under.over_area("compressive_strength")), weight, np.inf)
    yield from under.least(crushing, free, "crushing", by_statics=True)


def _sway(under: _Sections, load: Floats, rise: float, known: _Cells) -> Floats:
    """Return what the last `rise` adds to ∫ W a / (E I) dz, where the weight W has its centre a above z.

    One over that integral is a lower bound on a cantilever's factor against buckling (Dunkerley). The
    thinnest parts of a section set its I.
    """
    lever = _ratio(load[:, 3], load[:, 0], 0.0) + known.origin[2] - under.level
    slender = under.total(under.slices.area * known.slenderness[under.slices.cell])
    return np.minimum(rise, 2 * lever) * load[:, 0] * lever * _ratio(slender, under.area**2, 0.0)


def _by_nodal_forces(state: StageState, under: _Sections, free: Mask, known: _Cells) -> Iterator[Margin]:
    """Check each foot whose resultant statics does not give. A hump of an uneven underside is no foot."""
    foot = _feet(under)
    body_of_foot = np.zeros(foot.max() + 1, dtype=np.intp)
    body_of_foot[foot] = under.section
    open_question = (~free | (np.bincount(body_of_foot) > 1))[under.section]
    open_question &= ~np.isin(foot, foot[known.bedded_up_to[under.slices.cell] > under.level])
    if not open_question.any():
        return
    slices = Slices._make(values[open_question] for values in under.slices)
    feet = _Sections(
        under.staged, under.level, slices, np.unique(foot[open_question], return_inverse=True)[1]
    )
    force, moment = _resultants(state, feet, known)
    normal, shear = -force[:, 2], np.hypot(force[:, 0], force[:, 1])
    loaded = np.linalg.norm(force, axis=1) > _ROUNDING * abs(state.reaction)
    yield from feet.least(feet.overturning(normal, moment[:, 1::-1] * (1, -1)), loaded, "overturning")
    friction = _ratio(feet.total(feet.over_area("joint_friction")), feet.area, 0.0)
    resistance = feet.total(feet.over_area("joint_cohesion")) + friction * np.maximum(normal, 0)
    yield from feet.least(_ratio(resistance, shear, np.inf), loaded, "sliding")


def _resultants(state: StageState, feet: _Sections, known: _Cells) -> tuple[Floats, Floats]:
    """Return the force on each section from above, and its moment about the centroid.

    That is what the nodes above the level put on the cut cells, and the weight of those above the level.
    """
    mesh, cells = feet.staged.mesh, feet.slices.cell
    centre = np.column_stack([feet.centre, np.full(len(feet.centre), feet.level)])[feet.section]
    arms = np.concatenate([mesh.nodes[mesh.cells[cells]], feet.slices.centroid[:, None]], 1) - centre[:, None]
    forces = np.zeros(arms.shape)
    forces[:, :10] = state.field.nodal_forces(cells)
    forces[:, :10, 2] += known.weights[cells, :1] * WEIGHT_SHARES
    forces[arms[..., 2] <= mesh.resolution] = 0.0
    forces[:, 10, 2] = -_weights_above(feet, known)[:, 0]
    return feet.total(forces.sum(axis=1)), feet.total(np.cross(arms, forces).sum(axis=1))


def _feet(under: _Sections) -> Indices:
    """Number the pieces of a level's sections: the slices that faces join at that level."""
    mesh, cells = under.staged.mesh, under.slices.cell
    above = (mesh.nodes[mesh.cells[cells, :4], 2] > under.level + mesh.resolution)[:, FACES[:, :3]]
    other = np.searchsorted(cells, mesh.neighbours[cells]).clip(max=len(cells) - 1)
    first, side = np.nonzero(
        above.any(axis=2) & ~above.all(axis=2) & (cells[other] == mesh.neighbours[cells])
    )
    links = coo_array((np.ones(len(first)), (first, other[first, side])), shape=(len(cells),) * 2)
    return connected_components(links, directed=False)[1]


def _weights_above(sections: _Sections, known: _Cells) -> Floats:
    """Return the weight of each cut cell above the level, and its first moments."""
    model, slices = sections.staged.model, sections.slices
    weight = model.density[slices.cell] * model.gravity * slices.volume
    return np.column_stack([weight, weight[:, None] * (slices.centroid - known.origin)])


def _levels(known: _Cells, bottom: float, top: float, near: float) -> list[float]:
    """Return the levels from the top down. An even one that all but meets a corner gives way to it."""
    corners = np.append(
        known.levels[(known.levels > bottom + near) & (known.levels < top - 10 * near)], bottom
    )
    even = np.linspace(bottom, top, _EVEN_LEVELS, endpoint=False)
    apart = np.abs(even[:, None] - corners).min(axis=1) > (top - bottom) / _EVEN_LEVELS / 4
    return sorted([*corners.tolist(), *even[apart].tolist()], reverse=True)


def _corner_levels(staged: StagedModel) -> Floats:
    """Return the heights of the corners that any stage has; if there are very many, of the sharpest."""
    surfaces, mesh = staged.surfaces, staged.mesh
    kinds = np.append(2 * staged.stone_numbers + staged.regions_of_kind("backfill"), -1)
    faces = np.flatnonzero(
        (kinds[surfaces.region] != kinds[surfaces.beyond]) | (np.abs(surfaces.upward) < _LEVEL)
    )
    vertices, vertex = np.unique(surfaces.nodes[faces, :3], return_inverse=True)
    spread = np.zeros((len(vertices), 3, 3))
    np.add.at(spread, vertex.reshape(-1, 3), np.einsum("fi,fj->fij", *[surfaces.normals[faces]] * 2)[:, None])
    sharpness = np.linalg.det(spread / np.einsum("vii->v", spread)[:, None, None])
    order = np.argsort(-sharpness)[: np.count_nonzero(sharpness > _SHARP)]
    heights = mesh.nodes[vertices[order], 2]
    first = np.unique(np.rint(heights / mesh.resolution), return_index=True)[1]
    return heights[np.sort(first)[:_MOST_CORNER_LEVELS]]


def _with_ledges(staged: StagedModel, levels: Floats) -> Floats:
    """Add a level just below each of these at which a stone has a level top, under air or another stone."""
    surfaces, near = staged.surfaces, staged.mesh.resolution
    stones = np.append(staged.stone_numbers, -1)
    tops = np.flatnonzero((surfaces.upward > 0) & (stones[surfaces.beyond] != stones[surfaces.region]))
    heights = np.unique(surfaces.centres[tops[_is_level(staged, tops)], 2])
    ledges = levels[np.searchsorted(heights, levels - near) < np.searchsorted(heights, levels + near)]
    return np.append(levels, ledges - 4 * near)


def _held_up_to(staged: StagedModel) -> Floats:
    """A level bed holds only the bodies below it. Any other support counts against its own level too."""
    mesh, surfaces = staged.mesh, staged.surfaces
    held = staged.fixed | mesh.nodes_of(staged.ground[mesh.region])[:, None]
    heights = mesh.nodes[:, 2] + 2 * mesh.resolution
    on_bed = surfaces.nodes[staged.bed[_is_level(staged, staged.bed)]]
    heights[on_bed] = mesh.nodes[on_bed, 2]
    return np.column_stack([np.where(along, heights, -np.inf)[mesh.cells].max(axis=1) for along in held.T])


def _bedded_up_to(staged: StagedModel) -> Floats:
    mesh, surfaces = staged.mesh, staged.surfaces
    faces = np.flatnonzero(staged.held[:, 2] & (surfaces.beyond < 0) & (surfaces.upward < CEILING))
    uneven, heights = surfaces.nodes[faces[~_is_level(staged, faces)], :3], np.full(len(mesh.nodes), -np.inf)
    heights[uneven] = mesh.nodes[uneven, 2]
    return heights[mesh.cells[:, :4]].max(axis=1)


def _is_level(staged: StagedModel, faces: Indices) -> Mask:
    return np.ptp(staged.mesh.nodes[staged.surfaces.nodes[faces, :3], 2], axis=1) <= staged.mesh.resolution


def _ratio(above: Floats | float, below: Floats, otherwise: float) -> Floats:
    """Divide where the divisor is positive."""
    quotient = np.full(np.broadcast_shapes(np.shape(above), below.shape), otherwise)
    return np.divide(above, below, out=quotient, where=below > 0)
