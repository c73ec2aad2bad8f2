"""The joints of elastic blocks, as views draw them."""

import numpy as np
import pandas as pd
import pytest

import studies
from structural.errors import InputError
from structural.progress import silent
from studies.views.scenes import Scene
from studies.views.stages import Falling
from studies.views.unsolved import unsolved
from tests.arches import RADIUS, arch_case


def solved(folder, thickness):
    case = arch_case(folder, 8, thickness, facets=16)
    return Scene(studies.run(case, folder / "run", solver="matrix-free", fields="none"))


@pytest.fixture(scope="module")
def cracked(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("cracked"), 0.15)


def drawn(scene, field, **options):
    return scene.shot(0).surface(scene.look(field, "whole", **options))


def test_the_widest_opening_is_drawn_at_the_intrados_of_the_crown(cracked):
    surface = drawn(cracked, "opening")
    assert surface["opening"].max() == pytest.approx(cracked.run.summary["stages"][0]["max_opening_mm"])
    assert surface.points[surface["opening"].argmax(), ::2] == pytest.approx([0, 0.925 * RADIUS], abs=1e-6)


def test_the_pressure_is_that_of_the_table_and_is_zero_where_a_joint_is_open(cracked):
    pressure, opening = (drawn(cracked, field)[field] for field in ("pressure", "opening"))
    table = pd.read_csv(cracked.run.folder / "joints.csv")
    assert pressure.max() == pytest.approx(table["peak_pressure_mpa"].max())
    assert np.abs(pressure[opening > 1e-6 * opening.max()]).max() < 1e-6 * pressure.max()


def test_the_blocks_part_by_the_opening_when_the_shape_is_exaggerated(cracked):
    moved, rest = drawn(cracked, "s3", warp=1000), drawn(cracked, "s3")
    at_crown = np.linalg.norm(rest.points[:, ::2] - [0, 0.925 * RADIUS], axis=1) < 1e-6
    assert np.ptp(moved.points[at_crown, 0]) == pytest.approx(
        drawn(cracked, "opening")["opening"].max(), 0.02
    )


def test_a_run_that_stands_has_no_mechanism_and_a_bonded_one_no_joints(cracked, pier):
    with pytest.raises(InputError, match="has no mechanism"):
        cracked.fall("mechanism")
    with pytest.raises(InputError, match="is bonded"):
        Scene(pier).look("slip")


def test_a_thin_arch_falls_with_its_crown_down_and_its_haunches_out(tmp_path):
    scene = solved(tmp_path, 0.06)
    assert scene.moments == [0, Falling(0)]
    shot = scene.shot(scene.fall("mechanism"))
    surface = shot.surface(shot.own(scene.look(view="whole")))
    assert surface["movement"].max() == pytest.approx(1)
    assert surface.bounds.z_max < RADIUS < 1.05 * RADIUS < max(surface.bounds.x_max, -surface.bounds.x_min)
    assert "last equilibrium" in scene.shot(0).notes(scene.look())[0]


def test_a_case_is_shown_with_its_blocks_before_it_is_solved(tmp_path):
    heavy = [{"name": "heavy", "factors": {"weight": 1.35}}]
    scene = Scene(unsolved(arch_case(tmp_path, 8, 0.15, facets=16, combinations=heavy), silent))
    for moment in scene.moments:
        surface = scene.shot(moment).surface(scene.look())
        ends = surface.points[surface.field_data["joints"]][..., ::2]
        radial = np.abs(np.diff(np.linalg.norm(ends, axis=2))[:, 0]) > 0.1
        angles = np.degrees(np.arctan2(ends[radial, 0, 1].clip(min=0), ends[radial, 0, 0]))
        assert np.unique(angles.round(3)) == pytest.approx(np.linspace(0, 180, 9))
