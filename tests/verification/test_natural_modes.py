"""Natural frequencies and effective masses, against closed forms, NAFEMS and NGSolve."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from solvers import MatrixFreeSolver
from structural import InputError, Material, Mesh, Region
from structural.mass import mass_matrix
from structural.vibration import natural_modes
from studies import load_case, prepare
from tests.curved import ring_mesh
from tests.fields import staged_by_region
from tests.prisms import RHO, E, load, prism_case
from tests.references import pyramid_values
from tests.shapes import box_mesh

STEEL = Material(200e9, 0.3, 8000)
SOLVER = MatrixFreeSolver()
SPEED, LENGTH = np.sqrt(E / RHO), 4.0  # of the prism
GUIDED = [{"on": f"{axis}={side}", "axes": axis} for axis in "xy" for side in (-0.5, 0.5)]


@pytest.fixture(params=["small", "as if large"])
def either_size(request, monkeypatch):
    """A large compact solid is never factorised, and starts in single precision."""
    if request.param == "as if large":
        monkeypatch.setattr("solvers.linear.modes._SINGLE_FROM", 0)
        monkeypatch.setattr("solvers.linear.modes._choose_inverse", lambda *_: 1.0)


def first_along_z(staged, count=6, index=-1):
    found = natural_modes(staged, SOLVER, count, index)
    return found.frequencies[np.flatnonzero(found.mass_shares[:, 2] > 0.01)[0]], found


def rod_frequency(ratio, length=LENGTH):
    """A rod with a mass on its end, or on a spring, has β tan β = `ratio`."""
    return (
        brentq(lambda beta: beta * np.tan(beta) - ratio, 0, np.pi / 2 - 1e-9) * SPEED / length / (2 * np.pi)
    )


@pytest.mark.long
def test_the_solid_great_pyramid():
    """NGSolve at fourth order."""
    found = natural_modes(prepare(load_case("khufu", ["ramps.layout=none", "stages.lifts=1"])), SOLVER, 8)
    expected = list(pyramid_values.expected("modes").values())
    assert found.frequencies == pytest.approx(expected, rel=1e-3)
    assert sorted(found.mass_shares[:2, :2].argmax(axis=1)) == [0, 1]
    assert found.mass_shares[:2].min(axis=0) == pytest.approx(0, abs=1e-6)


@pytest.mark.long
def test_an_exact_thick_plate():
    mesh = box_mesh((10, 10, 1), (28, 28, 3))
    on_x, on_y = np.isclose(np.abs(mesh.nodes[:, :2]), 5).T
    staged = replace(staged_by_region(mesh, STEEL), fixed=np.column_stack([on_y, on_x, on_x | on_y]))
    expected = [45.971, 109.857, 109.857, 155.043, 155.043, 168.819, 205.865, 205.865]
    assert natural_modes(staged, SOLVER, 8).frequencies[:8] == pytest.approx(expected, rel=2e-3)


def test_nafems_fv32():
    """Half the thickness of the tapered membrane, which leaves only the modes in its plane."""
    mesh = box_mesh((1, 0.025, 10), (8, 1, 20))
    corners = mesh.nodes * np.column_stack([5 - 0.4 * mesh.nodes[:, 2], np.ones((len(mesh.nodes), 2))])
    mesh = replace(mesh, nodes=corners, region_volumes=(30 * 0.025,))
    staged = staged_by_region(mesh, STEEL)
    staged = replace(
        staged, fixed=staged.fixed * (True, False, True) | (corners[:, 1:2] < -0.01) * (False, True, False)
    )
    expected = [44.623, 130.03, 162.70, 246.05, 379.90, 391.44]
    assert natural_modes(staged, SOLVER, 6).frequencies == pytest.approx(expected, rel=0.01)


def test_a_tower_has_timoshenkos_frequencies():
    found = natural_modes(
        staged_by_region(box_mesh((5, 5, 40), (2, 2, 16)), Material(3e9, 0.2, 1800)), SOLVER, 9
    )
    bending = found.frequencies[found.mass_shares[:, :2].sum(axis=1) > 0.01]
    assert bending[:6] == pytest.approx(np.repeat([0.644, 3.790, 9.759], 2), rel=0.02)
    assert found.mass_shares[:2, :2].sum(axis=0) == pytest.approx(0.613, abs=0.005)


def test_a_slender_cantilever_has_the_effective_masses_of_a_beam():
    found = natural_modes(staged_by_region(box_mesh((1, 1.5, 60), (1, 1, 40))), SOLVER, 6)
    assert found.mass_shares[::2, 0] == pytest.approx([0.613, 0.188, 0.065], abs=0.002)


@pytest.mark.parametrize("on", ["top", {"z": [3.999, 4]}])
def test_a_rod_with_a_mass_on_its_end(on, tmp_path):
    loads = [load("mass", 2 * RHO * LENGTH, on)]
    case = prism_case(
        tmp_path, divisions=(1, 1, 8), loads=loads, supports__held=GUIDED, supports__fixed=["base"]
    )
    frequency, found = first_along_z(staged := prepare(case))
    assert (frequency, found.mass) == pytest.approx((rod_frequency(1 / 2), 3 * RHO * LENGTH), rel=1e-4)
    assert first_along_z(staged, index=0)[0] == pytest.approx(SPEED / 4 / LENGTH, rel=1e-4)


def test_a_rod_on_springs(tmp_path):
    case = prism_case(tmp_path, supports__springs=[{"on": "base", "modulus": 1e9}])
    assert first_along_z(prepare(case))[0] == pytest.approx(rod_frequency(1e9 * LENGTH / E), rel=1e-5)


def test_a_massless_foundation_is_a_spring():
    """Its 2 m of the same stone hold the 2 m above with k L / E = 1."""
    staged = staged_by_region(box_mesh((1, 1, 4), (1, 1, 16), layers=2), Material(E, 0.0, RHO))
    both = replace(staged.stages[1], regions=(Region("lift 1", "foundation"), Region("lift 2")))
    frequency, found = first_along_z(replace(staged, stages=[both]))
    assert (frequency, found.mass) == pytest.approx((rod_frequency(1, 2), 2 * RHO), rel=1e-5)


@pytest.mark.usefixtures("either_size")
def test_a_turned_model_on_sloping_rollers_has_the_same_frequencies(tmp_path):
    turn = np.array([[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]])
    found = [
        natural_modes(prepare(prism_case(tmp_path, turn=each, supports__rollers=[side])), SOLVER, 5)
        for each, side in ((None, "x=0.5"), (turn, "0.8x + 0.6y = 0.5"))
    ]
    assert found[1].frequencies == pytest.approx(found[0].frequencies, rel=1e-8)
    assert found[0].frequencies[1] > 2 * found[0].frequencies[0]  # the rollers have parted the first pair


def test_the_mass_of_curved_cells_has_the_inertia_of_a_ring():
    model = staged_by_region(mesh := ring_mesh((2, 8, 1))).model
    mass = mass_matrix(model, np.ones(len(mesh.cells), dtype=bool))
    plan = mesh.nodes[:, :2]
    assert np.vdot(plan, mass.apply(plan)) / mass.total == pytest.approx((1 + 2**2) / 2, rel=1e-5)


@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize("widest", [16, 6])
def test_no_mode_of_five_equal_towers_is_missed(widest, monkeypatch):
    """Each frequency of one tower comes five times, which is more than a narrow block holds."""
    monkeypatch.setattr("solvers.settings.WIDEST", widest)
    one = box_mesh((1, 1.2, 5), (1, 1, 4))
    nodes = np.vstack([np.add(one.nodes, (3 * k, 0, 0)) for k in range(5)])
    cells = np.vstack([one.cells + k * len(one.nodes) for k in range(5)])
    five = Mesh(nodes, cells, np.tile(one.region, 5), one.region_names, (30.0,))
    alone = natural_modes(staged_by_region(one), SOLVER, 216).frequencies  # all, by dense matrices
    found = natural_modes(staged_by_region(five), SOLVER, 12)
    assert found.frequencies == pytest.approx(alone[:3].repeat(5), rel=1e-7)


def test_all_the_modes_of_a_mesh_are_orthogonal_and_no_more_are_given():
    staged = staged_by_region(box_mesh((1, 1, 2), (1, 1, 1)))
    shapes = natural_modes(staged, SOLVER, 54).shapes
    mass = mass_matrix(staged.model, np.ones(6, dtype=bool))
    assert np.tensordot(shapes, [*map(mass.apply, shapes)], ([1, 2], [1, 2])) == pytest.approx(np.eye(54))
    with pytest.raises(InputError, match=r"55 modes are more than this mesh can give: it has 54"):
        natural_modes(staged, SOLVER, 55)


def test_a_model_that_is_free_to_move_is_refused():
    staged = staged_by_region(box_mesh())
    with pytest.raises(InputError, match=r"free to move.*'lift 1'"):
        natural_modes(replace(staged, fixed=staged.fixed * (False, False, True)), SOLVER, 3)
