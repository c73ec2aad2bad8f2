"""Where a user's model meets its supports, and where its parts meet one another."""

import numpy as np
import pytest

from meshing.topology import raise_to_tet10
from structural import InputError, Mesh, fixed_on
from studies import prepare
from tests.own_models import own_case, solved, write_bricks, write_solid

RHO_G, E = 2600 * 9.81, 35e9
PIERS = {"low": [(0, 0, z) for z in (0, 1, 2)], "high": [(2, 0, z) for z in (1, 2)]}


@pytest.mark.parametrize("lifts", [1, 3])
def test_the_plane_of_a_higher_footing_does_not_hold_a_pier_that_it_passes_through(lifts, tmp_path):
    """With ν = 0 a pier H high settles by ρ g H² / 2 E, and bears ρ g (H − z)."""
    summary = solved(
        write_bricks(tmp_path / "piers.msh", PIERS),
        supports__fixed=["base", "z=1"],
        stages__lifts=lifts,
        stages__mode="snapshot",
        material__poisson_ratio=0,
        probes__foot=[0.5, 0.5, 0.25],
    )
    last = summary["stages"][-1]
    assert last["max_settlement_mm"] == pytest.approx(1e3 * RHO_G * 9 / (2 * E), rel=1e-7)
    assert last["probes"]["foot"]["stress_mpa"][2] == pytest.approx(-2.75e-6 * RHO_G, rel=1e-7)


def test_a_plane_that_only_passes_through_the_stone_is_no_support(tmp_path):
    with pytest.raises(InputError, match=r'No face of the mesh lies on the support "z=2"'):
        prepare(own_case(write_bricks(tmp_path / "piers.msh", PIERS), supports__fixed=["base", "z=2"]))


def test_a_group_of_rollers_may_turn_a_corner():
    """The face between these two cells slopes, and has all its nodes on the three planes of the group."""
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], dtype=float)
    nodes, cells = raise_to_tet10(points, np.array([[0, 1, 2, 3], [1, 2, 3, 4]]))
    mesh = Mesh(nodes, cells, np.zeros(2, dtype=np.int32), ("stone",), (0.5,))
    held = fixed_on(mesh, [], ["corner"], {"corner": np.flatnonzero((nodes == 0).any(axis=1))})
    assert (held == (nodes == 0)).all()


def test_a_group_of_cells_cannot_be_on_rollers(tmp_path):
    with pytest.raises(InputError, match='"high" cannot be on rollers'):
        prepare(own_case(write_bricks(tmp_path / "piers.msh", PIERS), supports__rollers=["high"]))


def gateway(foot=0.0, head=3.0):
    """Two piers and a lintel whose soffit is at 3 m. The second pier reaches from `foot` to `head`."""
    boxes = [(0, 0, 0, 1, 1, 3), (3, 0, foot, 1, 1, head - foot), (0, 0, 3, 4, 1, 1)]
    return lambda occ: [occ.addBox(*box) for box in boxes]


def buttressed(y):
    """A wall whose north face is at y = 1, and a buttress that begins at `y`."""
    return lambda occ: [occ.addBox(0, 0, 0, 4, 1, 3), occ.addBox(1.3, y, 0, 1, 1, 2)]


@pytest.mark.parametrize(
    ("name", "build", "words"),
    [
        ("sound.brep", gateway(), None),
        ("short.brep", gateway(head=2.9995), "not bonded"),
        ("lifted.brep", gateway(foot=0.002), "1 m² of the underside"),
        ("apart.stl", buttressed(1.1), None),
    ],
)
def test_a_solid_that_misses_its_neighbour_or_its_support_is_told_of(name, build, words, tmp_path):
    path = write_solid(tmp_path / name, build, size=2)
    notices = prepare(own_case(path, mesh__size=2, mesh__units="m", mesh__tolerance=0)).notices
    assert [words in notice for notice in notices] == ([True] if words else [])


@pytest.mark.parametrize(("x", "told"), [(0.5, True), (1, True), (1.01, False)])
def test_meshes_that_overlap_or_touch_but_do_not_match_are_told_of(x, told, tmp_path):
    path = write_bricks(tmp_path / "pair.msh", {"one": [(0, 0, 0)], "other": [(x, 0.25, 0)]})
    assert any("not bonded" in notice for notice in prepare(own_case(path)).notices) == told
