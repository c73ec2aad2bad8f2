import numpy as np
import pytest

from studies.views.facets import Plane
from studies.views.quantities import FIELDS
from studies.views.scenes import Scene
from studies.views.surfaces import stage_surface, surface_lines


def drawn(run, stage=2, against=None, **choices):
    scene = Scene(run, against)
    return scene.shot(stage - 1).surface(scene.look(**choices))


def enclosed_volume(surface):
    a, b, c = (surface.points - surface.center)[surface.regular_faces].transpose(1, 0, 2)
    return (np.cross(a, b) * c).sum() / 6


@pytest.mark.parametrize(
    ("choices", "area", "volume"),
    [
        ({"view": "whole"}, 2 * 96 + 40 * 20, 1920),
        ({"view": "whole", "stage": 1}, 2 * 96 + 40 * 10, 960),
        ({"view": "cutaway"}, 2 * 72 + 40 * 20, 1440),
        ({"view": "axis"}, 2 * 48 + 32 * 20, 960),
        ({"section": "z=73"}, 2 * 96 + 40 * 13, 96 * 13),
        ({"section": "Z = 70 m"}, 2 * 96 + 40 * 10, 960),
        ({"section": "z=73", "view": "underside"}, 2 * 96 + 40 * 7, 96 * 7),
    ],
)
def test_the_surface_closes_around_what_stands_and_is_not_cut_away(pier, choices, area, volume):
    surface = drawn(pier, **choices)
    assert (surface.area, enclosed_volume(surface)) == pytest.approx((area, volume), rel=1e-4)


def test_a_slanting_plane_through_the_middle_leaves_half(pier):
    plane = Plane(tuple(pier.staged.mesh.nodes.mean(axis=0)), (0.3, -0.5, 0.8))
    assert enclosed_volume(stage_surface(pier.state(), [], [plane])) == pytest.approx(960, rel=1e-4)


def test_only_the_cells_of_a_stage_are_visible(pier):
    regions = [set(pier.staged.mesh.region[drawn(pier, stage)["cell"]]) for stage in (1, 2)]
    assert regions == [{0}, {0, 1}]


def test_every_field_has_its_closed_form_on_faces_and_sections(pier):
    surface = stage_surface(
        pier.state(), list(FIELDS.values()), Scene(pier).look(section="x=320005").viewpoint.cut
    )
    z = surface.points[:, 2] - 60
    weight, settled = 0.02 * (20 - z), 2e-3 * (20 * z - z**2 / 2)
    expected = {"von_mises": weight, "zz": -weight, "s3": -weight}
    expected["settlement"] = (
        settled - 0.1 * surface["region"]
    )  # the upper lift is laid after the first 0.1 mm
    expected["displacement"] = expected["settlement"]
    for name in FIELDS.keys() - {"region"}:
        np.testing.assert_allclose(surface[name], expected.get(name, 0), atol=1e-6, err_msg=name)
    assert (z[surface["region"] == 0].max(), z[surface["region"] == 1].min()) == pytest.approx((10, 10))


def test_exaggeration_moves_the_top_by_its_settlement(pier):
    assert drawn(pier, 1, warp=20_000).bounds.z_max == pytest.approx(70 - 20_000 * 1e-4)


def test_mesh_lines_are_the_elements_edges_and_no_diagonals_of_cut_faces(pier):
    lines = surface_lines(drawn(pier, section="z=73"), "edges")
    ends = lines.points[lines.lines.reshape(-1, 3)[:, 1:]]
    west = np.abs(ends[(ends[:, :, 0] < 320_000.001).all(axis=1)])
    across, up = np.abs(west[:, 1] - west[:, 0])[:, 1:].T
    assert set(np.degrees(np.arctan2(up, across)).round()) == {0, 51, 90}  # the cubes are 4 m by 5 m


@pytest.mark.parametrize(
    ("choices", "length"),
    [
        ({"view": "whole"}, 2 * 40 + 4 * 20),
        ({"view": "cutaway"}, 2 * 40 + 5 * 20),  # the two planes pass through nodes
        ({"section": "z=70"}, 2 * 40 + 4 * 10),
        ({"section": "x=320005"}, 2 * 26 + 4 * 20),
        ({"view": "whole", "warp": 1}, 4 * 40 + 4 * 20),
    ],
)
def test_the_outline_is_the_edges_of_the_box_and_nothing_else(pier, choices, length):
    surface = drawn(pier, **choices)
    ends = surface.points[np.unique(np.sort(surface.field_data["outline"]), axis=0)]
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(length, rel=1e-4)


def test_a_difference_is_read_across_meshes_and_is_blank_where_the_other_has_no_stone(pier, light_pier):
    surface = drawn(pier, against=light_pier)
    x, z = surface.points[:, 0] - 320_000, surface.points[:, 2] - 60
    np.testing.assert_allclose(surface["von_mises"], np.where(x < 9, 0.01 * (20 - z), np.nan), atol=1e-5)


@pytest.mark.parametrize("field", ["settlement", "von_mises"])
def test_a_run_differs_from_itself_nowhere_not_even_at_joints(pier, field):
    assert np.abs(drawn(pier, against=pier, field=field)[field]).max() < 1e-5
