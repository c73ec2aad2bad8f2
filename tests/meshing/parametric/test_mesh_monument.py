import dataclasses
import math

import numpy as np
import pytest

from logistics import Project, stage_sequence
from logistics.courses import widths_at
from meshing import mesh_monument
from meshing.parametric.mesh_monument import check_volumes
from structural import InputError, MeshError, Ramps, Region, Stage, pyramid
from structural.elements.quality import sicn
from structural.elements.tet10 import EDGES, FACES
from structural.geometry.channels import in_channel

KHUFU = pyramid(230.363, 146.5)
SMALL = pyramid(80, 50)


def build(monument, ramps, size=14, edge_size=5, **stages):
    stages = stage_sequence(Project(monument, ramps), **stages)
    return mesh_monument(monument, ramps, stages, size=size, edge_size=edge_size)


def edge_lengths(mesh, cells):
    corners = mesh.nodes[mesh.cells[cells]]
    return np.linalg.norm(corners[:, EDGES[:, 0]] - corners[:, EDGES[:, 1]], axis=-1)


def assert_conforming(mesh, monument):
    """A face that only one cell has must lie on the outside of the finished monument."""
    faces = np.sort(mesh.cells[:, FACES].reshape(-1, 6), axis=1)
    faces = faces[np.lexsort(faces.T)]
    shared = (faces[1:] == faces[:-1]).all(axis=1)
    x, y, z = mesh.nodes[faces[~(np.append(shared, False) | np.append(False, shared))]].mean(axis=1).T
    east, north = widths_at(monument, z).T / 2
    depth = np.min([z, monument.height - z, east - abs(x), north - abs(y)], axis=0)
    assert np.abs(depth).max() < 1e-6


@pytest.fixture(scope="module")
def khufu():
    return build(KHUFU, Ramps())


def test_regions_follow_the_stages_and_keep_to_their_heights(khufu):
    stages = stage_sequence(Project(KHUFU, Ramps()))
    assert khufu.region_names == tuple(stage.name for stage in stages)
    for stage in stages:
        (region,) = stage.regions
        cells = khufu.cells[khufu.cells_in([region.name])]
        heights = khufu.nodes[cells, 2]
        assert (heights.min(), heights.max()) == pytest.approx((region.bottom, region.top), abs=1e-6)
        for centre in khufu.nodes[cells[:: len(cells) // 5]].mean(axis=1):
            assert in_channel(KHUFU, Ramps(), centre) == (region.kind == "backfill")


def test_cells_fill_the_pyramid_of_which_channels_take_a_little_over_one_percent(khufu):
    assert khufu.volumes.sum() == pytest.approx(KHUFU.volume, rel=1e-9)
    assert 0.012 < sum(khufu.region_volumes[10:]) / KHUFU.volume < 0.014


def test_the_preset_conforms_and_has_about_100_000_nodes(khufu):
    assert_conforming(khufu, KHUFU)
    assert sicn(khufu.nodes, khufu.cells).min() >= 0.05
    assert len(khufu.nodes) == pytest.approx(100_000, rel=0.15)


def test_what_stands_at_any_stage_is_a_prefix(khufu):
    assert khufu.cells.dtype == np.int32
    assert (np.diff(khufu.region) >= 0).all()
    for number in range(len(khufu.region_names)):
        used = khufu.nodes_of(khufu.region <= number)
        assert used[: used.sum()].all()


def test_vtk_measures_the_same_volumes(khufu):
    import pyvista

    grid = pyvista.UnstructuredGrid({pyvista.CellType.QUADRATIC_TETRA: khufu.cells[::50]}, khufu.nodes)
    np.testing.assert_allclose(grid.compute_cell_sizes()["Volume"], khufu.volumes[::50], rtol=1e-6)


def test_a_missing_cell_is_noticed(khufu):
    with pytest.raises(MeshError, match="lift 1"):
        check_volumes(dataclasses.replace(khufu, cells=khufu.cells[1:], region=khufu.region[1:]))


def test_channels_that_stay_open_have_no_cells():
    mesh = build(SMALL, Ramps("single"), lifts=2, backfill=0)
    filled = build(SMALL, Ramps("single"), lifts=2, backfill=1)
    assert mesh.region_names == ("lift 1", "lift 2")
    assert mesh.volumes.sum() == pytest.approx(SMALL.volume - filled.region_volumes[2])


def test_arrises_and_apex_are_refined_but_not_the_edges_of_stage_planes():
    mesh = build(KHUFU, Ramps("none"), size=14, edge_size=3, lifts=4)

    def size_at(point):
        nearest = np.linalg.norm(mesh.nodes - point, axis=1).argmin()
        return edge_lengths(mesh, (mesh.cells == nearest).any(axis=1)).mean()

    half = KHUFU.side(146.5 / 4) / 2
    assert size_at((0, 0, 146.5)) < 4.5
    assert size_at((half, half, 146.5 / 4)) < 4.5
    assert size_at((0, half, 146.5 / 4)) > 10


def test_smaller_sizes_scale_the_edges_and_the_bulk_and_refine_what_lies_between():
    def sizes(ratio):
        mesh = build(KHUFU, Ramps("none"), size=14 / ratio, edge_size=5 / ratio, lifts=1)
        lengths = edge_lengths(mesh, slice(None)).mean(axis=1)
        on_base = (mesh.nodes[mesh.cells, 2] < 1e-9).any(axis=1)
        at_apex = (mesh.nodes[mesh.cells, 2] > 140).any(axis=1)
        x, y, z = mesh.nodes[mesh.cells].mean(axis=1).T
        in_bulk = ~on_base & (np.maximum(abs(x), abs(y)) < 40) & (z < 60)
        deciles = np.quantile(lengths, np.arange(1, 10) / 10, weights=mesh.volumes, method="inverted_cdf")
        return np.array([lengths[at_apex].mean(), lengths[in_bulk].mean(), *deciles])

    ratios = sizes(1) / sizes(1.4)
    assert ratios[:2] == pytest.approx(1.4, rel=0.15)
    assert (ratios[2:] > 1).all()


@pytest.mark.parametrize(
    ("monument", "ramps", "size"),
    [
        (pyramid(0.2, 0.1), Ramps("none"), 0.04),
        (pyramid(230.363, 146.5, math.radians(51.84)), Ramps("none"), 30),
        (pyramid(100, 18, math.radians(52)), Ramps("quad"), 14),
    ],
    ids=["a model on a desk", "a top 12 cm wide", "ramps through a flat top"],
)
def test_other_shapes(monument, ramps, size):
    mesh = build(monument, ramps, size, size / 3, lifts=3, backfill=2)
    assert_conforming(mesh, monument)
    assert mesh.volumes.sum() == pytest.approx(monument.volume, rel=1e-9)
    assert sicn(mesh.nodes, mesh.cells).min() >= 0.05


@pytest.mark.parametrize(
    ("layout", "grade", "lifts", "backfill", "size", "edge_size"),
    [("quad", 6, 15, 4, 14, 5), ("single", 8, 50, 7, 14, 5), ("none", 7, 50, 0, 100, 100)],
    ids=["a plane 13 mm from a vertex", "fifty lifts", "elements that would crash HXT and need a repair"],
)
def test_hard_cases_have_no_sliver(layout, grade, lifts, backfill, size, edge_size):
    mesh = build(KHUFU, Ramps(layout, math.radians(grade)), size, edge_size, lifts=lifts, backfill=backfill)
    assert sicn(mesh.nodes, mesh.cells).min() >= 0.05
    assert_conforming(mesh, KHUFU)


@pytest.mark.parametrize(("size", "edge_size"), [(0, 0), (5, 14), (math.nan, 1), (math.inf, 1)])
def test_impossible_sizes_are_refused(size, edge_size):
    with pytest.raises(InputError, match="edge_size"):
        build(SMALL, Ramps("none"), size, edge_size)


@pytest.mark.parametrize(("size", "edge_size"), [(0.014, 0.005), (14, 1e-6)])
def test_a_mesh_beyond_any_memory_is_refused_at_once(size, edge_size):
    with pytest.raises(InputError, match="larger sizes"):
        build(KHUFU, Ramps("none"), size, edge_size)


def test_a_region_without_stone_is_refused():
    stages = [Stage("all", (Region("core"), Region("fill", "backfill")), 50)]
    with pytest.raises(InputError, match="'fill' holds no stone"):
        mesh_monument(SMALL, Ramps("none"), stages, size=14, edge_size=5)
