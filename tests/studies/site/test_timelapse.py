import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor
from scipy import ndimage

from structural import InputError, Ramps, pyramid
from structural.geometry.channels import channel_cuts
from studies import load_case, timelapse
from studies.cli import main
from studies.site.construction.courses import course_faces
from studies.site.construction.frames import FLOOR_COLOURS
from studies.site.construction.timelapse import Film

PLAN = (950, 330, 1262, 640)


def khufu(layout, *settings):
    return load_case("khufu", [f"ramps.layout={layout}", *settings], solid=False)


def painted(image, kind):
    return (np.abs(np.asarray(image, int) - ImageColor.getrgb(FLOOR_COLOURS[kind])) < 12).all(axis=2)


def patches(image, kind):
    labels, _ = ndimage.label(painted(image, kind), np.ones((3, 3)))
    return int((np.bincount(labels.ravel())[1:] > 10).sum())


def area(faces, kind):
    plans = [face.corners[:, :2].T for face in faces if face.kind == kind]
    return sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in plans) / 2


def test_a_course_lacks_the_triangle_that_the_lane_leaves_out():
    monument, grade = pyramid(230.363, 146.5), math.tan(math.radians(7))
    side = monument.side(14.2)
    faces = course_faces((side, side), 14.2, 14.91, channel_cuts(monument, Ramps("single")))
    depth = 3.8 + 0.71 / monument.slope  # at the lane's head, from the face at the course's bed
    assert side**2 - area(faces, "top") == pytest.approx(depth**2 * monument.slope / grade / 2)
    assert area(faces, "lane") == pytest.approx((3.8 + depth) / 2 * 0.71 / grade)


def test_a_parapet_stands_beside_the_lane_on_a_rectangular_course():
    monument, grade = pyramid(230, 146.5, base_y=180), math.tan(math.radians(7))
    cuts = channel_cuts(monument, Ramps("single", lane="parapet"))
    faces = course_faces(monument.widths(14.2), 14.2, 14.91, cuts)
    assert area(faces, "lane") == pytest.approx(3.8 * 0.71 / grade)
    corners = np.vstack([face.corners for face in faces])
    assert np.ptp(corners, axis=0) == pytest.approx((*monument.widths(14.2), 0.71))


@pytest.mark.parametrize(
    ("layout", "course", "lanes", "straight"),
    [
        ("none", 5, 0, 0),
        ("single", 5, 1, 0),
        ("double", 5, 2, 0),
        ("quad", 5, 4, 0),
        ("adaptive", 5, 4, 12),
        ("adaptive", 11, 4, 4),
        ("adaptive", 21, 4, 4),
        ("adaptive", 22, 4, 0),
    ],
)
def test_the_plan_shows_each_open_ramp(layout, course, lanes, straight):
    plan = Film(khufu(layout), (1280, 720)).still(course).crop(PLAN)
    assert (patches(plan, "lane"), patches(plan, "straight ramp")) == (lanes, straight)


def test_the_plan_shows_a_platform_at_each_turn():
    assert patches(Film(khufu("single"), (1280, 720)).still(100).crop(PLAN), "platform") == 3  # 71 m


def test_the_caption_gives_the_published_height_and_year():
    film = Film(khufu("adaptive"), (320, 180))  # the first phase takes 312,997 × 4 min on 12 lanes
    assert film._caption(10) == ["Course 10 of 206", "Height 7.1 m", "Working year 0.56"]


def test_the_film_rises_and_then_closes_from_the_top_to_the_plain_pyramid():
    size, view = (640, 360), (0, 60, 470, 360)
    film = Film(khufu("adaptive"), size)
    frames = [frame.crop(view) for frame in film.frames(15)]
    assert frames[1] == film.still(30).crop(view)
    summits = [np.nonzero(np.asarray(frame).min(axis=2) < 250)[0].min() for frame in frames]
    assert summits[:14] == sorted(summits[:14], reverse=True)
    highest_lanes = [np.nonzero(painted(frame, "lane"))[0].min() for frame in frames[13:-1]]
    assert highest_lanes == sorted(highest_lanes)
    assert highest_lanes[-1] > highest_lanes[0] + 100
    assert frames[-1] == Film(khufu("none"), size).still(206).crop(view)


def test_without_backfill_the_film_ends_with_the_last_course():
    assert len(list(Film(khufu("single", "stages.backfill=0"), (320, 180)).frames(100))) == 3


def test_the_command_writes_a_film_and_a_picture(tmp_path):
    files = ["--movie", str(tmp_path / "a.gif"), "--png", str(tmp_path / "a.png"), "--course", "3"]
    options = ["--size", "401x300", "--courses-per-frame", "103", "--fps", "2", "--set", "ramps.layout=none"]
    with pytest.raises(SystemExit, match="0"):
        main(["timelapse", "khufu", *files, *options])
    with Image.open(tmp_path / "a.gif") as film, Image.open(tmp_path / "a.png") as picture:
        assert (film.n_frames, film.size, picture.size) == (2 + 3, (401, 300), (401, 300))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "nothing to write"),
        ({"png": "mine.png"}, "--overwrite"),
        ({"png": "a.jpg"}, r"\.png"),
        ({"png": "a.png", "movie": "a.avi"}, r"\.mp4"),
        ({"png": "a.png", "course": 207}, "1 to 206"),
        ({"movie": "a.gif", "course": 2}, "--png"),
        ({"movie": "a.gif", "size": (10, 10)}, "320x180"),
        ({"movie": "a.gif", "courses_per_frame": 0}, "1 or more"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.png").write_text("mine")
    with pytest.raises(InputError, match=message):
        timelapse(khufu("quad"), **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_stepped_treads_are_level_and_have_no_walls_between_them():
    monument = replace(pyramid(230.363, 146.5), faces="stepped")
    side = monument.side(14.2)
    faces = course_faces((side, side), 14.2, 14.91, channel_cuts(monument, Ramps("single")))
    (tread,) = (face.corners for face in faces if face.kind == "lane")
    assert np.ptp(tread, axis=0) == pytest.approx((0.71 / math.tan(math.radians(7)), 3.81, 0), rel=0.03)
    across = [
        f.corners for f in faces if f.kind == "wall" and f.facing[0] and abs(f.corners[0, 0]) < side / 2
    ]
    assert sum(np.ptp(wall[:, 1]) * np.ptp(wall[:, 2]) for wall in across) == pytest.approx(2 * 3.81 * 0.71)


def test_macro_terraces_rise_before_their_fill():
    small = ["monument.base=30", "monument.height=19", "terraces.step_height=5", "terraces.ledge=3"]
    frames = list(Film(khufu("none", *small, "terraces.enabled=true"), (640, 360)).frames(100))
    core, filled = ((np.asarray(frame)[40:, :460] < 250).any(axis=2).sum() for frame in frames)
    assert 0.4 * filled < core < 0.9 * filled
