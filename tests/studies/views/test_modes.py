"""Pictures of the modes of a cantilever, whose shapes beam theory gives."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from PIL import Image

import studies
from structural.errors import InputError
from studies.results.contents import names_modes
from studies.results.modes import CLOSED_JOINTS, open_modes
from studies.views.mode_scenes import ModeScene
from studies.views.shots import VISIBLE, swinging
from studies.views.surfaces import silhouette
from tests.own_models import own_case, write_bricks
from tests.processes import crash
from tests.studies.views.test_window import display

HEIGHT = 20


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """2 m along x, 1 m along y and 20 m high, with a joint."""
    bricks = {"shaft": [(x, 0, z) for x in range(2) for z in range(HEIGHT)]}
    path = write_bricks(tmp_path_factory.mktemp("cantilever") / "cantilever.msh", bricks)
    return own_case(path, material__poisson_ratio=0, stages__groups=["shaft"], joints__friction=0.6)


@pytest.fixture(scope="module")
def folder(case, tmp_path_factory):
    return studies.modes(case, tmp_path_factory.mktemp("modes"), count=3, solver="matrix-free").folder


@pytest.fixture(scope="module")
def scene(folder):
    return ModeScene(open_modes(folder))


def test_the_colour_and_the_movement_are_the_first_mode_of_a_cantilever(scene):
    look, rest = scene.look(), scene.at_rest(())[0].points
    surface, along = scene.shot(1).surface(look), 1.875104 * rest[:, 2] / HEIGHT
    beam = (np.cosh(along) - np.cos(along) - 0.734096 * (np.sinh(along) - np.sin(along))) / 2
    # Euler and Bernoulli's shape has no shear, and the sections' turning adds (1.38 × 0.5 / 20) across it.
    assert surface.point_data[look.field.name] == pytest.approx(beam, abs=0.01)
    assert (surface.points - rest)[:, 1] == pytest.approx(VISIBLE * HEIGHT * beam, abs=0.01)
    assert (look.field.unit, look.limits) == ("", (0, 1))


def test_a_mode_swings_to_both_sides_of_an_outline_that_stays(scene):
    shot, looks = scene.shot(1), swinging(scene.look(warp=2), vibrates=True)
    rest = scene.at_rest(())[0].points
    top = rest[:, 2].argmax()
    sways = [shot.surface(look).points[top, 1] - rest[top, 1] for look in looks]
    assert sways == pytest.approx(2 * VISIBLE * HEIGHT * np.cos(np.arange(24) * np.pi / 12), abs=0.01)
    outline = shot.marks(replace(looks[0], marks=False))[-1].solid.points
    assert [outline.min(axis=0), outline.max(axis=0)] == pytest.approx(scene.bounds, abs=0.04)


def test_the_title_and_the_notes_say_what_is_shown(scene):
    for number, way in ((1, "y"), (2, "x")):
        hertz = scene.modes.frequencies[number - 1]
        assert scene.shot(number).title == f"Mode {number}: {hertz:#.4g} Hz, along {way}"
    notes = scene.shot(1).notes(scene.look(section="z=5"))
    assert notes == [CLOSED_JOINTS, "The amplitude is arbitrary.", "section at z = 5 m"]


def test_the_silhouette_of_a_sphere_is_its_great_circle():
    sphere = pv.Sphere(radius=1.0, theta_resolution=60, phi_resolution=61)
    ends = sphere.points[silhouette(sphere, np.array([0.0, 0.0, 1.0]))]
    assert ends[..., 2] == pytest.approx(0, abs=1e-6)
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(2 * np.pi, rel=1e-3)


def test_modes_leaves_a_sheet_of_shapes(folder):
    with Image.open(folder / "modes.png") as sheet:
        pixels = np.array(sheet.convert("RGB"), dtype=int)
    dark_red = (np.abs(pixels - (128, 0, 38)).max(axis=2) < 30).any(axis=0)
    patches = np.diff(np.flatnonzero(dark_red)) > 100
    assert 1 + patches.sum() == 4  # three tops, and the colour bar


def test_a_machine_that_cannot_draw_still_gets_the_numbers(case, tmp_path, monkeypatch):
    monkeypatch.setattr("studies.views.isolated_pictures.mode_shapes", crash)
    said = []
    studies.modes(case, tmp_path, count=1, solver="matrix-free", progress=said.append)
    assert any("modes.png is left out" in line for line in said)
    assert len(open_modes(tmp_path).frequencies) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mode": 0}, "no mode 0. Give 1 to 3"),
        ({"mode": 4}, "no mode 4. Give 1 to 3"),
        ({"field": "s1", "stage": 1}, "Leave out --field and --stage"),
        ({"limits": (0, 1), "against": "other"}, "Leave out --limits and --against"),
        ({"course": 2}, "Leave out --course"),
        ({"view": "corner"}, "not a view of a mode"),
        ({"warp": "-1"}, "not an exaggeration"),
    ],
)
def test_what_makes_no_sense_for_a_mode_is_refused(folder, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        studies.view(folder, png=tmp_path / "mode.png", **options)
    assert not list(tmp_path.iterdir())


def test_a_run_comes_before_the_modes_beside_it(folder, case, pier, tmp_path):
    both = shutil.copytree(pier.folder, shutil.copytree(folder, tmp_path / "both"), dirs_exist_ok=True)
    assert [names_modes(path) for path in (folder, both, both / "modes.json")] == [True, False, True]
    studies.view(both, mode=2, html=(page := tmp_path / "mode.html"))
    assert "Mode 2: " in page.read_text()
    with pytest.raises(InputError, match="holds no natural modes"):
        studies.view(pier, mode=1, png=tmp_path / "mode.png")
    with pytest.raises(InputError, match="A case has no modes"):
        studies.view(case, mode=1, png=tmp_path / "mode.png")


@pytest.mark.long
def test_a_film_swings_to_both_sides(folder, tmp_path):
    studies.view(folder, mode=2, view="axis", marks=False, movie=tmp_path / "mode.gif", width=640)
    with Image.open(tmp_path / "mode.gif") as film:
        tops = []
        for frame in (0, 6, 12):
            film.seek(frame)
            pixels = np.array(film.convert("RGB"), dtype=int)[:, :520]
            tops.append(np.nonzero(np.abs(pixels - (150, 0, 38)).max(axis=2) < 30)[1].mean())
    assert tops[0] > tops[1] + 5
    assert tops[0] - tops[1] == pytest.approx(tops[1] - tops[2], abs=1.5)


@pytest.mark.long
def test_the_window_swings_and_its_keys_go_through_the_modes(folder, tool):
    command = [sys.executable, Path(__file__).with_name("mode_driver.py"), folder]
    with display(tool("Xvfb")) as name:
        done = subprocess.run(
            command, env=os.environ | {"DISPLAY": name}, capture_output=True, text=True, timeout=120
        )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    sways, titles, reading = json.loads(done.stdout)
    assert -VISIBLE * HEIGHT <= min(sways) < 0 < max(sways) <= VISIBLE * HEIGHT
    assert [title[:6] for title in titles[:5]] == ["Mode 1", "Mode 1", "Mode 2", "Mode 3", "Mode 2"]
    assert reading.startswith("relative displacement: 0.3")  # 0.34 at half the height of a cantilever
