"""Both of VTK's formats, as VTK itself and meshio write them."""

import meshio
import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

from meshing import read_mesh
from structural.errors import InputError
from tests.meshing.readers.meshes import CUBE, assert_sound, bricks, on_plane, repairs, skin_area, volumes
from tests.meshing.readers.writers import vtk_grid, vtk_written


@pytest.mark.parametrize(
    ("suffix", "settings"),
    [
        *(
            ("vtk", [f"SetFileTypeTo{form}", f"SetFileVersion {version}"])
            for form in ("ASCII", "Binary")
            for version in (42, 51)
        ),
        *(
            (
                "vtu",
                [f"SetDataModeTo{mode}", f"SetCompressorTypeTo{packing}", f"SetEncodeAppendedData {encode}"],
            )
            for mode, encode in [("Ascii", 0), ("Binary", 0), ("Appended", 0), ("Appended", 1)]
            for packing in ("None", "ZLib", "LZMA")
        ),
        ("vtu", ["SetByteOrderToBigEndian", "SetHeaderTypeToUInt64", "SetBlockSize 32"]),
    ],
    ids=str,
)
def test_integer_arrays_become_groups_and_the_rest_are_passed_over(suffix, settings, tmp_path):
    mesh = read_mesh(vtk_written(tmp_path / f"a.{suffix}", vtk_grid(), *settings))
    assert_sound(mesh)
    assert repairs(mesh) == []
    assert {name: volumes(mesh, name).sum() for name in mesh.cell_groups} == pytest.approx(
        {"my lift_1": 1, "my lift_2": 1}
    )
    assert sorted(mesh.node_groups) == ["held_0", "held_1"]
    assert mesh.node_groups["held_1"].tolist() == on_plane(mesh, 2, 0)


@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
@pytest.mark.parametrize(
    ("kind", "volume"),
    [(10, 1 / 6), (11, 1), (12, 1), (13, 1 / 2), (24, 1 / 6), (25, 1), (26, 1 / 2), (29, 1), (32, 1 / 2)],
)
def test_each_of_vtks_reference_cells_is_straight(kind, volume, suffix, tmp_path):
    cell = vtkGenericCell()
    cell.SetCellType(kind)
    points = np.reshape(cell.GetRepresentativeCell().GetParametricCoords(), (-1, 3))
    grid = pv.UnstructuredGrid([len(points), *range(len(points))], [kind], points)
    mesh = read_mesh(vtk_written(tmp_path / f"a.{suffix}", grid))
    assert (mesh.source_volume, volumes(mesh).sum()) == pytest.approx((volume, volume))
    assert repairs(mesh) == []


@pytest.mark.parametrize(
    ("name", "form", "options"),
    [
        ("a.vtu", "vtu", {"binary": False}),
        ("a.vtu", "vtu", {"compression": None}),
        ("a.vtu", "vtu", {"compression": "lzma"}),
        ("a.vtk", "vtk", {"binary": True}),
        ("a.vtk", "vtk", {"binary": False}),
        ("a.vtk", "vtk42", {"binary": True}),
    ],
)
def test_as_meshio_writes_them(name, form, options, tmp_path):
    points, cells = bricks(1, 1, 3)
    grid = meshio.Mesh(points, [("hexahedron", cells)], cell_data={"lift": [np.array([1, 1, 2])]})
    meshio.write(tmp_path / name, grid, form, **options)
    mesh = read_mesh(tmp_path / name)
    assert (volumes(mesh, "lift_1").sum(), volumes(mesh, "lift_2").sum()) == pytest.approx((2, 1))


FORMS = [("vtu", "SetDataModeToBinary"), ("vtk", "SetFileVersion 42"), ("vtk", "SetFileTypeToBinary")]


@pytest.mark.parametrize(("suffix", "setting"), FORMS)
def test_whole_numbers_stored_as_floats_are_groups(suffix, setting, tmp_path):
    grid = pv.ImageData(dimensions=(2, 2, 4)).cast_to_unstructured_grid()
    grid.cell_data["lift"] = [1.0, 2.0, 2.0]
    grid.cell_data["stress"] = np.array([1e8, 2e8, 3e8], dtype=np.float32)
    mesh = read_mesh(vtk_written(tmp_path / f"a.{suffix}", grid, setting))
    assert {name: volumes(mesh, name).sum() for name in mesh.cell_groups} == pytest.approx(
        {"lift_1": 1, "lift_2": 2}
    )


@pytest.mark.parametrize(("suffix", "setting"), FORMS)
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("kind", [71, 72, 73, 78, 79, 80])
def test_lagrange_and_bezier_cells_fill_their_cube(kind, order, suffix, setting, tmp_path):
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(order)
    source.SetOutputPrecision(1)
    source.Update()
    mesh = read_mesh(vtk_written(tmp_path / f"a.{suffix}", source.GetOutput(), setting))
    assert (mesh.source_volume, volumes(mesh).sum(), skin_area(mesh)) == pytest.approx((1, 1, 6))
    said = any("only the corners are read" in notice for notice in mesh.notices)
    assert said == (order > 1 and (kind, order) != (71, 2))


@pytest.mark.parametrize(("suffix", "setting"), FORMS)
def test_polygons_strips_and_chains_are_groups_of_nodes(suffix, setting, tmp_path):
    cells = [
        (7, [0, 1, 2, 3]),
        (4, [4, 5, 6]),
        (12, range(8)),
        (2, [0, 6]),
        (6, [4, 5, 7, 6]),
        (7, [0, 1, 5]),
    ]
    rows = [number for _, row in cells for number in (len(row), *row)]
    grid = pv.UnstructuredGrid(rows, [kind for kind, _ in cells], CUBE)
    grid.cell_data["tag"] = np.arange(len(cells))
    mesh = read_mesh(vtk_written(tmp_path / f"a.{suffix}", grid, setting))
    assert volumes(mesh, "tag_2").sum() == pytest.approx(1)
    assert mesh.node_groups["tag_0"].tolist() == on_plane(mesh, 2, 0)
    assert [len(mesh.node_groups[f"tag_{number}"]) for number in (1, 3)] == [5, 2]


@pytest.mark.parametrize("setting", ["SetFileTypeToASCII", "SetFileTypeToBinary"])
@pytest.mark.parametrize("named", [[0, 2], [2], [0]])
def test_components_may_lack_a_name(named, setting, tmp_path):
    grid = vtk_grid()
    for component in named:
        grid.GetPoints().GetData().SetComponentName(component, "an axis")
        grid.GetPointData().GetArray("position").SetComponentName(component, "u")
    mesh = read_mesh(vtk_written(tmp_path / "a.vtk", grid, setting))
    assert mesh.node_groups["held_1"].tolist() == on_plane(mesh, 2, 0)


def test_every_piece_is_read(tmp_path):
    path = vtk_written(tmp_path / "a.vtu", vtk_grid(), "SetDataModeToAscii")
    head, piece = path.read_text().split("<Piece")
    other = vtk_written(tmp_path / "b.vtu", vtk_grid().translate((0, 0, 2)), "SetDataModeToAscii").read_text()
    path.write_text(f"{head}<Piece{piece.split('</Piece>')[0]}</Piece><Piece{other.split('<Piece')[1]}")
    mesh = read_mesh(path)
    assert volumes(mesh).sum() == pytest.approx(4)
    assert repairs(mesh) == ["Merged 4 duplicate nodes: elements that meet there are bonded."]


@pytest.mark.parametrize(
    ("data", "fault"),
    [(pv.Cube(), "only surfaces"), (pv.ImageData(dimensions=(2, 2, 2)), "as an unstructured grid")],
)
def test_other_data_sets_are_refused(data, fault, tmp_path):
    data.save(tmp_path / "a.vtk")
    with pytest.raises(InputError, match=fault):
        read_mesh(tmp_path / "a.vtk")


def test_an_unknown_cell_is_refused_and_not_left_out(tmp_path):
    with pytest.raises(InputError, match="cell type 16 is not read"):
        read_mesh(vtk_written(tmp_path / "a.vtu", pv.UnstructuredGrid([12, *range(12)], [16], np.eye(12, 3))))
