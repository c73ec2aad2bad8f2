"""Each compiled piece against SfePy's assembly or SciPy's algebra, on one thread and on several."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.sparse import block_diag, bsr_array, random_array

from solvers.assembly import AssembledStiffness
from solvers.linear import team as threading
from solvers.linear.batches import batch_cells
from solvers.linear.block_matrix import BlockMatrix
from solvers.linear.cell_operator import cell_operator
from solvers.linear.chebyshev import UPPER, Polynomial, Smoother
from solvers.linear.frames import roller_frames
from solvers.linear.linear_cells import LinearCells
from solvers.linear.p_multigrid import p_multigrid
from solvers.linear.prolongation import smoothed_prolongation
from solvers.linear.slivers import DAMPING, sliver_patch
from solvers.linear.supports import step_supports
from structural import Model
from structural.elements.tet10 import EDGES
from tests.shapes import box_mesh


@pytest.fixture(params=[1, 3])
def team(request, monkeypatch):
    monkeypatch.setattr(threading, "GRAIN", 1)
    with threading.Team(request.param) as threads:
        yield threads


@pytest.fixture(scope="module")
def model():
    """Distorted cells of unlike stones, in a number that does not fill the last batch."""
    mesh, random = box_mesh((1, 1, 1), (3, 3, 3)), np.random.default_rng(0)
    nodes = mesh.nodes + random.uniform(-0.05, 0.05, mesh.nodes.shape)
    nodes[mesh.cells[:, 4:]] = nodes[mesh.cells[:, EDGES]].mean(axis=2)
    stone = random.uniform((1, -0.2, 1), (9, 0.45, 2), (len(mesh.cells), 3)).T
    return Model(replace(mesh, nodes=nodes), *stone, 1.0, np.zeros(nodes.shape, dtype=bool))


@pytest.fixture
def operator(model, team):
    shuffled = np.random.default_rng(1).permutation(len(model.mesh.cells))
    return cell_operator(model, batch_cells(model.mesh, shuffled, team), team)


@pytest.fixture
def matrix(model, operator):
    """SfePy's stiffness, dense, in the order of the operator's rows."""
    cell_stiffness, mesh = pytest.importorskip("solvers.sfepy_cells").cell_stiffness, model.mesh
    assembled = AssembledStiffness(mesh.cells, len(mesh.nodes), partial(cell_stiffness, model))
    order = (3 * operator.batches.node[:, None] + np.arange(3)).ravel()
    return assembled.of(np.ones(len(mesh.cells), dtype=bool)).toarray()[np.ix_(order, order)]


@pytest.mark.parametrize(("precision", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_the_operator_is_sfepys_matrix(operator, matrix, precision, tolerance):
    batches = operator.batches
    load, displacement, out = np.random.default_rng(2).normal(size=(3, batches.rows, 4)).astype(precision)
    (operator if precision is np.float64 else operator.in_single_precision()).residual(
        load, displacement, out
    )
    expected = load[: batches.count, :3].ravel() - matrix @ displacement[: batches.count, :3].ravel()
    assert out[: batches.count, :3].ravel() == pytest.approx(expected, abs=tolerance * abs(expected).max())
    assert (len(batches.original) > 0) == (operator.team.threads > 1)


def test_the_linear_level_is_the_galerkin_product(model, operator, matrix, team):
    batches = operator.batches
    linear = LinearCells(batches, step_supports(model, roller_frames(model), batches), team)
    diagonal = np.zeros((operator.batches.rows, 6))
    coarse, diagonal = (
        linear.assemble(operator, model.mesh.curved, diagonal),
        diagonal[: operator.batches.count],
    )
    interpolation = np.zeros((batches.count, coarse.rows))
    for vertex, unit in enumerate(np.eye(coarse.rows, dtype=np.float32)):
        fine = np.zeros((batches.rows, 4), dtype=np.float32)
        linear.prolong(np.repeat(unit[:, None], 4, axis=1), fine)
        interpolation[:, vertex] = fine[: batches.count, 0]
    spread = np.kron(interpolation, np.eye(3))
    assert np.allclose(coarse.to_scipy().toarray(), spread.T @ matrix @ spread, rtol=0, atol=1e-11)
    own = np.einsum("aiaj->aij", matrix.reshape(batches.count, 3, -1, 3)).reshape(-1, 9)
    assert np.allclose(diagonal, own[:, UPPER], rtol=0, atol=1e-11)
    force = np.random.default_rng(3).normal(size=(batches.rows, 4)).astype(np.float32)
    assert np.allclose(linear.restrict(force)[:, :3], interpolation.T @ force[: batches.count, :3], atol=1e-5)


def test_the_smoother_finds_the_greatest_eigenvalue(operator, matrix, team):
    count, free = operator.batches.count, np.ones((operator.batches.rows, 4), dtype=bool)
    own = np.einsum("aiaj->aij", matrix.reshape(count, 3, -1, 3))
    diagonal = np.ascontiguousarray(own.reshape(-1, 9)[:, UPPER])
    smoother = Smoother(operator.in_single_precision(), diagonal, free, Polynomial(2, 9), team)
    scale = np.linalg.inv(np.linalg.cholesky(own))
    scaled = np.einsum("aij,ajbk,blk->aibl", scale, matrix.reshape(count, 3, -1, 3), scale, optimize=True)
    greatest = np.linalg.eigvalsh(scaled.reshape(matrix.shape))[-1]
    assert 0.9 * greatest < smoother.spectral_radius < 1.1 * greatest


def test_the_patch_balances_the_free_components_of_its_cells(model, operator, matrix):
    batches, random = operator.batches, np.random.default_rng(4)
    slivers, free = np.array([5, 6, 100]), random.random(model.fixed.shape) < 0.8
    supports = replace(step_supports(model, roller_frames(model), batches), free=batches.field(free))
    patch = sliver_patch(model, slivers, batches, supports)
    start, remainder = random.normal(size=(2, batches.rows, 4))
    out = start.copy()
    patch.correct(remainder, out)
    own = (free & np.isin(np.arange(len(free)), model.mesh.cells[slivers])[:, None])[batches.node].ravel()
    change, force = (field[: batches.count, :3].ravel() for field in (out - start, remainder))
    assert not change[~own].any()
    assert (matrix @ change)[own] == pytest.approx(DAMPING * force[own], abs=1e-3)


def test_the_cycle_is_symmetric_with_a_patch(model, operator):
    batches = operator.batches
    free = batches.field(np.repeat(model.mesh.nodes[:, 2:] > 0.1, 3, axis=1))
    supports = replace(step_supports(model, roller_frames(model), batches), free=free)
    patch = sliver_patch(model, np.arange(80, 100), batches, supports)
    cycle = replace(p_multigrid(operator, None, model.mesh, supports)[0], patch=patch)
    loads = (np.random.default_rng(5).normal(size=(2, *free.shape)) * free).astype(np.float32)
    work = np.array([[np.vdot(load, cycle(other)) for other in loads] for load in loads])
    assert work == pytest.approx(work.T, abs=1e-5 * float(work.max()))


@pytest.mark.parametrize("per_point", [1, 2])
def test_the_prolongation_and_its_coarse_matrix_are_scipys(team, per_point):
    """Every fifth point is in no aggregate."""
    random, points = np.random.default_rng(6), np.arange(120 // per_point)
    half = random_array((360, 360), density=0.004, rng=random)
    matrix = (half @ half.T + block_diag([np.eye(3) + 0.2] * 120)).tobsr((3, 3))
    own = np.einsum("aiaj->aij", matrix.toarray().reshape(120, 3, 120, 3))
    member = points % 5 > 0
    blocks = random.normal(size=(member.sum(), 3 * per_point, 6))
    fitted = bsr_array((blocks, points[member] % 7, np.append(0, member.cumsum())), shape=(360, 42))
    ours, free = BlockMatrix.from_scipy(matrix, team), np.ones((120, 4), dtype=bool)
    diagonal = np.ascontiguousarray(own.reshape(-1, 9)[:, UPPER])
    smoother = Smoother(ours.in_single_precision(), diagonal, free, Polynomial(2, 8), team)
    found = smoothed_prolongation(ours, fitted, smoother)
    step = 4 / 3 / smoother.spectral_radius * block_diag(np.linalg.inv(own))
    expected = (fitted - step @ matrix @ fitted).toarray()
    assert np.allclose(found.galerkin(ours).to_scipy().toarray(), expected.T @ matrix @ expected, atol=1e-4)
    fine, coarse = (random.normal(size=(rows, 4)).astype(np.float32) for rows in (120, 14))
    before, out = fine[:, :3].flatten(), np.zeros_like(fine)
    assert np.allclose(found.restrict(fine)[:, :3].ravel(), expected.T @ before, atol=1e-4)
    smoother.stiffness.residual(np.zeros_like(fine), fine, out)
    assert np.allclose(out[:, :3].ravel(), -matrix @ before, atol=1e-4)
    found.prolong(coarse, fine)
    assert np.allclose(fine[:, :3].ravel(), before + expected @ coarse[:, :3].ravel(), atol=1e-4)
