from itertools import product

import numpy as np

from meshing.topology import cell_order, number_by_first_use


def test_cells_go_by_region_then_octant_by_octant():
    nodes = np.random.default_rng(0).permutation(list(product(range(4), repeat=3))).astype(float)
    cells = np.tile(np.arange(64)[:, None], (2, 4))
    region = np.repeat([1, 0], 64)
    order = cell_order(nodes, cells, region)
    assert region[order].tolist() == [0] * 64 + [1] * 64
    eights = nodes[cells[order, 0]].reshape(16, 8, 3)
    assert (np.ptp(eights, axis=1) == 1).all()


def test_nodes_are_numbered_as_they_are_met_and_unused_ones_go():
    random = np.random.default_rng(0)
    nodes, cells = random.normal(size=(200_000, 3)), random.integers(200_000, size=(70_000, 4))
    kept, renumbered = number_by_first_use(nodes, cells)
    np.testing.assert_array_equal(kept[renumbered], nodes[cells])
    assert list(dict.fromkeys(renumbered.ravel().tolist())) == list(range(len(kept)))
