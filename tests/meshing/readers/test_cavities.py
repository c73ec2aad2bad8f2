"""Closed cavities are told with their volume, and open ones are not."""

import re

import numpy as np
import pytest

from meshing import read_mesh
from tests.meshing.readers.meshes import CUBE, bricks, volumes, written


def told(mesh):
    found = re.search(r"(\d+) closed cavit\w+ with a volume of (\S+)", " ".join(mesh.notices))
    return found and (int(found[1]), float(found[2]))


def without(divisions, *missing):
    points, cells = bricks(*divisions)
    return points, np.delete(cells, np.ravel_multi_index(np.transpose(missing), divisions), axis=0)


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ([(1, 1, 1)], (1, 8)),
        ([(1, 1, 1), (1, 1, 2)], (1, 16)),
        ([(1, 1, 1), (2, 2, 1)], (2, 16)),  # which meet at an edge
        ([(1, 1, 1), (0, 0, 1)], (1, 8)),  # and this one meets a niche
        ([(1, 1, 1), (0, 1, 1)], None),
    ],
)
def test_missing_bricks(missing, expected, tmp_path):
    points, cells = without((4, 4, 4), *missing)
    assert told(read_mesh(written(tmp_path, 2 * points + 1e5, {"hexahedron": cells}))) == expected


@pytest.mark.parametrize(("side", "expected"), [(0.5, (1, 0.875)), (1 - 1e-7, None)])
def test_a_body_in_a_cavity_takes_up_room(side, expected, tmp_path):
    points, cells = without((3, 3, 3), (1, 1, 1))
    cells = {"hexahedron": [*cells, len(points) + np.arange(8)]}
    assert told(read_mesh(written(tmp_path, [*points, *1.5 + side * (CUBE - 0.5)], cells))) == expected


def test_the_faces_of_the_file_close_a_cavity(tmp_path):
    points, cells = without((3, 3, 2), (1, 1, 0))
    lid = bricks(3, 3, 2)[1][::2, :4]
    assert told(read_mesh(written(tmp_path, points, {"hexahedron": cells}))) is None
    assert told(read_mesh(written(tmp_path, points, {"hexahedron": cells, "quad": lid}))) == (1, 1)


def test_a_pyramid_is_missing_from_a_face(tmp_path):
    sides = [[4, 7, 6, 5], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]]
    cells = {"pyramid": [[*side, 8] for side in sides], "quad": [[0, 1, 2, 3], *sides]}
    mesh = read_mesh(written(tmp_path, [*CUBE, (0.5, 0.5, 0.5)], cells))
    assert (volumes(mesh).sum(), *told(mesh)) == pytest.approx((5 / 6, 1, 1 / 6), rel=1e-3)
