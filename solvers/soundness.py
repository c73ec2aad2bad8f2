"""Checks that a problem has one answer. Code_Aster, for one, accepts an inverted cell without a word."""

from collections.abc import Iterator, Sequence

import numpy as np

from structural.actions import Action
from structural.arrays import Floats
from structural.elements.tet10 import cell_volumes
from structural.errors import SolverError
from structural.model import Model, Step, Taper, step_load
from structural.rigid_motion import check_restraint


def checked_loads(model: Model, steps: Sequence[Step]) -> Iterator[Floats]:
    """Yield each step's nodal forces, or raise SolverError at the first step that cannot be solved."""
    check_model(model)
    mesh = model.mesh
    for index, step in enumerate(steps):
        load = step_load(model, step)
        if not np.isfinite(load).all():
            raise SolverError("The load is not finite. Check gravity, the densities and any nodal load.")
        if load[~mesh.nodes_of(step.active)].any():
            raise SolverError("A load falls on nodes that no active element holds. Load only what stands.")
        if step.taper is not None:
            _check_taper(model, step.taper, step.actions)
        if not all(np.isfinite(action.values).all() for action in step.actions):
            raise SolverError("An imposed movement is not finite. Check the loads.")
        if step.active.any() and not (index and same_stiffness(step, steps[index - 1])):
            check_restraint(model, step.active)
        yield load


def check_problem(model: Model, steps: Sequence[Step]) -> None:
    """Raise SolverError unless every step has one answer."""
    for _ in checked_loads(model, steps):
        pass


def check_model(model: Model) -> None:
    """Raise SolverError unless the cells, their materials and the supports can be used."""
    _check_cells(model)
    _check_supports(model)


def same_stiffness(step: Step, other: Step) -> bool:
    """Say whether two steps are load cases of one structure."""
    return step.taper is other.taper and np.array_equal(step.active, other.active)


def _check_taper(model: Model, taper: Taper, actions: Sequence[Action]) -> None:
    if any(action.kind == "expansion" and taper.cells[action.at].any() for action in actions):
        raise SolverError("Tapered elements cannot expand. Give the expansion a step of its own.")
    mesh = model.mesh
    z = mesh.nodes[mesh.cells[taper.cells, :4], 2]
    if not taper.bottom < taper.top or (z > taper.top + mesh.resolution).any():
        raise SolverError("A taper leaves some elements no stiffness. Put its top above them and its bottom.")


def _check_supports(model: Model) -> None:
    if not all(abs(np.linalg.norm(roller.direction) - 1) < 1e-6 for roller in model.rollers):
        raise SolverError("A roller's direction is not a unit vector. Divide it by its length.")
    if (springs := model.springs) is not None:
        moduli = np.concatenate([springs.normal, springs.shear])
        if not (np.isfinite(moduli) & (moduli >= 0)).all():
            raise SolverError("A spring's modulus is negative or not finite. Give 0 or more, in N/m³.")


def _check_cells(model: Model) -> None:
    mesh, modulus, ratio = model.mesh, model.youngs_modulus, model.poisson_ratio
    elastic = (modulus > 0) & np.isfinite(modulus) & (ratio > -1) & (ratio < 0.5)
    solid = mesh.volumes > 0
    solid[mesh.curved] &= cell_volumes(mesh.nodes, mesh.cells[mesh.curved]) > 0  # between its corners too
    for sound, fault in [
        (solid, "is flat or inside out. Repair the mesh."),
        (elastic, "is not an elastic solid. It needs a finite E > 0 and −1 < ν < 0.5."),
        (np.isfinite(model.density * model.gravity), "has a weight that is not finite. Check ρ and gravity."),
    ]:
        if not sound.all():
            cell = int(sound.argmin())
            raise SolverError(f"Element {cell}, in region {mesh.region_names[mesh.region[cell]]!r}, {fault}")
    if mesh.curvature_fault:
        raise SolverError(mesh.curvature_fault)
