"""Code_Aster's own natural modes against those of seked's solvers, on the same mesh."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import eigvalsh

from solvers import AsterSolver, SfePySolver
from solvers.aster import job
from solvers.matrix_free import MatrixFreeSolver
from structural import InputError, SolverError
from structural.actions import Action
from structural.elements.quadrature import STIFFNESS_RULE, cell_rule
from structural.elements.tet10 import shape_functions
from structural.mass import mass_matrix
from structural.vibration import Vibration, check_vibration
from tests.solvers.features import drum, faces_at, moved, nodes_at, springs_on, tilted_on_rollers, unheld


def clamped(**shape):
    model = unheld(**shape)
    model.fixed[nodes_at(model, 2, 0)] = True
    return model


def whole(model, count=6, *masses):
    return Vibration(np.ones(len(model.mesh.cells), dtype=bool), count, masses)


def mass(kind, at, values):
    return Action(kind, at, np.ones((len(at), 3)) * np.reshape(values, (-1, 1)))


def in_cells(model):
    return [mass("body force", np.arange(0, len(model.density), step), 900.0) for step in (2, 3)]


def on_faces(model):
    """They overlap, and are normal to each axis."""
    top, walls = faces_at(model, 2, 2), np.append(faces_at(model, 0, 0.5), faces_at(model, 1, 0.5))
    return [
        mass("traction", np.append(top, walls), 700.0),
        mass("traction", top, 100.0 * np.arange(len(top))),
    ]


def at_nodes(model):
    top, side = nodes_at(model, 2, 2), nodes_at(model, 0, 0.5)
    return [mass("nodal force", top, 10.0 * np.arange(len(top))), mass("nodal force", side, 30.0)]


def with_masses(kind):
    model = clamped()
    return model, whole(model, 6, *kind(model))


def first_stage():
    model = clamped()
    return model, Vibration(model.mesh.region == 0, 6)


def on_springs():
    model = unheld()
    return replace(model, springs=springs_on(faces_at(model, 2, 0), 3e10, 1e9)), whole(model)


def on_sloping_rollers():
    model = tilted_on_rollers(unheld())
    return model, whole(model)


def massless_foundation():
    model = clamped()
    return replace(model, density=model.density * (model.mesh.region == 1)), whole(model)


def everything():
    """Two of three layers stand, the lower without mass, on springs and on a sloping roller."""
    plain = unheld(lengths=(1, 1, 3), divisions=(2, 2, 3), layers=3)
    active = plain.mesh.region < 2
    plain.fixed[nodes_at(plain, 1, -0.5)[::3], 1] = True
    masses = [
        each.within(plain.mesh, active) for kind in (in_cells, on_faces, at_nodes) for each in kind(plain)
    ]
    springs = springs_on(np.append(faces_at(plain, 2, 0), faces_at(plain, 0, 0.5)), 3e10, 1e9)
    model = replace(tilted_on_rollers(plain, (0,)), springs=springs)
    return replace(model, density=model.density * (plain.mesh.region > 0)), Vibration(
        active, 8, tuple(masses)
    )


def assert_same_modes(aster, model, vibration):
    theirs, count = aster.modes(model, vibration), vibration.count
    for solver in (MatrixFreeSolver(), SfePySolver()):
        ours = solver.modes(model, vibration)
        assert theirs.frequencies[:count] == pytest.approx(ours.frequencies[:count], rel=1e-6)
        assert len(theirs.frequencies) >= len(ours.frequencies)
    inertia = mass_matrix(model, vibration.active, vibration.masses)
    products = np.tensordot(theirs.shapes, [inertia.apply(each) for each in theirs.shapes], [(1, 2), (1, 2)])
    assert products == pytest.approx(np.eye(len(products)), abs=1e-6)
    shares = np.tensordot(theirs.shapes, [inertia.apply(each) for each in ours.shapes], [(1, 2), (1, 2)])
    rebuilt = np.tensordot(shares.T, theirs.shapes, 1)  # at the nodes without mass too
    assert abs(rebuilt - ours.shapes).max() < 1e-3 * abs(ours.shapes).max()
    assert not theirs.shapes[:, ~model.mesh.nodes_of(vibration.active)].any()
    return theirs


def test_all_features_at_once_give_the_same_modes_and_the_deck_is_kept(aster, tmp_path):
    found = assert_same_modes(replace(aster, deck=tmp_path), *everything())
    assert 50 < found.peak_memory_mb < 5000
    assert "DIAGNOSTIC JOB : OK" in (tmp_path / "modes/case.log").read_text()


@pytest.mark.long
@pytest.mark.parametrize("feature", [first_stage, on_springs, on_sloping_rollers, massless_foundation])
def test_each_feature_gives_the_same_modes(aster, feature):
    assert_same_modes(aster, *feature())


@pytest.mark.long
@pytest.mark.parametrize("kind", [in_cells, on_faces, at_nodes])
def test_each_kind_of_added_mass_gives_the_same_modes(aster, kind):
    assert_same_modes(aster, *with_masses(kind))


def dense_frequencies(model, stiffness_rule, mass_rule):
    """Return those of K and M, assembled here by the two rules."""
    mesh, (lame, shear) = model.mesh, model.lame_constants()
    volumes, slopes = cell_rule(mesh.nodes[mesh.cells], *stiffness_rule)
    outer = np.einsum("cq,cqai,cqbj->caibj", volumes, slopes, slopes)
    stiff = lame[0] * outer + shear[0] * (
        outer.swapaxes(2, 4) + np.einsum("cakbk,ij->caibj", outer, np.eye(3))
    )
    shapes, volumes = shape_functions(mass_rule[0]), cell_rule(mesh.nodes[mesh.cells], *mass_rule).volumes
    heavy = np.einsum("c,cq,qa,qb,ij->caibj", model.density, volumes, shapes, shapes, np.eye(3))
    rows, free = (3 * mesh.cells[..., None] + np.arange(3)).reshape(-1, 30), ~model.fixed.ravel()
    matrices = np.zeros((2, len(free), len(free)))
    for matrix, cells in zip(matrices, (stiff, heavy), strict=True):
        np.add.at(matrix, (rows[:, :, None], rows[:, None]), cells.reshape(-1, 30, 30))
    return np.sqrt(eigvalsh(*matrices[:, free][:, :, free], subset_by_index=(0, 5))) / (2 * np.pi)


def stroud_rule():
    """The 15 points of Code_Aster's mass, exact for quintics (Stroud 1971, T3 5-1)."""
    root = np.sqrt(15)
    orbits = [((0.25,) * 4, 16 / 135), ((*[(5 - root) / 20] * 2, *[(5 + root) / 20] * 2), 10 / 189)]
    for r in (-root, root):
        orbits.append(((*[(7 + r) / 34] * 3, (13 - 3 * r) / 34), (2665 - 14 * r) / 37800))
    rows = np.array([(*point, share) for first, share in orbits for point in set(permutations(first))])
    return rows[:, :4], rows[:, 4]


@pytest.mark.long
def test_curved_cells_differ_only_by_the_rules_of_integration(aster):
    model = drum(12).model
    theirs = aster.modes(model, whole(model)).frequencies[:6]
    assert theirs == pytest.approx(dense_frequencies(model, aster.stiffness_rule, stroud_rule()), rel=1e-6)
    expected = dense_frequencies(model, STIFFNESS_RULE, STIFFNESS_RULE)
    for solver in (MatrixFreeSolver(), SfePySolver()):
        assert solver.modes(model, whole(model)).frequencies[:6] == pytest.approx(expected, rel=1e-6)


@pytest.mark.long
def test_a_set_of_equal_modes_beyond_the_spare_ones_is_whole(aster):
    """Six columns that are alike and apart have each frequency six times."""
    one = clamped(divisions=(1, 1, 2))
    mesh, copies = one.mesh, range(6)
    mesh = replace(
        mesh,
        nodes=np.vstack([mesh.nodes + np.array([2 * k, 0, 0]) for k in copies]),
        cells=np.vstack([mesh.cells + k * len(mesh.nodes) for k in copies]),
        region=np.tile(mesh.region, 6),
    )
    stone = {name: np.tile(getattr(one, name), 6) for name in ("youngs_modulus", "poisson_ratio", "density")}
    model = replace(one, mesh=mesh, fixed=np.tile(one.fixed, (6, 1)), **stone)
    expected = np.repeat(MatrixFreeSolver().modes(one, whole(one, 1)).frequencies, 6)
    assert aster.modes(model, whole(model, 1)).frequencies == pytest.approx(expected, rel=1e-6)


@pytest.mark.long
def test_it_finds_every_mode_of_a_small_mesh(aster):
    model = clamped(divisions=(1, 1, 2))
    model = replace(model, density=model.density * (model.mesh.region == 1))
    assert_same_modes(aster, model, whole(model, check_vibration(model, whole(model))))


@pytest.mark.long
def test_the_sturm_test_finds_that_a_mode_is_missing(aster, scratch, monkeypatch):
    write = job.write_modes_deck

    def write_deck_that_loses_a_mode(folder, *arguments):
        write(folder, *arguments)
        commands = folder / "case.comm"
        commands.write_text(commands.read_text().replace('values["FREQ"]', 'values["FREQ"][1:]'))

    monkeypatch.setattr(job, "write_modes_deck", write_deck_that_loses_a_mode)
    with pytest.raises(SolverError, match="Sturm test does not confirm"):
        aster.modes(clamped(), whole(clamped(), 3))


def test_an_impossible_request_starts_no_job():
    solver, model = AsterSolver(image="localhost/absent"), clamped()
    with pytest.raises(InputError, match="free to move"):
        solver.modes(unheld(), whole(model))
    with pytest.raises(InputError, match="more than this mesh can give"):
        solver.modes(model, whole(model, 10_000))
    with pytest.raises(SolverError, match="inside out"):
        solver.modes(moved(model, -model.mesh.nodes), whole(model))
