"""Parts meshed apart and tied. Once they are bonded, the skin is that of their union."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from meshing import read_mesh
from meshing.imported.ties import bonded
from structural.errors import InputError
from tests.meshing.readers.meshes import assert_sound, bricks, on_plane, saved, skin_area, volumes


def block(low, high, divisions):
    points, cells = bricks(*divisions)
    return low + points / divisions * np.subtract(high, low), cells


def deck(parts, ties, more="", turn=np.eye(3)):  # noqa: B008
    """Each part is an element set and a surface of its name, which is all of its skin."""
    text, nodes, elements = "", 1, 1
    for name, (points, cells) in parts.items():
        text += "*NODE\n" + "".join(
            f"{n}, {x:.9g}, {y:.9g}, {z:.9g}\n" for n, (x, y, z) in enumerate(points @ turn, nodes)
        )
        text += f"*ELEMENT, TYPE=C3D{cells.shape[1]}, ELSET={name}\n"
        text += "".join(
            f"{n}, {str(row)[1:-1]}\n" for n, row in enumerate((cells + nodes).tolist(), elements)
        )
        text += f"*SURFACE, NAME=on_{name}\n{name}\n"
        nodes, elements = nodes + len(points), elements + len(cells)
    return text + more + "".join(f"*TIE, NAME=joint{rest}\non_{a}, on_{b}\n" for a, b, rest in ties)


@pytest.fixture
def tied(tmp_path):
    def read(parts, ties=(("pier", "plinth", ""),), **options):
        mesh = bonded(read_mesh(saved(tmp_path, "a.inp", deck(parts, ties, **options))))
        assert_sound(mesh)
        return mesh

    return read


def pier_on_plinth(plinth=(1, 1, 1), pier=(1, 1, 1), gap=0.0):
    return {
        "plinth": block((0, 0, 0), (2, 2, 1), plinth),
        "pier": block((0.5, 0.5, 1 + gap), (1.5, 1.5, 3), pier),
    }


@pytest.mark.parametrize(
    ("plinth", "pier"),
    [
        ((1, 1, 1), (1, 1, 1)),
        ((3, 3, 2), (5, 4, 6)),
        pytest.param((13, 11, 4), (1, 1, 2), marks=pytest.mark.long),
        pytest.param((4, 4, 2), (4, 4, 4), marks=pytest.mark.long),
    ],
)
def test_a_pier_is_bonded_to_its_plinth(plinth, pier, tied):
    mesh = tied(pier_on_plinth(plinth, pier))
    assert (volumes(mesh, "plinth").sum(), volumes(mesh, "pier").sum()) == pytest.approx((4, 2))
    assert skin_area(mesh) == pytest.approx(16 + 10 - 2)
    assert mesh.notices[-1].endswith("the bond has an area of 1.")
    for name, centre, half in ("plinth", (1, 1, 0.5), (1, 1, 0.5)), ("pier", (1, 1, 2), (0.5, 0.5, 1)):
        on_skin = np.isclose((np.abs(mesh.nodes - centre) / half).max(axis=1), 1)
        assert np.array_equal(mesh.node_groups[f"on_{name}"], np.flatnonzero(on_skin))


def test_groups_that_end_on_the_joint_keep_their_places(tied):
    parts = {"plinth": block((0, 0, 0), (1, 1, 1), (2, 2, 1)), "pier": block((0, 0, 1), (1, 1, 2), (3, 3, 1))}
    points = np.concatenate([points for points, _ in parts.values()])
    sets = {"west": points[:, 0] == 0, "edge": (points[:, :2] == (1, 0)).all(axis=1)}
    more = "".join(
        f"*NSET, NSET={name}\n{str((np.flatnonzero(own) + 1).tolist())[1:-1]}\n" for name, own in sets.items()
    )
    mesh = tied(parts, more=more + "*ELSET, ELSET=corner\n1\n")
    assert (skin_area(mesh), volumes(mesh, "corner").sum()) == pytest.approx((10, 1 / 4))
    assert mesh.node_groups["west"].tolist() == on_plane(mesh, 0, 0)
    assert mesh.node_groups["edge"].tolist() == sorted({*on_plane(mesh, 0, 1)} & {*on_plane(mesh, 1, 0)})


def test_a_joint_may_turn_a_corner_and_lie_askew(tied):
    points, cells = block((0, 0, 0), (2, 1, 2), (4, 3, 4))
    step = cells[(points[cells].mean(axis=1)[:, [0, 2]] < 1).any(axis=1)]
    parts = {"plinth": (points, step), "pier": block((1, 0.2, 1), (2.4, 1.3, 1.7), (3, 2, 3))}
    mesh = tied(parts, turn=Rotation.from_rotvec((0.3, 0.5, 0.7)).as_matrix())
    apart = 14 + 2 * (1.4 * 1.1 + 1.4 * 0.7 + 1.1 * 0.7)
    assert (volumes(mesh).sum(), skin_area(mesh)) == pytest.approx(
        (3 + 1.4 * 1.1 * 0.7, apart - 2 * 0.8 * 1.7)
    )


@pytest.mark.long
def test_a_lintel_is_tied_to_two_piers(tied):
    parts = {
        "west": block((0, 0, 0), (1, 1, 2), (2, 2, 3)),
        "east": block((3, 0, 0), (4, 1, 2), (3, 3, 3)),
        "lintel": block((0, 0, 2), (4, 1, 3), (7, 1, 1)),
    }
    mesh = tied(parts, [("west", "lintel", ""), ("lintel", "east", "")])
    assert (volumes(mesh).sum(), skin_area(mesh)) == pytest.approx((8, 10 + 10 + 18 - 4))


@pytest.mark.parametrize("gap", [0.01, pytest.param(-0.01, marks=pytest.mark.long)])
def test_a_small_gap_is_closed_by_the_secondary_side(gap, tied):
    mesh = tied(pier_on_plinth((3, 3, 1), (2, 2, 2), gap))
    assert (volumes(mesh, "pier").sum(), skin_area(mesh)) == pytest.approx((2, 24))
    assert mesh.notices[-1].endswith("nodes moved by up to 0.01.")


def test_meshes_that_match_stay_as_they_are(tied):
    mesh = tied(pier_on_plinth((4, 4, 1), (2, 2, 1)))
    assert (len(mesh.cells), skin_area(mesh)) == (6 * 20, pytest.approx(24))
    assert mesh.notices[-1] == "The meshes match at the ties: 'joint'."


@pytest.mark.parametrize(("gap", "rest"), [(0.5, ""), (0.02, ", POSITION TOLERANCE=0.01")])
def test_surfaces_that_lie_apart_are_refused(gap, rest, tied):
    with pytest.raises(InputError, match=r"the tie 'joint' cannot be honoured: no faces .* lie within"):
        tied(pier_on_plinth(gap=gap), [("pier", "plinth", rest)])


def test_a_curved_joint_is_refused(tied):
    parts = pier_on_plinth((5, 5, 1), (3, 3, 1))
    for points, _ in parts.values():
        points[:, 2] += 0.2 * (points[:, 0] - 1) ** 2
    with pytest.raises(InputError, match=r"near \(.*\) its surfaces are curved"):
        tied(parts)
