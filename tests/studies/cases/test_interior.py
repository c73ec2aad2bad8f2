import math
from dataclasses import replace

import pytest

from structural import InputError
from structural.materials import STONES
from studies.cases import case_toml, load_case
from studies.cases.case_file import commented_toml
from studies.cases.materials import region_materials
from studies.cases.model.monument import case_stages

CHAMBERS = load_case("khufu-chambers")
KNOLL = {"x": [-50, 50], "y": [-50, 50], "height": 7}


def materials(case):
    return region_materials(case, case_stages(case))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"voids.King's Chamber.z": [150, 160]}, '"King\'s Chamber" lies outside the monument'),
        ({"voids.King's Chamber.z": [-9, -5]}, "lies outside the monument"),
        ({"voids.King's Chamber.x": [3, 1]}, "voids[1].x = [3, 1] does not rise"),
        ({"voids.King's Chamber.eaves": 45}, 'needs shape = "gable"'),
        ({"voids.King's Chamber.hieght": 4}, "Did you mean voids.height?"),
        ({"voids.Queen's Chamber.ridge": None}, "voids[2].ridge is missing"),
        ({"voids.Queen's Chamber.eaves": 4.69}, "Give a height above the base"),
        ({"voids.Queen's Chamber.name": "King's Chamber"}, "is used twice"),
        ({"voids.Crypt": None}, "names no key of one of the voids (King's Chamber, "),
        ({"inserts.granite lining.name": "lift 2"}, "is kept for seked's own regions"),
        ({"inserts.granite lining.material": "granit"}, 'Did you mean "granite"?'),
        ({"probes.air": [0, -11, 45]}, 'puts "air" in the void "King\'s Chamber"'),
        ({"probes.deep": [0, 0, -11], "foundation.depth": 10}, 'puts "deep" outside'),
        ({"foundation.margin": 10}, "foundation.depth is missing"),
        ({"knoll": KNOLL | {"height": 100}}, "has a corner outside the monument"),
        ({"materials.backfill.density": 1800}, "lacks youngs_modulus, poisson_ratio, compressive_strength"),
        ({"materials.backfill.like": "cheese"}, "is not a stone to start from"),
        ({"materials.granite.youngs_modulus": 50}, 'Write "50 GPa"'),
        ({"materials.granite.E": 50e9}, "Did you mean materials.youngs_modulus?"),
        ({"materials.granite": 3}, "is not a table of keys"),
        ({"materials": [{"name": "rubble"}]}, "Begin each with [materials.NAME]"),
    ],
)
def test_a_fault_is_named_once(values, message):
    with pytest.raises(InputError) as refusal:
        CHAMBERS.with_values(values)
    (line,) = str(refusal.value).splitlines()
    assert message in line


def test_settings_add_change_and_remove_features_by_name():
    crypt = ["foundation.depth=50", "voids.crypt.x=[0,8]", "voids.crypt.y=[0,4]", "voids.crypt.z=[-30,-26]"]
    case = load_case("khufu-chambers", [*crypt, "voids.Grand Gallery.width=1 m", "voids.King's Chamber="])
    assert [void.name for void in case.voids] == ["Queen's Chamber", "Grand Gallery", "crypt"]
    assert (case.voids[1].width, case.voids[2].z) == (1, (-30, -26))
    assert (len(CHAMBERS.voids), CHAMBERS.voids[2].width) == (3, 2.09)


def test_each_region_takes_its_stone():
    case = CHAMBERS.with_values(
        {
            "ramps.layout": "single",
            "stages.heights": [45],
            "stages.backfill": 1,
            "material.density": 2400,
            "materials.backfill": {"like": "material", "youngs_modulus": "5 GPa", "friction_angle": 45},
            "materials.lift 2.like": "granite",
            "materials.bedrock.youngs_modulus": 9e9,
            "foundation.depth": 50,
            "knoll": KNOLL,
        }
    )
    main, rock = replace(STONES["limestone"], density=2400), replace(STONES["bedrock"], youngs_modulus=9e9)
    assert materials(case) == {
        "lift 1": main,
        "backfill 1": replace(main, youngs_modulus=5e9, friction_angle=math.pi / 4),
        "foundation": rock,
        "knoll": rock,
        **dict.fromkeys(["lift 2", "granite lining (lift 1)", "granite lining (lift 2)"], STONES["granite"]),
    }


@pytest.mark.parametrize(("table", "more"), [("material", {}), ("materials.backfill", {"like": "material"})])
def test_a_weak_stone_that_keeps_the_tensile_strength_of_limestone_is_noted(table, more):
    weak = more | {"compressive_strength": "2 MPa"}
    (note,) = CHAMBERS.with_values({table: weak}).notes()
    assert note.startswith(f"{table}.tensile_strength is 5 MPa, above the compressive strength")
    assert not CHAMBERS.with_values({table: weak | {"tensile_strength": "0.1 MPa"}}).notes()


def test_a_stone_that_nothing_is_made_of_is_refused():
    with pytest.raises(
        InputError, match=r'no region is made of materials\.backfil\. Did you mean "backfill"'
    ):
        materials(CHAMBERS.with_values({"materials.backfil.like": "material"}))


def test_a_lift_that_would_graze_a_ceiling_ends_at_it():
    assert case_stages(CHAMBERS.with_values({"stages.heights": [48.9]}))[0].top == 48.84


def test_every_table_is_written_and_loads_back(tmp_path):
    stones = {'old "fill" 1.5': {"like": "limestone", "density": 1900}, "granite": {"joint_cohesion": 0}}
    case = CHAMBERS.with_values(
        {
            "materials": stones,
            "foundation.depth": "100 cubits",
            "checks.cap_radius": 1,
            "knoll": KNOLL | {"material": next(iter(stones))},
        }
    )
    for write in (case_toml, commented_toml):
        (tmp_path / "case.toml").write_text(write(case), encoding="utf-8")
        assert load_case(tmp_path / "case.toml") == case
