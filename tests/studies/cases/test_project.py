from dataclasses import fields

import pytest

import studies
from logistics import Granite, MacroTerrace, OffSite, Project
from structural import InputError, pyramid
from studies.cases import case_toml, load_case
from studies.cases.case_file import commented_toml

KHUFU = load_case("khufu")
CHANGES = {
    "gravity": ("gravity", 9.8, 9.8),
    "friction": ("logistics.friction", "30 %", 0.3),
    "headway": ("logistics.headway", "6 min", 360),
    "block_mass": ("logistics.block_mass", "2.5 t", 2500),
    "pull": ("logistics.pull", "0.2 kN", 200),
    "ramp_speed": ("logistics.ramp_speed", "6 m/min", 0.1),
    "mtbf": ("logistics.mtbf", "2 hours", 7200),
    "repair": ("logistics.repair", ["90 s", "0.5 h"], (90, 1800)),
    "working_year": ("logistics.working_days", 100, 3_600_000),
    "corner": ("logistics.corner", "Inline", "inline"),
    "phase_courses": ("ramps.phase_courses", [9, 20, 183, 198], (9, 20, 183, 198)),
    "turn_heights": ("ramps.turn_heights", [25, "4700 cm"], (25, 47)),
    "macro_terrace": ("terraces.enabled", True, MacroTerrace()),
}


def test_the_default_case_is_the_default_project():
    assert KHUFU.project() == Project(pyramid(230.363, 146.5))
    assert (KHUFU.offsite.build(), KHUFU.granite.build()) == (OffSite(), Granite())


@pytest.mark.parametrize("name", CHANGES)
def test_a_key_reaches_its_field_and_no_other(name):
    key, given, expected = CHANGES[name]
    project, default = KHUFU.with_values({key: given}).project(), KHUFU.project()
    assert getattr(project, name) == expected
    assert [f.name for f in fields(Project) if getattr(project, f.name) != getattr(default, f.name)] == [name]


@pytest.mark.parametrize("write", [case_toml, commented_toml])
def test_a_written_case_keeps_its_project(write, tmp_path):
    case = KHUFU.with_values({key: given for key, given, _ in CHANGES.values()})
    (tmp_path / "case.toml").write_text(write(case), encoding="utf-8")
    assert load_case(tmp_path / "case.toml").project() == case.project()


def test_rare_keys_are_printed_on_request(tmp_path):
    assert "mtbf" not in commented_toml(KHUFU)
    text = commented_toml(KHUFU, every_key=True)
    assert 'mtbf = "6 h"' in text
    (tmp_path / "khufu.toml").write_text(text, encoding="utf-8")
    assert load_case(tmp_path / "khufu.toml") == KHUFU


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"logistics.block_mass": 2.5}, 'Write "2.5 t" or 2500.'),
        ({"logistics.ramp_speed": 9}, "faster than a sledge is hauled"),
        ({"logistics.pull": "30 kg"}, "is not a force"),
        ({"logistics.repair": [5, 12]}, "has an entry that is a time without a unit"),
        ({"logistics.repair": ["12 min", "5 min"]}, "Write the least first"),
        ({"logistics.repair": "5 min"}, "is not a list of 2 values"),
        ({"logistics.team_trim": 2}, "Use at most 1.5 m."),
        ({"ramps.phase_courses": [20, 9]}, "does not rise"),
        ({"ramps.turn_heights": [25, 150]}, "Keep them below 146.50 m."),
        ({"offsite.quarry": 188}, "is a duration without a unit"),
        ({"granite.last_course": 30}, "is below granite.first_course = 60"),
        ({"terraces.enabled": "maybe"}, "Write true or false."),
        ({"terraces.enabled": True, "terraces.base": 300}, "wider than the monument"),
    ],
)
def test_a_fault_is_named_once(values, message):
    with pytest.raises(InputError) as refusal:
        KHUFU.with_values(values)
    (line,) = str(refusal.value).splitlines()
    assert message in line


def test_keys_that_cannot_act_are_noted():
    assert "never ends" in KHUFU.with_values({"ramps.phase_courses": [9, 206]}).notes()[0]
    assert not KHUFU.with_values({"ramps.phase_courses": [9, 205]}).notes()
    assert "terraces.enabled=true" in KHUFU.with_values({"terraces.ledge": 4}).notes()[0]


@pytest.mark.parametrize("command", ["run", "prepare", "converge", "write_deck"])
@pytest.mark.parametrize("setting", ["ramps.turn_heights=[20]", "ramps.turns=snapped"])
def test_what_has_no_solid_is_not_analysed(command, setting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=f"{setting.partition('=')[0]} = .* cannot mesh"):
        getattr(studies, command)(load_case("khufu", [setting]))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("setting", ["mesh.size=0.014", "ramps.grade=1", "probes.a=[0,0,200]"])
def test_a_schedule_needs_no_solid(setting):
    with pytest.raises(InputError):
        load_case("khufu", [setting])
    case = load_case("khufu", [setting], solid=False)
    assert case.with_values({"logistics.friction": 0.3}, solid=False).project().friction == 0.3
