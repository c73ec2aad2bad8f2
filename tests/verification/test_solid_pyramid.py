"""The Great Pyramid without ramps, against NGSolve at fourth order on a mesh of its own.

The stress at one point sets the mesh: on coarser ones it scatters by as much as its tolerance.
"""

import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from structural import Material, Ramps, StagedModel, analyse, measure, pyramid
from structural.supports import fixed_on
from tests.references.pyramid_values import POINTS, expected

WEIGHT = 66_097_369_594  # N: ρ g B² H / 3


def finished(solver, lifts, mode="sequential"):
    monument, ramps = pyramid(230.363, 146.5), Ramps("none")
    stages = stage_sequence(Project(monument, ramps), lifts=lifts)
    mesh = mesh_monument(monument, ramps, stages, size=14, edge_size=7)
    staged = StagedModel(mesh, stages, Material(35e9, 0.25, 2600), fixed_on(mesh, ["base"]), mode=mode)
    *_, state = analyse(staged, solver)
    return measure(state, probes=POINTS)


def readings(result):
    found = {
        "apex settlement": 1e3 * result.apex_settlement,
        "greatest settlement": 1e3 * result.max_settlement,
        "von Mises mean": result.von_mises_mean / 1e6,
        "von Mises p95": result.von_mises_p95 / 1e6,
    }
    for name, probe in result.probes.items():
        found |= {f"settlement at {name}": 1e3 * probe.settlement, f"σzz at {name}": probe.stress[2] / 1e6}
    return found


def check(result, analysis, tolerances):
    """`tolerances` are in the order of the values."""
    assert result.reaction == pytest.approx(WEIGHT, rel=1e-6)
    for (name, value), tolerance in zip(expected(analysis).items(), tolerances, strict=True):
        assert readings(result)[name] == pytest.approx(value, rel=tolerance), name


def test_one_lift(solver):
    check(finished(solver, lifts=1), "one lift", [0.005, 0.005, 0.005, 0.01, 0.005])


@pytest.mark.long
def test_ten_lifts_in_sequence(solver):
    check(finished(solver, lifts=10), "sequential", [0.01, 0.005, 0.005, 0.01, 0.005])


@pytest.mark.long
def test_ten_continuous_lifts(solver):
    check(finished(solver, lifts=10, mode="continuous"), "continuous", [0.005, *[0.01] * 3, *[0.015] * 3])
