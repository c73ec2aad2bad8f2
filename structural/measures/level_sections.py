"""Overturning, sliding, uplift and crushing on the level sections of a stage, throughout its height.

A section is the area with stone, or a support, on both sides. Statics gives the resultant under a body that
has no other support, and so can condemn it. Where a body has several feet, or is held from the side, the
elastic field's nodal forces give each foot's resultant, which is only one of those that it may find.
Fill and temporary works are part of a body. A section is judged if it has masonry, and no temporary works.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats, Indices, Mask, Point
from structural.elements.planes import Plane
from structural.elements.quadrature import face_nodes, face_rule
from structural.elements.slices import (
    BodiesAbove,
    Joints,
    Slicer,
    Slices,
    joints_downwards,
    reach_of_outlines,
    totals_by,
)
from structural.elements.surfaces import CEILING
from structural.elements.tet10 import FACES
from structural.loads import WEIGHT
from structural.measures.cell_loads import CellLoads, cell_weights, force_and_moment, sums_of
from structural.measures.roles import gone, with_role
from structural.measures.rounding import gross_force, least_force
from structural.measures.thickness import part_thickness
from structural.staged_model import StagedModel
from structural.states import StageState

_EVEN_LEVELS = 64  # of a stage's height
_MOST_CORNER_LEVELS = 200
_SHARP = 1e-6  # the determinant of the mean n nᵀ of the faces round a vertex that is a corner
_LEVEL = 1 - 1e-9  # the upward part of the normal of a joint between lifts, which makes no corner
_TIP, _FACETED = 1e-3, 10.0  # a body with less of a stage's weight has no true factor above this
_SHAVING = 1 / 128  # of a stage's height: a lower body is less than a course, which its loads cannot condemn
_MOST_OF_IT = 0.9  # of a section's area
_HELD_UP_TO, _HIGHEST_CELL, _SWAY, _TOP = slice(3), 3, 4, 5  # a body's peaks
_UP = np.array([0.0, 0.0, 1.0])


class Margin(NamedTuple):
    """A factor, what it is against, the centroid of its section, and whether statics alone gives it."""

    factor: float
    check: str  # overturning, sliding, uplift, crushing or buckling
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
    held_up_to: Floats  # (cells, 3) the greatest height at which a support or the ground holds each axis
    bedded_up_to: Floats  # (cells,) the greatest height at which it touches an uneven underside that is held

    @classmethod
    def of(cls, staged: StagedModel) -> "_Cells":
        return cls(
            joints_downwards(staged.mesh),
            _with_ledges(staged, _corner_levels(staged)),
            _held_up_to(staged),
            _bedded_up_to(staged),
        )


class _Above(NamedTuple):
    """The weight (bodies, 4) above a level with its first moments, and the sums of the loads there."""

    weight: Floats
    loads: Floats | None = None  # (bodies, 4, 3)

    @property
    def sums(self) -> Floats:
        return (0.0 if self.loads is None else self.loads) - self.weight[..., None] * _UP


class _Patches(NamedTuple):
    """Runs of slices that are of one section and one region, with their areas and first moments."""

    section: Indices
    region: Indices
    area: Floats
    moments: Floats  # (patches, 2)


@dataclass(frozen=True, eq=False)
class LevelSections:
    """The slices of one level, grouped into sections."""

    staged: StagedModel
    level: float
    slices: Slices
    section: Indices  # (slices,)
    rounding: float  # N, the force that is none

    def total(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Add up a value, or a row of them, over each section's slices, each times any weight."""
        return totals_by(self.section, values, weights)

    def over_area(self, name: str) -> Floats:
        """Return each section's area times the property of that name of its stone."""
        patches = self.patches
        return totals_by(patches.section, self.staged.by_region(name)[patches.region], patches.area)

    @cached_property
    def patches(self) -> _Patches:
        slices, section = self.slices, self.section
        region, new = self.staged.mesh.region[slices.cell], np.ones(len(section), dtype=bool)
        new[1:] = (region[1:] != region[:-1]) | (section[1:] != section[:-1])
        starts = np.flatnonzero(new)
        moments = np.column_stack([np.add.reduceat(slices.area * along, starts) for along in slices.centre.T])
        return _Patches(section[starts], region[starts], np.add.reduceat(slices.area, starts), moments)

    @cached_property
    def by_role(self) -> Floats:
        """Each section's area (sections, 3) of masonry, of fill and of temporary works."""
        patches = self.patches
        return totals_by(patches.section, self.staged.derived(_roles)[patches.region], patches.area)

    @cached_property
    def judged(self) -> Mask:
        return (self.by_role[:, 0] > 0) & (self.by_role[:, 2] == 0)

    @cached_property
    def arm(self) -> Floats:
        """Each centroid, counted from the model's centre."""
        arm = np.full((len(self.area), 3), self.level)
        arm[:, :2] = self.centre
        return arm - self.staged.centre

    @cached_property
    def area(self) -> Floats:
        return self.by_role.sum(axis=1)

    @cached_property
    def centre(self) -> Floats:
        return _ratio(totals_by(self.patches.section, self.patches.moments), self.area[:, None], 0.0)

    @cached_property
    def mean_friction(self) -> Floats:
        return _ratio(self.over_area("joint_friction"), self.area, 0.0)

    def resultants(self, loads: CellLoads) -> tuple[Floats, Floats]:
        """Return the force from above on each section, and its moment about the centroid, by nodal forces."""
        mesh, slices = self.staged.mesh, self.slices
        at_nodes, sums = loads.through(slices.cell, Plane(_UP, self.level), slices.volume, slices.centroid)
        sums += sums_of(mesh.nodes.take(mesh.cells[slices.cell], axis=0) - self.staged.centre, at_nodes)
        return force_and_moment(self.total(sums), self.arm)

    def overturning(self, force: Floats, moment: Floats, rolling: Mask | None = None) -> Floats:
        """Return the reach of each section's convex outline over the eccentricity of the force from above.

        Its `moment` is about the centroid. A tensile strength holds the whole section down with all that it
        has, which no joint can better. Along an axis that is `rolling` (sections, 2), a roller takes the
        moment, and the outline counts as endless.
        """
        patches, near = self.patches, self.staged.mesh.resolution
        pressed = self.over_area("joint_tension") - force[:, 2]
        pressed[(pressed < 0) & (pressed >= -self.rounding)] = 0.0
        moment = moment[:, 1::-1] * (1, -1)  # the pressure times its offset
        if (tension := self.staged.by_region("joint_tension")[patches.region]).any():
            offsets = patches.moments - patches.area[:, None] * self.centre[patches.section]
            moment += totals_by(patches.section, offsets, tension)
        rolling = np.zeros(moment.shape, dtype=bool) if rolling is None else rolling
        moment[rolling] = 0.0
        size = np.hypot(*moment.T)
        size[size <= np.maximum(near * pressed, self.rounding * np.sqrt(self.area))] = 0.0
        if not size.any():
            return np.where(pressed < 0, 0.0, np.inf)
        towards = _ratio(moment, size[:, None], np.sqrt(0.5))
        reach = reach_of_outlines(self.slices, self.section, self.centre, towards)
        for section in np.flatnonzero(rolling.any(axis=1) & (self.area > 0)):
            outline = self.slices.outline[(self.slices.area > 0) & (self.section == section)]
            reach[section] = ((outline - self.centre[section]) @ towards[section]).max()
        return np.where(pressed < 0, 0.0, _ratio(reach * pressed, size, np.inf))

    def sliding(self, force: Floats, friction: Floats) -> Floats:
        """Return (c A + μ N) / V."""
        resistance = self.over_area("joint_cohesion") + friction * np.maximum(-force[:, 2], 0)
        shear = np.hypot(force[:, 0], force[:, 1])
        return _ratio(resistance, shear * (shear > self.rounding), np.inf)

    def least(self, factors: Floats, among: Mask, check: str, by_statics: bool = False) -> Iterator[Margin]:
        """Yield the margin of the worst of the sections `among`, if it has any demand."""
        factors = np.where(among & self.judged, factors, np.inf)
        if (factor := float(factors[worst := factors.argmin()])) < np.inf:
            x, y = self.centre[worst].tolist()
            yield Margin(factor, check, (x, y, self.level), by_statics)


def feet_by_level(state: StageState, hanging: Indices) -> Iterator[LevelSections]:
    """Yield the separate pieces of each level's section, from the top down."""
    rounding = least_force(state)
    for level, slices in _slices(CellLoads.of(state, _UP), hanging):
        whole = LevelSections(state.staged, level, slices, np.zeros_like(slices.cell), rounding)
        if feet := _true_feet(whole, _feet(whole), np.ones(len(slices.cell), dtype=bool)):
            yield feet


def _margins(state: StageState, hanging: Indices, elastic: bool) -> Iterator[Margin]:
    staged, mesh, known = state.staged, state.staged.mesh, state.staged.derived(_Cells.of)
    near, loads = mesh.resolution, CellLoads.of(state, _UP)
    count = len(mesh.cells) - int(state.stone[::-1].argmax())  # later cells are not built yet
    own, peaks = staged.derived(cell_weights)[:count], np.zeros((count, _TOP + bool(loads)))
    own = own if state.factor(WEIGHT) == 1 else state.factor(WEIGHT) * own
    peaks[:, _HELD_UP_TO], peaks[:, _HIGHEST_CELL] = known.held_up_to[:count], mesh.spans[0][:count]
    if loads:
        own, peaks[:, _TOP] = np.hstack([own, loads.whole()[:count].reshape(-1, 12)]), mesh.spans[1][:count]
    bodies = BodiesAbove(known.joints, state.stone, own.copy(), peaks)
    bottom, top = float(mesh.spans[0][state.stone].min()), float(mesh.spans[1][state.stone].max())
    last, tip, rounding = top, _TIP * gross_force(state), least_force(state)
    slenderness = staged.derived(_slenderness, gone(state))
    for level, slices in _slices(loads, hanging):
        rows, body = _numbered(bodies.rows_at(level + near, slices.cell))
        under = LevelSections(staged, level, slices, body, rounding)
        above = _above(loads, under, bodies.totals[rows], own.take(slices.cell, axis=0))
        held = peaks[rows, _HELD_UP_TO] > level + near
        applied = 0.0 if above.loads is None else np.linalg.norm(above.loads[:, 0], axis=1)
        ignored = np.where(above.weight[:, 0] + applied < tip, _FACETED, np.inf)
        ignored[peaks[rows, _HIGHEST_CELL] < level - near] = 1.0
        if loads:
            ignored[(peaks[rows, _TOP] - level < _SHAVING * (top - bottom)) & (applied > rounding)] = 0.0
        yield from _by_statics(under, above, held, ignored)
        peaks[rows, _SWAY] += _sway(under, above, last - level, slenderness)
        yield from under.least(_ratio(1.0, peaks[rows, _SWAY], np.inf), under.judged, "buckling")
        if elastic:
            yield from _by_nodal_forces(loads, under, np.all(~held, axis=1))
        last = level


def _slices(loads: CellLoads, hanging: Indices) -> Iterator[tuple[float, Slices]]:
    """Yield the levels that cut stone, from the top down. A face that hangs in a level has no area."""
    state, staged, mesh = loads.state, loads.state.staged, loads.state.staged.mesh
    level_faces, near = hanging[_is_level(staged, hanging)], mesh.resolution
    unborne = np.full(len(mesh.cells) if len(level_faces) else 0, np.inf)
    unborne[staged.surfaces.cell[level_faces]] = staged.surfaces.centres[level_faces, 2]
    bottom, top = float(mesh.spans[0][state.stone].min()), float(mesh.spans[1][state.stone].max())
    abrupt = np.append(staged.derived(_Cells.of).levels, loads.edges() - (4 * near, 0))
    slicer = Slicer(mesh, state.stone)
    for level in _levels(abrupt, bottom, top, near):
        if len((slices := slicer.at(level)).cell):
            if len(level_faces):
                slices.area[np.abs(unborne[slices.cell] - level) <= near] = 0.0
            yield level, slices


def _above(loads: CellLoads, under: LevelSections, totals: Floats, own: Floats) -> _Above:
    """Take from the `totals` of whole cells what lies below the level, given the cut cells' `own`."""
    staged, slices = under.staged, under.slices
    weight = staged.bonded.density[slices.cell] * staged.gravity * loads.state.factor(WEIGHT) * slices.volume
    parts = under.total(weight)[:, None]
    left = totals - under.total(own)
    left[:, :4] += np.hstack([parts, under.total(slices.centroid, weight) - parts * staged.centre])
    if not loads:
        return _Above(left)
    beyond = loads.beyond(slices.cell, Plane(_UP, under.level), slices.volume, slices.centroid)
    return _Above(left[:, :4], left[:, 4:].reshape(-1, 4, 3) + under.total(beyond))


def _numbered(labels: Indices) -> tuple[Indices, Indices]:
    """Return the distinct labels, and the number of each label among them. Most levels have only one."""
    if (labels == labels[0]).all():
        return labels[:1], np.zeros(len(labels), dtype=np.intp)
    return np.unique(labels, return_inverse=True)


def _by_statics(under: LevelSections, above: _Above, held: Mask, ignored: Floats) -> Iterator[Margin]:
    """A roller on an upright plane does not stop a body from tipping or sliding along that plane.

    The balance of a tip is that of the mesh's facets, so a body's factor counts only below `ignored`.
    """
    free, rolling = ~held[:, 2], held[:, :2]
    force, moment = force_and_moment(above.sums, under.arm)
    factors = {"overturning": under.overturning(force, moment, rolling)}
    if above.loads is not None:
        friction, lift = np.zeros(len(force)), above.loads[:, 0, 2]
        grips = under.staged.by_region("joint_friction")[under.patches.region]
        np.maximum.at(friction, under.patches.section, grips * (under.patches.area > 0))
        factors["sliding"] = under.sliding(force * ~held, friction)
        holding = above.weight[:, 0] + under.over_area("joint_tension")
        factors["uplift"] = _ratio(holding, lift * (lift > under.rounding), np.inf)
        for check in ("overturning", "sliding"):
            factors[check][factors["uplift"] < 1] = np.inf
    for check, factor in factors.items():
        yield from under.least(factor, free & (factor < ignored), check, by_statics=True)
    pressure = -force[:, 2] * (-force[:, 2] > under.rounding)
    crushing = _ratio(under.over_area("compressive_strength"), pressure, np.inf)
    yield from under.least(crushing, free & (under.by_role[:, 1] == 0), "crushing", by_statics=True)


def _sway(under: LevelSections, above: _Above, rise: float, slenderness: Floats) -> Floats:
    """Return what the last `rise` adds to ∫ N a / (E I) dz, where the downward force N acts a above z.

    One over that integral is a lower bound on a cantilever's factor against buckling (Dunkerley). The
    thinnest parts of a section set its I. Loads count unless they relieve it. Springs add N a / K.
    """
    force, _, _, raised = above.weight.T
    moment = raised - force * under.arm[:, 2]
    if above.loads is not None:
        more = above.loads[:, 0, 2] * under.arm[:, 2] - above.loads[:, 3, 2]
        force, moment = force - above.loads[:, 0, 2] * (more > 0), moment + more.clip(min=0)
    slender = _ratio(
        under.total(slenderness[under.slices.cell], under.slices.area), under.by_role[:, 0] ** 2, 0.0
    )
    return moment * (np.minimum(rise, 2 * _ratio(moment, force, np.inf)) * slender + _rocking(under))


def _rocking(under: LevelSections) -> Floats | float:
    """Return 1 / K of the sections that lie wholly on springs, for rocking about their weakest axis."""
    mesh, springs = under.staged.mesh, under.staged.bonded.springs
    if springs is None or under.level > under.staged.derived(_highest_spring):
        return 0.0
    springs = springs.among(np.isin(springs.faces // 4, under.slices.cell))
    nodes = mesh.nodes[face_nodes(mesh.cells, springs.faces)]
    level = (np.abs(nodes[..., 2] - under.level) <= mesh.resolution).all(axis=1)
    rule, section = (
        face_rule(nodes[level]),
        under.section[np.searchsorted(under.slices.cell, springs.faces[level] // 4)],
    )
    arms = np.concatenate(
        [np.ones((*rule.areas.shape, 1)), rule.points[..., :2] - under.centre[section, None]], 2
    )
    stiffness = np.zeros((len(under.area), 3, 3))
    np.add.at(
        stiffness, section, np.einsum("fq,fqi,fqj->fij", springs.normal[level, None] * rule.areas, arms, arms)
    )
    sprung = np.bincount(section, rule.areas.sum(axis=1), len(under.area)) > _MOST_OF_IT * under.area
    give = np.zeros(len(under.area))
    give[sprung] = np.linalg.eigvalsh(np.linalg.pinv(stiffness[sprung])[:, 1:, 1:])[:, -1]
    return give


def _highest_spring(staged: StagedModel) -> float:
    mesh, springs = staged.mesh, staged.bonded.springs
    return float(mesh.spans[0][springs.faces // 4].max()) + mesh.resolution if springs else -np.inf


def _roles(staged: StagedModel) -> Floats:
    return np.column_stack([with_role(staged, role) for role in ("masonry", "fill", "temporary")]) * 1.0


def _slenderness(staged: StagedModel, removed: tuple[int, ...]) -> Floats:
    """Return 12 / (E t²) for each cell of masonry, in a part t thick."""
    stiffness = staged.bonded.youngs_modulus * staged.derived(part_thickness, False, removed) ** 2
    return 12 * with_role(staged, "masonry")[staged.mesh.region] / stiffness


def _by_nodal_forces(loads: CellLoads, under: LevelSections, free: Mask) -> Iterator[Margin]:
    """Check each foot whose resultant statics does not give."""
    foot = _feet(under)
    body_of_foot = np.zeros(foot.max() + 1, dtype=np.intp)
    body_of_foot[foot] = under.section
    if feet := _true_feet(under, foot, (~free | (np.bincount(body_of_foot) > 1))[under.section]):
        force, moment = feet.resultants(loads)
        loaded = np.linalg.norm(force, axis=1) > under.rounding
        yield from feet.least(feet.overturning(force, moment), loaded, "overturning")
        yield from feet.least(feet.sliding(force, feet.mean_friction), loaded, "sliding")


def _true_feet(under: LevelSections, foot: Indices, among: Mask) -> LevelSections | None:
    """Group the marked slices by their `foot`. A hump of an uneven underside is no foot."""
    bedded_up_to = under.staged.derived(_Cells.of).bedded_up_to
    among = among & ~np.isin(foot, foot[bedded_up_to[under.slices.cell] > under.level])
    if not among.any():
        return None
    slices = Slices._make(values[among] for values in under.slices)
    return replace(under, slices=slices, section=np.unique(foot[among], return_inverse=True)[1])


def _feet(under: LevelSections) -> Indices:
    """Number the pieces of a level's sections: the slices that faces join at that level."""
    mesh, cells = under.staged.mesh, under.slices.cell
    above = (mesh.nodes[mesh.cells[cells, :4], 2] > under.level + mesh.resolution)[:, FACES[:, :3]]
    other = np.searchsorted(cells, mesh.neighbours[cells]).clip(max=len(cells) - 1)
    first, side = np.nonzero(
        above.any(axis=2) & ~above.all(axis=2) & (cells[other] == mesh.neighbours[cells])
    )
    links = coo_array((np.ones(len(first)), (first, other[first, side])), shape=(len(cells),) * 2)
    return connected_components(links, directed=False)[1]


def _levels(abrupt: Floats, bottom: float, top: float, near: float) -> list[float]:
    """Return the levels from the top down. An even one that all but meets a corner gives way to it."""
    corners = np.append(abrupt[(abrupt > bottom + near) & (abrupt < top - 10 * near)], bottom)
    even = np.linspace(bottom, top, _EVEN_LEVELS, endpoint=False)
    apart = np.abs(even[:, None] - corners).min(axis=1) > (top - bottom) / _EVEN_LEVELS / 4
    return sorted([*corners.tolist(), *even[apart].tolist()], reverse=True)


def _corner_levels(staged: StagedModel) -> Floats:
    """Return the heights of the corners that any stage has; if there are very many, of the sharpest."""
    surfaces, mesh = staged.surfaces, staged.mesh
    kinds = np.append(2 * _stones(staged) + staged.regions_of_kind("backfill"), -1)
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
    stones = np.append(_stones(staged), -1)
    tops = np.flatnonzero((surfaces.upward > 0) & (stones[surfaces.beyond] != stones[surfaces.region]))
    heights = np.unique(surfaces.centres[tops[_is_level(staged, tops)], 2])
    ledges = levels[np.searchsorted(heights, levels - near) < np.searchsorted(heights, levels + near)]
    return np.append(levels, ledges - 4 * near)


def _stones(staged: StagedModel) -> Indices:
    """Number the regions alike that are of one material, and are removed together or not at all."""
    return staged.stone_numbers * (len(staged.stages) + 1) + staged.last_stage


def _held_up_to(staged: StagedModel) -> Floats:
    """A level bed holds only the bodies below it. Any other support counts against its own level too."""
    mesh, surfaces = staged.mesh, staged.surfaces
    held = staged.fixed | mesh.nodes_of(staged.ground[mesh.region])[:, None]
    for roller in staged.bonded.rollers:
        held[roller.nodes] |= np.not_equal(roller.direction, 0)
    if staged.bonded.springs:
        faces = surfaces.numbered(staged.bonded.springs.faces)
        np.logical_or.at(held, surfaces.nodes[faces], staged.held[faces, None])
    heights = mesh.nodes[:, 2] + 2 * mesh.resolution
    on_bed = surfaces.nodes[staged.bed[_is_level(staged, staged.bed)]]
    heights[on_bed] = mesh.nodes[on_bed, 2]
    cells = np.unique(np.flatnonzero(np.take(held[:, 0] | held[:, 1] | held[:, 2], mesh.cells)) // 10)
    found, nodes = np.full((len(mesh.cells), 3), -np.inf), mesh.cells[cells]
    found[cells] = np.where(held[nodes], heights[nodes, None], -np.inf).max(axis=1)
    return found


def _bedded_up_to(staged: StagedModel) -> Floats:
    mesh, surfaces = staged.mesh, staged.surfaces
    faces = np.flatnonzero(staged.held[:, 2] & (surfaces.beyond < 0) & (surfaces.upward < CEILING))
    uneven, heights = surfaces.nodes[faces[~_is_level(staged, faces)], :3], np.full(len(mesh.nodes), -np.inf)
    heights[uneven] = mesh.nodes[uneven, 2]
    return heights.take(mesh.cells[:, :4].T).max(axis=0)


def _is_level(staged: StagedModel, faces: Indices) -> Mask:
    return np.ptp(staged.mesh.nodes[staged.surfaces.nodes[faces, :3], 2], axis=1) <= staged.mesh.resolution


def _ratio(above: Floats | float, below: Floats, otherwise: float) -> Floats:
    """Divide where the divisor is positive."""
    quotient = np.empty(np.broadcast(above, below).shape)
    quotient.fill(otherwise)
    return np.divide(above, below, out=quotient, where=below > 0)
