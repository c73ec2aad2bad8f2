"""The split, the repairs and their notices."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from meshing import read_mesh
from structural.errors import InputError
from tests.meshing.readers.meshes import (
    CUBE,
    EDGES,
    TETRAHEDRON,
    assert_sound,
    bricks,
    on_plane,
    repairs,
    skin,
    skin_area,
    volumes,
    written,
)

TURNS = [
    [CUBE.tolist().index(corner) for corner in (turn.apply(CUBE - 0.5) + 0.5).round().tolist()]
    for turn in Rotation.create_group("O")
]
"""The 24 ways to list a cube's corners."""


@pytest.fixture
def read(tmp_path):
    return lambda points, data=None, **cells: read_mesh(written(tmp_path, points, cells, **(data or {})))


@pytest.mark.parametrize("seed", range(20))
def test_the_split_conforms_however_nodes_are_numbered(seed, read):
    """A distorted block of hexahedra, pairs of wedges and triples of pyramids, each cube turned at random."""
    random = np.random.default_rng(seed)
    points, cubes = bricks(3, 3, 3)
    inside = ((points > 0) & (points < 3)).all(axis=1)
    points[inside] += random.uniform(-0.2, 0.2, (8, 3))
    order = random.permutation(len(points))
    cubes = np.take_along_axis(
        np.argsort(order)[cubes], np.array(TURNS)[random.integers(24, size=27)], axis=1
    )
    apart = np.arange(27) % 2 == 0  # these share no face, so that their diagonals cannot clash
    kind = np.where(apart, random.integers(3, size=27), 0)
    kind[[0, 2]] = 1, 2
    mesh = read(
        points[order],
        hexahedron=cubes[kind == 0],
        wedge=cubes[kind == 1][:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6),
        pyramid=cubes[kind == 2][:, [[0, 1, 2, 3, 6], [0, 4, 5, 1, 6], [0, 3, 7, 4, 6]]].reshape(-1, 5),
    )
    assert_sound(mesh)
    assert (volumes(mesh).sum(), skin_area(mesh), len(skin(mesh))) == pytest.approx((27, 54, 108))
    assert repairs(mesh) == []


@pytest.mark.parametrize(
    ("corners", "volume"),
    [([0, 1, 2, 2, 4, 5, 6, 6], 1 / 2), ([0, 1, 2, 3, 4, 4, 4, 4], 1 / 3), ([0, 1, 2, 2, 4, 4, 4, 4], 1 / 6)],
)
def test_a_collapsed_hexahedron_is_what_is_left_of_it(corners, volume, read):
    mesh = read(CUBE, hexahedron=[corners])
    assert_sound(mesh)
    assert (volumes(mesh).sum(), mesh.source_volume) == pytest.approx((volume, volume))


def test_a_warped_hexahedron_has_the_volume_of_its_bilinear_faces(read):
    points = CUBE.copy()
    points[6, 2] += 0.4  # the top is z = 1 + 0.4 x y
    assert read(points, hexahedron=[range(8)]).source_volume == pytest.approx(1 + 0.4 / 4)


def test_a_curved_cell_is_straightened(read):
    points = np.concatenate([TETRAHEDRON, TETRAHEDRON[EDGES].mean(axis=1)])
    points[4, 2] -= 0.1  # det J = 1 + 0.4 x, whose mean is 1.1
    mesh = read(points, tetra10=[range(10)])
    assert_sound(mesh)
    assert (mesh.source_volume, volumes(mesh).sum()) == pytest.approx((1.1 / 6, 1 / 6))
    assert mesh.notices == ("Straightened 1 curved element.",)


def test_inverted_and_mirrored_cells_are_repaired_and_counted(read):
    points, cells = bricks(1, 1, 3)
    mirrored = read(points * (-1, 1, 1), hexahedron=cells)
    cells[1] = np.roll(cells[1], 4)
    inverted = read(points, hexahedron=cells)
    assert repairs(mirrored) == ["Repaired 3 inverted elements: all of them, as in a mirrored mesh."]
    assert repairs(inverted) == ["Repaired 1 inverted element."]
    for mesh in mirrored, inverted:
        assert_sound(mesh)
        assert (volumes(mesh).sum(), skin_area(mesh)) == pytest.approx((3, 14))


def test_unused_nodes_and_duplicate_cells_are_dropped(read):
    data = {"cell_data": {"tag": [np.array([1, 2])]}, "point_data": {"far": np.array([1, 0, 0, 0, 0])}}
    mesh = read([(9, 9, 9), *TETRAHEDRON], data, tetra=[[1, 2, 3, 4], [2, 3, 1, 4]])
    assert (len(mesh.nodes), {name: cells.tolist() for name, cells in mesh.cell_groups.items()}) == (
        10,
        {"tag_1": [0], "tag_2": [0]},
    )
    assert repairs(mesh) == [
        "Dropped 1 unused node.",
        "Dropped 1 duplicate element; the elements kept are in all their groups.",
        "Dropped the group 'far_1', which does not touch the volume elements.",
    ]


@pytest.mark.parametrize(
    ("points", "cells", "fault"),
    [
        (CUBE, [[0, 1, 2, 3]], r"flat or twisted elements \(1\), the first near \(0.5, 0.5, 0\)"),
        (CUBE, [[0, 1, 3, 4], [0, 1, 3, 6]], "elements overlap"),
        ([*TETRAHEDRON[:3], (0, 0, np.nan)], [[0, 1, 2, 3]], "node 3 is at"),
        (TETRAHEDRON, [[0, 1, 2, 4]], "refers to node 4"),
    ],
)
def test_what_cannot_be_repaired_is_refused(points, cells, fault, read):
    with pytest.raises(InputError, match=fault):
        read(points, tetra=cells)


def test_a_set_of_nodes_gains_the_new_ones_on_its_line_face_or_volume(read):
    points, cells = bricks(2, 2, 2)
    x, y, z = points.T
    places = {
        "line": lambda x, y, z: (x == 0) & (y == 0),
        "inner": lambda x, y, z: z == 1,
        "corner": lambda x, y, z: (z == 0) | (x == 0),
        "volume": lambda x, y, z: z <= 1,
    }
    arrays = {name: place(x, y, z).astype(int) for name, place in places.items()}
    mesh = read(points, {"point_data": arrays}, hexahedron=cells)
    for name, place in places.items():
        assert np.array_equal(mesh.node_groups[f"{name}_1"], np.flatnonzero(place(*mesh.nodes.T))), name


def test_a_face_gains_the_node_on_its_diagonal(read):
    mesh = read(
        CUBE,
        {"cell_data": {"tag": [np.array([0]), np.array([1])]}},
        hexahedron=[range(8)],
        quad=[[1, 2, 3, 0]],
    )
    assert mesh.node_groups["tag_1"].tolist() == on_plane(mesh, 2, 0)
