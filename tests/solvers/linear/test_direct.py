"""When the stiffness is factorised, and what happens if it cannot be."""

import multiprocessing
import resource
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import psutil
import pytest

from solvers import MatrixFreeSolver
from solvers.assembly import AssembledStiffness
from solvers.linear import direct
from solvers.linear.sparse_stiffness import upper_stiffness
from solvers.linear.system import LinearSystems
from solvers.linear.team import Team
from solvers.memory import allocatable_memory
from solvers.settings import IterativeSettings
from structural import Model, SolverError, Step
from structural.model import Taper, step_load
from tests.shapes import box_mesh


def slab(thickness, divisions=(10, 10, 1), poisson_ratio=0.25):
    """A square of 1 m that is clamped along one side, and the step that loads it."""
    mesh = box_mesh((1, 1, thickness), divisions)
    stone = [np.full(len(mesh.cells), value) for value in (35e9, poisson_ratio, 2600.0)]
    every = np.ones(len(mesh.cells), dtype=bool)
    return Model(mesh, *stone, 9.81, np.repeat(mesh.nodes[:, :1] == -0.5, 3, axis=1)), Step(every, every)


def solve(model, step, **settings):
    return next(MatrixFreeSolver(**settings).solve(model, [step]))


def test_the_matrix_is_sfepys_for_some_cells_and_components_under_a_taper():
    cell_stiffness = pytest.importorskip("solvers.sfepy_cells").cell_stiffness
    (model, _), random = slab(1, (2, 2, 2)), np.random.default_rng(0)
    mesh, count = model.mesh, len(model.density)
    model = replace(model, youngs_modulus=random.uniform(1, 9, count), poisson_ratio=random.random(count) / 3)
    active, taper = random.random(count) < 0.8, Taper(mesh.nodes[mesh.cells, 2].mean(axis=1) > 0.5, 0.5, 1)
    nodes = random.permutation(len(mesh.nodes))[:100]
    free = random.random((100, 3)) < 0.8
    own = (3 * nodes[:, None] + np.arange(3))[free]
    whole = AssembledStiffness(mesh.cells, len(mesh.nodes), partial(cell_stiffness, model)).of(active, taper)
    found = upper_stiffness(model, np.flatnonzero(active), nodes, free, taper)
    assert np.allclose(found.toarray(), np.triu(whole.toarray()[np.ix_(own, own)]), rtol=0, atol=1e-12)


@pytest.mark.parametrize(("thickness", "layers", "thin"), [(1 / 300, 1, True), (1, 10, False)])
def test_only_a_thin_part_is_factorised_and_its_factors_serve_the_next_load(thickness, layers, thin):
    model, step = slab(thickness, (10, 10, layers))
    moved = (model.mesh.nodes[:, :1] + 0.5) ** 2 * [1e-4, 0, 0]
    with Team(1) as team:
        system = LinearSystems(model, team).of(step)
        assert system.solve(step_load(model, step), IterativeSettings()).iterations < 110
        assert (system.direct.inverse is not None) == thin
        again = system.solve(system.apply(moved), IterativeSettings())
    assert again.displacement == pytest.approx(moved, abs=1e-9)
    assert (again.iterations <= 3) == thin


def test_a_factorisation_is_the_last_resort_before_the_iterations_run_out():
    result = solve(*slab(1, (6, 6, 6), poisson_ratio=0.4999), max_iterations=60)
    assert 50 < result.iterations <= 53
    assert result.reactions[:, 2].sum() == pytest.approx(2600 * 9.81, rel=1e-9)


def test_the_choice_and_the_answer_do_not_depend_on_the_threads():
    one, three = (solve(*slab(1 / 300), threads=threads) for threads in (1, 3))
    assert one.iterations == three.iterations
    assert one.displacement == pytest.approx(three.displacement, abs=1e-9 * abs(one.displacement).max())


@pytest.mark.parametrize("memory", [1e6, 18e6], ids=["for the matrix", "for the factors"])
def test_without_memory_it_iterates_to_the_end_and_says_what_it_needs(monkeypatch, memory):
    monkeypatch.setattr(direct, "allocatable_memory", lambda: memory)
    with pytest.raises(SolverError, match=r"after 150 iterations the.*needs at least \d+ MB.*coarser mesh"):
        solve(*slab(1 / 300), max_iterations=150)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_limit_on_the_address_space_counts():
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 200_000_000, before[1]))
    try:
        room = allocatable_memory()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    assert room == pytest.approx(2e8, rel=0.1)


def test_a_foil_beyond_double_precision_is_refused():
    with pytest.raises(SolverError, match=r"did not converge.*thousands of times as long"):
        solve(*slab(1e-6))


@pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_can_factorise_on_other_threads():
    solve(*slab(1 / 300), threads=2)
    child = multiprocessing.get_context("fork").Process(
        target=solve, args=slab(1 / 300), kwargs={"threads": 1}
    )
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0
