"""Cutting and refining keep a mesh's shape, its groups and its conformity."""

from dataclasses import replace

import numpy as np
import pytest

from meshing import ImportedMesh
from meshing.imported.shape import shape_of
from meshing.imported.subdivision import cut_along, cut_at, refined
from meshing.topology import raise_to_tet10
from structural.elements.curved import jacobian_ratios, true_volumes
from structural.elements.faces import face_neighbours
from structural.elements.quality import GOOD_QUALITY, sicn
from structural.elements.tet10 import FACES, cell_volumes
from structural.places import read_place
from structural.selection import Standing
from studies.cases.model.ground import as_mesh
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


def cut(model, *places):
    return cut_along(model, [read_place(place) for place in places], np.zeros(len(model.cells), int))[0]


def standing(model):
    return Standing(as_mesh(model), np.ones(len(model.cells), dtype=bool))


@pytest.mark.parametrize("seed", range(2))
def test_boxes_that_overlap_get_their_exact_volumes_and_areas(seed):
    """To the mesh's resolution, which is a millionth of its extent."""
    inner = {"x": (-1.3, 0.45), "y": (-0.999, 0.7), "z": (0.6, 2.2)}
    door = {"x": (0.3, 3), "y": (-0.4, 1.25), "z": (1.7, 2.9)}
    model = cut(before := jumbled_box(seed), inner, door)
    check_same_model(model, before)
    whole = standing(model)
    assert whole.mesh.volumes[whole.cells(inner)].sum() == pytest.approx(1.75 * 1.699 * 1.6, 1e-6)
    assert whole.mesh.volumes[whole.cells(door)].sum() == pytest.approx(1.7 * 1.65 * 1.2, 1e-6)
    assert whole.outside.areas[whole.faces(door)].sum() == pytest.approx(1.65 * 1.2, 1e-6)
    assert not whole.mesh.curved.any()


def test_a_line_gets_edges_and_a_point_a_node():
    line, point = {"x": (0.3, 0.3), "y": (-1.2, 0.7), "z": (4, 4)}, dict.fromkeys("xyz", (1.4, 1.4))
    model = cut(jumbled_box(0), line, point)
    y = np.sort(model.nodes[standing(model).nodes(line), 1])
    assert y[[0, -1]].tolist() == pytest.approx([-1.2, 0.7], abs=1e-12)
    assert y[1::2] == pytest.approx((y[:-1:2] + y[2::2]) / 2)  # corners and mid-side nodes in turn
    assert model.nodes[standing(model).nodes(point)] == pytest.approx(np.full((1, 3), 1.4), abs=1e-12)


def test_a_cut_stays_near_its_box_and_leaves_no_slivers():
    before = refined(replace(jumbled_box(1), cell_groups={}))
    model = cut(before, {"x": (1.26, 3), "y": (1.01, 1.77), "z": (0.49, 1.2)})

    def far(mesh):
        beyond = (mesh.nodes[:, :2] < -0.5).any(axis=1) | (mesh.nodes[:, 2] > 2.7)  # three cells away
        return {*map(tuple, mesh.nodes[beyond])}

    assert far(model) == far(before)
    assert sicn(model.nodes, model.cells).min() > 2 * GOOD_QUALITY


def test_a_box_along_faces_changes_nothing():
    box = box_mesh((4, 4, 4), (4, 4, 4))
    model = ImportedMesh(box.nodes, box.cells, {}, {}, None, 64.0, ())
    assert cut(model, {"x": (-1, 1), "z": (2, 3)}, "z>1") is model


def quarter_ring():
    """Radii from 2 to 3 m, and 2 m high, in curved cells."""
    box = box_mesh((1, np.pi / 2, 2), (2, 6, 3))
    radius, angle = box.nodes[:, 0] + 2.5, box.nodes[:, 1] + np.pi / 4
    nodes = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), box.nodes[:, 2]])
    return ImportedMesh(
        nodes, box.cells, {}, {"outer": np.flatnonzero(radius > 2.999)}, None, 2.5 * np.pi, ()
    )


def check_round(model):
    radii = np.hypot(*model.nodes[:, :2].T)
    assert jacobian_ratios(model.nodes[model.cells]).min() > 0
    assert true_volumes(model.nodes, model.cells).sum() == pytest.approx(2.5 * np.pi, 1e-4)  # straight: 1e-2
    assert model.node_groups["outer"].tolist() == np.flatnonzero(abs(radii - 3) < 1e-3).tolist()


def test_cuts_and_refinement_follow_curved_cells():
    box = {"x": (0.7, 1.6), "z": (0.45, 1.7)}
    model, lift = cut_at(quarter_ring(), [0.9])
    check_round(model)
    assert true_volumes(model.nodes, model.cells)[lift == 0].sum() == pytest.approx(1.125 * np.pi, 1e-4)
    check_round(model := cut(model, box))
    check_round(finer := refined(model))

    def under(radius, x):
        return (x * np.sqrt(radius**2 - x**2) + radius**2 * np.arcsin(x / radius)) / 2

    plan = under(3, 1.6) - under(3, 0.7) - under(2, 1.6) + under(2, 0.7)
    for whole in map(standing, (model, finer)):
        assert whole.mesh.volumes[whole.cells(box)].sum() == pytest.approx(1.25 * plan, 1e-3)
        arcs = sum(radius * (np.arcsin(1.6 / radius) - np.arcsin(0.7 / radius)) for radius in (2, 3))
        assert whole.outside.areas[whole.faces(box)].sum() == pytest.approx(1.25 * arcs, 1e-3)
