"""The tables of loads, supports, removals and combinations: their units, stages, refusals and records."""

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import InputError
from studies import load_case, open_run, prepare, run, verify
from studies.cases.case_file import case_toml, commented_toml
from studies.cases.keys import key_named
from tests.own_models import own_case, write_bricks
from tests.prisms import load, prism_case

SNOW, WIND = load("pressure", "1 kPa", "top", "snow"), load("wind", ["1 kPa", 0, 0], name="wind")
CROWN = {"name": "crown", "what": "z>3"}
EVERYTHING = {
    "stages": {"mode": "continuous", "lifts": 2},
    "supports": {
        "springs": [{"name": "soil", "on": "base", "modulus": "50 MN/m^3"}],
        "held": [{"on": {"x": -0.5, "z": [0, 1]}, "axes": "x"}],
    },
    "loads": [
        load("mass", "2 t", "top", "a.b/c", stage="lift 1", until="lift 2"),
        load("temperature", "5 °C", name="sun", gradient=[2, 0, 0]),
        load("displacement", [0, 0, "-1 mm"], "soil", "sink"),
        WIND,
    ],
    "removals": [CROWN | {"after": "wind"}],
    "combinations": [{"name": "storm", "factors": {"weight": 0.9, "a.b/c": 0, "wind": 1.5}}],
}


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (load("pressure", "1.2 kN/m2", "top"), 1200),
        (load("pressure", "9.81 kN/m³", "x=0.5", level="200 cm"), 9810),
        (load("force", ["1 kN", "-2 MN", 3], "top"), (1e3, -2e6, 3)),
        (load("acceleration", ["0.15 g", "2 m/s^2", 0]), (1.4715, 2, 0)),
        (load("temperature", "-20 °C"), -20),
        (load("displacement", [0, 0, "-5 mm"], "base"), (0, 0, -0.005)),
    ],
)
def test_a_value_is_read_in_the_unit_of_its_kind(given, value, tmp_path):
    assert prism_case(tmp_path, loads=[given]).loads[0].value == pytest.approx(value)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        ({"loads": [SNOW, WIND], "removals": [CROWN]}, ["crown", "snow", "wind"]),
        ({"loads": [SNOW, WIND], "removals": [CROWN | {"after": "snow"}]}, ["snow", "crown", "wind"]),
        ({"loads": [SNOW | {"stage": "lift 1"}, WIND]}, ["wind"]),
        ({"loads": [SNOW | {"stage": "wind"}, WIND]}, ["wind"]),
        ({"loads": [SNOW | {"stage": "storm"}, WIND | {"stage": "storm"}]}, ["storm"]),
        ({"loads": [SNOW | {"stage": "crown"}], "removals": [CROWN]}, ["crown"]),
    ],
)
def test_stages_follow_construction_in_order(values, names, tmp_path):
    assert [stage.name for stage in prepare(prism_case(tmp_path, **values)).stages] == ["lift 1", *names]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"loads": [SNOW | {"value": "5 kN"}]}, r'loads\[1\].value = "5 kN" is not a stress'),
        ({"loads": [load("force", "5 kN", "top")]}, "is not a list of 3 values"),
        ({"loads": [load("force", [0, 0, "5 t"], "top")]}, "is not a force"),
        ({"loads": [load("temperature", "68 °F")]}, "is not in kelvins"),
        ({"loads": [SNOW | {"level": 2}]}, "is not a unit weight"),
        ({"loads": [SNOW | {"kind": "presure"}]}, 'Did you mean "pressure"'),
        ({"loads": [SNOW | {"on": None}]}, "the pressure 'snow' needs a place"),
        ({"loads": [SNOW | {"on": "z=9"}]}, "The load 'snow' cannot be applied. No face"),
        ({"loads": [SNOW | {"on": "roof"}]}, r"loads\[1\].on names 'roof', which is not a group"),
        ({"loads": [load("mass", 5, {"x": [7, 8]})]}, "The load 'load' cannot be applied. No part"),
        ({"loads": [load("pressure", 1e4, "top", level=2)]}, "lies above the level"),
        ({"loads": [WIND | {"on": "x=0.5"}]}, "is seen from upwind"),
        ({"loads": [WIND | {"level": 2}]}, "applies only to a pressure"),
        ({"loads": [SNOW, SNOW]}, "is used twice"),
        ({"loads": [SNOW | {"name": "weight"}]}, "names the stone's own weight"),
        ({"loads": [SNOW | {"name": "lift 1"}]}, "is the name of a stage of construction"),
        ({"loads": [SNOW | {"stage": "lift 7"}]}, "'snow' names 'lift 7', which is not a stage"),
        ({"loads": [SNOW | {"until": "lift 1"}]}, "is taken off before it comes"),
        ({"loads": [SNOW | {"on": "z=4", "stage": "lift 1"}], "stages__lifts": 2}, "not yet built.*'lift 2'"),
        ({"loads": [SNOW | {"on": "z=4"}], "removals": [CROWN]}, "stone that is gone"),
        ({"loads": [load("displacement", [0, 0, 1e-3], "top")]}, "No support lies there"),
        (
            {"loads": [load("temperature", 5)], "material__thermal_expansion": None},
            "has no thermal_expansion",
        ),
        (
            {"loads": [load("displacement", [1e-3, 0, 0], "top")], "supports__rollers": ["top"]},
            "does not hold x",
        ),
        ({"loads": [WIND], "supports__held": [{"on": "base", "axes": "z"}]}, "can slide along x, y"),
        ({"supports__springs": [{"on": "base", "modulus": 1e7, "shear_modulus": 0}]}, "can slide along x, y"),
        ({"supports__springs": [{"on": "base", "modulus": "50 MPa"}]}, "is not a modulus of subgrade"),
        ({"supports__springs": [{"on": "base", "modulus": 50}]}, 'Write "50 MN/m\\^3"'),
        ({"supports__springs": [{"on": "base", "modulos": 1e7}]}, "Did you mean modulus"),
        ({"supports__held": [{"on": "base", "axes": "w"}]}, "names no axes"),
        ({"removals": [CROWN | {"what": "z>5"}]}, "The removal 'crown' cannot be applied. No element"),
        ({"removals": [CROWN | {"what": "z>-1"}]}, "leaves no stone"),
        ({"removals": [CROWN | {"what": {"z": [1, 2]}}]}, "'crown', the part .* floats"),
        ({"removals": [CROWN | {"after": "crown"}]}, "which is not a stage"),
        ({"combinations": [{"name": "c", "factors": {"wnd": 1}}], "loads": [WIND]}, "Did you mean 'wind'"),
        ({"combinations": [{"name": "wind", "factors": {}}], "loads": [WIND]}, "is the name of a stage"),
        ({"gravity": 0}, "nothing else acts"),
    ],
)
def test_a_slip_is_refused_by_name_before_solving(values, message, tmp_path):
    with pytest.raises(InputError, match=message):
        prepare(prism_case(tmp_path, **values))


def test_a_load_on_a_group_that_is_built_later_is_refused(tmp_path):
    path = write_bricks(tmp_path / "pier.msh", {"foot": [(0, 0, 0)], "head": [(0, 0, 1)]})
    case = own_case(path, stages__groups=["foot", "head"], loads=[load("mass", 5, "head", stage="foot")])
    with pytest.raises(InputError, match="not yet built after 'foot'"):
        prepare(case)


@pytest.mark.parametrize("write", [case_toml, commented_toml])
def test_a_written_case_keeps_its_tables(write, tmp_path):
    case = prism_case(tmp_path, **EVERYTHING)
    (tmp_path / "again.toml").write_text(write(case), encoding="utf-8")
    again, keys = load_case(tmp_path / "again.toml"), set(EVERYTHING) - {"stages"}
    assert again.model_dump(include=keys) == case.model_dump(include=keys)


def test_tables_are_set_and_swept_by_name(tmp_path):
    case = prism_case(tmp_path, **EVERYTHING)
    values = {"loads.sun.value": "9 K", "supports.springs.soil.modulus": "2 MN/m^3"}
    values["combinations.storm.factors.wind"] = 2
    assert [key_named(case, key).read(value) for key, value in values.items()] == [9, 2e6, 2]
    new = case.with_values(values | {"loads.sink": None})
    assert (new.loads[1].value, new.supports.springs[0].modulus, len(new.loads)) == (9, 2e6, 3)
    assert new.combinations[0].factors == {"weight": 0.9, "a.b/c": 0, "wind": 2}


def test_the_solvers_are_compared_on_the_forces_of_springs(tmp_path):
    case = prism_case(tmp_path, supports__springs=[{"on": "base", "modulus": 5e7}], removals=[CROWN])
    found = verify(
        case, solvers=[MatrixFreeSolver(), MatrixFreeSolver(tolerance=1e-12)], out=tmp_path / "out"
    )
    assert found.agree
    assert found.pairs[0].worst("reaction").largest > 0


def test_a_run_that_stops_before_a_removal_resumes_to_the_same_end(tmp_path):
    case, options = prism_case(tmp_path, **EVERYTHING), {"solver": MatrixFreeSolver(), "fields": "none"}

    def stop(line):
        if line.startswith("Solved stage 6"):
            raise KeyboardInterrupt

    whole = run(case, tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        run(case, tmp_path / "parts", progress=stop, **options)
    parts = run(case, tmp_path / "parts", resume=True, **options)
    assert parts.summary["combinations"] == whole.summary["combinations"]
    state, (storm,) = open_run(parts.folder).combination("storm"), whole.summary["combinations"]
    assert 1e3 * np.hypot(*state.displacement[:, :2].T).max() == pytest.approx(storm["max_horizontal_mm"])
