"""`seked collapse`, from a user's file to the words and the files."""

import json
from pathlib import Path

import pytest

from tests.assemblies import pier, write_obj

SHARED = Path(__file__).parents[4] / "shared"
VOUSSOIRS = 'joints.radial={centre = [0, 0, 0], axis = "y", count = 30}'
WINDY = """
[mesh]
file = "pier.obj"
[material]
density = 2000
[joints]
friction = 0.6
[[loads]]
name = "rope"
kind = "force"
on = "top"
value = ["4.905 kN", 0, 0]
[[combinations]]
name = "tug"
factors = { rope = 2.1 }
"""


@pytest.fixture
def collapse(command_line, tmp_path):
    """Run it to the end, and return what it printed and collapse.json."""
    write_obj(tmp_path / "pier.obj", pier(1, 1, 4, None))
    (tmp_path / "pier.toml").write_text(WINDY)

    def run(*arguments):
        status, output, errors = command_line("collapse", *arguments, "--out", "out", "--overwrite")
        assert status == 0, errors
        return output, json.loads((tmp_path / "out/collapse.json").read_text())

    return run


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not beside the checkout")
    return SHARED / name


def test_a_push_at_an_angle(collapse, command_line, tmp_path):
    output, found = collapse("pier.obj", "--set=joints.friction=0.6", "--push", "-150")
    assert found["factor"] == pytest.approx(0.25 / 0.75**0.5, rel=1e-4)
    assert "It collapses at 0.2887 g at 210° from +x towards +y, by hinging." in output
    assert (found["format"], found["method"], found["blocks"], found["joints"]) == (1, "rigid", 1, 1)
    assert (tmp_path / "out/mechanism.png").read_bytes().startswith(b"\x89PNG")
    status, _, errors = command_line("collapse", "pier.toml", "--out", "out")
    assert status == 2
    assert "--overwrite" in errors


def test_a_named_load_and_a_combination_that_topples(collapse):
    output, found = collapse("pier.toml", "--load", "rope")
    assert found["factor"] == pytest.approx(2, rel=1e-3)
    assert not found["stands"]
    assert "It falls under the combination tug." in output


@pytest.mark.usefixtures("collapse")
@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("--push +z", "Use +x, -x"),
        ("--push inf", "Use +x, -x"),
        ("--push +x --load rope", "Give only one"),
        ("--load roap", "Use rope"),
        ("--method plastic", "Use rigid or elastic"),
    ],
)
def test_bad_options_are_refused_before_any_work(command_line, tmp_path, arguments, cure):
    status, _, errors = command_line("collapse", "pier.toml", *arguments.split())
    assert status == 2
    assert cure in errors
    assert not (tmp_path / "results").exists()


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("thin-arch.step", [VOUSSOIRS]),
        ("thin-dome.step", ['joints.radial={centre = [0, 0, 0], axis = "z", count = 12}', "joints.beds=8"]),
    ],
)
def test_what_is_too_thin_falls(collapse, name, settings):
    output, found = collapse(shared(f"faults/{name}"), "--push=+x", *(f"--set={each}" for each in settings))
    assert (found["stands"], found["factor"], found["needs_centring"]) == (False, None, [])
    assert "It falls" in output


@pytest.mark.long
def test_a_sound_arch_stands_only_if_it_is_built_on_centring(collapse):
    arguments = shared("faults/sound-arch.step"), f"--set={VOUSSOIRS}", "--set=stages.lifts=5"
    output, found = collapse(*arguments)
    assert found["needs_centring"]
    assert "It needs centring" in output
    _, found = collapse(*arguments, "--set=joints.centring=true", "--push=+x")
    assert all(stage["stands"] for stage in found["stages"])
    assert (found["blocks"], found["joints"]) == (30, 31)
    assert found["factor"] == pytest.approx(0.1443, rel=0.02)  # of 400 voussoirs


@pytest.mark.long
@pytest.mark.parametrize(("name", "blocks"), [("wall", 38), ("crossvault", 184), ("dome", 90)])
def test_published_block_models_get_an_answer(collapse, name, blocks):
    _, found = collapse(shared(f"samples/{name}.obj"), "--push=+y")
    assert found["blocks"] == blocks
    assert found["stands"]
    assert 0 < found["factor"] <= found["factor_associated"]
