"""Half-spaces and boxes as supports, and undersides that are not level."""

import tomllib

import meshio
import numpy as np
import pytest

from structural import InputError, fixed_on
from studies import Case, case_toml, load_case, prepare
from studies.cases.case_file import commented_toml
from studies.reports.inputs import input_groups
from tests.own_models import own_case, solved
from tests.shapes import box_mesh

RHO_G, E = 2600 * 9.81, 35e9


def write_pier(path, lift=lambda x, y: 0 * x, turn=lambda points: points, lean=0.0):
    """Write a pier of 2 × 2 × 6 m whose underside lies at z = lift(x, y)."""
    box = box_mesh((2, 2, 6), (4, 4, 4))
    used, cells = np.unique(box.cells[:, :4], return_inverse=True)
    points = box.nodes[used]
    foot = points[:, 2] == 0
    points[:, 0] += lean * points[:, 2]
    points[foot, 2] = lift(*points[foot, :2].T)
    meshio.Mesh(turn(points), [("tetra", cells.reshape(-1, 4))]).write(path)
    return path


def bumps(height):
    return lambda x, y: height * np.random.default_rng(1).uniform(0, 1, len(x))


def underside(staged):
    return staged.mesh.nodes[:, 2] < 0.5


@pytest.mark.parametrize(
    ("place", "inside"),
    [
        ("z<1", lambda x, y, z: z <= 1),
        ("Z <= 1.5", lambda x, y, z: z <= 1),
        ("z>9", lambda x, y, z: z >= 9),
        ({"x": (0.5, 2), "z": (2, 4)}, lambda x, y, z: (x == 0.5) & (z >= 2) & (z <= 4)),
    ],
)
def test_a_place_holds_the_outer_faces_that_lie_wholly_in_it(place, inside):
    mesh = box_mesh()
    x, y, z = mesh.nodes.T
    outer = (abs(x) == 0.5) | (abs(y) == 0.5) | (z == 0) | (z == 10)
    assert (fixed_on(mesh, [place]) == (outer & inside(x, y, z))[:, None]).all()


def test_rollers_hold_along_the_axis_of_a_half_space_and_the_normals_in_a_box():
    mesh = box_mesh()
    x, y, z = mesh.nodes.T
    assert (fixed_on(mesh, [], ["z<0.5"]) == np.outer(z == 0, [False, False, True])).all()
    sides = np.column_stack([abs(x) == 0.5, abs(y) == 0.5, z == 0]) & (z <= 1)[:, None]
    assert (fixed_on(mesh, [], [{"z": (0, 1)}]) == sides).all()


@pytest.mark.parametrize("place", ["z<-1", {"x": (-0.2, 0.2), "y": (-0.2, 0.2), "z": (2, 5)}])
def test_a_place_that_selects_nothing_is_refused(place):
    with pytest.raises(InputError, match=r"No outer face .* x -0\.5 to 0\.5, y -0\.5 to 0\.5, z 0 to 10 m"):
        fixed_on(box_mesh(), ["base", place])


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ('["z<low"]', '"z<low" is not a support'),
        ('["z<1e999"]', "is not a support"),
        ("[{x = [1, 0]}]", "has a box whose x does not rise"),
        ("[{x = [1]}]", "has a box whose x is not a list of 2"),
        ("[{w = [0, 1]}]", "names no place"),
        ("[{}]", "names no place"),
        ("[3]", "names no place"),
    ],
)
def test_a_place_that_is_badly_written_is_refused_before_meshing(value, words):
    with pytest.raises(InputError, match=words):
        load_case("tower.vtu", [f"supports.fixed={value}"])


def test_a_box_survives_in_every_written_form_of_a_case():
    case = load_case(
        "khufu", ['supports.fixed=["base", {z = [0, "50 cm"]}]', "supports.rollers={x = [0, 1]}"]
    )
    assert case.supports.fixed == ("base", {"z": (0.0, 0.5)})
    for text in (case_toml(case), commented_toml(case)):
        assert Case.model_validate(tomllib.loads(text)).supports == case.supports
    rows = dict(input_groups(tomllib.loads(case_toml(case))))["Supports"]
    assert rows == [("Fixed", "base, {z = [0, 0.5]}"), ("Rollers", "{x = [0, 1]}")]


def one_dent(x, y):
    return 0.005 * ((x == 0) & (y == 0))


@pytest.mark.parametrize("lift", [bumps(0.001), bumps(0.013), one_dent, lambda x, y: 1e-3 * x])
def test_base_holds_an_underside_that_is_nearly_level(lift, tmp_path):
    staged = prepare(own_case(write_pier(tmp_path / "pier.vtu", lift)))
    assert (staged.fixed == underside(staged)[:, None]).all()
    assert sum("level only to" in notice and "4 m²" in notice for notice in staged.notices) == 1


@pytest.mark.parametrize(("height", "fixed"), [(0.001, "base"), (0.15, "z<0.2"), (0.15, {"z": [-1, 0.2]})])
def test_a_pier_on_an_uneven_underside_settles_and_stands_like_a_column(height, fixed, tmp_path):
    """With ν = 0 it settles by ρ g H² / 2 E."""
    path = write_pier(tmp_path / "pier.vtu", bumps(height))
    summary = solved(path, supports__fixed=[fixed], material__poisson_ratio=0)
    expected = 1e3 * RHO_G * (6 - height / 2) ** 2 / (2 * E)
    assert summary["stages"][-1]["apex_settlement_mm"] == pytest.approx(expected, rel=height / 10)
    assert summary["stability"]["verdict"] == "stands"


@pytest.mark.parametrize(("lean", "verdict"), [(0.02, "stands"), (0.6, "falls")])
def test_a_pier_that_is_sunk_in_the_ground_stands_within_its_middle_third(lean, verdict, tmp_path):
    path = write_pier(tmp_path / "pier.vtu", bumps(0.15), lean=lean)
    assert solved(path, supports__fixed=["z<1.5"])["stability"]["verdict"] == verdict


def test_the_humps_of_a_rough_underside_are_no_feet_that_could_overturn(tmp_path):
    """The pier leans beyond its middle third, so its elastic field is checked. Statics gives 1 / 0.6."""
    path = write_pier(tmp_path / "pier.vtu", bumps(0.15), lean=0.2)
    stability = solved(path, supports__fixed=["z<0.2"])["stability"]
    assert stability["factor"] == pytest.approx(1 / 0.6, rel=0.05)


def test_a_leaning_pier_falls_on_an_uneven_underside_too(tmp_path):
    path = write_pier(tmp_path / "pier.vtu", bumps(0.005), lean=0.4)  # its centroid is 0.2 m beyond its toe
    assert solved(path)["stability"]["verdict"] == "falls"


def test_a_level_underside_with_a_small_chamfer_is_held_only_where_it_is_level():
    mesh = box_mesh((2, 2, 6), (4, 4, 4))
    x, _, z = mesh.nodes.T
    x[x > 0.5] = 0.5 + (x[x > 0.5] - 0.5) / 50
    z += np.where(z == 0, (x - 0.5).clip(0) / 2, 0)
    assert (fixed_on(mesh, ["base"]) == (z == 0)[:, None]).all()


def test_a_rough_underside_is_refused_with_a_half_space_that_holds_it(tmp_path):
    path = write_pier(tmp_path / "pier.vtu", bumps(0.15))
    with pytest.raises(InputError, match=r'uneven by 0\.14 m.* supports.fixed = \["z<0\.15"\]'):
        prepare(own_case(path))
    staged = prepare(own_case(path, supports__fixed=["z<0.15"]))
    assert (staged.fixed == underside(staged)[:, None]).all()


def test_a_rough_underside_with_one_level_spot_is_told_of(tmp_path):
    path = write_pier(tmp_path / "pier.vtu", lambda x, y: 0.085 * ((x > -0.5) | (y > -0.5)))
    notices = prepare(own_case(path)).notices
    assert any("only 0.25 m² of an underside of 4 m²" in each and '"z<0.09"' in each for each in notices)


@pytest.mark.parametrize("given", [None, "x", "-y"])
def test_a_model_on_its_side_is_offered_the_vertical_of_its_file(given, tmp_path):
    def on_edge(points):  # a diamond in x and z, and a spire along y
        x, y, z = points.T
        return np.column_stack([(x + y) * (1 - z / 7), z + (z == 6) * (x + 2 * y) / 9, (x - y) * (1 - z / 7)])

    path = write_pier(tmp_path / "pier.vtu", turn=on_edge)
    with pytest.raises(InputError, match=r'a flat face with mesh.up = "y"\.$'):
        prepare(own_case(path, mesh__up=given))


def test_a_support_on_an_upright_side_is_offered_mesh_up_which_cures_it(tmp_path):
    path = write_pier(tmp_path / "pier.vtu", turn=lambda points: points[:, [1, 2, 0]])
    assert any('mesh.up = "y"' in each for each in prepare(own_case(path, supports__fixed=["y=0"])).notices)
    summary = solved(path, mesh__up="y", material__poisson_ratio=0)
    assert summary["stages"][-1]["apex_settlement_mm"] == pytest.approx(1e3 * RHO_G * 36 / (2 * E), rel=1e-6)
    assert not any("mesh.up" in notice for notice in summary["notices"])
