"""A mesh with its stages, and the load steps that they come to."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, get_args

import numpy as np

from structural.actions import Action, add_at_nodes
from structural.arrays import Floats, Indices, Mask
from structural.contact import JointState
from structural.elements.cell_grid import CellGrid, cell_grid
from structural.elements.split import SplitMesh, split_regions
from structural.elements.surfaces import Surfaces, region_surfaces
from structural.errors import InputError
from structural.jointed import Jointed, Joints
from structural.lifts import Lift, survey_lift
from structural.loads import WEIGHT, Load
from structural.materials import Material
from structural.mesh import Mesh
from structural.model import Model, Step, Taper
from structural.reactions import Bearings
from structural.stages import Mode, Stage
from structural.supports import Support, all_springs

T = TypeVar("T")

_NOT_UPRIGHT = np.cos(np.radians(89.0))  # the upward part of a normal


@dataclass(frozen=True, eq=False)
class StagedModel:
    """Everything that an analysis needs but a solver. `materials` is one for all, or one per region's name.

    In `sequential` mode a stage applies the weight of the cells that it adds, which start free of stress.
    In `continuous` mode each lift also rises steadily under its weight, instead of being stiff before it is
    loaded. In `snapshot` mode a stage applies the weight of all that stands.

    `fixed` must have those holds of the `supports` that lie along an axis. With `joints`, the mesh, supports
    and loads are still those of the bonded solid, and only `model` and `split` have doubled nodes.
    """

    mesh: Mesh
    stages: Sequence[Stage]
    materials: Material | Mapping[str, Material]
    fixed: Mask  # (nodes, 3)
    gravity: float = 9.81
    mode: Mode = "sequential"
    notices: tuple[str, ...] = ()  # what was repaired or assumed in making it
    supports: tuple[Support, ...] = ()
    loads: tuple[Load, ...] = ()
    groups: Mapping[str, Indices] = field(default_factory=dict)  # the cells of those that the case names
    joints: Joints | None = None

    def __post_init__(self) -> None:
        if self.mode not in get_args(Mode):
            raise InputError(f"{self.mode!r} is not a staging mode. Use one of {', '.join(get_args(Mode))}.")
        if fault := self.mesh.curvature_fault:
            raise InputError(fault)
        added = [region.name for stage in self.stages for region in stage.regions]
        self.mesh.region_numbers(added)
        if not added or len(set(added)) < len(added):
            raise InputError("The stages must add at least one region, and none of them twice.")
        if not all(self.load_cases(index) for index in range(len(self.stages))):
            raise InputError("A stage does nothing. Let it add or remove a region, or put a load on or off.")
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
    def last_stage(self) -> Indices:
        """For each region, the index of the stage that removes it; past the last if none does."""
        last = np.full(len(self.mesh.region_names), len(self.stages))
        for index, stage in enumerate(self.stages):
            last[self.mesh.region_numbers(stage.removed)] = index
        return last

    @cached_property
    def ground(self) -> Mask:
        """Marks the regions of the foundation, which has already settled: it has stiffness but no weight."""
        return self.regions_of_kind("foundation")

    @cached_property
    def model(self) -> Model:
        """What a solver needs to know."""
        return self.bonded if self.joints is None else self.jointed.model

    @cached_property
    def jointed(self) -> Jointed:
        """The blocks of a model with joints. The ground and temporary works stay fixed to their supports."""
        assert self.joints is not None
        temporary = [self.material(region).role == "temporary" for region in range(len(self.ground))]
        return Jointed(self.bonded, self.joints, self.supports, (self.ground | temporary)[self.mesh.region])

    @cached_property
    def bonded(self) -> Model:
        """The model on `mesh`, without any joints."""
        table = map(self.by_region, ("youngs_modulus", "poisson_ratio", "density"))
        stiffness, poisson_ratio, density = (values[self.mesh.region] for values in table)
        density[self.ground[self.mesh.region]] = 0.0
        rollers = tuple(hold for support in self.supports for hold in support.holds if hold.axis is None)
        springs = all_springs(self.supports)
        return Model(self.mesh, stiffness, poisson_ratio, density, self.gravity, self.fixed, rollers, springs)

    @cached_property
    def bearings(self) -> Bearings:
        """Where the supports bear, on `mesh`."""
        return Bearings(self.bonded)

    @cached_property
    def solver_bearings(self) -> Bearings:
        """Where those supports bear that are no joints, on the mesh of `model`."""
        return self.bearings if self.joints is None else Bearings(self.model)

    @cached_property
    def centre(self) -> Floats:
        """The middle of the box round the mesh, about which equilibrium takes moments."""
        return np.array([along.min() + along.max() for along in self.mesh.nodes.T]) / 2

    @cached_property
    def split(self) -> SplitMesh:
        """The mesh on which results live."""
        return split_regions(self.mesh if self.joints is None else self.jointed.mesh)

    @cached_property
    def grid(self) -> CellGrid:
        """The index through which points find their cells."""
        return cell_grid(self.mesh)

    @cached_property
    def surfaces(self) -> Surfaces:
        """The faces at which regions and blocks end."""
        return region_surfaces(self.mesh, self.joints.block if self.joints else None)

    @cached_property
    def held(self) -> Mask:
        """Marks the axes (faces, 3) along which supports bear on the whole of each of the `surfaces`."""
        surfaces, model = self.surfaces, self.bonded
        held = np.logical_and.reduce([self.fixed[column] for column in surfaces.nodes.T])
        for roller in model.rollers:
            held[np.isin(surfaces.nodes, roller.nodes).all(axis=1)] |= np.not_equal(roller.direction, 0)
        if model.springs:
            faces = surfaces.numbered(model.springs.faces)
            stiff = (np.abs(surfaces.normals[faces]) > _NOT_UPRIGHT) | (model.springs.shear > 0)[:, None]
            np.logical_or.at(held, faces[faces >= 0], stiff[faces >= 0])
        return held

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
        return self.bonded.lame_constants()

    def standing(self, index: int) -> Mask:
        """Mark the regions that stand at the end of a stage."""
        return (self.first_stage <= index) & (index < self.last_stage)

    def masonry(self, index: int) -> Mask:
        """Mark the regions that stand at the end of a stage, without the foundation."""
        return self.standing(index) & ~self.ground

    def added(self, index: int) -> Mask:
        """Mark the regions that a stage adds, without the foundation."""
        return (self.first_stage == index) & ~self.ground

    def loaded(self, index: int) -> Mask:
        """Mark the regions whose weight a stage applies."""
        return self.standing(index) if self.starts_afresh(index) else self.first_stage == index

    def starts_afresh(self, index: int) -> bool:
        """Say whether a stage is solved whole, as a snapshot of what stands, and not added to the last."""
        stage = self.stages[index]
        return self.mode == "snapshot" and bool(stage.regions or stage.removed)

    def releases(self, index: int) -> bool:
        """Say whether a stage removes stone that carried forces, which then pass to the rest."""
        return bool(self.stages[index].removed) and self.mode != "snapshot"

    def load_cases(self, index: int) -> list[str]:
        """Return the load cases that a stage changes: the weight, and loads by their names."""
        stage = self.stages[index]
        if self.starts_afresh(index):
            return [WEIGHT, *(load.name for load in self.loads if load.acts_after(index))]
        loads = [
            load.name
            for load in self.loads
            if index in (load.stage, load.until) or (stage.removed and load.stage < index)
        ]
        return [WEIGHT, *loads] if stage.regions or stage.removed or not self.loads else loads

    def changes(self, index: int, case: str) -> tuple[Action, ...]:
        """Return what a stage adds to the actions of a load case, on what then stands."""
        for load in (load for load in self.loads if load.name == case):
            before = load.acts_after(index - 1) and not self.starts_afresh(index)
            return self._acting(load, index, load.acts_after(index) - before)
        return ()

    def all_changes(self, index: int, factors: Mapping[str, float] | None = None) -> tuple[Action, ...]:
        """Return what a stage adds to all the loads, each times its factor, on the mesh of `model`."""
        return tuple(
            self.on_model(action.times((factors or {}).get(load.name, 1.0)), load)
            for load in self.loads
            for action in self.changes(index, load.name)
        )

    def on_model(self, action: Action, load: Load) -> Action:
        """Of the blocks that meet at a loaded node, those bear the load that will stand the longest."""
        if self.joints is None:
            return action
        rank, lasts = np.full(len(self.jointed.origin), -1.0), self.standing(load.stage) * self.last_stage
        np.maximum.at(rank, self.jointed.mesh.cells, lasts[self.mesh.region, None])
        return self.jointed.action(action, rank)

    def actions_after(self, index: int, factors: Mapping[str, float] | None = None) -> tuple[Action, ...]:
        """Return all that acts at the end of a stage beside the weight, times each load's factor or 1."""
        acting = (
            (load, (factors or {}).get(load.name, 1.0)) for load in self.loads if load.acts_after(index)
        )
        return tuple(action for load, factor in acting for action in self._acting(load, index, factor))

    def _acting(self, load: Load, index: int, factor: float) -> tuple[Action, ...]:
        active = self.standing(index)[self.mesh.region]
        left = (action.within(self.mesh, active).times(factor) for action in load.actions if factor)
        return tuple(action for action in left if len(action.at))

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
            if lift and lift.propped_at is None and not self.laid_whole_for_joints(index)
            else None
            for index, lift in enumerate(self.lifts)
        )

    def laid_whole_for_joints(self, index: int) -> bool:
        """Say whether joints keep a lift from rising: it has some within it, or a load changes with it."""
        if self.joints is None:
            return False
        surfaces, block, new = self.surfaces, self.joints.block, self.added(index)
        inner = np.flatnonzero(new[surfaces.region] & surfaces.against(new))
        across = self.mesh.neighbours[surfaces.cell[inner], surfaces.side[inner]]
        return bool((block[surfaces.cell[inner]] != block[across]).any()) or len(self.load_cases(index)) > 1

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
        """Return a load step for each stage, or with loads but no joints for each of its `load_cases`."""
        for index in filter(self.releases, range(len(self.stages))):
            raise InputError(
                f"The stage {self.stages[index].name!r} releases forces that are known only when the stages "
                'before it are solved. Run the analysis itself, or set stages.mode = "snapshot".'
            )
        if self.joints is not None:
            return [self.whole_step(index) for index in range(len(self.stages))]
        return [
            self.step(index, case) for index in range(len(self.stages)) for case in self.load_cases(index)
        ]

    def step(self, index: int, case: str) -> Step:
        """Return the step of one load case in a stage, without the forces that a removal releases."""
        active = self.standing(index)[self.mesh.region]
        if case == WEIGHT:
            return Step(active, self.loaded(index)[self.mesh.region], taper=self.tapers[index])
        changes = self.changes(index, case)
        actions = tuple(action for action in changes if action.kind != "subsidence")
        return Step(active, np.zeros_like(active), self._pull(active, changes), actions=actions)

    def whole_step(self, index: int, factors: Mapping[str, float] | None = None) -> Step:
        """Return the one step of a stage with joints, without the forces that a removal releases.

        The `factors` multiply the loads. That on the weight belongs in the model's gravity.
        """
        step, changes = self.step(index, WEIGHT), self.all_changes(index, factors)
        afresh = self.starts_afresh(index) and JointState.at_rest(len(self.jointed.interfaces.faces))
        return replace(
            step, nodal_load=self._pull(step.active, changes), actions=changes, joints=afresh or None
        )

    def _pull(self, active: Mask, changes: tuple[Action, ...]) -> Floats | None:
        """Return the nodal forces of the springs whose far ends subside."""
        if not any(action.kind == "subsidence" for action in changes):
            return None
        pull, bearings = np.zeros(self.model.mesh.nodes.shape), self.solver_bearings
        add_at_nodes(pull, bearings.node[bearings.is_spring()], bearings.spring_forces(pull, active, changes))
        return pull

    def weight(self, regions: Mask) -> float:
        """Return ρ g V in N for the marked regions, with V from the solid and never from the load."""
        weights = self.by_region("density") * self.mesh.region_volumes
        return self.gravity * sum(weights[regions & ~self.ground].tolist())


def _by_region(staged: StagedModel, name: str) -> Floats:
    return np.array([getattr(staged.material(r), name) for r in range(len(staged.mesh.region_names))], float)
