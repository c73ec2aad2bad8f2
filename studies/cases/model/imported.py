"""From a case with `mesh.file` to a staged model that is known to stand."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from meshing import ImportedMesh
from meshing.imported.subdivision import cut_along, cut_at, refined
from structural.arrays import Indices
from structural.coordinates import point_text
from structural.elements.quality import GOOD_QUALITY, sicn
from structural.errors import InputError
from structural.geometry.interior import FOUNDATION
from structural.mesh import Mesh
from structural.progress import NOTICE, Progress
from structural.restraint import check_stability
from structural.samples import cells_at
from structural.selection import Groups
from structural.staged_model import StagedModel
from studies.cases import Case
from studies.cases.model.blocks import (
    JointCuts,
    case_blocks,
    joint_cuts,
    joints_between,
    on_centring,
    with_joints,
)
from studies.cases.model.conditions import case_cuts, with_conditions
from studies.cases.model.faceting import faceting_notices
from studies.cases.model.footing import check_base, group_notices, support_notices
from studies.cases.model.ground import (
    as_mesh,
    masonry_shape,
    with_foundation,
    with_sides_held,
    without_own_base,
)
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.regions import Division, by_groups, case_groups, divide, ground_cells
from studies.cases.model.sizes import check_node_limit, lift_planes, own_sizes

_BENEATH = -1  # in place of a lift, for the cells of a [foundation]
_HAIRLINE = 1e-3, 0.05  # of the model's size and of a face's width: a gap is the lesser of these


def prepare_own(case: Case, progress: Progress, last_mesh: LastMesh) -> StagedModel:
    """Mesh, stage and support the user's model. Its notices go to `progress`, and stay with the result."""
    source = case.source
    notices: list[str] = []

    def notify(more: Sequence[str]) -> None:
        notices.extend(more)
        for notice in more:
            progress(NOTICE + notice)

    progress(f"{source.path.name} measures {source.shape.measures}")
    planes, moved = lift_planes(case)
    cuts = joint_cuts(case, masonry_shape(case).vertices, planes)
    notify([*source.notices, *moved, *cuts.notices])
    check_node_limit(case)
    if (model := source.mesh) is None:
        progress("Meshing")
        recipe = own_sizes(case), cuts.levels(planes), cuts.fan
        meshed = source.meshed_apart if (apart := joints_between(case) == "solids") else source.meshed
        model = last_mesh.of((case.mesh.reading, apart, *recipe), lambda: meshed(*recipe))
    notify(model.notices)
    try:
        staged, remarks = _staged(case, model, planes, cuts)
        notify([*remarks, *quality_notices(case, staged.mesh), *contact_notices(staged)])
        notify([*support_notices(case, staged)])
        check_stability(staged)
        _check_places(case, staged)
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None
    return replace(staged, notices=tuple(notices))


def _staged(
    case: Case, given: ImportedMesh, planes: Sequence[float], cuts: JointCuts
) -> tuple[StagedModel, list[str]]:
    given, notices = without_own_base(case, given)
    held = case_groups(case, given.node_groups, given.cell_groups).nodes
    notices += group_notices(given, held)
    model, level = cut_at(replace(given, node_groups=held), cuts.levels(planes))
    if len(model.cells) > len(given.cells) and case.source.mesh is not None:
        where = "at its beds and lifts" if cuts.beds else "where the lifts end"
        notices.append(f"Cut the mesh {where}: {len(given.cells):,} elements became {len(model.cells):,}.")
    faceting = list(faceting_notices(case, as_mesh(model)))
    model, remarks = with_foundation(case, model)
    level = np.pad(level, (0, len(model.cells) - len(level)), constant_values=_BENEATH)
    model, origin = cut_along(model, [*case_cuts(case), *cuts.radial_places()], level)
    lift = cuts.lifts(model, level[origin], planes)
    for _ in range(case.mesh.refine or 0):
        model, lift = refined(model), lift.repeat(8)
    ground = ground_cells(model, case.mesh.ground or ())
    if case.foundation is not None:
        beneath = np.where(lift == _BENEATH, len(ground.names), ground.of_cell)
        ground = Division([*ground.names, FOUNDATION], beneath)
    lifts = Division([f"lift {number + 1}" for number in range(len(planes) + 1)], lift)
    parts = by_groups(case, model, ground.of_cell >= 0) if case.stages.groups else lifts
    mesh, stages, materials, old, old_cells = divide(case, model, parts, ground, planes)
    groups = {name: np.flatnonzero(np.isin(old, nodes)) for name, nodes in model.node_groups.items()}
    solids = case_groups(case, model.node_groups, model.cell_groups).cells
    solids = {name: np.flatnonzero(np.isin(old_cells, cells)) for name, cells in solids.items()}
    notices += check_base(case, mesh, groups)
    built = StagedModel(
        mesh, stages, materials, np.zeros(mesh.nodes.shape, bool), case.gravity, case.stages.mode
    )
    place = np.argsort(old_cells)
    blocks = case_blocks(case, built, cuts, {name: place[own] for name, own in model.cell_groups.items()})
    staged = with_conditions(case, on_centring(case, built), Groups(groups, solids))
    staged, sides = with_sides_held(case, staged)
    if staged.fixed[:, 2].all():
        raise InputError("the supports hold every node, so nothing can settle. Name a face, not a volume.")
    return with_joints(case, staged, blocks), [*notices, *remarks, *sides, *faceting]


def quality_notices(case: Case, mesh: Mesh) -> Iterator[str]:
    """Tell of poor cells, and of the place that left the worst if it was cut into the mesh."""
    quality = sicn(mesh.nodes, mesh.cells)
    if poor := int((quality < GOOD_QUALITY).sum()):
        worst = mesh.nodes[mesh.cells[quality.argmin(), :4]]
        cuts = (place for place in case_cuts(case) if place.holds(worst, mesh.resolution).any())
        cure = next((f" If a side of {cut.text} just misses a face, move it onto that." for cut in cuts), "")
        yield (
            f"Elements with a quality (SICN) below {GOOD_QUALITY}: {poor:,}. The worst has "
            f"{quality.min():.2g}, near {point_text(worst.mean(axis=0))}. "
            f"Stress is less accurate in such elements.{cure}"
        )


def _check_places(case: Case, staged: StagedModel) -> None:
    """Refuse a probe that no cell holds, and an axis that passes beside the model."""
    low, high = case.source.shape.bounds
    reach = f"It lies between {point_text(low).removesuffix(' m')} and {point_text(high)}."
    cells = cells_at(staged, np.array([probe.at for probe in case.probes]))
    for probe, cell in zip(case.probes, cells, strict=True):
        if cell < 0:
            raise InputError(
                f"the probe {probe.name!r} at {point_text(probe.at)} is outside the model. {reach} "
                "Give metres. On a curved face, set mesh.curved = true or move the probe a little into the "
                "stone."
            )
    axis, radius = np.array(case.axis()), case.cap_radius()
    if ((axis < low[:2] - radius) | (axis > high[:2] + radius)).any():
        raise InputError(f"checks.axis passes beside the model. {reach} Give metres, or leave it out.")


def contact_notices(staged: StagedModel) -> Iterator[str]:
    """Tell of parts that touch or overlap without a bond."""
    surfaces = staged.surfaces
    outer = np.flatnonzero(surfaces.beyond < 0)
    if len(faces := _against_stone(staged, outer)):
        yield (
            f"Faces lie in other stone, against it or a hairline from it, as near "
            f"{point_text(surfaces.centres[faces[0]])}. They are not bonded to it, and stone that overlaps "
            "is weighed twice. To join the parts, close any gap and unite them (in Gmsh: BooleanFragments)."
        )


def _against_stone(staged: StagedModel, faces: Indices) -> Indices:
    """Return those of the faces that have a cell just in front of their middle."""
    mesh, vectors = staged.mesh, staged.surfaces.area_vectors[faces]
    corners, areas = mesh.nodes[staged.surfaces.nodes[faces, :3]], np.linalg.norm(vectors, axis=1)
    widths = 2 * areas / np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    gaps = np.minimum(_HAIRLINE[0] * np.ptp(mesh.nodes, axis=0).max(), _HAIRLINE[1] * widths)
    at = staged.surfaces.centres[faces] + (gaps / areas)[:, None] * vectors
    return faces[cells_at(staged, at, strictly=True) >= 0]
