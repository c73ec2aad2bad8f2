"""A doorway that is flush with both faces of a wall, and with the ground, must really be cut.

Geometry gives the volume and the area of the surface, which any film left across the opening would add to.
Statics gives the force in the piers: the weight of all that is above.
"""

import numpy as np
import pytest

from structural import analyse, sample
from studies.analyses.summarise import measure_as_asked
from studies.cases import Case
from studies.cases.model.prepare import prepare

LENGTH, THICKNESS, HEIGHT = 6.0, 1.0, 4.0
DOOR_WIDTH, DOOR_HEIGHT = 2.0, 2.5
FACE = LENGTH * HEIGHT - DOOR_WIDTH * DOOR_HEIGHT
UNIT_WEIGHT = 2600 * 9.81

WALL = Case(
    monument={"profile": [[0, LENGTH, THICKNESS], [HEIGHT, LENGTH, THICKNESS]]},
    ramps={"layout": "none"},
    stages={"heights": [1.5]},
    mesh={"size": 0.8, "edge_size": 0.8},
    voids=[{"name": "door", "x": [-1, 1], "y": [-THICKNESS / 2, THICKNESS / 2], "z": [0, DOOR_HEIGHT]}],
)


@pytest.fixture(scope="module")
def wall():
    return prepare(WALL)


def test_the_opening_holds_neither_stone_nor_a_film(wall):
    surfaces = wall.surfaces
    area = np.linalg.norm(surfaces.area_vectors[surfaces.beyond < 0], axis=1).sum()
    assert area == pytest.approx(2 * FACE + 2 * THICKNESS * (LENGTH + HEIGHT + DOOR_HEIGHT), rel=1e-9)
    assert wall.mesh.volumes.sum() == pytest.approx(FACE * THICKNESS, rel=1e-9)


def test_the_piers_carry_all_that_is_above(wall, solver):
    """The first lift is two piers that stand apart, and the second bridges them."""
    piers, whole = analyse(wall, solver)
    assert piers.reaction == pytest.approx(UNIT_WEIGHT * THICKNESS * (LENGTH - DOOR_WIDTH) * 1.5, rel=1e-8)
    assert whole.reaction == pytest.approx(UNIT_WEIGHT * THICKNESS * FACE, rel=1e-8)
    assert measure_as_asked(WALL, whole).equilibrium_mismatch < 1e-8

    z, shares = 1.2, (np.arange(60) + 0.5) / 60 - 0.5
    section = sample(whole, np.array([(LENGTH * x, THICKNESS * y, z) for x in shares for y in shares]))
    assert np.mean(section.cell < 0) == pytest.approx(DOOR_WIDTH / LENGTH)
    above = UNIT_WEIGHT * (FACE - (LENGTH - DOOR_WIDTH) * z)
    assert -np.nanmean(section.stress[:, 2]) == pytest.approx(above / (LENGTH - DOOR_WIDTH), rel=0.01)
    assert sample(whole, np.array([0, 0, DOOR_HEIGHT])).stress[0, 0] > 0  # the lintel sags
