from typing import get_origin

import numpy as np
import pytest

from structural import InputError
from studies import Case, load_case
from studies.cases.faults import sections_of
from studies.cases.keys import key_named
from studies.io.folders import write_csv
from studies.sweeps.design import make_design

CASE = load_case("khufu-chambers")


def design(vary=(), samples=None, seed=42, rows=None):
    return make_design(CASE, vary, samples, seed, rows)


@pytest.mark.parametrize(
    ("text", "heading", "values"),
    [
        ("material.youngs_modulus=20e9, 35 GPa,40000 MPa", "(Pa)", [20e9, 35e9, 40e9]),
        ("material.youngs_modulus=20..50 GPa:4", "(Pa)", [20e9, 30e9, 40e9, 50e9]),
        ("material.youngs_modulus=1 GPa..100 GPa:3:log", "(Pa)", [1e9, 10e9, 100e9]),
        ("material.poisson_ratio=0.1..0.3:3", "", [0.1, 0.2, 0.3]),
        ("materials.granite.density=2.7 t/m^3,2600", "(kg/m^3)", [2700, 2600]),
        ("stages.lifts=2..5", "", [2, 3, 4, 5]),
        ("stages.lifts=1..2:5", "", [1, 2]),
        ("stages.every=6 months..1.5 years:3", "(year)", [0.5, 1, 1.5]),
        ("logistics.headway=3..5 min:3", "(s)", [180, 240, 300]),
        ("monument.face_angle=51°30'0\",52°15'", "(deg)", [51.5, 52.25]),
        ("ramps.layout=Single,'quad'", "", ["single", "quad"]),
        ("terraces.enabled=true,FALSE", "", [True, False]),
        ("stages.heights=[20, 45],[3000 cm]", "(m)", [[20, 45], [30]]),
        ('supports.fixed=["base", "x=0"],base', "", [["base", "x=0"], ["base"]]),
        ("probes.mid=[0,0,10],[0,0,20]", "(m)", [[0, 0, 10], [0, 0, 20]]),
        ('name="a, b",c..d', "", ["a, b", "c..d"]),
    ],
)
def test_values_of_every_kind(text, heading, values):
    found = design([text])
    assert [row[0] for row in found.rows] == values
    assert found.keys[0].heading == f"{text.partition('=')[0]} {heading}".strip()


def test_a_time_reaches_the_case_with_its_unit():
    found = design(["logistics.headway=3..5 min:2", "stages.every=18 months"])
    case = load_case("khufu").with_values(found.settings(1))
    assert (case.logistics.headway, case.stages.every) == (300, 1.5)


def test_a_time_without_a_unit_is_not_given_one():
    with pytest.raises(InputError, match="without a unit"):
        CASE.with_values(design({"logistics.headway": [4.0]}).settings(0))


def every_key(model, above=""):
    for name, field in model.model_fields.items():
        if inner := sections_of(model).get(name):
            named = "x." if get_origin(field.annotation) in (tuple, dict) else ""
            yield from every_key(inner, f"{above}{name}.{named}")
        else:
            yield above + name


def test_every_key_can_be_varied_and_every_number_knows_its_unit():
    names = list(every_key(Case))
    assert {"supports.springs.x.on", "joints.radial.count", "loads.x.until"} <= set(names)
    loaded = CASE.with_values({"loads.x.kind": "pressure", "loads.x.on": "top", "loads.x.value": "1 kPa"})
    for name in names:
        key = key_named(loaded, name)
        assert key.whole or not key.numeric or key.kind, key.name


def test_a_grid_holds_every_combination_with_the_last_key_fastest():
    found = design({"stages.lifts": np.array([1, 2]), "gravity": "1,2,3"})
    assert found.rows == [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (2, 3)]


def test_a_hypercube_has_one_value_in_each_stratum():
    vary = [
        "gravity=1..13",
        "material.youngs_modulus=1e8..1e12:log",
        "stages.lifts=1..4",
        "stages.mode=snapshot,sequential",
    ]
    gravity, modulus, lifts, mode = zip(*design(vary, samples=12).rows, strict=True)
    assert sorted(map(int, gravity)) == list(range(1, 13))
    assert sorted(int(3 * (np.log10(value) - 8)) for value in modulus) == list(range(12))
    assert sorted(lifts) == sorted([1, 2, 3, 4] * 3)
    assert mode.count("snapshot") == 6


def test_the_seed_decides_the_hypercube():
    first, again, other = (design(["gravity=1..13"], samples=5, seed=seed).rows for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "Nothing is varied"),
        (["material.youngs_modulos=1,2"], "Did you mean material.youngs_modulus"),
        (["density=1,2"], "Did you mean material.density"),
        (["materials.density=1,2"], "materials.NAME.density"),
        (["material=1,2"], "is a section"),
        (["material..density=1"], "is not a key"),
        (["gravity.x=1"], "gravity"),
        (["gravity"], "gives no values"),
        (["gravity="], "a value is missing"),
        (["gravity=1,,2"], "a value is missing"),
        (["gravity=1", "gravity=2"], "twice"),
        (["stages.heights=[1,2"], "brackets"),
        (["gravity=1..2"], "no number of steps"),
        (["gravity=1:2:3"], "is not a range"),
        (["gravity=1...2:3"], "is not a range"),
        (["gravity=1,2..3:4"], "is not a range"),
        (["gravity=2..1:3"], "does not rise"),
        (["gravity=1..2:1"], "too few steps"),
        (["material.poisson_ratio=0..0.3:3:log"], "no logarithm"),
        (["material.youngs_modulus=20..50:3"], 'Write "20 GPa"'),
        (["gravity=1..2:501", "stages.lifts=1..200"], "limit of 100,000"),
    ],
)
def test_what_is_unknown_or_malformed_is_refused(vary, message):
    with pytest.raises(InputError, match=message):
        design(vary)


@pytest.mark.parametrize("samples", [1, 100_001, 2.5])
def test_an_impossible_number_of_samples_is_refused(samples):
    with pytest.raises(InputError, match="2 to 100,000"):
        design(["gravity=1..2"], samples=samples)


def test_a_range_of_too_many_steps_is_refused_however_few_are_drawn():
    with pytest.raises(InputError, match="100,001 steps, over the limit of 100,000"):
        design(["gravity=1..2:100001"], samples=2)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("material.youngs_modulus,ramps.layout\n20.5e9,quad\n35 GPa,none\n", "utf-8"),
        (
            "Title\r\nID;MATERIAL.YOUNGS_MODULUS (GPa);Ramps.Layout\r\n1;20,5;QUAD\r\n;;\r\n2;35;None\r\n",
            "utf-8-sig",
        ),
        ("material.youngs modulus [MPa]\tramps.layout\tnote\n20500\tquad\tsoft\n35000\tnone\t\n", "utf-16"),
    ],
)
def test_rows_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "rows.csv").write_bytes(text.encode(encoding))
    assert design(rows=tmp_path / "rows.csv").rows == [(20.5e9, "quad"), (35e9, "none")]


def test_a_header_finds_a_named_table_in_any_letter_case(tmp_path):
    name = CASE.voids[0].name
    (tmp_path / "rows.csv").write_text(f"VOIDS.{name.upper()}.REFINEMENT,Materials.Granite.Density\n2,2700\n")
    found = [key.name for key in design(rows=tmp_path / "rows.csv").keys]
    assert found == [f"voids.{name}.refinement", "materials.granite.density"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gravity,material.densty\n9,2600\n", "Did you mean material.density"),
        ("gravity,material.density\n9,\n", "line 2.* is empty"),
        ("gravity\tmaterial.density\n9\t2,600\n", "may mean 2.6 or 2600"),
        ("gravity,Gravity (ft/s^2)\n9,30\n", "both give gravity"),
        ("gravity,stages.heights (cm)\n9,[100]\n", "cannot take a unit"),
        ("case,mesh.size (cm)\n1,1_000\n", "is not a number"),
        ("a,b\n1,2\n", "no column headed by a key"),
    ],
)
def test_doubtful_rows_are_refused(tmp_path, text, message):
    (tmp_path / "rows.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        design(rows=tmp_path / "rows.csv")


def test_a_written_design_is_read_back_exactly(tmp_path):
    vary = [
        "gravity=1.001..2:4",
        "logistics.headway=4,3 min",
        'name="=1+1","12",a b',
        "stages.heights=[1, 2.5]",
    ]
    first = design(
        [*vary, "material.density=heavy,-5,2600", "terraces.enabled=true", 'supports.fixed=[base,"x=0"]']
    )
    write_csv(tmp_path / "design.csv", first.as_rows())
    assert design(rows=tmp_path / "design.csv").rows == first.rows
