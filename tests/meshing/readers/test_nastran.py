"""Nastran decks typed by the Quick Reference Guide's rules, and as meshio writes them."""

import numpy as np
import pytest

from meshing import read_mesh
from meshing.readers.read_mesh import whole_content
from structural.errors import InputError
from tests.meshing.readers.meshes import CUBE, bricks, on_plane, repairs, saved, volumes, written
from tests.meshing.readers.writers import NASTRAN

TETRAHEDRON = "CTETRA,1,1,1,2,3,4\nENDDATA\n"


@pytest.fixture
def read(tmp_path):
    return lambda text: read_mesh(saved(tmp_path / "model", "a.bdf", text))


def test_every_form_of_field_is_read(read):
    mesh = read(NASTRAN)
    assert mesh.nodes[:8] == pytest.approx(CUBE)
    assert (list(mesh.cell_groups), repairs(mesh)) == (["volume_3", "material_20"], [])
    assert mesh.node_groups["spc_7"].tolist() == on_plane(mesh, 2, 0)
    assert mesh.notices[0].startswith("Did not use the file's MAT1, SPC1, SPC.")


def test_as_meshio_writes_it(tmp_path):
    points, cells = bricks(1, 2, 3)
    assert volumes(read_mesh(written(tmp_path, points / 4, {"hexahedron": cells}, "a.nas"))).sum() == (
        pytest.approx(6 / 64)
    )


@pytest.mark.parametrize(
    ("cards", "place"),
    [
        ("CORD2R,5,,1.,0.,0.,1.,0.,1.\n,1.,1.,0.\nGRID,4,5,2.,3.,4.", (-2, 2, 4)),
        ("CORD2C,5,,0.,0.,1.,0.,0.,2.\n,1.,0.,1.\nGRID,4,5,2.,90.,4.", (0, 2, 5)),
        ("CORD2S,5,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\nGRDSET,,5\nGRID,4,,2.,60.,90.", (0, 3**0.5, 1)),
        ("CORD2R,5,6,1.,0.,0.,1.,0.,1.,+A\n+A,2.\nCORD2R,6,,0.,0.,3.,0.,0.,4.\n,1.\nGRID,4,5", (1, 0, 3)),
    ],
)
def test_a_node_is_placed_by_its_system(cards, place, read):
    mesh = read(f"GRID,1,0\nGRID,2,0,1.\nGRID,3,0,0.,1.\n{cards}\n{TETRAHEDRON}")
    assert mesh.nodes[3] == pytest.approx(np.array(place))


def test_some_mid_side_nodes_and_the_end_may_be_missing(read):
    mesh = read("GRID,1\nGRID,2,,1.\nGRID,3,,,1.\nGRID,4,,,,6.\nGRID,5,,.5,.5\nCTETRA,1,1,1,2,3,4,,5\n")
    assert volumes(mesh).sum() == pytest.approx(1)
    assert "does not end with ENDDATA" in mesh.notices[0]
    assert mesh.notices[1] == "Straightened 1 element with only some mid-side nodes."


def test_a_copy_holds_what_the_deck_includes(read, tmp_path):
    head, bulk = NASTRAN.split("BEGIN BULK\n")
    saved(tmp_path / "model", "the mesh.dat", bulk)
    assert read(f"{head}BEGIN BULK\nINCLUDE 'the mesh.dat'\n").source_volume == pytest.approx(1)
    copy = saved(tmp_path, "copy.bdf", whole_content(tmp_path / "model" / "a.bdf"))
    assert read_mesh(copy).source_volume == pytest.approx(1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("GRID,4,,", "GRID,4,9,", "coordinate system 9, which no CORD2R"),
        ("GRID,4,,,1.", "=,*1,,,1.", "without replication"),
        ("GRID,4,,,1.", "GRID,4,,,one", "'ONE' stands where a number should"),
        ("GRID,4,,,1.", "INCLUDE '../other.bdf'", "lies outside its folder"),
        ("               7       8\n", "", "refers to node 0"),
    ],
)
def test_refusals_name_the_fault(old, new, fault, read):
    with pytest.raises(InputError, match=fault):
        read(NASTRAN.replace(old, new))
