"""Meshes that keep their curves, and solids whose cells are given them."""

from dataclasses import replace

import numpy as np
import pytest

from meshing import ImportedMesh, read_mesh
from meshing.gmsh_session import gmsh_session
from meshing.imported.cad import Cad, mesh_cad
from meshing.imported.shape import Sizes
from meshing.imported.source import open_source
from meshing.imported.subdivision import refined
from meshing.imported.units import Scaling
from meshing.readers.curving import LEAST_RATIO, bent_like, straightened, unfolded
from structural.elements.curved import curved_cells, jacobian_ratios, true_volumes
from structural.elements.faces import face_neighbours
from structural.elements.quadrature import face_nodes
from structural.elements.tet10 import NODE_POINTS
from tests.curved import ring_mesh
from tests.meshing.imported.test_ties import deck
from tests.meshing.readers.writers import gmsh_mixed
from tests.own_models import write_solid
from tests.shapes import box_mesh


def volume(model):
    return true_volumes(model.nodes, model.cells).sum()


def skin(model):
    return np.unique(face_nodes(model.cells, np.flatnonzero(face_neighbours(model.cells) < 0)))


def imported(nodes, cells):
    return ImportedMesh(nodes, cells, {}, {}, None, 0.0, ())


def write_shell(path, kind, complete=False):
    """Write a sector of a spherical shell, of radii 1 and 2, in quadratic cells."""
    with gmsh_session() as gmsh:
        geo = gmsh.model.geo
        centre = geo.addPoint(0, 0, 0)
        a, b, c, d = (geo.addPoint(r * x, 0, r * z) for r, x, z in SECTOR)
        sides = [geo.addLine(a, b), geo.addCircleArc(b, centre, c), geo.addLine(c, d)]
        sides.append(geo.addCircleArc(d, centre, a))
        face = geo.addPlaneSurface([geo.addCurveLoop(sides)])
        for side in sides:
            geo.mesh.setTransfiniteCurve(side, 4)
        geo.mesh.setTransfiniteSurface(face)
        if kind == "hexahedra":
            geo.mesh.setRecombine(2, face)
        geo.revolve([(2, face)], 0, 0, 0, 0, 0, 1, 1.0, [4], recombine=kind != "tetrahedra")
        geo.synchronize()
        gmsh.model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not complete)
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(path))
    return path


SECTOR = (1, 1, 0), (2, 1, 0), (2, 0.8, 0.6), (1, 0.8, 0.6)


@pytest.mark.parametrize(
    ("kind", "suffix", "complete"),
    [
        *(("tetrahedra", suffix, False) for suffix in ("msh", "vtk", "med", "mesh", "inp", "unv", "bdf")),
        *((kind, suffix, False) for kind in ("hexahedra", "wedges") for suffix in ("msh", "inp", "med")),
        *((kind, "msh", True) for kind in ("hexahedra", "wedges")),
    ],
)
def test_quadratic_cells_keep_their_curves(kind, suffix, complete, tmp_path):
    path = write_shell(tmp_path / f"shell.{suffix}", kind, complete)
    curved, straight, exact = read_mesh(path, curved=True), read_mesh(path), 0.6 * 7 / 3
    assert volume(curved) == pytest.approx(exact, rel=2e-4)
    assert volume(straight) < 0.99 * exact
    assert not curved_cells(straight.nodes, straight.cells).any()
    assert not any("Straightened" in notice for notice in curved.notices)
    outer = np.intersect1d(skin(curved), np.flatnonzero(np.linalg.norm(straight.nodes, axis=1) > 1.95))
    assert np.linalg.norm(curved.nodes[outer], axis=1) == pytest.approx(2, abs=5e-4)


@pytest.mark.parametrize("incomplete", [0, 1])
def test_straight_quadratic_cells_stay_straight(incomplete, tmp_path):
    mesh = read_mesh(gmsh_mixed(tmp_path / "a.msh", order=2, SecondOrderIncomplete=incomplete), curved=True)
    assert not curved_cells(mesh.nodes, mesh.cells).any()


def test_inner_edges_make_room_for_a_face_that_bulges_inwards():
    mesh = ring_mesh((6, 2, 2), radii=(1, 1.3))
    nodes = straightened(imported(mesh.nodes, mesh.cells)).nodes
    on_curve = np.isclose(np.abs(np.hypot(*mesh.nodes[:, :2].T) - 1.15), 0.15)
    nodes[on_curve] = mesh.nodes[on_curve]
    assert jacobian_ratios(nodes[mesh.cells]).min() < 0
    model = unfolded(imported(nodes, mesh.cells))
    assert model.notices == ()
    assert jacobian_ratios(model.nodes[model.cells], 1).min() > LEAST_RATIO
    assert volume(model) == pytest.approx(mesh.volumes.sum())
    assert (model.nodes[on_curve] == nodes[on_curve]).all()


def test_a_cell_that_cannot_be_curved_is_straightened_with_a_notice():
    nodes = NODE_POINTS[:, 1:].copy()
    nodes[4, 1:] = 0.3
    model = unfolded(imported(nodes, np.arange(10)[None]))
    assert jacobian_ratios(model.nodes[None], 1)[0] > LEAST_RATIO
    assert 0 < model.nodes[4, 1] < 0.25
    assert model.notices[0].startswith("Straightened 1 element, wholly or in part")


def test_bends_are_carried_to_a_mesh_made_anew_where_its_edges_are_the_same():
    mesh = ring_mesh()
    curved = imported(mesh.nodes, mesh.cells)
    turned = imported(straightened(curved).nodes[::-1], len(mesh.nodes) - 1 - mesh.cells)
    assert bent_like(turned, curved).nodes[::-1] == pytest.approx(mesh.nodes)
    assert "curved edges in the elements made anew" in bent_like(refined(turned), curved).notices[0]


def test_tied_parts_keep_their_curves(tmp_path):
    plinth, pier = box_mesh((2, 2, 1), (1, 1, 1)), box_mesh((1, 1, 3), (1, 1, 3))
    x, _, z = pier.nodes.T
    vaulted = pier.nodes + np.outer(1 - np.isclose(z, 3) * x**2, (0, 0, 1))
    parts = {"plinth": (plinth.nodes, plinth.cells), "pier": (vaulted, pier.cells)}
    (path := tmp_path / "a.inp").write_text(deck(parts, [("pier", "plinth", "")]))
    model = open_source(path, Scaling(), curved=True).mesh
    assert any(notice.startswith("Bonded the ties") for notice in model.notices)
    assert volume(model) == pytest.approx(4 + 3 - 1 / 12)


def tube(occ, x=0):
    occ.cut([(3, occ.addCylinder(x, 0, 0, 0, 0, 1, 1))], [(3, occ.addCylinder(x, 0, 0, 0, 0, 1, 0.8))])


@pytest.mark.parametrize(
    ("build", "exact"),
    [
        (lambda occ: occ.addSphere(0, 0, 0, 1), 4 / 3 * np.pi),
        (lambda occ: occ.addTorus(0, 0, 0, 1, 0.6), 2 * np.pi**2 * 0.36),
        (tube, 0.36 * np.pi),
        (lambda occ: tube(occ, 654_321), 0.36 * np.pi),
    ],
    ids=["sphere", "torus", "tube", "on a map"],
)
def test_a_solids_cells_follow_its_faces(build, exact, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the mesher's scratch folder
    cad = Cad("brep", write_solid(tmp_path / "a.brep", build).read_bytes(), 1.0, curved=True)
    curved, straight = (mesh_cad(replace(cad, curved=on), Sizes(1, 1, 16), [0.3]) for on in (True, False))
    assert volume(curved) == pytest.approx(exact, rel=1e-3)
    assert volume(straight) != pytest.approx(exact, rel=5e-3)
    assert jacobian_ratios(curved.nodes[curved.cells]).min() > 0
    on_plane = np.isclose(straight.nodes[:, 2], 0.3)
    assert curved.nodes[on_plane, 2] == pytest.approx(0.3)
