"""The Great Pyramid without ramps, against NGSolve at fourth order on a mesh of its own.

Those values are good to about 0.05 %, and to 0.3 % for p95 and the sequential apex. The stress at one
point sets the mesh: on coarser ones it scatters by as much as its tolerance.
"""

import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from structural import Material, Ramps, StagedModel, analyse, measure, pyramid
from structural.supports import fixed_on

WEIGHT = 66_097_369_594  # N: ρ g B² H / 3
POINTS = {"quarter": (0, 0, 146.5 / 4), "half height": (0, 0, 73.25), "aside": (230.363 / 4, 0, 146.5 / 4)}


def finished(solver, lifts, mode="sequential"):
    monument, ramps = pyramid(230.363, 146.5), Ramps("none")
    stages = stage_sequence(Project(monument, ramps), lifts=lifts)
    mesh = mesh_monument(monument, ramps, stages, size=14, edge_size=7)
    staged = StagedModel(mesh, stages, Material(35e9, 0.25, 2600), fixed_on(mesh, ["base"]), mode=mode)
    *_, state = analyse(staged, solver)
    return measure(state, probes=POINTS | {"base": (0, 0, 0)})


def test_one_lift(solver):
    result = finished(solver, lifts=1)
    assert result.reaction == pytest.approx(WEIGHT, rel=1e-6)
    assert result.apex_settlement == pytest.approx(3.4763e-3, rel=0.005)
    assert result.probes["half height"].settlement == pytest.approx(2.8837e-3, rel=0.005)
    assert result.von_mises_mean == pytest.approx(0.8170e6, rel=0.005)
    assert result.von_mises_p95 == pytest.approx(1.363e6, rel=0.01)
    assert result.probes["base"].stress[2] == pytest.approx(-2.211e6, rel=0.005)


@pytest.mark.long
def test_ten_lifts_in_sequence(solver):
    result = finished(solver, lifts=10)
    assert result.reaction == pytest.approx(WEIGHT, rel=1e-6)
    assert result.apex_settlement == pytest.approx(0.1177e-3, rel=0.01)
    assert result.probes["half height"].settlement == pytest.approx(1.9769e-3, rel=0.005)
    assert result.von_mises_mean == pytest.approx(0.8019e6, rel=0.005)
    assert result.von_mises_p95 == pytest.approx(1.398e6, rel=0.01)
    assert result.probes["base"].stress[2] == pytest.approx(-2.266e6, rel=0.005)


@pytest.mark.long
def test_ten_continuous_lifts(solver):
    """The reference is the rate form of Brown and Goodman, with a new mesh for each of 40 heights."""
    result = finished(solver, lifts=10, mode="continuous")
    readings = [result.probes[name] for name in POINTS]
    assert result.reaction == pytest.approx(WEIGHT, rel=1e-6)
    assert result.max_settlement == pytest.approx(1.5970e-3, rel=0.005)
    assert [each.settlement for each in readings] == pytest.approx(
        [1.4071e-3, 1.4233e-3, 0.9322e-3], rel=0.01
    )
    assert [each.stress[2] for each in readings] == pytest.approx([-1.642e6, -1.035e6, -1.103e6], rel=0.015)
