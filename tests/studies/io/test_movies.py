import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from structural import InputError, MachineError
from studies.io.movies import check_movie, write_movie

COLOURS = [(200, 30, 30), (30, 200, 30), (30, 200, 30), (30, 30, 200)]


def frames():
    for colour in COLOURS:
        frame = np.full((33, 47, 3), 255, np.uint8)
        frame[8:24, 16:40] = colour
        yield frame


@pytest.fixture(params=[".gif", ".mp4"])
def suffix(request, tool):
    if request.param == ".mp4":
        tool("ffmpeg")
    return request.param


def test_a_gif_gives_back_every_frame_and_keeps_time(tmp_path):
    write_movie(tmp_path / "a.GIF", frames(), fps=16)
    with Image.open(tmp_path / "a.GIF") as film:
        read = [(np.array(f.convert("RGB")), f.info["duration"]) for f in ImageSequence.Iterator(film)]
        assert film.info["loop"] == 0
    np.testing.assert_array_equal([frame for frame, _ in read], list(frames()))
    assert sum(duration for _, duration in read) == 1000 * 4 / 16


def test_a_flat_area_keeps_its_colour_among_more_than_a_palette_holds(tmp_path):
    stone, film = (232, 216, 182), np.empty((6, 200, 200, 3), np.uint8)
    film[:] = stone
    film[:, :10] = np.random.default_rng(0).integers(150, 256, (6, 10, 200, 3))
    film[:, -1] = film[:, 0]  # so that each frame is written whole
    write_movie(tmp_path / "a.gif", film, fps=5)
    with Image.open(tmp_path / "a.gif") as read:
        assert {frame.convert("RGB").getpixel((100, 100)) for frame in ImageSequence.Iterator(read)} == {
            stone
        }


def test_an_mp4_is_h264_of_even_size_in_the_right_colours(tmp_path, tool):
    path, ffmpeg = tmp_path / "a.mp4", tool("ffmpeg")
    write_movie(path, frames(), fps=5)
    probe = subprocess.check_output([tool("ffprobe"), "-v", "error", "-show_streams", "-of", "json", path])
    (stream,) = json.loads(probe)["streams"]
    assert (stream["codec_name"], stream["pix_fmt"], float(stream["duration"])) == ("h264", "yuv420p", 0.8)
    raw = subprocess.check_output(
        [ffmpeg, "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    )
    np.testing.assert_allclose(np.frombuffer(raw, np.uint8).reshape(4, 34, 48, 3)[:, 16, 28], COLOURS, atol=8)


@pytest.mark.parametrize("stem", ["-y", "pipe:1", "a b %03d"])
def test_a_name_is_only_a_name(tmp_path, monkeypatch, suffix, stem):
    monkeypatch.chdir(tmp_path)
    write_movie(stem + suffix, frames(), fps=5)
    assert [path.name for path in tmp_path.iterdir()] == [stem + suffix]


def test_a_film_that_fails_leaves_the_earlier_one(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    path.write_text("earlier")
    with pytest.raises(InputError, match="Frame 5"):
        write_movie(path, [*frames(), np.zeros((2, 2, 3), np.uint8)], fps=5)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_ffmpeg_says_why_it_failed(tmp_path, tool):
    tool("ffmpeg")
    with pytest.raises(MachineError, match="No such file"):
        write_movie(tmp_path / "absent/a.mp4", frames(), fps=5)


def test_what_cannot_be_written_is_refused_with_the_cure(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    check_movie(Path("a.gif"))
    with pytest.raises(MachineError, match="apt-get install ffmpeg"):
        check_movie("a.mp4")
    with pytest.raises(InputError, match=r"\.mp4 or \.gif"):
        check_movie("a.avi")
    with pytest.raises(InputError, match="frames a second"):
        check_movie("a.gif", float("nan"))
    with pytest.raises(InputError, match="no frame"):
        write_movie(tmp_path / "a.gif", [], 5)
