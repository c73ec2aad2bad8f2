"""From a case to a meshed model with its stages."""

from dataclasses import replace
from typing import Any

from logistics import stage_sequence
from meshing import mesh_monument
from structural.geometry.interior import (
    keep_regions,
    with_foundation_supports,
)
from structural.measures.metrics import StageResult, measure
from structural.progress import NOTICE, Progress, silent
from structural.stability import check_stability
from structural.staged_model import StagedModel
from structural.stages import Stage
from structural.staging import StageState
from structural.supports import fixed_on
from studies.cases import Case
from studies.cases.solids import require_solid
from studies.cases.stones import region_materials
from studies.own.preparing import prepare_own
from studies.runs.lift_notices import lift_notices
from studies.runs.mesh_reuse import LastMesh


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
    fixed = fixed_on(mesh, case.supports.fixed, case.supports.rollers)
    if case.foundation is not None:
        fixed = with_foundation_supports(mesh, fixed)
    staged = StagedModel(
        mesh, keep_regions(stages, mesh.region_names), materials, fixed, case.gravity, case.stages.mode
    )
    if "base" not in case.supports.fixed:
        check_stability(staged)
    return staged


def measure_as_asked(case: Case, state: StageState) -> StageResult:
    """Return a stage's metrics with the case's cap, blocks and probes."""
    return measure(
        state,
        cap_radius=case.cap_radius(),
        tension_limit=case.checks.tension_limit,
        skin_depth=case.checks.skin_depth,
        probes={probe.name: probe.at for probe in case.probes},
        block_width=case.block_width(),
        axis=case.axis(),
    )
