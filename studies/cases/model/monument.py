"""The stages and the interior of a parametric monument, and an early start on its mesh."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from logistics.sequence import stage_sequence
from meshing.parametric.mesh_monument import mesh_begun
from structural.geometry.interior import Interior
from structural.stages import Stage
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.interior import propped_voids


def case_stages(case: Case, *, dated: bool = True) -> tuple[Stage, ...]:
    """Return the stages that the case's logistics give, with its inserts and rock."""
    given = case.stages
    return stage_sequence(
        case.project(),
        lifts=given.lifts,
        heights=given.heights,
        cut=given.cut,
        every=given.every,
        backfill=given.backfill,
        interior=propped_interior(case),
        dated=dated,
    )


def propped_interior(case: Case) -> Interior:
    """Return the interior, with props in each void that a removal names."""
    interior, propped = case.interior(), propped_voids(case)
    return replace(interior, voids=tuple(replace(v, propped=v.name in propped) for v in interior.voids))


def meshing_ahead(case: Case) -> AbstractContextManager[None]:
    """Let gmsh begin on a monument while this process loads its libraries. `prepare` takes up the result."""
    if case.mesh.file is not None:
        return nullcontext()
    require_solid(case)
    monument, ramps, stages = case.monument.build(), case.ramps.build(), case_stages(case, dated=False)
    return mesh_begun(monument, ramps, stages, propped_interior(case), *case.mesh_sizes())
