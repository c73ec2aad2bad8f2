"""The real window, on a display of the test's own, worked by mouse and keys."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from structural.errors import MachineError
from studies import view


@contextmanager
def display(program):
    command = [program, "-displayfd", "1", "-screen", "0", "800x600x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def seen(pier, tool):
    command = [sys.executable, Path(__file__).with_name("window_driver.py"), pier.folder]
    with display(tool("Xvfb")) as name:
        done = subprocess.run(
            command, env=os.environ | {"DISPLAY": name}, capture_output=True, text=True, timeout=300
        )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return json.loads(done.stdout)


def reading(step):
    value, x, y, z = map(float, re.findall(r"-?\d+\.?\d*", step["reading"]))
    return value, (x - 320_000, y - 3_317_000, z)


def test_it_opens_on_the_last_stages_von_mises_stress(seen):
    opened = seen["opened"]
    assert (opened["window"], opened["regions"]) == ("vtkXOpenGLRenderWindow", [0, 1])
    assert opened["range"] == [0, 0.4]
    assert opened["values"] == pytest.approx([0, 0.4], abs=1e-6)
    assert opened["coloured"] > 20_000
    assert opened["stage"] == "lift 2, 80 m, working year 3.0, sequential"
    assert "Left, Right: stage" in opened["keys"]


def test_the_slider_changes_the_stage_but_not_the_scale(seen):
    slid = seen["slid"]
    assert (slid["slider"], slid["regions"], slid["range"], slid["reading"]) == (1, [0], [0, 0.4], "")
    assert slid["values"] == pytest.approx([0, 0.2], abs=1e-6)
    assert slid["coloured"] < 0.7 * seen["opened"]["coloured"]


def test_a_field_is_chosen_from_the_list(seen):
    chosen = seen["settlement"]
    assert (chosen["title"], chosen["range"], chosen["slider"]) == ("pier: settlement", [0, 0.3], 2)
    assert chosen["values"] == pytest.approx([0, 0.3], abs=1e-6)


def test_the_section_is_dragged_through_the_model(seen):
    assert seen["cut"]["bounds"][1] == pytest.approx([4, 8], abs=1e-3)
    assert seen["section moved"]["bounds"][1] == pytest.approx([6, 8], abs=1.8)
    assert seen["section moved"]["reading"] == ""


@pytest.mark.parametrize(
    ("step", "place"),
    [("clicked", (5, 0, 65)), ("clicked on the section", (2, 4, 63)), ("deformed", (5, 0, 65))],
)
def test_a_click_reads_the_field_at_the_undeformed_place(seen, step, place):
    value, found = reading(seen[step])
    assert found == pytest.approx(place, abs=0.15)
    assert value == pytest.approx(0.02 * (80 - found[2]), abs=1e-4)
    assert seen[step]["reading"].endswith("in lower")


def test_keys_add_edges_and_exaggeration_and_change_the_view(seen):
    assert "edges" in set(seen["deformed"]["actors"]) - set(seen["opened"]["actors"])
    assert seen["deformed"]["bounds"][2] == pytest.approx([60, 80 - 6000 * 3e-4])
    assert seen["axis"]["bounds"][1:] == [pytest.approx([4, 8], abs=1e-3), [60, 80]]


def test_supports_are_drawn_and_named_until_a_key_hides_them(seen):
    assert ("marks" in seen["opened"]["actors"], seen["opened"]["legend"]) == (True, ["▲ fixed"])
    assert ("marks" in seen["axis"]["actors"], seen["axis"]["legend"]) == (False, [])


def test_the_bars_numbers_stand_on_white_where_the_stone_is_behind_them(seen):
    assert 0.02 < seen["close"]["pale by the bar"] < 0.5


def test_a_display_that_has_gone_is_no_crash(pier, tool, monkeypatch):
    with display(tool("Xvfb")) as name:
        pass
    monkeypatch.setenv("DISPLAY", f"unix{name}")
    with pytest.raises(MachineError, match=r"does not answer.*--png"):
        view(pier)
