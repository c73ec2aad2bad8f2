"""Files from other projects, against the counts and volumes listed with them."""

from pathlib import Path

import pytest

from meshing import read_mesh
from meshing.imported.surface import bounded_solid
from meshing.readers.read_mesh import file_kind, read_surface
from structural.errors import InputError
from tests.meshing.readers.meshes import assert_sound, on_plane, repairs, saved, volumes

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample meshes are not beside the checkout")


@pytest.mark.parametrize(
    ("name", "volume", "lowest", "repaired"),
    [
        ("achtelg.inp", 1, 0, []),
        ("beam10p.inp", 8, 0, []),
        ("beam-cantilever-tet10.msh", 5e-4, -0.01, []),
        ("beam-cantilever-hex8.msh", 5e-4, -0.01, []),
        ("box.med", 1, 0, []),
        ("cylinder.mesh", 1.2246018675e-4, -0.0199998272, []),
        ("ssnp14g.mail", 1, 0, ["Repaired 1 inverted element."]),
        ("beams.msh", 0.12, 0, []),
        ("02_raw_compressed.vtu", 1, 0, ["Repaired 81 inverted elements."]),
    ],
)
def test_a_mesh_has_its_listed_volume(name, volume, lowest, repaired, capfd):
    mesh = read_mesh(SAMPLES / name)
    assert_sound(mesh)
    assert (volumes(mesh).sum(), mesh.source_volume) == pytest.approx((volume, volume), rel=1e-9)
    assert mesh.nodes[:, 2].min() == pytest.approx(lowest, abs=1e-10)
    assert repairs(mesh) == repaired
    assert mesh.unit is None
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "volume"), [("sslv07a.19", 1), ("sslv07a.23", 2)])
def test_a_mesh_with_a_numbered_suffix_is_read_once_renamed(name, volume, tmp_path):
    with pytest.raises(InputError, match=r"rename it to \.mail"):
        read_mesh(SAMPLES / name)
    mesh = read_mesh(saved(tmp_path, "block.mail", (SAMPLES / name).read_bytes()))
    assert volumes(mesh).sum() == pytest.approx(volume)
    assert repairs(mesh) == []


@pytest.mark.parametrize(
    ("name", "group", "axis", "value"),
    [
        ("beam10p.inp", "FIX", 2, 0),
        ("beam10p.inp", "LOAD", 2, 8),
        ("beam-cantilever-tet10.msh", "left", 0, 0),
        ("beam-cantilever-hex8.msh", "right", 0, 0.5),
        ("ssnp14g.mail", "DROITE", 0, 1),
    ],
)
def test_a_group_holds_every_node_of_its_face(name, group, axis, value):
    mesh = read_mesh(SAMPLES / name)
    assert mesh.node_groups[group].tolist() == on_plane(mesh, axis, value)


@pytest.mark.parametrize(
    ("name", "vertices", "volume"), [("box.stl", 8, 1322500), ("angle_block.STL", 352, 1.1455225)]
)
def test_a_surface_encloses_its_listed_volume(name, vertices, volume):
    surface, *_ = bounded_solid(read_surface(SAMPLES / name))
    assert len(surface.points) == vertices
    assert surface.volume == pytest.approx(volume, rel=1e-6)


def test_a_solid_is_told_from_a_mesh():
    assert file_kind(SAMPLES / "nafems-le10.step") == "step"
    with pytest.raises(InputError, match="describes a solid"):
        read_mesh(SAMPLES / "nafems-le10.step")
