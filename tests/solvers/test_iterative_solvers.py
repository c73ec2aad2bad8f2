from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay

from solvers.assembly import AssembledStiffness
from solvers.registry import SOLVERS
from structural import SolverError
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES
from structural.model import Model, Step, step_load
from tests.shapes import box_mesh


@pytest.fixture(params=["sfepy", "matrix-free"])
def solver(request):
    if obstacle := SOLVERS[request.param].obstacle():
        pytest.skip(obstacle)
    return SOLVERS[request.param].factory()


@pytest.fixture
def solve(solver):
    def solve_one(model, step=None, **settings):
        (result,) = replace(solver, **settings).solve(model, [step or whole(model)])
        return result

    return solve_one


def block(lengths=(1, 1, 2), divisions=(2, 2, 4), layers=2):
    mesh = box_mesh(lengths, divisions, layers)
    stone = [np.full(len(mesh.cells), value) for value in (35e9, 0.25, 2600.0)]
    return Model(mesh, *stone, gravity=9.81, fixed=np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1))


def whole(model, nodal_load=None):
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, everything, nodal_load)


def test_it_agrees_with_a_direct_solve_for_mixed_stones_supports_and_loads(solve):
    sfepy_cells = pytest.importorskip("solvers.sfepy_cells")
    model, random = block(), np.random.default_rng(1)
    mesh = model.mesh
    model = replace(
        model,
        youngs_modulus=random.uniform(1e9, 60e9, len(mesh.cells)),
        poisson_ratio=random.uniform(0, 0.45, len(mesh.cells)),
        fixed=random.random(mesh.nodes.shape) < 0.1,
    )
    step = whole(model, random.normal(0, 1e3, mesh.nodes.shape))
    assembled = AssembledStiffness(
        mesh.cells, len(mesh.nodes), lambda c, share: sfepy_cells.cell_stiffness(model, c, share)
    )
    matrix, load = assembled.of(step.active).tocsr(), step_load(model, step).ravel()
    free, expected = ~model.fixed.ravel(), np.zeros(mesh.nodes.size)
    expected[free] = spsolve(matrix[free][:, free], load[free])

    result = solve(model, step)
    found = result.displacement.ravel()
    assert found == pytest.approx(expected, abs=1e-8 * abs(expected).max())
    assert result.reactions.ravel() == pytest.approx(matrix @ expected - load, abs=1e-7 * abs(load).max())
    residual = np.linalg.norm((load - matrix @ found)[free]) / np.linalg.norm(load[free])
    assert result.residual == pytest.approx(residual, rel=1e-2)
    assert residual <= 1e-10


def test_steps_may_grow_and_shrink_and_leave_the_rest_at_zero(solver, solve):
    model = block()
    lower = model.mesh.region == 0
    steps = [Step(lower, lower), whole(model), Step(lower, lower)]
    first, full, again = solver.solve(model, steps)
    assert np.array_equal(first.displacement, again.displacement)
    assert full.displacement == pytest.approx(solve(model).displacement, abs=1e-15)
    assert not first.displacement[~model.mesh.nodes_of(lower)].any()
    assert not first.reactions[~model.fixed].any()
    assert first.reactions[:, 2].sum() == pytest.approx(2600 * 9.81, rel=1e-9)


def test_no_load_gives_no_displacement(solver):
    model = block()
    nothing = np.zeros(len(model.mesh.cells), dtype=bool)
    for result in solver.solve(model, [Step(nothing, nothing), Step(~nothing, nothing)]):
        assert not result.displacement.any()
        assert not result.reactions.any()


@pytest.mark.parametrize("also_edges", [False, True])
def test_supports_at_every_vertex_carry_the_weight(solve, also_edges):
    model = block()
    fixed = np.full(model.fixed.shape, also_edges)
    fixed[model.mesh.cells[:, :4]] = True
    assert solve(replace(model, fixed=fixed)).reactions[:, 2].sum() == pytest.approx(2 * 2600 * 9.81)


def test_iterations_hardly_grow_with_the_mesh(solve):
    coarse, fine = (solve(block((1, 1, 1), (n, n, n), 1)).iterations for n in (4, 12))
    assert fine <= coarse + 5 <= 30


def test_a_few_slivers_cost_at_most_half_as_many_iterations_again(solve):
    model = block((1, 1, 1), (12, 12, 12), 1)
    mesh, nodes = model.mesh, model.mesh.nodes.copy()
    for place in [(-0.25, -0.25, 0.25), (0.25, 0, 0.5), (0, 0.25, 0.75)]:
        nodes[np.isclose(nodes, place).all(axis=1), 2] += 0.99 / 12  # almost onto the vertex above
    nodes[mesh.cells[:, 4:]] = nodes[mesh.cells[:, EDGES]].mean(axis=2)
    assert sicn(nodes, mesh.cells).min() < 0.03
    assert solve(replace(model, mesh=replace(mesh, nodes=nodes))).iterations <= 1.5 * solve(model).iterations


def test_the_answer_depends_neither_on_threads_nor_on_global_random_numbers(solve):
    model = block((1, 1, 1), (13, 13, 13), 1)
    before = np.random.get_state()  # noqa: NPY002
    answers = [solve(model, threads=threads).displacement for threads in (1, 3)]
    assert answers[0] == pytest.approx(answers[1], abs=1e-9 * abs(answers[0]).max())
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_a_slender_cantilever_is_solved_as_far_as_rounding_allows(solve):
    """Euler and Bernoulli: the tip of a cantilever under its own weight sags by 3 ρ g L⁴ / (2 E h²)."""
    model = block((50, 1, 1), (50, 1, 1), 1)
    clamped = np.repeat(model.mesh.nodes[:, :1] == -25, 3, axis=1)
    result = solve(replace(model, fixed=clamped, poisson_ratio=0 * model.poisson_ratio))
    assert -result.displacement[:, 2].min() == pytest.approx(1.5 * 2600 * 9.81 * 50**4 / 35e9, rel=0.005)
    assert result.residual < 1e-6


def test_a_nearly_incompressible_solid_converges(solve):
    model = block(divisions=(4, 4, 8))
    assert solve(replace(model, poisson_ratio=np.full_like(model.density, 0.49))).residual <= 1e-10


def test_failure_to_converge_is_an_error(solve):
    with pytest.raises(SolverError, match="did not converge: after 2 iterations"):
        solve(block(), max_iterations=2)


@pytest.mark.parametrize("held", [(False, False, False), (False, False, True), (True, False, True)])
def test_a_free_motion_is_an_error_even_if_the_load_does_not_drive_it(solve, held):
    model = block()
    with pytest.raises(SolverError, match="free to slide or turn"):
        solve(replace(model, fixed=model.fixed & held))


def test_a_floating_part_is_named(solve):
    model = block(divisions=(1, 1, 3), layers=3)
    apart = model.mesh.region != 1
    with pytest.raises(SolverError, match="'lift 3', is free"):
        solve(model, Step(apart, apart))


def test_a_part_on_a_hinge_is_an_error_until_it_is_propped(solve):
    model = block((2, 1, 2), (2, 1, 2))
    mesh = model.mesh
    x, _, z = mesh.nodes[mesh.cells].mean(axis=1).T
    diagonal = (x < 0) == (z < 1)
    with pytest.raises(SolverError, match="'lift 2', is free"):
        solve(model, Step(diagonal, diagonal))
    model.fixed[(mesh.nodes[:, 0] == 1) & (mesh.nodes[:, 2] == 1), 2] = True
    assert solve(model, Step(diagonal, diagonal)).reactions[:, 2].sum() == pytest.approx(2 * 2600 * 9.81)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("youngs_modulus", np.nan, "not an elastic solid"),
        ("youngs_modulus", 0, "not an elastic solid"),
        ("poisson_ratio", 0.5, "not an elastic solid"),
        ("density", np.nan, "not finite"),
    ],
)
def test_an_impossible_cell_is_an_error(solve, field, value, message):
    model = block()
    getattr(model, field)[7] = value
    with pytest.raises(SolverError, match=message):
        solve(model)


def test_an_inverted_cell_is_an_error(solve):
    model = block()
    model.mesh.cells[7, :2] = model.mesh.cells[7, 1::-1]
    with pytest.raises(SolverError, match=r"Element 7.*inside out"):
        solve(model)


def test_a_load_in_the_air_is_an_error(solve):
    model = block()
    with pytest.raises(SolverError, match="no active element"):
        solve(model, replace(whole(model), active=model.mesh.region == 0))


@pytest.mark.parametrize("change", ["nearly incompressible", "soft base", "soft top"])
def test_hard_materials_take_at_most_three_times_the_iterations(change):
    model, solver = block((1, 1, 1), (10, 10, 10)), SOLVERS["matrix-free"].factory()
    soft = model.mesh.region == (change == "soft top")
    harder = replace(model, youngs_modulus=np.where(soft, 35e7, 35e9))
    if change == "nearly incompressible":
        harder = replace(model, poisson_ratio=np.full_like(model.density, 0.45))
    easy, hard = (next(solver.solve(each, [whole(each)])).iterations for each in (model, harder))
    assert hard <= 3 * easy


@pytest.mark.parametrize(("length", "modulus"), [(1e-3, 1e6), (1e-3, 1e12), (1e4, 1e6), (1e4, 1e12)])
def test_single_precision_limits_neither_size_nor_stiffness(solve, length, modulus):
    model = block((length,) * 3, (8, 8, 8))
    model = replace(
        model, youngs_modulus=np.full_like(model.density, modulus), poisson_ratio=0 * model.density
    )
    assert -solve(model).displacement[:, 2].min() == pytest.approx(
        2600 * 9.81 * length**2 / (2 * modulus), 1e-8
    )


@pytest.mark.parametrize("lengths", [(1.3, 1.1, 1.7), (6.1, 0.02, 5.9)], ids=["block", "thin wall"])
def test_map_coordinates_change_nothing(solve, lengths):
    model = block(lengths, (8, 3, 8))
    model = replace(model, poisson_ratio=0 * model.density)
    far = replace(model, mesh=replace(model.mesh, nodes=model.mesh.nodes + np.array([5e5, 4.5e6, 2e3])))
    z, result = model.mesh.nodes[:, 2], solve(far)
    column = 2600 * 9.81 * z * (lengths[2] - z / 2) / 35e9
    assert -result.displacement[:, 2] == pytest.approx(column, abs=1e-6 * column.max())
    assert result.iterations <= solve(model).iterations + 1


def test_a_mesh_of_random_points_with_many_slivers_converges(solve):
    random = np.random.default_rng(0)
    points = np.vstack([np.indices((2, 2, 2)).reshape(3, -1).T, random.random((400, 3))])
    corners = Delaunay(points).simplices
    inverted = np.linalg.det(points[corners[:, 1:]] - points[corners[:, :1]]) < 0
    corners[inverted] = corners[inverted][:, [0, 2, 1, 3]]
    edges, middle = np.unique(np.sort(corners[:, EDGES]).reshape(-1, 2), axis=0, return_inverse=True)
    nodes = np.vstack([points, points[edges].mean(axis=1)])
    cells = np.hstack([corners, len(points) + middle.reshape(-1, 6)])
    assert (sicn(nodes, cells) < 0.05).mean() > 0.02
    mesh = replace(box_mesh((1, 1, 1)), nodes=nodes, cells=cells, region=np.zeros(len(cells), dtype=int))
    stone = [np.full(len(cells), value) for value in (35e9, 0.0, 2600.0)]
    result = solve(Model(mesh, *stone, 9.81, np.repeat(nodes[:, 2:] == 0, 3, axis=1)))
    assert -result.displacement[:, 2].min() == pytest.approx(2600 * 9.81 / (2 * 35e9), rel=1e-7)
    assert result.iterations < 200
