"""Hinges, sliding joints and lines of thrust, read from limit states whose answers are known."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from structural.errors import InputError
from structural.joints import JointLaw
from studies import view
from studies.analyses.limit_analysis import Request, analyse_limits
from studies.results.limits import BLOCKS, COLLAPSE, read_limits, write_limits
from studies.views.block_scenes import BlockScene
from studies.views.collapse import PICTURES, draw_collapse
from studies.views.limits import breaks, thrust
from tests.assemblies import arch, dome, pier, wall
from tests.studies.views.test_window import display

EAST, NORTH = Request((1.0, 0.0, 0.0)), Request((0.0, 1.0, 0.0))


def limits_of(assembly, request=EAST):
    return analyse_limits("$blocks_", assembly, request)[1]


def in_two_stages(ring):
    """All but the keystone, and then that."""
    key = len(ring.blocks) // 2
    blocks = tuple(replace(block, first=int(k == key)) for k, block in enumerate(ring.blocks))
    return replace(ring, blocks=blocks, stages=("haunches", "keystone"))


@pytest.fixture(scope="module")
def pushed():
    return limits_of(in_two_stages(arch(15, 0.15)))


@pytest.fixture(scope="module")
def folder(pushed, tmp_path_factory):
    write_limits(made := tmp_path_factory.mktemp("collapse"), pushed)
    (made / COLLAPSE).touch()
    return made


def test_a_slender_pier_tips_about_its_toe_and_the_thrust_passes_through_it():
    found = limits_of(pier(1, 2, 4, JointLaw(0.6)))
    (hinge,) = breaks(found.assembly, found.state)
    assert (hinge.motion, sorted(hinge.points.tolist())) == ("hinge", [[1, 0, 0], [1, 2, 0]])
    assert thrust(found.assembly, found.state).points == pytest.approx(np.array([[1, 1, 0]]), abs=1e-4)


def test_a_squat_pier_slides_with_its_thrust_at_friction_times_half_its_height():
    found = limits_of(pier(4, 2, 1, JointLaw(0.6)))
    assert [each.motion for each in breaks(found.assembly, found.state)] == ["sliding"]
    assert thrust(found.assembly, found.state).points[0, 0] == pytest.approx(2 + 0.6 * 0.5, abs=1e-3)
    assert "non-associated friction" in BlockScene(found).shot("mechanism").shown.caveats


def test_an_arch_has_four_hinges_on_alternate_faces_where_its_line_of_thrust_touches_them(pushed):
    found = breaks(pushed.assembly, pushed.state)
    hinges = np.array([each.points.mean(axis=0)[::2] for each in found])
    line = thrust(pushed.assembly, pushed.state)
    assert [each.motion for each in found] == ["hinge"] * 4
    assert np.linalg.norm(hinges, axis=1) == pytest.approx([0.925, 1.075, 0.925, 1.075])
    assert np.linalg.norm(hinges[:, None] - line.points[:, ::2], axis=2).min(axis=1).max() < 1e-3
    assert len(line.links) == 15
    assert np.abs(np.linalg.norm(line.points[:, ::2], axis=1) - 1).max() < 0.075 + 1e-4


def test_a_wall_has_forces_on_its_joints_but_no_line_of_thrust():
    found = limits_of(wall(4, 4))
    line = thrust(found.assembly, found.stages[0])
    weight = 9.81 * sum(block.mass for block in found.assembly.blocks)
    assert (len(line.links), line.forces[line.grounded, 2].sum()) == (0, pytest.approx(weight, rel=1e-3))


def test_only_a_structure_that_stays_in_its_plane_is_drawn_as_an_elevation(pushed):
    assert BlockScene(pushed).side == (0, -1, 0)
    assert BlockScene(limits_of(wall(2, 3), NORTH)).side is None
    assert BlockScene(limits_of(dome(6, 3, 0.3), Request())).side is None


def test_the_folder_gives_back_the_blocks_the_forces_and_the_mechanisms(pushed, folder):
    read = read_limits(folder)
    assert (read.title, read.factor, read.push) == (pushed.title, pushed.factor, pushed.push)
    assert np.array_equal(read.state.motions, pushed.state.motions)
    assert np.array_equal(read.least.forces, pushed.least.forces)
    assert [state.forces is None for state in read.stages] == [True, False]
    assert [(c.blocks, c.law, c.support) for c in read.assembly.contacts] == [
        (c.blocks, c.law, c.support) for c in pushed.assembly.contacts
    ]


def test_each_stage_is_shown_with_its_own_blocks_and_without_the_push(pushed):
    scene = BlockScene(pushed)
    first, last, limit = (scene.shot(scene.index(name)) for name in (1, "keystone", None))
    assert first.label == "It falls by this mechanism, after haunches"
    assert (last.label, last.moves) == ("One equilibrium, after keystone", False)
    assert limit.label.endswith(f"{pushed.factor:.3f} g along +x")
    assert [len(set(shot.surface(scene.look())["cell"])) for shot in (first, last)] == [14, 15]


def test_a_collapse_leaves_its_two_pictures(pushed, tmp_path):
    assert draw_collapse(pushed, tmp_path, 720) == []
    for name, colour in zip(PICTURES, [(213, 94, 0), (0, 114, 178)], strict=True):
        pixels = np.array(Image.open(tmp_path / name).convert("RGB"), dtype=int)
        assert pixels.shape[1] == 720
        assert (np.abs(pixels - colour).max(axis=2) < 30).sum() > 100


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"field": "s3", "edges": True}, "Leave out --field and --edges"),
        ({"stage": "thrusts"}, "one of mechanism, thrust, least, greatest"),
        ({"view": "corner"}, "not a view of blocks"),
    ],
)
def test_what_blocks_do_not_have_is_refused_by_name(folder, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        view(folder, png=tmp_path / "view.png", **options)


def test_damaged_blocks_are_named(folder, tmp_path):
    (tmp_path / COLLAPSE).touch()
    (tmp_path / BLOCKS).write_bytes((folder / BLOCKS).read_bytes()[:-100])
    with pytest.raises(InputError, match=r"blocks\.npz is damaged"):
        view(tmp_path, png=tmp_path / "view.png")


@pytest.mark.long
def test_a_film_swings_the_mechanism(folder, tmp_path):
    view(folder, movie=tmp_path / "swing.gif", width=320)
    with Image.open(tmp_path / "swing.gif") as film:
        at_rest = np.array(film.convert("L"), dtype=int)
        film.seek(film.n_frames // 2)
        assert (np.abs(np.array(film.convert("L")) - at_rest) > 40).sum() > 200


@pytest.mark.long
def test_the_window_swings_the_mechanism_until_a_key_stops_it(folder, tool):
    command = [sys.executable, Path(__file__).with_name("swing_driver.py"), folder]
    with display(tool("Xvfb")) as name:
        done = subprocess.run(
            command, env=os.environ | {"DISPLAY": name}, capture_output=True, text=True, timeout=120
        )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    *swinging, stopped, before = json.loads(done.stdout)
    assert len({round(share, 5) for share, _ in swinging if 0 <= share <= 1.0001}) >= 3
    assert stopped[0] == pytest.approx(1, abs=1e-4)
    assert before[0] < 1e-4
    assert before[1].startswith("One equilibrium, after keystone")
