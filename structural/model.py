"""What a solver is given and what it gives back. A solver knows nothing of stages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from structural.actions import Action, nodal_forces
from structural.arrays import Floats, Indices, Mask, Point
from structural.contact import JOINT_SHAPES, Interfaces, JointState
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule
from structural.elements.tet10 import chunks
from structural.errors import SolverError
from structural.mesh import Mesh
from structural.springs import Springs

FEATURES = {
    "nodal_load": "Leave out that load, and any removal",
    "taper": 'Continuous construction needs it. Set stages.mode = "sequential"',
    "actions": "Leave out [[loads]]",
    "springs": "Leave out [[supports.springs]]",
    "rollers": "Keep rollers on planes that are normal to x, y or z",
    "curved": "Set mesh.curved = false",
    "joints": "Leave out [joints]",
}
"""What a solver may lack, each with the way to do without it. The first three are parts of a step."""

Rule = tuple[Floats, Floats]
"""The coordinates λ (points, 4) of a rule of integration, and each point's share of the volume."""

FIRST_FEATURES = ("nodal_load", "taper")
"""Those of a solver that names none."""


@dataclass(frozen=True, eq=False)
class Hold:
    """Nodes that cannot move along a direction."""

    direction: Point  # a unit vector
    nodes: Indices

    @property
    def axis(self) -> int | None:
        """The axis along which it holds, if any."""
        return int(np.abs(self.direction).argmax()) if np.count_nonzero(self.direction) == 1 else None


@dataclass(frozen=True, eq=False)
class Model:
    """A mesh with E, ν and ρ for each cell, gravity along −z, and its supports.

    `fixed` marks the components that are held, and `rollers` hold along directions that are no axis. A node
    may be held by several of them. Springs act while their cell is active. With `joints`, each block of the
    mesh has nodes of its own, and the steps of one solve follow each other.
    """

    mesh: Mesh
    youngs_modulus: Floats  # (cells,)
    poisson_ratio: Floats  # (cells,)
    density: Floats  # (cells,)
    gravity: float
    fixed: Mask  # (nodes, 3)
    rollers: tuple[Hold, ...] = ()
    springs: Springs | None = None
    joints: Interfaces | None = None

    @property
    def needs(self) -> frozenset[str]:
        """The `FEATURES` that this model uses."""
        used = {"rollers": self.rollers, "springs": self.springs, "curved": self.mesh.curved.any()}
        return frozenset(name for name, value in {**used, "joints": self.joints}.items() if value)

    @cached_property
    def held_nodes(self) -> Indices:
        """The nodes that are held along any direction."""
        held = np.flatnonzero(self.fixed.any(axis=1))
        return np.unique(np.concatenate([held, *(roller.nodes for roller in self.rollers)]))

    def lame_constants(self) -> tuple[Floats, Floats]:
        """Return λ = E ν / ((1 + ν)(1 − 2ν)) and μ = E / (2 (1 + ν)) for each cell."""
        shear = self.youngs_modulus / (2 * (1 + self.poisson_ratio))
        return 2 * shear * self.poisson_ratio / (1 - 2 * self.poisson_ratio), shear


@dataclass(frozen=True, eq=False)
class Taper:
    """Cells whose stiffness falls linearly with height: from the whole at `bottom` to nothing at `top`."""

    cells: Mask  # (cells,)
    bottom: float  # m
    top: float  # m

    def share(self, z: Floats) -> Floats:
        """Return the share of their stiffness that these cells have at the heights z."""
        return (self.top - z) / (self.top - self.bottom)


@dataclass(frozen=True, eq=False)
class Step:
    """One increment of load: the cells that stand, those whose weight is applied, and any further load.

    With a `taper` the stiffness has a cubic integrand, which a solver must integrate exactly. In a model with
    joints it starts from `joints`, or else from the end of the step before it, or else from rest. The solver
    releases the traction of the pairs that have ceased to act.
    """

    active: Mask  # (cells,)
    loaded: Mask  # (cells,)
    nodal_load: Floats | None = None  # (nodes, 3) in N
    taper: Taper | None = None
    start: Floats | None = None  # (nodes, 3) in m: a guess at the answer, which a solver is free to ignore
    actions: tuple[Action, ...] = ()  # on active cells; a subsidence moves only the supports of joints
    joints: JointState | None = None

    @property
    def needs(self) -> frozenset[str]:
        """The `FEATURES` that this step uses."""
        return frozenset(name for name in FIRST_FEATURES if getattr(self, name) is not None) | (
            {"actions"} if self.actions else set()
        )


@dataclass(frozen=True, eq=False)
class Fall:
    """Blocks that cannot bear the whole of a step."""

    share: float  # of the step's load, releases and movements, which the last equilibrium bears
    mechanism: Floats  # (nodes, 3) how they move then, the furthest by 1


@dataclass(frozen=True, eq=False)
class StepResult:
    """The answer to one step, with zeros wherever a node or a cell is not active.

    `reactions` are the forces on the solid along the held directions, K u − f, so they include the load that
    falls on held nodes, and leave out the springs. `residual` is |f − K u| / |f| over the free components, if
    the solver tells. `stress` is that of the material's whole stiffness, before the share that a taper leaves
    of it, and of the strain beyond any expansion.

    Reactions leave out the supports of joints too, whose forces follow from the traction in `joints`. A
    result with a `fall` is the last equilibrium, and no result follows it.
    """

    displacement: Floats  # (nodes, 3) in m
    reactions: Floats  # (nodes, 3) in N
    iterations: int | None = None
    residual: float | None = None
    stress: Floats | None = None  # (cells, 4, 6) in Pa at each cell's corners, if the solver has its own
    peak_memory_mb: float | None = None  # of the whole job in 10⁶ bytes, if it ran in another process
    joints: JointState | None = None  # at the step's end: the whole, and no increment
    fall: Fall | None = None


@dataclass(frozen=True, eq=False)
class Push:
    """A step's load raised from 0 by a factor, until the joints can bear no more."""

    factors: Floats  # (points,) from 0
    displacements: (
        Floats  # (points,) in m from 0: the work of the load over the sum of its nodal forces' sizes
    )
    result: StepResult  # from the start to the last point
    mechanism: Floats | None  # (nodes, 3), the furthest by 1; None if the factor was still rising at the end

    @property
    def factor(self) -> float:
        """The greatest factor that was borne. Without a mechanism the limit is higher, if there is one."""
        return float(self.factors.max())


class Solver(Protocol):
    """Anything that turns load steps into displacements.

    It should name the `FEATURES` that it has in an attribute `features`. One that does not is taken to
    have the first two, and its answers are tested for the taper.
    """

    @property
    def name(self) -> str:
        """The name by which a user asks for it."""

    def version(self) -> str:
        """Return the version of the program that does the work."""

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        """Yield each step's result in turn, or raise SolverError."""


def stiffness_rule(solver: Solver) -> Rule:
    """Return the rule by which a solver integrates curved cells, and so by which a removal releases them."""
    return getattr(solver, "stiffness_rule", STIFFNESS_RULE)


def step_load(model: Model, step: Step) -> Floats:
    """Return a step's consistent nodal forces (nodes, 3) in N, with those that stand for an expansion."""
    mesh, loaded = model.mesh, np.flatnonzero(step.loaded)
    load = nodal_forces(mesh, step.actions)
    if step.nodal_load is not None:
        load += step.nodal_load
    weights = (model.density[loaded] * model.gravity)[:, None] * mesh.node_volumes(loaded)
    load[:, 2] -= np.bincount(mesh.cells[loaded].ravel(), weights.ravel(), len(load))
    for action in step.actions:
        if action.kind == "expansion":
            _add_expansion(model, action, load)
    return load


def _add_expansion(model: Model, action: Action, load: Floats) -> None:
    """Add ∫ (3λ + 2μ) α ΔT ∇N dV, by the rule of the stiffness, so that a free expansion leaves no stress."""
    mesh, (lame, shear) = model.mesh, model.lame_constants()
    for chunk in chunks(len(action.at)):
        cells = action.at[chunk]
        rule = cell_rule(mesh.nodes[mesh.cells[cells]], *STIFFNESS_RULE)
        stress = (3 * lame + 2 * shear)[cells, None] * (action.values[chunk] @ STIFFNESS_RULE[0].T)
        np.add.at(load, mesh.cells[cells], np.einsum("cq,cqni->cni", stress * rule.volumes, rule.slopes))


def step_movement(model: Model, step: Step) -> Floats | None:
    """Return the displacement (nodes, 3) in m that a step imposes along the held directions, if any."""
    movements = [action for action in step.actions if action.kind == "movement"]
    if not movements:
        return None
    moved = np.zeros(model.mesh.nodes.shape)
    for action in movements:
        np.add.at(moved, action.at, action.values)
    return moved


def support_movement(model: Model, joints: Interfaces, step: Step) -> Floats:
    """Return how far (pairs, 7, 3) in m a step moves the support at each point of the joints."""
    faces = np.zeros((4 * len(model.mesh.cells), 3))
    named = np.zeros(len(model.mesh.nodes), dtype=bool)
    for action in step.actions:
        if action.kind == "subsidence":
            np.add.at(faces, action.at, action.values)
        elif action.kind == "movement":
            named[action.at] = True
    moved, near = np.repeat(faces[joints.faces[:, :1]], len(JOINT_SHAPES), axis=1), joints.nodes[:, 0]
    if (movement := step_movement(model, step)) is not None:
        moved += JOINT_SHAPES @ movement[near] * named[near].all(axis=1).reshape(-1, 1, 1)
    return moved * joints.on_support[:, None, None]


def check_features(solver: Solver, steps: Sequence[Step], model: Model | None = None) -> None:
    """Raise SolverError if a step or the model needs a feature that the solver does not say it has."""
    needed = {name for part in (*steps, model) if part for name in part.needs}
    for name in sorted(needed.difference(getattr(solver, "features", FIRST_FEATURES))):
        raise lacking(solver, name)


def lacking(solver: Solver, feature: str) -> SolverError:
    """Return the refusal of a step that needs a feature."""
    cure = f"{FEATURES[feature]}, or choose another solver."
    part = f"a step's {feature}" if feature in Step.__dataclass_fields__ else f"a model's {feature}"
    return SolverError(
        f"The solver {solver.name} ignores {part}{' elements' * (feature == 'curved')}. {cure}"
    )


def check_result(result: StepResult, mesh: Mesh, subject: str) -> None:
    """Raise SolverError, with `subject` for the solver, if a field has a wrong shape or is not finite."""
    fields = [("displacements", result.displacement, mesh.nodes.shape)]
    fields.append(("reactions", result.reactions, mesh.nodes.shape))
    if result.stress is not None:
        fields.append(("stresses", result.stress, (len(mesh.cells), 4, 6)))
    for field, values, shape in fields:
        if np.shape(values) != shape:
            raise SolverError(f"{subject} gave {field} of shape {np.shape(values)}. They must have {shape}.")
        if not np.isfinite(values).all():
            raise SolverError(f"{subject} gave {field} that are not finite. Check the supports.")
