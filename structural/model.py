"""What a solver is given and what it gives back. A solver knows nothing of stages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from structural.arrays import Floats, Mask
from structural.elements.tet10 import WEIGHT_SHARES
from structural.errors import SolverError
from structural.mesh import Mesh

FEATURES = {
    "nodal_load": "Leave out that load",
    "taper": 'Continuous construction needs it. Set stages.mode = "sequential"',
}
"""The parts of a step that a solver may lack, each with the way to do without it."""


@dataclass(frozen=True, eq=False)
class Model:
    """A mesh with E, ν and ρ for each cell, gravity along −z, and the components held at zero."""

    mesh: Mesh
    youngs_modulus: Floats  # (cells,)
    poisson_ratio: Floats  # (cells,)
    density: Floats  # (cells,)
    gravity: float
    fixed: Mask  # (nodes, 3)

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
    """One linear problem: the cells that stand, those whose weight is applied, and any further load.

    With a `taper` the stiffness has a cubic integrand, which a solver must integrate exactly.
    """

    active: Mask  # (cells,)
    loaded: Mask  # (cells,)
    nodal_load: Floats | None = None  # (nodes, 3) in N
    taper: Taper | None = None
    start: Floats | None = None  # (nodes, 3) in m: a guess at the answer, which a solver is free to ignore

    @property
    def needs(self) -> frozenset[str]:
        """The `FEATURES` that this step uses."""
        return frozenset(name for name in FEATURES if getattr(self, name) is not None)


@dataclass(frozen=True, eq=False)
class StepResult:
    """The answer to one step, with zeros wherever a node or a cell is not active.

    `reactions` are the supports' forces on the solid, K u − f, so they include the load that falls on
    supported nodes. `residual` is |f − K u| / |f| over the free components, if the solver tells. `stress` is
    that of the material's whole stiffness, before the share that a taper leaves of it.
    """

    displacement: Floats  # (nodes, 3) in m
    reactions: Floats  # (nodes, 3) in N
    iterations: int | None = None
    residual: float | None = None
    stress: Floats | None = None  # (cells, 4, 6) in Pa at each cell's corners, if the solver has its own
    peak_memory_mb: float | None = None  # of the whole job in 10⁶ bytes, if it ran in another process


class Solver(Protocol):
    """Anything that turns load steps into displacements.

    It should name the `FEATURES` that it has in an attribute `features`. One that does not is given every
    step, and its answers are tested for the taper.
    """

    @property
    def name(self) -> str:
        """The name by which a user asks for it."""

    def version(self) -> str:
        """Return the version of the program that does the work."""

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        """Yield each step's result in turn, or raise SolverError."""


def step_load(model: Model, step: Step) -> Floats:
    """Return a step's consistent nodal forces (nodes, 3) in N: ∫ N ρ g dV downwards, and its nodal load."""
    mesh, loaded = model.mesh, np.flatnonzero(step.loaded)
    weights = model.density[loaded] * model.gravity * mesh.volumes[loaded]
    load = np.zeros_like(mesh.nodes) if step.nodal_load is None else step.nodal_load.astype(float)
    for node, share in enumerate(WEIGHT_SHARES):
        load[:, 2] -= share * np.bincount(mesh.cells[loaded, node], weights, len(load))
    return load


def check_features(solver: Solver, steps: Sequence[Step]) -> None:
    """Raise SolverError if a step needs a feature that the solver says it does not have."""
    needed = {name for step in steps for name in step.needs}
    for name in sorted(needed.difference(getattr(solver, "features", FEATURES))):
        raise lacking(solver, name)


def lacking(solver: Solver, feature: str) -> SolverError:
    """Return the refusal of a step that needs a feature."""
    cure = f"{FEATURES[feature]}, or choose another solver."
    return SolverError(f"The solver {solver.name} ignores a step's {feature}. {cure}")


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
