"""The quick searches of the measures, each against the plain one."""

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import analyse
from structural.elements.cell_kernels import find_clusters
from structural.measures.measure import contenders, greatest_settlement
from structural.measures.percentiles import group_percentiles
from structural.samples import cells_at
from structural.states import on_the_way
from tests.fields import staged_by_region
from tests.shapes import box_mesh


@pytest.mark.parametrize("power", [1, 12])
def test_the_percentiles_of_groups_agree_with_numpy(power):
    random, percents = np.random.default_rng(0), (50, 95, 99)
    values, weights = random.exponential(size=5000) ** power, random.uniform(size=5000)
    group = random.choice([0, 2, 3], 5000, p=[0.9, 0.098, 0.002])
    found = group_percentiles(values, weights, group, percents)
    assert np.isnan(found[1]).all()
    for number in (0, 2, 3):
        own = group == number
        assert (
            found[number] == np.percentile(values[own], percents, weights=weights[own], method="inverted_cdf")
        ).all()


@pytest.mark.parametrize("width", [0.05, 5.0])
def test_the_points_of_a_cluster_lie_in_the_cells_that_each_finds_alone(width):
    staged, random = staged_by_region(box_mesh((3, 3, 6), (6, 6, 6), 3)), np.random.default_rng(0)
    mesh = staged.mesh
    centres = mesh.nodes[random.integers(len(mesh.nodes), size=40), None]
    at = centres + width * random.uniform(-1, 1, (40, 64, 3))
    parts, own = np.zeros(len(mesh.region_names), dtype=int), np.zeros(len(at), dtype=int)
    found = find_clusters(mesh.nodes, mesh.cells, tuple(staged.grid), mesh.region, parts, own, at)
    assert 0 < (found >= 0).mean() < 1
    assert (found.ravel() == cells_at(staged, at)).all()


def test_the_contenders_of_a_lift_settle_as_much_as_all_its_points():
    *_, state = analyse(
        staged_by_region(box_mesh((6, 6, 6), (4, 4, 6), 3), mode="continuous"), MatrixFreeSolver()
    )
    heights = np.linspace(state.staged.lifts[state.index].bottom, state.stage.top, 8)[1:]
    quick = list(on_the_way(state, heights, at_points=False))
    points = contenders(quick[0], quick[-1])
    assert len(points) < state.stone_points.sum() / 2
    for part, whole in zip(quick, on_the_way(state, heights), strict=True):
        assert greatest_settlement(part, points)[0] == pytest.approx(greatest_settlement(whole)[0], rel=1e-9)
