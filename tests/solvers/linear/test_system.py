"""A step's linear system as a value, on a bar whose Poisson's ratio is zero."""

import numpy as np
import pytest

from solvers.linear.system import LinearSystems
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from structural import Model, Step
from tests.shapes import box_mesh

MODULUS = 5e9


@pytest.fixture
def bar():
    """A bar of 1 m² and 4 m, and the systems of the whole of it and of its lower half."""
    mesh = box_mesh((1, 1, 4), (2, 2, 8))
    stone = np.repeat([[MODULUS], [0.0], [2000.0]], len(mesh.cells), axis=1)
    fixed = np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1)
    lower = mesh.nodes[mesh.cells, 2].mean(axis=1) < 2
    with Team(1) as team:
        systems = LinearSystems(Model(mesh, *stone, 9.81, fixed), team)
        yield mesh, [systems.of(Step(cells, cells)) for cells in (np.ones_like(lower), lower)]


def test_a_system_that_is_kept_applies_its_own_stiffness(bar):
    mesh, systems = bar
    stretched = mesh.nodes * [0, 0, 1e-3]
    for system, top in zip(systems, (4, 2), strict=True):
        force = system.apply(stretched)
        assert force[np.isclose(mesh.nodes[:, 2], top), 2].sum() == pytest.approx(MODULUS * 1e-3)


def test_one_system_solves_for_several_loads(bar):
    mesh, (whole, _) = bar
    for moved in (mesh.nodes * [0, 0, 1e-3], mesh.nodes[:, 2:] ** 2 * [1e-4, 0, 0]):
        found = whole.solve(whole.apply(moved), IterativeSettings(tolerance=1e-10))
        assert found.displacement == pytest.approx(moved, abs=1e-9)
