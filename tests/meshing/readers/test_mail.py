import numpy as np
import pytest

from meshing import read_mesh
from solvers.aster.mail import Mail
from structural.errors import InputError
from tests.meshing.readers.meshes import on_plane, repairs, saved, skin_area, volumes
from tests.meshing.readers.writers import MAIL
from tests.shapes import box_mesh


@pytest.mark.parametrize("text", [MAIL, MAIL.lower(), MAIL + "HEXA8\n after the end\nFINSF\n"])
def test_groups_are_named_by_nom_or_by_their_first_word(text, tmp_path):
    mesh = read_mesh(saved(tmp_path, "a.mail", text))
    assert (volumes(mesh).sum(), skin_area(mesh), repairs(mesh)) == (pytest.approx(1), pytest.approx(6), [])
    assert [volumes(mesh, name).sum() for name in mesh.cell_groups] == pytest.approx([0.5])
    assert {name.upper(): nodes.tolist() for name, nodes in mesh.node_groups.items()} == {
        "BASE": on_plane(mesh, 2, 0),
        "TOP": on_plane(mesh, 2, 1),
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("COOR_3D ", "COOR_3D NOM="),
        ("COOR_3D ", "COOR_3D NOM= NBOBJ=8\n NUMIN=1 NUMAX = 8"),
        ("GROUP_MA\n", "GROUP_MA NOM=\n"),
        ("FINSF\nTRIA3", "FINSF\nFINSF\nTRIA3"),
        ("LEFT  A", "LEFT = A"),
        ("T1 A", "T1=A"),
        ("FINSF\nFIN\n", "FIN"),
    ],
)
def test_the_syntax_may_be_as_loose_as_code_aster_allows(old, new, tmp_path):
    assert old in MAIL
    mesh = read_mesh(saved(tmp_path, "a.mail", MAIL.replace(old, new)))
    assert (volumes(mesh).sum(), volumes(mesh, "HALF").sum()) == pytest.approx((1, 0.5))
    assert [mesh.node_groups[name].tolist() for name in ("Base", "TOP")] == [
        on_plane(mesh, 2, z) for z in (0, 1)
    ]


def test_nodes_and_faces_of_one_name_stay_apart(tmp_path):
    mesh = read_mesh(saved(tmp_path, "a.mail", MAIL.replace("NOM=TOP", "NOM=Base")))
    assert {name: nodes.tolist() for name, nodes in mesh.node_groups.items()} == {
        "Base (faces)": on_plane(mesh, 2, 0),
        "Base (nodes)": on_plane(mesh, 2, 1),
    }


def test_the_mesh_written_for_code_aster_comes_back(tmp_path):
    box = box_mesh((1, 2, 3), (1, 2, 3))
    mail = Mail(box, np.arange(0))
    mail.add("GROUP_MA", "FIRST", np.arange(6))
    mail.add("GROUP_NO", "BASE", np.array(on_plane(box, 2, 0)))
    mail.write(tmp_path / "a.mail")
    mesh = read_mesh(tmp_path / "a.mail")
    assert np.allclose(mesh.nodes[mesh.cells], box.nodes[box.cells])
    assert mesh.cell_groups["FIRST"].tolist() == list(range(6))
    assert mesh.node_groups["BASE"].tolist() == on_plane(mesh, 2, 0)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("FINSF\nFIN\n", "", "does not end with FINSF and FIN"),
        ("E G H", "E G Z", "refers to node 'Z'"),
        ("E G H", "E G", "not every entry of PENTA6"),
        ("1.0D+00", "one", "'one' stands where a number should"),
        ("TRIA3", "TRIA5", "'TRIA5' is not read"),
        ("HALF LEFT", "HALF MIDDLE", "the group 'HALF' refers to element 'MIDDLE'"),
    ],
)
def test_refusals_name_the_fault(old, new, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        read_mesh(saved(tmp_path, "a.mail", MAIL.replace(old, new)))
