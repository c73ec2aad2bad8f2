"""Imposed movement, springs, sloping rollers and curved cells in the solvers of this process."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space

from solvers.linear import system, team
from solvers.linear.system import LinearSystems
from solvers.matrix_free import MatrixFreeSolver
from solvers.settings import IterativeSettings
from structural import SolverError
from structural.actions import Action
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule, face_nodes
from structural.measures.comparison import compare
from structural.model import Hold, Step, Taper, step_load, step_movement
from structural.supports import Support
from tests.fields import staged_by_region
from tests.solvers.features import (
    DENSITY,
    GRAVITY,
    MODULUS,
    TILT,
    acted_on,
    bulged,
    faces_at,
    moved,
    nodes_at,
    springs_on,
    tilted_on_rollers,
    unheld,
    weighed,
)

FAST = MatrixFreeSolver()


def solve(model, step=None, solver=FAST):
    (result,) = solver.solve(model, [step or weighed(model)])
    return result


def clamped(model):
    return replace(model, fixed=np.repeat(model.mesh.nodes[:, 2:] == 0, 3, axis=1))


@pytest.fixture(scope="module")
def mixed():
    """A step with every feature, and its answer by dense algebra in the null space of the holds."""
    plain, random = unheld(divisions=(2, 1, 4)), np.random.default_rng(0)
    side, base = nodes_at(plain, 0, -0.5), nodes_at(plain, 2, 0)
    plain.fixed[nodes_at(plain, 1, -0.5)[::3], 1] = True
    rollers = Hold((0.8, 0, 0.6), side), Hold(tuple(TILT[0]), base[:5]), Hold((-0.8, 0, -0.6), side[:9])
    springs = springs_on(np.append(faces_at(plain, 2, 0), faces_at(plain, 0, 0.5)), 3e10, 1e9)
    model = replace(bulged(plain), rollers=rollers, springs=springs)
    mesh, upper = model.mesh, model.mesh.region == 1
    movement = Action("movement", model.held_nodes, random.normal(0, 1e-7, (len(model.held_nodes), 3)))
    step = weighed(model, taper=Taper(upper, 1.0, 2.0), actions=(movement,))

    rule, (lame, shear) = cell_rule(mesh.nodes[mesh.cells], *STIFFNESS_RULE), model.lame_constants()
    heights = mesh.nodes[mesh.cells[:, :4], 2] @ STIFFNESS_RULE[0].T
    volumes = rule.volumes * np.where(upper[:, None], 2 - heights, 1)
    m = np.einsum("cq,cqai,cqbj->cabij", volumes, rule.slopes, rule.slopes)
    cells = lame[0] * m + shear[0] * (m.swapaxes(3, 4) + np.einsum("cabkk,ij->cabij", m, np.eye(3)))
    blocks = np.zeros((len(mesh.nodes), len(mesh.nodes), 3, 3))
    for nodes, matrices in (
        (mesh.cells, cells),
        (face_nodes(mesh.cells, springs.faces), springs.matrices(mesh)),
    ):
        np.add.at(blocks, (nodes[:, :, None], nodes[:, None]), matrices)
    matrix, unit = blocks.swapaxes(1, 2).reshape(mesh.nodes.size, -1), np.eye(len(mesh.nodes))
    holds = [
        np.eye(mesh.nodes.size)[model.fixed.ravel()],
        *(np.kron(unit[r.nodes], r.direction) for r in rollers),
    ]
    free, load, start = null_space(np.vstack(holds)), step_load(model, step), step_movement(model, step)
    rest = np.linalg.solve(free.T @ matrix @ free, free.T @ (load.ravel() - matrix @ start.ravel()))
    displacement = start.ravel() + free @ rest
    return model, step, displacement.reshape(-1, 3), (matrix @ displacement).reshape(-1, 3) - load


def assert_answers(result, displacement, reactions):
    assert result.displacement == pytest.approx(displacement, abs=1e-8 * abs(displacement).max())
    assert result.reactions == pytest.approx(reactions, abs=1e-8 * abs(reactions).max())


@pytest.mark.parametrize("solver", ["sfepy", "matrix-free"], indirect=True)
@pytest.mark.parametrize("threads", [1, 3])
def test_every_feature_at_once_agrees_with_dense_algebra(mixed, solver, threads, monkeypatch):
    monkeypatch.setattr(team, "GRAIN", 1)
    model, step, *expected = mixed
    assert 0 < model.mesh.curved.mean() < 1
    result = solve(model, step, replace(solver, threads=threads))
    assert_answers(result, *expected)
    assert result.iterations < 50  # before any factorisation


def test_the_factorisation_is_of_the_same_matrix(mixed):
    model, step, *expected = mixed
    with team.Team(1) as threads:
        linear = LinearSystems(model, threads).of(step)
        assert linear.direct.make(0.5)
        result = linear.solve(
            step_load(model, step), IterativeSettings(), movement=step_movement(model, step)
        )
    assert_answers(result, *expected)
    assert result.iterations == 1


def test_the_cycle_stays_symmetric_and_off_the_held_directions(mixed):
    with team.Team(1) as threads:
        linear = LinearSystems(mixed[0], threads).of(mixed[1]).system
        loads = (np.random.default_rng(5).normal(size=(2, *linear.free.shape)) * linear.free).astype(
            np.float32
        )
        answers = [linear.precondition(load).copy() for load in loads]
    work = np.array([[np.vdot(load, answer) for answer in answers] for load in loads])
    assert work == pytest.approx(work.T, abs=1e-5 * float(work.max()))
    assert not answers[0][~linear.free].any()


def test_load_cases_share_a_system_and_no_load_needs_none(monkeypatch):
    model, made, batch_cells = clamped(unheld()), [], system.batch_cells
    monkeypatch.setattr(
        system, "batch_cells", lambda *given: made.append(len(given[1])) or batch_cells(*given)
    )
    lower, push = model.mesh.region == 0, Action("nodal force", nodes_at(model, 2, 2)[:1], np.ones((1, 3)))
    steps = [
        Step(lower, lower & False),
        weighed(model),
        acted_on(model),
        acted_on(model, push),
        Step(lower, lower),
    ]
    results = list(FAST.solve(model, steps))
    assert made == [len(lower), lower.sum()]
    assert results[3].reactions.sum(axis=0) == pytest.approx([-1, -1, -1])


@pytest.fixture(scope="module")
def cube():
    """Large enough for a level of aggregates, with the iterations that it takes on a fixed base."""
    model = unheld((1, 1, 1), (8, 8, 8), poisson_ratio=0.0)
    return model, solve(clamped(model)).iterations


@pytest.mark.parametrize("modulus", [1e6, 1e10, 1e16])
def test_a_column_on_springs_alone_sinks_by_its_pressure_over_their_modulus(cube, modulus):
    model, usual = cube
    result = solve(replace(model, springs=springs_on(faces_at(model, 2, 0), modulus, modulus / 3)))
    z, weight = model.mesh.nodes[:, 2], DENSITY * GRAVITY
    assert -result.displacement[:, 2] == pytest.approx(
        weight * (1 / modulus + z * (1 - z / 2) / MODULUS), 1e-6
    )
    assert not result.reactions.any()
    assert result.iterations <= 1.5 * usual


def test_a_tilted_block_on_three_sloping_rollers_is_in_uniaxial_stress(cube):
    plain = replace(cube[0], poisson_ratio=cube[0].poisson_ratio + 0.25)
    model, top = tilted_on_rollers(plain), faces_at(plain, 2, 1)
    result = solve(model, acted_on(model, Action("pressure", top, np.full((len(top), 3), 1e6))))
    expected = (plain.mesh.nodes + np.array([0.5, 0.5, 0])) * [0.25, 0.25, -1] * 1e6 / MODULUS
    assert result.displacement @ TILT == pytest.approx(expected, abs=1e-8 * abs(expected).max())
    assert result.reactions.sum(axis=0) @ TILT == pytest.approx([0, 0, 1e6], abs=1e-2)
    assert result.iterations <= 1.5 * cube[1]


def test_springs_under_cells_that_are_not_built_do_nothing():
    model = clamped(unheld())
    lower, side = model.mesh.region == 0, faces_at(model, 0, 0.5)
    above = replace(model, springs=springs_on(side[~lower[side // 4]], 1e12, 1e12))
    found, expected = (solve(each, Step(lower, lower)).displacement for each in (above, model))
    assert np.array_equal(found, expected)


def test_a_curved_arch_takes_about_the_iterations_of_a_straight_beam():
    beam = clamped(unheld((1, 1, 24), (2, 2, 12)))
    x, y, z = beam.mesh.nodes.T
    arch = moved(beam, np.column_stack([8 - (8 - x) * np.cos(z / 8), y, (8 - x) * np.sin(z / 8)]))
    sideways = Action("body force", np.arange(len(beam.density)), np.ones((len(beam.density), 3)))
    curved, straight = (solve(each, acted_on(each, sideways)).iterations for each in (arch, beam))
    assert curved <= 1.3 * straight


@pytest.mark.parametrize("support", ["springs without shear", "two sloping rollers"])
def test_a_rigid_motion_is_refused_though_the_loads_balance(support):
    plain = unheld()
    model = tilted_on_rollers(plain, (0, 2))
    if support == "springs without shear":
        model = replace(model, rollers=(), springs=springs_on(faces_at(plain, 2, 0), 1e8, 0))
    heat = Action("expansion", np.arange(len(model.density)), np.full((len(model.density), 4), 1e-4))
    with pytest.raises(SolverError, match="free to slide or turn"):
        solve(model, acted_on(model, heat))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rollers": (Hold((1, 1, 0), np.arange(3)),)}, "not a unit vector"),
        ({"springs": springs_on(np.arange(1), -1, 0)}, "negative or not finite"),
    ],
)
def test_an_impossible_support_is_an_error(change, message):
    with pytest.raises(SolverError, match=message):
        solve(replace(clamped(unheld()), **change))


def test_two_answers_on_springs_alone_are_compared_by_the_springs_forces():
    model = unheld(layers=1)
    soil = Support("soil", springs=springs_on(faces_at(model, 2, 0), 1e8, 1e8))
    staged = replace(staged_by_region(model.mesh), fixed=model.fixed, supports=(soil,))
    (answer,) = FAST.solve(staged.model, staged.steps())
    found = compare(staged, [answer], [replace(answer, displacement=0.99 * answer.displacement)])
    assert next(each.relative for each in found if each.field == "reaction") == pytest.approx(0.01)
