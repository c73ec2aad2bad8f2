"""From a case to an assembly of rigid blocks, without a volume mesh."""

from collections.abc import Iterator, Sequence

import numpy as np

from structural.coordinates import bounds_text, point_text
from structural.errors import InputError
from structural.progress import NOTICE, Progress, silent
from structural.rigid.assembly import GROUND, Assembly, Block, BlockLoad, Contact
from studies.cases import Case
from studies.cases.faults import Fault
from studies.cases.joints import STRUCK, JointsSection, RadialSection
from studies.cases.model.blocks import JointCuts, backfill_notices, joint_cuts, joints_between, numbered
from studies.cases.model.conditions import about, stage_order, timed_load
from studies.cases.model.footing import is_base
from studies.cases.model.monument import case_stages
from studies.cases.model.regions import case_groups, listed
from studies.cases.model.rigid.blocks import Between, Blocks
from studies.cases.model.rigid.loads import UNFELT, Forces, load_forces, weight_of
from studies.cases.model.rigid.pieces import Pieces, whole_pieces, with_cuts
from studies.cases.model.rigid.places import StandingPieces
from studies.cases.model.rigid.stones import Stones, case_stones
from studies.cases.model.rigid.supports import centring, support_contacts
from studies.io.notation import listing

_NOTICEABLE = 1e-3  # of a load
_ASIDE = 2.0  # of the model's size
_CURVED = np.cos(np.radians(1.0))


def case_assembly(case: Case, progress: Progress = silent) -> Assembly:
    """Divide a case into rigid blocks, with their joints, supports, stages and loads.

    Its notices go to `progress`, and stay with the result. Whether it can stand is not judged here.
    """
    if case.mesh.file is not None:
        progress(f"{case.source.path.name} measures {case.source.shape.measures}")
    progress("Finding the blocks and their joints")
    try:
        assembly = _assembly(case)
    except InputError as error:
        raise InputError(f"{case.name}: {str(error).removeprefix(f'{case.name}: ')}") from None
    for notice in assembly.notices:
        progress(NOTICE + notice)
    return assembly


def _assembly(case: Case) -> Assembly:
    stones, joints = case_stones(case), case.joints or JointsSection()
    notices = list(stones.notices)
    blocks = _blocks(case, stones, notices)
    pieces, each = blocks.pieces, list(blocks.each)
    supports = support_contacts(pieces, joints, notices)
    found = [*_joints(pieces, joints), *supports]
    if joints.centring:
        lagging, borne = centring(pieces, joints, supports, len(pieces.each), blocks.stages.index(STRUCK))
        each, found = [*each, lagging], found + borne
    contacts = tuple(blocks.contacts(found))
    notices += [*_fit_notices(pieces), *_block_notices(case, each, contacts)]
    loads = (*_fill_loads(blocks, len(each), notices), *_loads(blocks, len(each), notices))
    return Assembly(tuple(each), contacts, tuple(blocks.stages), case.gravity, loads, tuple(notices))


def _between(case: Case, stones: Stones, notices: list[str]) -> Between:
    """Return `joints.between`. Without [joints], a file's solids are the blocks."""
    if case.joints is not None:
        return joints_between(case)
    if case.mesh.file is None or stones.ground.count(None) < 2:
        lifts = ", or --set joints.between=lifts" * (len(stones.stages) > 1)
        raise InputError(
            "the model is one solid, and the case has no [joints] to divide it into blocks. Add "
            '--set joints.beds=10 for level joints, or --set \'joints.radial={centre=[0,0,0], axis="y", '
            f"count=30}}' for an arch{lifts}. To tip it as one block, write joints.beds = 1."
        )
    notices.append('The case has no [joints], so each solid is a block, as with joints.between = "solids".')
    return "solids"


def _blocks(case: Case, stones: Stones, notices: list[str]) -> Blocks:
    between = _between(case, stones, notices)
    grounded = case.foundation is not None or bool(case.mesh.ground)
    sets = {name: np.array([k]) for k, name in enumerate(stones.solids.points)}
    sets = {name: number for name, number in sets.items() if not (grounded and is_base(name))}
    pieces = whole_pieces(case, stones, case_groups(case, sets, stones.solids.groups), notices)
    if not (pieces.roles == "masonry").any():
        raise InputError('no stone has role = "masonry", so there is no block to judge. Give some that role.')
    above = [piece.solid.points for piece in pieces.each if stones.ground[piece.whole] is None]
    cuts = joint_cuts(case, np.vstack(above), stones.planes)
    notices += cuts.notices
    if case.mesh.file is None:
        regions = (region for stage in case_stages(case) for region in stage.regions)
        notices += backfill_notices(case, (each for each in regions if each.name in stones.solids.groups))
    stages = stage_order(case, [*stones.stages, *[STRUCK] * bool(case.joints and case.joints.centring)])
    pieces = with_cuts(pieces, cuts, lambda cut: Blocks(cut, between, cuts, stages).laid_whole)
    if case.joints and case.joints.radial:
        _check_radial(case.joints.radial, pieces, cuts)
    return Blocks(pieces, between, cuts, stages)


def _check_radial(radial: RadialSection, pieces: Pieces, cuts: JointCuts) -> None:
    """Refuse a centre whose joints miss the masonry, or that lies so far aside as to betray a wrong unit."""
    sectors = cuts.sector(pieces.centroids[pieces.roles == "masonry"])
    corners = pieces.skin.faces.corners
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    aside = np.maximum(low - radial.centre, radial.centre - high)[
        [radial.axis != "x", radial.axis != "y", False]
    ]
    if len(np.unique(sectors[sectors > 0])) < 2:
        fault = "gives joints that cut no masonry"
    elif aside.max() > _ASIDE * (high - low).max():
        fault = "lies far to one side of the model"
    else:
        return
    reach = bounds_text(low.round(3), high.round(3))
    cure = f"Give the centre of the curve in metres. The model reaches over {reach}."
    raise InputError(str(Fault("joints.radial.centre", radial.centre, f"{fault}. {cure}")))


def _joints(pieces: Pieces, joints: JointsSection) -> Iterator[Contact]:
    """Yield a contact wherever pieces touch. One on the ground has that second."""
    for (first, second), patch in pieces.skin.touches:
        law, normal = joints.law(pieces.materials[first], pieces.materials[second]), patch.normal
        if pieces.roles[first] == "ground":
            first, second, normal = second, first, -normal
        ground = pieces.stones.ground[pieces.whole[second]]
        if ground is not None and pieces.roles[first] == "temporary":
            yield Contact((first, second), patch.outline, normal, patch.area, None, np.eye(3), ground)
        else:
            yield Contact((first, second), patch.outline, normal, patch.area, law, support=ground)


def _fit_notices(pieces: Pieces) -> Iterator[str]:
    """Tell of the gaps that are closed, of faces that are taken as plane, and of narrow gaps left open."""
    skin, shared, missed = pieces.skin, pieces.skin.shared, pieces.skin.missed
    if len(shared.areas) and np.abs(shared.gaps).max() > 2 * skin.resolution:
        gap, overlap = 1e3 * max(shared.gaps.max(), 0.0), 1e3 * max(-shared.gaps.min(), 0.0)
        worst = shared.polygons[np.abs(shared.gaps).max(axis=1).argmax()].mean(axis=0)
        yield (
            f"Joints are taken to fit although their faces part by up to {gap:,.3g} mm and overlap by up to "
            f"{overlap:,.3g} mm, as near {point_text(worst.round(3))}. Stone in such an overlap weighs twice."
        )
    ends = np.cumsum([len(touch.patch.members) for touch in skin.touches], dtype=int)
    normals = np.repeat([touch.patch.normal for touch in skin.touches], np.diff(ends, prepend=0), axis=0)
    solid = (pieces.roles != "fill")[skin.faces.solid[shared.pairs]].all(axis=1)
    if solid.any() and (cosine := (normals * shared.normals).sum(axis=1)[solid].min()) < _CURVED:
        yield (
            "Curved or warped joints are taken as plane patches, from which their faces turn by up to "
            f"{np.degrees(np.arccos(cosine)):.2g}°."
        )
    if len(missed.areas):
        pairs = len(np.unique(pieces.whole[skin.faces.solid[missed.pairs]], axis=0))
        least, most = 1e3 * missed.gaps.min(), 1e3 * missed.gaps.max()
        gaps = " to ".join(dict.fromkeys(f"{gap:.3g}" for gap in (least, most)))
        yield (
            f"Gaps of {gaps} mm between {pairs:,} pairs of solids are left open and carry nothing, as near "
            f"{point_text(missed.polygons[0].mean(axis=0).round(3))}. If they are joints filled with mortar, "
            "set mesh.tolerance above their width."
        )


def _block_notices(case: Case, blocks: Sequence[Block], contacts: Sequence[Contact]) -> Iterator[str]:
    touched = {number for contact in contacts for number in contact.blocks} - {GROUND}
    if loose := [block for number, block in enumerate(blocks) if number not in touched]:
        names = list(dict.fromkeys(block.name for block in loose))
        yield (
            f"These blocks touch nothing, and so fall: {listed(names)}. The first is at "
            f"{point_text(loose[0].centroid.round(3))}. To close a gap, raise mesh.tolerance."
        )
    if len({block.name for block in blocks if not block.temporary}) == 1:
        yield "[joints] leaves one block, which can only tip or slide on its supports, and cannot crack."


def _fill_loads(blocks: Blocks, count: int, notices: list[str]) -> Iterator[BlockLoad]:
    """Yield the weight of the fill that each stage adds, on the blocks beneath it."""
    pieces = blocks.pieces
    if not len(fill := np.flatnonzero(pieces.roles == "fill")):
        return
    borne = fill[np.isin(pieces.roles[pieces.bearer[fill]], ("masonry", "temporary"))]
    notices.append(
        "Fill is not a block. Its weight, its inertia and the loads on it go to the block straight beneath: "
        f"{pieces.masses[borne].sum():,.0f} kg of its {pieces.masses[fill].sum():,.0f} kg. It neither pushes "
        "nor resists sideways. For earth pressure, add a pressure with a level."
    )
    spans = np.unique(np.column_stack([blocks.first[borne], blocks.last[borne]]), axis=0).tolist()
    taken = [load.name for load in pieces.case.loads]
    for name, (first, last) in zip(
        numbered([*taken, *["fill"] * len(spans)])[len(taken) :], spans, strict=True
    ):
        own = borne[(blocks.first[borne] == first) & (blocks.last[borne] == last)]
        weight = weight_of(own, pieces.centroids[own], pieces.masses[own], pieces.case.gravity)
        yield blocks.load(name, weight, first, last if last < len(blocks.stages) else None, count)


def _loads(blocks: Blocks, count: int, notices: list[str]) -> Iterator[BlockLoad]:
    """Yield the case's loads in its order. Masses are placed first, since an acceleration moves them."""
    pieces, given = blocks.pieces, blocks.pieces.case.loads
    timed = [timed_load(each, blocks.stages) for each in given]
    notices += [UNFELT[each.kind].format(each.name) for each in given if each.kind in UNFELT]
    felt = [k for k, each in enumerate(given) if each.kind not in UNFELT]
    forces: dict[int, Forces] = {}
    for k in sorted(felt, key=lambda k: given[k].kind != "mass"):
        model = StandingPieces(pieces, blocks.standing(timed[k].stage))
        masses = [each for other, each in forces.items() if timed[other].acts_after(timed[k].stage)]
        with about(f"The load {given[k].name!r}"):
            forces[k] = load_forces(given[k], model, masses)
    lost = []
    for k in felt:
        sizes, under = np.linalg.norm(forces[k].forces, axis=1), pieces.roles[pieces.bearer[forces[k].piece]]
        share = sizes[np.isin(under, ("ground", "fill"))].sum() / (sizes.sum() or 1.0)
        if share > _NOTICEABLE and given[k].kind != "acceleration":
            lost.append(f"{100 * share:.3g} % of {given[k].name!r}")
        yield blocks.load(given[k].name, forces[k], timed[k].stage, timed[k].until, count)
    if lost:
        notices.append(
            f"No block feels {listing(lost)}, which lies on the ground or on fill over the ground."
        )
