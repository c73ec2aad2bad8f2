"""Stepped faces and macro-terraces, against sums over their courses."""

import math

import numpy as np
import pytest

from structural import InputError
from structural.elements.quality import sicn
from studies import load_case, run, verify
from studies.cases.model.capacity import case_nodes
from studies.cases.model.monument import case_stages
from studies.cases.model.prepare import prepare
from studies.results.findings import omitted_remark

BASE, HEIGHT, COURSE, BLOCK, UNIT_WEIGHT = 30.0, 19.0, 0.71, 1.27, 2600 * 9.81
BEDS = COURSE * np.arange(26)
SIDES = BASE * (1 - BEDS / HEIGHT)
SMALL = {
    "monument.base": BASE,
    "monument.height": HEIGHT,
    "monument.faces": "stepped",
    "ramps.grade": 18,
    "stages.lifts": 2,
    "stages.backfill": 1,
    "mesh.size": 8,
    "mesh.edge_size": 3,
}
TERRACES = {"terraces.enabled": True, "terraces.base": 24, "terraces.step_height": 5, "terraces.ledge": 3}


def small(**more):
    return load_case("khufu", SMALL | {key.replace("__", "."): value for key, value in more.items()})


def stage_volumes(staged):
    return np.bincount(staged.first_stage, np.bincount(staged.mesh.region, staged.mesh.volumes))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run(small(), tmp_path_factory.mktemp("stepped"), solver="matrix-free", fields="none").summary


def test_the_weight_is_that_of_the_courses_and_the_base_carries_it(finished):
    weight = UNIT_WEIGHT * COURSE * np.sum(SIDES**2)
    assert finished["stages"][-1]["weight_n"] == pytest.approx(weight, rel=1e-9)
    assert finished["stages"][-1]["reaction_n"] == pytest.approx(weight, rel=1e-8)


def test_the_omitted_stone_is_what_the_backfill_weighs_and_is_set_beside_the_schedule(finished):
    opened, closed = (stage["weight_n"] for stage in finished["stages"][-2:])
    omitted = finished["omitted"]
    assert omitted["volume_m3"] == pytest.approx((closed - opened) / UNIT_WEIGHT, rel=1e-9)
    assert omitted["schedule_m3"] == pytest.approx(omitted["schedule_blocks"] * BLOCK**2 * COURSE)
    assert 0 < omitted["schedule_above_m3"] < omitted["schedule_m3"]
    assert f"{omitted['schedule_blocks']:,} blocks" in omitted_remark(finished)


def test_sliding_is_judged_without_a_skin(finished):
    assert all("sliding" in stage["checks"] for stage in finished["stages"])
    assert not any("skin_sliding" in stage["checks"] for stage in finished["stages"])


@pytest.mark.parametrize(
    ("layout", "more"),
    [
        ("none", {}),
        ("single", {"ramps__lane": "parapet"}),
        ("double", {"monument__base_y": 36}),
        ("adaptive", {"ramps__phase_courses": [1, 2]}),
    ],
)
def test_every_layout_is_filled_to_the_sum_of_the_courses(layout, more):
    case = small(ramps__layout=layout, **more)
    staged = prepare(case)
    whole = COURSE * np.sum(SIDES**2) * more.get("monument__base_y", BASE) / BASE
    assert stage_volumes(staged).sum() == pytest.approx(whole, rel=1e-9)
    assert sicn(staged.mesh.nodes, staged.mesh.cells).min() > 0.02
    assert 0.6 < case_nodes(case) / len(staged.mesh.nodes) < 1.7


@pytest.mark.parametrize("cut", [{"lifts": 7}, {"heights": [3.1, 9.9]}, {"cut": "turns"}])
def test_lifts_and_backfill_end_on_courses(cut):
    ((key, value),) = cut.items()
    stages = case_stages(small(**{"stages__lifts": None, f"stages__{key}": value}, stages__backfill=3))
    levels = np.array([(region.bottom, region.top) for stage in stages for region in stage.regions]) / COURSE
    np.testing.assert_allclose(levels, levels.round(), atol=1e-9)
    assert stages[-1].top == pytest.approx(26 * COURSE)


def test_surveyed_courses_give_their_own_weight(tmp_path):
    thickness = np.array([1.5, 1.2, 0.9, 1.1, 0.6, 0.55, 1.0, 0.8])
    (tmp_path / "survey.csv").write_text("thickness (cm)\n" + "\n".join(f"{100 * t:g}" for t in thickness))
    (tmp_path / "case.toml").write_text('[monument]\ncourses = "survey.csv"\n')
    case = load_case(tmp_path / "case.toml", SMALL)
    above = math.floor((HEIGHT - thickness.sum()) / COURSE)
    every = np.append(thickness, [COURSE] * above)
    sides = BASE * (1 - (every.cumsum() - every) / HEIGHT)
    assert stage_volumes(prepare(case)).sum() == pytest.approx(every @ sides**2, rel=1e-9)
    assert f"The {above} above" in " ".join(case.notes())
    (tmp_path / "survey.csv").unlink()  # a copy of the case holds the thicknesses
    assert case.with_values({"stages.lifts": 3}).monument.courses == pytest.approx(thickness)


def test_a_chamber_and_a_foundation_join_the_steps():
    chamber = {"name": "room", "shape": "box", "x": [-2, 2], "y": [-1.5, 1.5], "z": [3, 6]}
    staged = prepare(small(ramps__layout="single", voids=[chamber], foundation={"depth": 10, "margin": 10}))
    stone = np.bincount(staged.mesh.region, staged.mesh.volumes)[~staged.ground].sum()
    assert stone == pytest.approx(COURSE * np.sum(SIDES**2) - 4 * 3 * 3, rel=1e-9)


@pytest.mark.parametrize("faces", ["smooth", "stepped"])
def test_macro_terraces_rise_first_and_their_ledges_are_then_filled(faces, tmp_path):
    case = load_case("khufu", SMALL | TERRACES | {"monument.faces": faces, "ramps.layout": "none"})
    stages = run(case, tmp_path, solver="matrix-free", fields="none").summary["stages"]
    volumes = {stage["name"]: stage["weight_n"] / UNIT_WEIGHT for stage in stages}
    z = BEDS if faces == "stepped" else (np.arange(1_500_000) + 0.5) * 1e-5
    core = np.minimum(24 - 2 * (3 * (z // 5) + z / math.tan(math.radians(80))), BASE * (1 - z / HEIGHT))
    assert volumes["lift 2"] == pytest.approx((z[1] - z[0]) * np.sum(core.clip(0) ** 2), rel=1e-6)
    whole = COURSE * np.sum(SIDES**2) if faces == "stepped" else BASE**2 * HEIGHT / 3
    steps = 4 if faces == "stepped" else 3  # a smooth step under two blocks wide is left to the fill
    assert list(volumes)[2:] == [f"ledge fill {number}" for number in range(1, steps + 1)]
    assert volumes[f"ledge fill {steps}"] == pytest.approx(whole, rel=1e-9)
    assert max(stage["equilibrium_mismatch"] for stage in stages) < 1e-8


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"monument.faces": "steped"}, 'Did you mean "stepped"'),
        ({"monument.courses": "no such survey.csv"}, "monument.courses cannot be read"),
        ({"monument.courses": [0.7, 0]}, "monument.courses"),
        ({"monument.course_height": 10, "monument.height": 5, "ramps.layout": "none"}, "whole courses"),
        ({"monument.profile": [[0, 30], [19, 29.9]], "ramps.layout": "none"}, "too small to mesh"),
        ({"stages.lifts": 27}, "thinner than a course"),
        ({"probes.edge": [14.9, 0, 1]}, "within ±14.4395 m"),
        (TERRACES | {"terraces.step_height": 0.1}, "over the limit of 100"),
        ({"mesh.edge_size": 0.01}, "too many to solve"),
    ],
)
def test_what_has_no_solid_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        small().with_values(values)


def test_a_mesh_that_cannot_fit_is_refused_before_meshing(tmp_path, monkeypatch):
    monkeypatch.setattr("studies.cases.model.capacity.available_memory", lambda: 1.5e9)
    with pytest.raises(InputError, match=r"about 1,[0-4]00,000 nodes .* only 1.5 GB"):
        run(load_case("khufu", ["monument.faces=stepped"]), tmp_path / "out", solver="matrix-free")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("mode", ["continuous", "sequential", "snapshot"])
@pytest.mark.long
def test_code_aster_agrees_with_both_solvers(aster, mode, tmp_path):
    case = small(ramps__layout="single", stages__mode=mode)
    assert verify(case, solvers=["sfepy", "matrix-free", aster], out=tmp_path).agree
