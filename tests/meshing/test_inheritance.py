"""Supports and loads keep their resultants when the mesh is bisected, be it straight or curved."""

from dataclasses import replace

import numpy as np
import pytest

from meshing.inheritance import bisect_model
from structural import loads
from structural.actions import FORCES, Action, nodal_forces, resultant
from structural.elements.quadrature import face_nodes, face_rule
from structural.loads import Load
from structural.selection import Standing
from structural.supports import Support, held_along, held_components, on_springs
from tests.curved import ring_mesh
from tests.fields import staged_by_region

LINE = {"x": (0, 0), "z": (1, 1)}


def whole(mesh):
    return Standing(mesh, np.ones(len(mesh.cells), dtype=bool))


@pytest.fixture(scope="module", params=[False, True], ids=["straight", "curved"])
def models(request):
    """A ring with every kind of support and action, before and after four rounds of bisection."""
    mesh, random = ring_mesh((2, 4, 2), curved=request.param), np.random.default_rng(0)
    model, upper = whole(mesh), np.flatnonzero(mesh.spans[0] > 0.4)
    side = Support("side", held_along(model, "y=0", "xy"))
    line = Support("line", held_along(model, LINE, "z"))
    bed = Support("bed", springs=on_springs(model, "base", 5e7, 2e7))
    held, force = side.holds[0].nodes, np.array([1e3, 2e3, -3e3])
    actions = (
        loads.pressure(model, "x>-1", None, 1e4, 0.5),
        loads.spread(model, "top", None).times(force),
        Action("body force", upper, random.normal(size=(len(upper), 3))),
        loads.spread(model, LINE, None).times(force),
        loads.spread(model, LINE | {"y": (1.25, 1.25)}, None).times(force),
        loads.heating(model, upper, np.full(len(upper), 1e-5), 3.0, (0, 0, 2)),
        Action("movement", held, 1e-3 * mesh.nodes[held]),
        Action("subsidence", bed.springs.faces, np.tile([0, 0, -1e-3], (len(bed.springs.faces), 1))),
    )
    coarse = fine = replace(
        staged_by_region(mesh),
        fixed=held_components(mesh, (*side.holds, *line.holds)),
        supports=(side, line, bed),
        loads=(Load("all", 0, actions, mass=actions[1]),),
    )
    for _ in range(4):
        fine, _ = bisect_model(fine, random.random(len(fine.mesh.cells)) < 0.3)
    return coarse, fine


def of_kind(staged, kind):
    return next(action for action in staged.loads[0].actions if action.kind == kind)


def test_the_shape_is_kept(models):
    coarse, fine = (staged.mesh for staged in models)
    assert len(fine.cells) > 5 * len(coarse.cells)
    assert (fine.curved.any(), fine.curvature_fault) == (coarse.curved.any(), None)
    before, after = (mesh.volumes @ mesh.centroids(np.arange(len(mesh.cells))) for mesh in (coarse, fine))
    assert after == pytest.approx(before, rel=1e-12)


def test_each_force_and_the_mass_keep_their_resultants(models):
    before, after = (
        [
            resultant(staged.mesh.nodes, nodal_forces(staged.mesh, [action]), np.zeros(3))
            for action in (*staged.loads[0].actions, staged.loads[0].mass)
            if action.kind in FORCES
        ]
        for staged in models
    )
    assert len(before) == 6
    for old, new in zip(before, after, strict=True):
        assert new == pytest.approx(old, abs=1e-10 * np.abs(old).max())


def test_a_force_on_a_line_stays_even(models):
    mesh, inherited = models[1].mesh, of_kind(models[1], "nodal force")
    even = loads.spread(whole(mesh), LINE, None)
    assert len(inherited.at) > len(of_kind(models[0], "nodal force").at)
    assert inherited.at.tolist() == even.at.tolist()
    assert inherited.values == pytest.approx(even.values * (1e3, 2e3, -3e3))


def test_the_supports_hold_the_same_places(models):
    mesh, (side, line, bed) = models[1].mesh, models[1].supports
    x, y, z = np.isclose(mesh.nodes, (0, 0, 1)).T
    assert (models[1].fixed == np.column_stack([y, y, x & z])).all()
    assert [hold.nodes.tolist() for hold in side.holds] == 2 * [np.flatnonzero(y).tolist()]
    assert line.holds[0].nodes.tolist() == np.flatnonzero(x & z).tolist()
    faces = mesh.nodes[face_nodes(mesh.cells, bed.springs.faces)]
    assert np.allclose(faces[..., 2], 0)
    area = models[0].mesh.volumes.sum()  # of a prism 1 m high
    forces = bed.springs.forces(mesh, np.ones(faces.shape)).sum(axis=(0, 1))
    assert (face_rule(faces).areas.sum(), *forces) == pytest.approx(area * np.array([1, -2e7, -2e7, -5e7]))


def test_strains_and_movements_are_the_same_fields(models):
    fine, mesh = models[1], models[1].mesh
    warm, moved, sunk = (of_kind(fine, kind) for kind in ("expansion", "movement", "subsidence"))
    assert warm.at.tolist() == np.flatnonzero(mesh.spans[0] > 0.499).tolist()
    assert warm.values == pytest.approx(1e-5 * (3 + 2 * mesh.nodes[mesh.cells[warm.at, :4], 2]))
    assert moved.at.tolist() == fine.supports[0].holds[0].nodes.tolist()
    assert moved.values == pytest.approx(1e-3 * mesh.nodes[moved.at])
    assert sunk.at.tolist() == fine.supports[2].springs.faces.tolist()
    assert (sunk.values == (0, 0, -1e-3)).all()
