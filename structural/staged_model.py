"""A mesh with its stages, and the load steps that they come to."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, get_args

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.cell_grid import CellGrid, cell_grid
from structural.elements.split import SplitMesh, split_regions
from structural.elements.surfaces import Surfaces, region_surfaces
from structural.errors import InputError
from structural.lifts import Lift, survey_lift
from structural.materials import Material
from structural.mesh import Mesh
from structural.model import Model, Step, Taper
from structural.stages import Mode, Stage

T = TypeVar("T")

_NOT_UPRIGHT = np.cos(np.radians(89.0))  # the upward part of a normal


@dataclass(frozen=True, eq=False)
class StagedModel:
    """Everything that an analysis needs but a solver. `materials` is one for all, or one per region's name.

    In `sequential` mode a stage applies the weight of the cells that it adds, which start free of stress.
    In `continuous` mode each lift also rises steadily under its weight, instead of being stiff before it is
    loaded. In `snapshot` mode a stage applies the weight of all that stands.
    """

    mesh: Mesh
    stages: Sequence[Stage]
    materials: Material | Mapping[str, Material]
    fixed: Mask  # (nodes, 3)
    gravity: float = 9.81
    mode: Mode = "sequential"
    notices: tuple[str, ...] = ()  # what was repaired or assumed in making it

    def __post_init__(self) -> None:
        if self.mode not in get_args(Mode):
            raise InputError(f"{self.mode!r} is no staging mode. Use one of {', '.join(get_args(Mode))}.")
        if fault := self.mesh.curvature_fault:
            raise InputError(fault)
        added = [region.name for stage in self.stages for region in stage.regions]
        self.mesh.region_numbers(added)
        if not added or len(set(added)) < len(added):
            raise InputError("The stages must add at least one region, and none of them twice.")
        if not isinstance(self.materials, Material):
            for name in self.mesh.region_names:
                if name not in self.materials:
                    raise InputError(f"The region {name!r} has no material. Give one for every region.")

    def material(self, region: int) -> Material:
        """Return the material of a region, by its number."""
        if isinstance(self.materials, Material):
            return self.materials
        return self.materials[self.mesh.region_names[region]]

    def by_region(self, name: str) -> Floats:
        """Return one property of every region's material."""
        return self.derived(_by_region, name)

    @cached_property
    def stone_numbers(self) -> Indices:
        """For each region, a number that it shares with the regions of the same material."""
        stones = list(map(self.material, range(len(self.mesh.region_names))))
        return np.array([stones.index(stone) for stone in stones])

    def regions_of_kind(self, kind: str) -> Mask:
        """Mark the regions of one kind."""
        names = [r.name for stage in self.stages for r in stage.regions if r.kind == kind]
        return np.isin(np.arange(len(self.mesh.region_names)), self.mesh.region_numbers(names))

    def block_sites(self, region: int, width: float) -> Any:
        """Return where a region's blocks of this width lie. Only programs written for 0.1.0 call this."""
        from structural.measures.blocks import BlockSites

        return self.derived(BlockSites, width, None, 1.0, region)

    def derived(self, find: Callable[..., T], *arguments: Hashable) -> T:
        """Return `find(self, *arguments)`, which is worked out once, since all stages share it."""
        if (find, arguments) not in self._derived:
            self._derived[find, arguments] = find(self, *arguments)
        return self._derived[find, arguments]

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def first_stage(self) -> Indices:
        """For each region, the index of the stage that adds it; past the last if none does."""
        first = np.full(len(self.mesh.region_names), len(self.stages))
        for index, stage in enumerate(self.stages):
            first[self.mesh.region_numbers(region.name for region in stage.regions)] = index
        return first

    @cached_property
    def ground(self) -> Mask:
        """Marks the regions of the foundation, which has already settled: it has stiffness but no weight."""
        return self.regions_of_kind("foundation")

    @cached_property
    def model(self) -> Model:
        """What a solver needs to know."""
        table = map(self.by_region, ("youngs_modulus", "poisson_ratio", "density"))
        stiffness, poisson_ratio, density = (values[self.mesh.region] for values in table)
        density[self.ground[self.mesh.region]] = 0.0
        return Model(self.mesh, stiffness, poisson_ratio, density, self.gravity, self.fixed)

    @cached_property
    def split(self) -> SplitMesh:
        """The mesh on which results live."""
        return split_regions(self.mesh)

    @cached_property
    def grid(self) -> CellGrid:
        """The index through which points find their cells."""
        return cell_grid(self.mesh)

    @cached_property
    def surfaces(self) -> Surfaces:
        """The faces at which regions end."""
        return region_surfaces(self.mesh)

    @cached_property
    def held(self) -> Mask:
        """Marks the axes (faces, 3) along which supports hold the whole of each of the `surfaces`."""
        return np.logical_and.reduce([self.fixed[column] for column in self.surfaces.nodes.T])

    @cached_property
    def bed(self) -> Indices:
        """Those of the `surfaces` that look down onto a vertical support, or onto the ground."""
        borne = self.held[:, 2] | self.surfaces.against(self.ground)
        return np.flatnonzero(borne & (self.surfaces.upward < -_NOT_UPRIGHT))

    @cached_property
    def height(self) -> float:
        """The height of the finished monument, without its foundation."""
        return float(np.ptp(self.mesh.nodes[self.mesh.nodes_of(~self.ground[self.mesh.region]), 2]))

    @cached_property
    def lame_constants(self) -> tuple[Floats, Floats]:
        """λ and μ for each cell."""
        return self.model.lame_constants()

    def standing(self, index: int) -> Mask:
        """Mark the regions that stand at the end of a stage."""
        return self.first_stage <= index

    def masonry(self, index: int) -> Mask:
        """Mark the regions that stand at the end of a stage, without the foundation."""
        return self.standing(index) & ~self.ground

    def added(self, index: int) -> Mask:
        """Mark the regions that a stage adds, without the foundation."""
        return (self.first_stage == index) & ~self.ground

    def loaded(self, index: int) -> Mask:
        """Mark the regions whose weight a stage applies."""
        return self.standing(index) if self.mode == "snapshot" else self.first_stage == index

    @cached_property
    def lifts(self) -> tuple[Lift | None, ...]:
        """For each stage its lift, or None for backfill and whatever else does not go on top of the rest."""
        lifts: list[Lift | None] = []
        surfaces = self.surfaces
        tops = self.mesh.nodes[surfaces.nodes[:, :3], 2].max(axis=1)
        for index, stage in enumerate(self.stages):
            if stage.laid_whole or any(region.kind == "backfill" for region in stage.regions):
                lifts.append(None)
            else:
                reached = tops[self.masonry(index - 1)[surfaces.region]].max(initial=-np.inf)
                lifts.append(
                    survey_lift(surfaces, self.held, self.added(index), self.standing(index), reached)
                )
        return tuple(lifts)

    @cached_property
    def tapers(self) -> tuple[Taper | None, ...]:
        """For each stage the taper of its lift, or None if the stage is laid whole."""
        if self.mode != "continuous":
            return (None,) * len(self.stages)
        return tuple(
            Taper(self.added(index)[self.mesh.region], lift.bottom, lift.top)
            if lift and lift.propped_at is None
            else None
            for index, lift in enumerate(self.lifts)
        )

    @cached_property
    def rise_shares(self) -> Floats:
        """For each point of the split mesh, the share of its own lift's rise during which it stands."""
        shares = np.ones(len(self.split.points))
        for index, taper in enumerate(self.tapers):
            if taper is not None:
                own = self.split.points_in(self.added(index))
                shares[own] = taper.share(self.split.points[own, 2])
        return shares

    def steps(self) -> list[Step]:
        """Return one load step for each stage."""
        region = self.mesh.region
        return [
            Step(self.standing(index)[region], self.loaded(index)[region], taper=taper)
            for index, taper in enumerate(self.tapers)
        ]

    def weight(self, regions: Mask) -> float:
        """Return ρ g V in N for the marked regions, with V from the solid and never from the load."""
        weights = self.by_region("density") * self.mesh.region_volumes
        return self.gravity * sum(weights[regions & ~self.ground].tolist())


def _by_region(staged: StagedModel, name: str) -> Floats:
    return np.array([getattr(staged.material(r), name) for r in range(len(staged.mesh.region_names))], float)
