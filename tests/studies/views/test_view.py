import json
import sys
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image, ImageSequence

import studies
from structural import InputError
from studies.cli import main
from studies.views.scenes import Scene
from studies.views.viewpoints import VIEWS

WIDTH = 400


def model_pixels(image):
    """Return the part of a picture that holds neither labels nor the colour bar."""
    return np.array(image.convert("RGB"), dtype=float)[18:200, :335].reshape(-1, 3)


def levels(image):
    """Return where on viridis, from 0 to 1, each coloured pixel lies, whatever its shade."""
    pixels, colours = model_pixels(image), colormaps["viridis"](np.linspace(0, 1, 101))[:, :3]
    pixels = pixels[np.ptp(pixels, axis=1) > 40]
    return np.argmax(pixels @ (colours / np.linalg.norm(colours, axis=1, keepdims=True)).T, axis=1) / 100


def seked(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["view", *map(str, arguments)])
    return stop.value.code, "".join(capsys.readouterr())


@pytest.mark.parametrize("view", VIEWS)
def test_every_view_shows_a_model_that_is_no_pyramid(pier, tmp_path, view):
    studies.view(pier, view=view, edges=True, png=tmp_path / "view.png", width=WIDTH)
    with Image.open(tmp_path / "view.png") as image:
        assert image.size == (400, 225)
        assert len(levels(image)) > 5000
        assert np.ptp(levels(image)) > 0.2


def test_a_film_rises_on_one_scale(pier, tmp_path, capsys):
    film = tmp_path / "new folder" / "pier.gif"
    assert seked(capsys, pier.folder, "--movie", film, "--view", "axis", "--width", WIDTH)[0] == 0
    with Image.open(film) as image:
        first, second = (levels(frame) for frame in ImageSequence.Iterator(image))
    assert len(first) / len(second) == pytest.approx(0.5, abs=0.03)
    assert [np.median(first), np.median(second)] == pytest.approx([0.25, 0.5], abs=0.04)


def test_a_difference_is_grey_where_the_other_has_no_stone(pier, light_pier, tmp_path):
    studies.view(pier, against=light_pier.folder, view="axis", png=tmp_path / "less.png", width=WIDTH)
    with Image.open(tmp_path / "less.png") as image:
        pixels = model_pixels(image)
    grey, red = (np.abs(pixels - 108) < 8).all(axis=1).sum(), (pixels[:, 0] > pixels[:, 2] + 10).sum()
    assert 0.15 < grey / (grey + red) < 0.35  # 3 m of 12, less the edge between two points


def test_a_stage_that_is_all_cut_away_is_an_empty_picture(pier, tmp_path):
    studies.view(pier, stage=1, view="underside", section="z=75", png=tmp_path / "none.png", width=WIDTH)
    with Image.open(tmp_path / "none.png") as image:
        assert not len(levels(image))


def test_the_page_opens_on_what_was_asked(make_pier, tmp_path, capsys):
    run = make_pier("<script>$^$")
    files = ["--html", tmp_path / "a.html", "--png", tmp_path / "a.png", "--width", WIDTH]
    assert seked(capsys, run.folder, *files, "--field", "region", "--stage", "lift 1")[0] == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;$^$" in page
    assert "<script>$" not in page
    assert json.dumps("region") in page


def test_a_notebook_gets_a_picture(pier, monkeypatch):
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell, version_info=(9, 0))
    )
    monkeypatch.setitem(sys.modules, "trame", None)
    with Image.open(BytesIO(studies.view(str(pier.folder), width=WIDTH)._repr_png_())) as image:
        assert np.ptp(levels(image)) > 0.8


def test_the_corner_view_looks_at_an_open_platform(tmp_path, monkeypatch):
    monkeypatch.setattr("studies.analyses.run._draw", lambda *arguments: None)
    small = ["monument.base=60", "monument.height=38", "ramps.layout=single", "ramps.grade=10"]
    coarse = ["stages.lifts=2", "stages.backfill=1", "mesh.size=16", "mesh.edge_size=9"]
    run = studies.run(
        studies.load_case("khufu", small + coarse), tmp_path, solver="matrix-free", fields="none"
    )
    scene = Scene(run)
    look, shot = scene.look(view="corner"), scene.shot(scene.index(view="corner"))
    surface, centre = shot.surface(look), look.viewpoint.detail.centre
    below = surface.ray_trace(centre, np.subtract(centre, (0, 0, 3)), first_point=True)[0]
    assert shot.state.stage.name == "lift 2"
    k = np.tan(np.radians(10)) / (38 / 30)
    assert below[2] == pytest.approx(
        38 * 2 * k / (1 + k), abs=0.7
    )  # the first turn, less the lane's last rise
    assert below[0] == pytest.approx(-below[1])
    assert 30 * (1 - below[2] / 38) - below[0] == pytest.approx(
        3, abs=0.7
    )  # half a platform inside the faces


def test_a_file_is_replaced_only_when_asked(pier, tmp_path, capsys):
    path = tmp_path / "kept.png"
    path.write_text("mine")
    status, said = seked(capsys, pier.folder, "--png", path, "--movie", tmp_path / "a.gif")
    assert (status, path.read_text(), list(tmp_path.iterdir())) == (2, "mine", [path])
    assert "--overwrite" in said
    assert seked(capsys, pier.folder, "--png", path, "--overwrite", "--width", WIDTH)[0] == 0
    assert path.read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems always have a display.")
def test_without_a_display_the_files_are_offered(pier, capsys, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    status, said = seked(capsys, pier.folder)
    assert status == 3
    assert all(option in said for option in ("no display", "--png", "--html", "--movie"))


@pytest.mark.parametrize(
    ("choices", "cure"),
    [
        ({"field": "tresca"}, "von_mises, settlement"),
        ({"stage": 0}, "from 1 to 2, or a name: lift 1, lift 2"),
        ({"stage": "lift 3"}, "from 1 to 2"),
        ({"view": "top"}, "cutaway, whole"),
        ({"section": "z=30"}, "between 60 and 80 m"),
        ({"section": "z=nan"}, "z=30"),
        ({"warp": "inf"}, "or auto"),
        ({"warp": "lots"}, "or auto"),
        ({"limits": (1, 1)}, "the lower and then the higher"),
        ({"width": 10}, "320 to 8000"),
        ({"png": "a.jpg"}, "does not end in .png"),
        ({"movie": "a.avi"}, ".mp4 or .gif"),
        ({"against": "nowhere"}, "seked run has finished"),
    ],
)
def test_a_bad_choice_names_its_cure_and_writes_nothing(pier, tmp_path, monkeypatch, choices, cure):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cure):
        studies.view(pier, **{"png": "new/a.png"} | choices)
    assert not list(tmp_path.iterdir())
