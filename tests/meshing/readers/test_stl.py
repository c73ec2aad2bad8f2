import numpy as np
import pytest
import pyvista as pv

from meshing.readers.read_mesh import read_surface
from structural.errors import InputError


def cube(side=1.0, centre=(0, 0, 0)):
    """Return the corners of a cube's twelve triangles."""
    surface = pv.Cube(center=centre, x_length=side, y_length=side, z_length=side).triangulate()
    return surface.points[surface.regular_faces]


@pytest.fixture(params=[True, False], ids=["binary", "text"])
def enclosed(request, tmp_path):
    def volume(triangles):
        faces = np.arange(3 * len(triangles)).reshape(-1, 3)
        pv.PolyData.from_regular_faces(triangles.reshape(-1, 3), faces).save(
            tmp_path / "a.stl", binary=request.param
        )
        points, triangles = read_surface(tmp_path / "a.stl")
        return np.linalg.det(points[triangles]).sum() / 6

    return volume


def test_triangles_are_wound_to_face_out(enclosed):
    triangles = cube(2)
    triangles[::3] = triangles[::3, ::-1]
    assert enclosed(triangles) == pytest.approx(8)


def test_a_shell_inside_another_is_a_cavity(enclosed):
    assert enclosed(np.concatenate([cube(3), cube(1), cube(1, (5, 0, 0))])) == pytest.approx(27 - 1 + 1)


def test_an_open_surface_is_refused(enclosed):
    with pytest.raises(InputError, match=r"is open: edges with only one triangle \(3\)"):
        enclosed(cube()[1:])


def test_bodies_that_share_an_edge_are_refused(enclosed):
    with pytest.raises(InputError, match="not manifold"):
        enclosed(np.concatenate([cube(), cube(1, (1, 1, 0))]))
