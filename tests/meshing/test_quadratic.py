import numpy as np

from meshing.topology import raise_to_tet10


def test_cells_share_their_middle_nodes_in_vtk_order():
    padding = 70_000  # node numbers whose products overflow 32 bits
    nodes = np.random.default_rng(0).normal(size=(padding + 5, 3))
    corners = np.array([[0, 1, 2, 3], [3, 2, 1, 4]], dtype=np.int32) + padding
    raised, cells = raise_to_tet10(nodes, corners)
    assert len(raised) == len(nodes) + 9
    assert cells.dtype == np.int32
    np.testing.assert_array_equal(cells[:, :4], corners)
    vtk_edges = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]  # from vtkQuadraticTetra's documentation
    np.testing.assert_allclose(raised[cells[:, 4:]], nodes[corners[:, vtk_edges]].mean(axis=2))
