"""Curved cells: their measures, the points that they hold, and the field in them."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import Material
from structural.elements.cell_kernels import cluster_quadrature, find_clusters
from structural.elements.curved import bound_slopes, jacobian_bounds, jacobian_ratios, positions
from structural.elements.field import Term
from structural.elements.stress import tensors, von_mises
from structural.elements.surfaces import region_surfaces
from structural.elements.tet10 import NODE_POINTS
from structural.errors import InputError, SolverError
from structural.measures.cap import cap_settlement
from structural.measures.goals import Goal, goal_load
from structural.samples import cells_at, locate, sample
from tests.curved import ring_mesh, vault_mesh
from tests.fields import staged_by_region, states_with
from tests.shapes import box_mesh

MAP = np.array([654_321.1, 5_432_100.7, 123.4])
STONE = Material(youngs_modulus=2.5e9, poisson_ratio=0.25)  # λ = μ = 1 GPa
GRADIENT = 1e-6 * np.array([[1, 2, 3], [4, -5, 6], [7, 8, 9]])
STRESS = 1e3 * np.array([7, -5, 23, 6, 14, 10])


@pytest.fixture(scope="module")
def strained():
    return states_with(ring_mesh(), lambda *xyz: GRADIENT @ xyz, material=STONE)[0]


@pytest.mark.parametrize("origin", [(0, 0, 0), MAP])
def test_the_measures_of_a_parabolic_vault(origin):
    mesh = vault_mesh(origin=origin)
    every, faces = np.arange(len(mesh.cells)), region_surfaces(mesh)
    assert mesh.curved.all()
    assert mesh.volumes.sum() == pytest.approx(1)
    assert mesh.volumes @ (mesh.centroids(every) - origin) == pytest.approx([0, 0, 5 / 12], abs=1e-8)
    x = (mesh.nodes - origin)[mesh.cells, 0]
    assert (mesh.node_volumes(every) * x**2).sum() == pytest.approx(1 / 12)
    top = faces.upward > 0.5
    assert faces.areas[top].sum() == pytest.approx((np.sqrt(2) + np.arcsinh(1)) / 2, rel=1e-5)
    x, _, z = (faces.centres[top] - origin).T
    assert z == pytest.approx(1 - x**2)


def test_a_quarter_ring_has_its_volume_to_the_fourth_order():
    coarse, fine = (ring_mesh((1, count, 1)).volumes.sum() - 3 * np.pi / 4 for count in (4, 8))
    assert coarse / fine == pytest.approx(16, rel=0.02)


@pytest.mark.parametrize("origin", [(0, 0, 0), MAP])
def test_rounding_curves_no_cell_but_a_micrometre_does(origin):
    mesh = box_mesh((0.003, 0.007, 0.011), (3, 3, 3))
    nodes = mesh.nodes + origin
    assert not replace(mesh, nodes=nodes).curved.any()
    nodes[mesh.cells[5, 7], 1] += 1e-6
    assert (replace(mesh, nodes=nodes).curved == (mesh.cells == mesh.cells[5, 7]).any(axis=1)).all()


@pytest.mark.parametrize("place", [0.5, 0.3, 0.26, 0.24, 0.1])
def test_a_cell_folds_when_a_node_passes_the_quarter_point(place):
    nodes = NODE_POINTS[:, 1:].copy()
    nodes[4, 0] = place
    assert jacobian_ratios(nodes[None])[0] == pytest.approx((4 * place - 1) / (3 - 4 * place))


def test_a_folded_cell_is_refused():
    staged = staged_by_region(mesh := box_mesh((1, 1, 1), (1, 1, 1)))
    nodes = mesh.nodes.copy()
    nodes[mesh.cells[0, 4]] = 0.8 * nodes[mesh.cells[0, 0]] + 0.2 * nodes[mesh.cells[0, 1]]
    with pytest.raises(InputError, match=r"Element 0, near .* folds over itself"):
        replace(staged, mesh=replace(mesh, nodes=nodes))
    with pytest.raises(SolverError, match="folds over itself"):
        next(MatrixFreeSolver().solve(replace(staged.model, mesh=replace(mesh, nodes=nodes)), staged.steps()))


def test_the_slopes_of_the_jacobians_bounds():
    random = np.random.default_rng(0)
    nodes = NODE_POINTS[:, 1:] + 0.1 * random.normal(size=(2, 10, 3))
    factors, step = random.normal(size=(2, 20)), 1e-6 * random.normal(size=(2, 10, 3))
    change = (factors * (jacobian_bounds(nodes + step) - jacobian_bounds(nodes - step))).sum() / 2
    assert (bound_slopes(nodes, factors) * step).sum() == pytest.approx(change, rel=1e-6)


def test_a_uniform_strain_gives_its_stress_everywhere(strained):
    cells = np.arange(len(strained.staged.mesh.cells))
    weights = np.random.default_rng(0).dirichlet(np.ones(4), len(cells))
    assert np.allclose(strained.field.stress_at(cells, weights), STRESS)
    assert np.allclose(strained.field.corner_stress(cells), STRESS)
    assert np.allclose(strained.stress.nodal, STRESS)
    assert np.allclose(strained.stress.gauss_von_mises, von_mises(STRESS))


def test_a_share_and_a_free_strain_count_in_stress_and_forces(strained):
    mesh, points = strained.staged.mesh, strained.staged.split.points
    cells, warm = np.arange(len(mesh.cells)), np.full((len(mesh.cells), 4), 1e-6)
    term = Term(points @ GRADIENT.T, share=points[:, 2].copy(), expansion=warm)
    field, stress = replace(strained.field, terms=(term,)), STRESS - 5e3 * np.array([1, 1, 1, 0, 0, 0])
    assert np.allclose(field.corner_stress(cells), mesh.nodes[mesh.cells[:, :4], 2:] * stress)
    moments = np.einsum("cni,cnj->ij", field.nodal_forces(cells), mesh.nodes[mesh.cells])
    assert moments == pytest.approx(tensors(stress) * mesh.volumes.sum() / 2)  # ∫ z σ dV


def test_a_goals_load_does_the_work_of_its_stress(strained):
    goal = Goal(np.array([3]), np.array([[0.1, 0.2, 0.3, 0.4]]), np.arange(6.0)[None])
    work = (goal_load(strained, goal) * (strained.staged.mesh.nodes @ GRADIENT.T)).sum()
    assert work == pytest.approx(np.arange(6) @ STRESS)


@pytest.mark.parametrize("origin", [(0, 0, 0), MAP])
def test_points_are_found_in_their_cells(origin):
    mesh = ring_mesh((3, 2, 2))
    mesh = replace(mesh, nodes=mesh.nodes + origin)
    state, cells = states_with(mesh, lambda *_: (0, 0, 0))[0], np.arange(len(mesh.cells)).repeat(10)
    weights = np.random.default_rng(0).dirichlet(np.ones(4), len(cells))
    points = positions(mesh.nodes[mesh.cells[cells]], weights)
    found, at = locate(state, points)
    assert (found == cells).all()
    assert at == pytest.approx(weights, abs=1e-7)
    parts, grid = np.zeros(len(cells), dtype=np.int64), tuple(state.staged.grid)
    found = find_clusters(mesh.nodes, mesh.cells, grid, mesh.region, parts[:1], parts, points[:, None])
    assert (found[:, 0] == cells).all()
    rule = cluster_quadrature(mesh.nodes, mesh.cells, found, points[:, None], mesh.curved)
    assert rule[2] == pytest.approx(weights, abs=1e-7)


def test_points_on_the_true_face_are_found_and_those_in_the_air_are_not(strained):
    angles = np.linspace(0, np.pi / 2, 41)

    def arc(radius):
        return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(41, 0.3)])

    for radius in 1, 2:
        assert sample(strained, arc(radius)).displacement == pytest.approx(arc(radius) @ GRADIENT.T)
    assert (cells_at(strained.staged, np.vstack([arc(0.97), arc(2.03)])) < 0).all()
    assert (cells_at(strained.staged, arc(2.001), strictly=True) < 0).all()


def test_the_cap_of_a_ring_reaches_its_curved_edge():
    state = states_with(ring_mesh((4, 12, 1)), lambda x, y, z: (0, 0, -x))[0]
    assert cap_settlement(state, 3.0) == pytest.approx(28 / (9 * np.pi), rel=1e-3)  # the centroid's x
