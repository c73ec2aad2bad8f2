"""Thin plates, a wall and a dome under their own weight, against the theories of plates and membranes."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.registry import SOLVERS
from structural import Model, Step
from structural.elements.tet10 import EDGES
from tests.shapes import box_mesh

E, NU, RHO_G = 35e9, 0.25, 2600 * 9.81


@pytest.fixture(params=["sfepy", "matrix-free"])
def settlement(request):
    """A function that gives each node's settlement, once it has checked equilibrium."""
    if obstacle := SOLVERS[request.param].obstacle():
        pytest.skip(obstacle)

    def solve(mesh, fixed, poisson_ratio):
        stone = [np.full(len(mesh.cells), value) for value in (E, poisson_ratio, 2600.0)]
        model, every = Model(mesh, *stone, 9.81, fixed), np.ones(len(mesh.cells), dtype=bool)
        (result,) = SOLVERS[request.param].factory().solve(model, [Step(every, every)])
        assert result.reactions[:, 2].sum() == pytest.approx(RHO_G * mesh.volumes.sum(), rel=1e-7)
        return -result.displacement[:, 2]

    return solve


def test_a_simply_supported_plate_300_times_as_wide_as_thick(settlement):
    """Navier's series for the centre of a square plate. A quarter is modelled."""
    side, thickness = 6.0, 0.02
    mesh = box_mesh((side / 2, side / 2, thickness), (28, 28, 1))
    x, y, _ = mesh.nodes.T / (side / 4)
    fixed = np.column_stack([x == -1, y == -1, (x == 1) | (y == 1)])
    m, n = np.meshgrid(*[np.arange(1, 40, 2)] * 2)
    series = np.sum((-1) ** ((m + n) // 2 - 1) / (m * n * (m**2 + n**2) ** 2))
    rigidity = E * thickness**3 / (12 * (1 - NU**2))
    expected = 16 * RHO_G * thickness * side**4 / (np.pi**6 * rigidity) * series
    assert settlement(mesh, fixed, NU).max() == pytest.approx(expected, rel=0.005)


def test_a_cantilever_plate_300_times_as_long_as_thick(settlement):
    """With ν = 0 it bends as a beam, by 3 ρ g L⁴ / (2 E t²). Rounding leaves a residual above 1e-6."""
    mesh = box_mesh((6, 3, 0.02), (24, 6, 1))
    fixed = np.repeat(mesh.nodes[:, :1] == -3, 3, axis=1)
    assert settlement(mesh, fixed, 0.0).max() == pytest.approx(1.5 * RHO_G * 6**4 / (E * 0.02**2), rel=0.005)


def test_a_wall_200_times_as_high_as_thick(settlement):
    """With ν = 0 its top settles by ρ g H² / (2 E), which quadratic cells give exactly."""
    mesh = box_mesh((10, 0.05, 10), (10, 3, 10))
    fixed = np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1)
    assert settlement(mesh, fixed, 0.0).max() == pytest.approx(RHO_G * 10**2 / (2 * E), rel=1e-7)


def test_a_hemisphere_on_rollers_with_a_radius_of_100_thicknesses(settlement):
    """Membrane theory lowers the crown by ρ g R² (1 + (1 + ν) ln 2) / E. A quarter is modelled."""
    radius, thickness = 10.0, 0.1
    mesh = box_mesh((1, 1, thickness), (24, 24, 1))
    x, y, z = (mesh.nodes + np.array([0.5, 0.5, radius - thickness / 2])).T
    down, around = np.pi / 2 * np.maximum(x, y), np.arctan2(y, x)
    nodes = (z * [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]).T.copy()
    nodes[mesh.cells[:, 4:]] = nodes[mesh.cells[:, EDGES]].mean(axis=2)
    fixed = np.column_stack([x == 0, y == 0, (x == 1) | (y == 1)])
    crown = settlement(replace(mesh, nodes=nodes), fixed, NU)[(x == 0) & (y == 0)].mean()
    assert crown == pytest.approx(RHO_G * radius**2 * (1 + (1 + NU) * np.log(2)) / E, rel=0.02)
