import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from meshing.parametric.estimate import MOST_NODES, estimate_nodes
from structural import Ramps, profiled, pyramid
from studies import load_case, prepare
from studies.cases.model.capacity import case_nodes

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


COARSE = "mesh.size=70 mesh.edge_size=35"


@pytest.mark.parametrize(
    "settings",
    [
        "ramps.layout=none mesh.size=140 mesh.edge_size=140 stages.lifts=100",
        "ramps.layout=none mesh.size=140 mesh.edge_size=140 stages.heights=[50,50.4]",
        f"ramps.layout=double monument.base_y=230.364 {COARSE}",
        pytest.param(f"ramps.layout=double monument.base_y=227 {COARSE}", marks=pytest.mark.long),
        pytest.param(f"ramps.lane=parapet stages.cut=turns {COARSE}", marks=pytest.mark.long),
    ],
)
def test_thin_lifts_short_edges_and_parapets_count_however_large_the_cells(settings):
    case = load_case("khufu", settings.split())
    assert case_nodes(case) == pytest.approx(len(prepare(case).mesh.nodes), rel=0.35)


@pytest.mark.parametrize(("size", "edge_size"), [(1e-200, 1e-200), (14, 1e-300), (1e300, 1e-6)])
def test_absurd_sizes_are_beyond_the_limit_without_overflow(size, edge_size):
    assert MOST_NODES < estimate_nodes(*model(KHUFU, "quad"), size=size, edge_size=edge_size) < float("inf")
