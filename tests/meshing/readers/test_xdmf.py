"""XDMF as meshio writes it, and as FEniCSx lays out a mesh with its tags."""

import meshio
import numpy as np
import pytest

from meshing import read_mesh
from meshing.readers.read_mesh import whole_content
from structural.errors import InputError
from tests.meshing.readers.meshes import (
    EDGES,
    TETRAHEDRON,
    bricks,
    on_plane,
    repairs,
    saved,
    volumes,
    written,
)

TAGGED = """\
<?xml version="1.0"?>
<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain>
  <Grid Name="mesh" GridType="Uniform">
    <Topology TopologyType="Tetrahedron" NumberOfElements="1" NodesPerElement="4">
      <DataItem Dimensions="1 4" NumberType="Int" Format="XML">0 1 2 3</DataItem></Topology>
    <Geometry GeometryType="XYZ">
      <DataItem Dimensions="4 3" Format="XML">0 0 0 1 0 0 0 2 0 0 0 3</DataItem></Geometry>
  </Grid>
  <Grid Name="facets" GridType="Uniform">
    <xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)" />
    <Topology TopologyType="Triangle" NumberOfElements="2" NodesPerElement="3">
      <DataItem Dimensions="2 3" NumberType="Int" Format="XML">0 1 2 0 1 3</DataItem></Topology>
    <Attribute Name="facets" AttributeType="Scalar" Center="Cell">
      <DataItem Dimensions="2 1" Format="XML">5 6</DataItem></Attribute>
  </Grid>
</Domain></Xdmf>
"""


def pier():
    points, cells = bricks(1, 1, 3)
    return meshio.Mesh(
        points / 3,
        [("quad", cells[:1, :4]), ("hexahedron", cells)],
        cell_data={"lift": [np.array([0]), np.array([1, 1, 2])], "stress": [[0.5], [0.1, 0.2, 0.3]]},
    )


def assert_is_the_pier(mesh):
    assert {name: 27 * volumes(mesh, name).sum() for name in mesh.cell_groups} == pytest.approx(
        {"lift_1": 2, "lift_2": 1}, rel=1e-12
    )
    assert (mesh.node_groups["lift_0"].tolist(), repairs(mesh)) == (on_plane(mesh, 2, 0), [])


@pytest.mark.parametrize("form", ["XML", "HDF", "Binary"])
def test_a_file_and_its_copy_elsewhere_hold_the_mesh(form, tmp_path):
    meshio.write(tmp_path / "a.xdmf", pier(), data_format=form)
    assert_is_the_pier(read_mesh(tmp_path / "a.xdmf"))
    content = whole_content(tmp_path / "a.xdmf")
    copy = saved(tmp_path / "result", "copy.xmf", content)
    assert_is_the_pier(read_mesh(copy))
    assert whole_content(copy) == content


def test_a_series_in_time_gives_its_first_step(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where meshio puts the arrays
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(pier().points, pier().cells)
        for time in 0, 1:
            writer.write_data(time, cell_data={"lift": [lift + time for lift in pier().cell_data["lift"]]})
    assert_is_the_pier(read_mesh("a.xdmf"))


@pytest.mark.parametrize("more", [{}, {"triangle6": [[0, 1, 2, 4, 5, 6]], "line": [[0, 1]]}])
def test_quadratic_cells_are_straight(more, tmp_path):
    points = [*TETRAHEDRON, *TETRAHEDRON[EDGES].mean(axis=1)]
    mesh = read_mesh(written(tmp_path, points, {"tetra10": [range(10)], **more}, "a.xdmf"))
    assert (mesh.source_volume, mesh.notices) == (pytest.approx(1 / 6), ())


def test_a_grid_of_tags_takes_the_nodes_of_another(tmp_path):
    mesh = read_mesh(saved(tmp_path, "a.xdmf", TAGGED))
    assert (volumes(mesh).sum(), repairs(mesh)) == (pytest.approx(1), [])
    assert [mesh.node_groups[f"facets_{tag}"].tolist() for tag in (5, 6)] == [
        on_plane(mesh, n, 0) for n in (2, 1)
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"XML">0 1 2 3', '"HDF">a.h5:/cells', "'a.h5', which is not in its folder"),
        ('"XML">0 1 2 3', '"Binary">../cells.bin', "lies outside its folder"),
        (">0 1 2 3", ">0 1 2 -1", "a node that its grid does not have"),
        (">0 1 2 3", ">0 1 2", "does not hold the 4 numbers"),
        ('"Tetrahedron"', '"3DCoRectMesh"', "'3DCoRectMesh' is not read"),
        ("[]", '[<!ENTITY a "b">]', "XML entities"),
    ],
)
def test_refusals_name_the_fault(old, new, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        read_mesh(saved(tmp_path, "a.xdmf", TAGGED.replace(old, new)))
