import pytest

import studies
from logistics import course_table, site_years
from structural import InputError
from studies import load_case

OBELISK = ["ramps.layout=none", "monument.profile=[[0, 2.4], [21, 1.6], [23, 0]]"]
COARSE = ["stages.lifts=2", "stages.backfill=1", "mesh.size=24", "mesh.edge_size=12"]


@pytest.mark.parametrize(
    ("preset", "base", "height"),
    [("khafre", 215.25, 143.5), ("menkaure", 108.5, 65.5), ("red", 220, 105), ("bent", 189.43, 104.71)],
)
def test_a_preset_has_its_dimensions_and_blocks_that_fill_them(preset, base, height):
    case = load_case(preset)
    project = case.project()
    monument = project.monument
    assert (monument.widths(0), monument.height, case.notes()) == ((base, base), height, ())
    laid = course_table(project).blocks.sum() * 1.27**2 * monument.course_height
    assert laid == pytest.approx(monument.volume, rel=0.025)


@pytest.mark.parametrize(
    ("preset", "settings", "volume"),
    [
        ("bent", ["ramps.layout=single"], 47.04 * (189.43**2 + 189.43 * 122.23) / 3 + 122.23**2 * 104.71 / 3),
        ("menkaure", ["ramps.layout=adaptive"], 108.5**2 * 65.5 / 3),
        (
            "menkaure",
            ["monument.base_y=90", "ramps.layout=single", "ramps.lane=parapet"],
            108.5 * 90 * 65.5 / 3,
        ),
        ("khufu", ["ramps.layout=none", "monument.profile=[[0,60,40],[8,60,40],[8,30],[20,30]]"], 30_000),
    ],
    ids=["bent", "adaptive", "parapet on a rectangle", "steps"],
)
def test_the_finished_monument_weighs_on_its_base_as_its_closed_form(tmp_path, preset, settings, volume):
    case = load_case(preset, settings + COARSE)
    summary = studies.run(case, tmp_path, solver="matrix-free", fields="none").summary
    assert summary["mesh"]["volume_m3"] == pytest.approx(volume, rel=1e-9)
    assert summary["mesh"]["min_quality"] >= 0.05
    assert summary["stages"][-1]["reaction_n"] == pytest.approx(2600 * 9.81 * volume, rel=1e-8)
    assert max(stage["equilibrium_mismatch"] for stage in summary["stages"]) < 1e-8


def test_sizes_that_are_left_out_fit_a_slender_shaft():
    case = load_case("khufu", OBELISK)
    assert case.checks.cap_radius == 0.24
    assert case.mesh_sizes()[0] < 1.6 / 3
    assert case.with_values({"monument.profile": [[0, 24], [30, 0]]}).checks.cap_radius == 1
    assert case.with_values({"checks.cap_radius": 1}).checks.cap_radius == 1


def test_a_flat_monument_has_fewer_lifts_unless_they_are_given():
    case = load_case("khufu", ["ramps.layout=none", "monument.profile=[[0, 60], [3, 60]]"])
    assert case.stages.lifts == 10
    assert case.with_values({"stages.lifts": None}).stages.lifts == 2  # of 1.5 m, for cells of 2.25 m


def test_a_profile_takes_units_without_quotes():
    case = load_case("khufu", ["ramps.layout=none", "monument.profile=[[0, 10 ft], [20 cubits, 50 cm, 0]]"])
    monument = case.monument.build()
    assert (monument.base, monument.height, monument.top_side) == pytest.approx((3.048, 10.472, 0.5))


@pytest.mark.parametrize(
    ("preset", "settings", "fault"),
    [
        ("bent", ["monument.height=50"], "monument.height = 50 conflicts with monument.profile"),
        ("khufu", ["monument.profile=[0, 10]"], r"monument.profile = .* \[height, width\]"),
        ("khufu", ["monument.profile=[[0, 10], [5, 12]]"], "monument.profile = .* overhangs at row 2"),
        ("khufu", ["monument.profile=[[0, 10], [5, 8], [5.0001, 4], [9, 0]]"], "under 1 mm after row 2"),
        ("khufu", ["monument.profile=[[0, 90], [9, 90]]"], 'ramps.layout = "quad" needs sloping faces'),
        ("khufu", ["monument.base_y=200"], 'ramps.layout = "quad" needs a square plan'),
        ("khufu", ["monument.base_y=200", "ramps.layout=single", "terraces.enabled=true"], "square plan"),
        ("khufu", ["monument.base_y=200", "ramps.layout=none", "probes.p=[0, 110, 0]"], "y within ±100 m"),
        ("khufu", ["ramps.layout=adaptive", "ramps.phase_courses=[9, 40]"], "no room for straight ramps"),
    ],
)
def test_a_shape_that_cannot_be_built_is_refused_by_its_key(preset, settings, fault):
    with pytest.raises(InputError, match=fault):
        load_case(preset, settings)


def test_a_study_refuses_a_shape_for_which_it_does_not_hold():
    stepped = ["ramps.layout=none", "monument.profile=[[0, 90], [11, 84], [11, 68], [30, 43]]"]
    with pytest.raises(InputError, match="No edge ramp can climb"):
        studies.compare(load_case("khufu", stepped), write=False)
    with pytest.raises(InputError, match="has another shape"):
        studies.align(load_case("khufu", ["monument.base_y=240", "ramps.layout=single"]), write=False)


@pytest.mark.parametrize(
    ("settings", "courses"),
    [
        ([], (9, 20, 183, 198)),
        (["monument.face_angle=51.84", "monument.height="], (9, 20, 183, 198)),
        (["ramps.phase_courses=[9, 19]"], (9, 19)),
        (["ramps.grade=7.5"], ()),
        (["monument.height=140"], ()),
        (["monument.course_height=0.7"], ()),
    ],
)
def test_the_papers_phases_serve_the_papers_khufu_alone(settings, courses):
    assert load_case("khufu", ["ramps.layout=adaptive", *settings]).project().phase_courses == courses


def test_the_papers_khufu_takes_the_years_of_its_model():
    project = load_case("khufu", ["ramps.layout=adaptive", "monument.face_angle=51.84"]).project()
    assert site_years(project) == pytest.approx(13.35, abs=0.005)
