import re
from pathlib import Path

import pytest

from structural import InputError
from studies.cases import case_toml, load_case, preset_names
from studies.cases.case_file import commented_toml

UNUSUAL = [
    'name=a "b" \\ # é',
    "monument.height=",
    "monument.face_angle=0.9 rad",
    "logistics.headway=1.2345678 min",
    "mesh.size=20",
    "probes.king's chamber=[0, -11, 82 cubits]",
]


@pytest.fixture
def load_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text, settings=None, encoding="utf-8"):
        Path("tower.toml").write_text(text, encoding=encoding)
        return load_case("tower.toml", settings)

    return load


def test_a_file_names_its_case_and_takes_defaults(load_text):
    case = load_text('[ramps]\r\ngrade = "8°"\r\n', encoding="utf-16")
    assert (case.name, case.ramps.grade, case.stages.lifts) == ("tower", 8, 10)


def test_settings_need_no_quotes_and_the_last_wins():
    case = load_case(
        "Khufu",
        [
            "stages.lifts=0",
            " stages.lifts = 20 ",
            "stages.mode=Snapshot",
            "material.youngs_modulus=30 GPa",
            'ramps.layout="single"',
            "supports.fixed=[base, x=0]",
            "name=2024",
        ],
    )
    assert (case.stages.lifts, case.stages.mode, case.ramps.layout) == (20, "snapshot", "single")
    assert (case.material.youngs_modulus, case.supports.fixed, case.name) == (30e9, ("base", "x=0"), "2024")


def test_a_list_without_quotes_may_mix_words_and_lists():
    case = load_case("gate.msh", ["stages.groups=[plinth, [east pier, west], roof ]"])
    assert case.stages.groups == ("plinth", ("east pier", "west"), "roof")


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        (
            "block.19",
            b"TITRE\nFINSF\n",
            r"the format '\.19' is not known.* a Code_Aster mesh: rename it to \.mail",
        ),
        ("pier.dat", b"SOL 101\nBEGIN BULK\n", r"Nastran bulk data: rename it to \.bdf"),
        ("vault.3DM", b"3D Geometry File\0", r"it is a Rhino model .* as \.step"),
        ("scan.xyz", b"0.1 0.2 0.3\n", "it is a point cloud"),
        ("scan.abc", b"\0\1", r"the format '\.abc' is not known\. Export it as one of \.msh, .*\.mail"),
    ],
)
def test_an_unknown_format_is_named_in_one_line(name, content, said, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=rf"\A.*{said}.*\Z") as refusal:
        load_case(tmp_path / name)
    assert "TOML" not in str(refusal.value)


def test_a_faulty_case_with_another_suffix_is_still_told_its_fault(tmp_path):
    (tmp_path / "case.txt").write_text("[material]\ndensity = 2,5\n")
    with pytest.raises(InputError, match=r"\nIf it is meant as a case: .*line 2.*decimal point"):
        load_case(tmp_path / "case.txt")


def test_settings_add_move_and_remove_probes():
    listed = 'probes=[{name="a", at=[0,0,1]}, {name="b", at=[0,0,2]}]'
    case = load_case("khufu", [listed, "probes.a=", "probes.b.at=[0,0,3]", "probes.c=[0,0,400 cm]"])
    assert [(probe.name, probe.at) for probe in case.probes] == [("b", (0, 0, 3)), ("c", (0, 0, 4))]


def test_a_fault_is_placed_in_the_file_or_in_a_setting(load_text):
    with pytest.raises(InputError) as refusal:
        load_text("[material]\nyoungs_modulus = 35", ["stages.lifts=0"])
    first, second = str(refusal.value).splitlines()
    assert first.startswith("tower.toml: material.youngs_modulus = 35 ")
    assert second.startswith("--set: stages.lifts = 0 ")


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("kufu", [], "Did you mean khufu?"),
        ("x" * 300, [], "neither a preset nor a file"),
        ("absent.toml", [], "absent.toml does not exist"),
        ("khufu", ["stages.lifts"], "Write section.key=value"),
        ("khufu", ["=3"], "Write section.key=value"),
        ("khufu", ["stages.lifts=3\nother=4"], "a whole number"),
        ("khufu", ["probes.a="], "no probe has that name"),
    ],
)
def test_a_bad_source_or_setting_is_explained(source, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(source, settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "holds no keys"),
        ("[ramps]\nlayout = quad\n", "line 2, `layout = quad`.*in quotes"),
        ("[material]\nyoungs_modulus = 35 GPa", "line 2.*in quotes"),
        ("gravity = 9,81\n", "decimal point"),
        ("[ramps]\nlayout = “quad”\n", "straight quotes"),
        ("gravity = 9\ngravity = 10\n", "line 2.*once"),
        ("gravity = " + "[" * 5000, "too deep"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_not_toml_is_explained(load_text, text, message):
    with pytest.raises(InputError, match=message):
        load_text(text)


@pytest.mark.parametrize(
    ("preset", "settings"),
    [*((name, []) for name in preset_names()), ("khufu", UNUSUAL), ("khufu-chambers", UNUSUAL)],
)
def test_a_written_case_loads_back(load_text, preset, settings):
    case = load_case(preset, settings)
    assert load_text(commented_toml(case)) == case
    size, edge_size = case.mesh_sizes()
    assert load_text(case_toml(case)) == case.with_values({"mesh.size": size, "mesh.edge_size": edge_size})


def test_the_keys_that_are_commented_out_can_be_used(load_text):
    case = load_text(re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", commented_toml(load_case("khufu"))))
    assert (case.monument.face_angle, case.mesh.size, case.probes[0].at) == (51.84, 14, (0, 0, 73.25))
