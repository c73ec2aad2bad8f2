"""A mesh file as a case: its units, stages, materials and supports."""

import numpy as np
import pytest

from structural import InputError
from studies import load_case, prepare
from studies.cases import case_toml
from studies.cases.case_file import commented_toml
from studies.cases.model import capacity
from tests.own_models import own_case, solved, write_bricks

COLUMN = {"foot": [(0, 0, 0)], "shaft": [(0, 0, 1), (0, 0, 2)], "head": [(0, 0, 3)]}
RHO_G, E = 2600 * 9.81, 35e9


@pytest.fixture
def column(tmp_path):
    return write_bricks(tmp_path / "column.msh", COLUMN)


def test_metres_and_millimetres_give_the_same_results(tmp_path):
    tower = COLUMN | {"corbel": [(1, 0, 3)]}
    values = {"stages__lifts": 3, "probes__mid": [0.4, 0.5, 2.1]}
    metres = solved(write_bricks(tmp_path / "m.msh", tower), mesh__units="m", **values)
    millimetres = solved(write_bricks(tmp_path / "mm.msh", tower, 1000), mesh__units="mm", **values)
    assert metres["mesh"] == pytest.approx(millimetres["mesh"])
    for one, other in zip(metres["stages"], millimetres["stages"], strict=True):
        for key in ("top_m", "weight_n", "apex_settlement_mm", "max_settlement_mm", "von_mises_mean_mpa"):
            assert one[key] == pytest.approx(other[key], rel=1e-7)
    assert one["governing_factor"] == pytest.approx(other["governing_factor"], rel=1e-6)
    assert one["probes"]["mid"]["stress_mpa"] == pytest.approx(other["probes"]["mid"]["stress_mpa"], abs=1e-7)


@pytest.mark.parametrize("lifts", [1, 3])
def test_a_column_in_map_coordinates_settles_as_the_closed_form_says(lifts, tmp_path):
    """The top of a last lift t thick settles by ρ g (t (H − t) + t² / 2) / E. Three lifts cut the cells."""
    x, y, z = origin = (320_000, 3_318_000, -10)
    path = write_bricks(tmp_path / "far.msh", COLUMN, origin=origin)
    summary = solved(
        path, stages__lifts=lifts, material__poisson_ratio=0, probes__low=[x + 0.5, y + 0.5, z + 1]
    )
    last, t = summary["stages"][-1], 4 / lifts
    assert [stage["top_m"] for stage in summary["stages"]] == pytest.approx(z + t * np.arange(1, lifts + 1))
    assert last["apex_settlement_mm"] == pytest.approx(1e3 * RHO_G * (t * (4 - t) + t**2 / 2) / E, rel=1e-6)
    assert last["probes"]["low"]["stress_mpa"][2] == pytest.approx(-3e-6 * RHO_G, rel=1e-6)
    assert last["compression_at_m"] == pytest.approx([x + 0.5, y + 0.5, z], abs=0.5)
    assert summary["case"]["checks"]["axis"] == [x + 0.5, y + 0.5]


def test_groups_give_stages_and_materials(column):
    stone = {"like": "material", "density": 1300}
    summary = solved(column, stages__groups=["foot", ["shaft", "HEAD"]], materials__head=stone)
    assert [(s["name"], s["top_m"]) for s in summary["stages"]] == [("foot", 1), ("shaft + HEAD", 4)]
    assert [stage["reaction_n"] for stage in summary["stages"]] == pytest.approx([RHO_G, 3.5 * RHO_G])
    assert list(summary["stages"][-1]["regions"]) == ["foot", "shaft + HEAD", "shaft + HEAD, head"]


def test_rollers_on_every_side_give_the_constrained_modulus(column):
    summary = solved(column, supports__fixed=[], supports__rollers=["base", "x=0", "x=1", "y=0", "y=1"])
    modulus = E * 0.75 / (1.25 * 0.5)
    assert summary["stages"][0]["apex_settlement_mm"] == pytest.approx(1e3 * RHO_G * 8 / modulus, rel=1e-7)


def test_a_monument_may_stand_on_rollers_only_if_they_hold_it():
    small = ["monument.base=20", "monument.height=10", "ramps.layout=none", "stages.lifts=1", "mesh.size=14"]
    with pytest.raises(InputError, match="it can slide along x, y and turn about z"):
        prepare(load_case("khufu", [*small, "supports.fixed=[]", "supports.rollers=[base]"]))
    walls = {"monument.profile": [[0, 4], [4, 4]], "mesh.size": 4, "supports.rollers": ["x=2"]}
    staged = prepare(load_case("khufu", small).with_values(walls))
    x, _, z = staged.mesh.nodes.T
    assert (staged.fixed[np.isclose(x, 2) & (z > 0.01)] == [True, False, False]).all()


@pytest.mark.parametrize(
    ("more", "values", "message"),
    [
        ({"stray": [(3, 0, 2)]}, {}, r"'lift 1' \(x 3 to 4, y 0 to 1, z 2 to 3 m\) floats"),
        ({"flap": [(1, 0, 4)]}, {}, "hangs by an edge"),
        ({"flap": [(1, 1, 4)]}, {}, r"hangs by a node at \(1, 1, 4\)"),
        (
            {"hook": [(1, 0, 3), (2, 0, 3), (2, 0, 2)]},
            {"stages__lifts": 4},
            "stage 'lift 3', the part .* floats",
        ),
        ({}, {"stages__groups": ["foot", "head", "shaft"]}, "stage 'head', the part in 'head' .* floats"),
        ({}, {"supports__fixed": [], "supports__rollers": ["base", "x=0"]}, "it can slide along y\\."),
        ({}, {"supports__fixed": ["fot"]}, "supports.fixed names 'fot'.* Did you mean 'foot'"),
        ({}, {"supports__fixed": [*COLUMN]}, "hold every node"),
        (
            {},
            {"stages__groups": ["foot", "shaft"]},
            "leaves 6 elements in no stage. Add their groups: 'head'",
        ),
        ({}, {"stages__groups": [[*COLUMN], "foot"]}, "'foot' adds no element"),
        ({}, {"materials__haed": {"like": "granite"}}, "Did you mean 'head'"),
        ({}, {"stages__heights": [2000]}, "reaches from z = 0 to 4 m"),
        ({}, {"probes__far": [0, 0, 5]}, "'far' at .* is outside the model"),
        ({}, {"checks__axis": [9, 9]}, "passes beside the model"),
        ({}, {"monument__base": 10}, "monument conflicts with mesh.file"),
        ({}, {"knoll": {"x": [0, 1], "y": [0, 1], "height": 1}}, "knoll conflicts with mesh.file"),
        ({}, {"stages__cut": "turns"}, "needs ramps"),
        ({}, {"stages__lifts": 2, "stages__groups": ["foot"]}, "conflicts with stages.lifts"),
        ({}, {"mesh__units": "kg"}, "is not a unit of length"),
        ({}, {"mesh__file": "absent.msh"}, "absent.msh: it cannot be read"),
    ],
)
def test_a_model_that_cannot_be_analysed_is_refused_by_name(more, values, message, tmp_path):
    with pytest.raises(InputError, match=message):
        prepare(own_case(write_bricks(tmp_path / "tower.msh", COLUMN | more), **values))


@pytest.mark.parametrize(
    "setting", ["mesh.units=mm", "mesh.refine=1", "stages.groups=[a]", "supports.fixed=[a]"]
)
def test_keys_of_a_file_are_refused_without_one(setting):
    with pytest.raises(InputError, match=setting.partition("=")[0]):
        load_case("khufu", [setting])


def test_idle_keys_and_a_doubtful_unit_are_told(tmp_path):
    path = write_bricks(tmp_path / "big.msh", COLUMN, 1000)
    notices = " ".join(solved(path, mesh__size=1, stages__backfill=2, logistics__friction=0.3)["notices"])
    for words in (
        "mesh.size",
        "logistics, stages.backfill",
        "taken as metres",
        "implausibly large",
        "Raised 24",
    ):
        assert words in notices


def test_the_file_is_found_from_the_case_or_with_a_setting_from_the_working_folder(column, monkeypatch):
    (folder := column.parent / "cases").mkdir()
    (folder / "mine.toml").write_text('[mesh]\nfile = "../column.msh"\n')
    monkeypatch.chdir(column.parent)
    for source, settings in (("cases/mine.toml", []), ("cases/mine.toml", ["mesh.file=column.msh"])):
        assert load_case(source, settings).source.path.samefile(column)
    assert load_case("khufu", ["mesh.file=column.msh"]) == load_case("column.msh")


@pytest.mark.parametrize("write", [case_toml, commented_toml])
def test_a_written_case_loads_to_the_same_analysis(column, write):
    case = own_case(column, stages__groups=["foot", ["shaft", "head"]], supports__rollers=["x=0"])
    column.with_suffix(".toml").write_text(write(case), encoding="utf-8")
    assert case_toml(again := load_case(column.with_suffix(".toml"))) == case_toml(case)
    assert not again.notes()


@pytest.mark.parametrize(("splits", "lifts"), [(2, 3), (0, 30)])
def test_the_nodes_of_a_divided_mesh_are_foreseen(column, splits, lifts, monkeypatch):
    case = own_case(column, mesh__refine=splits, stages__lifts=lifts)
    assert capacity.case_nodes(case) == pytest.approx(len(prepare(case).mesh.nodes), rel=0.5)
    monkeypatch.setattr(capacity, "available_memory", lambda: 1e6)
    with pytest.raises(InputError, match="Export a coarser mesh"):
        capacity.check_memory(case, ["matrix-free"])
