"""Cases as rigid blocks, against volumes, areas, counts and resultants in closed form."""

import json
from pathlib import Path

import numpy as np
import pytest

from structural.errors import InputError
from structural.rigid.assembly import GROUND
from studies import collapse
from studies.cases.model.assembly import case_assembly
from tests.own_models import own_case, write_bricks, write_solid
from tests.surfaces import box, save_obj

SAMPLES = Path(__file__).parents[5] / "shared" / "samples"
RHO, G = 2600, 9.81
LIKE = {"like": "material"}
RADIAL = {"centre": [0, 0, 0], "axis": "y", "count": 12}


@pytest.fixture
def boxes(tmp_path):
    """Return the assembly of named boxes, each as its sides and its lowest corner."""

    def build(bodies, **values):
        path = save_obj(tmp_path / "boxes.obj", {name: box(*body) for name, body in bodies.items()})
        return case_assembly(own_case(path, **values))

    return build


@pytest.fixture
def pier(boxes):
    """Return the assembly of a pier of 2 × 1 × 4 m in four courses."""
    return lambda **values: boxes({"pier": ((2, 1, 4), (0, 0, 0))}, **{"joints__beds": 4} | values)


@pytest.fixture(scope="module")
def arch(tmp_path_factory):
    """The case of a semicircular arch, 1 m wide, between the radii 4.5 and 5.5 m."""

    def build(occ):
        outer, inner = (occ.addCylinder(0, 0, 0, 0, 1000, 0, radius) for radius in (5500, 4500))
        occ.cut([(3, outer)], [(3, inner), (3, occ.addBox(-6000, -1, -6000, 12_000, 1002, 6000))])

    case = own_case(write_solid(tmp_path_factory.mktemp("arch") / "arch.step", build), joints__radial=RADIAL)
    assert case.source  # which the copies of the case then share
    return case


def total(assembly, load=0, stage=-1):
    """Return a load's force and its moment about the origin."""
    standing = assembly.standing(stage % len(assembly.stages))
    rows, at = assembly.loads[load].resultants[standing], np.array([b.centroid for b in assembly.blocks])
    return np.append(rows[:, :3].sum(axis=0), (rows[:, 3:] + np.cross(at[standing], rows[:, :3])).sum(axis=0))


def acting(force, at):
    return pytest.approx([*force, *np.cross(at, force)], abs=2e-5 * np.abs(force).max())


def on_ground(assembly):
    return [each for each in assembly.contacts if each.blocks[1] == GROUND]


def told(assembly, words):
    return any(words in notice for notice in assembly.notices)


def test_beds_cut_equal_courses_on_a_joint_with_the_ground(pier):
    found = pier(joints__friction=0.7)
    assert [block.name for block in found.blocks] == [f"course {k}" for k in (1, 2, 3, 4)]
    assert [block.mass for block in found.blocks] == pytest.approx([2 * RHO] * 4, rel=1e-6)
    assert [(len(c.outline), c.area, c.law.friction) for c in found.contacts] == [
        (4, pytest.approx(2), 0.7)
    ] * 4
    (base,) = on_ground(found)
    assert (base.blocks[0], base.support, base.normal.tolist()) == (0, "base", [0, 0, 1])


def test_voussoirs_have_the_mass_and_centroid_of_a_sector_and_are_laid_whole(arch):
    found = case_assembly(arch.with_values({"stages.lifts": 5}))
    blocks, half = sorted(found.blocks, key=lambda block: -block.centroid[0]), np.pi / 24
    angles = half * np.arange(1, 24, 2)
    radius = 2 / 3 * (5.5**3 - 4.5**3) / (5.5**2 - 4.5**2) * np.sin(half) / half
    assert [block.mass for block in blocks] == pytest.approx([RHO * 10 * half] * 12, rel=1e-4)
    expected = np.column_stack([radius * np.cos(angles), [0.5] * 12, radius * np.sin(angles)])
    assert np.array([block.centroid for block in blocks]) == pytest.approx(expected, abs=2e-4)
    assert [block.first for block in blocks] == (expected[:, 2] // 1.1).tolist()
    assert [each.area for each in found.contacts] == pytest.approx([1] * 13, rel=2e-4)


@pytest.mark.long
def test_an_arch_stands_in_lifts_only_on_centring(arch, tmp_path):
    for centring in (False, True):
        collapse(
            arch.with_values({"stages.lifts": 5, "joints.centring": centring}), out=tmp_path / f"{centring}"
        )
        stages = json.loads((tmp_path / f"{centring}" / "collapse.json").read_text())["stages"]
        assert all(stage["stands"] for stage in stages) == centring
    assert stages[-1]["name"] == "centring struck"


@pytest.mark.long
def test_a_dome_is_cut_into_lunes_and_courses(tmp_path):
    def build(occ):
        outer, inner = (occ.addSphere(0, 0, 0, radius, angle1=0) for radius in (5.2, 4.8))
        occ.cut([(3, outer)], [(3, inner)])

    radial = RADIAL | {"axis": "z", "count": 8}
    found = case_assembly(
        own_case(write_solid(tmp_path / "d.brep", build), joints__radial=radial, joints__beds=4)
    )
    assert (len(found.blocks), found.joint_count) == (32, 64)
    assert sum(b.mass for b in found.blocks) == pytest.approx(
        RHO * 2 / 3 * np.pi * (5.2**3 - 4.8**3), rel=2e-3
    )
    assert found.blocks[0].mass == pytest.approx(RHO * np.pi * (5.2**2 - 4.8**2) * 1.3 / 8, rel=5e-3)


PORTAL = {"left": ((1, 1, 2), (0, 0, 0)), "right": ((1, 1, 2), (3, 0, 0)), "lintel": ((4, 1, 1), (0, 0, 2))}


def test_without_joints_each_solid_is_a_block_and_one_solid_is_refused(boxes):
    found = boxes(PORTAL)
    assert ({block.name for block in found.blocks}, found.joint_count) == (set(PORTAL), 4)
    assert told(found, "each solid is a block")
    with pytest.raises(InputError, match=r"one solid.*joints\.beds=10"):
        boxes({"pier": PORTAL["left"]})


def test_solids_are_bonded_unless_between_parts_them(boxes):
    found = boxes(PORTAL, joints__between=["left"], materials__lintel=LIKE | {"density": 1300})
    rest = next(block for block in found.blocks if block.name != "left")
    assert (len(found.blocks), rest.mass) == (2, pytest.approx(2 * RHO + 4 * 1300))
    assert rest.centroid == pytest.approx([2.75, 0.5, 1.75])


def test_a_loose_block_and_an_open_gap_are_told_and_the_tolerance_closes_it(boxes):
    bodies = PORTAL | {"lintel": ((4, 1, 1), (0, 0, 2.01))}
    assert told(boxes(bodies), "touch nothing, and so fall: 'lintel'")
    assert told(boxes(bodies), "Gaps of 10 mm between 2 pairs")
    closed = boxes(bodies, mesh__tolerance="12 mm")
    assert (closed.joint_count, told(closed, "part by up to 10 mm")) == (4, True)


def test_solids_that_run_into_each_other_weigh_once_and_touch(boxes):
    found = boxes({"base": ((3, 3, 1), (0, 0, 0)), "post": ((1, 1, 2), (1, 1, 0.5))})
    assert sum(block.mass for block in found.blocks) == pytest.approx(10.5 * RHO)
    assert sum(each.area for each in found.contacts if each.law and not each.support) == pytest.approx(1)


def test_a_volume_mesh_gives_a_block_for_each_connected_group(tmp_path):
    path = write_bricks(
        tmp_path / "p.msh", {"legs": [(0, 0, 0), (2, 0, 0)], "beam": [(k, 0, 1) for k in range(3)]}
    )
    found = case_assembly(own_case(path, stages__groups=["legs", "beam"]))
    assert [(b.name, round(b.mass / RHO, 9), b.first) for b in found.blocks] == [
        ("legs (1)", 1, 0),
        ("legs (2)", 1, 0),
        ("beam", 3, 1),
    ]


@pytest.mark.long
def test_the_lifts_of_a_monument_are_frusta():
    shape = {"monument__base": 20, "monument__height": 10, "ramps__layout": "none"}
    found = case_assembly(own_case("khufu", **shape, stages__heights=[5], joints__between="lifts"))
    assert [block.mass / RHO for block in found.blocks] == pytest.approx([4000 / 3 * 7 / 8, 4000 / 3 / 8])
    assert sorted(each.area for each in found.contacts) == pytest.approx([100, 400])


def test_a_block_that_lifts_cut_grows(pier):
    found = pier(joints__beds=1, stages__lifts=2)
    assert [(round(b.mass / RHO, 4), b.first, b.last) for b in found.blocks] == [(4, 0, 1), (8, 1, None)]
    assert [each.blocks for each in found.contacts] == [(0, GROUND), (1, GROUND)]


def test_a_removal_takes_a_part_of_a_block_and_the_load_on_that(pier):
    snow = {"name": "snow", "kind": "pressure", "on": "top", "value": 1000, "stage": "lift 1"}
    found = pier(removals=[{"name": "notch", "what": {"x": [0, 0.5], "z": [3, 4]}}], loads=[snow])
    assert sum(b.mass for b in found.blocks if b.last is None) == pytest.approx(7.5 * RHO, rel=1e-6)
    assert total(found, stage=0) == acting((0, 0, -2000), (1, 0.5, 4))
    assert total(found, stage=1) == acting((0, 0, -1500), (1.25, 0.5, 4))


def test_a_prop_is_not_cut_and_is_held_until_it_is_struck(boxes):
    found = boxes(
        PORTAL | {"prop": ((0.2, 1, 2), (1.9, 0, 0))},
        joints={"between": "solids", "beds": [1]},
        stages__lifts=3,
        materials__prop=LIKE | {"role": "temporary"},
        removals=[{"name": "strike", "what": "prop"}],
    )
    ((number, prop),) = [(k, block) for k, block in enumerate(found.blocks) if block.temporary]
    assert (prop.first, found.stages[prop.last]) == (0, "strike")
    assert [each.law for each in on_ground(found) if each.blocks[0] == number] == [None]


def test_centring_carries_the_open_soffits(boxes):
    found = boxes(PORTAL, joints__centring=True)
    assert (found.stages, found.blocks[-1].last) == (("lift 1", "centring struck"), 1)
    assert [each.area for each in found.contacts if each.blocks[1] == 3] == pytest.approx([2])


def test_supports_take_the_open_faces_of_their_places(pier):
    found = pier(
        supports__fixed=["z<0.2"],
        supports__rollers=["x=0"],
        supports__springs=[{"name": "bank", "on": "x=2", "within": "z<1.5", "modulus": 1e8}],
    )
    areas = dict.fromkeys(("z<0.2", "x=0", "bank"), 0)
    for each in on_ground(found):
        areas[each.support] += each.area
        assert each.law if each.support != "x=0" else each.holds.tolist() == [[1, 0, 0]]
    assert list(areas.values()) == pytest.approx([2, 4, 1.5], rel=1e-6)


@pytest.mark.parametrize(
    ("place", "points"),
    [
        ({"on": "x=0", "within": "z=4"}, [[0, 0, 4], [0, 1, 4]]),
        ({"on": {"x": 0, "z": 2.5}}, [[0, 0, 2.5], [0, 1, 2.5]]),
        ({"on": {"x": 1, "y": 0.5, "z": 4}}, [[1, 0.5, 4]]),
    ],
)
def test_a_held_line_or_point_is_a_hinge(pier, place, points):
    (held,) = on_ground(pier(supports__held=[place | {"axes": "xy"}]))
    assert (sorted(held.outline.round(4).tolist()), held.holds.tolist()) == (points, [[1, 0, 0], [0, 1, 0]])


def test_drawn_ground_is_a_support(boxes):
    found = boxes(PORTAL | {"soil": ((6, 3, 1), (-1, -1, -1))}, mesh__ground=["soil"])
    assert len(found.blocks) == 3
    assert [(c.support, round(c.area, 9), c.normal[2]) for c in on_ground(found)] == [("soil", 1, 1)] * 2


@pytest.mark.parametrize(
    ("load", "force", "at"),
    [
        ({"kind": "pressure", "on": "top", "within": "x<0.5", "value": 1e3}, (0, 0, -500), (0.25, 0.5, 4)),
        ({"kind": "pressure", "on": "z>1.5", "value": 1e3}, (0, 0, -2000), (1, 0.5, 4)),
        ({"kind": "pressure", "on": "x=0", "level": 2.4, "value": 1e4}, (28_800, 0, 0), (0, 0.5, 0.8)),
        ({"kind": "force", "on": "x=2", "value": [0, 7, 0]}, (0, 7, 0), (2, 0.5, 2)),
        ({"kind": "force", "on": {"x": 0.5, "z": 4}, "value": [0, 0, -9]}, (0, 0, -9), (0.5, 0.5, 4)),
        ({"kind": "force", "on": {"x": 0, "y": 0, "z": 4}, "value": [9, 0, 0]}, (9, 0, 0), (0, 0, 4)),
        ({"kind": "force", "on": {"x": 1, "y": 0.5, "z": 2.5}, "value": [9, 0, 0]}, (9, 0, 0), (1, 0.5, 2.5)),
        ({"kind": "mass", "on": "pier", "within": "z>2.5", "value": 10}, (0, 0, -10 * G), (1, 0.5, 3.25)),
        ({"kind": "wind", "value": [0, 100, 0]}, (0, 800, 0), (1, 0, 2)),
        ({"kind": "wind", "on": "z>2.5", "value": [100, 0, 0]}, (150, 0, 0), (0, 0.5, 3.25)),
        ({"kind": "acceleration", "on": "z>0.5", "value": [2, 0, 0]}, (14 * RHO, 0, 0), (1, 0.5, 2.25)),
    ],
)
def test_a_load_has_its_resultant(pier, load, force, at):
    assert total(pier(loads=[load | {"name": "it"}])) == acting(force, at)


def test_wind_passes_over_what_other_stone_hides(boxes):
    bodies = {"screen": ((1, 1, 1), (0, 0, 0)), "tower": ((1, 1, 4), (3, 0, 0))}
    found = boxes(bodies, loads=[{"name": "wind", "kind": "wind", "value": [100, 0, 0]}])
    assert found.loads[0].resultants[:, 0] == pytest.approx([100, 300], rel=1e-5)
    assert total(found)[4] == pytest.approx(400 * 2, rel=2e-3)


def test_an_acceleration_moves_the_masses_that_are_on(pier):
    bell = {"name": "bell", "kind": "mass", "on": "top", "value": 800}
    found = pier(loads=[bell, {"name": "quake", "kind": "acceleration", "value": [1, 0, 0]}])
    assert found.loads[0].masses[-1] == pytest.approx([800, 0, 0, 400], abs=1e-3)
    assert total(found, 1) == acting((8 * RHO + 800, 0, 0), (1, 0.5, (16 * RHO + 3200) / (8 * RHO + 800)))


def test_fill_and_the_loads_on_it_go_to_the_blocks_straight_beneath(boxes):
    bodies = {"a": ((1, 1, 1), (0, 0, 0)), "b": ((2, 1, 1), (1, 0, 0)), "earth": ((4, 1, 2), (0, 0, 1))}
    road = {"name": "road", "kind": "pressure", "on": "top", "value": 1000}
    found = boxes(bodies, materials__earth=LIKE | {"role": "fill", "density": 1800}, loads=[road])
    assert found.loads[0].masses == pytest.approx(np.outer([3600, 7200], [1, 0, 0, 1.5]), abs=0.1)
    assert found.loads[1].resultants[:, 2] == pytest.approx([-1000, -2000], rel=1e-5)
    assert told(found, "10,800 kg of its 14,400 kg")
    assert told(found, "No block feels 25 % of 'road'")


def test_what_rigid_blocks_cannot_feel_is_told(pier):
    sun = {"name": "sun", "kind": "temperature", "value": 20}
    found = pier(loads=[sun, {"name": "sink", "kind": "displacement", "on": "base", "value": [0, 0, -0.01]}])
    assert (found.loads, found.stages) == ((), ("lift 1", "sun", "sink"))
    assert (told(found, "temperature 'sun' has no effect"), told(found, "displacement 'sink'")) == (
        True,
        True,
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"joints__beds": [1, 5]}, r"joints\.beds .* leaves the model"),
        ({"joints__radial": RADIAL | {"centre": [1, 0, 9]}}, r"joints\.radial\.centre .* no stone above"),
        ({"joints__radial": RADIAL | {"centre": [1000, 0, 0]}}, r"joints\.radial\.centre .* far to one side"),
        ({"joints__between": ["peir"]}, r"joints\.between names 'peir'.*'pier'"),
        ({"joints__centring": True}, r"joints\.centring finds no soffit"),
        ({"supports__fixed": ["x=7"]}, 'No face lies in the support "x=7"'),
        ({"mesh__tolerance": 1}, r"mesh\.tolerance .* would swallow"),
        ({"removals": [{"name": "all", "what": "z<9"}]}, "removal 'all' .* leaves no stone"),
        ({"removals": [{"name": "none", "what": "z>9"}]}, "removal 'none' .* No stone lies"),
        (
            {"loads": [{"name": "f", "kind": "force", "on": "z>9", "value": [1, 0, 0]}]},
            "load 'f' .* No stone",
        ),
    ],
)
def test_bad_input_is_refused_by_name(pier, values, words):
    with pytest.raises(InputError, match=words):
        pier(**values)


@pytest.mark.parametrize(
    ("name", "count", "volume"), [("wall", 38, 4.365625), ("dome", 90, 38.29), ("crossvault", 184, 3_524_253)]
)
def test_real_assemblies_have_every_block_in_touch(name, count, volume):
    if not (path := SAMPLES / f"{name}.obj").exists():
        pytest.skip("The samples are not here.")
    found = case_assembly(own_case(path))
    assert (len(found.blocks), told(found, "touch nothing")) == (count, False)
    assert sum(block.mass for block in found.blocks) == pytest.approx(RHO * volume, rel=1e-4)
    if name == "dome":  # nine rings of ten in running bond
        assert found.joint_count == 90 + 2 * 80 + 10


def test_the_sets_of_a_volume_mesh_are_places(tmp_path):
    corners = [(x, y, z) for z in (0, 2) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    nodes = "".join(f"{k}, {x}, {y}, {z}\n" for k, (x, y, z) in enumerate(corners, 1))
    sets = "*NSET, NSET=foot\n1, 2, 3, 4\n*NSET, NSET=side\n1, 4, 5, 8\n*NSET, NSET=tip\n7\n"
    (path := tmp_path / "p.inp").write_text(f"*NODE\n{nodes}*ELEMENT, TYPE=C3D8\n1, 1,2,3,4,5,6,7,8\n{sets}")
    loads = [
        {"name": "push", "kind": "pressure", "on": "side", "value": 100},
        {"name": "pull", "kind": "force", "on": "tip", "value": [0, 5, 0]},
    ]
    found = case_assembly(own_case(path, joints__beds=2, supports__fixed=["foot"], loads=loads))
    assert [(each.support, each.area) for each in on_ground(found)] == [("foot", pytest.approx(1))]
    assert total(found, 0) == acting((200, 0, 0), (0, 0.5, 1))
    assert total(found, 1) == acting((0, 5, 0), (1, 1, 2))
