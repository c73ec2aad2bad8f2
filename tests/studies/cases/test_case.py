import math
import pickle

import pytest
from pydantic import ValidationError

from structural import InputError, Material, Ramps, pyramid
from studies.cases import Case, load_case

KHUFU = load_case("khufu")
IN_FIRST_CHANNEL = [
    0,
    -103.0,
    15.0,
]  # mid-way along the south face the lane is 14.1 m up, and the face at y = −104


def test_khufu_is_the_papers_model_and_the_default():
    assert KHUFU.monument.build() == pyramid(230.363, 146.5) == Case().monument.build()
    assert KHUFU.ramps.build() == Ramps("quad", math.radians(7), 3.8)
    assert KHUFU.material.build() == Material(35e9, 0.25, 2600, 60e6)
    assert (KHUFU.stages.mode, KHUFU.stages.lifts, KHUFU.stages.backfill) == ("continuous", 10, 4)
    assert (KHUFU.gravity, KHUFU.logistics.headway, KHUFU.probes, KHUFU.notes()) == (9.81, 240, (), ())


@pytest.mark.parametrize(
    ("values", "sizes"),
    [
        ({}, (14, 5)),
        ({"monument.base": 115.1815, "monument.height": 73.25}, (7, 2.5)),
        ({"mesh.size": 28}, (28, 10)),
        ({"mesh.edge_size": 2.5}, (7, 2.5)),
        ({"mesh.size": 9, "mesh.edge_size": 9}, (9, 9)),
    ],
)
def test_mesh_sizes_left_out_scale(values, sizes):
    assert KHUFU.with_values(values).mesh_sizes() == sizes


def test_a_face_angle_gives_the_height_or_with_one_cuts_the_top_off_and_says_so():
    cut = KHUFU.with_values({"monument.face_angle": 45, "monument.base": 200, "monument.height": 80})
    assert cut.monument.build().top_side == pytest.approx(40)
    assert "leaves a top 40 m wide" in cut.notes()[0]
    pointed = cut.with_values({"monument.height": None})
    assert pointed.monument.build().height == pytest.approx(100)
    assert not pointed.notes()


def test_a_changed_copy_keeps_the_rest_and_the_original():
    first = KHUFU.with_values({"logistics.headway": "3 min", "probes.mid": (0, 0, 70)})
    second = first.with_values({"stages.lifts": 20})
    assert (second.logistics.headway, second.probes[0].at, second.stages.lifts) == (180, (0, 0, 70), 20)
    assert first.stages.lifts == 10
    assert pickle.loads(pickle.dumps(second)) == second
    with pytest.raises(ValidationError):
        first.stages.lifts = 3


@pytest.mark.parametrize(
    ("name", "label"), [("../Khéops, 7°", "kheops-7"), ("هرم", "case"), ("a" * 99, "a" * 40)]
)
def test_a_label_is_a_safe_folder_name(name, label):
    assert KHUFU.with_values({"name": name}).label == label


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"material.youngs_modulus": 35},
            'youngs_modulus = 35 is 35 Pa, softer than any solid. Write "35 GPa" or 35e9.',
        ),
        ({"material.youngs_modulus": 35000}, 'Write "35000 MPa" or 35e9.'),
        ({"material.youngs_modulus": "35 mPa"}, "Use 1 MPa to 1000 GPa."),
        ({"material.poisson_ratio": 0.5}, "material.poisson_ratio = 0.5 is too high"),
        ({"material.density": 2.6}, 'Write "2.6 t/m^3" or 2600.'),
        ({"material.compressive_strength": 60}, 'Write "60 MPa" or 60e6.'),
        ({"gravity": -9.81}, "gravity = -9.81 is"),
        ({"monument.base": math.inf}, "monument.base = inf is not a finite number"),
        ({"monument.face_angle": 50}, "meet at 137.268 m, below monument.height = 146.5"),
        ({"ramps.grade": 60}, "ramps.grade = 60 gives no workable ramp"),
        ({"ramps.grade": 1}, "Use a steeper grade"),
        ({"ramps.lane_width": 6}, "ramps.lane_width = 6 is wider than a corner platform"),
        ({"ramps.lane_width": 1}, "narrower than a block"),
        ({"ramps.layout": "qaud"}, 'Did you mean "quad"?'),
        ({"stages.mode": "snap-shot"}, 'Did you mean "snapshot"?'),
        ({"stages.lifts": 0}, "from 1 to 200"),
        ({"stages.lifts": 201}, "from 1 to 200"),
        ({"stages.lifts": 2.5}, "a whole number"),
        ({"stages.lifts": True}, "stages.lifts = true is not"),
        ({"stages.backfill": 51}, "from 0 to 50"),
        ({"stages.lifts": 150, "monument.course_height": 1}, "thinner than a course (1 m). Use at most 146."),
        ({"stages.lifts": 200, "ramps.layout": "none", "monument.height": 20}, "a thousandth of the base"),
        ({"mesh.size": 4, "mesh.edge_size": 5}, "mesh.edge_size = 5 is larger than mesh.size = 4"),
        ({"mesh.size": 0.014}, "mesh.size = 0.014 would give"),
        ({"mesh.size": 14, "mesh.edge_size": 0.001}, "mesh.edge_size = 0.001 would give"),
        ({"mesh.size": 1400}, "larger than the whole monument"),
        ({"supports.fixed": []}, "supports.fixed = [] names no support"),
        ({"supports.fixed": ["floor"]}, '"floor" is not a support'),
        ({"logistics.headway": 4}, "logistics.headway = 4 is a time without a unit"),
        ({"checks.tolerance": 1}, 'Write "1 %" or 0.01.'),
        ({"checks.cap_radius": 200}, "checks.cap_radius = 200 reaches beyond the base"),
        ({"probes.a": [0, 0, 147]}, 'puts "a" outside the monument. Keep z from 0 to 146.5 m.'),
        ({"probes.a": [60, 0, 73.25]}, "within ±57.59"),
        ({"probes.a": [0, 0]}, "is not a point"),
        ({"probes.a": [0, 0, math.nan]}, "has a coordinate that is not a finite number"),
        ({"probes.a": IN_FIRST_CHANNEL, "stages.backfill": 0}, "in a channel that is never backfilled"),
        ({"probes": [{"name": "a", "at": [0, 0, 1]}] * 2}, 'probes[2].name = "a" is used twice'),
        ({"probes": [{"name": "a"}]}, "probes[1].at is missing"),
        ({"probes": {"name": "a"}}, "[[probes]]"),
        ({"stages": 3}, "its keys: mode, lifts, heights, cut, every, groups, backfill"),
        ({"monument.hieght": None}, "monument.hieght is not a key. Did you mean monument.height?"),
        ({"material.E": 35e9}, "Did you mean material.youngs_modulus?"),
        ({"materials.density": 2600}, "names no stone. Did you mean material.density"),
        ({"ramps.lifts": 3}, "Did you mean stages.lifts? It belongs in the section stages."),
        ({"checks.gravity": 3}, "It belongs above the first section."),
        ({"mesh.colour": 3}, "Use one of file, units, scale, up, tolerance, size, edge_size, curvature"),
    ],
)
def test_a_fault_is_named_once_by_its_key(values, message):
    with pytest.raises(InputError) as refusal:
        KHUFU.with_values(values)
    (line,) = str(refusal.value).splitlines()
    assert message in line


@pytest.mark.parametrize(
    "values",
    [
        {"stages.lifts": 200, "stages.backfill": 50, "material.poisson_ratio": 0.49},
        {"material.poisson_ratio": 0, "material.youngs_modulus": "1 MPa", "material.density": 100},
        {"mesh.size": 2, "mesh.edge_size": 0.5},
        {"probes.apex": [0, 0, 146.5], "probes.corner": [115.1815, 115.1815, 0]},
        {"probes.a": IN_FIRST_CHANNEL},
        {"probes.a": IN_FIRST_CHANNEL, "stages.backfill": 0, "ramps.layout": "none"},
        {"monument.base": 1, "monument.height": 0.6, "ramps.layout": "none"},
    ],
)
def test_the_ends_of_the_ranges_are_accepted(values):
    assert KHUFU.with_values(values) != KHUFU


def test_all_faults_come_at_once():
    values = {"material.poisson_ratio": 0.5, "colour": 1, "ramps.grade": 60, "probes.a": [0, 0, 200]}
    with pytest.raises(InputError) as refusal:
        KHUFU.with_values(values)
    keys = {line.split()[1] for line in str(refusal.value).splitlines()}
    assert keys == {"material.poisson_ratio", "colour", "ramps.grade", "probes[1].at"}


@pytest.mark.parametrize("key", ["monument.hieght", "monumnet.height", "ramps.height"])
def test_a_misplaced_height_brings_no_false_conflict(key):
    with pytest.raises(InputError) as refusal:
        KHUFU.with_values({key: 300, "probes.a": [0, 0, 200]})
    assert "probes" not in str(refusal.value)
