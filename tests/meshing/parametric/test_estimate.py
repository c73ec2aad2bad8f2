import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from meshing.parametric.estimate import MOST_NODES, estimate_nodes
from structural import Ramps, profiled, pyramid

KHUFU = pyramid(230.33, 146.6)


def model(monument, layout, lifts=1, backfill=0):
    return (
        monument,
        Ramps(layout),
        stage_sequence(Project(monument, Ramps(layout)), lifts=lifts, backfill=backfill),
    )


# None of these meshes was used to fit the estimate.
@pytest.mark.parametrize(
    ("arguments", "size", "edge_size"),
    [
        (model(pyramid(100, 30, 0.9), "none"), 12, 5),
        (model(pyramid(40, 60), "none"), 8, 1.5),
        (model(pyramid(100, 60), "none", lifts=20), 16, 8),
        (model(pyramid(120, 80), "single", lifts=2, backfill=1), 15, 6),
        (model(profiled([(0, 60, 50), (9, 56, 46), (9, 40, 30), (18, 36, 26)]), "none"), 6, 2),
    ],
    ids=["truncated", "steep", "thin lifts", "backfilled", "steps"],
)
def test_the_estimate_is_within_30_percent_of_a_real_mesh(arguments, size, edge_size):
    real = len(mesh_monument(*arguments, size=size, edge_size=edge_size).nodes)
    assert estimate_nodes(*arguments, size=size, edge_size=edge_size) == pytest.approx(real, rel=0.3)


@pytest.mark.parametrize(
    ("lifts", "backfill", "size", "edge_size", "counted"),
    [(1, 0, 14, 5, 67_563), (1, 0, 1.9, 0.62, 3_449_921), (10, 4, 3.05, 1.02, 1_569_476)],
)
def test_the_estimate_follows_gmshs_counts_for_khufu(lifts, backfill, size, edge_size, counted):
    estimate = estimate_nodes(*model(KHUFU, "quad", lifts, backfill), size=size, edge_size=edge_size)
    assert estimate == pytest.approx(counted, rel=0.15)


@pytest.mark.parametrize(("size", "edge_size"), [(1e-200, 1e-200), (14, 1e-300), (1e300, 1e-6)])
def test_absurd_sizes_are_beyond_the_limit_without_overflow(size, edge_size):
    assert MOST_NODES < estimate_nodes(*model(KHUFU, "quad"), size=size, edge_size=edge_size) < float("inf")
