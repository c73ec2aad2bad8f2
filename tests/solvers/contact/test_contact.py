"""Elastic blocks in contact, against closed forms and against the same stone bonded."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver, SfePySolver
from solvers.contact import steps
from structural.actions import Action
from structural.elements.quadrature import face_nodes
from structural.errors import SolverError
from structural.joints import JointLaw
from structural.model import Hold, Model, Step, Taper
from tests.shapes import box_mesh
from tests.solvers.contact.blocks import (
    RHO,
    E,
    G,
    acceleration,
    arch,
    dome,
    jointed,
    loaded,
    pier,
    support_force,
    weight,
)

SOLVER = MatrixFreeSolver(threads=1)


@pytest.fixture(params=["direct", "iterative"])
def route(request, monkeypatch):
    """Send a small model down one route, and return the share of the forces to which it meets the law."""
    if request.param == "direct":
        return 1e-6
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr(steps, "_NODES_PER_ITERATION", 0.01)
    monkeypatch.setattr(steps, "stand_or_fall", lambda _: pytest.fail("The iterative route gave up."))
    return 1e-3


def _top(model):
    mesh = model.mesh
    outer = np.flatnonzero(mesh.neighbours < 0)
    return outer[(mesh.nodes[face_nodes(mesh.cells, outer), 2] == mesh.nodes[:, 2].max()).all(axis=1)]


def _on_top(model, *traction):
    faces = _top(model)
    return Action("traction", faces, np.tile(traction, (len(faces), 1)).astype(float))


@pytest.mark.parametrize("solver", [SOLVER, SfePySolver(threads=1)], ids=lambda solver: solver.name)
def test_closed_joints_give_the_bonded_answer_in_tapered_lifts(solver, route):
    model, mesh = pier((1, 1, 3), (1, 1, 3), courses=3, nu=0.1), box_mesh((1, 1, 3), (1, 1, 3), 3)
    fixed = np.tile(mesh.nodes[:, 2:] == 0, 3)
    bonded = Model(mesh, model.youngs_modulus, model.poisson_ratio, model.density, G, fixed)
    lifts = [
        Step(mesh.region <= k, mesh.region == k, taper=Taper(mesh.region == k, k, k + 1)) for k in range(3)
    ]
    for lift, own, other in zip(lifts, solver.solve(model, lifts), solver.solve(bonded, lifts), strict=True):
        moved, expected = (
            own.displacement[model.mesh.cells[lift.active]],
            other.displacement[mesh.cells[lift.active]],
        )
        assert np.abs(moved - expected).max() < 0.01 * np.abs(expected).max()
        assert support_force(model, own)[2] == pytest.approx(RHO * G * lift.active.sum() / 6, rel=1e-8)


@pytest.mark.long
def test_an_eccentric_pier_bears_on_a_triangle(route):
    """Under N at e = d/4 it bears on c = 3 (d/2 − e), with a peak of 2 N / w c."""
    model, force = pier((1, 0.25, 3), (8, 1, 12), courses=12, nu=0.0), 1e5
    faces = _top(model)
    x = model.mesh.nodes[face_nodes(model.mesh.cells, faces)[:, :3], 0]
    (result,) = SOLVER.solve(model, [loaded(model, Action("pressure", faces, force / 0.25 * (1 + 3 * x)))])
    rule = model.joints.rule(model.mesh)
    middle = np.isclose(rule.points[..., 2], 1.25)
    x, pressure, areas = rule.points[middle, 0], result.joints.pressure(rule)[middle], rule.areas[middle]
    slope, at_centre = np.polyfit(x[pressure > 0], pressure[pressure > 0], 1, w=np.sqrt(areas[pressure > 0]))
    assert 0.5 + at_centre / slope == pytest.approx(0.75, rel=0.03)
    assert at_centre + slope / 2 == pytest.approx(2 * force / (0.25 * 0.75), rel=0.03)
    assert (result.joints.opening(rule)[middle][x < -0.35] > 0).all()


def test_every_point_obeys_the_law_and_the_forces_balance(route):
    model = pier((2, 1, 2), (4, 2, 4), courses=2, friction=0.5)
    (result,) = SOLVER.solve(model, [weight(model, acceleration(model, 0.4, 0.1))])
    rule, state = model.joints.rule(model.mesh), result.joints
    pressure = state.pressure(rule)
    shear = np.linalg.norm(state.traction + pressure[..., None] * rule.normals, axis=2)
    assert (rule.areas * (shear - 0.5 * pressure).clip(min=0)).sum() < route * (rule.areas * pressure).sum()
    assert state.slip.any()
    assert state.opening(rule).any()
    assert result.residual < 1e-8
    assert support_force(model, result) == pytest.approx(4 * RHO * G * np.array([-0.4, -0.1, 1]), rel=1e-7)


def test_slip_stays_when_its_load_is_taken_away_and_a_solve_can_resume(route):
    model = pier((2, 1, 1), (4, 1, 2), friction=0.5)
    path = [weight(model), *(loaded(model, acceleration(model, x)) for x in (0.48, -0.48))]
    built, pushed, back = SOLVER.solve(model, path)
    assert (back.joints.slip - built.joints.slip)[..., 0].mean() < 0.3 * pushed.joints.slip[..., 0].mean() < 0
    (resumed,) = SOLVER.solve(model, [replace(path[2], joints=pushed.joints)])
    assert resumed.displacement == pytest.approx(back.displacement, rel=1e-9, abs=1e-18)


def test_a_lift_that_is_taken_away_releases_its_joint(route):
    model = pier(courses=2)
    lower = model.mesh.region == 0
    _, after = SOLVER.solve(model, [weight(model), Step(lower, np.zeros_like(lower))])
    assert support_force(model, after)[2] == pytest.approx(RHO * G, rel=1e-7)
    assert not after.joints.traction[~model.joints.on_support].any()


@pytest.mark.long
def test_both_routes_let_an_overhang_sag_alike(monkeypatch):
    mesh = box_mesh((8, 1, 0.5), (12, 1, 1))
    model = jointed(mesh, mesh.region, (mesh.nodes[:, 2] == 0) & (mesh.nodes[:, 0] < 0.7), JointLaw(0.6))
    (direct,) = SOLVER.solve(model, [weight(model)])
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr(steps, "_NODES_PER_ITERATION", 0.01)
    monkeypatch.setattr(steps, "stand_or_fall", lambda _: pytest.fail("The iterative route gave up."))
    (iterative,) = SOLVER.solve(model, [weight(model)])
    assert (
        np.abs(iterative.displacement - direct.displacement).max() < 0.01 * np.abs(direct.displacement).max()
    )


def test_sloping_rollers_bear_beside_joints(route):
    model = pier(courses=2)
    side, normal = np.flatnonzero(model.mesh.nodes[:, 0] == 0.5), (0.8, 0.6, 0.0)
    model = replace(model, rollers=(Hold(normal, side),))
    (result,) = SOLVER.solve(model, [weight(model, acceleration(model, 0.3))])
    total = support_force(model, result) + result.reactions.sum(axis=0)
    assert total == pytest.approx(2 * RHO * G * np.array([-0.3, 0, 1]), abs=1e-6 * RHO * G)
    assert np.abs(result.displacement[side] @ normal).max() < 1e-12 * np.abs(result.displacement).max()


@pytest.mark.parametrize("kind", ["subsidence", "movement"])
def test_an_arch_whose_abutment_spreads_takes_its_least_thrust(kind):
    """0.1540 of its weight, by a plane linear programme for rigid blocks."""
    model = arch(12, 0.2)
    pairs = model.joints.among(
        model.joints.on_support & (model.mesh.nodes[model.joints.nodes[:, 0, 0], 0] > 0)
    )
    at = pairs.faces[:, 0] if kind == "subsidence" else np.unique(pairs.nodes[:, 0])
    spread = Action(kind, at, np.tile([1e-3, 0, 0], (len(at), 1)))
    _, result = SOLVER.solve(model, [weight(model), loaded(model, spread)])
    own = np.isin(model.joints.faces[:, 0], pairs.faces[:, 0])
    thrust = -pairs.face_forces(model.mesh, result.joints.traction[own]).sum(axis=(0, 1))[0]
    assert thrust / (RHO * G * model.mesh.volumes.sum()) == pytest.approx(0.1540, rel=0.02)
    assert result.joints.opening(model.joints.rule(model.mesh)).max() > 1e-4


@pytest.mark.parametrize(("friction", "limit"), [(0.6, 0.5), (0.3, 0.3)], ids=["tips", "slides"])
def test_a_block_falls_at_its_width_over_its_height_or_at_its_friction(friction, limit):
    model = pier(friction=friction)
    below, beyond = (loaded(model, acceleration(model, share * limit)) for share in (0.99, 0.02))
    built, stands, fallen = SOLVER.solve(model, [weight(model), below, beyond, below])
    assert stands.fall is None
    assert fallen.fall.share == pytest.approx(0.5, rel=0.002)
    assert -support_force(model, fallen)[0] == pytest.approx(limit * 2 * RHO * G, rel=1e-4)
    foot = np.abs(fallen.fall.mechanism[model.mesh.nodes[:, 2] == 0, 0]).mean()
    assert foot == pytest.approx(float(limit == friction), abs=0.02)
    push = SOLVER.push(model, loaded(model, acceleration(model, 1.0), joints=built.joints))
    assert push.factor == pytest.approx(limit, rel=1e-4)
    assert push.mechanism is not None
    assert (np.diff(push.displacements) > 0).all()


@pytest.mark.parametrize(
    ("shape", "limit"),
    [
        ((7, 0.15, 157.5, 2.0), 0.3700),
        pytest.param((12, 0.2), 0.2839, marks=pytest.mark.long),
        pytest.param((30, 0.12), 0.0474, marks=pytest.mark.long),
    ],
)
def test_an_arch_is_pushed_to_the_limit_of_rigid_blocks(shape, limit):
    """Oppenheim's 0.37 g (1992), and a plane linear programme that reproduces it."""
    model = arch(*shape)
    (built,) = SOLVER.solve(model, [weight(model)])
    push = SOLVER.push(model, loaded(model, acceleration(model, 1.0), joints=built.joints))
    assert push.factor == pytest.approx(limit, rel=0.02)
    assert push.mechanism is not None


@pytest.mark.parametrize("shape", [(30, 0.10), (12, 0.2, 180.0, 0.3)], ids=["thin", "slippery"])
def test_an_arch_with_no_line_of_thrust_bears_none_of_its_weight(shape):
    model = arch(*shape)
    (result,) = SOLVER.solve(model, [weight(model)])
    assert result.fall.share == 0
    assert not result.displacement.any()
    assert result.fall.mechanism[:, 2].sum() < 0


@pytest.mark.long
@pytest.mark.parametrize(("thickness", "stands"), [(0.02, False), (0.08, True)])
def test_a_hemisphere_needs_heymans_thickness(thickness, stands):
    model = dome(thickness, lunes=8)
    (result,) = SOLVER.solve(model, [weight(model)])
    assert (result.fall is None) == stands


def test_the_iterative_route_takes_no_fall_for_an_equilibrium(monkeypatch):
    monkeypatch.setattr(steps, "_LARGE", 0)
    monkeypatch.setattr(steps, "_NODES_PER_ITERATION", 0.01)
    model = pier((2, 1, 1), (2, 1, 1), friction=0.3)
    _, result = SOLVER.solve(model, [weight(model), loaded(model, acceleration(model, 0.301))])
    assert result.fall.share == pytest.approx(0.3 / 0.301, rel=0.002)


def test_a_bond_bears_its_tensile_strength_and_then_nothing():
    model = pier((1, 1, 1), (1, 1, 1), nu=0.0, cohesion=2e5, tensile_strength=1e5)
    holds, breaks = SOLVER.solve(model, [loaded(model, _on_top(model, 0, 0, pull)) for pull in (8e4, 4e4)])
    assert holds.fall is None
    assert not holds.joints.broken.any()
    assert holds.displacement[:, 2].max() == pytest.approx(8e4 / E, rel=0.01)
    assert breaks.fall.share == pytest.approx(0.5, abs=0.01)


def test_a_push_finds_the_peak_of_a_bond():
    model = pier((1, 1, 1), (1, 1, 1), nu=0.0, cohesion=2e5, tensile_strength=1e5)
    push = SOLVER.push(model, loaded(model, _on_top(model, 0, 0, 1e4)))
    assert push.factor == pytest.approx(10, rel=1e-3)
    assert push.factors[-1] == pytest.approx(0, abs=1e-3)
    assert push.mechanism is not None


def test_cohesion_holds_a_block_that_would_slide():
    for cohesion, stands in [(0.0, False), (2e4, True)]:
        model = pier((2, 1, 0.5), (2, 1, 1), friction=0.2, cohesion=cohesion)
        *_, result = SOLVER.solve(model, [weight(model), loaded(model, acceleration(model, 0.4))])
        assert (result.fall is None) == stands


def test_a_load_that_only_closes_the_joints_has_no_limit():
    model = pier(nu=0.0)
    (built,) = SOLVER.solve(model, [weight(model)])
    push = SOLVER.push(model, loaded(model, _on_top(model, 0, 0, -1e4), joints=built.joints))
    assert push.mechanism is None
    assert push.factor > 1e4


def test_an_iteration_that_fails_is_an_error_and_no_fall(monkeypatch):
    monkeypatch.setattr("solvers.contact.interior_point._MOST_ITERATIONS", 3)
    model = arch(7, 0.15, 157.5)
    with pytest.raises(SolverError, match="does not show that the structure falls"):
        list(SOLVER.solve(model, [weight(model)]))


def test_a_push_needs_joints_and_a_force():
    model = pier()
    with pytest.raises(SolverError, match="Only forces"):
        SOLVER.push(model, loaded(model))
    with pytest.raises(SolverError, match=r"Add \[joints\]"):
        SOLVER.push(replace(model, joints=None), weight(model))
