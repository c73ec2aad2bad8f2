"""Free vibration, K φ = ω² M φ: what a solver is asked, what it answers, and the effective masses."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol, runtime_checkable

import numpy as np

from structural.actions import Action
from structural.arrays import Floats, Mask
from structural.errors import InputError, SolverError
from structural.loads import WEIGHT
from structural.mass import Mass, mass_matrix
from structural.model import Model, Solver, check_features
from structural.rigid_motion import check_restraint
from structural.staged_model import StagedModel
from structural.states import Increment, StageState

EQUAL = 1e-3
"""Frequencies within this share of each other count as equal: a mesh is never quite symmetric."""

_SAME = 1e-4  # the share within which turned modes are listed in the order of their axes
_NO_SHARE = 1e-8  # of the mass: an effective mass that gives a shape no direction


@dataclass(frozen=True, eq=False)
class Vibration:
    """The cells that vibrate, the masses added to them, and how many of the lowest modes are wanted."""

    active: Mask  # (cells,)
    count: int
    masses: tuple[Action, ...] = ()  # each as its force under an acceleration of (1, 1, 1)


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    """A solver's lowest modes: those wanted, and at least the rest of any equal ones that the count divides.

    The shapes have φᵀ M φ = 1, and zeros at nodes that are not active.
    """

    frequencies: Floats  # (modes,) in Hz, rising
    shapes: Floats  # (modes, nodes, 3)
    iterations: int | None = None  # of multigrid or with the factors, over all the shapes
    peak_memory_mb: float | None = None  # of the whole job, if it ran in another process


@runtime_checkable
class ModalSolver(Protocol):
    """A solver that can find natural modes too."""

    def modes(self, model: Model, vibration: Vibration) -> Eigenpairs:
        """Return the lowest modes of a model without joints, or raise SolverError."""


@dataclass(frozen=True, eq=False)
class Modes:
    """The lowest modes of a stage, with no set of equal frequencies left incomplete.

    Any mixture of equal modes is a mode too. Theirs are turned so that they move along x, y and z in turn.
    """

    frequencies: Floats  # (modes,) in Hz
    shapes: Floats  # (modes, nodes, 3) with φᵀ M φ = 1
    participation: Floats  # (modes, 3): φᵀ M r in √kg, where r is a unit movement along an axis
    turning: Floats  # (modes,) the share of the polar inertia about the vertical through the centre of mass
    mass: float  # kg, of all that stands
    iterations: int | None = None
    peak_memory_mb: float | None = None

    @property
    def mass_shares(self) -> Floats:
        """Each mode's effective mass (modes, 3) along x, y and z, as a share of the whole mass."""
        return self.participation**2 / self.mass


def stage_vibration(staged: StagedModel, index: int, count: int) -> Vibration:
    """Return what vibrates at the end of a stage. The foundation has no mass."""
    active = staged.standing(index)[staged.mesh.region]
    added = (load.mass for load in staged.loads if load.mass and load.acts_after(index))
    masses = (mass.within(staged.mesh, active) for mass in added)
    return Vibration(active, count, tuple(mass for mass in masses if len(mass.at)))


def natural_modes(staged: StagedModel, solver: Solver, count: int, index: int = -1) -> Modes:
    """Return at least the `count` lowest modes of a stage, on the bonded solid: joints count as closed."""
    if not isinstance(solver, ModalSolver):
        raise SolverError(
            f"The solver {solver.name} finds no natural modes. Use matrix-free, sfepy or aster."
        )
    model, vibration = staged.bonded, stage_vibration(staged, index % len(staged.stages), count)
    check_features(solver, [], model)
    found = solver.modes(model, vibration)
    if len(found.frequencies) < count or found.shapes.shape[1:] != model.mesh.nodes.shape:
        raise SolverError(f"The solver {solver.name} gave {len(found.frequencies)} modes for {count}.")
    kept = with_equals(found.frequencies, count)
    found = replace(found, frequencies=found.frequencies[:kept], shapes=found.shapes[:kept])
    return _aligned(found, mass_matrix(model, vibration.active, vibration.masses), model.mesh.nodes)


def shape_state(staged: StagedModel, index: int, shape: Floats) -> StageState:
    """Return a displacement (nodes, 3) of a stage without joints as a field, with no weight and no load."""
    split, unloaded = staged.split, dict.fromkeys([WEIGHT, *(load.name for load in staged.loads)], 0.0)
    displacement = shape[split.node] * split.points_in(staged.standing(index))[:, None]
    return StageState(staged, index, Increment(shape, 0.0), displacement, 0.0, factors=unloaded)


def check_vibration(model: Model, vibration: Vibration) -> int:
    """Return how many modes the mesh has. Refuse a model that is free to move, or has too few."""
    try:
        check_restraint(model, vibration.active)
    except SolverError as error:
        raise InputError(f"The model is free to move, so its lowest frequencies are zero. {error}") from None
    massive = mass_matrix(model, vibration.active, vibration.masses).massive
    free = 3 - model.fixed.sum(axis=1)
    for roller in model.rollers:
        free[roller.nodes] -= 1
    most = int(free[massive].clip(min=0).sum())
    if vibration.count > most:
        cure = "Ask for fewer modes, or lower mesh.size." if most else "Give it a density, and free nodes."
        raise InputError(
            f"{vibration.count:,} modes are more than this mesh can give: it has {most:,} free degrees of "
            f"freedom with mass. {cure}"
        )
    return most


def with_equals(frequencies: Floats, count: int) -> int:
    """Return `count`, raised so that it does not divide a set of equal frequencies."""
    return next((each.stop for each in equal_sets(frequencies) if each.stop >= count), count)


def equal_sets(frequencies: Floats) -> list[slice]:
    """Divide rising frequencies into sets, each of those that are `EQUAL` to its first."""
    starts = [0]
    for index, frequency in enumerate(frequencies):
        if frequency > (1 + EQUAL) * frequencies[starts[-1]]:
            starts.append(index)
    return [slice(*ends) for ends in pairwise([*starts, len(frequencies)])]


def _aligned(found: Eigenpairs, mass: Mass, nodes: Floats) -> Modes:
    lumped, shapes = mass.apply(np.ones(len(nodes))), found.shapes
    arms = nodes - lumped @ nodes / mass.total
    turn = np.cross([0.0, 0.0, 1.0], arms)
    torque = mass.apply(turn)
    torque /= np.sqrt(np.vdot(turn, torque))
    roots = np.array([[*lumped @ shape / np.sqrt(mass.total), np.vdot(torque, shape)] for shape in shapes])
    for equal in equal_sets(found.frequencies):
        mixing = _along_axes(roots[equal])
        if np.ptp(own := mixing**2 @ found.frequencies[equal]) > _SAME * own[0]:
            mixing = mixing[np.argsort(own)]
        roots[equal], shapes[equal] = mixing @ roots[equal], np.tensordot(mixing, shapes[equal], 1)
    for root, shape in zip(roots, shapes, strict=True):
        leading = root if (root**2).max() > _NO_SHARE else shape.ravel()
        sign = np.sign(leading[np.abs(leading).argmax()])
        root *= sign
        shape *= sign
    participation, effort = roots[:, :3] * np.sqrt(mass.total), (found.iterations, found.peak_memory_mb)
    return Modes(found.frequencies, shapes, participation, roots[:, 3] ** 2, mass.total, *effort)


def _along_axes(roots: Floats) -> Floats:
    """Return the orthogonal mixing of equal modes in which each takes all that is left of one direction."""
    shares = (roots**2).sum(axis=0)
    leading = roots[:, shares > max(_NO_SHARE, shares.max() / 100)]
    return np.linalg.qr(np.hstack([leading, np.eye(len(roots))]))[0].T
