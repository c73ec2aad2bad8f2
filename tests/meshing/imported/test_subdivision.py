"""Cutting and refining keep a mesh's shape, its groups and its conformity."""

import numpy as np
import pytest

from meshing import ImportedMesh
from meshing.imported.shape import shape_of
from meshing.imported.subdivision import cut_at, refined
from meshing.topology import raise_to_tet10
from structural.elements.faces import face_neighbours
from structural.elements.quality import sicn
from structural.elements.tet10 import FACES, cell_volumes
from tests.shapes import box_mesh


def jumbled_box(seed):
    """A cube of side 4 with its inner nodes out of line, the lower half of its face x = 2, and its east."""
    box = box_mesh((4, 4, 4), (4, 4, 4))
    inner = (np.abs(box.nodes - (0, 0, 2)) < 1.9).all(axis=1)
    shifts = np.random.default_rng(seed).uniform(-0.2, 0.2, box.nodes.shape) * inner[:, None]
    used, corners = np.unique(box.cells[:, :4], return_inverse=True)
    nodes, cells = raise_to_tet10((box.nodes + shifts)[used], corners.reshape(-1, 4))
    east = np.flatnonzero(box.nodes[box.cells, 0].mean(axis=1) > 0)
    return ImportedMesh(nodes, cells, {"east": east}, {"patch": on_patch(nodes)}, None, 64.0, ())


def on_patch(nodes):
    return np.flatnonzero((nodes[:, 0] > 2 - 1e-9) & (nodes[:, 2] < 2 + 1e-9))


def outer_shape(model):
    cell, side = np.nonzero(face_neighbours(model.cells) < 0)
    return shape_of(model.nodes, model.cells[cell[:, None], FACES[side, :3]], model.source_volume)


def check_same_model(model, before):
    volumes = cell_volumes(model.nodes, model.cells)
    assert volumes.min() > 0
    assert outer_shape(model).area == pytest.approx(96)  # faces that do not conform would add to it
    east = cell_volumes(before.nodes, before.cells)[before.cell_groups["east"]].sum()
    assert volumes[model.cell_groups["east"]].sum() == pytest.approx(east)
    assert model.node_groups["patch"].tolist() == on_patch(model.nodes).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_gives_flat_lifts(seed):
    model, lift = cut_at(before := jumbled_box(seed), [0.9, 1.5, 3.1])
    check_same_model(model, before)
    assert np.bincount(lift, cell_volumes(model.nodes, model.cells)) == pytest.approx(
        16 * np.array([0.9, 0.6, 1.6, 0.9]), 1e-3
    )


def test_a_mesh_with_faces_in_the_planes_is_not_changed():
    box = box_mesh(layers=2)
    model, lift = cut_at(ImportedMesh(box.nodes, box.cells, {}, {}, None, 10.0, ()), [5.0])
    assert model.cells is box.cells
    assert lift.tolist() == box.region.tolist()


def test_refinement_splits_each_cell_into_eight_of_bounded_quality():
    once = refined(before := jumbled_box(0))
    twice = refined(once)
    check_same_model(twice, before)
    assert cell_volumes(twice.nodes, twice.cells) == pytest.approx(
        cell_volumes(before.nodes, before.cells).repeat(64) / 64
    )
    assert sicn(twice.nodes, twice.cells).min() > 0.95 * sicn(once.nodes, once.cells).min()
