"""`seked inspect`: what a file holds, and the picture that names it."""

from itertools import product

import numpy as np
import pytest
from matplotlib.image import imread

from studies import inspect
from studies.cli import main
from studies.views import named_pieces
from tests.own_models import own_case, write_bricks, write_solid

APART = {"pier": [(0, 0, 0), (0, 0, 1)], "cap": [(0, 0, 2)], "loose $^$ [b]": [(3, 0, 5)]}
DECK = """*NODE
1,0,0,0
2,2,0,0
3,0,3,0
4,0,0,1
*ELEMENT,TYPE=C3D4,ELSET=stone
1,1,2,3,4
*NSET,NSET=foot
1,2,3
*NSET,NSET=tip
4
"""


def command(capsys, *words):
    with pytest.raises(SystemExit) as stopped:
        main(["inspect", *map(str, words)])
    output, messages = capsys.readouterr()
    return stopped.value.code, " ".join(output.split()), messages


def test_parts_and_groups_have_their_volumes_and_places(tmp_path):
    path = write_bricks(tmp_path / "apart.msh", APART, scale=1000)
    found = inspect(own_case(path, mesh__units="mm", mesh__up="-z"))
    assert (found.unit, found.volume) == pytest.approx((1e-3, 4))
    assert [part.groups for part in found.parts] == [("pier", "cap"), ("loose $^$ [b]",)]
    assert [part.volume for part in found.parts] == pytest.approx([3, 1])
    assert [group.volume for group in found.cell_groups] == pytest.approx([2, 1, 1])
    assert np.allclose(found.cell_groups[1].bounds, [(0, -1, -3), (1, 0, -2)])


def test_a_solid_is_meshed_for_its_groups(tmp_path):
    path = write_solid(tmp_path / "two.brep", lambda occ: [occ.addBox(0, 0, z, 1, 1, z + 1) for z in (0, 1)])
    found = inspect(own_case(path, mesh__size=1))
    assert {group.name: group.volume for group in found.cell_groups} == pytest.approx(
        {"solid 1": 1, "solid 2": 2}
    )
    assert len(found.parts) == 1


def test_the_command_lists_and_draws_a_model_that_could_not_stand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    status, output, messages = command(capsys, write_bricks("apart.msh", APART), "--set", "mesh.units=ft")
    assert status == 0
    assert "Raised 24 linear elements" in messages
    for line in ("Unit feet", "Volume 0.11327 m³", '"loose $^$ [b]" 0.02832 0.914 to 1.219', "The 2 parts"):
        assert line in output
    assert "no room" not in output
    (picture,) = tmp_path.glob("results/apart-*/parts.png")
    assert imread(picture).shape[1] == 2160


@pytest.mark.long
def test_groups_of_faces_and_of_single_nodes_are_listed_and_named(tmp_path):
    (tmp_path / "deck.inp").write_text(DECK)
    found = inspect(tmp_path / "deck.inp")
    assert {group.name: group.area for group in found.node_groups} == {"foot": pytest.approx(3), "tip": None}
    assert found.draw(tmp_path / "new" / "deck.png") == ()


def test_a_preset_and_a_picture_that_exists_are_refused(tmp_path, capsys):
    status, _, messages = command(capsys, "khufu")
    assert (status, "has no mesh.file" in messages) == (2, True)
    (tmp_path / "old.png").touch()
    status, _, messages = command(
        capsys, write_bricks(tmp_path / "a.msh", APART), "--png", tmp_path / "old.png"
    )
    assert (status, "already exists" in messages) == (2, True)


def test_each_name_is_put_on_its_own_shape_and_clear_of_the_others():
    rows, columns = np.indices((400, 600))
    owner = np.where((rows // 100 % 3 > 0) & (columns >= 100) & (columns < 500), columns // 40, -1)
    labels = list(named_pieces._labels(owner, ["123456"] * 15, 25))
    assert 3 <= len(labels) < 11
    assert all(owner[label.at] == label.shape for label in labels)
    centres = np.array([(row + shift, column) for _, (row, column), shift in labels])
    clear = (np.abs(centres[:, None] - centres) >= (25, 6 * 0.64 * 25)).any(axis=2)  # a digit is 0.64 wide
    assert (clear | np.eye(len(labels), dtype=bool)).all()


@pytest.mark.long
def test_all_of_200_blocks_are_named_though_most_are_hidden(tmp_path):
    bricks = {f"block {x}-{y}-{z}": [(x, y, z)] for x, y, z in product(range(10), range(4), range(5))}
    assert inspect(write_bricks(tmp_path / "pile.msh", bricks)).draw(tmp_path / "pile.png") == ()
