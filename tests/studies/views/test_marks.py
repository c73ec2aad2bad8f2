"""Supports and loads in pictures, and the views of stages that load or remove."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import studies
from structural import InputError
from structural.mesh import Mesh
from structural.model import Hold
from structural.progress import silent
from structural.supports import Support
from studies.views.cutaway import cutaway_showing
from studies.views.marks import stage_marks
from studies.views.quantities import FIELDS
from studies.views.scenes import Scene
from studies.views.surfaces import stage_surface
from studies.views.unsolved import unsolved
from studies.views.viewpoints import Viewpoint, frame_of
from tests.own_models import own_case


def marks_of(run, stage=None, view="whole", **choices):
    scene = Scene(run)
    return {
        mark.label: mark for mark in scene.shot(scene.index(stage)).marks(scene.look(view=view, **choices))
    }


def extent(mark):
    return np.array([mark.solid.points.min(axis=0), mark.solid.points.max(axis=0)]).T


def test_each_stage_shows_the_loads_that_act_with_their_totals(loaded_column):
    snow, wind = "snow: 100 kPa, in all 100 kN down, at z = 4 m", "wind: 4.00 kN along +x, at z = 0 to 4 m"
    assert list(marks_of(loaded_column, "strike")) == ["fixed: base"]
    assert list(marks := marks_of(loaded_column)) == ["fixed: base", snow, wind]
    assert extent(marks["fixed: base"])[2, 1] == pytest.approx(0, abs=1e-9)
    assert extent(marks[snow])[2] == pytest.approx([4, 4 + 0.1 * 27**0.5], abs=0.01)
    assert extent(marks[wind])[0] == pytest.approx(
        [-0.1 * 27**0.5, 0], abs=0.01
    )  # it points at the west face
    assert list(marks_of(loaded_column, "=winter"))[1:] == [
        "1.5 × snow: 150 kPa, in all 150 kN down, at z = 4 m"
    ]
    assert not marks_of(loaded_column, marks=False)


def test_every_kind_of_support_and_load_is_told_apart_before_solving(column_file):
    edge = {"x": [1, 1], "z": [5, 5]}
    case = own_case(
        column_file,
        material__thermal_expansion=1e-5,
        supports__rollers=["y=1"],
        supports__held=[{"name": "tie", "on": edge, "axes": "x"}],
        supports__springs=[{"on": "base", "modulus": "50 MN/m^3"}],
        loads=[
            {"name": "bell", "kind": "mass", "on": "cap", "value": "2 t"},
            {"name": "water", "kind": "pressure", "on": "y=0", "level": 2, "value": "10 kN/m^3"},
            {"name": "rope", "kind": "force", "on": edge, "value": ["3 kN", 0, "4 kN"]},
            {"name": "sun", "kind": "temperature", "on": "cap", "value": 20},
            {"name": "quake", "kind": "acceleration", "value": [0, -1, 0]},
            {"name": "pit", "kind": "displacement", "on": "base", "value": [0, 0, "-5 mm"]},
        ],
    )
    marks = marks_of(unsolved(case, silent))
    assert [f"{mark.sign} {label}" for label, mark in marks.items()] == [
        "● rollers: y=1",
        "⊥ held along x: tie",
        "≋ springs of 50 MN/m³: base",
        "→ bell: 2.00 t, 19.6 kN down, at z = 4 to 5 m",
        "→ water: up to 20.0 kPa, in all 20.0 kN along +y, at z = 0 to 2 m",
        "→ rope: 5.00 kN along (0.60, 0.00, 0.80), at z = 5 m",
        "◆ sun: +20 K, at z = 4 to 5 m",
        "→ quake: 15.0 kN along −y, at z = 0 to 5 m",
        "↠ pit: 5.00 mm down, at z = 0 m",
    ]
    rollers, tie, springs, _, water, rope, *_ = marks.values()
    assert [extent(rollers)[1, 0], extent(tie)[0, 0], extent(springs)[2, 1]] == pytest.approx(
        [1, 1, 0], abs=0.01
    )
    assert extent(water)[1:, 1] == pytest.approx([0, 2], abs=0.01)
    assert extent(rope)[::2, 1] == pytest.approx([1, 5] + 0.1 * 27**0.5 * np.array([0.6, 0.8]), abs=0.01)
    assert len(rollers.through.points) > len(springs.through.points) == 0  # the rollers are at the back
    with pytest.raises(InputError, match="no results"):
        studies.view(case, field="s1", png=column_file.with_suffix(".png"))


def test_rollers_that_end_at_a_fixed_base_are_rollers_all_the_way_down(pier):
    """A foundation's sides are held so."""
    state, (x, _, z) = pier.state(), pier.staged.mesh.nodes.T
    base = Support("base", tuple(Hold(tuple(axis), np.flatnonzero(z == z.min())) for axis in np.eye(3)))
    side = Support("side", (Hold((1.0, 0.0, 0.0), np.flatnonzero((x == x.max()) & (z > z.min()))),))
    state = replace(state, staged=replace(state.staged, supports=(base, side)))
    assert [mark.label for mark in stage_marks(state, Viewpoint((1, -1, 1)))] == [
        "fixed: base",
        "rollers: side",
    ]


def test_a_load_behind_the_stone_shows_in_the_picture_unless_it_is_switched_off(loaded_column, tmp_path):
    counts = []
    for marks in (True, False):
        path = tmp_path / f"{marks}.png"
        studies.view(loaded_column, view="whole", field="horizontal", marks=marks, png=path, width=800)
        with Image.open(path) as image:
            red, green, blue = np.array(image.convert("RGB"), dtype=int)[:, 280:660].T
        counts.append(((red > 150) & (red > green + 80) & (blue > green + 40)).sum())  # the wind's magenta
    assert counts[0] > 200
    assert counts[1] == 0


def test_a_combination_is_drawn_by_its_name_on_what_is_left(loaded_column):
    scene = Scene(loaded_column)
    shot, look = scene.shot(scene.index("=winter")), scene.look("zz", "whole")
    surface = shot.surface(look)
    np.testing.assert_allclose(surface["zz"], -1.35 * 0.02 * (4 - surface.points[:, 2]) - 0.15, atol=1e-6)
    assert (surface.area, shot.notes(look)) == (pytest.approx(18), ["1.35 × weight + 1.5 × snow"])
    assert look.limits[0] == pytest.approx(-0.26)
    assert scene.index(check="crushing") == "=winter"
    assert frame_of(loaded_column.staged, scene.look(view="axis").viewpoint).height > 5  # with the cap
    difference = Scene(loaded_column, loaded_column)
    assert np.abs(difference.shot("=winter").surface(difference.look("zz"))["zz"]).max() < 1e-5


@pytest.mark.parametrize("spot", [(1, 7, 5), (11, 1, 12), (3, 6, 10), (9, 2, 8)])
def test_the_cutaway_keeps_the_peak_in_sight(make_pier, spot):
    state = make_pier(divisions=(6, 4, 10)).state()
    points = state.staged.split.points
    centre = points.min(axis=0) + spot
    bump = np.exp(-(np.linalg.norm(points - centre, axis=1) ** 2) / 4)
    state = replace(state, displacement=np.outer(bump, [1e-3, 0, 0]))
    view = cutaway_showing(state, FIELDS["horizontal"])
    surface = stage_surface(state, [], view.cut)
    out = view.axes()[2]
    hits = surface.translate(np.negative(view.peak)).ray_trace(50 * out, -2 * out)[0]
    spacing = (1920 / 20_000) ** (1 / 3)  # of the points at which the field is read
    assert np.linalg.norm(view.peak - centre) < 1  # the spacing of the nodes
    assert -spacing < (hits @ out).max() < 2 * spacing


def test_curved_cells_are_drawn_curved_and_without_false_creases(pier):
    """The pier is bent into a quarter of a ring between radii of 10 m and 18 m, 30° to a cell."""
    state, mesh = pier.state(), pier.staged.mesh
    x, y, z = (mesh.nodes - mesh.nodes.min(axis=0)).T
    angle, radius = np.pi / 2 * (1 - x / 12), 10 + y
    nodes = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    bent = Mesh(nodes, mesh.cells, mesh.region, mesh.region_names, mesh.region_volumes)
    surface = stage_surface(replace(state, staged=replace(state.staged, mesh=bent)), [])
    assert np.unique(np.hypot(*surface.points[:, :2].T).round(6)) == pytest.approx([10, 12, 14, 16, 18])
    ends = surface.points[np.unique(np.sort(surface.field_data["outline"]), axis=0)]
    arcs = 2 * (10 + 18) * 12 * np.sin(np.radians(7.5))
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(arcs + 4 * 8 + 4 * 20)
