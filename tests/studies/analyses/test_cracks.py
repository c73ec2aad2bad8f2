"""`seked run` with [joints]: blocks in the volume mesh, their verdict, and the files that keep them."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from solvers import MatrixFreeSolver
from structural.errors import InputError, SolverError
from studies import converge, cut, load_case, open_run, run
from studies.analyses.summarise import summarise
from studies.cases.model import capacity
from studies.cases.model.assembly import case_assembly
from studies.cases.model.prepare import prepare
from studies.results.findings import run_verdict
from tests.arches import RADIUS, arch_case
from tests.own_models import own_case, write_bricks, write_solid
from tests.prisms import RHO, E, G, load, prism, prism_case

FAULTS = Path(__file__).parents[4] / "shared" / "faults"
WEIGHT = 4 * RHO * G  # of the usual prism, 1 × 1 × 4 m
TIPPING = 1 / 4  # the share of g at which that overturns: its width over its height


def sideways(share):
    return load("acceleration", [share * G, 0, 0], name="tilt")


def block_volumes(staged):
    return dict(zip(staged.joints.names, np.bincount(staged.joints.block, staged.mesh.volumes), strict=True))


def solve(case):
    return summarise(case, MatrixFreeSolver())


def test_beds_cut_a_mesh_into_equal_courses_whatever_its_lifts(tmp_path):
    staged = prepare(prism_case(tmp_path, joints={"beds": 3}, stages__lifts=2))
    assert block_volumes(staged) == pytest.approx({f"course {n}": 4 / 3 for n in (1, 2, 3)})
    assert staged.mesh.region_volumes == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("between", "volumes"),
    [
        ("solids", {"piers (1)": 1, "piers (2)": 1, "lintel": 3, "cap": 1}),
        (None, {"piers (1)": 1, "piers (2)": 1, "lintel": 3, "cap": 1}),
        (["cap"], {"block": 5, "cap": 1}),
    ],
)
def test_blocks_are_the_connected_parts_of_groups(tmp_path, between, volumes):
    bricks = {"piers": [(0, 0, 0), (2, 0, 0)], "lintel": [(x, 0, 1) for x in range(3)], "cap": [(1, 0, 2)]}
    case = own_case(write_bricks(tmp_path / "gate.msh", bricks), joints={"between": between, "friction": 0.6})
    assert block_volumes(prepare(case)) == pytest.approx(volumes)


@pytest.mark.parametrize("suffix", ["brep", pytest.param("stl", marks=pytest.mark.long)])
def test_radial_joints_fan_out_above_the_centre_of_a_solid(tmp_path, suffix):
    path = tmp_path / f"wall.{suffix}"
    write_solid(path, lambda occ: occ.addBox(-1, 0, -1, 2, 1, 2), 2 if suffix == "stl" else None)
    radial = {"centre": [0, 0, 0], "axis": "y", "count": 3}
    case = own_case(path, joints={"radial": radial}, mesh__size=1, mesh__edge_size=1, mesh__units="m")
    key = math.tan(math.pi / 6)
    volumes = {"block": 2, "voussoir 1": 1 - key / 2, "voussoir 2": key, "voussoir 3": 1 - key / 2}
    assert block_volumes(prepare(case)) == pytest.approx(volumes)


def test_a_voussoir_is_laid_whole_in_the_lift_of_its_centroid(tmp_path):
    staged = prepare(arch_case(tmp_path, 6, 0.15, facets=12, stages__heights=[0.8 * RADIUS]))
    stage = staged.first_stage[staged.mesh.region]
    assert [set(stage[staged.joints.block == block]) for block in range(6)] == [{0}, {0}, {1}, {1}, {0}, {0}]


@pytest.mark.parametrize(
    ("joints", "words"),
    [
        ({"beds": [5]}, "joints.beds .* leaves the model"),
        ({"between": ["nave"]}, "joints.between names 'nave'"),
        ({"radial": {"centre": [0, 0, 9], "axis": "y", "count": 3}}, "no stone above it"),
    ],
)
def test_joints_that_miss_the_model_are_refused(tmp_path, joints, words):
    with pytest.raises(InputError, match=words):
        prepare(prism_case(tmp_path, joints=joints))


@pytest.mark.parametrize(
    ("mode", "joints"), [("sequential", {"beds": 4}), ("continuous", {"between": "lifts"})]
)
def test_closed_joints_give_the_bonded_answer(tmp_path, mode, joints):
    values = {"stages__mode": mode, "stages__lifts": 2, "loads": [load("pressure", 1e5, "top")]}
    bonded, jointed = prism(tmp_path, **values), prism(tmp_path, joints=joints, **values)
    for ours, theirs in zip(jointed["stages"], bonded["stages"], strict=True):
        for key in ("max_settlement_mm", "von_mises_mean_mpa", "safety_factor"):
            assert ours[key] == pytest.approx(theirs[key], rel=0.01)
        assert ours["max_opening_mm"] == ours["max_slip_mm"] == 0
    assert "No joint opens." in run_verdict(jointed)
    assert "max_opening_mm" not in bonded["stages"][0]


def test_a_support_that_drops_away_opens_a_crack_of_that_width(tmp_path):
    bricks = {"slab": [(x, 0, 0) for x in range(3)]}
    beds = [{"x": [0, 1], "z": 0}, {"x": [2, 3], "z": 0}, {"x": [1, 2], "z": 0}]
    path = write_bricks(tmp_path / "slab.msh", bricks)
    settle = load("displacement", [0, 0, -0.005], beds[-1])
    summary = solve(own_case(path, joints={"friction": 0.6}, supports__fixed=beds, loads=[settle]))
    assert summary["stability"]["verdict"] == "stands"
    assert summary["stages"][-1]["max_opening_mm"] == pytest.approx(5, rel=0.01)


@pytest.fixture(scope="module")
def tilted(tmp_path_factory):
    """A pier that bears half its tipping load, falls under more, and never gets its snow."""
    folder = tmp_path_factory.mktemp("tilted")
    more = sideways(0.75 * TIPPING) | {"name": "more"}
    combinations = [
        {"name": "light", "factors": {"weight": 0.4}, "stage": "tilt"},
        {"name": "heavy", "factors": {"weight": 2}},
    ]
    loads = [sideways(TIPPING / 2), more, load("pressure", 1e3, "top", name="snow")]
    case = prism_case(folder, joints={"beds": 2}, loads=loads, combinations=combinations)
    return run(case, folder / "run", solver="matrix-free")


def test_a_pier_falls_at_its_tipping_load_and_later_stages_are_not_solved(tilted):
    summary = tilted.summary
    assert [stage["stability"]["verdict"] for stage in summary["stages"]] == ["stands", "stands", "falls"]
    assert summary["stages"][-1]["joints"]["fall_share"] == pytest.approx(0.5 / 0.75, rel=0.01)
    assert summary["joints"]["unsolved"] == ["snow"]
    assert max(each["equilibrium_mismatch"] for each in summary["stages"] + summary["combinations"]) < 1e-6
    assert "only for the joints given" in " ".join(run_verdict(summary))


def test_each_combination_is_solved(tilted):
    light, heavy = tilted.summary["combinations"]
    assert (light["stability"]["verdict"], heavy["stability"]["verdict"]) == ("falls", "stands")
    assert light["joints"]["fall_share"] == pytest.approx(0.4 / 0.5, rel=0.01)
    reopened = open_run(tilted.folder)
    assert reopened.combination("light").falls
    assert reopened.combination("heavy").reaction == pytest.approx(2 * WEIGHT + 1e3)


def test_the_table_of_joints_has_the_forces_of_statics(tilted):
    table = pd.read_csv(tilted.folder / "joints.csv").query("stage == 'tilt' and combination.isna()")
    table = table.sort_values("z_m")
    assert list(table["against"]) == ["support", "course 2"]
    assert list(table["normal_n"]) == pytest.approx([WEIGHT, WEIGHT / 2])
    assert list(table["shear_n"]) == pytest.approx([WEIGHT * TIPPING / 2, WEIGHT * TIPPING / 4])
    assert list(table["opening_mm"] > 0) == [True, False]  # the thrust leaves only the base's middle third


def test_a_fallen_run_reopens_up_to_its_fall(tilted):
    reopened = open_run(tilted.folder)
    assert [state.falls for state in reopened.states()] == [False, False, True]
    assert cut(reopened, "z=1", stages="tilt")["normal_n"].item() == pytest.approx(-0.75 * WEIGHT)
    assert list(cut(reopened, "z=1")["stage"]) == ["tilt", "snow"]  # the last that stands, and "heavy"
    with pytest.raises(InputError, match="fall there"):
        cut(reopened, "z=1", stages="more")
    with pytest.raises(InputError, match="'snow' was not solved"):
        reopened.state("snow")


@pytest.mark.long
@pytest.mark.parametrize("stop", ["Solved stage 3", "Combining heavy"])
def test_an_interrupted_run_resumes_with_its_joints(tilted, tmp_path, stop):
    def interrupt(message):
        if message.startswith(stop):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tilted.case, tmp_path, solver="matrix-free", progress=interrupt)
    told = []
    run(tilted.case, tmp_path, solver="matrix-free", resume=True, progress=told.append)
    assert "Read stage 2 of 4, tilt" in told
    ours, theirs = (pd.read_csv(folder / "joints.csv") for folder in (tmp_path, tilted.folder))
    kept = ["stage", "block", "normal_n", "opening_mm"]
    pd.testing.assert_frame_equal(ours[kept], theirs[kept], rtol=1e-3, atol=1e-6)


def test_a_solver_without_joints_is_refused_by_name(tmp_path):
    class Bonded(MatrixFreeSolver):
        features = ("nodal_load", "taper", "actions")

    with pytest.raises(SolverError, match=r"ignores a .* joints\. Leave out \[joints\]"):
        summarise(prism_case(tmp_path, joints={"beds": 2}), Bonded())


def test_studies_that_cannot_be_right_with_joints_are_refused(tmp_path):
    case = prism_case(tmp_path, joints={"between": "lifts"}, stages__lifts=2)
    with pytest.raises(InputError, match=r"--adapt .* \[joints\]"):
        converge(case, adapt="settlement", out=tmp_path / "study")
    with pytest.raises(InputError, match="another structure"):
        converge(case, refine="lifts", out=tmp_path / "study")


@pytest.mark.long
def test_a_study_judges_what_stands_and_tells_what_falls(tmp_path):
    case = prism_case(tmp_path, (1, 1, 4), (1, 1, 2), joints={"beds": 2}, loads=[sideways(1.2 * TIPPING)])
    study = converge(case, judge="settlement", out=tmp_path / "study")
    assert [level.falls_in for level in study.levels] == ["tilt"] * 3
    settlement = study.metrics["max_settlement_mm"].estimate.values
    assert settlement == pytest.approx([1e3 * RHO * G * 4**2 / (2 * E)] * 3, rel=0.01)


@pytest.mark.long
def test_a_sweep_gives_no_numbers_for_what_falls(tilted, command_line, tmp_path):
    options = "--set", "combinations=[]", "--vary", "gravity=5,20", "--workers", 1, "--out", "sweep"
    status, text, _ = command_line("sweep", tilted.folder / "case.toml", *options)
    table = pd.read_csv(tmp_path / "sweep" / "sweep.csv")
    assert (status, list(table["stability_verdict"])) == (0, ["falls", "stands"])
    assert list(table["max_settlement_mm"].isna()) == [True, False]
    assert "Cases whose blocks fall: 1." in text


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "settings", "verdict"),
    [
        ("thin-arch", [], "falls"),
        ("sound-arch", ["stages.lifts=5"], "falls"),
        ("sound-arch", ["stages.lifts=5", "joints.centring=true"], "stands"),
    ],
)
def test_arches_stand_or_fall_through_the_command(command_line, name, settings, verdict):
    """The least thickness of a semicircle is 0.1075 R (Milankovitch). These have 0.08 R and 0.15 R."""
    if not (path := FAULTS / f"{name}.step").exists():
        pytest.skip(f"{path.name} is absent")
    radial = 'joints.radial={centre = [0, 0, 0], axis = "y", count = 12}'
    options = [
        word for each in (radial, "mesh.size=1", "mesh.edge_size=1", *settings) for word in ("--set", each)
    ]
    status, text, _ = command_line("run", path, *options, "--out", "run")
    assert status == 0
    assert f"Verdict: {verdict}" in text


@pytest.mark.long
def test_a_monument_has_a_block_for_each_lift():
    values = {"ramps.layout": "none", "stages.lifts": 3, "mesh.size": 80, "mesh.edge_size": 80}
    case = load_case("khufu", values | {"joints.between": "lifts"})
    volumes = np.array(list(block_volumes(prepare(case)).values()))
    assert volumes / volumes.sum() == pytest.approx(np.array([19, 7, 1]) / 27)


@pytest.mark.long
def test_backfill_joins_the_lift_beside_it_in_elastic_and_rigid_blocks():
    """With its channel filled, each of two lifts is a whole frustum."""
    shape = {"monument.base": 40, "monument.height": 24, "ramps.layout": "single", "ramps.grade": 12}
    stages = {"stages.heights": [12], "stages.backfill": 3, "mesh.size": 12, "mesh.edge_size": 12}
    case = load_case("khufu", shape | stages | {"joints.between": "lifts"})
    frusta = 40**2 * 24 / 3 * np.array([7, 1]) / 8
    assert list(block_volumes(prepare(case)).values()) == pytest.approx(frusta, rel=1e-6)
    masses = [block.mass for block in case_assembly(case).blocks if block.last is None]
    assert sorted(masses, reverse=True) == pytest.approx(2600 * frusta, rel=1e-6)


def test_a_beam_that_overhangs_its_pier_falls_when_its_prop_is_struck(tmp_path):
    bricks = {"left": [(0, 0, 0)], "prop": [(1, 0, 0), (2, 0, 0)], "beam": [(x, 0, 1) for x in range(3)]}
    prop = {"like": "material", "role": "temporary"}
    values = {"materials__prop": prop, "removals": [{"name": "strike", "what": "prop"}]}
    summary = solve(own_case(write_bricks(tmp_path / "beam.msh", bricks), joints__between="solids", **values))
    assert [stage["stability"]["verdict"] for stage in summary["stages"]] == ["stands", "falls"]
    assert summary["stages"][-1]["equilibrium_mismatch"] < 1e-6


def test_the_disk_estimate_counts_the_combinations(tmp_path, monkeypatch):
    fields = ["von_mises_mpa"]
    plain = prism_case(tmp_path)
    combined = plain.with_values({"combinations": [{"name": n, "factors": {"weight": 2}} for n in "abc"]})
    monkeypatch.setattr(capacity.shutil, "disk_usage", lambda path: SimpleNamespace(free=2e5))
    capacity.check_disk(plain, 1000, fields, tmp_path)
    with pytest.raises(InputError, match="fewer fields"):
        capacity.check_disk(combined, 1000, fields, tmp_path)
