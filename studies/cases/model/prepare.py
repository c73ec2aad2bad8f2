"""From a case to a meshed model with its stages."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from logistics import stage_sequence
from meshing import mesh_monument
from structural.arrays import Point
from structural.geometry.interior import keep_regions
from structural.progress import NOTICE, Progress, silent
from structural.restraint import check_stability
from structural.selection import Groups
from structural.staged_model import StagedModel
from structural.stages import Stage
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.materials import BACKFILL, region_materials
from studies.cases.model.adapted import adapt_model, read_adapted
from studies.cases.model.conditions import with_conditions
from studies.cases.model.imported import prepare_own
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.regions import case_groups
from studies.io.notation import listing, place


def case_stages(case: Case) -> tuple[Stage, ...]:
    """Return the stages that the case's logistics give, with its inserts and rock."""
    given = case.stages
    return stage_sequence(
        case.project(),
        lifts=given.lifts,
        heights=given.heights,
        cut=given.cut,
        every=given.every,
        backfill=given.backfill,
        interior=case.interior(),
    )


def prepare(case: Case, progress: Progress = silent) -> StagedModel:
    """Stage and mesh a case, ready for any solver."""
    return prepare_reusing(case, progress, LastMesh())


def prepare_reusing(case: Case, progress: Progress, last_mesh: LastMesh) -> StagedModel:
    """Prepare a case, and mesh it only if it needs another mesh than the last."""
    staged = (_prepare_monument if case.mesh.file is None else prepare_own)(case, progress, last_mesh)
    if case.mesh.adapted is not None:
        progress("Refining the mesh as it was adapted")
        staged = adapt_model(staged, read_adapted(case.mesh.adapted))
    notices = tuple(lift_notices(staged))
    for notice in notices:
        progress(NOTICE + notice)
    return replace(staged, notices=staged.notices + notices) if notices else staged


def _prepare_monument(case: Case, progress: Progress, last_mesh: LastMesh) -> StagedModel:
    require_solid(case)
    stages, (size, edge_size) = case_stages(case), case.mesh_sizes()
    materials, monument, ramps = region_materials(case, stages), case.monument.build(), case.ramps.build()
    options: dict[str, Any] = {"size": size, "edge_size": edge_size, "interior": case.interior()}
    mesh = last_mesh.of(
        (monument, ramps, [stage.regions for stage in stages], options),
        lambda: mesh_monument(monument, ramps, stages, **options, progress=progress),
    )
    stages, free = keep_regions(stages, mesh.region_names), np.zeros(mesh.nodes.shape, dtype=bool)
    staged = StagedModel(mesh, stages, materials, free, case.gravity, case.stages.mode)
    staged = with_conditions(case, staged, _named_parts(case, staged))
    if "base" not in case.supports.fixed or case.removals:
        check_stability(staged)
    return staged


def _named_parts(case: Case, staged: StagedModel) -> Groups:
    """Return the groups that the case's places name: regions, inserts, and all the backfill."""
    members: dict[str, list[str]] = {}
    for region in (region for stage in staged.stages for region in stage.regions):
        for name in {
            region.name,
            region.insert or region.name,
            BACKFILL if region.kind == BACKFILL else region.name,
        }:
            members.setdefault(name, []).append(region.name)
    cells = {name: np.flatnonzero(staged.mesh.cells_in(regions)) for name, regions in sorted(members.items())}
    return case_groups(case, {}, cells)


def lift_notices(staged: StagedModel) -> Iterator[str]:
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
        bias = " That overstates the settlement; thinner lifts there lessen it."
        yield (
            f"Stone roofs a void or joins parts in {_where(propped)}. Such a lift is laid whole, as if on "
            f"props or centring that are struck at its end.{bias if staged.mode == 'continuous' else ''}"
        )
    overhanging = {name: lift.overhang_at for name, lift in lifts.items() if lift.overhang_at}
    if unpropped := {name: at for name, at in overhanging.items() if name not in propped}:
        yield (
            f"Stone is left overhanging in {_where(unpropped)}. It is analysed as a cantilever without "
            "props. If it is built on centring, end the lift only where it is closed."
        )


def _where(places: Mapping[str, Point]) -> str:
    return f"{listing(list(places))}, as near {place(next(iter(places.values())))}"
