"""Whether a stage stands: `falls` by statics, `stands` by a proof, and otherwise `not-shown`.

An elastic field is only one of the fields that masonry may find. A fault in it proves no collapse, and a
margin on intact stone no safety. A proof is any field in equilibrium that the joints and the stone can bear.
A model with joints is judged by those alone.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from structural.arrays import Floats, Indices, Mask, Point, as_point
from structural.elements.stress import principal_stresses, tensors
from structural.elements.surfaces import CEILING
from structural.materials import Role
from structural.measures import criteria
from structural.measures.blocks import Blocks, BlockSites, Swings, swung
from structural.measures.columns import LEVEL, UPRIGHT, columns_hold, hanging_faces
from structural.measures.level_sections import Margin, section_margins
from structural.measures.masonry import RegionChecks, weakest
from structural.measures.roles import cells_of, checked, gone, unchecked, with_role
from structural.measures.rounding import least_force, least_stress
from structural.measures.thin_walls import slender_wall
from structural.states import StageState

Verdict = Literal["stands", "not-shown", "falls"]

LEAST_BUCKLING_FACTOR = 3.0
"""A part whose lower bound against buckling is less than this is not shown to stand."""

_FACE_BLOCK = 1 / 8  # of a block: mortar is brittle, and must bear the stress at a face and not a mean
_LEAST_PULL = 1e-3  # of the normal force on a support
_ROUNDING = 1e-7  # of the greatest force on a support
_CERTAIN = 1 - 1e-9, 0.98  # the factor below which a part falls; the outlines of curved cells are only chords

_JOINTS = "Add [joints] to settle it, with seked run or seked collapse"
_MORTAR = f"{_JOINTS}, or give a tested material.joint_tensile_strength."
_REASONS = {
    "overturning": "The weight above this level acts outside the section, so that part overturns.",
    "tipping": "The weight and the loads above this level act outside the section, so that part overturns.",
    "sliding": "The loads above this level exceed the friction and cohesion of the bed, so that part slides.",
    "uplift": "The loads above this level pull up by more than the weight, so that part lifts off.",
    "limit": "By statics, a part is at its limit on a level section. A finer mesh may settle it.",
    "no masonry": "No masonry stands in this stage.",
    "loaded columns": "Each column of stone rests on stone or a support, and carries its weight and loads.",
    "columns": "Each column of stone rests on stone or on a support, and carries its own weight.",
    "bond": "The columns of stone carry their own weight, and bonded courses hold any slight overhang.",
    "elastic": "In every block, the joints and the stone can bear the elastic stress.",
    "ceiling": f"Stone hangs over an opening, where the joints cannot hold it by tension. {_MORTAR}",
    "tension": f"The elastic field has tension that the joints cannot take. {_MORTAR}",
    "shear": f"The elastic field has shear that the bed joints cannot take. {_JOINTS}.",
    "support": f"The elastic field would slide on a sloping or upright support. {_JOINTS}.",
    "section": f"In the elastic field a part would overturn or slide on a level section. {_JOINTS}.",
    "stone": "The stress exceeds the strength of the stone. Check the strengths, or widen that part.",
    "rock": "Natural rock spans a void, and rock is not checked. Assess that roof apart.",
    "slender": "A part is so slender that it may buckle. An analysis of buckling would settle it.",
    "joints": "The blocks find an equilibrium that their joints can bear. Each block is taken as one stone.",
    "mechanism": "The joints cannot bear this stage: blocks hinge, slide or drop.",
    "block": "The tension within a block exceeds the strength of its stone. Put a joint there.",
    "balance": "The solution is out of equilibrium. Try another mesh size or solver.",
}
_CAVEATS: dict[Role, str] = {
    "fill": "It relies on fill, which is not checked and is taken to be an elastic solid.",
    "temporary": "It relies on temporary works, which are not checked.",
}


class Pull(NamedTuple):
    """The force in N with which a support holds stone back in the elastic field, and where it pulls most."""

    force: float
    at: Point


@dataclass(frozen=True)
class Stability:
    """A verdict with its reason and place, and the least margin against overturning, sliding and crushing."""

    verdict: Verdict
    reason: str
    at: Point
    margin: Margin | None  # None if nothing is loaded
    pull: Pull | None
    unchecked: tuple[Role, ...] = ()  # the roles of what stands beside the masonry


class Doubt(NamedTuple):
    """Why and where a proof fails."""

    reason: str
    at: Point


def judge_stability(state: StageState, regions: Mapping[str, RegionChecks], *, balanced: bool) -> Stability:
    """Return the verdict on a stage, given its masonry checks and whether it is in equilibrium."""
    found = _judged(state, regions, balanced)
    roles = tuple(role for role in _CAVEATS if (unchecked(state) & with_role(state.staged, role)).any())
    reason = with_caveats(found.reason, roles) if found.verdict == "stands" else found.reason
    return replace(found, reason=reason, unchecked=roles)


def with_caveats(reason: str, roles: Collection[str]) -> str:
    """Add to the reason why something stands that it relies on what is not checked."""
    return " ".join(
        [reason, *(text for role, text in _CAVEATS.items() if role in roles and text not in reason)]
    )


def _judged(state: StageState, regions: Mapping[str, RegionChecks], balanced: bool) -> Stability:
    if state.mechanism is not None:
        at = as_point(state.staged.split.points[np.linalg.norm(state.mechanism, axis=1).argmax()])
        cause = "mechanism" if balanced else "balance"
        return Stability("falls" if balanced else "not-shown", _REASONS[cause], at, None, None)
    if (crushing := weakest(regions, "crushing")) is None:
        middle = as_point(state.staged.mesh.centroids(np.flatnonzero(state.stone)).mean(axis=0))
        verdict: Verdict = "stands" if balanced else "not-shown"
        return Stability(verdict, _REASONS["no masonry" if balanced else "balance"], middle, None, None)
    hanging = hanging_faces(state)
    if state.staged.joints is not None:
        return _by_joints(state, regions, hanging, balanced)
    by_columns = columns_hold(state, hanging)
    margins = section_margins(state, hanging, elastic=not by_columns)
    buckling = margins.pop(("buckling", False), None)
    statics = min(
        (each for each in margins.values() if each.by_statics and each.check != "crushing"), default=None
    )
    block = [Margin(crushing.factor, "crushing", crushing.worst.at)] if crushing.factor else []
    least = min([*margins.values(), *block], default=None)
    at = crushing.worst.at if least is None else least.at

    def doubts() -> Iterator[Doubt]:
        yield from _usual_doubts(state, buckling, None if balanced else at)
        if not by_columns:
            yield from elastic_doubts(state, hanging, _stone_doubts(regions))
        if least and least.factor < 1:
            yield Doubt(
                "stone" if least.check == "crushing" else "limit" if least.by_statics else "section", at
            )

    pull = _pull(state)
    if statics and statics.factor < _CERTAIN[bool(state.staged.mesh.curved.any())]:
        cause = "tipping" if statics.check == "overturning" and state.actions else statics.check
        return Stability("falls", _REASONS[cause], statics.at, statics, pull)
    if doubt := next(doubts(), None):
        return Stability("not-shown", _REASONS[doubt.reason], doubt.at, least, pull)
    columns = "loaded columns" if state.actions else "columns"
    proof = "elastic" if not by_columns else "bond" if len(hanging) else columns
    return Stability("stands", _REASONS[proof], at, least, pull)


def _by_joints(
    state: StageState, regions: Mapping[str, RegionChecks], hanging: Indices, balanced: bool
) -> Stability:
    """The factor is that against crushing alone: a bonded section's would not hold where joints open."""
    crushing = weakest(regions, "crushing")
    assert crushing is not None
    at = crushing.worst.at
    margin = Margin(crushing.factor, "crushing", at) if crushing.factor else None
    buckling = section_margins(state, hanging, elastic=False).get(("buckling", False))
    doubts = chain(_usual_doubts(state, buckling, None if balanced else at), _stone_doubts(regions))
    if (tension := weakest(regions, "tension")) and tension.factor and tension.factor < 1:
        doubts = chain([Doubt("block", tension.worst.at)] * balanced, doubts)
    if doubt := next(doubts, None):
        return Stability("not-shown", _REASONS[doubt.reason], doubt.at, margin, None)
    return Stability("stands", _REASONS["joints"], at, margin, None)


def _usual_doubts(state: StageState, buckling: Margin | None, unbalanced: Point | None) -> Iterator[Doubt]:
    """Yield what no proof covers."""
    if unbalanced:
        yield Doubt("balance", unbalanced)
    if buckling and buckling.factor < LEAST_BUCKLING_FACTOR:
        yield Doubt("slender", buckling.at)
    if wall := slender_wall(state, LEAST_BUCKLING_FACTOR):
        yield Doubt("slender", wall)
    yield from _rock_doubts(state)


def _stone_doubts(regions: Mapping[str, RegionChecks]) -> Iterator[Doubt]:
    for name in ("crushing", "mohr_coulomb", "bearing"):
        if (check := weakest(regions, name)) and check.factor and check.factor < 1:
            yield Doubt("stone", check.worst.at)


def _rock_doubts(state: StageState) -> Iterator[Doubt]:
    staged, surfaces = state.staged, state.staged.surfaces
    left = staged.last_stage > state.index
    open_rock = (staged.ground & left)[surfaces.region] & ~surfaces.against(left) & ~staged.held[:, 2]
    for face in np.flatnonzero(open_rock & (surfaces.upward < -UPRIGHT))[:1]:
        yield Doubt("rock", surfaces.centre(face))


def elastic_doubts(
    state: StageState, hanging: Indices, of_stone: Iterable[Doubt], swings: Swings | None = None
) -> Iterator[Doubt]:
    """Yield the places at which the elastic field is no proof, with any of the `swings` added to it."""
    staged, surfaces = state.staged, state.staged.surfaces
    rounding = least_stress(state)
    yield from _ceiling_doubts(state, hanging[surfaces.upward[hanging] < CEILING], swings)
    yield from of_stone
    masonry, removed = checked(state), gone(state)
    outside = masonry[surfaces.region] & ~surfaces.against(masonry)
    width = 2 * staged.mesh.volumes[cells_of(state, masonry)].sum() / surfaces.areas[outside].sum()
    blocks = Blocks(state, BlockSites(staged, width, masonry, gone=removed), swings)
    stretched = blocks.worst_above(rounding, criteria.excess_tension)
    if mortared := [region for region in stretched if staged.material(region).joint_tension]:
        faces_of = Blocks(state, BlockSites(staged, width, masonry, _FACE_BLOCK, gone=removed), swings)
        among = np.isin(faces_of.sites.region[faces_of.vertices], mortared)
        stretched = {region: block for region, block in stretched.items() if region not in mortared}
        stretched |= faces_of.worst_above(rounding, criteria.excess_over_mortar, among)
    for reason, found in (
        ("tension", stretched),
        ("shear", blocks.worst_above(rounding, criteria.excess_shear)),
    ):
        if worst := max(found.values(), key=lambda block: block.value, default=None):
            yield Doubt(reason, worst.at)
    faces = np.flatnonzero(_on_supports(state) & (surfaces.upward > -LEVEL))
    normal, shear = _tractions(state, faces, swings)
    own = surfaces.region[faces]
    grip = staged.by_region("joint_cohesion")[own] - staged.by_region("joint_friction")[own] * normal.clip(
        max=0
    )
    slip = (shear - grip).max(axis=0)
    if slip.max(initial=0) > rounding:
        yield Doubt("support", surfaces.centre(faces[slip.argmax()]))


def _ceiling_doubts(state: StageState, ceilings: Indices, swings: Swings | None) -> Iterator[Doubt]:
    """A block could hide a small ceiling, so each of its faces must be held by tensile strength alone."""
    staged, surfaces = state.staged, state.staged.surfaces
    strength = staged.by_region("joint_tension")[surfaces.region[ceilings]]
    tension = [principal_stresses(stress)[:, 0] for stress in _at_faces(state, ceilings, swings)]
    excess = np.max(tension, axis=0) - strength
    if (unheld := np.flatnonzero((excess > 0) | (strength == 0))).size:
        yield Doubt("ceiling", surfaces.centre(ceilings[unheld[excess[unheld].argmax()]]))


def _pull(state: StageState) -> Pull | None:
    """Return the greatest pull of any one support, however small that is beside the others."""
    surfaces, springs = state.staged.surfaces, state.staged.bonded.springs
    sprung = np.isin(surfaces.numbers, springs.faces) & checked(state)[surfaces.region] if springs else False
    faces = np.flatnonzero(_on_supports(state) | sprung)
    if not len(faces):
        return None
    normal = _tractions(state, faces)[0][0]
    edges = np.unique(surfaces.nodes[faces, 3:], return_inverse=True)[1].ravel()
    incidence = coo_array((np.ones(len(edges)), (np.arange(len(edges)) // 3, edges))).tocsr()
    support = connected_components(incidence @ incidence.T, directed=False)[1]
    pulls, forces = (
        np.bincount(support, part * surfaces.areas[faces]) for part in (normal.clip(0), abs(normal))
    )
    pulls[pulls <= _LEAST_PULL * forces + _ROUNDING * forces.max() + least_force(state)] = 0.0
    if not pulls.any():
        return None
    most = np.where(support == pulls.argmax(), normal, -np.inf).argmax()
    return Pull(float(pulls.max()), surfaces.centre(faces[most]))


def _on_supports(state: StageState) -> Mask:
    """Mark the masonry's faces on a support or the ground. An upright roller may be a plane of symmetry."""
    staged, surfaces = state.staged, state.staged.surfaces
    held = (surfaces.beyond < 0) & staged.held[:, 2]
    ground = staged.ground & (staged.last_stage > state.index)
    return checked(state)[surfaces.region] & (held | surfaces.against(ground))


def _tractions(state: StageState, faces: Indices, swings: Swings | None = None) -> tuple[Floats, Floats]:
    """Return the normal stress and the size of the shear (swings or 1, faces) at the middle of each face."""
    normals = state.staged.surfaces.normals[faces]
    traction = np.einsum("sfij,fj->sfi", tensors(_at_faces(state, faces, swings)), normals)
    normal = np.einsum("sfi,fi->sf", traction, normals)
    return normal, np.linalg.norm(traction - normal[..., None] * normals, axis=2)


def _at_faces(state: StageState, faces: Indices, swings: Swings | None) -> Floats:
    middles = state.staged.surfaces.middles(faces)
    return swung(state, swings, lambda each: each.field.stress_at(*middles))
