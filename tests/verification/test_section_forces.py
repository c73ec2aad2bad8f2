"""The force and the moment through sections, against statics and the theory of beams."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import InputError, Material, analyse, fixed_on
from structural.actions import Action
from structural.loads import Load
from structural.measures.sections import read_cut, section_force
from studies import prepare
from tests.curved import vault_mesh
from tests.fields import staged_by_region
from tests.own_models import solved, write_bricks
from tests.prisms import RHO, G, load, prism, prism_case
from tests.shapes import box_mesh, carved

W = RHO * G  # of a metre of the prism
STONE = 2600 * 9.81
SPRINGS = {"supports__springs": [{"on": "base", "modulus": "500 MN/m^3"}]}


def last_state(staged):
    return list(analyse(staged, MatrixFreeSolver()))[-1]


def through(state, on, within=None):
    return section_force(state, read_cut(state.staged, on, within))


def statics(about, *forces):
    """Return the sum and the moment of (force, point) pairs, to the solver's tolerance."""
    total = sum(np.append(force, np.cross(np.subtract(at, about), force)) for force, at in forces)
    return pytest.approx(total, abs=1e-7 * 4 * W)


def weight_above(z):
    return (0, 0, -W * (4 - z)), (0, 0, (4 + z) / 2)


def above(z):
    """Each load, with its force on the prism above a height, and where that acts."""
    rest, wet = 4 - z, max(3.1 - z, 0)
    return [
        (load("wind", ["2 kPa", 0, 0]), (2e3 * rest, 0, 0), (0, 0, z + rest / 2)),
        (load("pressure", "9 kN/m^3", "y=0.5", level=3.1), (0, -4.5e3 * wet**2, 0), (0, 0, z + wet / 3)),
        (load("acceleration", [0, "0.1 g", 0]), (0, 0.1 * W * rest, 0), (0, 0, z + rest / 2)),
        (load("mass", "2 t", "top"), (0, 0, -2e3 * G), (0, 0, 4)),
        (load("force", [1e3, 2e3, 3e3], {"x": 0.5, "y": 0.5, "z": 4}), (1e3, 2e3, 3e3), (0.5, 0.5, 4)),
        (load("force", [4e3, 0, 0], {"x": 0.5, "y": -0.5}), (1e3 * rest, 0, 0), (0.5, -0.5, z + rest / 2)),
        (load("temperature", 3, gradient=[2, 0, 0]), (0, 0, 0), (0, 0, 0)),
        (load("displacement", [0, 0, "-0.1 mm"], "base"), (0, 0, 0), (0, 0, 0)),
    ]


@pytest.mark.parametrize("more", [{}, SPRINGS | {"stages__mode": "continuous", "stages__lifts": 2}])
def test_a_whole_section_carries_all_that_acts_above_it(more, tmp_path):
    loads = [table | {"name": f"load {number}"} for number, (table, *_) in enumerate(above(0))]
    state = last_state(prepare(prism_case(tmp_path, nu=0.3, loads=loads, **more)))
    for z in (0, 0.37, 2, 2.5, 3.9):
        found = through(state, f"z={z}")
        expected = statics((0, 0, z), weight_above(z), *(row[1:] for row in above(z)))
        assert (found.force + found.moment, found.area, found.exact) == (expected, pytest.approx(1), True)
        assert found.centroid == pytest.approx((0, 0, z))


def test_a_sloping_section_and_its_eccentricity(tmp_path):
    """Above z = 2 − x/2 the prism is a block 1.75 m high, and a wedge with its centroid at x = 1/6."""
    state = last_state(prepare(prism_case(tmp_path, nu=0.3, loads=[load("wind", ["2 kPa", 0, 0])])))
    forces = weight_above(2.25), ((0, 0, -W / 4), (1 / 6, 0, 2)), ((3.5e3, 0, 0), (0, 0, 3.125))
    found, turned = through(state, "x + 2 z = 4"), through(state, "-x - 2 z = -4")
    assert found.force + found.moment == statics((0, 0, 2), *forces)
    assert -np.array(turned.force + turned.moment) == statics((0, 0, 2), *forces)
    normal, moment = (3.5e3 - 4 * W) / 5**0.5, W / 24 + 3.5e3 * 1.125
    assert (found.area, found.normal, turned.normal) == pytest.approx((1.25**0.5, normal, normal))
    assert (found.shear, found.eccentricity) == pytest.approx(((7e3 + 2 * W) / 5**0.5, -moment / normal))
    assert found.acts_at == pytest.approx(
        np.add((0, 0, 2), np.array([2, 0, -1]) * -moment / normal / 5**0.5), abs=1e-7
    )


def test_the_summary_has_sections_in_stages_after_a_removal_and_in_combinations(tmp_path):
    summary = prism(
        tmp_path,
        stages__lifts=2,
        removals=[{"name": "notch", "what": {"x": [0.2, 0.5], "z": [3, 4]}}],
        loads=[load("wind", ["2 kPa", 0, 0], name="wind")],
        combinations=[
            {"name": "gale", "factors": {"weight": 0.9, "wind": 1.5}},
            {"name": "calm", "factors": {"weight": 1.35, "wind": 0}},
        ],
        sections=[{"name": "belfry", "on": "z=2.6"}],
    )
    assert summary["stages"][0]["sections"] == {"belfry": None}
    for entry, weight, wind in ((summary["stages"][-1], 1, 1), (summary["combinations"][0], 0.9, 1.5)):
        found = entry["sections"]["belfry"]
        forces = ((0, 0, -1.4 * W * weight), (0, 0, 3)), ((0, 0, 0.3 * W * weight), (0.35, 0, 3))
        expected = statics((0, 0, 2.6), *forces, ((2.8e3 * wind, 0, 0), (0, 0, 3.3)))
        assert found["force_n"] + found["moment_nm"] == expected
    envelope = summary["envelope"]
    assert envelope["sections"]["belfry"]["normal_n"] == {
        "least": pytest.approx(-1.35 * 1.1 * W),
        "least_in": "calm",
        "greatest": pytest.approx(-0.9 * 1.1 * W),
        "greatest_in": "gale",
    }
    base = envelope["supports"]["base"]["force_n"]
    assert (base["least"][0], base["greatest"][2]) == pytest.approx((-1.5 * 8e3, 1.35 * 3.7 * W))
    assert (base["least_in"][0], base["greatest_in"][2]) == ("gale", "calm")
    governing = (
        envelope["stability"],
        envelope["checks"]["sliding"],
        envelope["displacements"]["max_horizontal_mm"],
    )
    assert {each["combination"] for each in governing} == {"gale"}


@pytest.mark.parametrize("support", ["x=1", {"x": (0, 1), "z": (0, 0)}])
def test_a_cantilever_is_cut_at_its_support(support):
    """The support lies beyond the plane: in it, or ending at it."""
    beam, root = box_mesh((2, 0.5, 0.5), (4, 1, 1)), 1 if support == "x=1" else 0
    found = through(last_state(replace(staged_by_region(beam), fixed=fixed_on(beam, [support]))), f"x={root}")
    expected = statics((root, 0, 0.25), ((0, 0, STONE * (1 + root) / 4), ((root - 1) / 2, 0, 0)))
    assert (found.force + found.moment, found.eccentricity) == (expected, None)


def test_a_section_across_a_support_shares_its_reaction_by_area():
    """Without Poisson's effect each column carries itself, so nothing crosses an upright plane."""
    state = last_state(staged_by_region(box_mesh((3, 1, 2), (3, 1, 2)), Material(poisson_ratio=0.0)))
    for plane in ("x=0.5", "x=-0.2"):
        found = through(state, plane)
        assert found.force + found.moment == statics((0, 0, 0), ((0, 0, 0), (0, 0, 0)))


def test_a_section_across_a_support_carries_nothing_at_a_free_end():
    """The last 10 µm of a wall weigh 2e-5 of a cubic metre, and have as little of the support."""
    state = last_state(staged_by_region(box_mesh((3, 1, 2), (3, 1, 2))))
    for plane in ("x=-1.49999", "x=1.49999"):
        assert through(state, plane).force == pytest.approx((0, 0, 0), abs=1e-4 * STONE)


def test_each_whole_pier_is_exact_even_under_the_lintel():
    """The piers stand apart up to z = 2, so that the force on each changes only by its own weight."""
    box = box_mesh((3, 1, 3), (3, 1, 3))
    x, _, z = box.nodes[box.cells].mean(axis=1).T
    state = last_state(staged_by_region(carved(box, (np.abs(x) > 0.5) | (z > 2))))
    nodes = state.staged.mesh.nodes[state.staged.bearings.node]
    feet = [(-force, at) for force, at in zip(state.support_forces, nodes, strict=True) if at[0] < 0]
    for z in (0, 1.3, 2):
        pier = through(state, f"z={z}", {"x": (-1.5, -0.5)})
        assert pier.force + pier.moment == statics((-1, 0, z), *feet, ((0, 0, STONE * z), (-1, 0, 0)))
        assert (pier.area, pier.exact, through(state, f"z={z}").area) == (
            pytest.approx(1),
            True,
            pytest.approx(2),
        )
    assert through(state, "z=1", {"x": (-0.5, 0.5)}) is None


def test_a_limit_through_stone_converges_to_beam_theory_and_says_that_it_is_not_exact():
    """A cantilever's fibres above a tenth of its depth over the axis carry M/I × b (h²/4 − y²) / 2."""
    errors = []
    for count in (1, 3):
        beam = box_mesh((4, 0.5, 0.5), (8 * count, 1, count))
        staged = replace(staged_by_region(beam, Material(poisson_ratio=0.0)), fixed=fixed_on(beam, ["x=-2"]))
        state = last_state(staged)
        top, rest, whole = (through(state, "x=-0.93", within) for within in ("z>0.3", "z<0.3", None))
        assert (top.area, top.exact) == (pytest.approx(0.1), False)
        assert np.add(top.force, rest.force) == pytest.approx(whole.force, abs=1e-6)
        errors.append(abs(top.normal / (STONE * 2.93**2 / 2 * 12 / 0.25 * 0.5 * (0.25**2 - 0.05**2) / 2) - 1))
    assert errors[1] < min(errors[0] / 3, 0.005)


@pytest.mark.parametrize("slope", [0, 0.2])
def test_a_section_of_curved_cells_carries_a_parabolic_segment(slope):
    """Its area is L³/6 for a chord L, and its centroid lies at 2/5 of its rise L²/4 (Archimedes)."""
    vault = vault_mesh()
    fixed = np.isclose(vault.nodes[:, 2:], -(vault.nodes[:, :1] ** 2)).repeat(3, axis=1)
    cells = np.arange(len(vault.cells))
    push = Load("push", 0, (Action("body force", cells, np.tile([5e3, 0, 0], (len(cells), 1))),))
    staged = replace(staged_by_region(box_mesh((1, 1, 1), (2, 2, 2))), mesh=vault, fixed=fixed, loads=(push,))
    found = through(last_state(staged), f"{slope} x + z = 0.9")
    chord, middle = (slope**2 + 0.4) ** 0.5, (slope / 2, 0, 0.9 - slope**2 / 2)
    force = np.array([5e3, 0, -STONE]) * chord**3 / 6
    assert found.force + found.moment == pytest.approx([*force, 0, force[0] * chord**2 / 10, 0], abs=1e-3)
    assert (found.area, *found.centroid) == pytest.approx((chord * np.hypot(1, slope), *middle), abs=1e-8)


def test_a_group_limits_a_section_on_a_refined_mesh(tmp_path):
    towers = {"low": [(0, 0, 0), (0, 0, 1)], "high": [(2, 0, z) for z in range(3)]}
    sections = [{"name": name, "on": "z=0.7", "within": name} for name in towers]
    summary = solved(write_bricks(tmp_path / "towers.msh", towers), sections=sections, mesh__refine=1)
    found = summary["stages"][-1]["sections"]
    assert [found[name]["normal_n"] for name in towers] == pytest.approx([-1.3 * STONE, -2.3 * STONE])


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"on": "z=4"}, "section 'top' .* cuts no stone in any stage"),
        ({"on": "z=2", "within": "x>0.5"}, "section 'top' .* cuts no stone in any stage"),
        ({"on": "z<2"}, "is not a plane"),
        ({"on": "z=2", "within": "x=0"}, "cannot limit a section"),
    ],
)
def test_a_section_that_cuts_nothing_is_refused(keys, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        prism(tmp_path, sections=[{"name": "top", **keys}])
