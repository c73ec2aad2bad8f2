from itertools import product

import numpy as np
import pytest

from meshing.tetrahedra import Tetrahedra, relax_slivers, split_slivers
from structural.elements.quality import sicn
from structural.elements.tet10 import cell_volumes


@pytest.mark.parametrize("free", [True, False])
def test_a_node_against_a_face_of_an_octahedron_returns_to_its_centre_if_free(free):
    start = np.vstack([np.full(3, 0.333), np.eye(3), -np.eye(3)])
    corners = np.array([[0, *face] for face in product((1, 4), (2, 5), (3, 6))])
    inverted = cell_volumes(start, corners) < 0
    corners[inverted] = corners[inverted][:, [0, 1, 3, 2]]
    nodes = start.copy()
    relax_slivers(nodes, corners, sicn(nodes, corners) < 0.05, np.array([free] + [False] * 6))
    assert nodes[0] == pytest.approx(np.zeros(3) if free else start[0], abs=0.02)
    np.testing.assert_array_equal(nodes[1:], start[1:])


@pytest.mark.parametrize("regions", [[0, 0, 0, 0, 0], [0, 0, 1, 1, 1]])
def test_a_flat_cell_is_split_away_and_each_region_keeps_its_volume(regions):
    nodes = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], dtype=float)
    corners = np.array([(0, 1, 2, 4), (0, 2, 3, 4), (1, 3, 2, 5), (1, 0, 3, 5), (0, 1, 3, 2)])
    cells = split_slivers(Tetrahedra(nodes, corners, np.array(regions), sicn(nodes, corners)))
    assert cells.quality.min() > 0.1
    assert cells.quality == pytest.approx(sicn(cells.nodes, cells.corners))
    volumes = np.bincount(cells.region, cell_volumes(cells.nodes, cells.corners))
    assert volumes == pytest.approx([2 / 3, 2 / 3] if max(regions) else [4 / 3])
