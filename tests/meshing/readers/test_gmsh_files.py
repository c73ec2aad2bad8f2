"""One model, written by gmsh in each format. A wrong node order would show as curved or inverted cells."""

import numpy as np
import pytest

from meshing import read_mesh
from structural.errors import InputError
from tests.meshing.readers.meshes import assert_sound, on_plane, repairs, skin_area, volumes
from tests.meshing.readers.writers import gmsh_mixed, gmsh_solid

ORDERS = {"linear": {}, "serendipity": {"order": 2, "SecondOrderIncomplete": 1}, "complete": {"order": 2}}


def assert_is_the_model(mesh, lower="lower", upper="upper", base="base"):
    assert_sound(mesh)
    assert repairs(mesh) == []
    assert mesh.source_volume == pytest.approx(3)
    assert (volumes(mesh, lower).sum(), volumes(mesh, upper).sum()) == pytest.approx((2, 1))
    assert skin_area(mesh) == pytest.approx(14)
    assert mesh.node_groups[base].tolist() == on_plane(mesh, 2, 0)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("version", "everything"), [(2.2, 0), (4.1, 0), (4.1, 1)])
def test_msh(version, everything, binary, order, tmp_path):
    options = {"MshFileVersion": version, "Binary": binary, "SaveAll": everything, **ORDERS[order]}
    assert_is_the_model(read_mesh(gmsh_mixed(tmp_path / "a.msh", **options)))


@pytest.mark.parametrize("binary", [0, 1])
def test_old_msh_with_everything_says_that_its_groups_are_lost(binary, tmp_path):
    mesh = read_mesh(gmsh_mixed(tmp_path / "a.msh", MshFileVersion=2.2, SaveAll=1, Binary=binary))
    assert volumes(mesh).sum() == pytest.approx(3)
    assert not mesh.cell_groups
    assert "Save it as version 4.1" in mesh.notices[0]


def test_msh_with_parametric_coordinates(tmp_path):
    assert_is_the_model(read_mesh(gmsh_mixed(tmp_path / "a.msh", SaveParametric=1)))


@pytest.mark.parametrize("everything", [0, 1])
@pytest.mark.parametrize(
    ("suffix", "order"), [*(("med", order) for order in ORDERS), ("inp", "linear"), ("inp", "serendipity")]
)
def test_med_and_inp(suffix, order, everything, tmp_path):
    pyramids = order != "complete"  # MED has none of 14 nodes
    path = gmsh_mixed(tmp_path / f"a.{suffix}", pyramids=pyramids, SaveAll=everything, **ORDERS[order])
    assert_is_the_model(read_mesh(path))


def test_rmed(tmp_path):
    assert_is_the_model(read_mesh(gmsh_mixed(tmp_path / "a.med").rename(tmp_path / "a.rmed")))


@pytest.mark.parametrize("nodes", [0, 1])
@pytest.mark.parametrize("order", ["linear", "serendipity"])
def test_unv(order, nodes, tmp_path):
    path = gmsh_mixed(tmp_path / "a.unv", pyramids=False, SaveGroupsOfNodes=nodes, **ORDERS[order])
    assert_is_the_model(read_mesh(path))


@pytest.mark.parametrize("fields", [0, 1, 2])
@pytest.mark.parametrize("order", ["linear", "serendipity"])
def test_nastran(order, fields, tmp_path):
    options = {"BdfFieldFormat": fields, "SaveElementTagType": 2, **ORDERS[order]}
    path = gmsh_mixed(tmp_path / "a.bdf", pyramids=order == "linear", **options)
    assert_is_the_model(read_mesh(path), "volume_1", "volume_2", "surface_3")


def test_inp_with_hexahedra_of_27_nodes(tmp_path):
    options = {"ElementOrder": 2, "SubdivisionAlgorithm": 2, "MeshSizeMin": 1}
    mesh = read_mesh(gmsh_solid(tmp_path / "a.inp", "Box", 0, 0, 0, 1, 1, 1, **options))
    assert "C3D27" in (tmp_path / "a.inp").read_text()
    assert (volumes(mesh).sum(), skin_area(mesh), repairs(mesh)) == (pytest.approx(1), pytest.approx(6), [])


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("order", ORDERS)
def test_vtk(order, binary, tmp_path):
    path = gmsh_mixed(tmp_path / "a.vtk", pyramids=order == "linear", Binary=binary, **ORDERS[order])
    assert_is_the_model(read_mesh(path), *(f"CellEntityIds_{number}" for number in (1, 2, 3)))


@pytest.mark.parametrize("order", [1, 2])
def test_medit(order, tmp_path):
    mesh = read_mesh(
        gmsh_solid(tmp_path / "a.mesh", "Box", 0, 0, 0, 1, 2, 3, ElementOrder=order, MeshSizeMin=1)
    )
    assert repairs(mesh) == []
    assert volumes(mesh, "volume_1").sum() == pytest.approx(6)
    assert mesh.node_groups["surface_5"].tolist() == on_plane(mesh, 2, 0)


def test_a_curved_sphere_is_straightened_and_keeps_its_true_volume_apart(tmp_path):
    mesh = read_mesh(gmsh_solid(tmp_path / "a.msh", "Sphere", 0, 0, 0, 1, ElementOrder=2, MeshSizeMax=0.4))
    assert_sound(mesh)
    assert mesh.source_volume == pytest.approx(4 / 3 * np.pi, rel=1e-3)
    assert volumes(mesh).sum() < 0.99 * mesh.source_volume
    assert [notice.split()[0] for notice in mesh.notices] == ["Straightened"]


@pytest.mark.parametrize("suffix", ["msh", "vtk", "med", "mesh", "inp"])
def test_a_surface_alone_is_refused(suffix, tmp_path):
    path = gmsh_solid(tmp_path / f"skin.{suffix}", "Box", 0, 0, 0, 1, 1, 1, dimension=2, MeshSizeMin=1)
    with pytest.raises(InputError, match=rf"skin\.{suffix}: it holds only surfaces"):
        read_mesh(path)


@pytest.mark.parametrize(
    ("options", "cure"),
    [({"ElementOrder": 3}, "ElementOrder = 1 or 2"), ({"MshFileVersion": 4.0}, "as 4.1 or 2.2")],
)
def test_what_is_not_read_is_refused_with_the_cure(options, cure, tmp_path):
    with pytest.raises(InputError, match=cure):
        read_mesh(gmsh_solid(tmp_path / "a.msh", "Box", 0, 0, 0, 1, 1, 1, MeshSizeMin=1, **options))
