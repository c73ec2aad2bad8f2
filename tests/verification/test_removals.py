"""Removals, loads that come and go, and combinations, against what linear elasticity makes equal to them."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import analyse, measure
from studies import prepare
from tests.prisms import RHO, E, G, load, prism, prism_case

PROBES = {"low": [0.1, 0.2, 1.3], "high": [-0.3, 0.1, 2.4]}
DOOR = {"name": "door", "what": {"x": [-0.5, 0.5], "z": [0, 2]}}
WALL = (3, 1, 4), (3, 1, 4)


def readings(stage):
    return [
        value
        for probe in stage["probes"].values()
        for value in probe["displacement_mm"] + probe["stress_mpa"]
    ]


def forces(stage):
    return [
        value for support in stage["supports"].values() for value in support["force_n"] + support["moment_nm"]
    ]


def assert_alike(stage, other):
    for read in (readings, forces):
        assert read(stage) == pytest.approx(read(other), abs=1e-7 * np.abs(read(other)).max())


@pytest.mark.parametrize("mode", ["continuous", "sequential", "snapshot"])
def test_a_column_built_and_cut_down_is_the_column_that_never_rose_higher(mode, tmp_path):
    removal = {"name": "cut down", "what": "z>3"}
    stages = prism(tmp_path, stages={"mode": mode, "lifts": 4}, probes=PROBES, removals=[removal])["stages"]
    assert_alike(stages[-1], stages[2])
    assert stages[-1]["probes"]["high"]["stress_mpa"][2] == pytest.approx(-RHO * G * 0.6 / 1e6)
    assert (stages[-1]["top_m"], stages[-1]["weight_n"]) == pytest.approx((3, 3 * RHO * G))


def test_a_doorway_cut_under_every_load_leaves_the_wall_that_always_had_it(tmp_path):
    loads = [
        load("pressure", 2e4, "top", "snow"),
        load("wind", [0, 1e3, 0], name="wind"),  # on the stone of the doorway too
        load("temperature", 5, "z<3", "warmth"),
        load("displacement", [0, 0, -1e-3], {"x": [0, 1.5], "z": 0}, "sink"),
    ]
    values = {"nu": 0.25, "probes": {"pier": [1.1, 0.2, 1.3], "lintel": [0.1, 0, 2.4]}, "loads": loads}
    values |= {"supports__springs": [{"on": "base", "modulus": 1e9}], "removals": [DOOR | {"after": "sink"}]}
    cut, whole = (prism(tmp_path, *WALL, stages__mode=mode, **values) for mode in ("sequential", "snapshot"))
    assert_alike(cut["stages"][-1], whole["stages"][-1])
    assert cut["stages"][-1]["supports"]["base"]["force_n"] == pytest.approx(
        [0, -1e3 * 10, RHO * G * 10 + 2e4 * 3], abs=1e-3
    )


def test_stone_laid_over_a_load_rises_when_that_is_taken_off(tmp_path):
    beam = load("mass", "60 t", "top", stage="lift 1", until="lift 2")
    values = {"stages__lifts": 2, "probes": {"low": [0, 0, 1], "top": [0, 0, 4]}}
    loaded, bare = (prism(tmp_path, loads=loads, **values)["stages"] for loads in ([beam], []))
    sunk = loaded[0]["probes"]["low"]["settlement_mm"] - bare[0]["probes"]["low"]["settlement_mm"]
    assert sunk == pytest.approx(1e3 * 6e4 * G / E)
    assert loaded[1]["probes"]["low"]["stress_mpa"] == pytest.approx(
        bare[1]["probes"]["low"]["stress_mpa"], abs=1e-9
    )
    risen = bare[1]["probes"]["top"]["settlement_mm"] - loaded[1]["probes"]["top"]["settlement_mm"]
    assert risen == pytest.approx(1e3 * 6e4 * G * 2 / E)


@pytest.mark.parametrize("mode", ["continuous", "snapshot"])
def test_a_combination_is_the_run_with_its_loads_multiplied(mode, tmp_path):
    def wall(weight, bells, wind, **more):
        loads = [load("force", [0, 0, -3e4 * bells], "top", "bells", stage="lift 1")]
        loads.append(load("wind", [300 * wind, 1e3 * wind, 0], name="wind"))
        values = {"stages": {"mode": mode, "lifts": 2}, "removals": [DOOR | {"after": "wind"}], "nu": 0.2}
        return prism(
            tmp_path, *WALL, gravity=G * weight, loads=loads, probes={"p": [1, 0, 1.3]}, **values, **more
        )

    factors = {"weight": 0.9, "bells": 0, "wind": 1.5}
    combined = wall(1, 1, 1, combinations=[{"name": "uplift", "factors": factors}])["combinations"][0]
    direct = wall(*factors.values())["stages"][-1]
    assert_alike(combined, direct)
    assert combined["factors"] == factors
    for key in ("weight_n", "max_horizontal_mm", "safety_factor"):
        assert combined[key] == pytest.approx(direct[key], rel=1e-6)
    assert combined["stability"]["factor"] == pytest.approx(direct["stability"]["factor"], rel=1e-6)


@pytest.mark.parametrize("component", range(6))
def test_equilibrium_fails_in_each_of_its_six_components_alone(component, tmp_path):
    staged = prepare(prism_case(tmp_path, loads=[load("force", [1e3, 0, 0], "top")]))
    held = staged.model.held_nodes
    arms = (staged.mesh.nodes[held] - staged.centre) / np.linalg.norm([0.5, 0.5, 2])
    turns = np.cross(np.eye(3)[:, None], arms)
    sums = np.concatenate([np.broadcast_to(np.eye(3)[:, None], turns.shape), turns]).reshape(6, -1)
    error = np.linalg.pinv(sums)[:, component].reshape(-1, 3)  # of 1 N in that sum, and none in the others

    class Erring(MatrixFreeSolver):
        def solve(self, model, steps):
            for step, result in zip(steps, super().solve(model, steps), strict=True):
                reactions = result.reactions.copy()
                reactions[held] += error * bool(step.actions)
                yield replace(result, reactions=reactions)

    built, loaded = map(measure, analyse(staged, Erring()))
    assert built.equilibrium_mismatch < 1e-9
    assert loaded.equilibrium_mismatch == pytest.approx(1e-3, rel=1e-4)
    assert loaded.stability.verdict != "stands"
