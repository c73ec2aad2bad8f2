import numpy as np
import pytest

from meshing import read_mesh
from solvers.aster.deck import write_mesh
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


def test_the_mesh_written_for_code_aster_comes_back(tmp_path):
    box = box_mesh((1, 2, 3), (1, 2, 3))
    write_mesh(tmp_path / "a.mail", box, {"FIRST": np.arange(6)}, {"BASE": np.array(on_plane(box, 2, 0))})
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
