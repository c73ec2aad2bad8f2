"""Ground that is drawn with a user's model, and a [foundation] under one."""

from itertools import product

import numpy as np
import pytest

import studies
from solvers import MatrixFreeSolver
from structural import InputError, analyse, sample
from studies import Case, case_toml, load_case, prepare
from studies.cases.model.capacity import case_nodes
from tests.own_models import own_case, write_bricks, write_solid
from tests.studies.cases.model.test_footing import bumps, write_pier

RHO_G, E = 2600 * 9.81, 35e9
SOIL = {"like": "material", "youngs_modulus": 1e8, "poisson_ratio": 0.3}
CONFINED = 1e8 * 0.7 / (1.3 * 0.4)  # the soil's modulus without lateral strain
COLUMN = {"soil": [(0, 0, -2), (0, 0, -1)], "pier": [(0, 0, 0), (0, 0, 1)], "head": [(0, 0, 2)]}


def settlements(staged, *points):
    *_, state = analyse(staged, MatrixFreeSolver())
    return -sample(state, np.array(points, dtype=float)).displacement[:, 2]


def on_soil(path, **values):
    return own_case(path, **{"mesh__ground": ["soil"], "materials__soil": SOIL} | values)


@pytest.fixture
def column(tmp_path):
    return write_bricks(tmp_path / "column.msh", COLUMN)


@pytest.mark.parametrize("stages", [{"stages__lifts": 2}, {"stages__groups": ["pier", "head"]}])
def test_drawn_ground_is_a_confined_layer_that_settles_under_the_masonry_alone(column, stages):
    staged = prepare(on_soil(column, material__poisson_ratio=0, **stages))
    assert settlements(staged, (0.5, 0.5, 0)) == pytest.approx(3 * RHO_G * 2 / CONFINED, 1e-6)
    assert [(r.name, r.kind) for r in staged.stages[0].regions][-1] == ("soil", "foundation")
    assert [stage.top for stage in staged.stages] == [1.5 if "stages__lifts" in stages else 2, 3]
    assert any("upright sides are on rollers" in notice for notice in staged.notices)


def test_a_plane_in_place_of_the_base_leaves_the_sides_free(column):
    soil = SOIL | {"poisson_ratio": 0}
    staged = prepare(on_soil(column, supports__fixed=["z=-2"], materials__soil=soil))
    assert (staged.mesh.nodes[staged.fixed.any(axis=1), 2] == -2).all()
    assert any("sides of the ground are free" in notice for notice in staged.notices)


def test_the_defaults_are_those_of_the_masonry_and_a_pit_is_not_held(tmp_path):
    soil = [(x, y, z) for x, y, z in product(range(5), range(3), (-1, 0)) if (y, z) != (1, 0) or x in (0, 4)]
    path = write_bricks(tmp_path / "pit.msh", {"soil": soil, "pier": [(1, 1, 0), (1, 1, 1)]})
    case = own_case(path, mesh__ground=["soil"], stages__lifts=4, stages__mode="continuous")
    assert (case.axis(), case.cap_radius(), case.block_width()) == ((1.5, 1.5), 0.1, 0.2)
    staged = prepare(case)
    assert [(taper.bottom, taper.top) for taper in staged.tapers] == [(0, 0.5), (0.5, 1), (1, 1.5), (1.5, 2)]
    x, y, z = staged.mesh.nodes.T
    sides = np.column_stack([x % 5 == 0, y % 3 == 0, z == -1])
    assert np.array_equal(staged.fixed, sides | (z == -1)[:, None])
    assert any("'soil' is as stiff as the masonry" in notice for notice in staged.notices)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mesh__ground": ["sol"]}, "mesh.ground names 'sol'.* Did you mean 'soil'"),
        ({"mesh__ground": [*COLUMN]}, "leaves no masonry"),
        ({"stages__groups": [*COLUMN]}, "'soil' is ground, which is there from the start"),
        ({"stages__heights": [-1]}, "reaches from z = 0 to 3 m"),
        ({"supports__fixed": ["base", "soil"]}, "holds the masonry where it meets the ground"),
        (
            {"foundation__depth": 5, "supports__springs": [{"on": "base", "modulus": 5e7}]},
            "keep the springs or the foundation",
        ),
        ({"foundation": {"depth": 0.01, "margin": 50}}, "too thin to mesh"),
    ],
)
def test_ground_that_cannot_be_analysed_is_refused_by_name(column, values, message):
    with pytest.raises(InputError, match=message):
        prepare(on_soil(column, **values))


def test_a_foundation_is_refused_under_a_rough_underside(tmp_path):
    with pytest.raises(InputError, match=r"needs a level underside.* uneven by 0\.\d+ m.* mesh\.ground"):
        prepare(own_case(write_pier(tmp_path / "pier.vtu", bumps(0.2)), foundation__depth=5))


def test_a_foundation_without_a_margin_is_a_confined_layer_and_is_recorded(tmp_path):
    path = write_bricks(tmp_path / "pier.msh", {"pier": [(0, 0, 0), (0, 0, 1)]}, origin=(5e5, 5e6, 40))
    layer = {"depth": 3, "margin": 0, "material": "clay"}
    case = own_case(path, foundation=layer, materials__clay=SOIL, material__poisson_ratio=0, mesh__refine=1)
    path.with_suffix(".toml").write_text(case_toml(case), encoding="utf-8")
    staged = prepare(load_case(path.with_suffix(".toml")))
    assert settlements(staged, (5e5 + 0.3, 5e6 + 0.6, 40)) == pytest.approx(2 * RHO_G * 3 / CONFINED, 1e-6)
    assert dict(zip(staged.mesh.region_names, staged.mesh.region_volumes, strict=True)) == pytest.approx(
        {"lift 1": 2, "foundation": 3}
    )


@pytest.mark.long
def test_a_flexible_square_dishes_a_deep_layer_as_it_does_a_half_space(tmp_path):
    """Its centre settles by 4 ln(1 + √2) / π q B (1 − ν²) / E, and its corners by half (Boussinesq)."""
    slab = {"slab": [(x, y, 0) for x, y in product(range(8), repeat=2)]}
    case = own_case(
        write_bricks(tmp_path / "quarter.msh", slab, scale=0.125),
        foundation__depth=30,
        supports__rollers=["x=0", "y=0"],
        material={"youngs_modulus": 1e7, "poisson_ratio": 0},
    )
    staged = prepare(case)
    centre, corner = settlements(staged, (0, 0, 0), (1, 1, 0))
    dish = 2 * np.arcsinh(1) / np.pi * RHO_G * 0.125 * 2 * (1 - 0.25**2) / E
    assert centre - corner == pytest.approx(dish, 0.01)
    assert staged.mesh.nodes.min(axis=0) == pytest.approx([0, 0, -30])
    assert 1 / 2 < case_nodes(case) / len(staged.mesh.nodes) < 2


@pytest.mark.long
def test_a_solid_on_a_foundation_settles_as_the_same_monument_does(tmp_path):
    common = {"foundation": {"depth": 8}, "stages": {"lifts": 2, "mode": "continuous"}}
    sizes = {"size": 1.4, "edge_size": 0.7}
    path = write_solid(tmp_path / "block.brep", lambda occ: occ.addBox(-2, -2, 0, 4, 4, 4))
    own = Case(mesh={"file": str(path), "units": "m", **sizes}, **common)
    built = Case(monument={"profile": [[0, 4], [4, 4]]}, ramps={"layout": "none"}, mesh=sizes, **common)
    run = studies.run(own, tmp_path / "out", solver="matrix-free", fields="none")
    points = (0, 0, 0), (0, 0, 2), (0, 0, -3)
    assert settlements(run.staged, *points) == pytest.approx(settlements(prepare(built), *points), 0.01)
    assert abs(run.summary["model_file"]["faceting_error"]) < 1e-9


@pytest.mark.long
def test_a_round_tower_on_round_soil_drawn_in_cad(tmp_path):
    def build(occ):
        occ.fragment(
            [(3, occ.addCylinder(0, 0, -2, 0, 0, 2, 1))], [(3, occ.addCylinder(0, 0, 0, 0, 0, 3, 1))]
        )

    case = own_case(
        write_solid(tmp_path / "tower.brep", build),
        mesh={"file": str(tmp_path / "tower.brep"), "units": "m", "size": 0.8, "curvature": 12},
        mesh__ground=["solid 1"],
        mesh__curved=True,
        materials={"solid 1": SOIL},
        material__poisson_ratio=0,
        stages__lifts=2,
    )
    staged = prepare(case)
    assert [stage.top for stage in staged.stages] == pytest.approx([1.5, 3])
    assert settlements(staged, (0.2, 0.1, 0)) == pytest.approx(3 * RHO_G * 2 / CONFINED, 1e-3)
    assert any("held along x and y" in notice for notice in staged.notices)
