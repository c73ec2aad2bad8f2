"""The solids of a case before any joint is cut, each with its stone and, if that is known, its stage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meshing import ImportedMesh
from meshing.blocks.cad import cad_solids, monument_solids
from meshing.blocks.cuts import Saw
from meshing.blocks.solids import Solids, mesh_solids, surface_solids
from meshing.imported.cad import Cad
from meshing.imported.surface import OVERLAP, Surface
from meshing.isolation import isolated, time_limit
from structural.errors import InputError, MeshError
from structural.geometry.interior import keep_regions
from structural.materials import Material
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.materials import material_named, region_materials
from studies.cases.model.monument import case_stages, propped_interior
from studies.cases.model.prepare import named_regions
from studies.cases.model.regions import by_groups, by_materials, ground_cells
from studies.cases.model.sizes import lift_planes


@dataclass(frozen=True, eq=False)
class Stones:
    """Solids, and a value of each list for each. Without `stage`, they are built in lifts up to `planes`."""

    solids: Solids
    materials: Sequence[Material]
    ground: Sequence[str | None]  # the name of the ground that it is
    stages: Sequence[str]  # the names of those of construction
    stage: Sequence[int] | None
    planes: Sequence[float]
    notices: tuple[str, ...]

    @cached_property
    def saw(self) -> Saw:
        """What cuts them, with the resolution that a mesh of them would have."""
        points = np.vstack([solid.points for solid in self.solids.each])
        return Saw(points.mean(axis=0).round(), 1e-6 * float(np.ptp(points, axis=0).max()))


def case_stones(case: Case) -> Stones:
    """Return the solids of the case's file, or the regions of its monument."""
    return _of_monument(case) if case.mesh.file is None else _of_file(case)


def _of_monument(case: Case) -> Stones:
    require_solid(case)
    stages = case_stages(case)
    materials, regions = region_materials(case, stages), [each for stage in stages for each in stage.regions]
    solids = monument_solids(case.monument.build(), case.ramps.build(), regions, propped_interior(case))
    stages = keep_regions(stages, solids.groups)
    placed = {region.name: (k, region) for k, stage in enumerate(stages) for region in stage.regions}
    own = [placed[name] for name, numbers in solids.groups.items() for _ in numbers]
    groups = {
        name: np.concatenate([solids.groups[region] for region in members])
        for name, members in named_regions(stages).items()
    }
    return Stones(
        replace(solids, groups=groups),
        [materials[region.name] for _, region in own],
        [region.name if region.kind == "foundation" else None for _, region in own],
        [stage.name for stage in stages],
        [number for number, _ in own],
        [stage.top for stage in stages],
        (),
    )


def _of_file(case: Case) -> Stones:
    solids = _file_solids(case)
    # Groups are read as they are for a volume mesh, with each solid in the place of a cell.
    cells = np.empty((len(solids.each), 0), dtype=np.int64)
    model = ImportedMesh(np.empty((0, 3)), cells, solids.groups, {}, 1.0, 0.0, ())
    ground, stones = ground_cells(model, case.mesh.ground or ()), by_materials(case, model)
    materials = [material_named(case, name) for name in stones.names]
    planes, moved = lift_planes(case) if case.stages.heights or (case.stages.lifts or 1) > 1 else ([], [])
    staged = by_groups(case, model, ground.of_cell >= 0) if case.stages.groups else None
    return Stones(
        solids,
        [materials[number] for number in stones.of_cell],
        [[*ground.names, None][number] for number in ground.of_cell],
        staged.names if staged else [f"lift {number + 1}" for number in range(len(planes) + 1)],
        staged.of_cell.tolist() if staged else None,
        planes,
        (*(each for each in case.source.notices if not each.startswith(OVERLAP)), *solids.notices, *moved),
    )


def _file_solids(case: Case) -> Solids:
    source = case.source
    if isinstance(source.model, Surface):
        return surface_solids(source.model)
    if not isinstance(source.model, Cad):
        return mesh_solids(source.model)
    try:
        return isolated(cad_solids, source.model, seconds=time_limit(size=len(source.content)))
    except MeshError as error:
        raise InputError(f"{source.path}: {str(error).rstrip('.')}. Repair the solid.") from None
