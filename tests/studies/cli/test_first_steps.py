"""What a new user meets: the help, the examples, and the messages on slips."""

import re

import pytest

from structural import InputError, Stage
from studies import case_toml, load_case, preset_names
from studies.cases.load import example_names
from tests.docs.manual import COMMANDS

SMALL = ["--set=ramps.layout=none", "--set=stages.lifts=1", "--set=mesh.size=100", "--solver=matrix-free"]
LONG = "a" * 120


def test_the_help_lists_each_command_once_under_its_job(command_line):
    _, output, _ = command_line("--help")
    assert sorted(re.findall(r"(?m)^  ([a-z-]+)  ", output.partition("Set up a model:")[2])) == sorted(
        COMMANDS
    )
    assert re.search(r"Analyse:\n  run ", output)


def test_init_lists_the_examples_and_the_presets(command_line):
    status, output, _ = command_line("init", "--list")
    assert status == 0
    assert set(re.findall(r"(?m)^([a-z-]+)  +[A-Z]", output)) == {*example_names(), *preset_names()}


@pytest.mark.parametrize("name", example_names())
def test_a_printed_example_keeps_its_story_and_is_the_same_case(command_line, tmp_path, name):
    _, output, _ = command_line("init", name)
    (tmp_path / f"{name}.toml").write_text(output, encoding="utf-8")
    assert f"#   seked run {name}" in output
    assert case_toml(load_case(tmp_path / f"{name}.toml")) == case_toml(load_case(name))


@pytest.mark.parametrize(
    "setting",
    [
        f"stages.groups=['{LONG}']",
        f"materials.{LONG}.like=granite",
        f"joints.between=['{LONG}']",
        f"name={LONG}",
    ],
    ids=["stage", "material", "joint", "case"],
)
def test_a_long_name_is_refused_for_its_length(setting):
    with pytest.raises(InputError, match=r"a name of 120 characters, over the limit of 100. Shorten it"):
        load_case("arch-on-centring", [setting])


def test_a_height_that_misses_zero_by_rounding_is_zero():
    assert Stage("footing", (), 1.137e-16).top == 0
    assert Stage("sheet", (), 1e-6).top == 1e-6


def test_a_mesh_that_outgrows_its_estimate_is_refused_before_it_is_solved(
    command_line, tmp_path, monkeypatch
):
    monkeypatch.setattr("studies.cases.model.capacity.case_nodes", lambda case: 1)
    monkeypatch.setattr("studies.cases.model.capacity.available_memory", lambda: 5.001e8)
    status, _, errors = command_line("run", "khufu", *SMALL, "--out", "out")
    assert status == 3
    assert re.search(r"The mesh has [\d,]+ nodes and needs about", errors)
    assert not list(tmp_path.rglob("*.npz"))


def test_the_report_has_a_title_block_only_if_it_is_asked_for(command_line, tmp_path):
    command_line("run", "khufu", *SMALL, "--out", "out")
    command_line("report", "out", "--no-pictures")
    assert "Checked by" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    given = ["--project", "<b>Giza</b> & co", "--author", "Zoé", "--date", "2 May 2030"]
    assert command_line("report", "out", "--no-pictures", *given)[0] == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert dict(re.findall("<div><dt>(.*?)</dt><dd>(.*?)</dd>", page.partition("</header>")[0])) == {
        "Project": "&lt;b&gt;Giza&lt;/b&gt; &amp; co",
        "Prepared by": "Zoé",
        "Date": "2 May 2030",
        "Checked by": "not stated",
    }
