import numpy as np
import pytest

from structural import InputError, Material, StagedModel, fixed_on, measure
from structural.measures.measure import binned_percentile, weighted_percentile
from tests.fields import staged_by_region, states_with
from tests.shapes import box_mesh

STONE = Material(youngs_modulus=1.0, poisson_ratio=0.0, compressive_strength=100.0)


def column(x, y, z):
    """σzz = −(10 − z)."""
    return 0, 0, -(10 * z - z**2 / 2)


@pytest.mark.parametrize("divisions", [(1, 1, 1), (3, 3, 7), (12, 12, 30)])
def test_compression_is_that_of_the_lowest_block_on_any_mesh(divisions):
    (state,) = states_with(box_mesh((4, 4, 10), divisions), column, material=STONE)
    result = measure(state, block_width=1.2)
    assert result.compression.value == pytest.approx(9.4)
    assert result.compression.at[2] == pytest.approx(0.6)
    assert result.safety_factor == pytest.approx(100 / 9.4)


def test_a_peak_narrower_than_a_block_does_not_govern():
    def pinched(x, y, z):
        """σzz = −8 in a layer a quarter of a block thick, and −4 across the top two metres."""
        return 0, 0, -8 * np.clip(z - 2, 0, 0.25) - 4 * np.clip(z - 8, 0, 2)

    (state,) = states_with(box_mesh((1, 1, 10), (1, 1, 80)), pinched, material=STONE)
    compression = measure(state, block_width=1.0).compression
    assert compression.value == pytest.approx(4)
    assert compression.at[2] > 8


def test_the_weakest_stone_governs():
    mesh = box_mesh(layers=2)
    materials = {"lift 1": STONE, "lift 2": Material(1.0, 0.0, compressive_strength=9.0)}
    _, state = states_with(mesh, column, column, material=materials, mode="snapshot")
    result = measure(state, block_width=1.0)
    assert (result.compression.region, result.safety_factor) == ("lift 2", pytest.approx(2))


def test_the_greatest_settlement_is_found_between_nodes():
    (state,) = states_with(box_mesh((1, 1, 1), (1, 1, 1)), lambda x, y, z: (0, 0, (z - 0.3) ** 2 - 1))
    result = measure(state)
    assert result.max_settlement == pytest.approx(1, abs=1e-3)
    assert result.max_settlement_at[2] == pytest.approx(0.3, abs=0.04)


def test_statistics_are_weighted_by_volume_and_the_papers_are_not():
    mesh = box_mesh((1, 1, 10), (1, 1, 100))
    corners = np.linspace(0, 10, 101)
    mesh.nodes[:, 2] = np.interp(mesh.nodes[:, 2], corners, 10 - (10 - corners) ** 2 / 10)
    result = measure(states_with(mesh, column, material=STONE)[0])
    assert result.von_mises_mean == pytest.approx(5)
    assert result.von_mises_p95 == pytest.approx(9.5, abs=0.05)
    assert result.von_mises_nodal_mean == pytest.approx(10 / 3, rel=0.01)


def test_a_probe_above_the_work_reads_nothing_until_it_is_built():
    states = states_with(box_mesh(layers=2), column, column, material=STONE, mode="snapshot")
    before, after = (measure(state, probes={"high": (0, 0, 8)}).probes["high"] for state in states)
    assert before is None
    assert (after.settlement, after.von_mises) == pytest.approx((48, 2))


@pytest.mark.parametrize("percent", [0, 5, 50, 95, 100])
def test_weighted_percentile_agrees_with_numpy(percent):
    values, weights = np.random.default_rng(1).lognormal(size=(2, 50_000))
    expected = np.percentile(values, percent, weights=weights, method="inverted_cdf")
    assert weighted_percentile(values, weights, percent) == expected


def test_binned_percentile_is_within_half_a_bin():
    assert binned_percentile(np.linspace(0, 512, 100_001), 95) == pytest.approx(0.95 * 512, abs=0.5)


def test_supports_are_planes_that_hold_a_face():
    mesh = box_mesh()
    held = fixed_on(mesh, ["Base", "x = -0.5"])
    assert (held.all(axis=1) == ((mesh.nodes[:, 2] == 0) | (mesh.nodes[:, 0] == -0.5))).all()
    with pytest.raises(InputError, match=r"from x = -0\.5 to 0\.5"):
        fixed_on(mesh, ["x=3"])


def test_stages_must_add_known_regions_once():
    staged = staged_by_region(box_mesh(layers=2))
    with pytest.raises(InputError, match="twice"):
        StagedModel(staged.mesh, staged.stages * 2, STONE, staged.fixed)
    with pytest.raises(InputError, match="no region 'lift 2'"):
        StagedModel(box_mesh(), staged.stages, STONE, staged.fixed)
