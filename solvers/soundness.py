"""Checks that a problem has one answer. Code_Aster, for one, accepts an inverted cell without a word."""

from collections.abc import Iterator, Sequence

import numpy as np

from structural.arrays import Floats
from structural.errors import SolverError
from structural.model import Model, Step, Taper, step_load
from structural.rigid_motion import check_restraint


def checked_loads(model: Model, steps: Sequence[Step]) -> Iterator[Floats]:
    """Yield each step's nodal forces, or raise SolverError at the first step that cannot be solved."""
    _check_cells(model)
    mesh = model.mesh
    for step in steps:
        load = step_load(model, step)
        if not np.isfinite(load).all():
            raise SolverError("The load is not finite. Check gravity, the densities and any nodal load.")
        if load[~mesh.nodes_of(step.active)].any():
            raise SolverError("A load falls on nodes that no active cell holds. Load only what stands.")
        if step.taper is not None:
            _check_taper(model, step.taper)
        if step.active.any():
            check_restraint(mesh, mesh.neighbours, step.active, model.fixed)
        yield load


def check_problem(model: Model, steps: Sequence[Step]) -> None:
    """Raise SolverError unless every step has one answer."""
    for _ in checked_loads(model, steps):
        pass


def same_stiffness(step: Step, other: Step | None) -> bool:
    """Say whether two steps are load cases of one structure."""
    return other is not None and step.taper is other.taper and np.array_equal(step.active, other.active)


def _check_taper(model: Model, taper: Taper) -> None:
    mesh = model.mesh
    z = mesh.nodes[mesh.cells[taper.cells, :4], 2]
    if not taper.bottom < taper.top or (z > taper.top + mesh.resolution).any():
        raise SolverError("A taper leaves some cells no stiffness. Put its top above them and its bottom.")


def _check_cells(model: Model) -> None:
    mesh, modulus, ratio = model.mesh, model.youngs_modulus, model.poisson_ratio
    elastic = (modulus > 0) & np.isfinite(modulus) & (ratio > -1) & (ratio < 0.5)
    for sound, fault in [
        (mesh.volumes > 0, "is flat or inside out. Repair the mesh."),
        (elastic, "is no elastic solid. It needs a finite E > 0 and −1 < ν < 0.5."),
        (np.isfinite(model.density * model.gravity), "has a weight that is not finite. Check ρ and gravity."),
    ]:
        if not sound.all():
            cell = int(sound.argmin())
            raise SolverError(f"Cell {cell}, in region {mesh.region_names[mesh.region[cell]]!r}, {fault}")
    if mesh.curvature_fault:
        raise SolverError(mesh.curvature_fault)
