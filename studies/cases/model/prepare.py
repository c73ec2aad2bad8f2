"""From a case to a meshed model with its stages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from meshing import mesh_monument
from meshing.imported.subdivision import cut_mesh
from structural.arrays import Indices, Point
from structural.errors import InputError
from structural.geometry.convex import ON_FACE
from structural.geometry.interior import keep_regions
from structural.progress import NOTICE, Progress, silent
from structural.restraint import check_stability
from structural.staged_model import StagedModel
from structural.stages import Stage
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.interior import propped_voids
from studies.cases.materials import BACKFILL, region_materials
from studies.cases.model.adapted import adapt_model, read_adapted
from studies.cases.model.blocks import case_blocks, joint_cuts, joint_notices, on_centring, with_joints
from studies.cases.model.conditions import case_cuts, with_conditions
from studies.cases.model.imported import prepare_own, quality_notices
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.monument import case_stages, propped_interior
from studies.cases.model.regions import case_groups
from studies.io.notation import listing, place


def prepare(case: Case, progress: Progress = silent) -> StagedModel:
    """Stage and mesh a case, ready for any solver."""
    return prepare_reusing(case, progress, LastMesh())


def prepare_reusing(case: Case, progress: Progress, last_mesh: LastMesh) -> StagedModel:
    """Prepare a case, and mesh it only if it needs another mesh than the last."""
    if case.joints is not None and case.mesh.adapted is not None:
        raise InputError(f"{case.name}: mesh.adapted cannot be used with [joints]. Use mesh.size instead.")
    staged = (_prepare_monument if case.mesh.file is None else prepare_own)(case, progress, last_mesh)
    if case.mesh.adapted is not None:
        progress("Refining the mesh as it was adapted")
        staged = adapt_model(staged, read_adapted(case.mesh.adapted))
    notices = (*lift_notices(case, staged), *joint_notices(case, staged))
    for notice in notices:
        progress(NOTICE + notice)
    return replace(staged, notices=staged.notices + notices) if notices else staged


def _prepare_monument(case: Case, progress: Progress, last_mesh: LastMesh) -> StagedModel:
    require_solid(case)
    stages, (size, edge_size) = case_stages(case), case.mesh_sizes()
    materials, monument, ramps = region_materials(case, stages), case.monument.build(), case.ramps.build()
    options: dict[str, Any] = {"size": size, "edge_size": edge_size, "interior": propped_interior(case)}
    mesh = last_mesh.of(
        (monument, ramps, [stage.regions for stage in stages], options),
        lambda: mesh_monument(monument, ramps, stages, **options, progress=progress),
    )
    rock = [region.name for stage in stages for region in stage.regions if region.kind == "foundation"]
    masonry = ~mesh.cells_in(name for name in rock if name in mesh.region_names)
    cuts = joint_cuts(case, mesh.nodes[mesh.nodes_of(masonry)], [stage.top for stage in stages])
    uncut, mesh = mesh, cut_mesh(mesh, [*case_cuts(case), *cuts.places()])
    notices = cuts.notices if mesh is uncut else (*cuts.notices, *quality_notices(case, mesh))
    for notice in notices:
        progress(NOTICE + notice)
    stages, free = keep_regions(stages, mesh.region_names), np.zeros(mesh.nodes.shape, dtype=bool)
    staged = StagedModel(mesh, stages, materials, free, case.gravity, case.stages.mode, notices)
    parts = _named_parts(staged)
    blocks = case_blocks(case, staged, cuts, parts)
    staged = with_conditions(case, on_centring(case, staged), case_groups(case, {}, parts))
    staged = with_joints(case, staged, blocks)
    if "base" not in case.supports.fixed or case.removals:
        _check_props(case, staged)
        check_stability(staged)
    return staged


def _check_props(case: Case, staged: StagedModel) -> None:
    """Refuse props that are never struck."""
    stages, standing = staged.stages, staged.standing(len(staged.stages) - 1)
    for name in propped_voids(case):
        props = staged.mesh.region_numbers(r.name for s in stages for r in s.regions if r.insert == name)
        if standing[props].any():
            last = staged.first_stage[props].max()
            cure = (
                f"Its last props go in with {stages[last].name!r}: strike them after that, or later."
                if last > staged.last_stage[props].min()
                else "Add a removal that takes the rest, or leave out `within`."
            )
            raise InputError(f"{case.name}: some props of the void {name!r} are never struck. {cure}")


def _named_parts(staged: StagedModel) -> dict[str, Indices]:
    """Return the cells of all that a case can name: regions, inserts, propped voids and all the backfill."""
    members = named_regions(staged.stages)
    return {name: np.flatnonzero(staged.mesh.cells_in(regions)) for name, regions in members.items()}


def named_regions(stages: Sequence[Stage]) -> dict[str, list[str]]:
    """Return the regions of a monument that go by each name."""
    members: dict[str, list[str]] = {}
    for region in (region for stage in stages for region in stage.regions):
        for name in {
            region.name,
            region.insert or region.name,
            BACKFILL if region.kind == BACKFILL else region.name,
        }:
            members.setdefault(name, []).append(region.name)
    return dict(sorted(members.items()))


def lift_notices(case: Case, staged: StagedModel) -> Iterator[str]:
    """Tell of lifts that bias the settlement, that need props, or that leave stone overhanging."""
    lifts = {stage.name: lift for stage, lift in zip(staged.stages, staged.lifts, strict=True) if lift}
    if len(lifts) < 2 and staged.mode != "continuous":
        return
    if staged.mode == "sequential":
        yield (
            f"Each of the {len(lifts)} sequential lifts is stiff before it is loaded, which overstates the "
            'settlement. For building course by course, set stages.mode = "continuous".'
        )
    if propped := {name: lift.propped_at for name, lift in lifts.items() if lift.propped_at}:
        bias = f" That overstates the settlement; thinner lifts there lessen it.{_props(case, propped)}"
        yield (
            f"Stone roofs a void or joins parts in {_where(propped)}. Such a lift is laid whole, as if on "
            f"props or centring that are struck at its end.{bias if staged.mode == 'continuous' else ''}"
        )
    overhanging = {name: lift.overhang_at for name, lift in lifts.items() if lift.overhang_at}
    if unpropped := {name: at for name, at in overhanging.items() if name not in propped}:
        yield (
            f"Stone is left overhanging in {_where(unpropped)}. It is analysed as a cantilever without "
            "props. If it is built on centring, end the lift only where it is closed."
            + _props(case, unpropped)
        )


def _props(case: Case, places: Mapping[str, Point]) -> str:
    """Say how the stone at these places can be given props that stand until a stage of the user's choice."""
    if case.mesh.file is not None and case.joints is not None:
        return " Or set joints.centring = true."
    if case.mesh.file is not None:
        return (
            ' Or draw the centring as a group, give its [materials.NAME] role = "temporary", and strike it '
            "with [[removals]]."
        )
    points, voids = np.array(list(places.values())), propped_interior(case).voids
    beneath = [void for void in voids if not void.propped and void.room.depth(points).max() > -10 * ON_FACE]
    if not beneath:
        return ""
    names = listing([f'what = "{void.name}"' for void in beneath])
    return f" Or keep the void propped until the stone is up: add [[removals]] with {names}."


def _where(places: Mapping[str, Point]) -> str:
    return f"{listing(list(places))}, as near {place(next(iter(places.values())))}"
