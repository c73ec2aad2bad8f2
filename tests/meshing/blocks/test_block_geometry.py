"""Cuts and contacts of solids, against volumes and areas that are known."""

import numpy as np
import pytest
from manifold3d import Manifold
from scipy.spatial.transform import Rotation

from meshing.blocks.cuts import Saw
from meshing.blocks.skin import Fit, Skin
from meshing.blocks.solids import Solid, solids_of
from meshing.triangles import area_vectors
from structural.joints import radial_fan

SAW = Saw(np.zeros(3), 1e-6)


def solid(body):
    (found,) = solids_of(body, np.zeros(3), 1e-6)
    return found


def cube(sides, low=(0, 0, 0)):
    return Manifold.cube(sides).translate(low)


def skin(solids, gap=1e-6, warp=1e-6):
    ones = np.ones(len(solids))
    fit = Fit(gap * ones, warp * ones, 0.3 * ones, np.arange(len(solids)), np.radians(12))
    return Skin(solids, fit, 1e-6)


def test_a_bed_through_a_portal_gives_each_leg_apart():
    portal = solid(cube((3, 1, 3)) - cube((1, 1, 2), (1, 0, 0)))
    assert sorted(part.volume for part in SAW.slabs(portal, 2, [1])) == pytest.approx([1, 1, 5])


def test_a_bed_in_a_ledge_leaves_no_film_on_it():
    parts = SAW.slabs(solid(cube((3, 1, 1)) + cube((1, 1, 2))), 2, [1])
    (touch,) = skin(parts).touches
    assert touch.patch.area == pytest.approx(1)
    assert np.ptp(touch.patch.outline, axis=0) == pytest.approx([1, 1, 0], abs=1e-6)


def test_a_cavity_stays_with_the_stone_round_it():
    hollow = solid(cube((3, 3, 5)) - cube((1, 1, 1), (1, 1, 1)))
    lower, upper = SAW.slabs(hollow, 2, [4])
    assert (lower.volume, upper.volume) == pytest.approx((35, 9))
    assert lower.centroid[2] == pytest.approx((36 * 2 - 1.5) / 35)


@pytest.mark.parametrize("count", [2, 4, 5])
def test_a_whole_turn_of_lunes_shares_a_drum_equally(count):
    drum = solid(Manifold.cylinder(1, 1, 1, 20))
    fan = radial_fan((0, 0, 0), "z", count, drum.points)
    parts = SAW.sectors(drum, fan)
    lune = np.searchsorted(fan.angles, fan.bearings(np.array([part.centroid for part in parts]))) % count
    assert np.bincount(lune, [part.volume for part in parts]) == pytest.approx(drum.volume / count)


@pytest.mark.parametrize("origin", [(0, 0, 0), (5e5, 4.5e6, 100)])
def test_a_joint_is_the_overlap_of_two_faces_however_they_lie(origin):
    turn = Rotation.from_rotvec((0.3, -0.7, 1.1)).as_matrix()
    pair = solid(cube((2, 1, 1))), solid(cube((2, 2, 1), (1.25, 0.5, 1)))
    (touch,) = skin([Solid(each.points @ turn.T + origin, each.triangles) for each in pair]).touches
    corners = ((touch.patch.outline - origin) @ turn).round(5).tolist()
    assert sorted(corners) == [[1.25, 0.5, 1], [1.25, 1, 1], [2, 0.5, 1], [2, 1, 1]]
    assert touch.patch.area == pytest.approx(0.375)
    assert touch.patch.normal @ turn == pytest.approx([0, 0, -1], abs=1e-6)


def test_solids_that_meet_at_an_edge_have_no_joint():
    assert not skin([solid(cube((1, 1, 1))), solid(cube((1, 1, 1), (1, 0, 1)))]).touches


def test_a_stepped_joint_has_a_patch_on_each_plane():
    lower = cube((2, 1, 1)) + cube((1, 1, 1.5))
    found = skin([solid(lower), solid(cube((2, 1, 3)) - lower)]).touches
    assert sorted(touch.patch.area for touch in found) == pytest.approx([0.5, 1, 1])


@pytest.mark.parametrize(
    ("gap", "joints", "missed"), [(1e-3, 1, 0), (-0.02, 1, 0), (0.02, 0, 1), (0.2, 0, 0)]
)
def test_a_gap_is_closed_only_within_the_tolerance(gap, joints, missed):
    found = skin([solid(cube((1, 1, 1))), solid(cube((1, 1, 1), (0, 0, 1 + gap)))], 2e-3, 0.03)
    assert len(found.touches) == joints
    assert found.missed.areas.sum() == pytest.approx(missed)


def test_a_warped_face_that_touches_bears_all_over():
    upper = solid(cube((1, 1, 1), (0, 0, 1)))
    upper.points[(upper.points == (0, 0, 1)).all(axis=1), 2] += 0.02
    (touch,) = skin([solid(cube((1, 1, 1))), upper], 2e-3, 0.03).touches
    assert (len(touch.patch.outline), touch.patch.area) == pytest.approx((4, 1), rel=1e-3)


@pytest.mark.parametrize(("standing", "area"), [((True, True), 32 + 6 - 2), ((True, False), 32)])
def test_faces_are_open_where_nothing_that_stands_covers_them(standing, area):
    found = skin([solid(cube((2, 2, 3))), solid(cube((1, 1, 1), (0.3, 0.6, 3)))])
    faces = found.open_faces(np.ones(len(found.faces.solid), dtype=bool), np.array(standing))
    assert np.linalg.norm(area_vectors(faces.corners), axis=1).sum() == pytest.approx(area)
