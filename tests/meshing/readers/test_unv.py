"""Universal files as gmsh writes them, and one typed as Salome and NX lay them out."""

import pytest

from meshing import read_mesh
from structural.errors import InputError
from tests.meshing.readers.meshes import on_plane, repairs, saved, volumes
from tests.meshing.readers.writers import UNV


def test_the_unit_groups_and_materials_are_read(tmp_path):
    mesh = read_mesh(saved(tmp_path, "a.unv", UNV))
    assert mesh.unit == pytest.approx(1e-3)
    assert {name: volumes(mesh, name).sum() for name in mesh.cell_groups} == pytest.approx(
        {"east half": 0.5, "material_1": 0.5, "material_2": 0.5}
    )
    assert mesh.node_groups["Base"].tolist() == on_plane(mesh, 2, 0)
    assert repairs(mesh) == []
    assert mesh.notices[0].startswith("Left out 1 of type 161")
    assert mesh.notices[1].startswith("Did not use the file's dataset 791.")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (UNV[: UNV.index("Base")], "does not end with -1"),
        (UNV.replace("       112", "       117"), "type 117 with 6 nodes are not read"),
        (UNV.replace("  2412", "   780"), "dataset 780 is not read"),
        (UNV.replace("1.0D+00 1.0D+00 1.0D+00", "1.0D+00"), "not every node has 7 numbers"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals_name_the_fault(text, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        read_mesh(saved(tmp_path, "a.unv", text))
